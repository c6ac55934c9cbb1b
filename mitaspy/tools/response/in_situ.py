"""The heating-step test of an installed sensor, and the plunge time constant that its modes imply."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.executor.run import Run
from mitaspy.solve.modes import Mode
from mitaspy.tools.response.continuation import Continuation
from mitaspy.tools.response.curve import StepResponse
from mitaspy.tools.response.resting import coupled_nodes, resting_state, with_values_held

_RISE = 1e-4  # share of the absolute temperature: too little to change a nonlinear network's modes
_RTOL = 1e-7


class InSitu(NamedTuple):
    """A simulated heating-step test."""

    heat: float  # the step, in the deck's units
    curve: StepResponse | None  # None where heating would never settle
    estimates: tuple[float, ...]  # of the plunge time constant, from 1, 2, 3 … modes
    doubts: tuple[str, ...]  # the estimate's assumptions that do not hold


def heat_node(run: Run, node: int, length: float, *, with_logic: bool) -> tuple[float, StepResponse | None]:
    """Steps a source on at the node, from the steady state. `length` is a guess at the time it takes."""
    rest = resting_state(run.state, node)
    if rest.temperature is None or (rest.floats and not with_logic):
        return 0.0, None
    if not with_logic:
        run = with_values_held(run)
        run.state["TIMEO"] = run.state["TIMEN"] = 0.0
        run.system.balance.temperature[:] = rest.temperature
    run.settings = run.settings._replace(rtol=min(run.settings.rtol, _RTOL))
    state = run.state
    size = max_norm(state.temperature) + state.offset or 1.0
    is_linear = not (with_logic or run.system.balance.radiates)
    heat = _heat_for(run, node, max(1.0, _RISE * size) if is_linear else _RISE * size, length)
    state.constant_source[node] += heat
    state.source[node] += heat
    return heat, Continuation(run, node).follow(length)


def _heat_for(run: Run, node: int, rise: float, length: float) -> float:
    """About the source that lifts the node so far."""
    state, balance = run.state, run.system.balance
    trial = rise * float(balance.total()[node] or state.capacitance[node] / length)
    kept = state.source[node]
    state.source[node] += trial
    heated = resting_state(state, node).temperature
    state.source[node] = kept
    lift = 0.0 if heated is None else float(heated[node] - balance.temperature[node])
    return float(f"{trial * rise / lift:.3g}") if lift > 0 else trial


def plunge_estimates(modes: Sequence[Mode]) -> tuple[float, ...]:
    """τ1·[1 − Σ ln(1 − τi/τ1)], for as long as the modes are real and distinct."""
    estimates: list[float] = []
    for mode in modes:
        share = mode.time_constant / modes[0].time_constant
        if mode.period or mode.time_constant <= 0 or (estimates and share > 1 - 1e-6):
            break
        slowest = modes[0].time_constant
        estimates.append(estimates[-1] - slowest * math.log1p(-share) if estimates else slowest)
    return tuple(estimates)


def doubts(run: Run, node: int, start: FloatArray, *, is_linear: bool) -> Iterator[str]:
    """The formula is for the insulated end of a linear stack, uniform at first, whose one boundary steps."""
    balance, network = run.system.balance, run.model.network
    coupled = coupled_nodes(balance, node)
    edges = np.flatnonzero(np.isin(balance.row, coupled) & (balance.conductance != 0))
    links, others = balance.link[edges], balance.other[edges]
    boundaries = np.unique(others[others >= network.free])
    if not is_linear:
        yield "the network is not linear, so a plunge and a small heating step have different modes"
    if not (network.links.acts_on_a & network.links.acts_on_b)[links[others < network.free]].all():
        yield "heat is carried by one-way conductors"
    if not len(boundaries):
        yield "the node has no path to a boundary"
    elif np.ptp(run.state.temperature[boundaries]):
        yield f"there is more than one boundary temperature, at {network.nodes.named(boundaries)}"
    pairs = zip(balance.row[edges].tolist(), np.minimum(others, network.free).tolist(), strict=True)
    if shape := _shape_fault(set(pairs), node, network.diffusion, network.free):
        yield shape
    if balance.source[coupled].any():
        yield "the deck has heat sources, so its transient is not a plain plunge"
    heavy = start[coupled[coupled < network.diffusion]]
    if len(heavy) and np.ptp(heavy) > 1e-6 * max_norm(start):
        yield "the nodes do not start at one temperature, so the deck's transient is not a plain plunge"


def _shape_fault(pairs: set[tuple[int, int]], node: int, diffusion: int, boundary: int) -> str:
    neighbours: dict[int, set[int]] = {node: set()}
    for one, other in pairs:
        neighbours.setdefault(one, set()).add(other)
        neighbours.setdefault(other, set()).add(one)
    for end in list(neighbours):  # a dead end without mass carries no heat
        while end != node and diffusion <= end < boundary and len(neighbours[end]) == 1:
            before, end = end, neighbours[end].pop()
            neighbours[end].remove(before)
    if len(neighbours.get(boundary, ())) > 1 or any(len(near) > 2 for near in neighbours.values()):
        return "the network is not a one-dimensional stack with its boundary at one end"
    return "the node is not at the insulated end of the stack" if len(neighbours[node]) > 1 else ""
