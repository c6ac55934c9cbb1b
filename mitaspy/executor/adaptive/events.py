"""Finds where logic switches, and tells a clean switch from one that chatters."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.executor.adaptive.trials import BranchSignature

_CHATTERS_AFTER = 12  # switches with hardly any change of temperature between them
_GROWTH = 4.0


class Event(Exception):
    """Logic chose differently at this share of a trial step."""

    def __init__(self, share: float, course: BranchSignature) -> None:
        super().__init__()
        self.share, self.course = share, course


def last_before(
    has_changed: Callable[[float], bool], low: float, high: float, within: float
) -> tuple[float, float]:
    """By bisection, two points on either side of a change."""
    while high - low > within and low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if has_changed(middle) else (middle, high)
    return low, high


def has_jump(first: FloatArray, second: FloatArray, third: FloatArray) -> bool:
    """Over three equal steps. A ramp from zero changes by a large share too, but evenly."""
    early, late = second - first, third - second
    change = np.maximum(np.abs(early), np.abs(late))
    return bool(np.any((change > 1e-2 * np.abs(second)) & (np.abs(late - early) > 0.75 * change)))


class EventHandler:
    """A switch is crossed in a step so short that holding the values through it does no harm.

    A thermostat with no dead band would switch without end. So while switches follow each other closely
    the step grows, until it moves the temperatures by the `ripple` that we allow. It grows at least to
    `affordable`, so that the run ends.
    """

    def __init__(self) -> None:
        self.shortest = self.affordable = self.step = self._moved = 0.0
        self.clean = 0  # switches that changed a value, well apart from the last
        self.ripple = 0.0  # the largest that chatter has left
        self._run_length, self._jumped = 0, False
        self._last: FloatArray | None = None
        self._idle: Counter[int] = Counter()

    @property
    def chatters(self) -> bool:
        return self._run_length >= _CHATTERS_AFTER

    def give_way(self) -> None:
        """Takes what follows as chatter."""
        self.step, self._run_length = max(self.step, self.affordable), _CHATTERS_AFTER

    def arrive(self, temperature: FloatArray, ripple: float) -> None:
        if self._last is not None and max_norm(temperature - self._last) > _GROWTH * max(ripple, self._moved):
            self.clean += self._jumped
            self.step, self._run_length = self.shortest, 0
            self._idle.clear()

    def leave(
        self, temperature: FloatArray, moved: float, ripple: float, longest: float, *, jumped: bool
    ) -> None:
        """`moved` is the largest change in one of the steps just taken."""
        self._last, self._run_length = temperature.copy(), self._run_length + 1
        self._moved, self._jumped = moved, jumped
        factor = _GROWTH if moved * _GROWTH <= ripple else 2.0 if 2 * moved <= ripple else 1.0
        if moved > 1.5 * ripple:
            factor = 2.0 ** -np.ceil(np.log2(moved / ripple))
        least = self.affordable if jumped and self.chatters else 0.0
        self.step = max(min(self.step * factor, longest), self.shortest, least)

    def idle_place(self, before: BranchSignature, after: BranchSignature) -> int | None:
        """Notes a switch that changed no value. Returns its place in the logic once it has done so often."""
        pairs = zip(before.jumps or (), after.jumps or (), strict=False)
        place = next((one[0] for one, other in pairs if one != other), 0)
        self._idle[place] += 1
        if not place or self._idle[place] < _CHATTERS_AFTER:
            return None
        self.step, self._run_length = self.shortest, 0
        return place
