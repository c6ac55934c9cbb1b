"""Watches a scheme for the faults that are its own."""

import shlex

import numpy as np

from mitaspy.arrays import FloatArray, extremes, max_norm
from mitaspy.diagnostics import Diagnostic
from mitaspy.executor.peaks import Peak, capacitance_peaks
from mitaspy.executor.run import Run
from mitaspy.solve.schemes.base import Scheme

_MATTERS = 1e-3  # an error matters above this share of the run's range of temperatures
_ROUND_OFF = 1e-9
_WIDEN_EVERY = 8  # steps that are solved, between looks at that range
_JUMPED = 0.05  # of a peak's latent heat, missed in one step


class StabilityMonitor:
    """A check that says, once in a routine, that its step is too long for its scheme."""

    def __init__(self, run: Run, scheme: Scheme) -> None:
        self._run, self._is_unstable = run, scheme.stable_to < np.inf
        self._longest = min(1.00001 * scheme.stable_to, scheme.rings_above)
        first, diffusion = run.state.network.layout["TEMP"].start, run.system.diffusion
        assigned = run.forcing.each_step.assigned if scheme.repeats_change else ()
        self._driven = sorted(address - first for address in assigned if 0 <= address - first < diffusion)

    def look(self, step: float, least: float, node: int) -> None:
        """`least` is the smallest C/ΣG, and `node` its position."""
        if self._driven and step > least:
            self._look_at_driven(step)
        if not step > least * self._longest:
            return
        run, self._longest = self._run, np.inf
        ratio = f"{step / least:,.0f}" if 1e3 <= step / least < 1e9 else f"{step / least:.3g}"
        fact = f"the step of {step:g} {run.checks.when()} is {ratio} times the C/ΣG of node "
        fact += run.state.network.nodes.label(node)
        if self._is_unstable:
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

    def _look_at_driven(self, step: float) -> None:
        """Logic that sets a node undoes its change, but the scheme and its neighbours hand that change back.

        The gain in a step is at most 1.5·ΣG / (C/Δt + ΣG/2), which passes 1 at a step of C/ΣG.
        """
        run, constants = self._run, self._run.system.time_constants()[self._driven]
        if step > 1.00001 * (least := constants.min()):
            node, self._driven = run.state.network.nodes.label(self._driven[constants.argmin()]), []
            message = (
                f"logic sets the temperature of node {node}, and the step of {step:g} {run.checks.when()} "
                f"is {step / least:.3g} times its C/ΣG; under {run.routine} it may then grow without bound"
            )
            help = f"make it a boundary node, or keep the step within {least:.4g}"
            run.findings.warn("unstable-step", message, run.span, help, once=True)


class StallMonitor:
    """A check of how far a relaxation leaves the temperatures from the solution of its own equations."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._steps = self._unsolved = 0
        self._low, self._high = np.inf, -np.inf
        self._worst = (0.0, 0, "")  # the error, its node and its time
        self._told: Diagnostic | None = None
        self._left = run.system.balance.temperature.copy()  # by the last routine
        self._matters = self._widen()

    @classmethod
    def of(cls, run: Run) -> "StallMonitor":
        """The last routine's, if this one goes on from its temperatures; else a new one."""
        last = run.stall
        if last is None or not max_norm(run.system.balance.temperature - last._left) <= last._matters:
            last = run.stall = cls(run)
        return last

    def _widen(self) -> float:
        """The smallest error that matters, given the temperatures so far."""
        low, high = extremes(self._run.state.temperature)
        self._low, self._high = min(low, self._low), max(high, self._high)
        return _MATTERS * (self._high - self._low) + _ROUND_OFF * abs(self._high)

    def look(self, unsolved: FloatArray) -> None:
        size = 0.0 if unsolved is self._run.system.balance.zeros else max_norm(unsolved)
        self._steps += 1
        if size or not self._steps % _WIDEN_EVERY:
            self._unsolved += size > self._widen()
        if size > self._worst[0]:
            self._worst = size, int(np.abs(unsolved).argmax()), self._run.checks.when()

    def report(self) -> None:
        run, (size, node, when) = self._run, self._worst
        self._left, self._matters = run.system.balance.temperature.copy(), self._widen()
        if self._unsolved and size > self._matters:
            found = Diagnostic(
                "warning",
                "stalled-relaxation",
                f"{self._unsolved:,} of {self._steps:,} steps ended unsolved; these temperatures are not the "
                f"network's: node {run.state.network.nodes.label(node)} is {size:.3g} degrees out {when}",
                self._told.span if self._told else run.span,
                f"`mitaspy audit {shlex.quote(run.model.deck.source.name)}` measures the error; "
                "`--solver accurate` removes it",
            )
            if self._told:
                run.findings.restate(self._told, found)
            else:
                run.findings.add(found, once=True)
            self._told = found


class PeakMonitor:
    """A check that says, once in a routine, that a step has jumped a peak in a capacitance table."""

    def __init__(self, run: Run, *, holds_tables: bool = True) -> None:
        self._run, self._temperature = run, run.state.temperature
        self.peaks = capacitance_peaks(run.model, run.state, of_cards=holds_tables)  # those still watched
        self._remedy = "use `--solver accurate`" if holds_tables else "give the table in NODE DATA"
        self._short = [_JUMPED * peak.width for peak in self.peaks]  # a shorter move cannot miss that much

    def look(self, before: FloatArray) -> None:
        """`before` holds the free temperatures at the start of the step that has just been solved."""
        for peak, short in zip(self.peaks, self._short, strict=False):
            start, end = before.take(peak.nodes), self._temperature.take(peak.nodes)
            low, high = np.minimum(start, end), np.maximum(start, end)
            for at in ((high - low > short) & (low <= peak.x[-1]) & (high >= peak.x[0])).nonzero()[0]:
                if abs(missed := peak.missed(start[at], end[at])) > _JUMPED:
                    self._warn(peak, int(peak.nodes[at]), start[at], end[at], missed)
                    self.peaks = []
                    return

    def _warn(self, peak: Peak, node: int, start: float, end: float, missed: float) -> None:
        run = self._run
        run.findings.warn(
            "jumped-peak",
            f"node {run.state.network.nodes.label(node)} goes from {start:.5g} to {end:.5g} in one step "
            f"{run.checks.when()}, and {'misses' if missed > 0 else 'overshoots by'} {abs(missed):.0%} "
            f"of the latent heat in the peak of array {peak.array}, from {peak.x[0]:g} to {peak.x[-1]:g}",
            run.checks.card(node),
            f"C is held through each step, as in the original; {self._remedy}, or keep the change "
            f"in a step below {_JUMPED * peak.width:.2g} with DTMPCA",
            once=True,
        )
