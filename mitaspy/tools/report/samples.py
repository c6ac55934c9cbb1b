"""Keeps a run's temperatures at evenly thinned steps, since a deck's outputs may be too few to draw."""

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.executor import Observer, StateView
from mitaspy.executor.observer import Step

_MOST_ROWS, _FEWEST_ROWS, _MOST_VALUES = 3000, 40, 6_000_000


class Samples(Observer):
    """An observer of the start and end of each transient, and of every nth step. n doubles as need be."""

    follows_steps = True

    def __init__(self, nodes: int) -> None:
        self._most = int(np.clip(_MOST_VALUES / max(nodes, 1), _FEWEST_ROWS, _MOST_ROWS))
        self._stride, self._count, self._is_first = 1, 0, True
        self._kept: list[tuple[float, FloatArray]] = []
        self._last: list[tuple[float, FloatArray]] = []  # the latest step, if it is not among those

    @property
    def rows(self) -> list[tuple[float, FloatArray]]:
        """Each sample's time and temperatures."""
        return self._kept + self._last

    def begin(self, view: StateView) -> None:
        self._kept, self._last, self._is_first = self.rows, [], True

    def solved(self, view: StateView, step: Step) -> None:
        if self._is_first:
            start = np.concatenate([step.start, view.temperature[len(step.start) :]])
            self._kept.append((view.system.state["TIMEO"], start))
            self._is_first = False

    def step(self, view: StateView) -> None:
        self._count += 1
        self._last = [(view.time, view.temperature.copy())]
        if not self._count % self._stride:
            self._kept.append(self._last.pop())
        if len(self._kept) > self._most:
            self._kept, self._stride = [*self._kept[:-1:2], self._kept[-1]], 2 * self._stride
