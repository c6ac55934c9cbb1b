"""The routines that print the pages of a HEADER deck's listing. Each takes a submodel's name, or 'ALL'."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.dialects import SINDA_85
from mitaspy.deck.header.tables import OWN_CONTROLS, SHARED_CONTROLS
from mitaspy.logic.effects import NETWORK_VALUES, STEP_RESULTS, Quantity
from mitaspy.logic.formats import parse_format
from mitaspy.logic.units import PRINTER
from mitaspy.network.network import Numbering
from mitaspy.network.submodels import MEAN_STEP, held_nodes, node_kinds

from .base import Context, LibraryError
from .kinds import Label
from .routine import routine

_format = cache(parse_format)
_STATUS = (Quantity.TIME, Quantity.TIME_CONSTANTS, *STEP_RESULTS)
_KINDS = ("DIFFUSION", "ARITHMETIC", "HEATER", "BOUNDARY")
_NAMES = {True: ("FASTIC", "STDSTL", "FWDBCK", "FORWRD"), False: ("STEADY", "STDSTL", "TRANSIENT", "FORWRD")}
# The lines of a page's status: a label, the value's name, that of its node, and that of its limit.
_ITERATIONS = (
    ("MAX DIFF DELTA T PER ITER", "DRLXCC", "NDRLXN", "DRLXCA"),
    ("MAX ARITH DELTA T PER ITER", "ARLXCC", "NARLXN", "ARLXCA"),
)
_STEADY = (
    *_ITERATIONS,
    ("SYSTEM ENERGY BALANCE", "EBALSC", "", "EBALSA"),
    ("ENERGY INTO AND OUT OF SYS", "ESUMIS", "", "ESUMOS"),
    ("MAX NODAL ENERGY BALANCE", "EBALNC", "NEBALN", "EBALNA"),
    ("NUMBER OF ITERATIONS", "LOOPCT", "", "NLOOPS"),
    ("PROBLEM TIME", "TIMEN", "", "TIMEND"),
)
_TRANSIENT = (
    *_ITERATIONS,
    ("MAX DIFF DEL T PER TIME STEP", "DTMPCC", "NDTMPN", "DTMPCA"),
    ("MAX ARITH DEL T PER TIME STEP", "ATMPCC", "NATMPN", "ATMPCA"),
    ("MIN STABILITY CRITERIA", "CSGMIN", "NCSGMN", ""),
    ("MAX STABILITY CRITERIA", "CSGMAX", "NCGMAN", ""),
    ("NUMBER OF ITERATIONS", "LOOPCT", "", "NLOOPT"),
    ("PROBLEM TIME", "TIMEN", "", "TIMEND"),
    ("MEAN PROBLEM TIME", "TIMEM", "", ""),
    ("AVERAGE TIME STEP USED SINCE LAST OUTPUT", MEAN_STEP, "", "DTIMEI"),
)


def chosen_submodels(given: str, context: Context) -> list[int]:
    """The places of the built submodels that a routine's argument names."""
    network, name = context.state.network, given.strip().upper()
    if name != "ALL" and name not in network.nodes.submodels:
        raise LibraryError(
            f"there is no submodel {name[:40]}" if name else "the submodel needs quotes, as in 'ALL'"
        )
    is_built = context.state.words[network.layout["BUILT"]].tolist()
    return [at for at, each in enumerate(network.nodes.submodels) if name in ("ALL", each) and is_built[at]]


def _number(name: str, context: Context) -> str:
    network = context.state.network
    value = context.state.word[network.registers[name]]
    if network.submodels and name in network.submodels.integers:
        return (f"{value:8.0f}" if context.dialect is SINDA_85 else f"{value:12.0f}").ljust(
            13 - (name == "NLOOPT") * 13
        )
    is_plain = not value or 0.1 <= abs(value) < 999_999.5
    return _format("(G13.6)" if is_plain else "(1PE13.6)").write([value])[0]


def _status(context: Context) -> Iterator[str]:
    """Its values are those of the whole network, which is solved as one."""
    network, word, is_85 = context.state.network, context.state.word, context.dialect is SINDA_85
    width = 22 if is_85 else 28
    yield f"{'CALCULATED':>49}{'ALLOWED':>38}"
    for label, name, node, limit in _STEADY if word[network.registers["NSOL"]] <= 1 else _TRANSIENT:
        shown = "" if name == MEAN_STEP else name
        if node:
            number, at = word[network.registers[node]], context.state.reported.get(name)
            is_known = at is not None and network.nodes.numbers[at] == number
            owner = network.nodes.submodels[network.nodes.owners[at]] if is_known else ""
            shown += f"({owner:{width - 14}}{number:6.0f})"
        start = f"{'':9}{label:30}{shown}".ljust(39 + width - (0 if node or is_85 else 4))
        against = (
            f"{'    ' if limit == 'ESUMOS' else 'VS. '}{limit}={_number(limit, context)}" if limit else ""
        )
        yield f"{start}={_number(name, context)} {against}".rstrip()


