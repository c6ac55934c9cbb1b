"""Reads the temperature at a point from the nodes around it."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from mitaspy.tools.build.assembly import Assembly
from mitaspy.tools.build.body import Probe, slack
from mitaspy.tools.build.mesh import Cell

_NEGLIGIBLE = 1e-8  # a weight that only rounding has left


class ProbeStencil(NamedTuple):
    """A probe's temperature: that of `node`, plus a share of the difference to each of some others."""

    probe: Probe
    node: int
    shares: dict[int, float]
    within: list[int]  # if any, the nodes whose range the value is held to
    nearest: int
    distance: float

    def of(self, temperatures: Mapping[int, float]) -> float:
        own = temperatures[self.node]
        value = own + sum(share * (temperatures[other] - own) for other, share in self.shares.items())
        bounds = [temperatures[node] for node in self.within] or [value]
        return min(max(value, min(bounds)), max(bounds))


class _Offset(NamedTuple):
    """A point's offset from a cell's node, as a share of the way to the node beyond one of its sides."""

    side: int
    node: int
    share: float


def probe_stencil(assembly: Assembly, probe: Probe) -> ProbeStencil:
    """Of the cells that meet at a point, the best conductor has the flattest profile to read from."""
    mesh = assembly.mesh
    cell = max(mesh.cells_at(probe.point), key=lambda cell: mesh.part(cell).material.conductivity)
    node, centre = assembly.nodes[cell], [mesh.centre(cell, axis) for axis in range(len(cell))]
    offsets = [offset for axis, x in enumerate(probe.point) if (offset := _offset(assembly, cell, axis, x))]
    weights = defaultdict[int, float](float)
    for offset in offsets:
        weights[offset.node] += offset.share
    if len(offsets) == 2:  # the cross term of bilinear interpolation
        for other, weight in _twist(assembly, cell, probe, *offsets):
            weights[other] += weight
    shares = {other: share for other, share in weights.items() if other != node and share > _NEGLIGIBLE}
    places = {node: centre}
    surfaces = [offset for offset in offsets if assembly.draft.capacitances.get(offset.node) == 0]
    for side, other, _ in surfaces:
        places[other] = [*centre[: side // 2], mesh.place(cell, side), *centre[side // 2 + 1 :]]
    distance, nearest = min((math.dist(probe.point, place), at) for at, place in places.items())
    within = _bounds(assembly, [offset.node for offset in surfaces]) if len(surfaces) == 2 else []
    is_apart = distance > max(map(slack, mesh.body.bands))
    return ProbeStencil(probe, node, shares, within, nearest, distance if is_apart else 0.0)


def _offset(assembly: Assembly, cell: Cell, axis: int, x: float) -> _Offset | None:
    """None if no heat crosses that side, so that the profile is flat to second order."""
    centre = assembly.mesh.centre(cell, axis)
    side = 2 * axis + (x > centre)
    if (cell, side) not in assembly.beyond:
        return None
    node, share = assembly.beyond[cell, side]
    return _Offset(side, node, share * min((x - centre) / (assembly.mesh.place(cell, side) - centre), 1.0))


def _twist(assembly: Assembly, cell: Cell, probe: Probe, a: _Offset, b: _Offset) -> list[tuple[int, float]]:
    """Weights to add, without which two steep gradients would carry the value past its surroundings."""
    for across, along in (a, b), (b, a):
        if other := assembly.mesh.neighbour(cell, across.side):
            axis = along.side // 2
            weights = [(along.node, -across.share * along.share)]
            if there := _offset(assembly, other, axis, probe.point[axis]):
                weights += [
                    (there.node, across.share * there.share),
                    (across.node, -across.share * there.share),
                ]
            return weights
    # At a corner of the body, the value diagonally beyond is that of the firmer boundary.
    pulls = {
        one: one.share * (1 - two.share) + _NEGLIGIBLE**2
        for one, two in ((a, b), (b, a))
        if one.node not in assembly.draft.capacitances
    }
    both = a.share * b.share if pulls else 0.0
    diagonal = [(offset.node, both * pull / sum(pulls.values())) for offset, pull in pulls.items()]
    return [(a.node, -both), (b.node, -both), *diagonal]


def _bounds(assembly: Assembly, surfaces: list[int]) -> list[int]:
    """A corner is extrapolated from two surface nodes. Only a flux can take it past what they face."""
    draft = assembly.draft
    passive = [node for node in surfaces if node not in draft.sources]
    joined = (end for link in draft.links if link.a in passive or link.b in passive for end in link[:2])
    return sorted({*surfaces, *map(int, joined)}) if passive else []
