"""Finds the values in a series that leave their neighbours' trend, and the slip that would explain each.

Trends are straight lines through logarithms, so they follow constant values and graded meshes alike.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray

FEWEST = 4  # values in a series that can have a trend

_SPIKE = math.log(1.5)  # how far a value must stand above, or below, both of the values beside it
_FAR = math.log(4.0)  # half cells and corner cells differ by less than this, or by just this
_SPIKY = 0.05  # a series with a larger share of spikes has no trend to break
_FEW_SPIKES = 3
_MOST = 50
_STEEPEST = {3: math.log(1.6), 4: math.log(3.1)}  # by count: three values may lie on a steep line by chance

# The neighbours to fit, and how far they may lie from their own line. Those on both sides come first.
_WINDOWS = (
    ((-2, -1, 1, 2), 0.12),
    ((-1, 1, 2, 3), 0.12),
    ((-3, -2, -1, 1), 0.12),
    ((-1, 1, 2), 0.01),
    ((-2, -1, 1), 0.01),
    ((1, 2, 3, 4), 0.03),
    ((-4, -3, -2, -1), 0.03),
    ((1, 2, 3), 0.005),
    ((-3, -2, -1), 0.005),
)


class Outlier(NamedTuple):
    """A value that leaves its neighbours' trend."""

    at: int  # its place in the series
    expected: float
    slip: str  # the slip of the pen that would turn the expected value into this one, if there is one
    convincing: bool  # false if the design could as well be the cause


class _Trend(NamedTuple):
    """A line through the logarithms of a value's neighbours."""

    level: float  # the logarithm of the expected value
    tolerance: float
    surrounds: bool


def find_outliers(values: FloatArray) -> Iterator[Outlier]:
    """`values` are finite and not zero. Their signs are not judged."""
    if len(values) < FEWEST:
        return
    logs = np.log(np.abs(values))
    for at in _lone_spikes(logs)[:_MOST].tolist():
        if _ends_a_layer(logs, at):
            continue
        judged = (_judge(at, float(values[at]), trend) for trend in _trends(logs, at))
        if found := [outlier for outlier in judged if outlier]:
            yield max(found, key=lambda outlier: (outlier.convincing, bool(outlier.slip)))


def _lone_spikes(logs: FloatArray) -> IntArray:
    """A step between layers is no spike, and a spike whose value comes again is a feature of the design."""
    rises = np.diff(logs)
    before, after = np.append(-rises[0], rises), np.append(-rises, rises[-1])
    spiked = (np.minimum(before, after) > _SPIKE) | (np.maximum(before, after) < -_SPIKE)
    spikes = np.flatnonzero(spiked)
    if spiked[1:-1].sum() > max(_FEW_SPIKES, _SPIKY * len(logs)):
        return spikes[:0]
    _, which, counts = np.unique(logs[spikes].round(4), return_inverse=True, return_counts=True)
    return np.compress(counts[which] == 1, spikes)


def _ends_a_layer(logs: FloatArray, at: int) -> bool:
    """The first or last cell of a graded layer is a spike, but is in line with the next two on one side."""
    sides = logs[at : at + 3], logs[max(at - 2, 0) : at + 1]
    return any(len(side) == 3 and abs(np.diff(side, 2)[0]) < _SPIKE for side in sides)


def _trends(logs: FloatArray, at: int) -> Iterator[_Trend]:
    for window, most_scatter in _WINDOWS:
        if at + window[0] < 0 or at + window[-1] >= len(logs):
            continue
        x = np.array(window)
        y, centred = logs[at + x], x - x.mean()
        slope = float(centred @ y / (centred @ centred))
        scatter = float(np.abs(y - y.mean() - slope * centred).max())
        if scatter <= most_scatter and abs(slope) <= _STEEPEST[len(window)]:
            tolerance = 4 * scatter + 0.02 * abs(slope) + 1e-6
            yield _Trend(float(y.mean() - slope * x.mean()), tolerance, window[0] < 0 < window[-1])


def _judge(at: int, value: float, trend: _Trend) -> Outlier | None:
    distance = abs(math.log(abs(value)) - trend.level)
    digits = len(_digits(value)[0])
    far = distance > _FAR + 1e-6
    if not (far or (trend.surrounds and digits >= 3 and distance > max(_SPIKE, 20 * trend.tolerance))):
        return None
    slip = _slip(value, trend)
    if not slip and not (far and trend.surrounds):
        return None
    # Round numbers are ten times each other by design too, most of all at the end of a layer.
    convincing = bool(slip) and (trend.surrounds or digits > 1)
    return Outlier(at, math.copysign(float(np.exp(trend.level)), value), slip, convincing)


def _digits(value: float) -> tuple[str, int]:
    """The significant digits, and the power of ten that multiplies 0.digits."""
    mantissa, _, exponent = f"{abs(value):.10e}".partition("e")
    return mantissa.replace(".", "").rstrip("0"), int(exponent) + 1


def _slip(value: float, trend: _Trend) -> str:
    digits, power = _digits(value)
    decades = round((trend.level - math.log(abs(value))) / math.log(10))
    shorter = [digits[:at] + digits[at + 1 :] for at in range(len(digits))]
    longer = [digits[:at] + new + digits[at:] for at in range(len(digits) + 1) for new in "0123456789"]
    readings = {
        "a slipped decimal point or exponent": [(digits, power + decades)],
        "a digit too many": [(text, power - shift) for text in shorter for shift in (0, 1)],
        "a lost digit": [(text, power + shift) for text in longer for shift in (0, 1)]
        + [(f"{new}0{digits}", power + 2) for new in "123456789"],
    }
    return " or ".join(slip for slip, numbers in readings.items() if any(_fits(*n, trend) for n in numbers))


def _fits(digits: str, power: int, trend: _Trend) -> bool:
    number = float(f"0.{digits}0e{power}")
    return number > 0 and abs(math.log(number) - trend.level) <= trend.tolerance
