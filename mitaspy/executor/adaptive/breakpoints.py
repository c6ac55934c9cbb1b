"""Where the tables of the data blocks bend or jump."""

from bisect import bisect_right

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.network.network import Term
from mitaspy.network.state import State
from mitaspy.network.varying import term_words

_TIMES = (CONTROL["TIMEM"], CONTROL["TIMEN"])
_SAMPLES = 65  # of a polynomial


class Breakpoints:
    """Steps land on every point of a table in time. A table in temperature is watched only for peaks and
    troughs, since any other bend shows in the error of the step that crosses it, and for jumps, which
    are switches."""

    def __init__(self, state: State) -> None:
        self._state = state
        terms = [term for varying in state.network.varying for term in varying.terms]
        self._terms = [term for term in terms if term.form in ("doublet", "bivariate")]
        self.feed_back = any(term.form != "constant" and term.x[0] not in _TIMES for term in terms) or any(
            not np.isin(term.x, _TIMES).all() for term in self._terms
        )
        self._reads_time = any(term.form != "constant" and np.isin(term.x, _TIMES).any() for term in terms)
        self._times: list[float] = []
        self._jumps: set[float] = set()
        self._turns: list[tuple[Term, FloatArray]] = []
        self._edges: list[tuple[Term, FloatArray]] = []
        self.read()
        watched = {id(term) for term, _ in (*self._turns, *self._edges)}
        self.unwatched = [  # tables in temperature, and the region that each sets
            (term, varying.region)
            for varying in state.network.varying
            for term in varying.terms
            if term.form in ("doublet", "polynomial") and id(term) not in watched
            if not np.isin(term.x, _TIMES).all()
        ]

    def read(self) -> None:
        """Takes up the arrays as they now are."""
        axes, self._turns, self._edges = [], [], []
        for term in self._terms:
            words = term_words(term, self._state)
            xs, ys = words[::2], words[None, 1::2]
            if term.form == "bivariate":
                columns = int(words[0])
                rows = words[columns + 1 :].reshape(-1, columns + 1)
                xs, ys = words[1 : columns + 1], rows[:, 1:]
                axes.append(rows[:, 0])
            in_time = np.isin(term.x, _TIMES)
            if in_time.any():
                axes.append(xs)
            trend = np.pad(np.sign(np.diff(ys)), ((0, 0), (1, 1)))
            turns = xs[np.any(np.diff(trend) != 0, axis=0)]
            if len(turns) > 2 and not in_time.all():
                self._turns.append((term, turns))
            if len(edges := xs[1:][np.diff(xs) == 0]) and not in_time.all():
                self._edges.append((term, edges))
        self._times = sorted({time for axis in axes for time in axis.tolist()})
        self._jumps = {time for axis in axes for time in axis[1:][np.diff(axis) == 0].tolist()}

    @property
    def is_smooth(self) -> bool:
        """Whether no table is read in time, jumps, or has a peak or a trough."""
        return not (self._reads_time or self._times or self._turns or self._edges)

    def steepness(self, low: float, high: float) -> float:
        """The greatest slope of an unwatched table between two temperatures, per degree and as a share of its
        value there. A source may well pass through zero, so its largest value is the measure."""
        steepest = 0.0
        for term, region in self.unwatched:
            words = term_words(term, self._state)
            if term.form == "doublet":
                xs = np.unique(np.clip(np.append(words[::2], (low, high)), low, high))
                ys = np.interp(xs, words[::2], words[1::2])
            else:
                ys = np.polyval(words[::-1], xs := np.linspace(low, high, _SAMPLES))
            sizes, rises = np.abs(ys), np.abs(np.diff(ys))
            measure = sizes.max() if region == "SOURCE" else np.minimum(sizes[1:], sizes[:-1])
            steepest = max(steepest, (rises / np.diff(xs) / measure).max(initial=0.0, where=rises > 0))
        return float(steepest)

    def after(self, time: float) -> tuple[float, bool]:
        """The next point of any table in time, and whether a value jumps there."""
        at = bisect_right(self._times, time)
        return (self._times[at], self._times[at] in self._jumps) if at < len(self._times) else (np.inf, False)

    def pieces(self) -> list[FloatArray]:
        """For each value that a table sets, between which of the table's turns it is now read."""
        return self._between(self._turns)

    def sides(self) -> list[tuple[int, bytes]]:
        """The same for its jumps, in the form of logic's choices."""
        return [(0, found.tobytes()) for found in self._between(self._edges)]

    def _between(self, points: list[tuple[Term, FloatArray]]) -> list[FloatArray]:
        words, found = self._state.words, []
        for term, turns in points:
            at = (
                words.take(term.x)
                if term.x_other is None
                else (words.take(term.x) + words.take(term.x_other)) / 2
            )
            found.append(turns.searchsorted(at, "right").astype(np.float64))
        return found
