"""Evaluates the sources, capacitances, conductances and boundary temperatures that tables set."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.network.network import Term, Varying
from mitaspy.network.stacks import TableStack
from mitaspy.network.state import State
from mitaspy.network.tables import Table

_TIMEM = CONTROL["TIMEM"]
_TIMES = {_TIMEM, CONTROL["TIMEN"]}
_FEW_VALUES = 32  # up to which the calls of numpy cost more than the arithmetic


def table_updates(state: State, *, arrays_change: bool = True) -> list[Callable[[], None]]:
    """Functions that, called in order, bring every varying value up to date with the state.

    Without `arrays_change`, only `State.store` may change an array.
    """
    # Boundary temperatures come first, since other tables are read at them.
    boundaries = [varying for varying in state.network.varying if varying.region == "TEMP"]
    others = [varying for varying in state.network.varying if varying.region != "TEMP"]
    return _updates(boundaries, state, arrays_change) + _updates(others, state, arrays_change)


def conductor_updates(state: State, *, arrays_change: bool) -> list[Callable[[], None]]:
    """Those of `table_updates` that set conductances."""
    return _updates([each for each in state.network.varying if each.region == "COND"], state, arrays_change)


def _updates(every: list[Varying], state: State, arrays_change: bool) -> list[Callable[[], None]]:
    """A table with many values is read by numpy. The others are read together, by numpy if they are many."""
    small = [varying for varying in every if _is_small_doublet(varying, state)]
    updates = [_update(varying, state) for varying in every if not _is_small_doublet(varying, state)]
    if sum(len(varying.target) for varying in small) <= _FEW_VALUES:
        return [_ScalarUpdate(small, state, arrays_change), *updates] if small else updates
    alike: dict[object, list[Varying]] = {}
    for varying in small:
        (term,) = varying.terms
        is_timed = bool((term.x == _TIMEM).all())
        kind = varying.region, is_timed, term.x_other is None, term.factor is None, term.cycle is None
        alike.setdefault(kind, []).append(varying)
    return [*(_together(group, state, arrays_change) for group in alike.values()), *updates]


def _together(group: list[Varying], state: State, arrays_change: bool) -> Callable[[], None]:
    is_few = sum(len(varying.target) for varying in group) <= _FEW_VALUES
    return (_ScalarUpdate if is_few else _StackedUpdate)(group, state, arrays_change)


def _is_small_doublet(varying: Varying, state: State) -> bool:
    """Whether it is one doublet that sets few values, and that may be read before or after the others."""
    term, *more = varying.terms
    if more or term.form != "doublet" or len(varying.target) > _FEW_VALUES or _takes_earlier(term, state):
        return False
    return varying.region != "TEMP" or set(term.x.tolist()) <= _TIMES


class _ArrayWatch:
    """A watch on the arrays of some terms, for whoever keeps a copy of them."""

    def __init__(self, terms: list[Term], state: State, arrays_change: bool) -> None:
        self._arrays = {array for term in terms for array in (term.array, term.ordinates) if array >= 0}
        self._state, self._arrays_change = state, arrays_change
        self._stores, self._seen, self._addresses = -1, b"?", np.zeros(0, np.intp)

    def has_changed(self) -> bool:
        """Since the last call; true at the first."""
        state, words = self._state, self._state.words
        if self._stores == state.stores and not self._arrays_change:
            return False
        self._stores = state.stores
        if words[self._addresses].tobytes() == self._seen:
            return False
        self._addresses = np.concatenate([np.arange(at, at + 1 + int(words[at])) for at in self._arrays])
        self._seen = words[self._addresses].tobytes()
        return True


class _LookUp:
    """One value's look-up in a doublet, by addresses, with the segment on which it last fell."""

    def __init__(
        self,
        table: Table,
        cycle: tuple[float, float] | None,
        adds: bool,
        target: int,
        first: int,
        second: int,
        scale: float,
        factor: int | None,
    ) -> None:
        self.table, self.adds, self.scale, self.factor = table, adds, scale, factor
        self.target, self.first, self.second = target, first, second  # x is the mean of the last two
        self.cycle = (cycle[0] * cycle[1], cycle[1]) if cycle else None
        self.since = self.until = self.origin = self.base = self.slope = 0.0


