"""Picks the scheme for a routine, and watches it for the faults that are its own."""

import shlex

import numpy as np

from mitaspy.deck.dialects import Routine
from mitaspy.executor.run import Run
from mitaspy.solve.schemes.backward import BackwardEuler
from mitaspy.solve.schemes.base import Scheme
from mitaspy.solve.schemes.crank_nicolson import RINGS_ABOVE, CrankNicolson
from mitaspy.solve.schemes.dufort import DuFort
from mitaspy.solve.schemes.forward import ForwardEuler
from mitaspy.solve.schemes.relaxation import Relaxation
from mitaspy.solve.schemes.sdirk import Sdirk

_SCHEMES: dict[str, type[CrankNicolson | BackwardEuler | ForwardEuler | DuFort | Sdirk]] = {
    "crank-nicolson": CrankNicolson,
    "backward": BackwardEuler,
    "forward": ForwardEuler,
    "dufort": DuFort,
    "unknown": Sdirk,
}
_MATTERS = 1e-3  # an error matters above this share of the run's range of temperatures
_ROUND_OFF = 1e-9


def choose_scheme(run: Run, routine: Routine) -> Scheme:
    state = run.state
    relaxes = run.settings.solver == "legacy" and run.model.deck.dialect.relaxes
    if routine.scheme == "crank-nicolson" and relaxes and state["NLOOP"] > 0 and state["DRLXCA"] > 0:
        return Relaxation(run.system, run.check_time)
    if routine.scheme == "unknown":
        run.findings.note(
            "substituted-scheme",
            f"{run.routine}'s own scheme is not known, so a stable second-order one takes its steps",
            run.span,
            "the results differ from the original's by about the original's step error",
        )
    return _SCHEMES[routine.scheme](run.system)


class StepWatch:
    """Says, once in a routine, that its step is too long for its scheme."""

    def __init__(self, run: Run, scheme: Scheme) -> None:
        self._run = run
        self._explicit = isinstance(scheme, ForwardEuler)
        self.active = self._explicit or isinstance(scheme, CrankNicolson)

    def look(self, step: float, least: float, node: int) -> None:
        """`least` is the smallest C/ΣG, and `node` its position."""
        if not step > least * (1.00001 if self._explicit else RINGS_ABOVE):
            return
        run, self.active = self._run, False
        ratio = f"{step / least:,.0f}" if 1e3 <= step / least < 1e9 else f"{step / least:.3g}"
        fact = f"the step of {step:g} {run.checks.when()} is {ratio} times the C/ΣG of node "
        fact += str(run.state.network.nodes.numbers[node])
        if self._explicit:
            message = (
                f"{fact}, which is {run.routine}'s stability limit; the temperatures may oscillate and grow"
            )
            help = f"keep the step within {least:.4g}, or call an implicit routine such as FWDBCK"
            run.findings.warn("unstable-step", message, run.span, help, once=True)
        else:
            message = (
                f"{fact}, so {run.routine} may ring: fast changes alternate in sign instead of dying away"
            )
            help = f"if temperatures zigzag from step to step, shorten {run.spell('DTIMEI')}"
            run.findings.note("long-step", message, run.span, help)


class StallWatch:
    """Judges a relaxation by how far it leaves the temperatures from the solution of its own equations."""

    def __init__(self, run: Run, scheme: Relaxation) -> None:
        self._run, self._scheme = run, scheme
        self._steps = self._unsolved = 0
        self._low, self._high = np.inf, -np.inf
        self._worst = (0.0, 0, "")  # the error, its node and its time
        self._widen()

    def _widen(self) -> float:
        """The smallest error that matters, given the temperatures so far."""
        temperature = self._run.state.temperature
        self._low, self._high = temperature.min(initial=self._low), temperature.max(initial=self._high)
        return float(_MATTERS * (self._high - self._low) + _ROUND_OFF * abs(self._high))

    def look(self) -> None:
        errors = np.abs(self._scheme.error)
        size = float(errors.max(initial=0.0))
        self._steps += 1
        self._unsolved += size > self._widen()
        if size > self._worst[0]:
            self._worst = size, int(errors.argmax()), self._run.checks.when()

    def report(self) -> None:
        run, (size, node, when) = self._run, self._worst
        if self._unsolved and size > self._widen():
            run.findings.warn(
                "stalled-relaxation",
                f"{self._unsolved:,} of {self._steps:,} steps ended unsolved; these temperatures are not the "
                f"network's: node {run.state.network.nodes.numbers[node]} is {size:.3g} degrees out {when}",
                run.span,
                f"`mitaspy audit {shlex.quote(run.model.deck.source.name)}` measures the error; "
                "`--solver accurate` removes it",
                once=True,
            )
