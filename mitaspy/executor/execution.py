"""Runs EXECUTION, once and then again for each parameter run."""

from contextlib import suppress

import numpy as np

from mitaspy.diagnostics import (
    DeckError,
    Diagnostic,
    Findings,
    RunError,
    Span,
    did_you_mean,
    error,
)
from mitaspy.executor.loop import TimeLoop
from mitaspy.executor.model import Model
from mitaspy.executor.observer import Observer
from mitaspy.executor.run import Run
from mitaspy.executor.select import choose_steppers
from mitaspy.executor.settings import RTOL_RANGE, SOLVERS, Outcome, Settings, Status
from mitaspy.logic import Stop
from mitaspy.logic.units import UnitError
from mitaspy.network.changes import overrides_as_changes
from mitaspy.network.network import Changes
from mitaspy.solve.errors import SolveError


def execute(model: Model, settings: Settings, observer: Observer) -> Outcome:
    """Runs a model. Raises DeckError for bad settings, but a run that fails still has an outcome."""
    findings = Findings()
    if settings.solver not in SOLVERS:
        help = did_you_mean(settings.solver, SOLVERS, f"the solvers are {', '.join(SOLVERS)}")
        raise DeckError(error("bad-usage", f"there is no solver called {settings.solver}", None, help))
    if not RTOL_RANGE[0] <= settings.rtol <= RTOL_RANGE[1]:
        message = f"rtol must be from {RTOL_RANGE[0]:g} to {RTOL_RANGE[1]:g}, not {settings.rtol:g}"
        raise DeckError(error("bad-usage", message))
    overrides = overrides_as_changes(
        settings.overrides, model.network, model.program.effects().assigned, findings
    )
    findings.raise_errors()
    run = Run(model, settings, observer, findings, call_routine)
    try:
        status, causes = _attempt(run, overrides)
        try:
            files = run.units.finish(status == "complete")
        except UnitError as cause:
            status, causes, files = "failed", (*causes, _unit_fault(cause)), run.units.finish(False)
    except BaseException:
        with suppress(UnitError, OSError):
            run.units.finish(False)
        raise
    for path, copy in run.units.set_aside:
        findings.warn(
            "copy-kept", f"nothing shows that mitaspy wrote the earlier {path}, so it is kept as {copy}"
        )
    return Outcome(
        status,
        findings.sorted() + causes,
        tuple(run.routines),
        run.steps,
        run.outputs,
        run.state["TIMEO"],
        files,
        run.state.temperature.copy(),
        run.system.factorisations() if run.routines else 0,
        tuple(filter(None, run.methods)),
        run.error,
        run.sampling.span if run.sampling else None,
        run.lag,
    )


def _attempt(run: Run, overrides: Changes) -> tuple[Status, tuple[Diagnostic, ...]]:
    try:
        with np.errstate(all="ignore"), suppress(Stop):  # values that are not finite are reported by node
            _run_cases(run, overrides)
        run.units.flush_printer()
    except RunError as failure:
        return "failed", failure.diagnostics
    except UnitError as cause:
        return "failed", (_unit_fault(cause),)
    except MemoryError:
        return "failed", (error("out-of-memory", "the run needs more memory than there is"),)
    except KeyboardInterrupt:
        return "interrupted", (
            error("interrupted", f"the run was interrupted at time {run.state['TIMEO']:g}"),
        )
    return "complete", ()


def _unit_fault(cause: UnitError) -> Diagnostic:
    return error(cause.code, str(cause), None, cause.help)


def _run_cases(run: Run, overrides: Changes) -> None:
    model, state = run.model, run.state
    words = state.words[: model.network.layout.size]  # the logic's own variables lie beyond, and are kept
    state.store(*overrides)
    initial = words.copy() if model.parameter_changes else words
    run.execute_block()
    for case, changes in zip(model.deck.parameter_runs, model.parameter_changes, strict=True):
        if case.from_input:
            words[:] = initial
        state.store(*changes)
        if case.title:
            run.units.write_heading(["", *(f" {line}" for line in case.title)])
        run.execute_block()


def call_routine(run: Run, name: str, span: Span) -> None:
    if run.routine:
        message = f"{name} is called while {run.routine} is still running"
        raise RunError(
            error(
                "nested-solver", message, span, f"call solution routines from {run.spell('EXECUTION')} only"
            )
        )
    routine = run.model.deck.dialect.routines[name]
    run.begin_routine(name, span)
    if routine.controls_error and run.settings.solver != "accurate":
        message = (
            f"{name} chose its own steps by a scheme that is not known, so the accurate solver stands in"
        )
        help = "the results differ from the original's by about the original's step error"
        run.findings.note("substituted-scheme", message, span, help)
    try:
        if routine.scheme == "steady":
            from mitaspy.executor.steady import run_steady

            run_steady(run)
            for time in run.submodels.steady_times() if run.submodels else ():
                run.count_call(span)
                run.start_at(time)
                run_steady(run, shows_start=False)
        else:
            TimeLoop(run, routine, choose_steppers).solve()
    except SolveError as failure:
        raise RunError(run.checks.explain(failure)) from None
    run.end_routine()
