"""The Jacobian of a model whose results carry a solver's error, by finite differences.

Each interval balances that error against truncation, as in Gill, Murray, Saunders and Wright, Computing
forward-difference intervals for numerical optimization (1983). It is set by the change that it makes in the
results, so neither a value's units nor its distance from zero matter.
"""

from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.tools.fit.problem import Problem

_WIDEST = 0.05  # of a value's size
_NARROWEST = 1e-11
_SLACK = 30.0  # how far an interval may be from the best, before it is worth more runs
_ATTEMPTS = 4
DOUBT = 3.0  # a direction counts once it stands this far above the Jacobian's error


class Jacobian(NamedTuple):
    """The derivative of each reading by each unknown."""

    matrix: FloatArray  # a column is zero where the unknown has no effect above the solver's error
    errors: FloatArray  # of each column, as a share of it

    def directions(self, doubt: float = DOUBT) -> "Directions":
        lengths = np.linalg.norm(self.matrix, axis=0)
        lengths[lengths == 0] = 1.0
        left, singular, right = np.linalg.svd(self.matrix / lengths, full_matrices=False)
        is_seen = singular > np.maximum(doubt * np.linalg.norm(right * self.errors, axis=1), 1e-13)
        return Directions(lengths, left[:, is_seen], singular[is_seen], right[is_seen], right[~is_seen])


class Directions(NamedTuple):
    """The singular value decomposition of a Jacobian with unit columns, split at its own error."""

    lengths: FloatArray  # of the columns
    left: FloatArray
    singular: FloatArray
    seen: FloatArray  # each row is a combination of unknowns that changes the readings
    unseen: FloatArray  # and these do not

    def inverse(self) -> FloatArray:
        """The pseudo-inverse, less its last factor `left.T`. Times its transpose, it is the covariance."""
        return self.seen.T / self.singular / self.lengths[:, None]


class Differences:
    """A maker of Jacobians, which keeps its intervals from one to the next."""

    def __init__(self, problem: Problem, rtol: float, noise: float, *, central: bool) -> None:
        """`noise` is the solver's error in a reading."""
        self._problem, self._rtol, self._noise, self._central = problem, rtol, noise, central
        self._share = min((noise / problem.spread) ** (1 / 3 if central else 1 / 2), _WIDEST)
        self._shares = np.full(len(problem.unknowns.start), self._share)

    def at(self, values: FloatArray, base: FloatArray) -> Jacobian:
        """`base` is the model at `values`."""
        sizes = self._problem.unknowns.sizes(values)
        matrix, errors = np.zeros((len(base), len(values))), np.zeros(len(values))
        # For each column yet to be made: 0, or the one side to use.
        sides = dict.fromkeys(range(len(values)), 0)
        for _ in range(_ATTEMPTS):
            offsets = {at: self._offsets(values, at, self._shares[at] * sizes[at], sides[at]) for at in sides}
            points = [values + step * (np.arange(len(values)) == at) for at in sides for step in offsets[at]]
            results = iter(self._problem.predict(points, self._rtol) if points else ())
            for at, steps in offsets.items():
                changes = [None if (result := next(results)) is None else result - base for _ in steps]
                if failed := [step for step, change in zip(steps, changes, strict=True) if change is None]:
                    self._shares[at] /= 10 if sides[at] or len(failed) > 1 else 1
                    sides[at] = -int(np.sign(failed[0]))
                    continue
                matrix[:, at], errors[at], factor = self._column(steps, np.array(changes), max_norm(base))
                before = abs(steps[0]) / sizes[at]
                self._shares[at] = after = min(max(before * factor, _NARROWEST), _WIDEST)
                slack = _SLACK**0.5 if self._central else _SLACK
                if before / slack < after < before * slack:
                    del sides[at]
        return Jacobian(matrix, errors)

    def _offsets(self, values: FloatArray, at: int, step: float, side: int) -> list[float]:
        """Where to run the model, never beyond a bound."""
        unknowns = self._problem.unknowns
        below, above = values[at] - unknowns.low[at], unknowns.high[at] - values[at]
        step = min(step, max(below, above) / 2)
        if self._central and not side and step <= min(below, above):
            return [step, -step]
        step *= -1 if above < 2 * step or (side < 0 and below >= 2 * step) else 1
        return [step, 2 * step] if self._central else [step]

    def _column(
        self, steps: list[float], changes: FloatArray, level: float
    ) -> tuple[FloatArray, float, float]:
        """The derivative, its relative error, and the factor that would make the interval the best."""
        spread = max(self._problem.spread, 1e-3 * level)  # a far start may put the model far beyond the data
        noise, a = self._noise * spread / self._problem.spread, steps[0]
        if max_norm(changes.ravel()) <= min(noise, 1e-12 * max(level, spread)):
            return np.zeros(changes.shape[1]), 0.0, 1e4
        if not self._central:
            change = max_norm(changes.ravel())
            return changes[0] / a, self._share, self._share * spread / change
        b = steps[1]
        curvature = (changes[1] / b - changes[0] / a) / (b - a)
        slope = changes[0] / a - curvature * a
        change = max_norm(slope * a)
        if change <= noise:
            return 0 * slope, 0.0, 1e2
        blur, bend = noise / change, max(max_norm(curvature * a * a) / change, 0.1 * change / spread) ** 2
        return slope, blur + min(bend, 1.0), (blur / bend) ** (1 / 3)
