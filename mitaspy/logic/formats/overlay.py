"""Writes thousands of real fields at once, character for character as their own writers would.

Within one sign and one decade, a writer's fields differ only in their digits. So it is asked for 1.11… and
2.22… of that decade, which shows where the digits go. A value is left to the writer itself if it would
round up into the next decade, or is so near a tie that floating point cannot tell which way it rounds.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mitaspy.arrays import BoolArray, FloatArray

Writer = Callable[[float], str]
Characters = NDArray[np.uint8]

_DECADES = 99  # on either side of 1
_ZERO, _OTHER = 2 * _DECADES + 1, 2 * _DECADES + 2  # the kinds of value after those of the decades
_KINDS = 2 * (_OTHER + 1)  # the odd ones are negative
_MOST_DIGITS = 12
_TIE = 2e-15  # of a value: more than the rounding in scaling it
_MOST_AT_ONCE = 1 << 14  # values; it keeps the work in the processor's cache


class _Field:
    """One writer's fields for each kind of value, learnt as the kinds are met."""

    def __init__(self, writer: Writer) -> None:
        self.writer, self.width = writer, len(writer(0.0))
        self._is_known = np.zeros(_KINDS, np.bool_)
        self._text = np.zeros((_KINDS, self.width + 1), np.uint8)  # the last column takes digits not shown
        self._places = np.full((_MOST_DIGITS, _KINDS), self.width)  # of the digits, from the last
        self._scale = np.zeros(_KINDS)  # what makes a whole number of those digits
        self._least, self._limit = np.zeros(_KINDS), np.zeros(_KINDS)  # the range of that number
        self._digits = 0

    def _learn(self, kind: int) -> None:
        self._is_known[kind], decade = True, kind // 2 - _DECADES
        if kind // 2 == _OTHER:
            return
        unit = (-1.0) ** kind * (0.0 if kind // 2 == _ZERO else 10.0**decade)
        ones, twos = self.writer(unit * 10 / 9), self.writer(unit * 20 / 9)
        places = [at for at, (one, two) in enumerate(zip(ones, twos, strict=False)) if one + two == "12"]
        if len(ones) == self.width and (0 < len(places) <= _MOST_DIGITS or not unit):
            self._text[kind, :-1], self._places[: len(places), kind] = list(ones.encode()), places[::-1]
            self._scale[kind] = 10.0 ** (len(places) - 1 - decade)
            self._least[kind], self._limit[kind] = 10 ** len(places) // 10, 10 ** len(places) - 0.5
            self._digits = max(self._digits, len(places))

    def write(self, values: FloatArray) -> tuple[Characters, BoolArray]:
        """A row for each value, and whether it is too wide for that."""
        size = np.abs(values)
        decades = np.floor(np.log10(size)) + _DECADES
        decades[~((decades >= 0) & (decades < _ZERO))] = _OTHER
        decades[size == 0] = _ZERO
        kinds = 2 * decades.astype(np.intp) + np.signbit(values)
        for kind in set(kinds[~self._is_known.take(kinds)].tolist()):
            self._learn(kind)
        scaled = size * self._scale.take(kinds)
        whole = np.rint(scaled)
        is_sure = (self._least.take(kinds) <= scaled) & (scaled < self._limit.take(kinds))
        is_sure &= np.abs(scaled - whole) < 0.5 - _TIE * scaled
        text, left = self._text.take(kinds, 0), whole.astype(np.int64)
        starts = np.arange(0, text.size, self.width + 1)
        for places in self._places[: self._digits]:
            left, digits = left // 10, left
            text.reshape(-1)[starts + places.take(kinds)] = (digits - 10 * left + ord("0")).astype(np.uint8)
        is_too_wide = np.zeros(len(values), np.bool_)
        for at in np.flatnonzero(~is_sure).tolist():
            field = self.writer(values.item(at)).encode()
            text[at, :-1], is_too_wide[at] = list(field[: self.width]), len(field) > self.width
        return text[:, :-1], is_too_wide


class Overlay:
    """A template as characters, with the place of every field."""

    def __init__(self, template: str, writers: dict[str, Writer]) -> None:
        self._fields = [_Field(writer) for writer in writers.values()]
        for mark, (name, field) in enumerate(zip(writers, self._fields, strict=True), 128):
            template = template.replace(name, chr(mark).ljust(field.width))
        self._blank = np.frombuffer(template.encode("latin-1"), np.uint8)
        self._starts = np.flatnonzero(self._blank >= 128)
        marks = self._blank[self._starts] - 128
        self._columns = [np.flatnonzero(marks == mark) for mark in range(len(writers))]

    def fill(self, values: FloatArray) -> list[str]:
        """The text for each row of values, or "" if one of them is too wide for its field."""
        count, size = len(values), len(self._blank)
        pages, fits = np.tile(self._blank, (count, 1)), np.ones(count, np.bool_)
        for field, every in zip(self._fields, self._columns, strict=True):
            windows = sliding_window_view(pages, field.width, 1, writeable=True)
            for columns in np.array_split(every, min(count * len(every) // _MOST_AT_ONCE + 1, len(every))):
                with np.errstate(all="ignore"):
                    text, is_too_wide = field.write(values[:, columns].ravel())
                windows[:, self._starts[columns]] = text.reshape(count, -1, field.width)
                fits &= ~is_too_wide.reshape(count, -1).any(axis=1)
        whole = str(pages.data, "ascii")
        return [whole[at * size : (at + 1) * size] if each else "" for at, each in enumerate(fits.tolist())]
