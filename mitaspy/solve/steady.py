"""The steady state, of a network whose values may themselves depend on its temperatures.

Each pass lets tables and logic set their values, and then solves the network by Newton's method.
Their derivatives are unknown, so the passes are brought together by Anderson's acceleration,
inside a trust region that shrinks whenever a pass overshoots.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.solve.nonlinear.anderson import Search
from mitaspy.solve.system import System

_TOLERANCE = 1e-8  # of a pass's change, as a share of the largest temperature
_LEAST_PASSES = 3  # logic may use a value that it worked out on the pass before
_MOST_PASSES = 200


class Settled(NamedTuple):
    converged: bool
    iterations: int
    change: FloatArray  # of each free node, in the last one


def settle(system: System, update: Callable[[int], None] | None = None) -> Settled:
    """`update` takes the number of the pass, and sets G, Q and the boundaries for the temperatures."""
    equations = system.free
    if update is None:
        equations.solve(equations.weightless)
        settled = Settled(True, equations.iterations, equations.correction)
    else:
        settled = _settle_by_passes(system, update)
    equations.check_groups()
    return settled


def _settle_by_passes(system: System, update: Callable[[int], None]) -> Settled:
    equations, temperature = system.free, system.balance.temperature
    search = Search(-system.state.offset)
    update(1)
    _wake_conductors(system, update)
    guess, count = temperature.copy(), 1
    while True:
        equations.solve(equations.weightless)
        change = temperature - guess
        converged = max_norm(change) <= _TOLERANCE * max_norm(system.state.temperature)
        if (converged and count >= _LEAST_PASSES) or count == _MOST_PASSES:
            return Settled(converged, count, change)
        guess = temperature.copy() if converged else search.next_guess(guess, change)
        temperature[:] = guess
        count += 1
        update(count)


def _wake_conductors(system: System, update: Callable[[int], None]) -> None:
    """Free convection has no conductance until there is a difference, so heated floating nodes get one."""
    equations, balance = system.free, system.balance

    def floating_nodes() -> FloatArray:
        floating, marks = equations.find_floating(equations.weightless), np.zeros(balance.size)
        marks[floating.unconnected] = marks[floating.members] = 1.0
        return marks

    floating = floating_nodes()
    if np.any(floating * balance.source):
        start = balance.temperature.copy()
        balance.temperature += floating * np.sign(floating @ balance.source)
        update(1)
        np.copyto(balance.temperature, start, where=floating * floating_nodes() != 0)
