"""The intermediate network: what is joined to what, and where each value is stored."""

import re
from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Literal, NamedTuple

from mitaspy.arrays import BoolArray, FloatArray, IntArray
from mitaspy.deck.dialects import CONTROL, CONTROL_WORDS
from mitaspy.network.numbering import Name as Name
from mitaspy.network.numbering import Numbering as Numbering
from mitaspy.patterns import regex

if TYPE_CHECKING:
    from mitaspy.deck.header.syntax import Formula

TITLE_WORDS = 20
DIMENSION_WORDS = 22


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
    ordinates: int = -1  # a doublet's y, if they have an array of their own; `array` then holds only its x
    cycle: tuple[float, float] | None = None  # the phase, as a share of the period, and the period

    @property
    def table_key(self) -> tuple[object, ...]:
        """What the terms that read one table share."""
        return self.form, self.array, self.ordinates, self.cycle


class Varying(NamedTuple):
    """Values that tables or user constants set before each step."""

    region: str
    target: IntArray
    terms: tuple[Term, ...]
    combine: Literal["sum", "series", "product"]


class Layout:
    """The storage map: where each region lies among the words that the solvers and the logic share."""

    def __init__(
        self,
        nodes: int,
        conductors: int,
        constants: int,
        array_words: int,
        named: int = 0,
        submodels: int = 0,
    ) -> None:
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
            # The rest are empty in a BCD deck.
            "NAMED": named,  # registers, named constants, and the control constants that FIXCON lacks
            "BUILT": submodels,  # 1 for each submodel that BUILD has selected
            "DROPPED": submodels,  # 1 for each whose nodes DRPMOD holds
            "HELD": nodes if submodels else 0,  # 1 for each node that HTRNOD holds
            "SETTLING": min(submodels, 1),  # 1 in the passes of a steady solution, which skip VARIABLES 0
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


class BoundFormula(NamedTuple):
    """An input value that follows an expression, with its own address and those of the names in it."""

    address: int
    formula: "Formula"
    inputs: dict[str, int]


class Submodels(NamedTuple):
    """What a HEADER deck's network has beyond a BCD deck's."""

    names: tuple[str, ...]
    model: str  # the name in its page headings
    is_heater: BoolArray  # of each node: SINDA'85 lists these fixed ones apart
    links: Links  # as on input, whatever BUILD selects
    integers: frozenset[str]  # the named values that hold whole numbers
    fixed: frozenset[str]  # those that its shape depends on
    formulas: tuple[BoundFormula, ...]  # each after those that it depends on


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
    registers: Mapping[str, int] = MappingProxyType({})  # the address of each named value of a HEADER deck
    submodels: Submodels | None = None

    def numbering(self, letter: str) -> Numbering:
        """What the number in a reference such as T10 or XK3 counts."""
        return {"G": self.conductors, "K": self.constants, "A": self.arrays}.get(letter[-1], self.nodes)

    def address(self, letter: str, name: Name) -> int | None:
        """The word of T10 or PANEL.T10, given "T" and 10 or "PANEL.10"."""
        position = self.numbering(letter).find(name)
        if position is None:
            return None
        if letter == "A":
            return int(self.array_addresses[position])
        return self.layout[REGIONS[letter]].start + position

    def locate(self, text: str) -> int | None:
        """The word that a user names: T10, PANEL.G5, XK3, a register or a control constant."""
        name = text.upper().replace(" ", "")
        if name in self.registers:
            return self.registers[name]
        reference = split_reference(name)
        return self.address(*reference) if reference else None if self.registers else CONTROL.get(name)

    def name_of(self, address: int) -> str:
        """What logic calls a word: T10, PANEL.G5, a register or a control constant. Empty if none."""
        for name, at in (*self.registers.items(), *CONTROL.items()):
            if at == address:
                return name
        for letter, region in (*REGIONS.items(), ("Q", "BASE")):
            position, numbering = address - self.layout[region].start, self.numbering(letter)
            if letter not in ("K", "A") and 0 <= position < len(numbering):
                return numbering.reference(letter, position)
        return ""

    def array(self, address: int) -> slice:
        """Where the values lie of the array whose length word is at `address`, at its length on input."""
        return slice(address + 1, address + 1 + int(self.words[address]))

    def control(self, name: str) -> float:
        """The input value of a control constant."""
        return float(self.words[CONTROL[name]])


# The region that each letter of a reference stands for.
REGIONS = {"T": "TEMP", "Q": "SOURCE", "C": "CAP", "G": "COND", "K": "KONST", "XK": "KONST", "A": "ARRAY"}
_REFERENCE = regex(r"(?:(\w+)\.)?(T|C|Q|G|X?K)([0-9]{1,15})", re.ASCII)


def split_reference(text: str) -> tuple[str, Name] | None:
    """T10 as "T" and 10, and PANEL.G5 as "G" and "PANEL.5". None if the text is no such reference."""
    found = _REFERENCE.fullmatch(text.upper().replace(" ", ""))
    if not found:
        return None
    return found[2], f"{found[1]}.{int(found[3])}" if found[1] else int(found[3])
