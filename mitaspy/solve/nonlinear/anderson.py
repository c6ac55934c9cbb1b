"""Finds a fixed point without derivatives: Anderson's acceleration, inside a trust region."""

import numpy as np

from mitaspy.arrays import FloatArray, max_norm

_MEMORY = 6


class Anderson:
    """Anderson acceleration (J. ACM 12, 1965): seeks the guess that a fixed-point pass leaves unchanged."""

    def __init__(self, absolute_zero: float) -> None:
        self._absolute_zero = absolute_zero
        self._tried: list[tuple[FloatArray, FloatArray]] = []
        self._base: tuple[FloatArray, FloatArray] | None = None
        self._radius = np.inf

    def next_guess(self, guess: FloatArray, change: FloatArray) -> FloatArray:
        base = self._base
        if base is None or change @ change < base[1] @ base[1]:
            base, self._radius = (guess, change), 1.5 * self._radius
        elif change @ base[1] < 0:  # overshot, so the answer lies between
            self._radius = 0.5 * max_norm(guess - base[0])
            self._tried.append((guess, change))
            return 0.5 * (base[0] + guess)
        else:  # what was learnt has misled
            base, self._tried, self._radius = (guess, change), [], 1.5 * self._radius
        self._base, self._tried = base, [*self._tried[-_MEMORY:], (guess, change)]
        step = self._accelerated(*base)
        size = max_norm(step)
        if size > self._radius:
            step = step * (self._radius / size)
        # Logic may take roots of absolute temperatures, so no guess goes more than halfway to zero.
        coldest = np.minimum(base[0], base[0] + base[1])
        floor = np.where(coldest > self._absolute_zero, (coldest + self._absolute_zero) / 2, -np.inf)
        return np.maximum(base[0] + step, floor)

    def _accelerated(self, guess: FloatArray, change: FloatArray) -> FloatArray:
        others = [tried for tried in self._tried if tried[0] is not guess][-len(guess) :]
        if not others:
            return change
        moves = np.column_stack([other - guess for other, _ in others])
        effects = np.column_stack([other - change for _, other in others])
        sizes = np.linalg.norm(effects, axis=0) + np.finfo(float).tiny
        if not np.isfinite(sizes).all():
            return change
        mix = np.linalg.lstsq(effects / sizes, change, rcond=1e-8)[0] / sizes
        step: FloatArray = change - (moves + effects) @ mix
        return step if step @ change > 0 else change  # never against the way that the network would drift
