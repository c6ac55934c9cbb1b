"""Finds a fixed point by under-relaxation, where a pass has a memory of its own."""

import numpy as np

from mitaspy.arrays import FloatArray, max_norm

_WINDOW = 100  # passes between judgements
_PROGRESS = 0.995  # a window's largest change must fall to this share of the best before it
_LEAST_FACTOR = 2.0**-14
_MOST_STALLS = 30  # windows without progress
_MOST_PASSES = 60_000


class Damping:
    """Under-relaxation, whose factor is halved whenever the passes swing without dying away.

    A small enough factor steadies any integrator or damped controller that acts in the right direction.
    """

    def __init__(self) -> None:
        self._factor = 1.0
        self._passes = self._stalls = self._reversals = 0
        self._largest, self._best = 0.0, np.inf
        self._change: FloatArray | None = None

    @property
    def has_failed(self) -> bool:
        return self._factor < _LEAST_FACTOR or self._stalls >= _MOST_STALLS or self._passes >= _MOST_PASSES

    def next_guess(self, guess: FloatArray, change: FloatArray) -> FloatArray:
        size = max_norm(change)
        if self._change is not None and change @ self._change < 0:
            self._reversals += 1
            if size > 1.2 * self._largest > 0 and self._reversals > 1:  # a growing swing cannot wait
                self._halve()
        self._change, self._largest = change, max(self._largest, size)
        self._passes += 1
        if not self._passes % _WINDOW:
            self._judge()
        return guess + self._factor * change

    def _judge(self) -> None:
        largest, swings = self._largest, self._reversals > 1
        self._largest, self._reversals = 0.0, 0
        if largest < (0.8 if swings else _PROGRESS) * self._best:
            self._best = largest
        elif swings:
            self._halve()
        else:
            self._stalls += 1

    def _halve(self) -> None:
        self._factor, self._best, self._reversals = self._factor / 2, np.inf, 0
