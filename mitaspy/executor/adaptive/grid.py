"""Where the deck's own steps would have ended, for logic that needs them while the solver takes others."""

import math

_SLACK = 1e-6  # of a step


class DeckSteps:
    """The ends of the deck's steps. They count from the last output, and halve the remainder to the next."""

    def __init__(self, start: float) -> None:
        self._origin = self._last = start
        self._length = 0.0

    def around(self, now: float, length: float, output: float) -> tuple[float, float]:
        """The start and end of the step that follows `now`, if steps are now of this length."""
        if length != self._length:
            self._origin, self._length = self._last, length
        origin = self._origin
        if not 0 < length * (1 + _SLACK) < output - origin:
            return origin, output
        count = math.floor((now - origin) / length + _SLACK)
        whole = math.floor(min((output - origin) / length, 1e18) + _SLACK) - 1
        if count < whole:
            self._last = origin + count * length
            return self._last, origin + (count + 1) * length
        self._last = origin + whole * length
        middle = (self._last + output) / 2
        if output - self._last <= length * (1 + _SLACK):
            return self._last, output
        if now < middle - _SLACK * length:
            return self._last, middle
        self._last = middle
        return middle, output

    def passed(self, end: float, *, is_output: bool) -> None:
        """One of them has ended."""
        self._last = end
        if is_output:
            self._origin = end
