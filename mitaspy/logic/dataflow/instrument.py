"""Rewrites a step's logic as a function of one instant, for the same evaluator to run.

Switches are locked, a sum scaled by the step gives its rate instead of growing, and printing and STOP wait
for a step that stands.
"""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Any, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.logic import ir
from mitaspy.logic.compiler import Program
from mitaspy.logic.dataflow.graph import Definition, Value, origin
from mitaspy.logic.dataflow.inline import Operation, guarded
from mitaspy.logic.dataflow.meaning import StepLogic, is_given
from mitaspy.logic.dataflow.switches import LIVE, LOCKED, PEAK, PHASE, Piece, Switches
from mitaspy.logic.dataflow.thresholds import Threshold, latches, threshold_of
from mitaspy.logic.dataflow.traits import (
    CLOCKS,
    EXTREMES,
    MAGNITUDES,
    MODULI,
    ORDERINGS,
    ROUNDINGS,
    SIGNS,
    STEP,
    TIME,
    is_target,
    name_of,
)
from mitaspy.logic.effects import TEXT
from mitaspy.logic.library import Actual
from mitaspy.logic.library.kinds import ADDRESS
from mitaspy.logic.library.routine import LookUp, routine
from mitaspy.logic.operators import RELATIONS
from mitaspy.logic.resolve.values import binary
from mitaspy.network.tables import Table, TableError, array_at, unpack

_ANGLES = {"ATAN2": 2 * math.pi, "DATAN2": 2 * math.pi, "ATAN2D": 360.0, "DATAN2D": 360.0}  # a whole turn
_SWITCHES = ORDERINGS | SIGNS | ROUNDINGS | MODULI | set(_ANGLES)
_STEP = ir.Place("real", "DTIMEU", STEP[0], *STEP)
_NOW = ir.Place("real", "TIMEN", CONTROL["TIMEN"], CONTROL["TIMEN"], CONTROL["TIMEN"] + 1)
_SINES = {  # with the radians in a unit of the argument
    f"{double}{name}{unit}": math.radians(1.0) if unit else 1.0
    for double in ("", "D")
    for name in ("SIN", "COS", "TAN")
    for unit in ("", "D")
}
_FEW_LOOK_UPS = 32  # up to which every point of their tables is an event, and not only peaks and jumps


class ReadAxis(NamedTuple):
    """One axis of a table that logic reads, and the period with which it does."""

    address: int
    form: str
    axis: int
    period: Value | None
    is_shifted: bool  # whether the period starts at the first point

    def tables(self, words: FloatArray) -> list[Table]:
        """Those along whose first axis it is read: none if the look-up itself will report a fault."""
        try:
            table = unpack(array_at(words, self.address, len(words)), self.form)
        except TableError:
            return []
        return axes_of(table, self.axis)

    def origin(self, table: Table) -> float:
        """Where a period starts."""
        return float(table.axes[0][0]) if self.is_shifted else 0.0


def axes_of(table: Table, axis: int) -> list[Table]:
    """The tables whose axis of this number a look-up's coordinate of that number is read along."""
    if not table.sheets:
        return [Table([table.axes[axis]], table.rows if axis == 0 else [])]
    return [Table(table.axes, [])] if axis == 2 else [axes_of(sheet, axis)[0] for sheet in table.sheets]


def _rounded(name: str, n: float) -> Piece:
    if name == "IF":
        return n, (math.nan, 0.0, 0.0)[int(n)], (0.0, 0.0, math.nan)[int(n)]
    if "NINT" in name:
        return n, n - 0.5, n + 0.5
    if name in ("FLOOR", "CEILING"):
        return n, n - (name == "CEILING"), n + (name == "FLOOR")
    return n, n - (n <= 0), n + (n >= 0)


