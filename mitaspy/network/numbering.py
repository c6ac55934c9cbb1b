"""What a deck calls its nodes, conductors, arrays and constants: the one way to name and to find them."""

import re
from collections.abc import Iterable

import numpy as np

from mitaspy.arrays import IntArray
from mitaspy.deck.dialects import SUBMODEL_STRIDE
from mitaspy.diagnostics import did_you_mean, listed
from mitaspy.lazy import cached_property
from mitaspy.patterns import regex

Name = int | str  # 10 in a BCD deck, and "PANEL.10" in a HEADER deck

_NAME = regex(r"(?:(\w+)\.)?([0-9]{1,18})", re.ASCII)


def parse_name(text: str) -> Name | None:
    """The name in a user's text, such as 10 or panel.10. None if it has not that form."""
    found = _NAME.fullmatch(text.strip().upper())
    if not found:
        return None
    return f"{found[1]}.{int(found[2])}" if found[1] else int(found[2])


class Numbering:
    """The deck's own names for one kind of thing, in storage order, with the line of each.

    Each has a key, which is unique. In a BCD deck it is the number. A HEADER deck numbers afresh in each
    submodel, so the key adds SUBMODEL_STRIDE for the first of `submodels`, twice that for the second, and so
    on. There `numbers` do not tell things apart: show `name` or `label`, and look up by `find`.
    """

    def __init__(
        self, noun: str, block: str, keys: IntArray, lines: IntArray, submodels: tuple[str, ...] = ()
    ) -> None:
        self.noun, self.block, self.keys, self.lines, self.submodels = noun, block, keys, lines, submodels
        self.numbers: IntArray = keys % SUBMODEL_STRIDE if submodels else keys

    def __len__(self) -> int:
        return len(self.keys)

    def first(self, count: int, noun: str) -> "Numbering":
        """Those at the first positions, such as the free nodes."""
        return Numbering(noun, self.block, self.keys[:count], self.lines[:count], self.submodels)

    @cached_property
    def owners(self) -> IntArray:
        """The place in `submodels` of each one's submodel."""
        return self.keys // SUBMODEL_STRIDE - 1

    @cached_property
    def _sorted(self) -> tuple[IntArray, IntArray]:
        order = np.argsort(self.keys, kind="stable")
        return self.keys[order], order

    def positions(self, keys: IntArray) -> IntArray:
        """The storage position of each key, or -1 where there is none."""
        known, order = self._sorted
        if not len(known):
            return np.full(np.shape(keys), -1)
        at = np.minimum(known.searchsorted(keys), len(known) - 1)
        return np.where(known[at] == keys, order[at], -1)

    def position(self, key: int) -> int | None:
        known, order = self._sorted
        at = int(known.searchsorted(min(key, 2**62)))
        return int(order[at]) if at < len(known) and known[at] == key else None

    def find(self, name: Name) -> int | None:
        """The position of 10, "10" or "PANEL.10". A bare number serves if only one submodel has it."""
        submodel, number = _split(name)
        if number < 0 or not self.submodels:
            return None if submodel or number < 0 else self.position(number)
        if not submodel:
            having = np.flatnonzero(self.numbers == min(number, SUBMODEL_STRIDE))
            return int(having[0]) if len(having) == 1 else None
        if submodel not in self.submodels or number >= SUBMODEL_STRIDE:
            return None
        return self.position(self._key(submodel, number))

    def _key(self, submodel: str, number: int) -> int:
        return (self.submodels.index(submodel) + 1) * SUBMODEL_STRIDE + number

    def repeated(self) -> IntArray:
        """Positions of the keys that an earlier position has too."""
        known, order = self._sorted
        return order[1:][np.flatnonzero(known[1:] == known[:-1])]

    def nearest(self, name: Name) -> str:
        """Advice for a name that `find` does not find."""
        (submodel, number), known = _split(name), self._sorted[0]
        if not len(known):
            return f"the deck has no {self.noun}s"
        if not isinstance(name, str) and name < 0 and self.find(-name) is not None:
            return f"the minus sign on its card is no part of its number, which is {-name}"
        if number < 0 or bool(submodel) != bool(self.submodels):
            having = np.flatnonzero(self.numbers == min(number, 2**62)).tolist() or [0]
            form = "its submodel and number" if self.submodels else "its number"
            return f"name a {self.noun} by {form}, as in {listed(having, 4, self.label)}"
        if submodel:
            if submodel not in self.submodels:
                others = f"the submodels are {listed(self.submodels)}"
                return f"there is no submodel {submodel}; {did_you_mean(submodel, self.submodels, others)}"
            known = known[known // SUBMODEL_STRIDE == self.submodels.index(submodel) + 1]
            if not len(known):
                return f"submodel {submodel} has no {self.noun}s"
            number = self._key(submodel, min(number, SUBMODEL_STRIDE - 1))
        at = int(known.searchsorted(min(number, 2**62)))
        near = [self.name_of_key(key) for key in known[max(at - 1, 0) : at + 1].tolist()]
        return f"the nearest {self.noun}{'s are' if len(near) > 1 else ' is'} {listed(near)}"

    def name_of_key(self, key: int) -> Name:
        if not self.submodels:
            return int(key)
        submodel, number = divmod(int(key), SUBMODEL_STRIDE)
        return f"{self.submodels[submodel - 1]}.{number}"

    def name(self, position: int) -> Name:
        """What the deck calls the one at a position, as JSON and Python give it: 10, or "PANEL.10"."""
        return self.name_of_key(self.keys[position])

    def names(self, positions: IntArray | Iterable[int] | slice = slice(None)) -> list[Name]:
        chosen = positions if isinstance(positions, slice | np.ndarray) else list(positions)
        keys: list[int] = self.keys[chosen].tolist()
        return [self.name_of_key(key) for key in keys] if self.submodels else [*keys]

    def label(self, position: int) -> str:
        """The same as text. Every message names a node or conductor by this."""
        return str(self.name(position))

    def reference(self, letter: str, position: int) -> str:
        """What logic calls one of its values: T10, or PANEL.T10."""
        return reference_to(letter, self.name(position))

    def references(self, letter: str, positions: IntArray | Iterable[int] | slice = slice(None)) -> list[str]:
        return [reference_to(letter, name) for name in self.names(positions)]

    def named(self, positions: IntArray) -> str:
        """`node 5`, or `nodes 5, 6 and 7`."""
        return f"{self.noun}{'s' if len(positions) > 1 else ''} {listed(positions.tolist(), show=self.label)}"


def reference_to(letter: str, name: Name) -> str:
    """T10 for 10, and PANEL.T10 for "PANEL.10"."""
    submodel, dot, number = str(name).rpartition(".")
    return f"{submodel}{dot}{letter}{number}"


def _split(name: Name) -> tuple[str, int]:
    """A name's submodel, if it has one, and its number, which is negative if it is no name."""
    parsed = parse_name(name) if isinstance(name, str) else name
    if not isinstance(parsed, str):
        return "", -1 if parsed is None else parsed
    submodel, _, number = parsed.partition(".")
    return submodel, int(number)
