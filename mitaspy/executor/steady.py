"""Every steady-state routine."""

import numpy as np

from mitaspy.executor import readings
from mitaspy.executor.run import Run
from mitaspy.solve.steady import SteadyResult, settle


def run_steady(run: Run) -> None:
    state, system = run.state, run.system

    def update(count: int) -> None:
        run.check_time()
        state["LOOPCT"] = count
        run.forcing.apply()

    run.output()
    state.source[:] = state.constant_source
    settled = settle(system, update if run.forcing.varies else None)
    run.checks.floating_nodes(system.newton)
    run.checks.temperatures()
    run.methods["Newton's method"] = None
    run.observer.settled(run.view, settled)
    if not settled.converged:
        _warn_unsettled(run, settled)
    readings.read_time_constants(system)
    readings.read_effort(state, settled.iterations, settled.change)
    readings.read_energy(system)
    for _ in range(run.model.deck.dialect.steady_outputs - 2):  # all but the first and the last
        run.output()
    if run.forcing.variables_2:
        run.forcing.variables_2()
    run.output()


def _warn_unsettled(run: Run, settled: SteadyResult) -> None:
    node = int(np.abs(settled.change).argmax())
    run.findings.warn(
        "unsettled",
        f"{run.routine} found no steady state, so these temperatures are not one: after {settled.iterations} "
        f"passes node {run.state.network.nodes.label(node)} still moves by {abs(settled.change[node]):.3g}",
        run.span,
        "a thermostat, or any logic or table that switches with temperature, may allow no steady state",
        once=True,
    )
