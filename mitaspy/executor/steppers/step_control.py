"""Error control for steps that hold G, C, Q and the boundaries, as a HEADER deck's automatic steps do.

The original's own control is unknown. Two errors are estimated here, in degrees. One is the scheme's: its
distance from backward Euler. The other is that of holding: logic and tables are tried at the step's end, and
set against their values at its middle and its start. Each is damped at fast nodes by 1 + step·ΣG/C.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.diagnostics import RunError
from mitaspy.executor.loop import TimeLoop
from mitaspy.lazy import cached_property
from mitaspy.logic import Stop
from mitaspy.logic.run.silent import without_transfers
from mitaspy.solve.errors import SolveError
from mitaspy.solve.nonlinear.stopping import WithinTolerance
from mitaspy.solve.schemes.base import Scheme

_TOLERANCE = 0.005  # degrees in a step
_SHARE = 1e-3  # of the range of temperatures, where that is less
_ITERATION_SHARE = 0.02  # of the tolerance, that an unfinished iteration may leave
# A fast thermostat switches in nearly every step. So below a thousandth of the output interval, or of a
# twentieth of the run, switches are not located, and the tolerance is wider.
_INTERVALS, _STEPS_TO_EACH, _LOOSER = 20, 1000, 100
_FEWEST_STEPS = 200
_GROWTH, _GROWTH_IN_85 = 2.0, 1.25
_LOOK_EVERY = 32  # steps between looks at ΣG


class HeldStepControl:
    """The chooser of a transient's automatic step. SINDA'85's is at least CSGMIN, after the first."""

    def __init__(self, loop: TimeLoop, is_85: bool) -> None:
        self._loop, self._run, self._state, self._is_85 = loop, loop.run, loop.run.state, is_85
        self._balance, self._diffusion = loop.run.system.balance, loop.run.system.diffusion
        self._next, self._stop = 0.0, WithinTolerance()
        self._rate: FloatArray | None = None  # of each temperature, in the last step
        self._words = self._state.words.copy()  # as they were before the step's logic
        self._first, self._range = loop.temperature.copy(), 0.0
        self._total = self._balance.total()
        self._at_start: FloatArray | None = None  # the net heat with the values of the step's start
        self._tried: tuple[float, FloatArray | None] = math.nan, None

    def _floor(self) -> float:
        state = self._state
        span = (state["TIMEND"] - self._loop.start) / _INTERVALS
        return max(min(span, state["OUTPUT"] or span) / _STEPS_TO_EACH, state["DTIMEL"])

    def _longest(self) -> float:
        """Logic is tried twice in a step, so a pulse can hide only if it is shorter than half of this."""
        return (self._state["TIMEND"] - self._loop.start) / _FEWEST_STEPS

    def wanted(self) -> float:
        state, least = self._state, self._loop.csgmin[0]
        if not self._is_85:
            step = min(self._next or self._floor(), self._longest())
        elif self._loop.steps:
            step = max(self._next, least)
        else:
            step = min((state["OUTPUT"] or math.inf) / 100, least)
        return min(max(step, state["DTIMEL"]), state["DTIMEH"] or math.inf)

    def remember(self) -> None:
        self._words[:] = self._state.words

    def take(self, scheme: Scheme, step: float) -> float:
        """Solves the step. If its error is too large, puts all back and gives a shorter one; otherwise 0."""
        loop, balance, floor = self._loop, self._balance, self._floor()
        least = loop.csgmin[0] if self._is_85 else max(floor / 1e6, self._state["DTIMEL"])
        before = balance.quick_net()
        try:
            after = self._solve(scheme, step, before)
        except SolveError:
            if step <= max(least, floor / 100):
                raise
            return self._put_back(step / 4)
        if not loop.steps % _LOOK_EVERY:
            self._total = balance.total()
        tolerance, inertia = self._tolerance(), 2 * balance.weight(step) + self._total
        inertia[inertia <= 0] = math.inf
        norm = own = max(max_norm(((after - before) / inertia)[: self._diffusion]) / tolerance, 1e-9)
        is_short = step <= floor * 1.001
        if own <= 2 and not is_short and self._run.forcing.varies:
            norm = max(own, self._holding(before, after, inertia) / tolerance)
        fitting = 0.9 * step / math.sqrt(norm)
        if fitting < floor:
            fitting = min(floor, 0.9 * step / math.sqrt(own / _LOOSER))
        if norm > (2 * _LOOSER if is_short else 2) and step > least * 1.001:
            return self._put_back(max(fitting, step / 10, least))
        self._rate = (loop.temperature - loop.before) / step
        growth = _GROWTH_IN_85 if self._is_85 else _GROWTH
        is_kept = step <= fitting < 1.2 * step and not self._is_85  # so that factors serve again
        self._next = step if is_kept else min(fitting, max(growth * step, self._next))
        return 0.0

    def _tolerance(self) -> float:
        if self._range * _SHARE < _TOLERANCE and len(self._first):
            moved = max_norm(self._loop.temperature - self._first)
            self._range = max(self._range, moved, float(np.ptp(self._state.temperature)))
        return min(_TOLERANCE, max(_SHARE * self._range, 1e-9))

    def _solve(self, scheme: Scheme, step: float, before: FloatArray) -> FloatArray:
        """Gives the net heat at the step's end. It iterates only as far as the tolerance needs."""
        temperature, balance = self._loop.temperature, self._balance
        if self._rate is not None and not self._is_85 and not len(scheme.newton.floating.pins):
            weight, history = balance.weight(step / 2), temperature.copy()
            history[: self._diffusion] += before[: self._diffusion] / weight[: self._diffusion]
            temperature += step * self._rate
            self._stop.tolerance = _ITERATION_SHARE * self._tolerance()
            with suppress(SolveError):
                scheme.newton.correct(step / 2, history, self._stop)
                return weight * (temperature - history)
            temperature[:] = self._loop.before
        scheme.advance(step)
        return balance.net()

    def _put_back(self, shorter: float) -> float:
        self._state.store(slice(None), self._words)
        self._loop.before[:] = self._loop.temperature
        self._next = shorter
        return shorter

    def _holding(self, before: FloatArray, after: FloatArray, inertia: FloatArray) -> float:
        state, text = self._state, self._run.machine.memory.characters
        now, end, words, characters = state["TIMEO"], state["TIMEN"], state.words.copy(), text.copy()
        if self._tried[0] == now:
            self._at_start = self._tried[1]
        elif not self._tried[0] > now:
            self._at_start = None
        state["TIMEM"], solved, at_end = end, self._loop.temperature.copy(), None
        with suppress(Stop, RunError):  # the next step's own logic will meet it
            self._trial()
            self._loop.temperature[:] = solved
            at_end = self._balance.quick_net()
        state.store(slice(None), words)
        text[:] = characters
        self._tried = end, at_end
        if at_end is None:
            return 0.0
        late = at_end - after
        uneven = late if self._at_start is None else late + self._at_start - before
        return max(max_norm(uneven / inertia), max_norm(late / inertia) / 10)

    @cached_property
    def _trial(self) -> Callable[[], None]:
        """The logic and tables, without input or output."""
        if not self._run.model.program.effects("VARIABLES 1").transfers:
            return self._run.forcing.apply
        machine = self._run.machine.variant(without_transfers(self._run.model.program))
        return partial(self._run.forcing.apply_with, machine.block("VARIABLES 1"))
