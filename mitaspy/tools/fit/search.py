"""Finds the least squares from any start, at a solver tolerance that does the answer no harm."""

from collections.abc import Iterator, Sequence

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.tools.fit.descent import DIGITS, HARMLESS, Coordinates, Descent, Point
from mitaspy.tools.fit.differences import DOUBT
from mitaspy.tools.fit.problem import Problem, Unknowns
from mitaspy.tools.residuals import rms

RESTARTS = 12

_FINEST = 1e-10  # of the solver's tolerances
_FINE = 1e-8  # and of those that are only to show a rank, or a last digit
_TIGHTER = 100.0
_ERROR_SHARE = 0.03  # of its tolerance, what the solver's error is taken to be until it is measured
_LEAST_NOISE = 1e-12  # of the readings' range
_CLOSE_FIT = 0.005  # of the same: a misfit that no other minimum is likely to mend
_SAME = 2e-3  # of a sum of squares
_WARY = 30.0  # times the Jacobian's error
_HOPELESS = 3.0  # a standard error, over the value itself
_DECADES = (-1, 1, -2, 2, -3, 3)


def search(problem: Problem, restarts: int = RESTARTS) -> Point | None:
    """The minimum from the start or, while that leaves a misfit or an idle unknown, the best from others."""
    unknowns, rtol = problem.unknowns, problem.rtol
    rough = _descend(problem, unknowns.start)
    best = rough and refine(problem, rough.values, rtol)
    if not (rough and best):
        return rough
    confirmed, scattered, woken = 0, _scattered_starts(unknowns), _waking_starts(unknowns, best)
    for attempt in range(restarts):
        if _is_enough(problem, best, confirmed):
            break
        start = next(woken, None) if attempt % 3 < 2 else None
        found = _descend(problem, next(scattered) if start is None else start)
        if not found or found.cost > max(4 * best.cost, 2 * rough.cost):
            continue
        if abs(found.cost - best.cost) <= _SAME * best.cost + len(best.residuals) * found.noise**2:
            confirmed += 1
        elif (refined := refine(problem, found.values, rtol)) and refined.cost < (1 - _SAME) * best.cost:
            rough, best, confirmed, woken = found, refined, 0, _waking_starts(unknowns, refined)
    return best


def _descend(problem: Problem, start: FloatArray) -> Point | None:
    """A rough minimum. While it leaves a misfit, ever more of the record is fitted, from its beginning.

    A model that cycles, as under a thermostat, has a false minimum for each cycle that it gains or loses.
    """

    def roughly(part: Problem, start: FloatArray) -> Point | None:
        return Descent(part, part.rtol, _assumed_noise(part, part.rtol), closely=False).run(start)

    direct = roughly(problem, start)
    if not (direct and problem.beginnings and _has_misfit(problem, direct)):
        return direct
    for part in problem.beginnings:
        if len(part.readings) > 2 * len(start) and (found := roughly(part, start)):
            start = found.values
    found = roughly(problem, start)
    return found if found and found.cost < direct.cost else direct


def _has_misfit(problem: Problem, point: Point) -> bool:
    return rms(point.residuals) >= _CLOSE_FIT * problem.spread and problem.has_pattern(point.residuals)


def refine(problem: Problem, start: FloatArray, rtol: float) -> Point | None:
    """The minimum near a start. The solver's error is measured there, and reduced until it is harmless."""
    unknowns, noise, point, size = problem.unknowns, _assumed_noise(problem, rtol), None, np.inf
    while found := Descent(problem, rtol, noise, closely=True).run(start):
        point, start = found, found.values
        finer = problem.predict([start], rtol / 10)[0] if problem.can_tighten else None
        if finer is None:
            break
        error, before = point.residuals + problem.readings - finer, size
        size = float(np.linalg.norm(error))
        directions = point.jacobian.directions()
        shift = directions.inverse() @ (directions.left.T @ error)
        is_felt = size > HARMLESS * point.scatter
        does_harm = is_felt and bool(np.any(np.abs(shift) > DIGITS * np.abs(start)))
        is_blurred = is_felt or _is_rank_in_doubt(unknowns, point) or not point.is_exact(unknowns)
        finest = _FINEST if does_harm or not point.has_converged(unknowns) else _FINE if is_blurred else rtol
        if rtol < 1.5 * finest or size > before / 2:
            break
        rtol = max(rtol / _TIGHTER, _FINEST)
        noise = max(max_norm(error) / _TIGHTER, _assumed_noise(problem, rtol))
    return point


