"""The network's answer to small changes about its present state."""

from typing import Any, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.executor.adaptive.inputs import TableInputs
from mitaspy.executor.run import Run
from mitaspy.solve.linear.matrices import Pattern

_MOST_NUDGED = 3_000  # nodes; each costs two calls of the logic
_NUDGE = 1e-6
_JUMP = 100  # times the change on the other side


class Linear(NamedTuple):
    """A network linearised about one state."""

    matrix: Any  # −∂(net heat)/∂T over the free nodes
    mass: FloatArray
    is_exact: bool  # whether the network is linear anyway
    holds_values: bool  # whether some dependence of tables or logic on temperature is left out


def linearise(run: Run, inputs: TableInputs) -> Linear:
    system, balance = run.system, run.system.balance
    mass = np.zeros(balance.size)
    mass[: system.diffusion] = system.capacitance
    matrix = balance.jacobian(np.zeros(balance.size), np.zeros(balance.size, np.bool_), 0.0)
    feeds_back = inputs.feeds_back or bool(run.sampling)
    is_nudged = inputs.feeds_back and balance.size <= _MOST_NUDGED
    if is_nudged:
        matrix = matrix - _through_values(run, inputs)
    holds_values = feeds_back and bool(run.sampling or len(inputs.integrals.values) or not is_nudged)
    return Linear(matrix, mass, not (balance.radiates or feeds_back), holds_values)


def _through_values(run: Run, inputs: TableInputs) -> Any:
    """How each node's temperature changes the heat flows by way of tables and logic."""
    state, balance = run.state, run.system.balance
    kept, temperature = state.words.copy(), balance.temperature.copy()
    nudge, now = _NUDGE * (max_norm(state.temperature) or 1.0), state["TIMEO"]
    inputs.begin()

    def heat(node: int, change: float) -> FloatArray:
        balance.temperature[node] += change
        inputs.at(now)
        balance.temperature[:] = temperature
        return balance.net()

    rows, slopes = [], []
    here = heat(0, 0.0)
    for node in range(balance.size):
        run.check_time()
        column = _smooth_part(heat(node, nudge) - here, here - heat(node, -nudge)) / nudge
        rows.append(np.flatnonzero(column))
        slopes.append(column[rows[-1]])
    state.store(slice(None), kept)
    columns = np.repeat(np.arange(balance.size), [len(each) for each in rows])
    return Pattern(np.concatenate(rows), columns, (balance.size,) * 2).assemble(np.concatenate(slopes))


def _smooth_part(above: FloatArray, below: FloatArray) -> FloatArray:
    """The mean of two changes, or the smaller where the other crosses a switch such as a thermostat's."""
    smaller = np.where(np.abs(above) < np.abs(below), above, below)
    return np.where(np.abs(above - below) > _JUMP * np.abs(smaller), smaller, (above + below) / 2)
