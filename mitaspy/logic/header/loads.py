"""LOADQ, which adds orbital loads to Q. Its list of nodes and the places of its tables are found once."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import IntArray
from mitaspy.deck.header.syntax import HeaderData
from mitaspy.diagnostics import DeckError, Span, counted, error
from mitaspy.logic.effects import Quantity
from mitaspy.logic.header.arguments import array_address, array_at, text_of, whole_number
from mitaspy.logic.header.templates import generate, line, name, number, shared
from mitaspy.logic.library import Context, LibraryError, LibraryRoutine
from mitaspy.logic.library.kinds import Axis, Period
from mitaspy.logic.library.routine import routine
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.routines import Line
from mitaspy.network.network import Network

FORM = "LOADQ('S', first string, strings, work, areas, averages, times, scale)"


class _Loads(NamedTuple):
    """The addresses of one call's words: for each loaded node, its Q, its average and its table."""

    sources: IntArray
    averages: IntArray
    tables: IntArray
    period: float  # 0 if the loads do not repeat

    def routines(self) -> tuple[LibraryRoutine, LibraryRoutine]:
        """Those that add the averages and the loads at a time."""
        sources, averages, tables, cycle = self

        def mean(scale: float, *, context: Context) -> None:
            np.add.at(context.state.words, sources, scale * context.state.words.take(averages))

        def held(time: float, times: Axis, scale: float, *, context: Context) -> None:
            words, points = context.state.words, times.axes[0]
            if cycle != (points[-1] if points[0] == 0 else 0):
                raise LibraryError("LOADQ's first or last time has been changed, which is not supported")
            above = bisect_left(points, time)
            loads = words.take(tables + min(above, len(points) - 1))
            if 0 < above < len(points):
                share = (points[above] - time) / (points[above] - points[above - 1])
                loads += share * (words.take(tables + (above - 1)) - loads)
            context.spend(len(loads) / 8)
            np.add.at(words, sources, scale * loads)

        def cyclic(period: Period, time: float, times: Axis, scale: float, *, context: Context) -> None:
            held(time % period, times, scale, context=context)

        declare = routine("run", reads=[Quantity.STEP_SOURCE, Quantity.ARRAYS], writes=[Quantity.STEP_SOURCE])
        both = declare(mean), declare(cyclic if cycle else held)
        for each in both:
            each.name = "LOADQ"
        return both


def lower_loadq(
    arguments: list[s.Expression],
    card: Span,
    header: HeaderData,
    network: Network,
    library: dict[str, LibraryRoutine],
) -> list[Line]:
    def refusal(message: str, code: str = "bad-argument") -> DeckError:
        return DeckError(error(code, f"LOADQ {message}", card, f"the form is {FORM}"))

    if len(arguments) != 8:
        raise refusal(f"takes 8 arguments, not {len(arguments)}", "bad-call")
    first, count = (whole_number(each, card) for each in arguments[1:3])
    nodes = _listed_nodes(text_of(arguments[0], card), range(first, first + count), card, header, network)
    areas, averages, times, scale = (array_address(each, network, card) for each in arguments[4:])
    means, points, factors = (array_at(network, each, card) for each in (averages, times, scale))
    if array_at(network, areas, card).any():
        raise refusal("is given fluxes and areas, and only total loads are supported", "unsupported")
    if len(means) != len(nodes):
        raise refusal(f"has {counted(len(nodes), 'node')} in its list, but {counted(len(means), 'average')}")
    if len(factors) != 1:
        raise refusal("supports a scale array of one value only", "unsupported")
    loaded = np.flatnonzero(means)
    counts = times + (len(points) + 1) * np.arange(1, len(loaded) + 1)
    is_within = not len(loaded) or counts[-1] + len(points) < network.layout["ARRAY"].stop
    if not len(points) or not is_within or np.any(network.words[counts] != len(points)):
        raise refusal(
            f"needs {counted(len(loaded), 'table')} of {counted(len(points), 'load')} after its times"
        )
    period = float(points[-1]) if points[0] == 0 else 0.0
    loads = _Loads(network.layout["SOURCE"].start + nodes[loaded], averages + 1 + loaded, counts + 1, period)
    keys = f"LOADQ {len(library)}", f"LOADQ {len(library) + 1}"
    library.update(zip(keys, loads.routines(), strict=True))
    factor = s.Subscripted(shared("A()"), [number(scale - network.layout["ARRAY"].start + 2)])
    when: list[s.Expression] = [*[number(period)] * bool(period), shared("TIMEM"), arguments[6]]
    return [
        *generate("IF (NSOL.LE.1 .AND. DTIMES.EQ.0.) THEN", card),
        line(s.Call(name(keys[0]), [factor]), card),
        line(s.Keyword("ELSE"), card),
        line(s.Call(name(keys[1]), [*when, factor]), card),
        line(s.Keyword("ENDIF"), card),
    ]


def _listed_nodes(owner: str, strings: range, card: Span, header: HeaderData, network: Network) -> IntArray:
    """The positions of the nodes that some strings list. A name selects the submodel from there on."""
    submodel, positions = owner, []
    for string in strings:
        if (text := header.texts.get(f"{owner}.UCA{string}")) is None:
            raise DeckError(
                error("unknown-array", f"CARRAY DATA of {owner} does not define string {string}", card)
            )
        for item in text.upper().replace(",", " ").split():
            if not item.isdigit():
                submodel = item
            elif (position := network.nodes.find(node := f"{submodel}.{item}")) is None:
                message = f"string {string} of {owner} lists node {node}, which NODE DATA does not define"
                raise DeckError(error("unknown-node", message, card, network.nodes.nearest(node)))
            else:
                positions.append(position)
    return np.array(positions, np.intp)
