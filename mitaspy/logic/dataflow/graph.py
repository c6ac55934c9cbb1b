"""The dependence graph of one cycle of a step's logic, by reaching definitions.

The cycle is VARIABLES 2 and then the blocks that come before a step, since all of them see one instant's
temperatures. Calls are followed into their routines, so a dummy argument stands for its actual one.
(Aho, Lam, Sethi and Ullman, Compilers, 9.2.4; Ferrante, Ottenstein and Warren, TOPLAS 9, 1987.)
"""

from bisect import bisect_left
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from mitaspy.diagnostics import Span
from mitaspy.logic import ir
from mitaspy.logic.compiler import EVERY_STEP, Program
from mitaspy.logic.effects import TEXT, Extent
from mitaspy.network.network import Network

_MOST_WORK = 3_000_000
_DEEPEST = 12  # calls within calls

Kind = Literal["carried", "assign", "branch", "call", "output", "input", "stop"]
Sources = frozenset["Definition"]
Reaching = dict[Extent, Sources]


class Intractable(Exception):
    """The logic at this card cannot be followed."""

    def __init__(self, span: Span) -> None:
        super().__init__()
        self.span = span


class Value(NamedTuple):
    """An expression, with the definitions that may reach each variable in it."""

    node: Any
    operands: "tuple[Value, ...]" = ()
    extent: Extent | None = None  # of a variable
    sources: Sources = frozenset()

    def walk(self) -> "list[Value]":
        found, waiting = [self], list(self.operands)
        while waiting:
            found.append(value := waiting.pop())
            waiting += value.operands
        return found


class Definition:
    """One setting of a variable, one branch or one transfer, in one chain of calls.

    A "carried" one stands for what the last cycle left, and its sources are those that may have left it.
    """

    __slots__ = ("guards", "is_after", "kind", "operation", "repeats", "span", "target", "value")

    def __init__(self, kind: Kind, target: Extent | None, operation: Any, span: Span) -> None:
        self.kind, self.target, self.operation, self.span = kind, target, operation, span
        self.value = Value(None)
        self.guards: tuple[Definition, ...] = ()  # the branches that decide whether it runs
        self.repeats = False  # whether it lies in a loop
        self.is_after = False  # whether VARIABLES 2 runs it

    def sources(self) -> "set[Definition]":
        return {source for value in self.value.walk() for source in value.sources}


class _Frame(NamedTuple):
    """One call of a routine."""

    path: tuple[int, ...]
    actuals: dict[int, tuple[Extent, int]]  # for each slot, its actual argument and the end of its array
    guards: tuple[Definition, ...]
    repeats: bool
    span: Span


def is_word(extent: Extent) -> bool:
    return extent[1] - extent[0] == 1 and extent != TEXT


def overlap(one: Extent, other: Extent) -> bool:
    return one[0] < other[1] and other[0] < one[1]


def origin(value: Value) -> Value:
    """The expression that a variable was just set to, if only one can reach it."""
    while len(value.sources) == 1 and (source := next(iter(value.sources))).kind == "assign":
        value = source.value
    return value


