"""Where tables bend or jump."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.logic.dataflow.instrument import ReadAxis, axes_of
from mitaspy.logic.dataflow.meaning import number
from mitaspy.network.network import Term
from mitaspy.network.state import State
from mitaspy.network.tables import Table
from mitaspy.network.term_tables import CyclicTable
from mitaspy.network.varying import term_argument

_TIMES = (CONTROL["TIMEM"], CONTROL["TIMEN"])
_NONE = np.zeros(0)
_SAMPLES = 65  # of a polynomial

# By a period and its start: each time from that start, and whether a value jumps there.
_Points = dict[tuple[float, float], dict[float, bool]]


class Breakpoints:
    """The points of the tables that a step must not cross unnoticed.

    Steps land on every point of a table in time, logic's `look_ups` included. A table in temperature is
    watched only for jumps, which are events, and for extrema, since any other bend shows in the error of the
    step that crosses it.
    """

    def __init__(self, state: State, look_ups: Sequence[ReadAxis] = ()) -> None:
        self._state, self._look_ups, self._arrays = state, look_ups, b"?"
        terms = [(term, varying.region) for varying in state.network.varying for term in varying.terms]
        terms = [(term, region) for term, region in terms if term.form != "constant"]
        self._tables = [(term, state.table(term), np.isin(term.x, _TIMES)) for term, _ in terms]
        self._cyclic = [table for _, table, _ in self._tables if isinstance(table, CyclicTable)]
        self.feed_back = not all(in_time.all() for _, _, in_time in self._tables)
        self.read()
        watched = {id(term) for term, _ in (*self._extrema, *self._discontinuities)}
        self.unwatched = [  # tables in temperature, and the region that each sets
            (term, region)
            for term, region in terms
            if term.form != "bivariate" and id(term) not in watched and not np.isin(term.x, _TIMES).all()
        ]

    def read(self) -> None:
        """Takes up the arrays and periods as they now are."""
        words, layout = self._state.words, self._state.network.layout
        periods = [abs(number(each.period, words)) if each.period else 0.0 for each in self._look_ups]
        if (arrays := words[layout["ARRAY"]].tobytes() + np.array(periods).tobytes()) == self._arrays:
            return
        self._arrays = arrays
        points: _Points = {}
        self._extrema: list[tuple[Term, FloatArray]] = []
        self._discontinuities: list[tuple[Term, FloatArray]] = []
        for term, table, in_time in self._tables:
            if isinstance(table, CyclicTable):
                continue
            for axis in range(0 if in_time.any() else 1, len(table.axes)):  # a bivariate table's y is time
                _add_points(points, axes_of(table, axis)[0], 0.0, 0.0)
            if table.axes and not in_time.all():
                if len(extrema := table.extrema()) > 2:
                    self._extrema.append((term, extrema))
                if len(jumps := table.jumps()):
                    self._discontinuities.append((term, np.array([math.nan, *jumps, math.nan])))
        for look_up, period in zip(self._look_ups, periods, strict=True):
            for each in look_up.tables(words):
                _add_points(points, each, period, look_up.origin(each))
        self._times = [(*cycle, sorted(each), each) for cycle, each in points.items()]
        self.watches = 2 * sum(len(term.x) for term, _ in self._discontinuities)
        self.settle()

    @property
    def is_smooth(self) -> bool:
        """Whether no table in temperature jumps, has a peak or a trough, or is read in time too."""
        is_mixed = any(term.form == "bivariate" for term, _, _ in self._tables)
        return not (is_mixed or self._extrema or self._discontinuities)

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

    def after(self, time: float, *, repeating: bool = True) -> tuple[float, bool]:
        """The next point of any table in time, and whether a value jumps there."""
        points = [table.point_after(time) for table in self._cyclic if repeating]
        for period, start, times, is_jump in self._times:
            cycles, within = divmod(time - start, period) if period else (0.0, time - start)
            if (at := bisect_right(times, within)) < len(times) and (repeating or not period):
                points.append((start + cycles * period + times[at], is_jump[times[at]]))
        first = min((point for point, _ in points), default=math.inf)
        return first, any(jumps and math.isclose(point, first, rel_tol=1e-14) for point, jumps in points)

    def pieces(self) -> FloatArray:
        """For each value that a table in temperature sets, between which of its extrema it is now read."""
        words = self._state.words
        found = [xs.searchsorted(term_argument(term, words), "right") for term, xs in self._extrema]
        return np.concatenate(found).astype(float) if found else _NONE

    def settle(self) -> None:
        """Notes between which of its jumps each is now read."""
        self._sides = []
        for term, xs in self._discontinuities:
            below = xs[1:-1].searchsorted(term_argument(term, self._state.words), "right")
            self._sides.append((term, xs[below], xs[below + 1]))

    def margins(self) -> FloatArray:
        """How far each is from those two jumps, or negative once it has passed one."""
        found = []
        for term, low, high in self._sides:
            x = term_argument(term, self._state.words)
            found += [x - low, high - x - 1e-300]
        return np.concatenate(found) if found else _NONE


def _add_points(points: _Points, table: Table, period: float, start: float) -> None:
    known, jumps = points.setdefault((period, start), {}), (table.jumps() - start).tolist()
    for time in (np.asarray(table.axes[0]) - start).tolist():
        if not period or 0 < time < period:
            known[time] = known.get(time, False) or time in jumps
    if period:
        is_closed = len(table.rows) == 1 and table.at(start) == table.at(start + period)
        known[period] = known.get(period, False) or 0 in jumps or period in jumps or not is_closed
