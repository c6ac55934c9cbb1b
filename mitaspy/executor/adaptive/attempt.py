"""One smooth step under error control, which ends early at an event."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, any_negative, max_norm
from mitaspy.executor.adaptive.controller import StepController
from mitaspy.executor.adaptive.events import Parabolas, crossings, first_crossing
from mitaspy.executor.adaptive.inputs import TableInputs
from mitaspy.solve.schemes.embedded import EmbeddedPair

_BEND_DOUBT = 30  # how far the estimate may fall short of the error, in a step across a bend
_SHORT_OF_LIVE, _PAST_LOCKED = 0.97, 1.02  # where to aim, as a share of the way to a switch
_BEYOND = 1.1  # how far dense output may reach, to cross a live switch
_ROUGH = 0.1  # a margin's departure from a parabola, as a share of its size
_MOST_PHASE = 1.0  # radians, of a sine that a switch follows, so that it stays near a parabola
_SAG = 0.5  # how far a clamp's gap may sag within a step, as a share of its least
_CLOSEST_LOOK = 16  # of the finest steps, which is one of the deck's or less
_MOST_TURNS = 6  # that are looked at in one step
_TINY = np.array(1e-200)


class Retry(NamedTuple):
    """The step must be tried again, and no longer than this."""

    longest: float = math.inf


class Reached(NamedTuple):
    """The unknowns and the values stand at this time."""

    time: float
    share: float  # of the attempt; 0 if it went only along a straight line


class _CutShort(Exception):
    """A stage has shown that there is no use in finishing the step."""

    def __init__(self, outcome: Retry | Reached) -> None:
        super().__init__()
        self.outcome = outcome


class Scales(NamedTuple):
    """The lengths of time that a transient is measured by."""

    span: float
    instant: float  # too short to matter, but long enough to move the clock
    finest: float  # below which only the temperatures' own error may shorten a step
    rtol: float


@lru_cache(maxsize=16)
def _nearest(wanted: float, *shares: float) -> float:
    return min(shares, key=lambda share: abs(share - wanted))


@lru_cache(maxsize=8)
def _parabola_weights(*shares: float) -> tuple[float, float, FloatArray]:
    """An inner and a late share, and a matrix for a value's rises to them and to the end of the step.

    Its rows give the whole change, the bulge of the parabola through the inner point, the rise to the late
    point, and that point's departure from the parabola.
    """
    inner, late, (to_inner, to_late, to_end) = _nearest(0.5, *shares), _nearest(0.82, *shares), np.eye(3)
    curve = Parabolas(np.zeros(3), inner, to_inner, to_end)
    return inner, late, np.array([curve.change, curve.bulge, to_late, curve.at(late) - to_late])


class Attempt:
    """One try at the step from `now` to `end`. The margins are those at its start."""

    def __init__(
        self,
        scheme: EmbeddedPair,
        inputs: TableInputs,
        controller: StepController,
        scales: Scales,
        times: tuple[float, float, float],
        margins: FloatArray,
    ) -> None:
        self._scheme, self._inputs, self._controller, self._scales = scheme, inputs, controller, scales
        self._now, self._step, self._end = times
        self._margins = {0.0: margins}  # by share of the step
        self._peaks, self._phases = {0.0: inputs.peaks}, inputs.phases
        self._gaps = {0.0: inputs.gaps}
        self._start, self._pieces = scheme.unknowns(), inputs.breakpoints.pieces()
        self._within = max(scales.instant, 1e-3 * scales.rtol * self._step)
        self._moved_to = 1.0  # the share at which the unknowns stand

    def _time(self, share: float) -> float:
        return self._end if share == 1 else self._now + max(share * self._step, self._scales.instant)

    def make(self, room: float) -> Retry | Reached:
        """`room` is how far past its end the step may look for a live switch. Raises SolveError."""
        inputs, controller = self._inputs, self._controller
        inputs.is_bent = False
        try:
            errors = self._scheme.attempt(self._step, controller.tolerance, self._set_values)
        except _CutShort as cut:
            return cut.outcome
        norm = self._norm(errors)
        controller.adjust(self._step, norm if norm < math.inf else 1e9, self._scheme.error_order)
        if not norm <= 1:
            return Retry()
        if not len(self._margins[0.0]):
            return Reached(self._end, 1.0)
        share = self._event(min(_BEYOND, 1 + room / self._step))
        if share is not None and share < self._scheme.reliable_from and share * self._step > self._within:
            return Retry(_PAST_LOCKED * share * self._step)
        last = 1.0 if share is None else share
        if len(inputs.peaks):
            self._visit_peaks(last)
        if self._moved_to != last:
            self._margins_at(last)
        return Reached(self._time(last), last)

    def _set_values(self, share: float) -> None:
        inputs = self._inputs
        if not inputs.varies:
            return
        inputs.at(self._time(share))
        self._peaks[share], self._gaps[share] = inputs.peaks, inputs.gaps
        if share and len(margins := inputs.margins):
            self._margins[share] = margins
            if any_negative(margins):
                self._look_at_crossing(share, margins)
        if inputs.has_failed:
            raise _CutShort(Retry(share * self._step / 4))
        if len(self._pieces) and (passed := max_norm(inputs.breakpoints.pieces() - self._pieces)):
            inputs.is_bent = True
            if passed > 1:  # a whole peak or trough of a table lies between
                raise _CutShort(Retry(share * self._step / 3))

    def _look_at_crossing(self, share: float, margins: FloatArray) -> None:
        """A switch that changes at once is crossed along a straight line, and a live one is approached."""
        inputs, parts = self._inputs, crossings(self._margins[0.0], margins)
        if (part := min(parts.values())) * share * self._step <= 2 * self._within and not inputs.has_failed:
            part = min(max(2 * part, self._within / (share * self._step)), 1.0)
            self._scheme.load(self._start + part * (self._scheme.unknowns() - self._start))
            inputs.at(time := self._time(part * share))
            raise _CutShort(Reached(time, 0.0))
        if live := [part for place, part in parts.items() if inputs.has_failed or inputs.is_live[place]]:
            raise _CutShort(Retry(_SHORT_OF_LIVE * min(live) * share * self._step))

    def _norm(self, errors: FloatArray) -> float:
        values, _, tolerances = self._inputs.integrals
        free, doubt = len(errors) - len(values), _BEND_DOUBT if self._inputs.is_bent else 1
        norm, lesser = doubt * self._controller.error_norm(errors[:free]), 0.0
        if len(values):
            lesser = doubt * max_norm(
                errors[free:] / np.maximum(tolerances, self._controller.share * np.abs(values))
            )
        if len(self._margins) > 3:
            lesser = max(lesser, self._roughness())
        if len(self._phases):
            turned = np.fmax.reduce(np.abs(self._inputs.phases - self._phases), initial=0.0)
            lesser = max(lesser, min(float(turned) / _MOST_PHASE, 1e3) ** self._scheme.error_order)
        if len(self._gaps[0.0]) and self._step > _CLOSEST_LOOK * self._scales.finest:
            lesser = max(lesser, self._closeness())
        return max(norm, min(lesser, (self._step / self._scales.finest) ** self._scheme.error_order))

    def _parabolas(self, samples: dict[float, FloatArray]) -> Parabolas:
        inner = _nearest(0.5, *samples)
        return Parabolas(samples[0.0], inner, samples[inner], samples[1.0])

    def _roughness(self) -> float:
        """Above 1 if a margin curves so much that it could have crossed and come back unseen."""
        margins = self._margins
        inner, late, weights = _parabola_weights(*margins)
        rises = np.array([margins[inner], margins[late], margins[1.0]])
        rises -= margins[0.0]
        self._shape = shape = weights.dot(rises)
        sizes = abs(shape)
        ratios = sizes[3] / (abs(margins[late]) + sizes[0] + sizes[2] + _TINY)
        return (float(np.fmax.reduce(ratios, initial=0.0)) / _ROUGH) ** 2

    def _closeness(self) -> float:
        """Above 1 if a clamp's gap sags so far that it could have closed and opened again unseen."""
        least = self._controller.least_gaps
        if 1.0 not in self._gaps or any(len(each) != len(least) for each in self._gaps.values()):
            return 0.0
        shares, gaps = np.array(list(self._gaps))[:, None], np.array(list(self._gaps.values()))
        sag = ((1 - shares) * self._gaps[0.0] + shares * self._gaps[1.0] - gaps).max(axis=0)
        ratio = np.fmax.reduce(sag / (_SAG * gaps.min(axis=0) + least), initial=0.0)
        return min(float(ratio), 1e2) ** 2

    def _margins_at(self, share: float) -> FloatArray:
        self._scheme.move_to(share)
        self._inputs.at(self._time(share))
        self._moved_to = share
        return self._inputs.margins

    def _event(self, reach: float) -> float | None:
        """The share of the step at which a switch has just changed, if one does."""
        start, end = (0.0, self._margins[0.0]), (1.0, self._margins[1.0])
        for share in self._suspects():
            if any_negative(margins := self._margins_at(share)):
                end = share, margins
                break
        if not any_negative(end[1]):
            if reach <= 1:
                return None
            start, end = end, (reach, self._margins_at(reach))
            if not any_negative(end[1]):
                return None
        within = self._scales.instant if self._inputs.is_timed[end[1] < 0].any() else self._within
        return first_crossing(self._margins_at, start, end, within / self._step)[1]

    def _suspects(self) -> list[float]:
        """The shares at which a margin that ends positive may have dipped below zero."""
        if not any_negative(self._shape[1] + abs(self._shape[0])):
            return []
        curves = self._parabolas(self._margins)
        turns = curves.turns()
        dips = (curves.at(turns) < -0.15 * curves.bulge) & (curves.bulge < 0) & (self._margins[1.0] >= 0)
        places = sorted(np.flatnonzero(dips).tolist(), key=lambda place: turns[place])[:_MOST_TURNS]
        return sorted(self._refined(turns[place], place, is_peak=False) for place in places)

    def _refined(self, share: float, place: int, *, is_peak: bool) -> float:
        """A turning point, found again from the dense output, since stages are only roughly on the path."""
        low, values = min(max(share - 0.15, 0.0), 0.7), []
        for each in low, low + 0.15, low + 0.3:
            margins = self._margins_at(each)
            values.append((self._inputs.peaks if is_peak else margins)[place : place + 1])
        turn = float(Parabolas(values[0], 0.5, *values[1:]).turns()[0])
        return low + 0.3 * turn if turn == turn else float(share)

    def _visit_peaks(self, last: float) -> None:
        """Shows logic that keeps a greatest or least value the points at which that value turns."""
        turns = self._parabolas(self._peaks).turns()
        for place in np.flatnonzero(turns < last).tolist()[: 4 * _MOST_TURNS]:
            self._margins_at(share := min(self._refined(turns[place], place, is_peak=True), last))
            self._inputs.keep_extremes(self._time(share))
