"""Searches, within a bound on its work, for control constants that bring the legacy run within tolerance.

The step is found first, with each step solved directly. Only then are the sweeps tried at that step.
"""

import math

from mitaspy.deck.dialects import CONTROL
from mitaspy.tools.audit.monitors import OVER_BUDGET, SweepCounter
from mitaspy.tools.audit.results import Remedy, Trial
from mitaspy.tools.audit.runs import Difference, ErrorScale, Runner, RunResult

_MOST_STEP_TRIALS = 6
_TIMES_THE_STEPS = 16  # the search may take this many times the deck's own steps,
_LEAST_WORK = 10_000_000  # or this many node-steps if that is more
_STEP_OVERHEAD = 50  # in nodes
_NODE_SWEEPS = 4_000_000  # for each trial of the relaxation
_AIM = 0.8  # of the tolerance
_TIGHTER = ((10, 1e-3), (100, 1e-6))  # factors on the number of sweeps and on their criteria


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    mantissa, exponent = f"{value:.6e}".split("e")
    return float(f"{max(m for m in (1, 2, 5) if m <= float(mantissa))}e{exponent}")


class RemedySearch:
    """A search for control constants with which the legacy run passes."""

    def __init__(
        self, runner: Runner, accurate: RunResult, error_scale: ErrorScale, tolerance: float
    ) -> None:
        self._runner, self._accurate, self._error_scale, self._tolerance = (
            runner,
            accurate,
            error_scale,
            tolerance,
        )
        self._model, self._spell = runner.model, runner.model.deck.dialect.spell
        self._trials: list[Trial] = []
        self._steps_left = _LEAST_WORK // (self._model.network.free + _STEP_OVERHEAD)
        self._most_sweeps = _NODE_SWEEPS / max(self._model.network.free, 1)
        self._is_late = False

    def remedy(self, direct: RunResult, legacy: SweepCounter, *, order: int, stable: float) -> Remedy:
        """`stable` is the longest step that the scheme can bear."""
        self._steps_left = max(self._steps_left, _TIMES_THE_STEPS * direct.outcome.steps)
        self._most_sweeps = max(self._most_sweeps, 4 * legacy.sweeps)
        solved = {self._spell("NLOOP"): 0.0} if legacy.relaxed else {}
        chosen = self._find_step(direct, solved, order, stable)
        if chosen and solved:
            step = {name: value for name, value in chosen.constants.items() if name not in solved}
            chosen = self._find_sweeps(step, chosen.steps) or chosen
        return Remedy(chosen, tuple(self._trials))

    def _given(self, constant: str) -> float:
        """The value on the deck's card, or that of an override."""
        overrides = self._runner.settings.overrides.items()
        values = [value for name, value in overrides if CONTROL.get(name.upper()) == CONTROL[constant]]
        return values[-1] if values else self._model.network.control(constant)

    def _is_reset(self, constant: str) -> bool:
        model = self._model
        by_logic = model.program.effects().writes(CONTROL[constant])
        return by_logic or any(CONTROL[constant] in changes.addresses for changes in model.parameter_changes)

    def _passes(self, result: RunResult, difference: Difference) -> bool:
        error = difference.error
        return bool(error and error.share <= self._tolerance and difference.is_enough and not result.failure)

    def _find_step(
        self, result: RunResult, solved: dict[str, float], order: int, stable: float
    ) -> Trial | None:
        difference = self._error_scale.compare(result, self._accurate)
        if self._passes(result, difference):
            trial = self._try(solved, self._steps_left)[0]
            return trial if trial.passes else None
        # DTIMEH is only a ceiling, so it also binds an automatic step, and one that logic chooses.
        is_fixed = self._given("DTIMEI") > 0 and not self._is_reset("DTIMEI")
        if not (is_fixed or self._given("DTIMEI") or self._is_reset("DTIMEI")):
            is_fixed = self._is_reset("DTIMEH")
        name, step = self._spell("DTIMEI" if is_fixed else "DTIMEH"), math.inf
        for _ in range(_MOST_STEP_TRIALS):
            step = self._next_step(result, difference, order, min(step / 2, stable))
            if not 0 < step < math.inf or self._steps_left <= 0 or self._is_late:
                break
            before = result.outcome.steps
            trial, result, difference = self._try({name: step, **solved}, self._steps_left)
            self._steps_left -= trial.steps
            if trial.passes:
                return trial
            if max(result.steps, default=0.0) > 1.01 * step and trial.steps == before:
                self._trials[-1] = trial._replace(remark=f"the deck overwrites {name}")
                break
            if result.found("limit") or trial.remark.startswith("the deck overwrites"):
                break
        return None

    def _next_step(self, result: RunResult, difference: Difference, order: int, most: float) -> float:
        error, longest = difference.error, max(result.steps, default=0.0) or math.inf
        if result.failure or not error or error.share > 1:
            step = min(most, longest / 2)
        else:
            factor = (_AIM * self._tolerance / max(error.share, self._tolerance)) ** (1 / order)
            step = min(most, (result.steps[difference.row] or longest) * max(factor, 0.1))
        return _round_down(step) if 0 < step < math.inf else 0.0

    def _find_sweeps(self, step: dict[str, float], steps: int) -> Trial | None:
        criterion = self._given("DRLXCA") or self._tolerance * self._error_scale.scale
        choices: list[dict[str, float]] = [{}] if step else []
        for more, finer in _TIGHTER:
            sweeps = float(math.ceil(more * max(self._given("NLOOP"), 100)))
            choices.append(dict.fromkeys(("DRLXCA", "ARLXCA"), _round_down(finer * criterion)))
            choices[-1][self._spell("NLOOP")] = sweeps
        for choice in choices:
            if self._is_late:
                break
            trial, result, _ = self._try(step | choice, 2 * steps)
            if trial.passes:
                return trial
            if result.found(OVER_BUDGET):
                break
        return None

    def _try(self, constants: dict[str, float], most_steps: int) -> tuple[Trial, RunResult, Difference]:
        counter, sweeps = SweepCounter(self._most_sweeps), self._spell("NLOOP")
        result = self._runner.run("legacy", counter, constants, most_steps)
        difference = self._error_scale.compare(result, self._accurate)
        passes, remark = self._passes(result, difference), ""
        self._is_late = bool(result.found("time-limit"))
        if self._is_late:
            remark = "stopped by the time limit"
        elif result.found("limit"):
            remark = "given up, as more work than the search allows"
        elif result.failure:
            remark = result.failure.message
        elif not passes and counter.relaxed and constants.get(sweeps) == 0:
            remark = f"the deck overwrites {sweeps}"
        elif not difference.is_enough:
            remark = "too few of its outputs can be compared"
        # A run that was cut short proves nothing unless it is already outside the tolerance.
        error = difference.error
        error = None if result.failure and error and error.share <= self._tolerance else error
        self._trials.append(Trial(constants, error, result.outcome.steps, passes, remark))
        return self._trials[-1], result, difference
