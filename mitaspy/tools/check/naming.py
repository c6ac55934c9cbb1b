"""Warns of conductors that join other nodes than the deck's own numbering leads one to expect."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray, IntArray
from mitaspy.diagnostics import Diagnostic
from mitaspy.tools.check.start import Start

_POWERS = 10 ** np.arange(1, 10)
_WIDTHS = range(6)
_FEWEST = 3  # conductors that make a pattern
_SAMPLE = 200  # conductors from which a pattern is guessed
_MOST = 50


class _Conductors(NamedTuple):
    """The conductors that join one pair of nodes each, by the deck's numbers."""

    position: IntArray
    number: IntArray
    a: IntArray
    b: IntArray

    def only(self, chosen: BoolArray | slice) -> "_Conductors":
        return _Conductors(*(column[chosen] for column in self))


class _Pattern(NamedTuple):
    """A numbering pattern: `base` plus one node's digits and then the other's, which fill `width` places."""

    width: int  # 0 for as many as they need
    base: int = 0

    def spell(self, a: IntArray, b: IntArray) -> IntArray:
        shift = 10 ** (self.width or _POWERS.searchsorted(b, "right") + 1)
        return np.asarray(self.base + a * shift + b)

    def followed(self, cards: _Conductors) -> BoolArray:
        forward, backward = self.spell(cards.a, cards.b), self.spell(cards.b, cards.a)
        return np.asarray((cards.number == forward) | (cards.number == backward))

    def readings(self, number: int) -> Iterator[tuple[int, int]]:
        for width in [self.width] if self.width else range(1, len(str(number))):
            a, b = divmod(number - self.base, 10**width)
            if a > 0 and a != b and (self.width or len(str(b)) == width):
                yield a, b


class _Mismatch(NamedTuple):
    """A conductor whose nodes are not those that the numbering suggests."""

    position: int
    joined: tuple[int, int]
    meant: tuple[int, int]
    reason: str


def misnamed_conductors(start: Start) -> Iterator[Diagnostic]:
    network, links = start.network, start.network.links
    if network.submodels:  # each numbers afresh, and an export's numbers follow no one's habit
        return
    nodes, position = network.nodes.numbers, links.conductor
    cards = _Conductors(position, network.conductors.numbers[position], nodes[links.a], nodes[links.b])
    single = np.bincount(position)[position] == 1
    families = [single]
    if links.radiates.any():  # radiation is often numbered in a way of its own
        families += [single & links.radiates, single & ~links.radiates]
    mismatches = [mismatch for family in families for mismatch in _against_spelling(cards.only(family))]
    reported = set()
    for mismatch in (*mismatches, *_against_sequence(cards.only(single))):
        if mismatch.position not in reported and all(
            network.nodes.position(n) is not None for n in mismatch.meant
        ):
            reported.add(mismatch.position)
            yield _diagnostic(start, mismatch)


def _best_pattern(cards: _Conductors) -> _Pattern:
    sample = cards.only(slice(None, None, len(cards.number) // _SAMPLE + 1))
    patterns = [_Pattern(width) for width in _WIDTHS]
    for width in _WIDTHS:
        for a, b in (sample.a, sample.b), (sample.b, sample.a):
            bases, counts = np.unique(sample.number - _Pattern(width).spell(a, b), return_counts=True)
            if (base := int(bases[counts.argmax()])) > 0 and base % 100 == 0:
                patterns.append(_Pattern(width, base))
    return max(patterns, key=lambda pattern: int(pattern.followed(sample).sum()))


def _against_spelling(cards: _Conductors) -> Iterator[_Mismatch]:
    """A number that spells no nodes is only a name, so it is the ones that spell others that matter."""
    if len(cards.number) <= _FEWEST:
        return
    pattern = _best_pattern(cards)
    follows = pattern.followed(cards)
    good = cards.only(follows)
    if follows.mean() <= 0.5 or min(len(set(end.tolist())) for end in (good.a, good.b)) < _FEWEST:
        return
    reason = f"{len(good.number):,} others are named for their nodes, as {good.number[0]} is for "
    reason += f"{good.a[0]} and {good.b[0]}"
    in_parallel = np.isin(cards.number - 1, good.number) & pattern.followed(
        cards._replace(number=cards.number - 1)
    )
    for position, number, a, b in np.column_stack(cards.only(~follows & ~in_parallel)).tolist():
        for meant in pattern.readings(number):
            if len({a, b} & set(meant)) == 1:
                yield _Mismatch(position, (a, b), meant, reason)


def _against_sequence(cards: _Conductors) -> Iterator[_Mismatch]:
    """Five cards that walk along a row of nodes in even steps, but for one node of the middle one."""
    if len(cards.number) < 5:
        return
    rows = np.array(cards[1:])
    first, second, middle, fourth, fifth = (rows[:, at : rows.shape[1] - 4 + at] for at in range(5))
    step = second - first
    even = ((fifth - fourth == step) & (fourth - second == 2 * step)).all(axis=0)
    off = middle != second + step
    broken = even & ~off[0] & (off[1] != off[2]) & (step[1] == step[2]) & (step[1] != 0)
    for at in np.flatnonzero(broken)[:_MOST]:
        (_, a, b), (_, meant_a, meant_b) = middle[:, at].tolist(), (second + step)[:, at].tolist()
        reason = "the two cards before it and the two after it go in even steps"
        yield _Mismatch(int(cards.position[at + 2]), (a, b), (meant_a, meant_b), reason)


def _diagnostic(start: Start, mismatch: _Mismatch) -> Diagnostic:
    conductors, (a, b), (meant_a, meant_b) = start.network.conductors, mismatch.joined, mismatch.meant
    return Diagnostic(
        "warning",
        "odd-connection",
        f"conductor {conductors.numbers[mismatch.position]} joins nodes {a} and {b}, "
        f"where the deck's numbering suggests {meant_a} and {meant_b}",
        start.card(conductors, mismatch.position, b if a in mismatch.meant else a),
        f"{mismatch.reason}; compare the card with the original",
    )
