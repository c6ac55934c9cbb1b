"""The second method, which checks the accurate solver and stands in for it.

It is the deck's own loop with an L-stable scheme, at ever smaller fractions of the deck's step. It shares no
reasoning with the accurate solver, so where the two agree, both are right.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from mitaspy.tools.audit.differences import Difference, ErrorScale, ValueDifference, same_value
from mitaspy.tools.audit.runs import Runner, RunResult, pair_outputs
from mitaspy.tools.audit.wording import figure

MUCH_SMALLER = 0.2  # a reference's own error, as a share of what it is to show

_DIVISIONS = (2, 4, 8, 16, 32, 128, 512, 2048)
_ALWAYS = 8  # the division that is tried whatever it costs, and the least that may vouch for a deck
_WORK = 8_000_000  # for any finer one
_CLEARLY = 3  # times the tolerance


class Check(NamedTuple):
    """What the second method makes of an error that the accurate run shows."""

    outcome: Literal["confirmed", "cleared", "counts steps", "doubtful"]
    text: str


class SecondMethod:
    """The runs at fractions of the deck's step, each only as far as it is needed."""

    def __init__(self, runner: Runner, legacy: RunResult) -> None:
        self._runner, self._legacy, self._tolerance = runner, legacy, runner.tolerance
        self._runs: dict[int, tuple[int, RunResult]] = {}  # each with the last row that it was asked for

    def _ladder(self, row: int) -> Iterator[tuple[int, RunResult]]:
        """Runs that reach a row of the legacy run, ever finer, until one fails or the next costs too much."""
        work = self._legacy.steps_to(row) * self._runner.step_work
        for parts in _DIVISIONS:
            if parts > _ALWAYS and parts * work > _WORK:
                return
            if self._runs.get(parts, (-1,))[0] < row:
                until = self._runner.moment(self._legacy, row)
                result = self._runner.run("second method", until=until, solver="accurate", subdivide=parts)
                self._runs[parts] = row, result
            if (result := self._runs[parts][1]).failure:
                return
            yield parts, result

    def check(self, accurate: RunResult, total: Difference, allowed: float) -> Check:
        """Of the temperatures, at the first output that is clearly out, since an error there is enough."""
        rows = list(total.pairs)
        last = int(np.argmax(total.sizes >= min(_CLEARLY * allowed, total.size)))
        failing = [rows[at] for at in range(last, -1, -1) if total.sizes[at] > allowed]
        ours, free = self._legacy.history, self._runner.model.network.free
        errors: dict[int, np.ndarray] = {}
        text, coarser = "the second method did not finish", 0
        for parts, plain in self._ladder(rows[last]):
            pairs, before, errors = pair_outputs(ours, plain.history), errors, {}
            for row in (row for row in failing if row in pairs):
                right = accurate.history.temperatures[total.pairs[row], :free]
                errors[row] = plain.history.temperatures[pairs[row], :free] - right
                size, apart = np.abs(ours.temperatures[row, :free] - right).max(), np.abs(errors[row]).max()
                method = _named(parts)
                if (
                    row in before and apart > MUCH_SMALLER * size
                ):  # Richardson's extrapolation, of first order
                    limit = errors[row] + (errors[row] - before[row]) / (parts / coarser - 1)
                    if np.abs(limit).max() < apart:
                        apart, method = np.abs(limit).max(), f"{method} extrapolated,"
                found = f"{figure(apart)} degrees at time {ours.times[row]:g}"
                found += f", where the deck is {figure(size)} out"
                if apart <= MUCH_SMALLER * size:
                    return Check("confirmed", f"{method} agrees with it to {found}")
                if row == failing[0]:
                    text = f"{method} still differs from it by {found}"
            coarser = parts
        return Check("doubtful", text)

    def check_value(self, found: ValueDifference, *, may_clear: bool) -> Check:
        """`may_clear` says that the deck's steps see all that happens, so finer ones can vouch for them."""
        variable, coarser = found.variable, 1
        size, last = abs(variable.legacy - variable.accurate), variable.legacy
        text = "the second method does not write it at the same times"
        for parts, plain in self._ladder(found.row):
            value = same_value(self._legacy, plain, found)
            if value is None:
                break
            limit = value + (value - last) / (parts / coarser - 1) if coarser > 1 else value
            text = f"{_named(parts)} gives {value:.5g} for {variable.name}"
            if min(abs(value - variable.accurate), abs(limit - variable.accurate)) <= MUCH_SMALLER * size:
                return Check("confirmed", text)
            if coarser > 1:
                if (
                    may_clear
                    and parts >= _ALWAYS
                    and abs(limit - variable.legacy) <= self._tolerance * variable.scale
                ):
                    return Check("cleared", text)
                expected = (last - variable.legacy) * (parts - 1) / (coarser - 1)
                if expected and math.isclose(value - variable.legacy, expected, rel_tol=0.15):
                    return Check("counts steps", text)
            coarser, last = parts, value
        return Check("doubtful", text)

    def as_reference(self) -> tuple[RunResult, float, str] | None:
        """A whole run fine enough to judge by, or else the finest, with its error and its name."""
        best, last = None, None
        for parts, plain in self._ladder(len(self._legacy.steps)):
            if last:
                scale = ErrorScale(self._runner, self._legacy, plain)
                # At first order the difference is the error itself. Twice that allows for a slow start.
                error, size = 2 * scale.compare(last, plain).size, scale.compare(self._legacy, plain).size
                best = plain, error, _named(parts)
                if parts >= _ALWAYS and decides(size, error, scale.allowed):
                    break
            last = plain
        return best


def decides(size: float, error: float, allowed: float) -> bool:
    """Whether a reference with this error of its own shows on which side of the tolerance a deck is."""
    return size + error <= allowed or (size - error > allowed and error <= MUCH_SMALLER * size)


def _named(parts: int) -> str:
    return f"the second method, at 1/{parts} of the deck's step,"
