"""The first step of each transient routine, set against the network's smallest C/ΣG."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mitaspy.deck.dialects import CONTROL, ROUTINES, UNLIMITED
from mitaspy.diagnostics import Diagnostic, Span
from mitaspy.logic.effects import COEFFICIENTS, Quantity
from mitaspy.network.numbering import Name
from mitaspy.network.state import time_constants
from mitaspy.tools.check.start import Start


class Csgmin(NamedTuple):
    """CSGMIN, and the name of its node."""

    value: float
    node: Name


class FirstStep(NamedTuple):
    """The first time step of one transient routine."""

    routine: str
    span: Span
    length: float | None  # None if the cards give nothing to choose it by
    automatic: bool
    ratio: float | None  # to CSGMIN


def find_csgmin(start: Start) -> Csgmin | None:
    diffusion, state = start.network.diffusion, start.state
    with np.errstate(all="ignore"):
        constants = time_constants(state.capacitance[:diffusion], state.total_conductance()[:diffusion])
    sound = np.flatnonzero(np.isfinite(constants) & (constants > 0))
    if not len(sound):
        return None
    node = sound[constants[sound].argmin()]
    return Csgmin(float(constants[node]), start.network.nodes.name(int(node)))


def first_steps(start: Start, csgmin: Csgmin | None) -> list[FirstStep]:
    """One for each transient routine that the deck calls."""
    state, dialect = start.state, start.model.deck.dialect
    steps: dict[str, FirstStep] = {}
    duration = state["TIMEND"] - state["TIMEO"]
    cap = min(bound for bound in (state["DTIMEH"], state["OUTPUT"], duration, UNLIMITED) if bound > 0)
    for name, span in start.calls(steady=False):
        routine = dialect.routines[name]
        asked = 0.0 if routine.ignores_dtimei else state["DTIMEI"]
        length = min(
            asked or routine.automatic_step(csgmin.value if csgmin else math.inf, state["CSGFAC"]), cap
        )
        is_controlled = routine.controls_error or (
            dialect.is_header and not asked and not routine.ignores_dtimei
        )
        known = length if length < UNLIMITED and not is_controlled else None
        ratio = known / csgmin.value if known is not None and csgmin else None
        steps.setdefault(name, FirstStep(name, span, known, is_controlled or not asked, ratio))
    return list(steps.values())


def doubtful_steps(start: Start) -> Iterator[Diagnostic]:
    state, csgmin = start.state, find_csgmin(start)
    steps = first_steps(start, csgmin)
    if not steps:
        return
    if state["TIMEND"] <= state["TIMEO"] and not start.effects.writes(Quantity.END_TIME, Quantity.TIME):
        message = f"TIMEND={state['TIMEND']:g} is not later than the start, so {steps[0].routine} cannot run"
        span = start.setting("TIMEND") or steps[0].span
        yield Diagnostic(
            "warning", "no-end-time", message, span, f"set TIMEND in {start.spell('CONSTANTS DATA')}"
        )
    for name in "DTIMEI", "DTIMEH", "OUTPUT", "CSGFAC":
        if state[name] < 0 and not start.effects.writes(CONTROL[name]):
            message = f"{start.spell(name)} is {state[name]:g}, so {steps[0].routine} cannot run"
            yield Diagnostic("warning", "bad-step", message, start.setting(name), "it must be above zero")
    if csgmin and not start.effects.writes(Quantity.STEP_ASKED, Quantity.OUTPUT_INTERVAL, *COEFFICIENTS):
        for step in steps:
            if ROUTINES[step.routine].scheme == "forward" and (step.ratio or 0) > 1.00001:
                yield _unstable(start, step, csgmin)


def _unstable(start: Start, step: FirstStep, csgmin: Csgmin) -> Diagnostic:
    return Diagnostic(
        "warning",
        "unstable-step",
        f"the step of {step.length:g} is {step.ratio:.3g} times the C/ΣG of node {csgmin.node}, "
        f"which is {step.routine}'s stability limit",
        start.setting("CSGFAC" if step.automatic else "DTIMEI") or step.span,
        f"keep the step within {csgmin.value:.4g}, or call an implicit routine such as FWDBCK",
    )
