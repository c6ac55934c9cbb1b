"""Evaluates the sources, capacitances, conductances and boundary temperatures that tables set."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.network.network import Term, Varying
from mitaspy.network.stacks import TableStack
from mitaspy.network.state import State

_TIMEM = CONTROL["TIMEM"]
_FEW_VALUES = 32  # that one table sets, up to which it is quicker in a stack with others
_MANY_TABLES = 6


def table_updates(state: State, *, arrays_change: bool = True) -> list[Callable[[], None]]:
    """Functions that, called in order, bring every varying value up to date with the state.

    Without `arrays_change`, only `State.store` may change an array.
    """
    # Boundary temperatures come first, since other tables are read at them.
    boundaries = [varying for varying in state.network.varying if varying.region == "TEMP"]
    others = [varying for varying in state.network.varying if varying.region != "TEMP"]
    return _updates(boundaries, state, arrays_change) + _updates(others, state, arrays_change)


def conductor_updates(state: State) -> list[Callable[[], None]]:
    """Those of `table_updates` that set conductances."""
    return _updates([varying for varying in state.network.varying if varying.region == "COND"], state, True)


def _updates(every: list[Varying], state: State, arrays_change: bool) -> list[Callable[[], None]]:
    alike: dict[object, list[Varying]] = {}
    for place, varying in enumerate(every):
        term, *more = varying.terms
        is_timed = bool((term.x == _TIMEM).all())
        stacks = not more and term.form == "doublet" and len(varying.target) <= _FEW_VALUES
        stacks = stacks and not _takes_earlier(term, state)
        kind = varying.region, is_timed, term.x_other is None, term.factor is None, term.cycle is None
        alike.setdefault(kind if stacks and (is_timed or varying.region != "TEMP") else place, []).append(
            varying
        )
    updates: list[Callable[[], None]] = []
    for group in alike.values():
        if len(group) >= _MANY_TABLES:
            updates.append(_StackedUpdate(group, state, arrays_change))
        else:
            updates += [_update(varying, state) for varying in group]
    return updates


class _StackedUpdate:
    """Many doublets read at once, as where every surface has its own table of absorbed heat."""

    def __init__(self, group: list[Varying], state: State, arrays_change: bool) -> None:
        terms, counts = [varying.terms[0] for varying in group], [len(varying.target) for varying in group]
        self._state, self._arrays_change, self._adds = state, arrays_change, group[0].region == "SOURCE"
        self._terms, self._counts, self._tables = terms, counts, [state.table(term) for term in terms]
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
        self._stores, self._seen, self._addresses = -1, b"", np.zeros(0, np.intp)

    def __call__(self) -> None:
        state, term, words = self._state, self._all, self._state.words
        if self._arrays_change or self._stores != state.stores:
            if self._stores < 0 or words.take(self._addresses).tobytes() != self._seen:
                self._copy_tables()
            self._stores = state.stores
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

    def _copy_tables(self) -> None:
        words = self._state.words
        arrays = {array for term in self._terms for array in (term.array, term.ordinates) if array >= 0}
        self._addresses = np.concatenate([np.arange(at, at + 1 + int(words[at])) for at in arrays])
        self._seen = words.take(self._addresses).tobytes()
        pairs = zip(self._tables, self._counts, strict=True)
        self._stack = TableStack([table for table, count in pairs for _ in range(count)])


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
