"""A deck as plain data, before any number is resolved to a node, conductor or array."""

from typing import TYPE_CHECKING, NamedTuple

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.blocks import Block
from mitaspy.deck.dialects import Dialect
from mitaspy.deck.source import Source
from mitaspy.diagnostics import Span

if TYPE_CHECKING:
    from mitaspy.deck.header.syntax import HeaderData


class Rows(NamedTuple):
    """Consecutive groups of values with one option code and one shape, a group to a row.

    `kinds` has a letter per column: v for a number, a for an array (A5), k for a user constant (K3).
    """

    option: str
    kinds: str
    values: FloatArray
    lines: IntArray
    fields: IntArray  # how many values stand before each group on its card


class Setting(NamedTuple):
    """A control constant, by name, or a user constant, by number."""

    name: str | int
    value: float
    is_integer: bool
    span: Span


class Array(NamedTuple):
    """One array of ARRAY DATA."""

    number: int
    values: FloatArray
    span: Span


class Data(NamedTuple):
    """The data blocks of a deck, or the changed values of a parameter run."""

    nodes: list[Rows]
    sources: list[Rows]
    conductors: list[Rows]
    settings: list[Setting]
    arrays: list[Array]


class ParameterRun(NamedTuple):
    """A further case: the deck run again with some values changed."""

    from_input: bool  # INITIAL PARAMETERS, as against FINAL
    title: tuple[str, ...]
    changes: Data


class Deck(NamedTuple):
    """A whole deck. Its data blocks are parsed, and its logic blocks are still text."""

    source: Source
    dialect: Dialect
    title: tuple[str, ...]
    data: Data
    logic: dict[str, Block]
    parameter_runs: list[ParameterRun]
    header: "HeaderData | None" = None  # the rest of a HEADER deck: `logic` has only the first of each block
