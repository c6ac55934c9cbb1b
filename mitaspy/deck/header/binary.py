"""Reads Thermal Desktop's binary files: conductors in `.k_in`, and orbital loads in `.hra_bin`.

They are little-endian, with 4-byte integers, 8-byte reals and names of 32 characters. No count is trusted.
"""

from typing import Any, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.header.blocks import SUBMODEL
from mitaspy.deck.header.tables import LARGEST_NUMBER
from mitaspy.diagnostics import DeckError, Span, error

_CONDUCTOR = np.dtype([("number", "<i4"), ("a", "<i4"), ("b", "<i4"), ("value", "<f8")])


class Conductors(NamedTuple):
    """The content of a `.k_in` file."""

    submodel: str
    groups: list[tuple[str, IntArray]]  # the nodes of each submodel, which together make one list
    numbers: IntArray  # negative for radiation
    ends: IntArray  # the two places in that list, for each conductor
    values: FloatArray


class _Bytes:
    """A place in a binary file."""

    def __init__(self, data: bytes, name: str, card: Span) -> None:
        self.data, self.name, self.card, self.at = data, name, card, 0
        if (version := self.take("<i4", 1, "its first word")[0]) != 1:
            raise self.damage(f"it starts with {version}, where the only known form has 1")

    def damage(self, cause: str) -> DeckError:
        help = "copy it again as a binary file, or export it again"
        return DeckError(error("bad-binary", f"{self.name} is damaged: {cause}", self.card, help))

    def take(self, kind: Any, count: int, what: str) -> Any:
        size = count * np.dtype(kind).itemsize
        if self.at + size > len(self.data):
            raise self.damage(f"it ends at byte {len(self.data):,}, within {what}")
        self.at += size
        return np.frombuffer(self.data, kind, count, self.at - size)

    def count(self, what: str) -> int:
        if (count := int(self.take("<i4", 1, what)[0])) < 0:
            raise self.damage(f"{what} is {count}, at byte {self.at - 4:,}")
        return count

    def submodel(self) -> str:
        name: str = self.take("S32", 1, "a submodel's name")[0].decode("latin-1").strip().upper()
        if not SUBMODEL.fullmatch(name) or name == "GLOBAL":
            raise self.damage(f"there is no submodel's name at byte {self.at - 32:,}")
        return name


def read_conductors(data: bytes, name: str, card: Span) -> Conductors:
    file = _Bytes(data, name, card)
    submodel, nodes = file.submodel(), file.count("the count of nodes")
    groups = [
        (
            file.submodel(),
            file.take("<i4", file.count("a count of nodes"), "the list of nodes").astype(np.intp),
        )
        for _ in range(file.count("the count of submodels"))
    ]
    if (listed := sum(len(numbers) for _, numbers in groups)) != nodes:
        raise file.damage(f"it lists {listed:,} nodes, where it promises {nodes:,}")
    if any(np.any((numbers < 1) | (numbers > LARGEST_NUMBER)) for _, numbers in groups):
        raise file.damage("a node's number is out of range")
    rows = file.take(_CONDUCTOR, -((file.at - len(data)) // _CONDUCTOR.itemsize), "a conductor")
    numbers, values = rows["number"].astype(np.intp), rows["value"].astype(np.float64)
    ends = np.column_stack([rows["a"], rows["b"]]).astype(np.intp)
    for faulty, cause in (
        ((numbers == 0) | (np.abs(numbers) > LARGEST_NUMBER), "has a number that is out of range"),
        (((ends < 0) | (ends >= nodes)).any(axis=1), "joins a node that the file does not list"),
        (~np.isfinite(values), "has no finite value"),
    ):
        if faulty.any():
            raise file.damage(f"its conductor record {faulty.argmax() + 1:,} {cause}")
    return Conductors(submodel, groups, numbers, ends, values)


def read_loads(data: bytes, name: str, card: Span) -> FloatArray:
    """The file's arrays end to end, each as its count and then its values."""
    file, parts = _Bytes(data, name, card), [np.zeros(0)]
    for array in range(1, file.count("the count of arrays") + 1):
        count = file.count(f"the length of array {array:,}")
        if not count:
            raise file.damage(f"array {array:,} is empty")
        parts += [np.array([float(count)]), file.take("<f8", count, f"array {array:,}")]
        if not np.isfinite(parts[-1]).all():
            raise file.damage(f"array {array:,} holds a value that is not a finite number")
    if file.at < len(data):
        raise file.damage(f"it goes on after its last array, which ends at byte {file.at:,}")
    return np.concatenate(parts)
