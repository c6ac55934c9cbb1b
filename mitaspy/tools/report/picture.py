"""Lays the network out as boxes and arrows, in the units of an SVG picture."""

import math
from typing import Any, NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray, IntArray
from mitaspy.network.network import Network
from mitaspy.tools.report.groups import Group

WIDTH, BOX_HEIGHT = 900, 34
_ROW = 60
_BOWS = np.array([0.0, 26, -26, 52, -52, 78, -78, 110, -110, 150, -150])
_LETTER = 6.3  # the width of one, on average
_ARROWS_PER_BOX = 2.0
_SCALE = np.array([[120, 170, 215], [205, 225, 238], [250, 245, 225], [250, 200, 150], [238, 135, 105]])


class Box(NamedTuple):
    """A group, by its centre."""

    x: float
    y: float
    group: Group
    temperature: float
    colour: str


class Arrow(NamedTuple):
    """All the links of one kind between two groups, in the direction of their net heat."""

    start: Group
    end: Group
    heat: float
    radiates: bool
    width: float
    path: str
    head: str  # the corners of a triangle, or nothing where no heat flows


class Picture(NamedTuple):
    """A picture of the network."""

    height: float
    box_width: float
    boxes: list[Box]
    arrows: list[Arrow]
    hidden: int  # arrows, which carry less heat than those drawn
    scale: list[tuple[float, str]]  # temperatures and their colours

    @property
    def letters(self) -> int:
        return int((self.box_width - 8) / _LETTER)


def draw_network(
    network: Network, groups: list[Group], conductance: FloatArray, heat: FloatArray, temperature: FloatArray
) -> Picture:
    """`conductance` is each link's, and `heat` too, from its first node to its second."""
    heat = np.nan_to_num(heat, posinf=0.0, neginf=0.0)
    a, b, radiates, net = _bundles(network, groups, heat, (conductance != 0) | (heat != 0))
    shown = _strongest(a, b, np.abs(net), len(groups))
    longest = max(max(len(group.name) + 1, len(group.label), 10 * (len(group.nodes) > 1)) for group in groups)
    box_width = float(np.clip(_LETTER * longest + 14, 56, 150 if len(groups) <= 20 else 112))
    places = _places(groups, a[shown], b[shown], radiates[shown], box_width)
    means = np.array([temperature[group.nodes].mean() for group in groups])
    known = means[np.isfinite(means) & [not group.is_boundary for group in groups]]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    is_even = high - low <= 1e-4 * max(abs(low), abs(high))
    boxes = [
        Box(x, y, group, value, _colour(0.5 if is_even else (value - low) / (high - low)))
        for (x, y), group, value in zip(places.round(1).tolist(), groups, means.tolist(), strict=True)
    ]
    most = np.abs(net).max(initial=0.0) or 1.0
    height, centres = float(places[:, 1].max()) + _ROW / 1.5, places @ np.array([1, 1j])
    arrows: list[Arrow] = []
    bows: dict[tuple[int, int], float] = {}
    for at in shown[np.argsort(-np.abs(net[shown]))]:
        pair = int(a[at]), int(b[at])
        bows[pair] = _bow(centres, *pair, bows.get(pair), box_width, height)
        ends, share = (boxes[pair[0]], boxes[pair[1]]), abs(net[at]) / most
        arrows.insert(0, _arrow(*ends, bows[pair], float(net[at]), bool(radiates[at]), share, box_width))
    scale = (
        [] if is_even else [(low + share * (high - low), _colour(share)) for share in np.linspace(0, 1, 5)]
    )
    return Picture(height, box_width, boxes, arrows, len(a) - len(shown), scale)


def _bundles(
    network: Network, groups: list[Group], heat: FloatArray, is_live: BoolArray
) -> tuple[IntArray, IntArray, IntArray, FloatArray]:
    links, count, group_of = network.links, len(groups), np.zeros(len(network.nodes), np.intp)
    for at, group in enumerate(groups):
        group_of[group.nodes] = at
    a, b = group_of[links.a], group_of[links.b]
    apart = is_live & (a != b) & (np.minimum(links.a, links.b) < network.free)
    keys = (np.minimum(a, b) * count + np.maximum(a, b)) * 2 + links.radiates
    kinds, which = np.unique(keys[apart], return_inverse=True)
    net = np.bincount(which, np.where(a < b, heat, -heat)[apart], len(kinds)).astype(np.float64)
    return kinds // 2 // count, kinds // 2 % count, kinds % 2, net


def _strongest(a: IntArray, b: IntArray, size: FloatArray, count: int) -> IntArray:
    """The bundles that carry most heat, and each group's own greatest."""
    order = np.argsort(-size, kind="stable")
    firsts = np.unique(np.column_stack([a[order], b[order]]).ravel(), return_index=True)[1] // 2
    return np.union1d(order[: max(40, int(_ARROWS_PER_BOX * count))], order[firsts])


