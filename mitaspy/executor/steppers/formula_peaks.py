"""Finds latent heat that a capacitance formula holds, and that the deck's steps passed over."""

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.executor.peaks import PROMINENT, looks_up_own
from mitaspy.executor.run import Run
from mitaspy.logic import EVERY_STEP, Quantity, ir
from mitaspy.logic.effects import reachable

_MOST_POINTS, _POINTS_PER_STEP = 2048, 10
_MISSED = 0.1  # of a peak's latent heat


def has_capacitance_formula(run: Run) -> bool:
    """Whether a step's logic may set a C from temperatures, other than by a table that is watched as such."""
    program, network, words = run.model.program, run.model.network, run.model.network.layout["CAP"]
    effects = program.effects(*EVERY_STEP)
    if not (effects.writes(Quantity.CAPACITANCE) and effects.reads(Quantity.TEMPERATURE)):
        return False
    names = reachable(EVERY_STEP, program.usage).keys() & program.routines.keys()
    actions = (action for name in names for action, _ in program.routines[name].code)
    others = (action for action in actions if looks_up_own(action, network) is None)
    targets = (target for action in others for target in ir.targets(action))
    return any(
        isinstance(target, ir.Place) and words.start <= target.start < words.stop for target in targets
    )


class FormulaPeakMonitor:
    """An account of the heat that each node stored on first covering its range, to set against ∫C·dT."""

    def __init__(self, run: Run) -> None:
        self._run, self._capacitance = run, run.system.capacitance
        self._temperature = run.state.temperature[: run.system.diffusion]
        self._low, self._high = self._temperature.copy(), self._temperature.copy()
        self._stored, self._largest = np.zeros(len(self._low)), np.zeros(len(self._low))
        self._steps = 0

    def look(self) -> None:
        """After each step, while C is the one that it held."""
        before = self._high - self._low
        np.minimum(self._low, self._temperature, out=self._low)
        np.maximum(self._high, self._temperature, out=self._high)
        self._stored += self._capacitance * (self._high - self._low - before)
        np.maximum(self._largest, self._capacitance, out=self._largest)
        self._steps += 1

    def report(self) -> None:
        points = min(_MOST_POINTS, _POINTS_PER_STEP * self._steps)
        if (found := self._scan(points)) is None:
            return
        top, where, ground, heat = found
        latent = heat - ground * (self._high - self._low)
        is_missed = (top > PROMINENT * self._largest) | (heat - self._stored > _MISSED * np.abs(latent))
        for node in np.flatnonzero((top > PROMINENT * ground) & (ground > 0) & is_missed)[:1].tolist():
            self._run.findings.warn(
                "jumped-peak",
                f"logic gives node {self._run.state.network.nodes.label(node)} a peak of capacitance "
                f"near {where[node]:.4g}, and the steps that crossed it missed latent heat",
                self._run.checks.card(node),
                "C is held through each step, as in the original; use `--solver accurate`, or set DTMPCA",
                once=True,
            )

    def _scan(self, points: int) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray] | None:
        """Along each path: the largest C and its place, the larger end's C, and a lower sum for ∫C·dT."""
        from mitaspy.executor.passes import TrialPasses

        trial, span = TrialPasses(self._run), self._high - self._low
        top, where, heat = np.zeros(len(span)), self._low.copy(), np.zeros(len(span))
        with trial.undone():
            for point in range(points):
                self._temperature[:] = self._low + point / (points - 1) * span
                trial.update(0)
                trial.conclude()
                capacitance = self._capacitance.copy()
                if not point:
                    first = last = capacitance
                heat += np.minimum(last, capacitance) * bool(point)
                np.copyto(where, self._temperature, where=capacitance > top)
                top, last = np.maximum(top, capacitance), capacitance
            return (top, where, np.maximum(first, last), heat * span / (points - 1)) if points else None
        return None