class Instrumented:
    """The rewritten program, with the run-time state that its new calls share."""

    def __init__(self, logic: StepLogic, words: FloatArray) -> None:
        self._logic, self._traits, self._words = logic, logic.traits, words
        self.switches = Switches()
        self.time_tables: list[ReadAxis] = []  # read at the time itself, so that their points are known
        self.thresholds: dict[
            int, Threshold
        ] = {}  # by the identity of the node, in the order of the switches
        self.straight: set[Definition] = set()  # linear look-ups in ARRAY DATA, with one axis in time
        self.rates: dict[int, float] = {}  # of the integrals, by address, per unit of DTIMEU
        self.takes_effect = False  # whether printing and STOP do
        # Sites of those two: reached while they took no effect; and that take none even so.
        self.held_back: set[int] = set()
        self.muted: set[int] = set()
        outputs = (each for each in logic.graph.definitions if each.kind == "output")
        self.unconditional = {id(each.operation) for each in outputs if not each.guards}
        self.stepwise = {id(each.operation) for each in logic.stepwise if each.kind == "output"}
        self.may_hide_pulses = False  # whether something varies in time at points that cannot be known
        self.watches_state = False  # whether any switch follows a temperature or an integral
        self._new: dict[int, Callable[[Any], Any]] = {}  # by the identity of a node, what becomes of it
        self._before: dict[int, list[Operation]] = {}
        self._latches = latches(logic)
        self._accumulate = routine("conv")(self._accumulator())
        followed = [
            each for each in logic.graph.definitions if each in logic.shown and each.kind != "carried"
        ]
        self._visits = Counter(id(each.operation) for each in followed)
        self._plan_limits(followed)
        look_ups = []
        for definition in followed:
            if definition in logic.integrals and definition not in logic.stepwise:
                self._plan_integral(definition)
            if definition.kind == "call" and definition not in logic.step_bound:
                look_ups.append(definition)
            for value in () if definition in logic.step_bound else definition.value.walk():
                self._plan_switch(value, definition)
            sees_both_ends = definition in logic.spanning or definition in logic.differences
            if definition in logic.stepwise and (definition.is_after or sees_both_ends):
                self._plan_clocks(definition)
        self._plan_look_ups(look_ups)
        self._plan_phases(followed)
        routines = {name: self._routine(each) for name, each in logic.program.routines.items()}
        self.program: Program = logic.program._replace(routines=routines)

    def _accumulator(self) -> Callable[..., None]:
        rates = self.rates

        def accumulate(increment: float, total: Annotated[int, ADDRESS]) -> None:
            rates[total] = rates.get(total, 0.0) + increment

        return accumulate

    def _plan_phases(self, followed: list[Definition]) -> None:
        """A sine that a switch or corner follows leaves no trace in the error while that is shut."""

        def is_switched(definition: Definition) -> bool:
            is_watched = id(definition.operation) in self._before
            return is_watched or any(id(each.node) in self._new for each in definition.value.walk())

        leading, network = self._logic.leading_to(list(filter(is_switched, followed))), self._logic.network
        if self.watches_state and network.diffusion < network.free:  # by way of a node without mass
            leading |= self._logic.deciding
        for definition in leading:
            for value in definition.value.walk():
                if name_of(value) in _SINES and self._traits.of(value.operands[0]).follows:
                    self._new[id(value.node)] = partial(
                        _with_phase, self.switches.watcher(PHASE, _SINES[name_of(value)])
                    )

    def _plan_clocks(self, definition: Definition) -> None:
        """What acts only at the deck's own steps sees the start and middle of the one that has just ended."""
        for value in definition.value.walk():
            if isinstance(value.node, ir.Place) and (at := CLOCKS.get(value.extent or TEXT, 1)) < 1:
                earlier = binary("-", _NOW, binary("*", ir.Constant("real", 1.0 - at), _STEP))
                self._new[id(value.node)] = partial(lambda new, _: new, earlier)
                for argument in definition.operation.arguments if definition.kind == "call" else ():
                    if argument[1] is value.node:  # it is no longer a variable
                        number = Actual("real", False, None, 0, None, definition.span)
                        self._new[id(argument)] = partial(lambda new, _: new, (number, earlier))

    def _plan_limits(self, followed: list[Definition]) -> None:
        """A clamp has a corner but no jump, and a tracker's extremes must be found between steps."""
        logic = self._logic
        controls = Counter(guard for each in followed for guard in each.guards)
        for definition, limit in logic.limits.items():
            if definition not in logic.shown or definition in logic.stepwise:
                continue
            if logic.is_tracker(definition):
                for each in (each for each in limit.operands if not is_target(each, definition)):
                    if self._traits.of(each).follows:
                        self.watches_state = True
                        self._new[id(each.node)] = _through(self.switches.watcher(PEAK))
            elif name_of(limit) in ORDERINGS and all(
                controls[g] == 1 for g in definition.guards if g.value is limit
            ):
                self._new[id(limit.node)] = self._clamp(RELATIONS[name_of(limit)])

    def _clamp(self, relation: Callable[[float, float], bool]) -> Callable[[ir.Binary], ir.Expression]:
        note, sign = self.switches.clamp(), 1.0 if relation(0.0, 0.0) == relation(1.0, 0.0) else -1.0

        def compare(a: float, b: float) -> bool:
            note(sign * (a - b))  # so that equal values count on the side that the relation puts them
            return relation(a, b)

        return lambda node: ir.Apply("logical", "a clamp", compare, (node.left, node.right))

    def _plan_integral(self, definition: Definition) -> None:
        whole, increments = self._logic.integrals[definition]
        target: ir.Place = definition.operation.target

        def rate() -> Operation:
            total: ir.Expression = ir.Constant("real", 0.0)
            for sign, each in increments:
                total = binary("+" if sign > 0 else "-", total, self._rewritten(each.node))
            actual = Actual("real", True, target.address, target.limit, None, definition.span)
            number = Actual("real", False, None, 0, None, definition.span)
            return ir.CallLibrary(self._accumulate, ((number, total), (actual, target)))

        self._new[id(whole.node)] = lambda _: target
        self._new[id(definition.operation)] = lambda assign: [rate(), assign]

    def _plan_switch(self, value: Value, definition: Definition) -> None:
        name, key, traits = name_of(value), id(value.node), self._traits
        if not name or key in self._new:
            return
        if (share := traits.share_of_step(value)) is not None:
            self._new[key] = lambda _: binary("*", ir.Constant("real", share), _STEP)
            return
        follows = 0
        for each in value.operands:
            follows |= traits.of(each).follows
        if not follows:
            return
        switches = self.switches
        repeats = definition.repeats or self._visits[id(definition.operation)] > 1
        timed = follows == TIME and self._visits[id(definition.operation)] == 1
        new: Callable[..., Any]
        self.watches_state |= follows != TIME and name in _SWITCHES
        if name in ORDERINGS:
            compare = switches.comparison(RELATIONS[name], timed, repeats)
            self._new[key] = lambda node: ir.Apply("logical", "a switch", compare, (node.left, node.right))
            if not repeats and (threshold := threshold_of(value, self._logic)):
                self.thresholds[key] = threshold
            return
        function = getattr(value.node, "function", None)
        if name in SIGNS:
            is_above = switches.comparison(RELATIONS[".GE."], timed, repeats)
            new = lambda a, b: abs(a) if is_above(b, 0.0) else -abs(a)  # noqa: E731
        elif name in _ANGLES:
            new = _angle(
                value.node.function, _ANGLES[name], switches.comparison(RELATIONS[".GE."], timed, repeats)
            )
        elif name in ROUNDINGS:
            new = self._rounding(name, value.node.function, timed)
        elif name in MODULI:
            new = self._modulus(name, value.node.function, timed)
        elif function and (name in MAGNITUDES or name in EXTREMES or name in ("DIM", "DDIM")):
            new = self._corner(function, timed and len(value.operands) < 3)
        else:
            return
        self._new[key] = lambda node: node._replace(name="a switch", function=new)

    def _rounding(self, name: str, function: Callable[[float], float], timed: bool) -> Any:
        hold = self.switches.interval(LOCKED, timed)
        kind = int if name == "IF" else float
        return lambda x: kind(hold(x, _rounded(name, function(x))))

    def _modulus(self, name: str, function: Callable[[float, float], float], timed: bool) -> Any:
        hold, rounding = self.switches.interval(LOCKED, timed), "FLOOR" if name == "MODULO" else "INT"

        def remainder(a: float, period: float) -> float:
            count = round((a - (left := function(a, period))) / period)
            return left + (count - hold(a / period, _rounded(rounding, count))) * period

        return remainder

    def _corner(self, function: Callable[..., float], timed: bool) -> Callable[..., float]:
        """A corner in time is an event, so that no pulse hides between two. Any other shows in the error."""
        switches = self.switches
        hold, note, clamp = switches.interval(LIVE, True), switches.bend(), switches.clamp()

        def turn(*values: float) -> float:
            result = function(*values)
            x = values[0] - values[1] if len(values) > 1 else values[0]
            if timed:
                hold(x, (1.0, 0.0, math.nan) if x >= 0 else (0.0, math.nan, 0.0))
            elif len(values) == 1:
                note(x >= 0)
            elif len(values) == 2:
                clamp(x)
            else:
                note(values.index(result))
                for each in values:
                    clamp(abs(each - result))
            return result

        return turn

    def _plan_look_ups(self, calls: list[Definition]) -> None:
        watched, arrays = [], self._logic.program.layout["ARRAY"]
        for definition in calls:
            call, operands = definition.operation, definition.value.operands
            look_up: LookUp | None = call.routine.look_up(len(call.arguments))
            follows = self._traits[definition].follows
            table = operands[look_up.table].node if look_up else None
            if not (look_up and isinstance(table, ir.Place) and table.subscript is None):
                self.may_hide_pulses |= bool(follows & TIME and (look_up or call.routine.reads))
                continue
            address = (operands[look_up.table].extent or (0, 0))[0]
            period = None if look_up.period is None else operands[look_up.period]
            known = len(self.time_tables)
            for axis, positions in enumerate(look_up.coordinates):
                given = [operands[each] for each in positions]
                read = ReadAxis(address, look_up.form, axis, period, look_up.is_shifted)
                if all(origin(each).extent in CLOCKS for each in given) and (
                    not period or is_given(origin(period))
                ):
                    self.time_tables.append(read._replace(period=period and origin(period)))
                elif any(self._traits.of(each).follows for each in given):
                    watched.append((definition, read, given))
            clocks = [place for place, each in enumerate(operands) if each.extent in CLOCKS]
            is_timed = len(self.time_tables) == known + 1 and clocks in look_up.coordinates
            if is_timed and look_up.is_linear and arrays.start <= address < arrays.stop:
                self.straight.add(definition)
        for each in watched:
            self._watch(*each, every_point=len(watched) <= _FEW_LOOK_UPS)

    def _watch(
        self, definition: Definition, read: ReadAxis, given: list[Value], *, every_point: bool
    ) -> None:
        """Makes events of the points of an axis that a look-up's coordinate passes."""
        follows = self._traits.of(given[0]).follows | self._traits.of(given[-1]).follows
        may_change, period = self._logic.program.arrays_change, read.period

        def points() -> tuple[float, list[float]]:
            """The start of a period, and the points as counted from there."""
            start, found = 0.0, set()
            for each in read.tables(self._words):
                start = read.origin(each)
                peaks = each.extrema() if each.rows else each.axes[0]
                few = [*each.jumps(), *(peaks if len(peaks) > 2 else ())]
                found.update(np.asarray(each.axes[0] if every_point or follows & TIME else few).tolist())
            return start, sorted(point - start for point in found)

        if not (known := points())[1] and not may_change:
            return
        is_alone = self._visits[id(definition.operation)] == 1
        self.watches_state |= follows != TIME
        hold = self.switches.interval(LIVE, follows == TIME and is_alone)

        def watch(first: float, second: float, length: float) -> bool:
            start, xs = points() if may_change else known
            x = (first + second) / 2 - start
            cycles, within = divmod(x, length) if length > 0 else (0.0, x)
            above, ends = bisect_right(xs, within), (0.0, length) if length > 0 else (math.nan, math.nan)
            low, high = xs[above - 1] if above else ends[0], xs[above] if above < len(xs) else ends[1]
            low, high = (max(low, 0.0), min(high, length)) if length > 0 else (low, high)
            hold(x, (cycles * (len(xs) + 1) + above, cycles * length + low, cycles * length + high))
            return False

        arguments = given[0].node, given[-1].node, period.node if period else ir.Constant("real", 0.0)
        never = ir.Apply("logical", "a look-up", watch, tuple(map(_as_real, arguments)))
        self._before.setdefault(id(definition.operation), []).append(ir.When(never, ir.Halt()))

    def _routine(self, compiled: ir.CompiledRoutine) -> ir.CompiledRoutine:
        return compiled._replace(code=list(self._code(compiled.code)))

    def _code(self, code: list[ir.Instruction]) -> Iterator[ir.Instruction]:
        for operation, span in code:
            yield from (ir.Instruction(each, span) for each in self._operations(operation))

    def _operations(self, operation: Operation) -> list[Operation]:
        if isinstance(operation, ir.When):
            condition, inner = self._rewritten(operation.condition), self._operations(operation.action)
            if id(operation) in self._latches and isinstance(action := inner[0], ir.Assign):
                target: Any = action.target
                would_change = ir.Binary("logical", ".NE.", target, action.value)
                condition = ir.Binary("logical", ".AND.", would_change, condition)
            if len(inner) == 1 and not isinstance(inner[0], ir.Jump | ir.Label | ir.When):
                return [ir.When(condition, inner[0])]
            return guarded(condition, inner)
        if isinstance(operation, ir.Label):
            return [operation]
        prints = isinstance(operation, ir.CallLibrary) and operation.routine.transfers
        if not isinstance(operation, ir.Jump) and (prints or isinstance(operation, ir.Transfer | ir.Halt)):
            stands = ir.Apply("logical", "a step that stands", partial(self._stands, id(operation)), ())
            return [ir.When(stands, operation)]
        new = self._rewritten(operation)
        before = [self._rewritten(each) for each in self._before.get(id(operation), ())]
        return [*before, *(new if isinstance(new, list) else [new])]

    def _stands(self, site: int) -> bool:
        if not self.takes_effect:
            self.held_back.add(site)
        return self.takes_effect and site not in self.muted

    def _rewritten(self, node: Any) -> Any:
        if not isinstance(node, tuple) or isinstance(node, ir.Constant | Actual):
            return node
        if type(node) is ir.Place and node.subscript is None:
            return self._new[id(node)](node) if id(node) in self._new else node
        parts = [self._rewritten(each) for each in node]
        is_same = all(new is old for new, old in zip(parts, node, strict=True))
        copy = node if is_same else type(node)(*parts) if hasattr(node, "_fields") else tuple(parts)
        return self._new[id(node)](copy) if id(node) in self._new else copy


def _angle(
    function: Callable[..., float], turn: float, is_above: Callable[..., bool]
) -> Callable[..., float]:
    """ATAN2, which goes on smoothly past half a turn until its switch changes."""

    def angle(y: float, x: float) -> float:
        return function(y, x) + (is_above(y, 0.0) - (y >= 0)) * turn * (x < 0)

    return angle


def _through(function: Callable[[float], float]) -> Callable[[ir.Expression], ir.Expression]:
    return lambda node: ir.Apply(node.type, "a peak", function, (node,))


def _with_phase(watch: Callable[[float], float], sine: ir.Apply) -> ir.Expression:
    return sine._replace(arguments=(_through(watch)(sine.arguments[0]),))


def _as_real(node: ir.Expression) -> ir.Expression:
    """The library reads Kn as the whole word."""
    return node._replace(type="real") if isinstance(node, ir.Place) and node.type == "integer" else node
