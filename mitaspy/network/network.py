"""The intermediate network: what is joined to what, and where each value is stored."""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray, IntArray
from mitaspy.deck.dialects import CONTROL, CONTROL_WORDS
from mitaspy.diagnostics import listed

TITLE_WORDS = 20
DIMENSION_WORDS = 22


class Numbering:
    """The deck's own numbers for one kind of thing, in storage order, with the line of each."""

    def __init__(self, noun: str, block: str, numbers: IntArray, lines: IntArray) -> None:
        self.noun, self.block, self.numbers, self.lines = noun, block, numbers, lines

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def _sorted(self) -> tuple[IntArray, IntArray]:
        order = np.argsort(self.numbers, kind="stable")
        return self.numbers[order], order

    def positions(self, numbers: IntArray) -> IntArray:
        """The storage position of each number, or -1 where there is none."""
        known, order = self._sorted
        if not len(known):
            return np.full(np.shape(numbers), -1)
        at = np.minimum(known.searchsorted(numbers), len(known) - 1)
        return np.where(known[at] == numbers, order[at], -1)

    def position(self, number: int) -> int | None:
        known, order = self._sorted
        at = int(known.searchsorted(min(number, 2**62)))
        return int(order[at]) if at < len(known) and known[at] == number else None

    def repeated(self) -> IntArray:
        """Positions of the numbers that an earlier position has too."""
        known, order = self._sorted
        return order[1:][np.flatnonzero(known[1:] == known[:-1])]

    def nearest(self, number: int) -> str:
        """Advice for a number that is not defined."""
        known = self._sorted[0]
        at = int(known.searchsorted(min(number, 2**62)))
        near = known[max(at - 1, 0) : at + 1]
        if not len(near):
            return f"the deck has no {self.noun}s"
        return f"the nearest {self.noun}{'s are' if len(near) > 1 else ' is'} {listed(near.tolist())}"

    def label(self, position: int) -> str:
        """What the deck calls the one at a position. Every message names a node or conductor by this."""
        return str(self.numbers[position])

    def named(self, positions: IntArray) -> str:
        """`node 5`, or `nodes 5, 6 and 7`."""
        return f"{self.noun}{'s' if len(positions) > 1 else ''} {listed(positions.tolist(), show=self.label)}"


class Links(NamedTuple):
    """Pairs of nodes, by position, and the conductor whose value joins each. Pairs may share one."""

    a: IntArray
    b: IntArray
    conductor: IntArray
    radiates: BoolArray
    acts_on_a: BoolArray  # false for the upstream node of a one-way conductor
    acts_on_b: BoolArray


class Term(NamedTuple):
    """Factor × table(x), for many values at once. All integers here are addresses of words."""

    form: Literal["constant", "doublet", "polynomial", "bivariate"]
    array: int
    x: IntArray
    x_other: IntArray | None  # if given, the table is read at the mean of the two
    scale: FloatArray
    factor: IntArray | None  # user constants that multiply the scale


class Varying(NamedTuple):
    """Values that tables or user constants set before each step."""

    region: str
    target: IntArray
    terms: tuple[Term, ...]
    combine: Literal["sum", "series", "product"]


class Layout:
    """The storage map: where each region lies among the words that the solvers and the logic share."""

    def __init__(self, nodes: int, conductors: int, constants: int, array_words: int) -> None:
        sizes = {
            "FIXCON": CONTROL_WORDS,  # first, so that a control constant's address is its word
            "DIMENS": DIMENSION_WORDS,
            "TITLE": TITLE_WORDS,
            "TEMP": nodes,
            "SOURCE": nodes,
            "CAP": nodes,
            "COND": conductors,
            "KONST": constants,
            "ARRAY": array_words,
            "BASE": nodes,  # the constant sources, which are added to Q in each step
            "NODES": nodes,
        }
        self.size = 0
        self._regions = {}
        for name, size in sizes.items():
            self._regions[name] = slice(self.size, self.size + size)
            self.size += size

    def __getitem__(self, region: str) -> "slice[int, int, None]":
        return self._regions[region]


class Changes(NamedTuple):
    """New values for some words."""

    addresses: IntArray
    values: FloatArray


class Network(NamedTuple):
    """A thermal network. Its diffusion and arithmetic nodes, the free ones, precede the boundary nodes."""

    nodes: Numbering
    diffusion: int
    free: int
    conductors: Numbering
    links: Links
    constants: Numbering
    integer_constants: BoolArray
    arrays: Numbering
    array_addresses: IntArray  # of each array's length word
    varying: tuple[Varying, ...]
    layout: Layout
    words: FloatArray  # the input values

    def numbering(self, letter: str) -> Numbering:
        """What the number in a reference such as T10 or XK3 counts."""
        return {"G": self.conductors, "K": self.constants, "A": self.arrays}.get(letter[-1], self.nodes)

    def address(self, letter: str, number: int) -> int | None:
        position = self.numbering(letter).position(number)
        if position is None:
            return None
        if letter == "A":
            return int(self.array_addresses[position])
        return self.layout[REGIONS[letter]].start + position

    def array(self, address: int) -> slice:
        """Where the values lie of the array whose length word is at `address`, at its length on input."""
        return slice(address + 1, address + 1 + int(self.words[address]))

    def control(self, name: str) -> float:
        """The input value of a control constant."""
        return float(self.words[CONTROL[name]])


# The region that each letter of a reference stands for.
REGIONS = {"T": "TEMP", "Q": "SOURCE", "C": "CAP", "G": "COND", "K": "KONST", "XK": "KONST", "A": "ARRAY"}
