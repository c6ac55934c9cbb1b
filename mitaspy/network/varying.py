"""Evaluates the sources, capacitances, conductances and boundary temperatures that tables set."""

from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.network import tables
from mitaspy.network.network import Term, Varying
from mitaspy.network.state import State

_TIMEM = CONTROL["TIMEM"]


def table_updates(state: State) -> list[Callable[[], None]]:
    """Functions that, called in order, bring every varying value up to date with the state."""
    # Boundary temperatures come first, since other tables are read at them.
    ordered = sorted(state.network.varying, key=lambda varying: varying.region != "TEMP")
    return [_update(varying, state) for varying in ordered]


def conductor_updates(state: State) -> list[Callable[[], None]]:
    """Those of `table_updates` that set conductances."""
    return [_update(varying, state) for varying in state.network.varying if varying.region == "COND"]


def term_words(term: Term, state: State) -> FloatArray:
    """A view of a term's array, which logic may rewrite during the run."""
    return state.words[term.array + 1 : term.array + 1 + int(state.network.words[term.array])]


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


def _term(term: Term, state: State) -> Callable[[], FloatArray]:
    words, x, x_other, scale, factor = state.words, term.x, term.x_other, term.scale, term.factor
    look_up = _look_up(term, state)

    def value() -> FloatArray:
        at = words.take(x) if x_other is None else 0.5 * (words.take(x) + words.take(x_other))
        result = look_up(at) * scale
        return result if factor is None else result * words.take(factor)

    return value


def _look_up(term: Term, state: State) -> Callable[[FloatArray], FloatArray]:
    if term.form == "constant":
        return np.ones_like
    values = term_words(term, state)
    if term.form == "polynomial":
        return lambda x: np.asarray(np.polyval(values[::-1], x), np.float64)
    if term.form == "doublet":
        xs, ys = values[::2], values[1::2]
        return lambda x: np.interp(x, xs, ys)
    columns = int(values[0])
    xs, rows = values[1 : columns + 1], values[columns + 1 :].reshape(-1, columns + 1)

    def at_present_time(x: FloatArray) -> FloatArray:
        below, above, part = tables.bracket(rows[:, 0].tolist(), state.word[_TIMEM])
        return np.interp(x, xs, rows[below, 1:] + part * (rows[above, 1:] - rows[below, 1:]))

    return at_present_time
