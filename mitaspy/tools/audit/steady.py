"""Judges a steady solution: its balance, whether it is the only one, and what DRLXCA might leave of it."""

import math
from contextlib import suppress

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.deck.dialects import ROUTINES
from mitaspy.executor import Model, Observer, StateView
from mitaspy.executor.passes import TrialPasses
from mitaspy.logic import Quantity
from mitaspy.network.graph import connected_components
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.errors import SolveError
from mitaspy.solve.nonlinear.newton import Newton
from mitaspy.solve.steady import SteadyResult, settle
from mitaspy.solve.system import System
from mitaspy.tools.audit.results import Relaxed, Released, Steady

_INVERSE_ITERATIONS = 12
_SOLVES_IN_FULL = ("SNDSNR",)  # its printed results match the exact solution, whatever DRLXCA allows
_MOST_RELEASES = 50  # in one run
_RELEASE_STEPS = 400
_STRIDE = 0.01  # of the way to the solution: the most that a released node moves in one step
_SAME_STATE = 1e-4  # of the largest temperature


class SteadyMonitor(Observer):
    """A judge of each steady solution in a run."""

    def __init__(self, model: Model) -> None:
        self.steady: list[Steady] = []
        self.untried = 0  # solutions past the limit on releases
        self._calls, self._start = 0, np.zeros(0)
        network, effects = model.network, model.program.effects("VARIABLES 1")
        free = range(network.layout["TEMP"].start, network.layout["TEMP"].start + network.free)
        self._free = slice(free.start, free.stop)
        # With fixed values, a network of conductors and radiation has one steady state.
        self._feeds_back = (effects.reads(Quantity.TEMPERATURE) and effects.changes_model) or any(
            varying.region != "CAP" and ((free.start <= term.x) & (term.x < free.stop)).any()
            for varying in network.varying
            for term in varying.terms
        )

    def begin(self, view: StateView) -> None:
        self._calls += 1
        self._is_starting = ROUTINES[view.routine].scheme == "steady"

    def output(self, view: StateView) -> None:
        if self._is_starting:
            self._start, self._is_starting = view.system.state.words.copy(), False

    def settled(self, view: StateView, result: SteadyResult) -> None:
        system, start = view.system, self._start[self._free]
        steady = judge_steady(view.routine, self._calls, system, start, settled=result.converged)
        if result.converged and self._feeds_back and not len(system.newton.floating.pins):
            if len(self.steady) < _MOST_RELEASES:
                steady = steady._replace(released=_other_state(view, self._start))
            else:
                self.untried += 1
        self.steady.append(steady)


def _other_state(view: StateView, start: FloatArray) -> Released | None:
    """Where the network settles from the words that the routine started with, if that is elsewhere."""
    trial, system = view.trial_passes(), System(view.system.state)
    temperature, other = system.balance.temperature, None
    found, size = temperature.copy(), max_norm(view.temperature)
    with trial.undone(), suppress(SolveError):
        system.state.store(slice(None), start)
        apart = max(_STRIDE * max_norm(temperature - found), _SAME_STATE * size)
        has_stopped = _release(system, trial, found, apart)
        look_ahead = trial.look_ahead if trial.may_remember else None
        # Logic with memory may hold a value from an early pass, and so not rest at `found` a second time.
        if (has_stopped or look_ahead) and settle(system, trial.update, look_ahead).converged:
            node = int(np.abs(temperature - found).argmax())
            if abs(temperature[node] - found[node]) > 2 * apart:
                name = system.state.network.nodes.name(node)
                other = Released(name, float(found[node]), float(temperature[node]))
    return other


def _release(system: System, trial: TrialPasses, found: FloatArray, stride: float) -> bool:
    """Pseudo-transient continuation, at a fixed time, in steps too short to pass over a steady state.

    It goes on until the nodes all but stop. False if they come to `found`.
    """
    temperature, diffusion = system.balance.temperature, system.diffusion
    step, reach, last = math.nan, stride / 10, np.zeros(len(found))
    for count in range(1, _RELEASE_STEPS):
        if max_norm(temperature - found) <= 2 * stride:
            return False
        trial.update(count)
        step = float(system.time_constants().min(initial=math.inf)) if math.isnan(step) else step
        before = temperature.copy()
        system.newton.solve(step)
        change = temperature - before
        reach = reach / 2 if change @ last < 0 else min(1.2 * reach, stride)
        if reach < 1e-3 * stride or (count > _RELEASE_STEPS / 10 and max_norm(change) < 1e-6 * stride):
            temperature[:] = before
            break
        temperature[:], last = before + change * min(1.0, reach / (max_norm(change) or reach)), change
        moved = max_norm(change[:diffusion])
        if step < math.inf:
            step *= min(4.0, reach / moved) if moved else 4.0
    return True


def judge_steady(routine: str, call: int, system: System, start: FloatArray, *, settled: bool) -> Steady:
    balance, nodes = system.balance, system.state.network.nodes
    net, flows = balance.net(), _outer_flows(balance)
    may_sweep = settled and routine not in _SOLVES_IN_FULL
    return Steady(
        routine,
        call,
        settled,
        max_norm(net),
        nodes.name(int(np.abs(net).argmax())) if len(net) else 0,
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
