"""Shortens the way between outputs, where every step is sure to be as long as the last.

Such steps need no decisions. If the network is also linear and nothing drives it, most need not be taken.
"""

from collections import deque

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import Routine
from mitaspy.executor.run import Run
from mitaspy.executor.transient import LOOK_EVERY, TIMING, Transient
from mitaspy.solve.schemes.backward import BackwardEuler
from mitaspy.solve.schemes.chebyshev import after_steps, steps_needed
from mitaspy.solve.schemes.crank_nicolson import CrankNicolson
from mitaspy.solve.schemes.forward import ForwardEuler
from mitaspy.solve.schemes.sdirk import Sdirk

_MOST_STEPS = 50_000  # in one expansion
_MOST_OUTPUTS = 32
_MOST_WORDS = 8_000_000  # of temperatures waiting for their outputs
_WORTHWHILE = 0.7  # of the steps that it saves, the share that an expansion may cost
_LIMITING = ("DTMPCA", "ATMPCA", "DTIMEL", "BACKUP")


class Striding(Transient):
    """The first step, and the last before each output, are ordinary ones with all their decisions."""

    def __init__(self, run: Run, routine: Routine) -> None:
        super().__init__(run, routine)
        self._is_even = self._strides = False
        self._ahead: deque[tuple[int, FloatArray]] = deque()  # temperatures, by the steps that lead to them

    def _begin(self) -> None:
        run, kind = self._run, type(self._scheme)
        is_watched = run.probe or self._stall_watch or self._logic_reads_least or self._logic_reads_results
        may_change = run.network_varies or self._is_limited() or run.logic_sets(*TIMING, *_LIMITING)
        follows_radiation = run.system.balance.radiates and not self._state["DTIMEI"]
        self._is_even = not (is_watched or may_change or follows_radiation)
        is_stable = kind in (CrankNicolson, BackwardEuler, Sdirk) or (
            kind is ForwardEuler and self._wanted() <= self._least[0]
        )
        self._strides = is_stable and run.is_left_alone() and run.is_linear()

    def _step(self) -> None:
        if self._is_even and self._taken:
            (self._stride if self._strides else self._coast)()
        super()._step()

    def _coast(self) -> None:
        """Takes bare steps, as far as the next at which there is something to look at."""
        run, scheme = self._run, self._scheme
        step, counts = self._clock.steps_short_of_outputs(self._wanted(), 1)
        if not counts or len(scheme.equations.floating.pins):
            return
        room = min(-self._taken % LOOK_EVERY, run.model.limits.steps - run.steps)
        check_time, set_values, check = run.check_time, run.set_values, run.checks.temperatures
        for _ in self._clock.ticks(min(counts[0], room)):
            check_time()
            set_values()
            scheme.advance(step)
            check()
            if run.variables_2:
                run.variables_2()
            scheme.accept()
            self._taken += 1
            run.steps += 1

    def _stride(self) -> None:
        if not self._clock.lands:
            self._ahead.clear()
        if not self._ahead:
            self._look_ahead()
        if self._ahead and self._run.checks.would_tell_of(self._ahead[0][1]):
            self._strides = False  # single steps find the time of the fault
        elif self._ahead:
            taken, self._free[:] = self._ahead.popleft()
            self._clock.skip(taken - self._taken)
            self._run.steps += taken - self._taken
            self._taken = taken

    def _look_ahead(self) -> None:
        outputs = min(_MOST_OUTPUTS, _MOST_WORDS // (len(self._free) + 1))
        room = min(_MOST_STEPS, self._run.model.limits.steps - self._run.steps)
        step, counts = self._clock.steps_short_of_outputs(self._wanted(), outputs)
        counts = [count for count in counts if count <= room] or [room] * bool(counts)
        if not counts or not steps_needed(counts[-1]) + len(counts) < _WORTHWHILE * counts[-1]:
            self._strides = not (counts and self._clock.lands)  # no later interval will do better
            return

        def advance() -> None:
            self._run.check_time()
            self._scheme.advance(step)

        start = self._free.copy()
        try:
            rows = after_steps(advance, self._free, counts)
        finally:
            self._free[:] = start
        self._ahead.extend((self._taken + count, row) for count, row in zip(counts, rows, strict=True))
