"""Goes down to the nearest minimum of the sum of squares, with `scipy.optimize.least_squares`."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray, max_norm
from mitaspy.tools.fit.differences import Differences, Jacobian
from mitaspy.tools.fit.problem import Problem, Unknowns

HARMLESS = 0.01  # of a standard error: what the solver's error, or stopping short, may move a value by
DIGITS = 5e-6  # of a value, what stopping short may move it by

_ROUGHLY = 0.1  # of a standard error
_FARTHEST = 60.0  # e-folds from the start
_TRIALS = 25  # in one call of `least_squares`
_ROUNDS = 20  # of such calls
_RELAXED_STEPS = 6


class Point(NamedTuple):
    """Some values, and how the model does with them."""

    values: FloatArray
    residuals: FloatArray  # the model less the readings
    jacobian: Jacobian
    rtol: float
    noise: float  # the solver's error in a reading

    @property
    def cost(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def scatter(self) -> float:
        """The standard deviation of a reading, as the residuals show it."""
        return math.sqrt(self.cost / max(len(self.residuals) - len(self.values), 1))

    def step(self, held: BoolArray | None = None) -> tuple[FloatArray, float]:
        """The Gauss–Newton step, and its length in standard errors (Bates and Watts's relative offset)."""
        matrix = self.jacobian.matrix if held is None else self.jacobian.matrix * ~held
        directions = self.jacobian._replace(matrix=matrix).directions()
        along = directions.left.T @ self.residuals
        floor = self.noise * math.sqrt(len(self.residuals)) / HARMLESS
        return -directions.inverse() @ along, float(np.linalg.norm(along)) / max(self.scatter, floor)

    def on_bounds(self, unknowns: Unknowns) -> BoolArray:
        """The unknowns that stand at a bound and press against it."""
        slope = self.jacobian.matrix.T @ self.residuals
        gap = np.where(slope > 0, self.values - unknowns.low, unknowns.high - self.values)
        near = 1e-4 * np.minimum(unknowns.sizes(self.values), unknowns.high - unknowns.low)
        # A logarithm never reaches zero, so there it is enough that the rest of the way would change nothing.
        is_spent = np.linalg.norm(self.jacobian.matrix, axis=0) * self.values < HARMLESS**2 * self.scatter
        at_zero = unknowns.positive & (slope > 0) & (self.values < 1e-3 * unknowns.start) & is_spent
        held: BoolArray = ((gap <= near) | at_zero) & (slope != 0)
        return held

    def has_converged(self, unknowns: Unknowns) -> bool:
        """Whether what is left to gain is small beside the standard errors."""
        return self.step(self.on_bounds(unknowns))[1] <= _ROUGHLY

    def is_exact(self, unknowns: Unknowns) -> bool:
        """Whether it is also too small to change a value's first five digits."""
        step, offset = self.step(self.on_bounds(unknowns))
        has_digits = bool(np.all(np.abs(step) <= DIGITS * np.abs(self.values)))
        return offset <= (HARMLESS if has_digits else HARMLESS**3)


class Coordinates:
    """What the search moves: the logarithm of a positive unknown, and the inverse sinh of any other.

    A step of 1 is then a large change in any of them, and many decades take few steps. The start is at 0.
    """

    def __init__(self, unknowns: Unknowns, start: FloatArray) -> None:
        self._positive, self._typical, self._unknowns = unknowns.positive, unknowns.typical, unknowns
        with np.errstate(divide="ignore"):
            low, origin, high = map(self._forward, (unknowns.low, start, unknowns.high))
        margin = 1e-6 * np.minimum(high - low, 1.0)
        self._origin = np.clip(origin, low + margin, high - margin)
        self._start = np.where(self._origin == origin, start, np.nan)  # free of the round trip's rounding
        self.bounds = low - self._origin, high - self._origin

    def _forward(self, values: FloatArray) -> FloatArray:
        logarithms = np.log(np.where(self._positive, values, 1.0))
        return np.where(self._positive, logarithms, np.arcsinh(values / self._typical))

    def values(self, place: FloatArray) -> FloatArray:
        at = self._origin + place
        values = np.where(self._positive, np.exp(at), self._typical * np.sinh(at))
        values = np.where((place == 0) & ~np.isnan(self._start), self._start, values)
        return np.clip(values, self._unknowns.low, self._unknowns.high)

    def slopes(self, values: FloatArray) -> FloatArray:
        return np.where(self._positive, values, np.hypot(values, self._typical))


class _Arrived(Exception):
    """Ends `least_squares`, whose own tests know nothing of the noise in the data."""


class Descent:
    """A trust-region descent at one solver tolerance. A trial that fails only shrinks the region.

    It goes to within a fraction of a standard error by forward differences or, `closely`, as far as central
    differences allow.
    """

    def __init__(self, problem: Problem, rtol: float, noise: float, *, closely: bool) -> None:
        self._problem, self._rtol, self._noise, self._closely = problem, rtol, noise, closely
        self._differences = Differences(problem, rtol, noise, central=closely)
        self._tried: tuple[FloatArray, FloatArray | None] = np.empty(0), None
        self._last: Point | None = None

    def run(self, start: FloatArray) -> Point | None:
        """None if the start itself fails."""
        point = self._point(Coordinates(self._problem.unknowns, start).values(0 * start))
        for number in range(_ROUNDS):
            if point is None or self._has_arrived(point):
                break
            before = point
            if number or self._closely:
                point = self._relaxed_steps(point)
            if not self._has_arrived(point):
                point, has_stalled = self._trust_region(point)
                if has_stalled and (number or self._closely) and point.cost > 0.99 * before.cost:
                    break
        return point

    def _has_arrived(self, point: Point) -> bool:
        return (point.is_exact if self._closely else point.has_converged)(self._problem.unknowns)

    def _model(self, values: FloatArray) -> FloatArray | None:
        if not _is_same(values, self._tried[0]):
            found = self._problem.predict([values], self._rtol)[0]
            self._tried = values, found if found is not None and max_norm(found) < 1e100 else None
        return self._tried[1]

    def _point(self, values: FloatArray) -> Point | None:
        if not (self._last and _is_same(values, self._last.values)):
            if (model := self._model(values)) is None:
                return None
            jacobian = self._differences.at(values, model)
            self._last = Point(values, model - self._problem.readings, jacobian, self._rtol, self._noise)
        return self._last

    def _relaxed_steps(self, start: Point) -> Point:
        """The best of a few whole Gauss–Newton steps, which may go uphill: Chamberlain's watchdog (1982).

        They cut across a curved valley, and at the end gain digits that the sum of squares cannot show.
        """
        unknowns, best, point = self._problem.unknowns, start, start
        for _ in range(_RELAXED_STEPS):
            coordinates, held = Coordinates(unknowns, point.values), point.on_bounds(unknowns)
            step, offset = point.step(held)
            place = step / coordinates.slopes(point.values)
            found = self._point(coordinates.values(place / max(max_norm(place), 1.0)))
            if found is None:
                break
            point, blur = found, 2 * self._noise * float(np.abs(best.residuals).sum())
            is_nearer = point.step(point.on_bounds(unknowns))[1] < offset
            if point.cost < best.cost + (blur if is_nearer else -blur):
                best = point
            if self._has_arrived(best) or (offset < 1 and not is_nearer):
                break
        return best

    def _trust_region(self, start: Point) -> tuple[Point, bool]:
        """Where one call of `least_squares` gets to, and whether it could go no further."""
        from scipy.optimize import least_squares

        coordinates, readings = Coordinates(self._problem.unknowns, start.values), self._problem.readings
        reached, has_stalled, spare = start, True, np.zeros(len(start.values))

        def residuals(place: FloatArray) -> FloatArray:
            if not place.any():
                return np.append(start.residuals, spare)
            model = self._model(coordinates.values(place)) if max_norm(place) < _FARTHEST else None
            return np.append(readings + np.inf if model is None else model - readings, spare)

        def jacobian(place: FloatArray) -> FloatArray:
            nonlocal reached
            reached = (place.any() and self._point(coordinates.values(place))) or start
            if self._has_arrived(reached):
                raise _Arrived
            return _holding_unseen(reached.jacobian, coordinates.slopes(reached.values))

        with suppress(_Arrived), np.errstate(all="ignore"):
            ends = {"ftol": None, "xtol": 1e-5, "gtol": None, "max_nfev": _TRIALS}
            ended = least_squares(residuals, spare, jacobian, coordinates.bounds, x_scale=1.0, **ends)
            has_stalled = ended.status != 0
        return reached, has_stalled


def _is_same(values: FloatArray, others: FloatArray) -> bool:
    return values.shape == others.shape and bool(np.all(np.abs(values - others) <= 1e-15 * np.abs(values)))


def _holding_unseen(jacobian: Jacobian, slopes: FloatArray) -> FloatArray:
    """The Jacobian by the coordinates. Extra rows hold still what the data do not see, lest it wander."""
    directions, matrix, holds = jacobian.directions(), jacobian.matrix * slopes, np.zeros((len(slopes),) * 2)
    if len(directions.unseen):
        unseen = np.linalg.qr((directions.unseen / directions.lengths / slopes).T)[0]
        matrix = matrix - matrix @ unseen @ unseen.T
        holds[: unseen.shape[1]] = unseen.T * np.linalg.norm(matrix)
    return np.vstack([matrix, holds])
