"""How each value of a step's logic varies, by abstract interpretation of its dependence graph."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mitaspy.deck.dialects import CONTROL
from mitaspy.logic import ir
from mitaspy.logic.dataflow.graph import Definition, DependenceGraph, Value, is_word, overlap
from mitaspy.logic.effects import Extent
from mitaspy.logic.operators import RELATIONS
from mitaspy.network.network import Network

# What a value follows continuously.
TIME, STATE, LAGGED = 1, 2, 4  # the clock; temperatures or integrals; either, as the last cycle saw them
FRESH = TIME | STATE
# The powers of the step that a value may hold. Zero itself has none.
PLAIN, PER_STEP, OTHER = 1, 2, 4

CLOCKS = {(CONTROL[name], CONTROL[name] + 1): at for name, at in (("TIMEO", 0), ("TIMEM", 0.5), ("TIMEN", 1))}
STEP: Extent = CONTROL["DTIMEU"], CONTROL["DTIMEU"] + 1

ORDERINGS = frozenset(RELATIONS) - {".EQ.", ".NE."}
MODULI = frozenset(["MOD", "AMOD", "DMOD", "MODULO"])
MAGNITUDES = frozenset(["ABS", "DABS"])
SIGNS = frozenset(["SIGN", "DSIGN"])
EXTREMES = frozenset(["MAX", "AMAX1", "DMAX1", "MIN", "AMIN1", "DMIN1"])
ROUNDINGS = frozenset(
    ["INT", "IFIX", "IDINT", "AINT", "DINT", "NINT", "IDNINT", "ANINT", "DNINT", "FLOOR", "CEILING", "IF"]
)
_SCALINGS = frozenset(["-", "REAL", "SNGL", "DBLE", *MAGNITUDES])


class Traits(NamedTuple):
    """What may be true of a value."""

    follows: int = 0
    degree: int = 0
    clocks: frozenset[float] = frozenset()  # where in the step the times that it comes from lie
    held: frozenset[Extent] = frozenset()  # the variables in it that keep a varying value of some past moment

    def __or__(self, other: "Traits") -> "Traits":
        if other is _NOTHING or self == other:
            return self
        return Traits(
            self.follows | other.follows,
            self.degree | other.degree,
            self.clocks | other.clocks,
            self.held | other.held,
        )


_NOTHING, _CONSTANT = Traits(), Traits(0, PLAIN)


def _joined(traits: Iterable[Traits]) -> Traits:
    total = _NOTHING
    for each in traits:
        total |= each
    return total


def name_of(value: Value) -> str:
    """Its operator or function, if it has one."""
    kind = type(node := value.node)
    return node.operator if kind is ir.Binary else node.name if kind is ir.Apply else ""


def is_target(value: Value, definition: Definition) -> bool:
    """Whether it is the very variable or element that an assignment sets."""
    target = getattr(definition.operation, "target", None)
    is_same = (
        isinstance(target, ir.Place) and isinstance(value.node, ir.Place) and value.node[2:] == target[2:]
    )
    return is_same and value.extent == definition.target


class Sum(NamedTuple):
    """An assignment S = S + increments, perhaps inside MIN and MAX."""

    whole: Value
    increments: list[tuple[float, Value]]  # with their signs


def _terms(value: Value, sign: float) -> Iterator[tuple[float, Value]]:
    is_sum = isinstance(value.node, ir.Binary) and name_of(value) in ("+", "-")
    if is_sum and not all(each.extent in CLOCKS for each in value.operands):
        yield from _terms(value.operands[0], sign)
        yield from _terms(value.operands[1], sign if name_of(value) == "+" else -sign)
    else:
        yield sign, value


def _running_sum(value: Value, definition: Definition) -> Sum | None:
    if name_of(value) in EXTREMES:
        return next(filter(None, (_running_sum(each, definition) for each in value.operands)), None)
    terms = list(_terms(value, 1.0))
    own = [each for sign, each in terms if sign > 0 and is_target(each, definition)]
    if len(own) != 1 or len(terms) < 2 or not _is_kept(own[0], set()):
        return None
    return Sum(value, [term for term in terms if term[1] is not own[0]])


def _is_kept(value: Value, seen: set[Definition]) -> bool:
    """Whether a variable may still hold, or be built on, what the last cycle left in it."""
    for source in value.sources - seen:
        seen.add(source)
        own = (each for each in source.value.walk() if each.extent == value.extent)
        if source.kind == "carried" or any(_is_kept(each, seen) for each in own):
            return True
    return False


class Interpretation:
    """The traits of every definition in a graph, at their least fixed point."""

    def __init__(self, graph: DependenceGraph, network: Network) -> None:
        start = network.layout["TEMP"].start
        self.free: Extent = start, start + network.free
        self._tabled: dict[int, int] = {}
        for varying in network.varying:
            follows = STATE if any((term.x >= start).any() for term in varying.terms) else TIME
            self._tabled |= dict.fromkeys(varying.target.tolist(), follows)
        assignments = (each for each in graph.definitions if each.kind == "assign")
        self.sums = {each: found for each in assignments if (found := _running_sum(each.value, each))}
        self.summed = {each.target for each in self.sums}
        self.reads_tables = False  # whether logic reads a value that a table sets
        self.has_lags = False  # whether any value is LAGGED
        self._traits = dict.fromkeys(graph.definitions, _NOTHING)
        self._known: dict[int, Traits] = {}
        made = [each for each in graph.definitions if each.kind != "carried"]
        while self._sweep(made):
            pass

    def _sweep(self, definitions: list[Definition]) -> bool:
        has_grown, self._known = False, {}
        for definition in definitions:
            found = Traits(STATE, PLAIN) if definition in self.sums else self.of(definition.value)
            if (found := self._traits[definition] | found) != self._traits[definition]:
                self._traits[definition], has_grown = found, True
        return has_grown

    def __getitem__(self, definition: Definition) -> Traits:
        return self._traits[definition]

    def of(self, value: Value) -> Traits:
        if (known := self._known.get(id(value))) is None:
            known = self._known[id(value)] = self._found(value)
        return known

    def is_state(self, extent: Extent | None) -> bool:
        """Whether the solver itself moves it."""
        return extent is not None and (extent in self.summed or overlap(extent, self.free))

    def share_of_step(self, value: Value) -> float | None:
        """For the difference of two of a step's times, or of a time and its copy from the last step."""
        if (
            name_of(value) != "-"
            or len(value.operands) != 2
            or (later := value.operands[0].extent) not in CLOCKS
        ):
            return None
        assert later
        earlier = value.operands[1]
        if earlier.extent in CLOCKS:
            return CLOCKS[later] - CLOCKS[earlier.extent]
        if [each.kind for each in earlier.sources] != ["carried"]:
            return None
        (carried,) = earlier.sources
        return 1.0 if [each.value.extent for each in carried.value.sources] == [later] else None

    def missed(self, value: Value) -> Iterator[tuple[Definition, Definition]]:
        """For a variable, each varying definition that reaches it only from the last cycle, and by what."""
        for carried in value.sources:
            if carried.kind == "carried" and not self.is_state(carried.target):
                for each in carried.value.sources - value.sources:
                    if self._traits[each].follows:
                        yield each, carried

    def _found(self, value: Value) -> Traits:
        if isinstance(value.node, ir.Constant):
            return _CONSTANT if value.node.value else _NOTHING
        if value.extent is not None:
            return self._of_variable(value, value.extent)
        if value.operands and self.share_of_step(value) is not None:
            return Traits(0, PER_STEP)
        operands, name = [self.of(each) for each in value.operands], name_of(value)
        total = _joined(operands)
        if name in RELATIONS or name in ROUNDINGS:
            return Traits(0, PLAIN, total.clocks, total.held if total.follows else frozenset())
        if name in ("*", "/"):
            degree = _product(operands[0].degree, operands[1].degree, divides=name == "/")
        elif name in ("+", *_SCALINGS, *EXTREMES):
            degree = total.degree
        else:
            degree = OTHER if total.degree & ~PLAIN else PLAIN
        return total._replace(degree=degree)

    def _of_variable(self, value: Value, extent: Extent) -> Traits:
        if extent in CLOCKS:
            return Traits(TIME, PLAIN, frozenset([CLOCKS[extent]]))
        if extent == STEP:
            return Traits(0, PER_STEP)
        total = _joined(self._traits[each] for each in value.sources)
        if self.is_state(extent):
            return Traits(STATE, PLAIN)
        for source in value.sources:
            if source.kind == "carried":
                earlier = [self._traits[each] for each in source.value.sources if each.kind != "carried"]
                total |= Traits(0, _joined(earlier).degree or PLAIN)
                if follows := self._from_tables(extent):
                    total, self.reads_tables = total | Traits(follows), True
        for _, carried in self.missed(value):
            is_conditional = any(each.kind == "carried" for each in carried.value.sources)
            total |= Traits(held=frozenset([extent])) if is_conditional else Traits(LAGGED)
            self.has_lags |= not is_conditional
        return total

    def _from_tables(self, extent: Extent) -> int:
        if is_word(extent):
            return self._tabled.get(extent[0], 0)
        return STATE if any(extent[0] <= address < extent[1] for address in self._tabled) else 0


def _product(left: int, right: int, *, divides: bool) -> int:
    degree = left if right & PLAIN else 0
    if right & PER_STEP and divides:
        degree |= OTHER * bool(left & ~PER_STEP) | PLAIN * bool(left & PER_STEP)
    elif right & PER_STEP:
        degree |= PER_STEP * bool(left & PLAIN) | OTHER * bool(left & ~PLAIN)
    return degree | (right & OTHER)
