"""The values that logic and tables set, as functions of time and temperature that can be tried freely.

A trial asks what one step from the last accepted time would leave. It starts from a copy of the words, so
however many are made, VARIABLES 1 and 2 take effect once for each step that stands.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.deck.dialects import CONTROL
from mitaspy.diagnostics import RunError
from mitaspy.executor.adaptive.breakpoints import Breakpoints
from mitaspy.executor.run import Run
from mitaspy.logic import EVERY_STEP, Quantity, Stop
from mitaspy.logic.run.trial import TrialMachine
from mitaspy.solve.steady import balance_arithmetic

_CLOCK = [CONTROL[name] for name in ("TIMEO", "TIMEM", "TIMEN", "DTIMEU")]
_SUM_LIKE = 0.25  # a running sum changes by less than this share of its increment when a step is halved
_SURELY_A_SUM = 0.02  # and then it stays one while its increment passes through zero
_ROUND_OFF = 1e-11
_SETTLING_CALLS = 6
_NO_PIECES = np.zeros(0)
_PUSHED = (0, "logic has moved a free node")


class BranchSignature(NamedTuple):
    """The choices made in a trial. `jumps` is None if the logic stopped, failed or read a file."""

    jumps: list[tuple[int, Any]] | None
    pieces: FloatArray

    def is_same(self, other: "BranchSignature") -> bool:
        return self.jumps == other.jumps and np.array_equal(self.pieces, other.pieces)

    @property
    def pushes(self) -> bool:
        return _PUSHED in (self.jumps or ())

    def only_pushes(self, other: "BranchSignature") -> bool:
        """Whether logic chose as in `other`, yet moved a free node: it does so at every step."""
        return other.jumps is not None and self.jumps == [*other.jumps, _PUSHED]

    def is_near(self, other: "BranchSignature") -> bool:
        """Whether nothing jumps between the two, and no whole piece of a table lies between them."""
        if self.jumps != other.jumps:
            return False
        return len(self.pieces) != len(other.pieces) or max_norm(self.pieces - other.pieces) < 2


class Trials:
    """Trial evaluations of the forcing, which leave no trace."""

    def __init__(self, run: Run) -> None:
        self._run, self._state, self._words = run, run.state, run.state.words
        self._free = run.system.balance.temperature
        layout = run.model.network.layout
        self.region = slice(layout["TEMP"].start, layout["COND"].stop)  # T, Q, C and G
        self._free_words = slice(self.region.start, self.region.start + len(self._free))
        self.breakpoints = Breakpoints(run.state)
        self.trial = TrialMachine(run.machine)
        self._blocks = [self.trial.block(name) for name in EVERY_STEP]
        self.has_logic = run.forcing.has_logic
        self.reads_time = run.forcing.each_step.reads(Quantity.TIME)
        self.feed_back = self.breakpoints.feed_back or run.forcing.each_step.reads(Quantity.TEMPERATURE)
        self.is_stateful = False  # whether the logic's results depend on the length of the step
        self.allowed_push = 0.0  # how far logic may move a free node before that counts as a jump
        self._now, self._start = 0.0, self._words[:0]
        self._correction: FloatArray | None = None
        self._lags = False
        self._sums = np.zeros(len(self._words) * self.has_logic, np.bool_)

    def begin(self, now: float) -> None:
        """Trials will start from the words as they are."""
        self._now, self._correction = now, None
        if self.has_logic:
            self._start = self._words.copy()
            if self._run.model.program.arrays_change:
                self.breakpoints.read()

    def put_back(self) -> None:
        """Undoes every trial, but leaves the free temperatures."""
        if self.has_logic:
            temperature = self._free.copy()
            self._state.store(slice(None), self._start)
            self._free[:] = temperature
            self.trial.rewind()

    def at(self, time: float, since: float | None = None) -> BranchSignature:
        """Sets the values for the present free temperatures at `time`, and returns how they were chosen."""
        if not self.has_logic:
            set_clock(self._state.word, self._now, time)
            self._run.forcing.apply()
            return BranchSignature(
                [*self.breakpoints.sides()], np.concatenate([_NO_PIECES, *self.breakpoints.pieces()])
            )
        temperature = self._free.copy()
        try:
            self.put_back()
            self.trial.choices.clear()
            values = self._call(self._now if since is None else since, time, temperature)
            course = self._course(temperature)
            if self.is_stateful and since is None:
                values = self._extrapolated(time, temperature, values)
            self._state.store(self.region, values)
        except (Stop, RunError) as cause:
            if isinstance(cause, RunError) and cause.diagnostics[0].code in ("limit", "time-limit"):
                raise
            course = BranchSignature(None, _NO_PIECES)
        self._free[:] = temperature
        return course

    def _call(self, start: float, end: float, temperature: FloatArray) -> FloatArray:
        """One step's logic. Returns the values that the network would be given."""
        set_clock(self._state.word, start, end)
        self._free[:] = temperature
        self._run.forcing.apply_with(self._blocks[0])
        values = self._words[self.region].copy()
        if self._blocks[1]:
            self._blocks[1]()
        return values

    def _course(self, temperature: FloatArray) -> BranchSignature:
        choices = self.trial.choices
        is_pushed = max_norm(self._free - temperature) > self.allowed_push
        jumps = [*choices.jumps, *self.breakpoints.sides(), *[_PUSHED] * bool(is_pushed)]
        return BranchSignature(jumps, np.concatenate([_NO_PIECES, choices.bends, *self.breakpoints.pieces()]))

    def _extrapolated(self, time: float, temperature: FloatArray, values: FloatArray) -> FloatArray:
        """A running sum, or a value carried over from the last call, is wrong in proportion to the step.

        Two half steps are half as wrong, so the difference takes that error out.
        """
        whole = self._words.copy()
        self.put_back()
        middle = (self._now + time) / 2
        self._call(self._now, middle, (self._start[self._free_words] + temperature) / 2)
        halved = self._call(middle, time, temperature)
        change = self._words - whole
        size, increment = np.abs(change), np.abs(whole - self._start)
        self._sums |= (size > _ROUND_OFF * np.abs(whole)) & (size < _SURELY_A_SUM * increment)
        counts = (size > _SUM_LIKE * increment) & ~self._sums  # counters, and the like
        counts[self.region] = False
        change[counts | (np.abs(change) <= _ROUND_OFF * np.abs(whole))] = 0.0
        change[_CLOCK] = change[self._free_words] = 0.0
        self._correction = 2 * change
        halved[: len(temperature)] = values[: len(temperature)]
        self._lags = not np.allclose(halved, values, rtol=_ROUND_OFF, atol=0)
        self._state.store(slice(None), whole + self._correction)
        return 2 * halved - values

    def found_to_remember(self, time: float) -> bool:
        """Tries whether the step that ends at `time` shows, for the first time, that logic has a memory."""
        if self.is_stateful or not self.has_logic:
            return False
        self.is_stateful = True
        self.at(time)
        self.is_stateful = self._correction is not None and (self._lags or bool(self._correction.any()))
        return self.is_stateful

    def counts_steps(self, instant: float) -> bool:
        """Whether the values go on changing from call to call, though time and temperature stand still."""
        temperature, seen = self._free.copy(), []

        def calls() -> None:
            self.put_back()
            for _ in range(_SETTLING_CALLS):
                seen.append(self._call(self._now, self._now + instant, temperature))

        self._guarded(calls, temperature)
        return len(seen) > 1 and not np.allclose(
            seen[-1], seen[-2], rtol=1e-9, atol=1e-9 * max_norm(seen[-1])
        )

    def memory_errors(self, time: float, instant: float, share: float) -> tuple[float, FloatArray]:
        """After a trial at `time`, which is `share` of the run from the last: the largest relative error
        of a running sum, and the heat by which the extrapolated values miss those of the next call."""
        balance, temperature = self._run.system.balance, self._free.copy()
        sums = 0.0
        if self._correction is not None:
            amended = np.flatnonzero(self._correction)
            amended = amended[(amended < self.region.start) | (amended >= self.region.stop)]
            now = self._words[amended]
            scale = np.maximum(np.abs(now), np.abs(now - self._start[amended]) / share)
            sums = max_norm(self._correction[amended] / scale)
        heat = balance.net()

        def next_call() -> None:
            self.trial.choices.clear()
            start = time if self.is_stateful else time - instant  # stays short of a switch in time
            self._state.store(self.region, self._call(start, start + instant, temperature))

        self._guarded(next_call, temperature)
        return sums, balance.net() - heat

    def switches_next(self, start: BranchSignature) -> bool:
        """After `memory_errors`: whether the next call would choose differently from `start`."""
        return self._course(self._free).jumps != start.jumps

    def balance_arithmetic(self, time: float, tolerance: float) -> None:
        """Balances the nodes without mass against the values that their own temperatures set."""

        def update() -> None:
            if self.at(time, self._now).jumps is None:
                raise Stop

        with suppress(Stop):
            if self.feed_back:
                balance_arithmetic(self._run.system, update, tolerance)
        self.put_back()

    def _guarded(self, calls: Callable[[], None], temperature: FloatArray) -> None:
        with suppress(Stop, RunError):  # the real call will meet it
            calls()
        self._free[:] = temperature

    def amend(self) -> None:
        """After the real calls of a step, makes the correction that its last trial found."""
        if self._correction is not None:
            self._state.store(slice(None), self._words + self._correction)


def set_clock(word: "memoryview[float]", start: float, end: float) -> None:
    """Values are those of an instant, so the step's middle is put at its end."""
    for address, value in zip(_CLOCK, (start, end, end, end - start), strict=True):
        word[address] = value
