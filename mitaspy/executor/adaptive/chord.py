"""Stands in for trials of logic that is linear in time between its events."""

import math
from collections import deque

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.executor.run import Run
from mitaspy.logic.dataflow.continuous import ContinuousLogic
from mitaspy.logic.dataflow.meaning import number
from mitaspy.logic.dataflow.switches import TINY


class Chord:
    """The straight line between two runs of such logic, from which its values are read at any time between.

    Its thresholds' margins are read from the temperatures and the clock.
    """

    def __init__(self, run: Run, logic: ContinuousLogic) -> None:
        self._state, self._words, self._logic = run.state, run.state.words, logic
        self._forcing, thresholds = run.forcing, logic.instrumented.thresholds.values()
        self._addresses = np.array([each.address for each in thresholds], np.intp)
        self._levels = np.array([number(each.level, self._words) for each in thresholds])
        self._named = np.flatnonzero([each.level.extent is not None for each in thresholds])
        self._names = np.array([each.level.extent[0] for each in thresholds if each.level.extent], np.intp)
        self._directions = np.array([1.0 if "G" in each.relation else -1.0 for each in thresholds])
        self._is_strict = np.array(["T" in each.relation for each in thresholds], np.bool_)
        self._noted: deque[tuple[float, FloatArray, FloatArray]] = deque(maxlen=2)
        self._since = self._until = math.nan
        self._share = np.zeros(())  # numpy multiplies by this in half the time that a float takes

    def note(self, time: float) -> None:
        """Takes what a run of the logic has just set, before SOURCE DATA and the tables add to it."""
        self._noted.append((time, self._state.source.copy(), self._words[self._logic.written]))

    def draw(self) -> None:
        """Joins the last two runs, of which the later in time came first."""
        (self._until, last_sources, last_words), (self._since, sources, words) = self._noted
        moving = (last_words != words).nonzero()[0]
        self._source_rises = last_sources - sources
        self._is_whole = self._forcing.adds_only_constants and not len(moving)  # so Q needs nothing more
        self._sources = sources + self._state.constant_source if self._is_whole else sources
        self._moving, self._values = self._logic.written[moving], words[moving]
        self._rises = last_words[moving] - self._values
        switches = self._logic.switches
        outcomes = switches.outcomes() + 0.0 * switches.margins()  # NaN for one that was not reached
        self._levels[self._named] = self._words[self._names]
        self._signs = self._directions * (2 * outcomes - 1)
        # An edge is the last value that has the held outcome, which the level itself may not.
        inside = np.nextafter(self._levels + self._signs * TINY, self._signs * np.inf)
        self._edges = np.where(outcomes == self._is_strict, inside, self._levels)

    def forget(self) -> None:
        self._until = math.nan

    def covers(self, time: float) -> bool:
        return self._since <= time <= self._until

    def at(self, time: float) -> FloatArray:
        """Sets the values, and returns the margins."""
        self._share[()] = (time - self._since) / (self._until - self._since)
        if self._is_whole:
            self._interpolate()
        else:
            self._forcing.apply_with(self._interpolate)
        margins = self._words[self._addresses]
        margins -= self._edges
        margins *= self._signs
        return margins

    def _interpolate(self) -> None:
        source = self._state.source
        np.add(np.multiply(self._source_rises, self._share, source), self._sources, source)
        if len(self._moving):
            self._words[self._moving] = self._values + self._share * self._rises
            self._state.is_dirty = True
