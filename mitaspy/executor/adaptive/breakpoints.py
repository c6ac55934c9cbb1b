"""Where the tables of the data blocks bend or jump."""

import math
from bisect import bisect_right

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.network.network import Term
from mitaspy.network.state import State
from mitaspy.network.term_tables import CyclicTable
from mitaspy.network.varying import term_argument

_TIMES = (CONTROL["TIMEM"], CONTROL["TIMEN"])
_SAMPLES = 65  # of a polynomial


class Breakpoints:
    """The points of the tables that a step must not cross unnoticed.

    Steps land on every point of a table in time. A table in temperature is watched only for jumps, which are
    events, and for extrema, since any other bend shows in the error of the step that crosses it.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        terms = [(term, varying.region) for varying in state.network.varying for term in varying.terms]
        terms = [(term, region) for term, region in terms if term.form != "constant"]
        self._tables = [(term, state.table(term), np.isin(term.x, _TIMES)) for term, _ in terms]
        self._cyclic = [table for _, table, _ in self._tables if isinstance(table, CyclicTable)]
        self.feed_back = not all(in_time.all() for _, _, in_time in self._tables)
        self._reads_time = any(in_time.any() for _, _, in_time in self._tables)
        self.read()
        watched = {id(term) for term, _ in (*self._extrema, *self._discontinuities)}
        self.unwatched = [  # tables in temperature, and the region that each sets
            (term, region)
            for term, region in terms
            if term.form != "bivariate" and id(term) not in watched and not np.isin(term.x, _TIMES).all()
        ]

    def read(self) -> None:
        """Takes up the arrays as they now are."""
        times: set[float] = set()
        self._jump_times: set[float] = set()
        self._extrema: list[tuple[Term, FloatArray]] = []
        self._discontinuities: list[tuple[Term, FloatArray]] = []
        for term, table, in_time in self._tables:
            if isinstance(table, CyclicTable):
                continue
            for axis in range(0 if in_time.any() else 1, len(table.axes)):  # a bivariate table's y is time
                times.update(np.asarray(table.axes[axis]).tolist())
                self._jump_times.update(table.jumps(axis).tolist())
            if table.axes and not in_time.all():
                if len(extrema := table.extrema()) > 2:
                    self._extrema.append((term, extrema))
                if len(jumps := table.jumps()):
                    self._discontinuities.append((term, jumps))
        self._times = sorted(times)

    @property
    def is_smooth(self) -> bool:
        """Whether no table is read in time, jumps, or has a peak or a trough."""
        return not (self._reads_time or self._times or self._extrema or self._discontinuities)

    def steepness(self, low: float, high: float) -> float:
        """The greatest slope of an unwatched table between two temperatures, per degree and as a share of its
        value there. A source may well pass through zero, so its largest value is the measure."""
        steepest = 0.0
        for term, region in self.unwatched:
            table = self._state.table(term)
            points = table.axes[0] if table.axes else np.linspace(low, high, _SAMPLES)
            ys = table.at_each(xs := np.unique(np.clip(np.append(points, (low, high)), low, high)))
            sizes, rises = np.abs(ys), np.abs(np.diff(ys))
            measure = sizes.max() if region == "SOURCE" else np.minimum(sizes[1:], sizes[:-1])
            steepest = max(steepest, (rises / np.diff(xs) / measure).max(initial=0.0, where=rises > 0))
        return float(steepest)

    def after(self, time: float) -> tuple[float, bool]:
        """The next point of any table in time, and whether a value jumps there."""
        at = bisect_right(self._times, time)
        points = [(point, point in self._jump_times) for point in self._times[at : at + 1]]
        points += [table.point_after(time) for table in self._cyclic]
        first = min((point for point, _ in points), default=np.inf)
        return first, any(jumps and math.isclose(point, first, rel_tol=1e-12) for point, jumps in points)

    def pieces(self) -> list[FloatArray]:
        """For each value that a table sets, between which of the table's extrema it is now read."""
        return self._between(self._extrema)

    def sides(self) -> list[tuple[int, bytes]]:
        """The same for its jumps, in the form of logic's choices."""
        return [(0, found.tobytes()) for found in self._between(self._discontinuities)]

    def _between(self, points: list[tuple[Term, FloatArray]]) -> list[FloatArray]:
        words = self._state.words
        return [xs.searchsorted(term_argument(term, words), "right").astype(float) for term, xs in points]
