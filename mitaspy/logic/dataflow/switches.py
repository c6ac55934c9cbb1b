"""The comparisons and roundings of logic, held through a step so that its equations stay smooth.

This is discontinuity locking (Park and Barton, ACM TOMACS 6, 1996). Each switch keeps the outcome that it had
at the last event, and reports a margin that turns negative once it should have changed.
"""

import math
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np

from mitaspy.arrays import FloatArray

# A live switch cannot be held, so no step may pass it. A peak, or the phase of a sine, is only watched.
LOCKED, LIVE, PEAK, PHASE = range(4)
TINY = 1e-300

Piece = tuple[float, float, float]  # a label, and the ends of the interval that has it


class Switches:
    """The switches of one run's logic. A site in a loop has one for each pass."""

    def __init__(self) -> None:
        self.kinds: list[int] = []
        self.timed: list[bool] = []  # whether each follows the time alone
        self.is_free = False  # whether they now take up new outcomes
        self.flipped: list[int] = []  # those that have, since this was cleared
        self.is_bent = False  # whether ABS, MIN or MAX has gone another way than when they were last free
        self.sites = 0  # of switches and corners in the logic
        self._outcomes: list[Any] = []
        self._margins, self._blank = array("d"), array("d")
        self._gaps, self._no_gaps = array("d"), array("d")
        self._visits: dict[object, int] = {}

    def begin(self) -> None:
        """A cycle of the logic starts."""
        self._margins[:] = self._blank
        self._gaps[:] = self._no_gaps
        self._visits.clear()

    def margins(self) -> FloatArray:
        """Of the last cycle; NaN for a switch that it did not reach."""
        return np.array(self._margins)

    def outcomes(self) -> FloatArray:
        """Those that are held, for logic whose switches are all comparisons: 1, 0, or NaN for none yet."""
        return np.array(self._outcomes, np.float64)

    def gaps(self) -> FloatArray:
        """How far each clamp was from turning, in the last cycle; NaN for one that turned or was not met."""
        return np.array(self._gaps)

    def add(self, kind: int, timed: bool, count: int = 1) -> int:
        self.kinds += [kind] * count
        self.timed += [timed] * count
        self._outcomes += [None] * count
        self._margins.extend([math.nan] * count)
        self._blank.extend([math.nan] * count)
        return len(self.kinds) - count

    def _visitor(self, new: Callable[[], int]) -> Callable[[], int]:
        """Gives the switch for each visit to a site within one cycle."""
        places: list[int] = []
        visits, self.sites = self._visits, self.sites + 1

        def visit() -> int:
            count = visits.get(visit, 0)
            visits[visit] = count + 1
            if count == len(places):
                places.append(new())
            return places[count]

        return visit

    def _may_change(self, place: int, outcome: Any) -> bool:
        if self._outcomes[place] is not None:
            if not self.is_free:
                return False
            self.flipped.append(place)
        self._outcomes[place] = outcome
        return True

    def comparison(
        self, relation: Callable[[float, float], bool], timed: bool, repeats: bool
    ) -> Callable[[float, float], bool]:
        outcomes, margins = self._outcomes, self._margins
        visit = self._visitor(lambda: self.add(LOCKED, timed)) if repeats else None
        only = 0 if repeats else self.add(LOCKED, timed)
        self.sites += not repeats

        def compare(a: float, b: float) -> bool:
            place, outcome = visit() if visit else only, relation(a, b)
            if outcome is outcomes[place] or self._may_change(place, outcome):
                margins[place] = abs(a - b)
                return outcome
            margins[place] = -abs(a - b) - TINY
            return not outcome

        return compare

    def interval(self, kind: int, timed: bool) -> Callable[[float, Piece], float]:
        """For x and the piece that it lies in, gives the label of the piece that is held."""
        outcomes, margins = self._outcomes, self._margins
        visit = self._visitor(lambda: self.add(kind, timed, 2))

        def hold(x: float, piece: Piece) -> float:
            held = outcomes[place := visit()]
            if held is None or held[0] == piece[0] or self.is_free:
                if held is None or held[0] != piece[0]:
                    self._may_change(place, piece)
                margins[place], margins[place + 1] = abs(x - piece[1]), abs(piece[2] - x)
                return piece[0]
            margins[place], margins[place + 1] = abs(x - held[1]), abs(held[2] - x)
            margins[place + (piece[0] > held[0])] = -margins[place + (piece[0] > held[0])] - TINY
            return float(held[0])

        return hold

    def bend(self) -> Callable[[Any], None]:
        """Takes the way that a continuous function with a corner has gone."""
        ways: list[Any] = []
        visit = self._visitor(lambda: ways.append(None) or len(ways) - 1)  # type: ignore[func-returns-value]

        def note(way: Any) -> None:
            if ways[place := visit()] != way:
                if self.is_free:
                    ways[place] = way
                else:
                    self.is_bent = True

        return note

    def clamp(self) -> Callable[[float], None]:
        """The same for a clamp, which takes a difference. It may turn and turn back, so its gap is kept."""
        ways: dict[int, bool] = {}
        gaps = self._gaps

        def new() -> int:
            gaps.append(math.nan)
            self._no_gaps.append(math.nan)
            return len(gaps) - 1

        visit = self._visitor(new)

        def note(difference: float) -> None:
            place, way = visit(), difference >= 0
            if self.is_free:
                ways[place] = way
            if ways.get(place) == way:
                gaps[place] = abs(difference)
            else:
                self.is_bent = True

        return note

    def watcher(self, kind: int, scale: float = 1.0) -> Callable[[float], float]:
        """Takes a value whose extremes the logic keeps, or a phase."""
        visit = self._visitor(lambda: self.add(kind, False))

        def watch(value: float) -> float:
            self._margins[visit()] = scale * value
            return value

        return watch
