"""Runs logic on trial: with no input or output, and noting every choice that it makes.

While the choices stay the same, the values that logic sets are smooth in time and temperature.
"""

import math
from collections.abc import Callable
from typing import Any

from mitaspy.diagnostics import Findings, Span
from mitaspy.logic import ir
from mitaspy.logic.library import Context, Operand
from mitaspy.logic.operators import BINARY, RELATIONS
from mitaspy.logic.run.blocks import Action
from mitaspy.logic.run.machine import Machine, Stop
from mitaspy.logic.run.values import Getter, Values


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


class _WatchedValues(Values):
    choices: Choices

    def _chain(self, node: ir.Binary) -> Getter:
        if node.type != "logical":
            return super()._chain(node)
        function, left, right = BINARY[node.operator], self.getter(node.left), self.getter(node.right)
        if node.operator in RELATIONS:
            note = self.choices.noter()
            return lambda: note(function(left(), right()))
        if node.operator in (".AND.", ".OR."):
            decides = node.operator == ".OR."
            return lambda: decides if bool(left()) == decides else bool(right())
        return lambda: function(left(), right())

    def _apply(self, node: ir.Apply) -> Getter:
        function, choices, note = node.function, self.choices, self.choices.noter()
        jump, bend = _JUMPS.get(node.name), _BENDS.get(node.name)

        def watched(*values: Any) -> Any:
            if bend:
                choices.bends.append(bend(*values))
            elif jump:
                note(jump(*values))
            return function(*values) if bend or jump else note(function(*values))

        is_watched = jump or bend or node.type == "integer"
        return super()._apply(node._replace(function=watched) if is_watched else node)


class TrialMachine(Machine):
    """Works on the real machine's words, which the caller puts back. READ raises Stop, as STOP does."""

    def __init__(self, real: Machine) -> None:
        kept = real.state.words.copy()
        check_time = real.watchdog.check_time
        super().__init__(real.program, real.state, real.units, Findings(), real.limits, _refuse, check_time)
        real.state.words[:] = kept  # making a machine stores DATA's values
        self._real, self.choices = real, Choices()
        watched = _WatchedValues(self.memory, self.watchdog, self._invoke)
        self.values, watched.choices = watched, self.choices

    def rewind(self) -> None:
        """Takes up the real machine's text."""
        self.memory.characters[:] = self._real.memory.characters

    def _code(self, name: str) -> list[ir.Instruction]:
        """Look-ups are not batched, since each must tell its piece."""
        return self.program.routines[name].code

    def _action(self, node: ir.Action, span: Span, routine: str) -> Action:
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
