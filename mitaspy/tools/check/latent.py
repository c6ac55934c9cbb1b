"""Foresees a step that would jump a peak in a capacitance table."""

import math
from collections.abc import Iterator

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import Diagnostic
from mitaspy.executor.peaks import Peak, capacitance_peaks
from mitaspy.logic import Quantity
from mitaspy.network.state import State
from mitaspy.network.varying import table_updates
from mitaspy.tools.check.start import Start
from mitaspy.tools.check.steps import find_csgmin, first_steps

_TIMES = 17  # at which the tables in time are read
_COARSE = 0.25  # of a peak's width, in one step


def narrow_peaks(start: Start) -> Iterator[Diagnostic]:
    lengths = [step.length for step in first_steps(start, find_csgmin(start)) if step.length]
    if not lengths or start.effects.writes(Quantity.STEP_ASKED, Quantity.STEP_LIMITS):
        return
    is_driven = start.effects.writes(
        Quantity.SOURCE, Quantity.TEMPERATURE, Quantity.CONDUCTANCE, Quantity.USER_CONSTANTS
    )
    for peak in capacitance_peaks(start.model, start.state):
        rates = _approach_rates(start, peak)
        if is_driven:
            rates = np.maximum(rates, _least_rates(start, peak))
        most = start.state["DTMPCA"] or math.inf
        moves = np.minimum(max(lengths) * rates, most)
        at = int(moves.argmax())
        if moves[at] > _COARSE * peak.width:
            yield Diagnostic(
                "warning",
                "jumped-peak",
                f"node {start.network.nodes.label(int(peak.nodes[at]))} may move {moves[at]:.3g} degrees "
                f"in a step, and so jump the peak of array {peak.array}, "
                f"from {peak.x[0]:g} to {peak.x[-1]:g}",
                start.card(start.network.nodes, int(peak.nodes[at])),
                "its latent heat would be missed; shorten the step, set DTMPCA, or use `--solver accurate`",
            )
        elif is_driven and most > _COARSE * peak.width:
            yield Diagnostic(
                "note",
                "jumped-peak",
                f"logic sets the heat flows, so the cards do not show whether a step jumps the peak of array "
                f"{peak.array}: it may, if a node moves over {_COARSE * peak.width:.2g} degrees in one",
                start.card(start.network.nodes, int(peak.nodes[at])),
                "a run warns if one does",
            )


def _least_rates(start: Start, peak: Peak) -> FloatArray:
    """How fast each node must go on average, to reach the peak at all."""
    state = start.state
    initial, duration = state.temperature[peak.nodes], state["TIMEND"] - state["TIMEO"]
    distances: FloatArray = np.abs(initial - np.clip(initial, peak.x[0], peak.x[-1]))
    return distances / (duration if duration > 0 else math.inf)


def _approach_rates(start: Start, peak: Peak) -> FloatArray:
    """How fast each node would be going at the foot of the peak, alone or with all the free nodes as one."""
    state, free, diffusion = start.state.copy(), start.network.free, start.network.diffusion
    initial, top = start.state.temperature[peak.nodes], peak.x[peak.excess.argmax()]
    direction = np.where(initial < top, 1.0, -1.0)
    feet = np.where(initial < top, np.nextafter(peak.x[0], -np.inf), np.nextafter(peak.x[-1], np.inf))
    rates = np.zeros(len(feet))
    for time in np.linspace(state["TIMEO"], max(state["TIMEND"], state["TIMEO"]), _TIMES):
        state["TIMEN"] = state["TIMEM"] = time
        state.temperature[:] = start.state.temperature
        state.temperature[peak.nodes] = feet
        rates = np.fmax(rates, direction * (_net_heat(state) / state.capacitance)[peak.nodes])
        for foot in np.unique(feet):
            state.temperature[:free] = foot
            together = _net_heat(state)[:free].sum() / state.capacitance[:diffusion].sum()
            rates = np.fmax(rates, direction * together * (feet == foot))
    return np.where(np.isfinite(rates), rates, 0.0)


def _net_heat(state: State) -> FloatArray:
    state.source[:] = state.constant_source
    for update in table_updates(state):
        update()
    flows = state.flows()
    return state.source + state.sum_at_nodes(flows, -flows)
