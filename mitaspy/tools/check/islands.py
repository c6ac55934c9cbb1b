"""Warns of nodes that no chain of conductors joins to a boundary."""

from collections.abc import Iterator

import numpy as np

from mitaspy.arrays import BoolArray, IntArray
from mitaspy.diagnostics import Diagnostic, Severity
from mitaspy.logic.effects import Quantity
from mitaspy.network.graph import connected_components
from mitaspy.tools.check.start import Start

_OVERSIGHT = 2  # more unconnected nodes than this are parts kept for other cases
_MOST_GROUPS = 5


def cut_off_nodes(start: Start) -> Iterator[Diagnostic]:
    network, links = start.network, start.network.links
    if not len(links.a):
        return
    live = _may_conduct(start)[links.conductor]
    labels = connected_components(len(network.nodes), links.a[live], links.b[live])
    anchored = np.zeros(len(labels), np.bool_)
    anchored[labels[network.free :]] = True
    anchored[labels[start.by_logic[network.layout["TEMP"]]]] = True
    loose, alone = ~anchored[labels], np.bincount(labels)[labels] == 1
    if (loose & alone).any():
        yield _unconnected(start, np.flatnonzero(loose & alone))
    floating = loose & ~alone
    if floating.any() and not anchored.any():
        yield _no_boundary(start)
    elif floating.any():
        groups = np.flatnonzero(np.bincount(labels[floating]))
        *first, last = (_floating(start, np.flatnonzero(labels == g)) for g in groups[:_MOST_GROUPS])
        yield from (*first, last._replace(repeats=len(groups) - len(first) - 1))


def _may_conduct(start: Start) -> BoolArray:
    """A zero on a card may only hold the place of a value that comes later."""
    words = start.network.layout["COND"]
    comes_later = (
        start.by_table[words] | start.by_parameter_run[words] | start.effects.writes(Quantity.CONDUCTANCE)
    )
    return np.asarray((start.state.conductance != 0) | comes_later)


def _logic_heats(start: Start, nodes: IntArray) -> bool:
    """Logic may carry heat to such nodes by other means than conductors."""
    return bool(start.by_logic[start.network.layout["SOURCE"]][nodes].any())


def _unconnected(start: Start, nodes: IntArray) -> Diagnostic:
    network = start.network
    overlooked = len(nodes) <= _OVERSIGHT and nodes[0] < network.diffusion and not _logic_heats(start, nodes)
    return Diagnostic(
        "warning" if overlooked else "note",
        "unconnected-node",
        f"no conductor carries heat to or from {network.nodes.named(nodes)}",
        start.card(network.nodes, nodes[0]),
        "look for a conductor that is missing, is zero or names another node",
    )


def _floating(start: Start, nodes: IntArray) -> Diagnostic:
    return Diagnostic(
        "note" if _logic_heats(start, nodes) else "warning",
        "floating-nodes",
        f"{start.network.nodes.named(nodes)} are cut off from every boundary node",
        start.card(start.network.nodes, nodes[0]),
        "look for a conductor that is missing, is zero or names another node",
    )


def _no_boundary(start: Start) -> Diagnostic:
    """An insulated body is a fair model, unless it is asked to settle while it is heated."""
    source, steady = start.state.source, start.calls(steady=True)
    heated = abs(source.sum()) > 1e-9 * np.abs(source).sum() and not start.effects.writes(
        Quantity.SOURCE, Quantity.TEMPERATURE
    )
    severity: Severity = "warning" if steady and heated else "note"
    fate = f"{steady[0][0]} can find no steady state" if severity == "warning" else "it keeps its heat"
    return Diagnostic(
        severity,
        "no-boundary",
        f"the network has no boundary node, so {fate}",
        steady[0][1] if severity == "warning" else None,
        "a boundary node has a minus before its number",
    )