class DependenceGraph:
    """The definitions of one cycle, in order. `final` has those that reach its end. Raises Intractable."""

    def __init__(self, program: Program, network: Network) -> None:
        self._program, self._network, self._work = program, network, 0
        self._tables = set(network.array_addresses.tolist())
        self._words: list[Extent] = []  # the single words that are set, in order
        self._made: dict[Any, Definition] = {}
        self._carried: dict[Any, tuple[Definition, frozenset[Extent]]] = {}
        self._arrays: set[Extent] = set()  # the extents of more than a word that are set
        self._regions: dict[str, tuple[list[list[int]], set[int], set[int]]] = {}
        self.final: Reaching = {}
        self._span = Span("")
        self._reset: Extent = (0, 0)
        self._run("VARIABLES 2", _Frame((0,), {}, (), False, self._span))
        self._reset = program.layout["SOURCE"].start, program.layout["SOURCE"].stop  # every Q
        self.final = {key: each for key, each in self.final.items() if not overlap(key, self._reset)}
        for place, name in enumerate(EVERY_STEP, 1):
            if name != "VARIABLES 2":
                self._run(name, _Frame((place,), {}, (), False, self._span))
        self._close_cycle()
        self.definitions = [*(each for each, _ in self._carried.values()), *self._made.values()]

    def _close_cycle(self) -> None:
        for definition, left_out in list(self._carried.values()):
            assert definition.target
            keys = [key for key in self._keys_in(definition.target) if key not in left_out]
            sources = frozenset().union(*(self.final[key] for key in keys))
            definition.value = Value(None, (), definition.target, sources)

    def _keys_in(self, extent: Extent) -> list[Extent]:
        low, high = (bisect_left(self._words, (end, end)) for end in extent)
        among = [*self._arrays, *self._words[low:high]]
        self._spend(len(among))
        return [key for key in among if overlap(key, extent) and key in self.final]

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise Intractable(self._span)

    def _entry(self, extent: Extent, left_out: frozenset[Extent] = frozenset()) -> Sources:
        if overlap(extent, self._reset):
            return frozenset()
        if (key := (extent, left_out)) not in self._carried:
            self._carried[key] = Definition("carried", extent, None, self._span), left_out
        return frozenset([self._carried[key][0]])

    def _read(self, extent: Extent) -> Sources:
        keys = self._keys_in(extent)
        found = frozenset().union(*(self.final[key] for key in keys))
        if any(key[0] <= extent[0] and extent[1] <= key[1] for key in keys):
            return found
        return found | self._entry(extent, frozenset(keys))

    def _before(self, reaching: Reaching, extent: Extent) -> Sources:
        return reaching[extent] if extent in reaching else self._entry(extent)

    def _write(self, definition: Definition, *, is_sure: bool) -> None:
        """A loop that sets an array's elements is taken to set all that are later read."""
        extent = definition.target
        assert extent
        kept = self._before(self.final, extent) if not (is_sure and is_word(extent)) else frozenset()
        if is_word(extent):
            at = bisect_left(self._words, extent)
            if self._words[at : at + 1] != [extent]:
                self._words.insert(at, extent)
        else:
            self._arrays.add(extent)
            if is_sure and (definition.repeats or extent == TEXT or definition.kind == "call"):
                kept = frozenset(each for each in kept if each.kind != "carried")
        self.final[extent] = kept | {definition}

    def _merged(self, one: Reaching, other: Reaching) -> Reaching:
        self._spend(len(one) // 16)
        differing = {key for key, _ in one.items() ^ other.items()}
        return one | {key: self._before(one, key) | self._before(other, key) for key in differing}

    def _define(
        self, kind: Kind, target: Extent | None, operation: Any, value: Value, at: _Frame
    ) -> Definition:
        if (key := (at.path, id(operation), kind, target)) not in self._made:
            self._made[key] = Definition(kind, target, operation, at.span)
            self._made[key].is_after = at.path[0] == 0
        definition = self._made[key]
        definition.value, definition.guards, definition.repeats = value, at.guards, at.repeats
        return definition

    def _run(self, name: str, frame: _Frame) -> None:
        """Passes over a routine's code until what reaches its labels no longer grows."""
        if (routine := self._program.routines.get(name)) is None:
            return
        if name not in self._regions:
            self._regions[name] = _control_regions(routine.code)
        controlled_by, in_loop, loop_entries = self._regions[name]
        at_label: dict[ir.Label, Reaching] = {}
        branches: dict[int, Definition] = {}
        entry, is_growing = self.final, True
        while is_growing:
            self.final, is_growing, is_reached = dict(entry), False, True
            passed: set[ir.Label] = set()
            for index, (operation, span) in enumerate(routine.code):
                if isinstance(operation, ir.Label):
                    if (other := at_label.get(operation)) is not None:
                        self.final = self._merged(self.final, other) if is_reached else dict(other)
                        is_reached = True
                    passed.add(operation)
                    continue
                if not is_reached:
                    continue
                self._span = span
                self._spend(8 + len(controlled_by[index]))
                guards = (*frame.guards, *(branches[i] for i in controlled_by[index] if i in branches))
                at = _Frame(frame.path, frame.actuals, guards, frame.repeats or index in in_loop, span)
                if not isinstance(operation, ir.Jump):
                    self._act(operation, at, is_sure=True)
                    continue
                if operation.selector is not None:
                    value = self._value(operation.selector, at)
                    branches[index] = self._define("branch", None, operation, value, at)
                for label in () if index in loop_entries else filter(None, operation.targets):
                    old = at_label.get(label)
                    at_label[label] = dict(self.final) if old is None else self._merged(old, self.final)
                    is_growing |= label in passed and at_label[label] != old
                is_reached = operation.selector is not None

    def _act(self, action: Any, at: _Frame, *, is_sure: bool) -> None:
        match action:
            case ir.Assign(target, value):
                self._assign(action, target, self._value(value, at), at, is_sure=is_sure)
            case ir.When(condition, inner):
                branch = self._define("branch", None, action, self._value(condition, at), at)
                self._act(inner, at._replace(guards=(*at.guards, branch)), is_sure=False)
            case ir.Invoke():
                before = None if is_sure else dict(self.final)
                self._invoke(action, at)
                self.final = self.final if before is None else self._merged(self.final, before)
            case ir.CallLibrary():
                self._call(action, at, is_sure=is_sure)
            case ir.Halt():
                self._define("stop", None, action, Value(None), at)
            case ir.Transfer():
                places = tuple(self._value(each, at) for each in _places(action))
                self._define(
                    "input" if action.verb == "READ" else "output", None, action, Value(None, places), at
                )
            case ir.CallSolver():
                self._define("stop", None, action, Value(None), at)  # it is an error here
            case _:
                raise Intractable(at.span)

    def _assign(self, operation: Any, target: Any, value: Value, at: _Frame, *, is_sure: bool) -> None:
        if isinstance(target, ir.Whole):
            extent, at = self._extent(target.first, at, is_run=True), at._replace(repeats=True)
        else:
            extent = self._extent(target, at)
            if isinstance(target, ir.Place) and target.subscript is not None:
                subscript = self._define("branch", None, target, self._value(target.subscript, at), at)
                at = at._replace(guards=(*at.guards, subscript))
        self._write(self._define("assign", extent, operation, value, at), is_sure=is_sure)

    def _call(self, call: ir.CallLibrary, at: _Frame, *, is_sure: bool) -> None:
        routine, layout, count = call.routine, self._program.layout, len(call.arguments)
        sets, uses, runs = routine.sets(count), routine.uses(count), routine.runs(count)
        operands, targets = [], []
        for position, (actual, node) in enumerate(call.arguments):
            value = Value(node)
            if isinstance(node, ir.Place) and actual.is_variable:
                extent = self._extent(node, at, is_run=position in runs)
                targets += [extent] * (position in sets)
                if position in uses:
                    value = self._variable(node, extent, at)
            elif position in uses:
                value = self._value(node, at)
            operands.append(value)
        for extent in (extent for each in routine.reads for extent in each.extents(layout)):
            operands.append(Value(None, (), extent, self._read(extent)))
        targets += [extent for each in routine.writes for extent in each.extents(layout)]
        value = Value(call, tuple(operands))
        if routine.transfers:
            self._define("output", None, call, value, at)
        for extent in targets:
            self._write(self._define("call", extent, call, value, at), is_sure=is_sure)

    def _invoke(self, call: ir.Invoke, at: _Frame) -> Value:
        routine = self._program.routines.get(call.routine)
        if routine is None or len(at.path) > _DEEPEST:
            raise Intractable(at.span)
        actuals = {}
        for slot, argument in zip(routine.slots, call.arguments, strict=False):
            if not isinstance(argument, ir.Argument):
                raise Intractable(at.span)
            values = [self._value(each, at) for each in argument.values]
            if isinstance(place := argument.place, ir.Place) and place.type != "character":
                actuals[slot] = self._extent(place, at), self._extent(place, at, is_run=True)[1]
                if place.subscript is not None:
                    subscript = self._define("branch", None, place, self._value(place.subscript, at), at)
                    at = at._replace(guards=(*at.guards, subscript))
                for value in values[:1]:
                    self._assign(argument, place, value, at, is_sure=True)
        inside = at._replace(path=(*at.path, id(call)), actuals=actuals)
        self._run(call.routine, inside)
        if routine.result is None:
            return Value(call)
        return self._variable(call, self._extent(routine.result, inside), inside)

    def _extent(self, place: ir.Place | ir.Substring, at: _Frame, *, is_run: bool = False) -> Extent:
        """The words that a variable may be. With `is_run`, all from there to the end of its array."""
        if isinstance(place, ir.Substring) or place.type == "character":
            return TEXT
        if place.slot is None:
            first, low, limit = (place.start, place.start + 1), place.low, place.limit
        elif place.slot in at.actuals:
            first, limit = at.actuals[place.slot]
            low = first[0]
        else:
            raise Intractable(at.span)
        if place.subscript is not None or not is_word(first):
            return low, limit
        address = first[0] + place.offset
        if is_run and address in self._tables:
            limit = self._network.array(address).stop
        return address, max(limit, address + 1) if is_run else address + 1

    def _variable(self, node: Any, extent: Extent, at: _Frame) -> Value:
        subscript = node.subscript if isinstance(node, ir.Place) else None
        return Value(
            node, () if subscript is None else (self._value(subscript, at),), extent, self._read(extent)
        )

    def _value(self, node: Any, at: _Frame) -> Value:
        self._work += 2
        match node:
            case ir.Constant():
                return Value(node)
            case ir.Place() | ir.Substring():
                return self._variable(node, self._extent(node, at), at)
            case ir.Whole(first):
                return self._variable(first, self._extent(first, at, is_run=True), at)
            case ir.Binary(_, _, left, right):
                return Value(node, (self._value(left, at), self._value(right, at)))
            case ir.Apply(_, _, _, arguments):
                return Value(node, tuple(self._value(each, at) for each in arguments))
            case ir.Invoke():
                return self._invoke(node, at)
        raise Intractable(at.span)


def _places(node: Any) -> Iterator[ir.Place | ir.Whole | ir.Invoke]:
    """Every variable and call in a part of a transfer."""
    if isinstance(node, ir.Place | ir.Whole | ir.Invoke):
        yield node
    elif isinstance(node, ir.Transfer):
        yield from _places((node.unit, node.items))
    elif isinstance(node, tuple):
        for each in node:
            yield from _places(each)


def _control_regions(code: list[ir.Instruction]) -> tuple[list[list[int]], set[int], set[int]]:
    """The branches that control each instruction; those in loops; and the tests that open a DO loop.

    A branch controls the shortest stretch that holds it and that no jump leaves. DO loops are taken to run.
    """
    place = {each.operation: i for i, each in enumerate(code) if isinstance(each.operation, ir.Label)}
    jumps = {i: each.operation for i, each in enumerate(code) if isinstance(each.operation, ir.Jump)}
    targets = {i: [place[label] for label in jump.targets if label in place] for i, jump in jumps.items()}
    controlled_by: list[list[int]] = [[] for _ in code]
    in_loop: set[int] = set()
    loop_entries: set[int] = set()
    for index, jump in jumps.items():
        for top in (target for target in targets[index] if target < index):
            in_loop.update(range(top, index + 1))
            if jump.selector is not None and top - 1 in jumps and jumps[top - 1].selector is jump.selector:
                loop_entries.add(top - 1)
        if jump.selector is None:
            continue
        low = high = at = index
        while at <= high:
            low, high, at = min([low, *targets.get(at, ())]), max([high, *targets.get(at, ())]), at + 1
        for each in range(low, high):
            if each != index:
                controlled_by[each].append(index)
    return controlled_by, in_loop, loop_entries
