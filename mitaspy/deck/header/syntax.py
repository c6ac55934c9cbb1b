"""What a HEADER deck holds beyond the data that it shares with the BCD form."""

from typing import NamedTuple

from mitaspy.deck.blocks import Block
from mitaspy.deck.evidence import Unverified
from mitaspy.deck.header.expressions import Expression
from mitaspy.diagnostics import Span


class OwnedBlock(NamedTuple):
    """A block, with what its HEADER card says after its name."""

    block: Block
    submodel: str  # empty for GLOBAL, and for a block that has none
    fields: tuple[str, ...] = ()
    binary: str = ""  # the file of conductors that this block starts with


class Formula(NamedTuple):
    """An input value that is given by an expression with names in it."""

    target: str  # as logic names it: a register, PANEL.G5 or PANEL.A3
    element: int  # of an array
    expression: Expression
    span: Span


class TimeOption(NamedTuple):
    """A source or conductor that follows a table in time: factor·y(TIMEM), perhaps shifted and repeating."""

    submodel: str
    target: str  # PANEL.Q10, which it adds to, or PANEL.G5, which it replaces
    arrays: tuple[int, ...]  # the keys of a doublet, or of times and values; none for the factor alone
    factor: Expression
    cycle: tuple[Expression, Expression] | None  # the phase, as a share of the period, and the period
    span: Span


class HeaderData(NamedTuple):
    """The submodels, named values and logic of a HEADER deck. Its readers fill the collections."""

    submodels: tuple[str, ...]
    options: dict[str, tuple[str, Span]]  # MODEL, USER1 and the like
    named: dict[str, float]  # the input value of every register, named constant and control constant
    integers: set[str]  # those of them that hold whole numbers
    fixed: set[str]  # those that the network's shape depends on, as counts and numbers do
    formulas: list[Formula]
    controls: dict[str, dict[str, Expression]]  # each submodel's value of the constants in STRICTEST
    heaters: list[int]  # the keys of the fixed nodes that have a negative C
    texts: dict[str, str]  # the strings of CARRAY DATA, as PANEL.UCA1
    time_options: list[TimeOption]
    load_files: dict[str, int]  # the key of the array that holds each binary file of loads, by its name
    logic: list[OwnedBlock]
    unverified: list[Unverified]  # the rules that its data relies on, and that the original has not confirmed
