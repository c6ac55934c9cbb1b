"""Judges a steady solution, and estimates what an iteration stopped by DRLXCA would have left of it."""

import math

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.network.graph import connected_components
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.errors import SolveError
from mitaspy.solve.nonlinear.newton import Newton
from mitaspy.solve.system import System
from mitaspy.tools.audit.results import Relaxed, Steady

_INVERSE_ITERATIONS = 12
_SOLVES_IN_FULL = ("SNDSNR",)  # its printed results match the exact solution, whatever DRLXCA allows


def judge_steady(routine: str, call: int, system: System, start: FloatArray, *, settled: bool) -> Steady:
    balance, numbers = system.balance, system.state.network.nodes.numbers
    net, flows = balance.net(), _outer_flows(balance)
    may_sweep = settled and routine not in _SOLVES_IN_FULL
    return Steady(
        routine,
        call,
        settled,
        max_norm(net),
        int(numbers[np.abs(net).argmax()]) if len(net) else 0,
        float(flows[flows > 0].sum()),
        abs(float(flows[flows < 0].sum())),
        _relaxed(system, max_norm(balance.temperature - start)) if may_sweep else None,
    )


def _outer_flows(balance: HeatBalance) -> FloatArray:
    """The heat into the free nodes from each source, each conductor to a boundary, and each stream.

    A stream is a joined set of one-way conductors. What it takes from one node and gives to another
    stays in the network, so only its net counts.
    """
    temperature, links = balance.state.temperature, balance.state.network.links
    flows = balance.linearised() * (temperature[balance.other] - temperature[balance.row])
    one_way, is_outer = ~(links.acts_on_a & links.acts_on_b)[balance.link], balance.other >= balance.size
    parts = [balance.source, flows[is_outer & ~one_way]]
    if one_way.any():
        joins = one_way & ~is_outer & (balance.conductance != 0)
        stream = connected_components(balance.size, balance.row[joins], balance.other[joins])
        parts.append(np.bincount(stream[balance.row[one_way]], flows[one_way]))
    return np.concatenate(parts)


def _relaxed(system: System, distance: float) -> Relaxed | None:
    """Sweeps that shrink the error by ρ, and have just moved a node by d, leave it d·ρ/(1 − ρ) short."""
    state = system.state
    criterion = max(state["DRLXCA"], state["ARLXCA"])
    if not (0 < criterion < math.inf and distance and math.isfinite(state["NLOOP"])):
        return None
    rate = (1 - _jacobi_gap(system)) ** 2
    if not 0 < rate < 1:
        return None
    left = min(distance, criterion * rate / (1 - rate))
    sweeps = max(1, math.ceil(math.log(left / distance) / math.log(rate)))
    return Relaxed(criterion, left, sweeps, int(state["NLOOP"]))


def _jacobi_gap(system: System) -> float:
    """The least eigenvalue of the network's matrix over ΣG, or 0 where the estimate has no ground."""
    balance, newton = system.balance, Newton(system.balance)
    if np.any(balance.conductance < 0):
        return 0.0
    total, mode, growth = balance.total(), np.ones(balance.size), 0.0
    try:
        factors = newton.jacobian(math.inf, total)
        for _ in range(_INVERSE_ITERATIONS):
            mode = factors.correction(total * mode)
            growth = max_norm(mode)
            mode = mode / growth
    except SolveError:
        return 0.0
    return min(1 / growth, 1.0) if growth > 0 else 0.0
