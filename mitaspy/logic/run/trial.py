"""Runs logic on trial: with no input or output, and noting every choice that it makes.

While the choices stay the same, the values that logic sets are smooth in time and temperature.
"""

import math
from collections.abc import Callable
from typing import Any

from mitaspy.diagnostics import Findings, Span
from mitaspy.logic import ir
from mitaspy.logic.library import Context, Operand
from mitaspy.logic.operators import RELATIONS
from mitaspy.logic.run.machine import Action, Machine, Stop


def _extreme(pick: Callable[..., float]) -> Callable[..., float]:
    return lambda *values: values.index(pick(values)) / len(values)


# For each function that jumps or bends, which of its smooth pieces the arguments lie on.
_JUMPS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(["MOD", "AMOD", "DMOD", "MODULO"], lambda a, b: a // b if b else 0),
    **dict.fromkeys(["SIGN", "DSIGN"], lambda _, b: b < 0),
    **dict.fromkeys(["AINT", "DINT"], lambda x: math.modf(x)[1]),
    **dict.fromkeys(["ANINT", "DNINT"], lambda x: math.modf(2 * x)[1]),
}
_BENDS: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(["ABS", "DABS"], lambda x: x < 0),
    **dict.fromkeys(["DIM", "DDIM"], lambda a, b: a > b),
    **dict.fromkeys(["MAX", "AMAX1", "DMAX1"], _extreme(max)),
    **dict.fromkeys(["MIN", "AMIN1", "DMIN1"], _extreme(min)),
}


class Choices:
    """What the logic has chosen since `clear`."""

    def __init__(self) -> None:
        self.jumps: list[tuple[int, Any]] = []  # each with the number of the place that made it
        self.bends: list[float] = []  # pieces of tables, which are counted, and of ABS and MAX
        self.ignored: set[int] = set()
        self._places = 0

    def clear(self) -> None:
        self.jumps, self.bends = [], []

    def noter(self) -> Callable[[Any], Any]:
        """Notes a value on which a jump may depend, and passes it on."""
        place = self._places = self._places + 1

        def note(value: Any) -> Any:
            if place not in self.ignored:
                self.jumps.append((place, value))
            return value

        return note


def _watched(node: Any, choices: Choices) -> Any:
    """The node, with every choice within it noted."""
    if isinstance(node, ir.Binary):
        spine = [node]
        while isinstance(spine[-1].left, ir.Binary):
            spine.append(spine[-1].left)
        node = _watched(spine[-1].left, choices)
        for link in reversed(spine):
            node = link._replace(left=node, right=_watched(link.right, choices))
            if link.operator in RELATIONS:
                node = ir.Apply("logical", "a comparison", choices.noter(), (node,))
        return node
    if not isinstance(node, tuple) or isinstance(node, Span | ir.Transfer):
        return node
    parts = [_watched(part, choices) for part in node]
    node = tuple(parts) if type(node) is tuple else type(node)(*parts)
    return _watched_function(node, choices) if isinstance(node, ir.Apply) else node


def _watched_function(node: ir.Apply, choices: Choices) -> ir.Apply:
    function, note = node.function, choices.noter()
    jump, bend = _JUMPS.get(node.name), _BENDS.get(node.name)

    def watched(*values: Any) -> Any:
        if bend:
            choices.bends.append(bend(*values))
        elif jump:
            note(jump(*values))
        return function(*values) if bend or jump else note(function(*values))

    return node._replace(function=watched) if jump or bend or node.type == "integer" else node


class TrialMachine(Machine):
    """Works on the real machine's words, which the caller puts back. READ raises Stop, as STOP does."""

    def __init__(self, real: Machine) -> None:
        kept = real.state.words.copy()
        check_time = real.watchdog.check_time
        super().__init__(real.program, real.state, real.units, Findings(), real.limits, _refuse, check_time)
        real.state.words[:] = kept  # making a machine stores DATA's values
        self._real, self.choices = real, Choices()

    def rewind(self) -> None:
        """Takes up the real machine's text."""
        self.memory.characters[:] = self._real.memory.characters

    def _routine(self, name: str) -> ir.CompiledRoutine:
        """Look-ups are not batched, since each must tell its piece."""
        routine = self.program.routines[name]
        return routine._replace(code=[_watched(each, self.choices) for each in routine.code])

    def _action(self, node: Any, span: Span, routine: str) -> Action:
        is_external = isinstance(node, ir.Transfer) and not node.is_internal
        if is_external and isinstance(node, ir.Transfer) and node.verb == "READ":
            return lambda: _refuse()
        if is_external or (isinstance(node, ir.CallLibrary) and node.routine.transfers):
            return lambda: None
        return super()._action(node, span, routine)

    def _bind(self, node: ir.CallLibrary, operands: list[Operand], context: Context) -> Callable[[], None]:
        call, pieces = super()._bind(node, operands, context), node.routine.pieces(operands, context)
        choices, note = self.choices, self.choices.noter()
        switch = None if node.routine.switch is None else operands[node.routine.switch].value

        def watched() -> None:
            if pieces:
                choices.bends += pieces()
            call()
            if switch:
                note(switch())

        return watched


def _refuse(*_: Any) -> None:
    raise Stop
