"""Tells a misfit from noise, by what a least-squares fit leaves over, and a reading from a mark for none."""

import math

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray, max_norm

_FEWEST = 8  # readings, below which no pattern can be told from chance
_FALSE_ALARMS = 1e-3
_SLOW_WAVES = 6
_NINES = [float("9" * whole + "." + "9" * decimals) for whole in range(3, 8) for decimals in range(5)]


def rms(values: FloatArray) -> float:
    return math.sqrt(float(values @ values) / len(values)) if len(values) else 0.0


def autocorrelation(residuals: FloatArray) -> float:
    """How far each residual repeats the one before: 1 − d/2, where d is Durbin and Watson's statistic."""
    total = float(residuals @ residuals)
    return 1 - float(np.sum(np.diff(residuals) ** 2)) / (2 * total) if total else 0.0


def resolution(readings: FloatArray) -> float:
    """The smallest difference that the readings show, which is their last digit if they were rounded."""
    for digits in range(13):
        scaled = readings * 10.0**digits
        if max_norm(scaled - np.round(scaled)) < 1e-12 * max(max_norm(scaled), 1.0):
            steps = np.diff(np.unique(np.round(scaled[np.abs(scaled) < 2**53]).astype(np.int64)))
            return max(int(np.gcd.reduce(steps, initial=0)), 1) / 10.0**digits
    return 0.0


def has_pattern(residuals: FloatArray, negligible: float, tests: int = 1) -> bool:
    """Whether residuals, in order of time, are unlike independent noise.

    One test is von Neumann's ratio of successive differences (1941). The other is an F test of the mean and
    the slowest cosines, which finds a small smooth misfit under much noise. So many `tests` share the one
    chance in a thousand of a false alarm.
    """
    from scipy.special import fdtrc, ndtr

    count, level = len(residuals), _FALSE_ALARMS / (2 * tests)
    if count < _FEWEST or max_norm(residuals) <= negligible:
        return False
    if ndtr(-autocorrelation(residuals) * math.sqrt((count * count - 1) / (count - 2))) < level:
        return True
    waves = min(_SLOW_WAVES, count // 2)
    cosines = np.cos(np.outer(np.arange(waves), np.pi * (np.arange(count) + 0.5) / count))
    slow = float(np.sum((cosines @ residuals) ** 2 / np.sum(cosines**2, axis=1)))
    rest = float(residuals @ residuals) - slow
    return rest <= 0 or bool(fdtrc(waves, count - waves, slow / waves * (count - waves) / rest) < level)


def placeholders(readings: FloatArray) -> BoolArray:
    """What a logger writes for an open sensor, such as -9999 or 9.9E37, if it lies far beyond the rest."""
    size = np.abs(readings)
    is_mark: BoolArray = np.isin(size, _NINES) | (size > 1e30)
    rest = readings[np.isfinite(readings) & ~is_mark]
    if len(rest) < _FEWEST:
        return np.zeros(len(readings), bool)
    return is_mark & (np.abs(readings - np.median(rest)) > max(3 * np.ptp(rest), max_norm(rest)))
