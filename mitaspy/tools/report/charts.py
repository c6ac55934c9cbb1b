"""Lays a chart out in the units of an SVG picture, so that a report needs no plotting library."""

import math
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.output.plots import COLOURS, FEW_POINTS, Chart

WIDTH, LEFT, RIGHT, TOP = 900, 70, 880, 12
_DASHES = ("none", "7 4", "2 3", "7 3 2 3")
_MOST_POINTS = 1600
_LARGEST = 1e300  # so that a difference of two values is finite


class Line(NamedTuple):
    """One curve."""

    label: str
    colour: str
    dashes: str
    path: str
    dots: list[tuple[float, float]]


class Plot(NamedTuple):
    """One panel of a chart."""

    chart: Chart
    bottom: float
    height: float
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    lines: list[Line]
    level: float | None


class _Axis(NamedTuple):
    """An axis: a range of values, and the range of pixels that shows it."""

    low: float
    high: float
    start: float
    end: float

    def at(self, values: FloatArray | float) -> FloatArray:
        share = (np.asarray(values) - self.low) / (self.high - self.low)
        return np.asarray(np.round(self.start + share * (self.end - self.start), 1))

    def ticks(self, about: int) -> list[tuple[float, str]]:
        rough = (self.high - self.low) / about
        power = 10.0 ** math.floor(math.log10(rough))
        step = power * next(factor for factor in (1, 2, 5, 10) if factor * power >= rough * 0.8)
        counts = range(math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9) + 1)
        return [(float(self.at(n * step)), f"{n * step:.9g}".replace("-", "−")) for n in counts]


def _axis(values: list[FloatArray], start: float, end: float, margin: float) -> _Axis:
    known = np.concatenate([np.zeros(0), *values])
    known = known[np.abs(known) < _LARGEST]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    if high - low <= max(1e-6 * abs(low), 1 / _LARGEST):
        low, high = low - (abs(low) / 100 or 1.0), high + (abs(low) / 100 or 1.0)
    return _Axis(low - margin * (high - low), high + margin * (high - low), start, end)


def panels(chart: Chart) -> list[Plot]:
    return (
        [_panel(chart, 300.0), *([_panel(chart.below, 170.0)] if chart.below else [])] if chart.curves else []
    )


def _panel(chart: Chart, bottom: float) -> Plot:
    levels = [] if chart.level is None else [np.array([chart.level])]
    y = _axis([curve.y for curve in chart.curves] + levels, bottom, TOP, 0.04)
    if chart.ticks:
        x = _Axis(-0.5, len(chart.ticks) - 0.5, LEFT, RIGHT)
        x_ticks = [(float(x.at(at)), text) for at, text in enumerate(chart.ticks)]
    else:
        x = _axis([curve.x for curve in chart.curves], LEFT, RIGHT, 0.0)
        x_ticks = x.ticks(8)
    lines = []
    for curve in chart.curves:
        is_known = (np.abs(curve.x) < _LARGEST) & (np.abs(curve.y) < _LARGEST)
        pieces = [run[is_known[run]] for run in np.split(np.arange(len(is_known)), np.flatnonzero(~is_known))]
        points = [
            list(zip(x.at(curve.x[kept]).tolist(), y.at(curve.y[kept]).tolist(), strict=True))
            for kept in (_thinned(piece, curve.y, len(is_known)) for piece in pieces if len(piece))
        ]
        path = "".join("M" + " ".join(f"{u:g},{v:g}" for u, v in piece) for piece in points)
        has_dots = chart.ticks or (curve.dots and len(curve.x) <= FEW_POINTS)
        lines.append(
            Line(
                curve.label,
                COLOURS[curve.colour % len(COLOURS)],
                _DASHES[(curve.line + curve.colour // len(COLOURS)) % len(_DASHES)],
                "" if chart.ticks else path,
                [point for piece in points for point in piece] if has_dots else [],
            )
        )
    below = 20 + 4.6 * max(map(len, chart.ticks)) if chart.ticks else 44
    level = None if chart.level is None else float(y.at(chart.level))
    return Plot(chart, bottom, bottom + below, x_ticks, y.ticks(int(bottom // 50)), lines, level)


def _thinned(points: IntArray, y: FloatArray, total: int) -> list[int]:
    """The ends, and the lowest and highest of each stretch, so that no peak is lost."""
    if total <= _MOST_POINTS:
        return list(points)
    stretches = np.array_split(points, max(1, len(points) * _MOST_POINTS // (2 * total)))
    peaks = (part[pick(y[part])] for part in stretches for pick in (np.argmin, np.argmax))
    return sorted({points[0], points[-1], *peaks})
