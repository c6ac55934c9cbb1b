"""Routines that print in the listing. Each record starts with its carriage control."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.diagnostics import Diagnostic
from mitaspy.logic.effects import Quantity
from mitaspy.logic.formats import Form
from mitaspy.logic.units import PRINTER, Derive
from mitaspy.network.state import time_constants

from .base import Context
from .kinds import Anything, Array, Label, NumberedArray
from .routine import LibraryRoutine, routine

_HEADING_LINES = (
    "0*****************\n"
    " TIME=%12.5E, DTIMEU=%12.5E, CSGMIN(%7.0f)=%12.5E, ATMPCC(%7.0f)=%12.5E, DTMPCC(%7.0f)=%12.5E\n"
    f"     LOOPCT=%6.0f{'':51}, ARLXCC(%7.0f)=%12.5E, DRLXCC(%7.0f)=%12.5E"
)
_HEADING_NAMES = "TIMEN DTIMEU NCSGMN CSGMIN NATMPC ATMPCC NDTMPC DTMPCC LOOPCT NARLXC ARLXCC NDRLXC DRLXCC"
_HEADING_WORDS = np.array([CONTROL[name] for name in _HEADING_NAMES.split()])
_HEADING = (
    Quantity.TIME,
    Quantity.STEP_TAKEN,
    Quantity.TIME_CONSTANTS,
    Quantity.CHANGES,
    Quantity.ITERATIONS,
)
_FLOWS = (Quantity.TEMPERATURE, Quantity.CONDUCTANCE, Quantity.RADIATION)
_BALANCE_HEADS = [
    f"{head:59}{head}"
    for head in (
        "    NODE   IMPRESSED   CONDUCTED   RADIATED    TOTAL NET",
        "    NO.       QIN         QIN        QIN           Q",
    )
]


def _print(context: Context, *records: str) -> None:
    context.units.write(PRINTER, list(records))


def _rows(cells: list[str], across: int, between: str = "") -> list[str]:
    return [between.join(cells[start : start + across]) for start in range(0, len(cells), across)]


class _Table(NamedTuple):
    """The layout of a table with a cell for each node, conductor or constant."""

    head: str
    cell: str  # {} stands for the number
    across: int = 5
    between: str = ""

    def print(
        self, context: Context, numbers: IntArray, values: FloatArray, derive: Derive | None = None
    ) -> None:
        context.units.print_form(_form(self, numbers.astype(np.int64, copy=False).tobytes()), values, derive)


@lru_cache(maxsize=8)
def _form(table: _Table, numbers: bytes) -> Form:
    cells = [table.cell.format(number) for number in np.frombuffer(numbers, np.int64).tolist()]
    return Form("\n".join([table.head, *_rows(cells, table.across, table.between)]))


_TEMPERATURES = _Table(f"{_HEADING_LINES}\n0**** OUTPUT TEMPERATURES IN DEGREES   ****", " T{:7} =%10.4f", 6)
_BALANCES = _Table("\n".join(["", *_BALANCE_HEADS]), " {:7}  %11.5G %11.5G %11.5G %11.5G,", 2, " ")
_CAPACITANCES = _Table("0**** CAPACITANCES ****", " C{:7} =%12.5E")
_CONDUCTORS = _Table("0**** CONDUCTORS ****", " G{:7} =%12.5E")
_SOURCES = _Table("0**** IMPRESSED HEAT ****", " Q{:7} =%12.5E")
_CONSTANTS = _Table("0**** USER CONSTANTS ****", " K{:7} =%12.5E")


def _numbers(values: tuple[float, ...] | Array) -> list[str]:
    return _rows([f" {value:13.6E}" for value in values], 8)


@routine("seen", reads=[Quantity.TEMPERATURE, *_HEADING], transfers=True)
def tprint(*, context: Context) -> None:
    """The heading of STNDRD, then every temperature"""
    state = context.state
    values = np.concatenate([state.words[_HEADING_WORDS], state.temperature])
    _TEMPERATURES.print(context, state.network.nodes.numbers, values)


@routine("seen", reads=[Quantity.SOURCE, *_FLOWS], transfers=True)
def qnprnt(*, context: Context) -> None:
    """The heat into each node: impressed, conducted, radiated and their sum"""
    state = context.state
    _BALANCES.print(context, state.network.nodes.numbers, state.snapshot(), state.inflows)


@routine("conv", reads=[Quantity.CAPACITANCE], transfers=True)
def cprint(*, context: Context) -> None:
    """The capacitance of each diffusion node"""
    state, count = context.state, context.state.network.diffusion
    _CAPACITANCES.print(context, state.network.nodes.numbers[:count], state.capacitance[:count].copy())


@routine("conv", reads=[Quantity.CONDUCTANCE], transfers=True)
def gprint(*, context: Context) -> None:
    """The value of each conductor"""
    state = context.state
    _CONDUCTORS.print(context, state.network.conductors.numbers, state.conductance.copy())


@routine("conv", reads=[Quantity.SOURCE], transfers=True)
def qiprnt(*, context: Context) -> None:
    """The source on each diffusion and arithmetic node"""
    state, count = context.state, context.state.network.free
    _SOURCES.print(context, state.network.nodes.numbers[:count], state.source[:count].copy())


@routine("conv", reads=[Quantity.CAPACITANCE, *_FLOWS], transfers=True)
def csgdmp(*, context: Context) -> None:
    """C, ΣG and C/ΣG for each diffusion node, with radiation linearised"""
    state, count = context.state, context.state.network.diffusion
    capacitance, total = state.capacitance[:count], state.total_conductance()[:count]
    rows = zip(
        state.network.nodes.numbers, capacitance, total, time_constants(capacitance, total), strict=False
    )
    head = f"0{'NODE':>7}{'C':>13}{'SUM G':>13}{'C/SUM G':>13}"
    _print(context, head, *(" {:7}{:13.5E}{:13.5E}{:13.5E}".format(*row) for row in rows))


@routine("conv", reads=_HEADING, transfers=True)
def stndrd(*, context: Context) -> None:
    """The time, the step, CSGMIN and the largest changes, each with its node"""
    _print(context, *(_HEADING_LINES % tuple(context.state.words[_HEADING_WORDS].tolist())).split("\n"))


@routine("conv", transfers=True)
def toplin(*, context: Context) -> None:
    """A new page, headed by the title"""
    first, *rest = context.title or [""]
    _print(context, "1" + first, *(" " + line for line in rest))


@routine("conv", reads=[Quantity.ARRAYS], transfers=True)
def aprint(array: NumberedArray, *, context: Context) -> None:
    """The values of an array, given as `A10` or by its bare number (seen)"""
    _print(context, *_numbers(array))


@routine("conv", transfers=True)
def print_(value: float, *more: float, context: Context) -> None:
    """The values, eight to a line"""
    _print(context, *_numbers((value, *more)))


@routine("conv", transfers=True)
def printl(label: Label, *values: float, context: Context) -> None:
    """The label, then the values"""
    first, *rest = _numbers(values) or [""]
    _print(context, f" {label}{first}", *rest)


@routine("conv", reads=[Quantity.USER_CONSTANTS], transfers=True)
def kprint(*, context: Context) -> None:
    """The value of each user constant"""
    network = context.state.network
    _CONSTANTS.print(context, network.constants.numbers, context.state.words[network.layout["KONST"]].copy())


@routine("conv", reads=_FLOWS, transfers=True)
def qfprnt(*, context: Context) -> None:
    """The heat that each conductor carries from its first node to its second"""
    state = context.state
    links, nodes = state.network.links, state.network.nodes.numbers
    rows = zip(
        state.network.conductors.numbers[links.conductor],
        nodes[links.a],
        nodes[links.b],
        0.0 - state.flows(),
        strict=True,
    )
    head = f"0{'CONDUCTOR':>9}{'FROM':>9}{'TO':>9}{'HEAT FLOW':>13}"
    _print(context, head, *(" {:9}{:9}{:9}{:13.5E}".format(*row) for row in rows))


tdump, tprt80 = tprint.named("TDUMP"), tprint.named("TPRT80")
qdump, qipt80 = qiprnt.named("QDUMP"), qiprnt.named("QIPT80")
cprt80, gprt80 = cprint.named("CPRT80"), gprint.named("GPRT80")
qfpt80, topl80 = qfprnt.named("QFPT80"), toplin.named("TOPL80")


def _note_skipped(name: str, context: Context) -> None:
    message = f"{name} only writes a report, whose content is not known: the call is skipped"
    context.findings.add(
        Diagnostic("note", "skipped-call", message, context.span, "--csv saves every temperature")
    )


def _skipped(name: str) -> LibraryRoutine:
    def skip(*arguments: Anything, context: Context) -> None:
        """A report whose content is not known: skipped, with a note"""
        _note_skipped(name, context)

    skip.__name__ = name
    return routine("conv")(skip)


eprint, pprint, rprint, wprint = map(_skipped, ["EPRINT", "PPRINT", "RPRINT", "WPRINT"])
pntabl, printa, tpntst = map(_skipped, ["PNTABL", "PRINTA", "TPNTST"])


def _skip(name: str, context: Context) -> None:
    message = f"{name} writes results for Patran, which is not supported: the call is skipped"
    context.findings.warn("skipped-call", message, context.span, "--csv saves every temperature")


@routine("seen")
def tpntsn(*, context: Context) -> None:
    """Output for Patran: skipped, with a warning"""
    _skip("TPNTSN", context)


@routine("seen")
def patout(*, context: Context) -> None:
    """Output for Patran: skipped, with a warning"""
    _skip("PATOUT", context)
