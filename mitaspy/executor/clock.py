"""Chooses where each step ends, so that steps land on the output times and on TIMEND."""

import math
import sys
from collections import deque
from collections.abc import Iterable, Iterator

from mitaspy.deck.dialects import CONTROL
from mitaspy.network.state import State

_TIMEO, _TIMEM, _TIMEN, _TIMEND, _OUTPUT, _DTIMEU = (
    CONTROL[name] for name in ("TIMEO", "TIMEM", "TIMEN", "TIMEND", "OUTPUT", "DTIMEU")
)
_SLACK = 1e-6  # a step stretches by this share to land, as three of 0.3333333 must on 1
_ROUND_OFF = 16 * sys.float_info.epsilon
_REMEMBERED = 4


def _has_come(time: float, now: float) -> bool:
    """Whether a time is past, or differs from the present only by rounding."""
    return time - now <= 64 * _ROUND_OFF * abs(now)


class Clock:
    """The times of a transient's steps and outputs.

    They are multiples from a base, never running sums, so they do not drift.
    Logic may change TIMEO, TIMEN, TIMEND and the output interval at any moment.

    `stops` are times at which an observer reads the state. A step under error control ends at each, by
    `target`. The deck's own steps, from `plan` and `output_time`, pass over them and so stay as they were.
    """

    def __init__(self, state: State, stops: Iterable[float] = ()) -> None:
        self.stops = deque(stops)  # those still to come
        self._word = state.word
        self.extension = 0.0  # if set, the end of a run that goes on past TIMEND, unknown to the logic
        self.lands = False  # whether the planned step ends at an output
        self._now = self._planned = self._last_output = self._base = self._origin = state["TIMEO"]
        self._interval, self._next_output = 0.0, math.inf
        self._step, self._taken = 0.0, 0  # the length of the steps since the origin, and their count
        self._lengths: list[float] = []

    @property
    def end(self) -> float:
        return self.extension or self._word[_TIMEND]

    def finished(self) -> bool:
        now = self._word[_TIMEO]
        return not (self.extension or self._word[_TIMEND]) - now > _ROUND_OFF * abs(now)

    def target(self) -> float:
        """The time that no step may pass: the next output or, if that is sooner, the next stop."""
        output = self.output_time()
        return self.stop_before(self._now, output)

    def stop_before(self, now: float, end: float) -> float:
        """The first stop between two times, or else the later of them."""
        for stop in self.stops:
            if not _has_come(stop, now):
                return end if _has_come(end, stop) else stop
        return end

    def passed_stops(self) -> Iterator[float]:
        """Each stop that the time has reached or passed since the last call."""
        while self.stops and _has_come(self.stops[0], self._word[_TIMEO]):
            yield self.stops.popleft()

    def output_time(self, wanted: float = math.inf) -> float:
        """The next output time, or TIMEND if that is sooner or all but the same."""
        word = self._word
        now, end = word[_TIMEO], self.extension or word[_TIMEND]
        if now != self._now or word[_OUTPUT] != self._interval:
            self._rebase(now)
        target = self._next_output
        if target > end - _SLACK * wanted and target > end - _SLACK * self._interval - _ROUND_OFF * abs(end):
            return end
        return target

    def plan_to(self, new: float, *, lands: bool) -> None:
        """For a solver that chooses the end of the step itself. `lands` says that it is the target."""
        word, now = self._word, self._now
        if lands and self.stops:
            lands = _has_come(self.output_time(), new)
        self._planned, self.lands = new, lands
        word[_TIMEO], word[_TIMEN], word[_TIMEM], word[_DTIMEU] = now, new, 0.5 * (now + new), new - now

    def plan(self, wanted: float) -> float:
        """Sets TIMEN, TIMEM and DTIMEU. Returns the step, or 0 if it is too short to move the time."""
        word = self._word
        now, target = word[_TIMEO], self.output_time(wanted)
        remaining = target - now
        self.lands = remaining <= wanted * (1 + _SLACK)
        step = (
            remaining if self.lands else wanted if remaining >= 2 * wanted * (1 - _SLACK) else remaining / 2
        )
        if step != self._step:
            if not step > _ROUND_OFF * abs(now):
                return 0.0
            step = self._familiar(step, _ROUND_OFF * (abs(now) + step + abs(self._base)))
            self._origin, self._step, self._taken = now, step, 0
        self._planned = new = target if self.lands else self._origin + (self._taken + 1) * step
        word[_TIMEN], word[_TIMEM], word[_DTIMEU] = new, 0.5 * (now + new), step
        return step if new > now else 0.0

    def commit(self) -> None:
        word = self._word
        word[_TIMEO] = word[_TIMEN]
        self._now = self._planned
        self._taken += 1
        if self.lands:
            self._last_output = self._origin = self._now
            self._taken = 0
            self._schedule()

    def steps_short_of_output(self, wanted: float) -> tuple[float, int]:
        """The step in use, if it is `wanted`, and how many more fall short of the next output or stop."""
        step, target = self._step, self.output_time(wanted)
        round_off = _ROUND_OFF * (abs(target) + abs(self._base))
        if abs(step - wanted) > min(round_off, _SLACK * wanted):
            return step, 0
        span = (min(target, self.stops[0]) if self.stops else target) - self._now
        count = round(min(span / step, 1e18))
        return step, max(count - (1 if abs(count * step - span) <= round_off and not self.stops else 3), 0)

    def ticks(self, count: int) -> Iterator[None]:
        """Plans and then commits each of so many steps of the length in use, short of an output."""
        word, step = self._word, self._step
        for taken in range(self._taken + 1, self._taken + count + 1):
            new = self._origin + taken * step
            word[_TIMEN], word[_TIMEM], word[_DTIMEU] = new, 0.5 * (self._now + new), step
            yield
            word[_TIMEO] = self._now = new
            self._taken = taken

    def _familiar(self, step: float, round_off: float) -> float:
        """An earlier length that differs only by rounding, so that its factors serve again."""
        for length in self._lengths:
            if abs(length - step) <= min(round_off, _SLACK * step):
                return length
        self._lengths = [step, *self._lengths[: _REMEMBERED - 1]]
        return step

    def _rebase(self, now: float) -> None:
        if now != self._now:
            self._now = self._last_output = self._origin = now
            self._taken = 0
        self._base, self._interval = self._last_output, self._word[_OUTPUT]
        self._schedule()

    def _schedule(self) -> None:
        self._next_output = math.inf
        if 0 < self._interval < math.inf:
            passed = (self._now - self._base + _ROUND_OFF * abs(self._now)) / self._interval
            self._next_output = self._base + (math.floor(min(passed, 1e18) + _SLACK) + 1) * self._interval