def _pages(given: str, numbering: Numbering, context: Context) -> Iterator[tuple[list[str], IntArray]]:
    """For each submodel that has any of these, the start of its page and their positions."""
    state, network, is_85 = context.state, context.state.network, context.dialect is SINDA_85
    assert network.submodels
    status, solver = list(_status(context)), int(state.word[network.registers["NSOL"]]) % 4
    for at in chosen_submodels(given, context):
        if len(positions := np.flatnonzero(numbering.owners == at)):
            state["NPAGE"] += 1
            heading = [
                f"1{'':27}{f'MITASPY, FOR A DECK OF {context.dialect.name}':79}PAGE{state['NPAGE']:6.0f}",
                f"0MODEL = {network.submodels.model:39}{' '.join(context.title)}",
                f"   {_NAMES[is_85][solver]}",
                "",
                f"0 SUBMODEL NAME = {numbering.submodels[at]}",
                "",
            ]
            yield [*heading, *status, ""], positions


def _group(title: str, letter: str, numbers: IntArray, values: FloatArray, context: Context) -> list[str]:
    heading = f"{'':37}{title}"
    if not len(values):
        return [heading, f"{'':56}++NONE++"]
    width = max(6 if context.dialect is SINDA_85 else 8, len(str(numbers.max())))
    fields = _format("(G12.5)").write((values + 0.0).tolist())
    cells = [
        f" {letter}{number:{width}}={field:12}"
        for number, field in zip(numbers.tolist(), fields, strict=True)
    ]
    return [heading, *("  " + "".join(cells[at : at + 6]) for at in range(0, len(cells), 6))]


def _print_nodes(given: str, letter: str, values: FloatArray, context: Context) -> None:
    network = context.state.network
    kinds = node_kinds(network)
    for records, positions in _pages(given, network.nodes, context):
        for kind, word in enumerate(_KINDS):
            if word != "HEATER" or context.dialect is SINDA_85:
                chosen, title = (
                    positions[kinds[positions] == kind],
                    f"{word} NODES IN INPUT NODE NUMBER ORDER",
                )
                records += _group(title, letter, network.nodes.numbers[chosen], values[chosen], context)
        context.units.write(PRINTER, records)


@routine("seen", reads=[Quantity.TEMPERATURE, *_STATUS], transfers=True)
def tprint(submodel: Label, *, context: Context) -> None:
    """A page for each submodel, with the status and every temperature"""
    _print_nodes(submodel, "T", context.state.temperature, context)


@routine("seen", reads=[Quantity.SOURCE, *_STATUS], transfers=True)
def qprint(submodel: Label, *, context: Context) -> None:
    """The same with every Q"""
    _print_nodes(submodel, "Q", context.state.source, context)


@routine("seen", reads=[Quantity.CAPACITANCE, *_STATUS], transfers=True)
def cprint(submodel: Label, *, context: Context) -> None:
    """The same with every C"""
    _print_nodes(submodel, "C", context.state.capacitance, context)


@routine("seen", reads=[Quantity.CONDUCTANCE, *_STATUS], transfers=True)
def gprint(submodel: Label, *, context: Context) -> None:
    """The same with the linear and the radiation conductors"""
    state, conductors, links = context.state, context.state.network.conductors, context.state.network.links
    radiates = np.zeros(len(conductors), np.bool_)
    radiates[links.conductor] = links.radiates
    for records, positions in _pages(submodel, conductors, context):
        for word in "LINEAR", "RADIATION":
            chosen = positions[radiates[positions] == (word == "RADIATION")]
            title = f"{word} CONDUCTORS IN INPUT CONDUCTOR NUMBER ORDER"
            records += _group(title, "G", conductors.numbers[chosen], state.conductance[chosen], context)
        context.units.write(PRINTER, records)


@routine("ours", reads=[*NETWORK_VALUES, *_STATUS], transfers=True)
def hnqpnt(submodel: Label, *, context: Context) -> None:
    """The Q of each fixed or held node, as HNQCAL has set it"""
    state, network = context.state, context.state.network
    is_fixed = held_nodes(network, state.words) | (np.arange(len(network.nodes)) >= network.free)
    for records, positions in _pages(submodel, network.nodes, context):
        chosen = positions[is_fixed[positions]]
        records += _group(
            "HEAT THAT HOLDS EACH FIXED NODE",
            "Q",
            network.nodes.numbers[chosen],
            state.source[chosen],
            context,
        )
        context.units.write(PRINTER, records)


@routine("ours", reads=[Quantity.TEMPERATURE], transfers=True)
def sortpr(submodel: Label, *ignored: float, context: Context) -> None:
    """The temperatures, from the hottest down"""
    nodes, temperature = context.state.network.nodes, context.state.temperature
    positions = np.flatnonzero(np.isin(nodes.owners, chosen_submodels(submodel, context)))
    order = positions[np.argsort(-temperature[positions], kind="stable")].tolist()
    rows = (f"   {nodes.label(at):42}{temperature[at]:14.6g}" for at in order)
    context.units.write(PRINTER, ["0  NODES BY TEMPERATURE", *rows])


@routine("ours", reads=[Quantity.NAMED], transfers=True)
def regtab(*, context: Context) -> None:
    """The value of every register and named constant"""
    names = context.state.network.registers.keys() - {*SHARED_CONTROLS, *OWN_CONTROLS, MEAN_STEP}
    context.units.write(
        PRINTER, ["0  REGISTERS", *(f"   {each:32}={_number(each, context)}" for each in sorted(names))]
    )


@routine("seen", transfers=True)
def outlog(text: Label, *, context: Context) -> None:
    """A line of text in the listing"""
    context.units.write(PRINTER, [f" {text.rstrip()}"])