def _is_rank_in_doubt(unknowns: Unknowns, point: Point) -> bool:
    """Whether a finer Jacobian may change which combinations of values count as determined.

    One that the readings' noise would leave hopeless anyway is not worth finding: the fit would only follow
    the noise along it, far from the start.
    """
    jacobian, directions = point.jacobian, point.jacobian.directions()
    if (
        len(jacobian.directions(_WARY).unseen) > len(directions.unseen)
        or not jacobian.matrix.any(axis=0).all()
    ):
        return True
    effects = 2 * DOUBT * np.linalg.norm(directions.unseen * jacobian.errors, axis=1)  # at the most
    moves = np.abs(directions.unseen / directions.lengths / unknowns.sizes(point.values)).max(axis=1)
    return bool(np.any(point.scatter * moves < _HOPELESS * effects))


def in_starting_order(problem: Problem, best: Point, kinds: Sequence[str]) -> Point:
    """Where like parts of a model could change places and fit as well, the start says which is which."""
    unknowns, values = problem.unknowns, best.values.copy()
    for kind in set(kinds):
        like = np.flatnonzero([each == kind for each in kinds])
        if len(np.unique(unknowns.start[like])) == len(like):
            values[like[np.argsort(unknowns.start[like])]] = np.sort(values[like])
    if np.array_equal(values, best.values) or np.any((values < unknowns.low) | (values > unknowns.high)):
        return best
    model = problem.predict([values], best.rtol)[0]
    if model is None or max_norm(model - problem.readings - best.residuals) > 100 * best.noise:
        return best
    return refine(problem, values, best.rtol) or best


def _assumed_noise(problem: Problem, rtol: float) -> float:
    return max(max(_ERROR_SHARE * rtol, _LEAST_NOISE) * problem.spread, 1e-15 * max_norm(problem.readings))


def _is_enough(problem: Problem, best: Point, confirmed: int) -> bool:
    if len(best.jacobian.directions().unseen) or not best.has_converged(problem.unknowns):
        has_idle = not best.jacobian.matrix.any(axis=0).all()
        return confirmed >= (6 if has_idle else 3 if problem.has_pattern(best.residuals) else 1)
    return confirmed >= 2 or not _has_misfit(problem, best)


def _waking_starts(unknowns: Unknowns, best: Point) -> Iterator[FloatArray]:
    """The best values, with those that the data no longer see put some decades from where they began."""
    directions = best.jacobian.directions()
    errors = np.linalg.norm(directions.inverse(), axis=1) * best.scatter
    is_lost = (np.linalg.norm(directions.unseen, axis=0) > 0.1) | (errors > 3 * np.abs(best.values))
    for decades in _DECADES if is_lost.any() else ():
        moved = np.where(unknowns.start, unknowns.start, unknowns.typical) * 10.0**decades
        yield np.clip(np.where(is_lost, moved, best.values), unknowns.low, unknowns.high)


def _scattered_starts(unknowns: Unknowns) -> Iterator[FloatArray]:
    """Seeded starts, ever further from the one given, in opposite pairs."""
    coordinates, random, reach = Coordinates(unknowns, unknowns.start), np.random.default_rng(0), 1.0
    while True:
        place, reach = random.uniform(-reach, reach, len(unknowns.start)), min(1.5 * reach, 7.0)
        for sign in -1, 1:
            yield coordinates.values(np.clip(sign * place, *(0.9 * bound for bound in coordinates.bounds)))