def _places(
    groups: list[Group], a: IntArray, b: IntArray, radiates: IntArray, box_width: float
) -> FloatArray:
    """Each box takes the free cell of a staggered grid that is nearest to its place in the layout."""
    from scipy.optimize import linear_sum_assignment

    count = len(groups)
    lengths = np.full((count, count), np.inf)
    # Space and the like touch every node, and must not pull them all together.
    degree = np.bincount(np.concatenate([a, b]), minlength=count)
    reach = np.array(
        [math.sqrt(n) / 2 if g.is_boundary and n > 4 else 1.0 for g, n in zip(groups, degree, strict=True)]
    )
    np.minimum.at(lengths, (a, b), (1 + 0.4 * radiates) * reach[b])
    points = _stress_layout(np.minimum(lengths, lengths.T))
    columns = int(WIDTH / (box_width + 34) - 0.5)
    extent = np.ptp(points, axis=0)
    is_chain = extent[1] < 0.05 * extent[0]
    if is_chain:  # it winds to and fro
        columns = min(columns, count)
        row, column = np.divmod(points[:, 0].argsort().argsort(), columns)
        column = np.where(row % 2, columns - 1 - column, column)
        return np.column_stack([(column + 0.5) * WIDTH / columns, (1.4 * row + 0.6) * _ROW])
    columns = min(columns, math.ceil(1.4 * math.sqrt(count)))
    rows = max(4, math.ceil((2.1 if columns > 7 or count < 30 else 1.7) * count / columns))
    row, column = np.divmod(np.arange(rows * columns), columns)
    cells = np.column_stack([(column + 0.5 + row % 2 / 2) * WIDTH / (columns + 0.5), (row + 0.6) * _ROW])
    ranks = points.argsort(axis=0).argsort(axis=0) / max(count - 1, 1)
    shares = (ranks + (points - points.min(axis=0)) / np.where(extent > 0, extent, 1.0)) / 2
    wanted = cells.min(axis=0) + shares * np.ptp(cells, axis=0)
    places: FloatArray = cells[linear_sum_assignment(((wanted[:, None] - cells) ** 2).sum(axis=2))[1]]
    places[:, 1] -= places[:, 1].min() - 0.6 * _ROW
    return places


def _stress_layout(lengths: FloatArray) -> FloatArray:
    """Stress majorization from classical scaling (Gansner, Koren and North, 2004), turned to lie level."""
    count = len(lengths)
    if count < 3:
        return np.eye(count, 2) * [1.0, 0.0]
    np.fill_diagonal(lengths, 0.0)
    for via in range(count):
        lengths = np.minimum(lengths, lengths[:, via, None] + lengths[via])
    lengths[np.isinf(lengths)] = 0.7 * lengths[np.isfinite(lengths)].max() + 1
    centre = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-0.5 * centre @ lengths**2 @ centre)
    points = vectors[:, :-3:-1] * np.sqrt(np.abs(values[:-3:-1]))
    points += 1e-3 * np.random.default_rng(0).standard_normal(points.shape)  # parts nodes that are alike
    weights = 1 / (lengths + np.eye(count)) ** 2 - np.eye(count)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(200):
        pull = weights * lengths / (np.linalg.norm(points[:, None] - points, axis=2) + 1e-9)
        points = inverse @ (np.diag(pull.sum(axis=1)) - pull) @ points
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return np.asarray(points * np.where(points[0] > 0, -1, 1))


def _colour(share: float) -> str:
    at = 4 * min(max(share, 0.0), 1.0) if math.isfinite(share) else 2.0
    return "#" + "".join(f"{round(np.interp(at, range(5), part)):02x}" for part in _SCALE.T)


def _bow(centres: Any, a: int, b: int, taken: float | None, box_width: float, height: float) -> float:
    """How far to one side an arrow's control point lies, so that it passes behind the fewest other boxes."""
    first, last, t = centres[a], centres[b], np.linspace(0, 1, 40)
    middles = (first + last) / 2 + 1j * (last - first) / abs(last - first) * _BOWS[:, None]
    curves = (1 - t) ** 2 * first + 2 * t * (1 - t) * middles + t**2 * last
    gaps = curves[:, :, None] - np.delete(centres, [a, b])
    hidden = ((np.abs(gaps.real) < box_width / 2 + 5) & (np.abs(gaps.imag) < BOX_HEIGHT / 2 + 5)).sum(
        axis=(1, 2)
    )
    astray = (np.abs(curves.real - WIDTH / 2) > WIDTH / 2) | (
        np.abs(curves.imag - height / 2) > height / 2 - 3
    )
    cost = hidden + 99 * (astray.any(axis=1) | (taken == _BOWS)) + np.abs(_BOWS) / 80
    return float(_BOWS[cost.argmin()])


def _arrow(
    start: Box, end: Box, bow: float, heat: float, radiates: bool, share: float, box_width: float
) -> Arrow:
    first, last = complex(start.x, start.y), complex(end.x, end.y)
    middle = (first + last) / 2 + 1j * (last - first) / abs(last - first) * bow
    if heat < 0:
        start, end, first, last = end, start, last, first
    t = np.linspace(0, 1, 200)
    curve = (1 - t) ** 2 * first + 2 * t * (1 - t) * middle + t**2 * last
    outside = np.flatnonzero(
        (np.abs(curve.real - last.real) > box_width / 2 + 1)
        | (np.abs(curve.imag - last.imag) > BOX_HEIGHT / 2 + 1)
    )[-1]
    width = round(0.7 + 4.3 * math.sqrt(share), 1)
    tip, size = curve[outside], 5 + 1.5 * width
    base = int(np.abs(np.abs(curve[:outside] - tip) - size).argmin()) if heat else outside
    across = 0.45j * (tip - curve[base])
    control = first + t[base] * (middle - first)  # de Casteljau's, for the part up to the head

    def text(*points: complex) -> str:
        return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in points)

    head = text(tip, curve[base] + across, curve[base] - across) if heat else ""
    return Arrow(
        start.group,
        end.group,
        abs(heat),
        radiates,
        width,
        f"M{text(first)} Q{text(control, curve[base])}",
        head,
    )
