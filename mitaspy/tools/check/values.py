"""Warns of conductances, capacitances and starting temperatures that are unlike those around them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.diagnostics import Diagnostic
from mitaspy.tools.check.start import Start
from mitaspy.tools.check.trends import FEWEST, Outlier, find_outliers

_NOUNS = {"COND": "conductor", "CAP": "the capacitance of node", "TEMP": "the starting temperature of node"}
_DIRECTIONS = 4  # of a mesh, at most
_MESH_SHARE = 0.8


class _Series(NamedTuple):
    """A series of like values, in an order in which they should change smoothly."""

    region: str
    positions: IntArray
    values: FloatArray
    prefix: str = ""


def odd_values(start: Start) -> Iterator[Diagnostic]:
    found: dict[tuple[str, int], Diagnostic] = {}
    for series in (*_conductances(start), *_node_values(start), *_table_factors(start)):
        usable = np.isfinite(series.values) & (series.values != 0)
        series = series._replace(positions=series.positions[usable], values=series.values[usable])
        for outlier in find_outliers(series.values):
            key = series.region, int(series.positions[outlier.at])
            is_news = key not in found or (outlier.convincing and found[key].severity == "note")
            if is_news and not _is_designed(start, series, outlier):
                found[key] = _diagnostic(start, series, outlier)
    yield from found.values()


def _conductor_kinds(start: Start) -> tuple[IntArray, IntArray]:
    """Each conductor's first link, and a code that films, flows and conduction do not share."""
    network, links = start.network, start.network.links
    first = links.conductor.searchsorted(np.arange(len(network.conductors)))
    a, b = (np.digitize(end[first], [network.diffusion, network.free]) for end in (links.a, links.b))
    one_way = ~(links.acts_on_a & links.acts_on_b)[first]
    return first, 3**a + 3**b + 20 * one_way + 40 * links.radiates[first]


def _conductances(start: Start) -> Iterator[_Series]:
    """In card order, and then along each direction of a mesh, whose cards may take directions in turn."""
    network, values = start.network, start.state.conductance
    first, kinds = _conductor_kinds(start)
    a, b = network.nodes.keys[network.links.a[first]], network.nodes.keys[network.links.b[first]]
    plain = start.plain("COND")
    for kind in np.flatnonzero(np.bincount(kinds[plain]) >= FEWEST):
        like = np.flatnonzero(plain & (kinds == kind))
        yield _Series("COND", like, values[like])
        strides = np.abs(a - b)[like]
        distinct, counts = np.unique(strides, return_counts=True)
        common = np.argsort(-counts)[:_DIRECTIONS]
        if counts[common].sum() >= _MESH_SHARE * len(like):
            for stride in distinct[common]:
                along = like[strides == stride]
                along = along[np.argsort(np.minimum(a, b)[along], kind="stable")]
                yield _Series("COND", along, values[along])


def _node_values(start: Start) -> Iterator[_Series]:
    network, state = start.network, start.state
    massive = np.flatnonzero(start.plain("CAP")[: network.diffusion])
    yield _Series("CAP", massive, state.capacitance[massive])
    free = np.flatnonzero(start.plain("TEMP")[: network.free])
    free = free[np.argsort(network.nodes.lines[free], kind="stable")]
    yield _Series("TEMP", free, state.temperature[free])


def _table_factors(start: Start) -> Iterator[_Series]:
    """The factors of cards that share a table."""
    for varying in start.network.varying:
        if varying.region in ("COND", "CAP") and len(varying.target) >= FEWEST:
            positions = varying.target - start.network.layout[varying.region].start
            kinds = _conductor_kinds(start)[1][positions] if varying.region == "COND" else 0 * positions
            for kind in np.flatnonzero(np.bincount(kinds) >= FEWEST):
                like = kinds == kind
                for term in varying.terms:
                    yield _Series(varying.region, positions[like], term.scale[like], "the factor for ")


def _is_designed(start: Start, series: _Series, outlier: Outlier) -> bool:
    if series.region == "TEMP":
        return not outlier.slip  # one node may well start hot
    return series.region == "CAP" and _is_own_material(start, int(series.positions[outlier.at]))


def _is_own_material(start: Start, node: int) -> bool:
    """A layer one cell thick shows in its conductors too: each is unlike all that adjoin it."""
    links, values = start.network.links, start.state.conductance[start.network.links.conductor]
    inner = (links.a < start.network.free) & (links.b < start.network.free) & (values > 0)
    own = inner & ((links.a == node) | (links.b == node))
    near = np.zeros(len(start.network.nodes), np.bool_)
    near[links.a[own]] = near[links.b[own]] = True
    beyond = inner & ~own & (near[links.a] | near[links.b])
    if not own.any() or not beyond.any():
        return False
    low, high = values[beyond].min(), values[beyond].max()
    if beyond.sum() == 1:  # at the end of a chain, a graded mesh differs too
        low, high = low / 2, high * 2
    return bool(np.all((values[own] < low / 1.1) | (values[own] > high * 1.1)))


def _diagnostic(start: Start, series: _Series, outlier: Outlier) -> Diagnostic:
    numbering = start.network.conductors if series.region == "COND" else start.network.nodes
    position, value = int(series.positions[outlier.at]), float(series.values[outlier.at])
    message = (
        f"{series.prefix}{_NOUNS[series.region]} {numbering.label(position)} is {value:.10g}, "
        f"where its neighbours' trend gives about {outlier.expected:.5g}"
    )
    cause = f"{outlier.slip} would explain it" if outlier.slip else "it may be a joint or another part"
    return Diagnostic(
        "warning" if outlier.convincing else "note",
        "odd-value",
        message,
        start.card(numbering, position, value),
        f"{cause}; compare the card with the original",
    )
