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
    for peak in capacitance_peaks(start.model, start.state):
        moves = np.minimum(max(lengths) * _approach_rates(start, peak), start.state["DTMPCA"] or math.inf)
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
