"""The steady state, of a network whose values may themselves depend on its temperatures.

Each pass lets tables and logic set their values, and then solves the network by Newton's method.
Their derivatives are unknown, so the passes are brought together by Anderson's acceleration,
inside a trust region that shrinks whenever a pass overshoots.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.solve.nonlinear.anderson import Anderson
from mitaspy.solve.system import System

_TOLERANCE = 1e-8  # of a pass's change, as a share of the largest temperature
_LEAST_PASSES = 3  # logic may use a value that it worked out on the pass before
_MOST_PASSES = 200
_MOST_ARITHMETIC_PASSES = 40


class SteadyResult(NamedTuple):
    """How a steady solution ended."""

    converged: bool
    iterations: int
    change: FloatArray  # of each free node, in the last one


def settle(system: System, update: Callable[[int], None] | None = None) -> SteadyResult:
    """`update` takes the number of the pass, and sets G, Q and the boundaries for the temperatures."""
    newton = system.newton
    if update is None:
        newton.solve()
        settled = SteadyResult(True, newton.iterations, newton.correction)
    else:
        settled = _settle_by_passes(system, update)
    newton.check_groups()
    return settled


def _settle_by_passes(system: System, update: Callable[[int], None]) -> SteadyResult:
    newton, temperature = system.newton, system.balance.temperature
    anderson = Anderson(-system.state.offset)
    update(1)
    _wake_conductors(system, update)
    guess, count = temperature.copy(), 1
    while True:
        newton.solve()
        change = temperature - guess
        converged = max_norm(change) <= _TOLERANCE * max_norm(system.state.temperature)
        if (converged and count >= _LEAST_PASSES) or count == _MOST_PASSES:
            return SteadyResult(converged, count, change)
        guess = temperature.copy() if converged else anderson.next_guess(guess, change)
        temperature[:] = guess
        count += 1
        update(count)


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
) -> None:
    """Balances the nodes without mass. `update` sets the values that follow from their temperatures."""
    if system.diffusion == system.balance.size:
        return
    newton, anderson = system.arithmetic, Anderson(-system.state.offset)
    temperature = newton.balance.temperature
    for _ in range(_MOST_ARITHMETIC_PASSES):
        guess = temperature.copy()
        if update:
            update()
        newton.solve()
        if not update or max_norm(temperature - guess) <= 1e-3 * tolerance:
            break
        temperature[:] = anderson.next_guess(guess, temperature - guess)
    newton.check_groups()
