"""What the compiler hands to a library routine."""

from collections.abc import Callable
from typing import Any, NamedTuple

from mitaspy.deck.dialects import Dialect
from mitaspy.diagnostics import Findings, Span
from mitaspy.logic.units import Units
from mitaspy.network.state import State


class LibraryError(Exception):
    """An error in a library call. The caller points at the card."""


class Actual(NamedTuple):
    """An argument, as known when compiling."""

    type: str  # "integer", "real", "logical" or "character"
    is_variable: bool  # has storage, so may be set
    address: int | None  # for A5 it is the length word's
    limit: int  # if the address is known, one past the last word that may be reached from it
    constant: float | str | None
    span: Span


class Operand(NamedTuple):
    """The same argument in one run."""

    actual: Actual
    value: Callable[[], Any]
    locate: Callable[[], tuple[int, int]] | None  # the address and limit of a numeric variable


class Context(NamedTuple):
    """The run in which a call is made."""

    state: State
    units: Units
    findings: Findings
    span: Span
    dialect: Dialect
    title: tuple[str, ...]
    fixed: slice  # the words that never change, whose tables are unpacked and checked once
    unpacked: dict[str, dict[int, Any]]  # those tables, by form and address
    spend: Callable[[float], None]  # counts work on so many words against the limit on loops
