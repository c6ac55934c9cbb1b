"""Every steady-state routine."""

import numpy as np

from mitaspy.executor import readings
from mitaspy.executor.passes import TrialPasses
from mitaspy.executor.run import Run
from mitaspy.solve.steady import Pause, SteadyResult, settle


def run_steady(run: Run, shows_start: bool = True) -> None:
    state, system = run.state, run.system

    def update(count: int) -> None:
        run.check_time()
        state["LOOPCT"] = count
        run.forcing.apply()

    if shows_start:
        run.output()
    if not run.model.deck.dialect.is_header:
        state.source[:] = state.constant_source
    trial = TrialPasses(run)
    look_ahead = trial.look_ahead if trial.may_remember else None
    settled = settle(system, update if run.forcing.varies else None, look_ahead)
    run.checks.floating_nodes(system.newton)
    run.checks.temperatures()
    run.methods["Newton's method"] = None
    run.observer.settled(run.view, settled)
    if not settled.converged:
        _warn_unsettled(run, settled)
    elif settled.pause:
        _warn_of_late_logic(run, settled.pause)
    readings.read_time_constants(system)
    readings.read_effort(state, settled.iterations, settled.change)
    readings.read_energy(system)
    for _ in range(run.model.deck.dialect.steady_outputs - 2):  # all but the first and the last
        run.output()
    if run.forcing.variables_2:
        run.forcing.variables_2()
    run.output()


def _warn_of_late_logic(run: Run, pause: Pause) -> None:
    temperature = run.system.balance.temperature
    node = int(np.abs(temperature - pause.temperature).argmax())
    run.findings.warn(
        "late-logic",
        f"the temperatures stood still at pass {pause.at:,} of {run.routine}, but VARIABLES 1 changes the "
        f"network at pass {pause.until:,}, and takes node {run.state.network.nodes.label(node)} from "
        f"{pause.temperature[node]:.6g} to {temperature[node]:.6g}",
        run.span,
        "mitaspy went on until the logic had acted; the original may have stopped before it did",
        once=True,
    )


def _warn_unsettled(run: Run, settled: SteadyResult) -> None:
    node = int(np.abs(settled.change).argmax())
    run.findings.warn(
        "unsettled",
        f"{run.routine} found no steady state, so these temperatures are not one: "
        f"after {settled.iterations:,} passes "
        f"node {run.state.network.nodes.label(node)} still moves by {abs(settled.change[node]):.3g}",
        run.span,
        "a thermostat, or any logic or table that switches with temperature, may allow no steady state",
        once=True,
    )
