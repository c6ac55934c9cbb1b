"""Backward differentiation of orders one to five, for a large network whose values change smoothly.

A step costs one or two solves where ESDIRK's costs ten. It is a poor choice where anything jumps, since it
must then start again from first order, and with one-way conductors, whose modes may leave its stable region.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.solve.errors import SolveError
from mitaspy.solve.nonlinear.stopping import WithinTolerance
from mitaspy.solve.system import System

_HIGHEST = 5
_HARMONIC = np.append(0.0, np.cumsum(1 / np.arange(1, _HIGHEST + 1)))
_SAFETY = 0.85
_WORTH_A_CHANGE = 1.5  # the least growth of the step that repays a new matrix
# A node that passes a point of its table makes one larger error, which the next steps partly cancel.
# So the tolerance holds for the mean of recent steps, and is tightened while their errors keep one sign.
_MOST_EXCESS = 2.0
_MEMORY = 0.2
_CARE = 4.0
# The error of such a node is sharp in space, and a step that is long for it damps it (Hairer and Wanner,
# II, IV.8). Nothing damps the error of interpolating within a step, which is about a fifth of the estimate.
_MOST_DAMPING = 5.0
_MOST_GROWTH = 10.0
_UNSOLVED = 0.1  # the share of the tolerance that a step's iteration may leave
_MOST_ITERATIONS = 6


def _basis(order: int, at: FloatArray) -> FloatArray:
    """What each backward difference adds to the value `at` so many steps on, in a row for each."""
    terms = (at[:, None] + np.arange(order)) / np.arange(1, order + 1)
    return np.column_stack([np.ones(len(at)), terms.cumprod(axis=1)])


class Bdf:
    """Variable-order BDF in backward differences (Shampine and Reichelt, SIAM J. Sci. Comput. 18, 1997).

    It works on the state's temperatures. `set_values` brings G, C, Q and the boundaries up to date with them,
    at a time since its start. `feeds_back` says that those values may depend on the temperatures.
    """

    def __init__(
        self, system: System, set_values: Callable[[float], None], step: float, *, feeds_back: bool
    ) -> None:
        self._system, self._set_values, self._feeds_back = system, set_values, feeds_back
        self._temperature, self._massive = system.balance.temperature, slice(system.diffusion)
        self.time, self.step = 0.0, step
        self._order, self._even_steps = 1, 0
        self._differences = np.zeros((_HIGHEST + 3, system.balance.size))
        self._stop = WithinTolerance()
        self._stop.most = _MOST_ITERATIONS
        self._usual = 0.0  # the mean size of recent errors
        self._drift = np.zeros(system.diffusion)  # their mean at each node, with its sign
        self._damped: dict[int, FloatArray] = {}  # for nearby orders, the difference that gives the error
        set_values(0.0)
        self._differences[0] = self._temperature
        self._differences[1, self._massive] = step * system.balance.net()[self._massive] / system.capacitance

    def at(self, time: float) -> FloatArray:
        """The temperatures at a time within the last step."""
        basis = _basis(self._order, np.array([(time - self.time) / self.step]))[0]
        return np.asarray(basis @ self._differences[: self._order + 1])

    def attempt(self, tolerance: float, limit: float) -> bool:
        """Takes a step, no further than the time `limit`, or else prepares a better try."""
        if lands := self.time + self.step >= limit:
            self._rescale((limit - self.time) / self.step)
        end = limit if lands else self.time + self.step
        tolerance /= 1 + _CARE * (max_norm(self._drift) / (self._usual or 1.0)) ** 2
        order = self._order
        known = self._differences[: order + 1]
        guess = known.sum(axis=0)
        history = guess - (_HARMONIC[: order + 1] / _HARMONIC[order]) @ known
        self._temperature[:] = guess
        if not self._converges(history, tolerance, end):
            self._rescale(0.25)
            return False
        difference = self._temperature - guess
        damped = self._damp(difference)
        error = self._error(difference, damped, order)
        if error > _MOST_EXCESS * tolerance:
            self._rescale(max(_SAFETY * (tolerance / error) ** (1 / (order + 1)), 0.1))
            return False
        self._record(difference, damped)
        self.time = end
        self._usual += _MEMORY * (error - self._usual)
        self._drift += _MEMORY * (damped[self._massive] / (order + 1) - self._drift)
        if self._even_steps > order:
            self._adapt(tolerance)
        return True

    def _damp(self, difference: FloatArray) -> FloatArray:
        """The very same array, unless a table may bend and the step is long enough to damp that."""
        jacobian = self._system.newton.last
        return jacobian.damped(difference) if self._feeds_back and jacobian else difference

    def _error(self, difference: FloatArray, damped: FloatArray, order: int) -> float:
        size = max_norm(difference[self._massive])
        if damped is not difference:
            size = max(max_norm(damped[self._massive]), size / _MOST_DAMPING)
        return size / (order + 1)

    def _converges(self, history: FloatArray, tolerance: float, end: float) -> bool:
        self._stop.tolerance, self._stop.rate = (
            _UNSOLVED * tolerance,
            min(1.0, max(1.2 * self._stop.rate, 0.03)),
        )
        self._stop.update = partial(self._set_values, end) if self._feeds_back else None
        self._set_values(end)
        try:
            self._system.newton.correct(self.step / _HARMONIC[self._order], history, self._stop)
        except SolveError:
            self._stop.rate = 1.0
            return False
        return True

    def _record(self, difference: FloatArray, damped: FloatArray) -> None:
        differences, order = self._differences, self._order
        differences[order + 2] = difference - differences[order + 1]
        differences[order + 1] = difference
        for lower in range(order, -1, -1):
            differences[lower] += differences[lower + 1]
        self._even_steps += 1
        before, self._damped = self._damped, {}
        if damped is not difference:  # damping is linear, so the neighbours follow as the differences do
            self._damped[order] = damped
            if order in before:
                self._damped[order + 1] = damped - before[order]
            if order - 1 in before:
                self._damped[order - 1] = damped + before[order - 1]

    def _adapt(self, tolerance: float) -> None:
        """Takes whichever neighbouring order allows the longest step."""

        def growth(order: int) -> float:
            difference = self._differences[order + 1]
            if self._damped and order not in self._damped:
                self._damped[order] = self._damp(difference)
            error = self._error(difference, self._damped.get(order, difference), order)
            return float(_SAFETY * (tolerance / (error + 1e-300)) ** (1 / (order + 1)))

        orders = range(max(self._order - 1, 1), min(self._order + 1, _HIGHEST) + 1)
        most, order = max((growth(order), order) for order in orders)
        if (
            most >= _WORTH_A_CHANGE
            or (order > self._order and most > 1)
            or (self._usual > tolerance and most < _SAFETY)
        ):
            self._order = order
            self._rescale(min(most, _MOST_GROWTH))

    def _rescale(self, ratio: float) -> None:
        """The same polynomial, as differences over steps `ratio` times as long."""
        order, back = self._order, -np.arange(self._order + 1.0)
        change = _basis(order, back) @ _basis(order, ratio * back)  # the first is its own inverse
        self._differences[: order + 1] = change @ self._differences[: order + 1]
        self.step *= ratio
        self._even_steps, self._damped = 0, {}
