"""Skips most of the equal steps of a constant linear network, and still gives the scheme's own result."""

from collections import deque

from mitaspy.arrays import FloatArray
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.executor.steppers.fixed import has_even_steps
from mitaspy.executor.steppers.schemes import choose_scheme
from mitaspy.solve.schemes.chebyshev import after_steps, steps_needed

_MOST_STEPS = 50_000  # in one expansion
_MOST_OUTPUTS = 32
_MOST_WORDS = 8_000_000  # of temperatures waiting for their outputs
_WORTHWHILE = 0.7  # of the steps that it saves, the share that an expansion may cost


class ChebyshevStepper(Stepper):
    """Chebyshev acceleration of the deck's scheme. It declines the first step, and each that lands."""

    method = "Chebyshev acceleration"

    @classmethod
    def suits(cls, loop: TimeLoop) -> bool:
        forcing = loop.run.forcing
        if forcing.varies or not (forcing.is_autonomous and has_even_steps(loop)):
            return False
        scheme = choose_scheme(loop)
        is_stable = loop.deck_step() <= scheme.stable_to * loop.csgmin[0]
        return scheme.is_affine and is_stable and loop.run.system.balance.is_definite

    def __init__(self, loop: TimeLoop) -> None:
        self._loop, self._scheme = loop, choose_scheme(loop)
        self._pays = True
        self._reached = 0  # the step at which it last left off
        self._ahead: deque[tuple[int, FloatArray]] = deque()  # temperatures, by the steps that lead to them

    def advance(self) -> bool:
        loop = self._loop
        if not self._pays or loop.steps == self._reached:
            return False
        if not loop.clock.lands:
            self._ahead.clear()
        if not self._ahead:
            self._expand()
        if not self._ahead:
            return False
        if loop.run.checks.would_tell_of(self._ahead[0][1]):
            self._pays = False  # single steps find the time of the fault
            return False
        self._reached, loop.temperature[:] = self._ahead.popleft()
        loop.clock.skip(self._reached - loop.steps)
        loop.count(self._reached - loop.steps)
        return True

    def _expand(self) -> None:
        loop, temperature = self._loop, self._loop.temperature
        outputs = min(_MOST_OUTPUTS, _MOST_WORDS // (len(temperature) + 1))
        room = min(_MOST_STEPS, loop.room)
        step, counts = loop.clock.steps_short_of_outputs(loop.deck_step(), outputs)
        counts = [count for count in counts if count <= room] or [room] * bool(counts)
        if not counts or not steps_needed(counts[-1]) + len(counts) < _WORTHWHILE * counts[-1]:
            self._pays = not (counts and loop.clock.lands)  # no later interval will do better
            return

        def advance() -> None:
            loop.run.check_time()
            self._scheme.advance(step)

        start = temperature.copy()
        try:
            rows = after_steps(advance, temperature, counts)
        finally:
            temperature[:] = start
        self._ahead.extend((loop.steps + count, row) for count, row in zip(counts, rows, strict=True))
