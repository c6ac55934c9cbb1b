"""Chooses the curve that a record supports, and gives the errors of what follows from it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.tools.measured.curves import Curve, Fitted, candidates, fit_curve, shape_of
from mitaspy.tools.residuals import autocorrelation, has_pattern, resolution

_LEAST_PENALTY = 7.0  # in χ², for one more value: about one chance in a hundred
_RIVAL_PENALTY = 1.0  # the same, when rivals are weighed for the error
_SLOWER, _NEARLY = 2.0, 3.0  # a ratio of time constants, and a difference in χ²
_FEWEST_INDEPENDENT = 12.0
_WIDEST = 5.0, 1e3  # standard errors of a logarithm, and of an amplitude over the range
_LEAST_NOISE = 1e-7  # of the range
_GAUSS_POINTS = 0.5 + np.array([-1, 1]) / 12**0.5
_COARSEST = 0.05  # of the range: a last digit larger than this is no rounding


class Figure(NamedTuple):
    """A value and its standard error."""

    value: float
    error: float


def figures(values: FloatArray, errors: FloatArray, scale: float) -> tuple[Figure, ...]:
    return tuple(
        Figure(*pair) for pair in zip((values * scale).tolist(), (errors * scale).tolist(), strict=True)
    )


class Selection:
    """The simplest curve that fits, by Schwarz's criterion (1978).

    An error adds the spread of the rivals, by their likelihood, to the curve's own (Buckland, Burnham and
    Augustin, 1997). Where residuals repeat their neighbours, the readings count as so many fewer.
    """

    def __init__(self, time: FloatArray, value: FloatArray, start: float | None) -> None:
        count, level, size = len(time), float(value.mean()), float(np.ptp(value)) or 1.0
        self.time, self._level, self.size = time, level, size
        self._scaled = scaled = (value - level) / size
        digit = min(resolution(value) / size, _COARSEST)
        floor = count * max(digit**2 / 12, _LEAST_NOISE**2) / 4
        fits = [each._replace(cost=max(each.cost, floor)) for each in candidates(time, scaled, start)]
        closest = scaled - min(fits, key=lambda each: each.cost).curve.at(time)
        repeat = autocorrelation(closest) if has_pattern(closest, 0.0) else 0.0
        self.independent = max(count * min((1 - repeat) / (1 + repeat), 1), min(count, _FEWEST_INDEPENDENT))
        penalty = max(math.log(self.independent), _LEAST_PENALTY)
        best = min(fits, key=lambda each: self._score(each, penalty))
        self.curve, self.residuals = best.curve, (scaled - best.curve.at(time)) * size
        self.has_pattern = has_pattern(self.residuals, size * max(0.75 * digit, 1e-5))
        self._best, form = best, best.curve.form
        self.noise = math.sqrt(best.cost / max(count - form.size, 1))  # as a share of `size`
        flat = Fitted(best.curve, max(float(scaled @ scaled), floor))
        self.has_step = self._score(flat, 0) - self._score(best, 0) > (form.size - 1) * penalty
        # No record can rule out a far slower mode, which looks like a drift. It counts if nearly chosen.
        slowest, nearly = _SLOWER * best.curve.constants[0], self._score(best, penalty) + _NEARLY
        fits = [f for f in fits if f.curve.constants[0] < slowest or self._score(f, penalty) < nearly]
        scores = np.array([self._score(each, _RIVAL_PENALTY) for each in fits])
        weights = np.exp((scores.min() - scores) / 2)
        self._rivals = [
            (weight / len(curves), curve)
            for weight, each in zip(weights / weights.sum(), fits, strict=True)
            if weight > 0.01 and (curves := self._spread_over_gap(each))
            for curve in curves
        ]
        self._blur = self.noise * math.sqrt(count / self.independent)
        slopes = best.curve.slopes(lambda curve: curve.at(time)) / self._blur
        # The extra rows keep finite the error of a value that the readings say nothing of.
        widest = np.where(np.arange(form.size) < form.shaping, *_WIDEST)
        left, triangle = np.linalg.qr(np.vstack([slopes, np.diag(1 / widest)]))
        self._left, self._inverse = left[:count], np.linalg.inv(triangle)

    def _score(self, fitted: Fitted, penalty: float) -> float:
        freedom = max(self.independent - 4, self.independent / 2)
        return freedom * math.log(fitted.cost) + penalty * fitted.curve.form.size

    def _spread_over_gap(self, rival: Fitted) -> list[Curve]:
        """A mode faster than the readings lets the step lie anywhere between two of them, and fit as well.

        Where the search stopped is then chance, so the gap's two Gauss points stand for the whole of it.
        """
        curve = rival.curve
        before, after = self.time[max(int(self.time.searchsorted(curve.start)), 1) - 1 :][:2]
        if curve.form.in_series or curve.form.start is not None or curve.constants[-1] > after - before:
            return [curve]
        shape, found = shape_of(curve), []
        for start in before + (after - before) * _GAUSS_POINTS:
            shape[-1] = math.log((after - start) / 2 / curve.constants[-2])
            found.append(fit_curve(curve.form._replace(start=start), shape, self.time, self._scaled))
        is_free = all(self._score(each, 0) < self._score(rival, 0) + _NEARLY for each in found)
        return [each.curve for each in found] if is_free else [curve]

    def temperature(self, scaled: float) -> float:
        """A value of the curve, in the record's own units."""
        return self._level + self.size * scaled

    def errors(self, function: Callable[[Curve], FloatArray], *, with_rivals: bool = True) -> FloatArray:
        """The standard errors of some figures of the curve."""
        variance = np.sum((self.curve.slopes(function) @ self._inverse) ** 2, axis=1)
        own = function(self.curve)
        for weight, rival in self._rivals if with_rivals else ():
            variance += weight * np.nan_to_num(function(rival) - own) ** 2
        return np.sqrt(variance)  # type: ignore[no-any-return]

    def as_wall(self) -> Curve | None:
        """The curve whose second mode has a wall's endless tail, if that fits about as well."""
        form = self.curve.form._replace(modes=2, in_series=False, has_tail=True)
        found = fit_curve(form, shape_of(self.curve)[:3], self.time, self._scaled)
        is_rival = (
            self._score(found, _RIVAL_PENALTY) < self._score(self._best, _RIVAL_PENALTY) + _LEAST_PENALTY
        )
        return found.curve if is_rival else None

    def visibility(self, addition: FloatArray) -> float:
        """By how many standard deviations an addition to the curve would show, after fitting again."""
        return float(np.linalg.norm(addition - self._left @ (self._left.T @ addition))) / self._blur