class _ScalarUpdate:
    """A few look-ups in doublets, made in plain Python."""

    def __init__(self, group: list[Varying], state: State, arrays_change: bool) -> None:
        self._word = state.word
        self._watch = _ArrayWatch([varying.terms[0] for varying in group], state, arrays_change)
        self._look_ups: list[_LookUp] = []
        for region, targets, (term,), _ in group:
            others = term.x if term.x_other is None else term.x_other
            factors = [None] * len(targets) if term.factor is None else term.factor.tolist()
            columns = targets.tolist(), term.x.tolist(), others.tolist(), term.scale.tolist(), factors
            for each in zip(*columns, strict=True):
                self._look_ups.append(_LookUp(state.table(term), term.cycle, region == "SOURCE", *each))

    def __call__(self) -> None:
        if self._watch.has_changed():
            for each in self._look_ups:
                each.since = each.until = 0.0
        word = self._word
        for each in self._look_ups:
            x = 0.5 * (word[each.first] + word[each.second])
            if each.cycle:
                x = (x + each.cycle[0]) % each.cycle[1]
            if not each.since <= x < each.until:
                each.since, each.until, each.origin, each.base, each.slope = each.table.segment(x)
            value = (each.slope * (x - each.origin) + each.base) * each.scale
            if each.factor is not None:
                value *= word[each.factor]
            word[each.target] = word[each.target] + value if each.adds else value


class _StackedUpdate:
    """Many doublets read at once, as where every surface has its own table of absorbed heat."""

    def __init__(self, group: list[Varying], state: State, arrays_change: bool) -> None:
        terms, counts = [varying.terms[0] for varying in group], [len(varying.target) for varying in group]
        self._state, self._adds = state, group[0].region == "SOURCE"
        self._watch = _ArrayWatch(terms, state, arrays_change)
        self._tables = [state.table(term) for term, n in zip(terms, counts, strict=True) for _ in range(n)]
        self._target = np.concatenate([varying.target for varying in group])
        x, x_other, scale, factor = (
            None if parts[0] is None else np.concatenate(parts)
            for parts in zip(
                *((term.x, term.x_other, term.scale, term.factor) for term in terms), strict=True
            )
        )
        assert x is not None and scale is not None
        self._all = terms[0]._replace(x=x, x_other=x_other, scale=scale, factor=factor)
        self._is_timed = x_other is None and bool((x == _TIMEM).all())
        self._cycles: Any = None  # the shifts and the periods
        if terms[0].cycle:
            cycles = np.array([term.cycle for term in terms]).repeat(counts, axis=0)
            cycles[:, 0] *= cycles[:, 1]
            self._cycles = cycles[0].tolist() if (cycles == cycles[0]).all() else tuple(cycles.T.copy())

    def __call__(self) -> None:
        state, term, words = self._state, self._all, self._state.words
        if self._watch.has_changed():
            self._stack = TableStack(self._tables)
        x = state.word[_TIMEM] if self._is_timed else term_argument(term, words)
        if self._cycles:
            x = (x + self._cycles[0]) % self._cycles[1]
        values = self._stack.at(x) * term.scale
        if term.factor is not None:
            values *= words.take(term.factor)
        if self._adds:
            np.add.at(words, self._target, values)
        else:
            words[self._target] = values


def term_argument(term: Term, words: FloatArray) -> FloatArray:
    """The x at which a term's table is now read, for each value that it sets."""
    x = words.take(term.x)
    return x if term.x_other is None else 0.5 * (x + words.take(term.x_other))


def _update(varying: Varying, state: State) -> Callable[[], None]:
    words, target = state.words, varying.target
    first, *rest = (_term(term, state) for term in varying.terms)

    def both() -> FloatArray:
        one, other = first(), rest[0]()
        if varying.combine == "sum":
            return one + other
        if varying.combine == "product":
            return one * other
        total = one + other
        return np.divide(one * other, total, out=np.zeros(len(total)), where=total != 0)

    value = both if rest else first

    def assign() -> None:
        words[target] = value()

    return (lambda: np.add.at(words, target, value())) if varying.region == "SOURCE" else assign


def _takes_earlier(term: Term, state: State) -> bool:
    """Whether it is a HEADER deck's doublet with a repeated x, at which the earlier y holds."""
    return bool(state.network.submodels and term.form == "doublet" and len(state.table(term).jumps()))


def _term(term: Term, state: State) -> Callable[[], FloatArray]:
    words, word, scale, factor = state.words, state.word, term.scale, term.factor
    table = None if term.form == "constant" else state.table(term)
    takes_earlier = _takes_earlier(term, state)

    def value() -> FloatArray:
        result = scale
        if table:
            x = term_argument(term, words)
            result = table.at_each(np.nextafter(x, -np.inf) if takes_earlier else x, word[_TIMEM]) * scale
        return result if factor is None else result * words.take(factor)

    return value
