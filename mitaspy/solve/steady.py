"""The steady state, of a network whose values may themselves depend on its temperatures.

Each pass lets tables and logic set their values, and then solves the network by Newton's method.
Their derivatives are unknown, so the passes are brought together by Anderson's acceleration,
inside a trust region that shrinks whenever a pass overshoots.

Logic with memory, such as a heater that moves part of the way at each pass, is no function of the
temperatures, and would mislead that. Its passes are under-relaxed instead, as the original's were.
So are those that the acceleration has failed to settle.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.solve.nonlinear.anderson import Anderson
from mitaspy.solve.nonlinear.damping import Damping
from mitaspy.solve.system import System

_TOLERANCE = 1e-8  # of a pass's change, as a share of the largest temperature
_LEAST_PASSES = 3  # logic may use a value that it worked out on the pass before
_MOST_PASSES = 200  # of Anderson's
_DRIFTS = 3  # passes at which logic would have changed its values anyway, before it counts as having memory
_MOVED = 1e-5  # of the largest temperature
_MOST_ARITHMETIC_PASSES = 40

# From the temperatures that logic last saw, the last pass and a limit: the first later pass at which it would
# change the network though no node moved, or 0.
LookAhead = Callable[[FloatArray, int, float], int]


class Pause(NamedTuple):
    """A pass at which the temperatures stood still, but logic had yet to act."""

    at: int
    until: int
    temperature: FloatArray


class SteadyResult(NamedTuple):
    """How a steady solution ended."""

    converged: bool
    iterations: int
    change: FloatArray  # of each free node, in the last one
    pause: Pause | None = None  # the first, if the answer differs from it


def settle(
    system: System, update: Callable[[int], None] | None = None, look_ahead: LookAhead | None = None
) -> SteadyResult:
    """`update` takes the number of the pass, and sets G, Q and the boundaries for the temperatures."""
    newton = system.newton
    if update is None:
        newton.solve()
        settled = SteadyResult(True, newton.iterations, newton.correction)
    else:
        settled = _settle_by_passes(system, update, look_ahead or (lambda *_: 0))
    newton.check_groups()
    return settled


def _settle_by_passes(system: System, update: Callable[[int], None], look_ahead: LookAhead) -> SteadyResult:
    temperature, zero = system.balance.temperature, -system.state.offset
    anderson, damping = Anderson(zero), Damping()
    update(1)
    _wake_conductors(system, update)
    guess, count, last, drifts, pause = temperature.copy(), 1, _MOST_PASSES, 0, None
    while True:
        system.newton.solve()
        change, scale = temperature - guess, max_norm(system.state.temperature)
        is_still, following = max_norm(change) <= _TOLERANCE * scale, count + 1
        is_ending = is_still and count >= _LEAST_PASSES
        acts_at = look_ahead(guess, count, np.inf if is_ending else 1) if is_ending or drifts < _DRIFTS else 0
        if acts_at:
            anderson, drifts, following, last = Anderson(zero), drifts + 1, acts_at, acts_at + _MOST_PASSES
            if is_ending and not pause:
                pause = Pause(count, acts_at, temperature.copy())
        converged = is_ending and not acts_at
        drifts = _DRIFTS if count >= last else drifts  # slower, but surer where a value is steep
        if converged or damping.has_failed:
            has_moved = pause and max_norm(temperature - pause.temperature) > _MOVED * scale
            return SteadyResult(converged, count, change, pause if has_moved else None)
        if drifts >= _DRIFTS:
            guess = damping.next_guess(guess, change)
        else:
            guess = temperature.copy() if is_still or acts_at else anderson.next_guess(guess, change)
        while count < following:
            temperature[:] = guess
            update(count := count + 1)


def _wake_conductors(system: System, update: Callable[[int], None]) -> None:
    """Free convection has no conductance until there is a difference, so heated floating nodes get one."""
    newton, balance = system.newton, system.balance

    def floating_nodes() -> FloatArray:
        floating, marks = newton.find_floating(), np.zeros(balance.size)
        marks[floating.unconnected] = marks[floating.members] = 1.0
        return marks

    floating = floating_nodes()
    if np.any(floating * balance.source):
        start = balance.temperature.copy()
        balance.temperature += floating * np.sign(floating @ balance.source)
        update(1)
        np.copyto(balance.temperature, start, where=floating * floating_nodes() != 0)


def balance_arithmetic(
    system: System, update: Callable[[], None] | None = None, tolerance: float = 0.0
) -> bool:
    """Balances the nodes without mass, and says if they rest. `update` sets what follows from them."""
    if system.diffusion == system.balance.size:
        return True
    newton, anderson = system.arithmetic, Anderson(-system.state.offset)
    temperature = newton.balance.temperature
    for _ in range(_MOST_ARITHMETIC_PASSES):
        guess = temperature.copy()
        if update:
            update()
        newton.solve()
        moved = max_norm(temperature - guess) if update else 0.0
        if moved <= 1e-3 * tolerance:
            break
        temperature[:] = anderson.next_guess(guess, temperature - guess)
    newton.check_groups()
    return moved <= max(tolerance, _MOVED * max_norm(temperature))
