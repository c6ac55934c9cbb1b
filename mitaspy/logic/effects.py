"""What a block of logic may read and write: the compiler's one answer to that question."""

from collections.abc import Iterable, Iterator
from enum import Enum
from typing import NamedTuple

from mitaspy.deck.dialects import CONTROL
from mitaspy.network.network import Layout

Extent = tuple[int, int]  # the first address of some words, and one past the last
TEXT: Extent = (-1, 0)  # stands for every CHARACTER variable, since they have a store of their own


class Quantity(Enum):
    """A kind of value in the model, as the regions of storage and the control constants that hold it."""

    TEMPERATURE = ("TEMP",)
    SOURCE = ("SOURCE", "BASE")
    STEP_SOURCE = ("SOURCE",)  # Q alone, which each step resets
    CAPACITANCE = ("CAP",)
    CONDUCTANCE = ("COND",)
    RADIATION = ("SIGMA", "TMPZRO")
    USER_CONSTANTS = ("KONST",)
    ARRAYS = ("ARRAY",)
    NAMED = ("NAMED",)  # a HEADER deck's registers
    TIME = ("TIMEO", "TIMEM", "TIMEN")
    STEP_TAKEN = ("DTIMEU",)
    STEP_ASKED = ("DTIMEI", "DTIMEH", "CSGFAC")
    STEP_LIMITS = ("DTMPCA", "ATMPCA", "DTIMEL", "BACKUP")
    END_TIME = ("TIMEND",)
    OUTPUT_INTERVAL = ("OUTPUT",)
    TIME_CONSTANTS = ("CSGMIN", "NCSGMN", "CSGMAX", "NCSGMX")
    CHANGES = ("DTMPCC", "NDTMPC", "ATMPCC", "NATMPC")
    ITERATIONS = ("LOOPCT", "DRLXCC", "NDRLXC", "ARLXCC", "NARLXC")
    ENERGY = ("ENGBAL", "SENGIN")

    def extents(self, layout: Layout) -> Iterator[Extent]:
        for name in self.value:
            if name in CONTROL:
                yield CONTROL[name], CONTROL[name] + 1
            else:
                yield layout[name].start, layout[name].stop


COEFFICIENTS = (Quantity.CONDUCTANCE, Quantity.CAPACITANCE, Quantity.RADIATION)
NETWORK_VALUES = (Quantity.TEMPERATURE, Quantity.SOURCE, *COEFFICIENTS)
TABLE_INPUTS = (Quantity.USER_CONSTANTS, Quantity.ARRAYS)
SCHEDULE = (Quantity.TIME, Quantity.END_TIME, Quantity.OUTPUT_INTERVAL, Quantity.STEP_ASKED)
STEP_RESULTS = (Quantity.CHANGES, Quantity.ITERATIONS, Quantity.ENERGY)


class Usage:
    """The effects of one routine, its callees apart, as the resolver gathers them."""

    def __init__(self) -> None:
        self.read: set[Extent] = set()
        self.written: set[Extent] = set()
        self.assigned: set[int] = set()
        self.named: set[int] = set()
        self.callees: set[str] = set()
        self.transfers = self.stops = False


class Effects(NamedTuple):
    """What some blocks may do, with the subroutines and library routines that they call.

    A region, an array or a COMMON block counts as a whole, since a subscript may reach any word of it.
    """

    layout: Layout
    read: frozenset[Extent]
    written: frozenset[Extent]
    assigned: frozenset[int]  # the words that are set by name
    named: frozenset[int]  # the same for those that are read
    transfers: bool  # whether they do input or output
    stops: bool

    def reads(self, *values: Quantity | int) -> bool:
        """Whether they may read any of these quantities, or the word at any of these addresses."""
        return _overlap(self.read, self._extents(values))

    def writes(self, *values: Quantity | int) -> bool:
        """The same for setting them."""
        return _overlap(self.written, self._extents(values))

    def feeds(self, other: "Effects") -> bool:
        """Whether they may write something that `other` reads."""
        return bool(self.written & other.read) or _overlap(self._of_model(), other.read)

    @property
    def changes_model(self) -> bool:
        """Whether they may write anything but the logic's own variables."""
        return bool(self._of_model())

    def _of_model(self) -> list[Extent]:
        return [extent for extent in self.written if 0 <= extent[0] < self.layout.size]

    def _extents(self, values: Iterable[Quantity | int]) -> list[Extent]:
        each = ([(v, v + 1)] if isinstance(v, int) else v.extents(self.layout) for v in values)
        return [extent for extents in each for extent in extents]


def _overlap(some: Iterable[Extent], others: Iterable[Extent]) -> bool:
    return any(max(low, first) < min(high, last) for low, high in some for first, last in others)


def reachable(blocks: Iterable[str], usage: dict[str, Usage]) -> dict[str, Usage]:
    """These blocks, and every routine that they may call."""
    reached, waiting = {}, list(blocks)
    while waiting:
        name = waiting.pop()
        if name not in reached and name in usage:
            reached[name] = usage[name]
            waiting += usage[name].callees
    return reached


def effects_of(blocks: Iterable[str], usage: dict[str, Usage], layout: Layout) -> Effects:
    routines = reachable(blocks, usage).values()
    return Effects(
        layout,
        frozenset().union(*(routine.read for routine in routines)),
        frozenset().union(*(routine.written for routine in routines)),
        frozenset().union(*(routine.assigned for routine in routines)),
        frozenset().union(*(routine.named for routine in routines)),
        any(routine.transfers for routine in routines),
        any(routine.stops for routine in routines),
    )
