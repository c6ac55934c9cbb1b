"""Evaluates the sources, capacitances, conductances and boundary temperatures that tables set."""

from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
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


def _term(term: Term, state: State) -> Callable[[], FloatArray]:
    words, word, scale, factor = state.words, state.word, term.scale, term.factor
    table = None if term.form == "constant" else state.table(term)

    def value() -> FloatArray:
        result = table.at_each(term_argument(term, words), word[_TIMEM]) * scale if table else scale
        return result if factor is None else result * words.take(factor)

    return value
