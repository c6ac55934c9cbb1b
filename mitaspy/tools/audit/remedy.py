"""Searches, within a bound on its work, for a change that brings the legacy run within tolerance.

The step is found first, with each step solved directly. Only then are the sweeps tried at that step.
Another routine is tried if no step will do, and first where a shorter step would be costly.
"""

import math
from collections.abc import Iterator

from mitaspy.arrays import max_norm
from mitaspy.deck.dialects import CONTROL, MITAS, ROUTINES
from mitaspy.executor import Observer, StateView
from mitaspy.logic import Stop
from mitaspy.tools.audit.causes import Diagnosis
from mitaspy.tools.audit.comparison import Comparison
from mitaspy.tools.audit.monitors import OVER_BUDGET, Moment, SweepCounter, has_reached
from mitaspy.tools.audit.results import Remedy, Trial
from mitaspy.tools.audit.runs import RunResult
from mitaspy.tools.audit.wording import percent

_MOST_STEP_TRIALS = 6
_TIMES_THE_STEPS = 16  # the search may take this many times the deck's own steps,
_LEAST_WORK = 10_000_000  # or this much work if that is more
_CHEAP = 500_000  # the work of a run that is not worth another routine to avoid
_NODE_SWEEPS = 4_000_000  # for each trial of the relaxation
_AIM = 0.9  # of the tolerance
_TIGHTER = ((10, 1e-3), (100, 1e-6))  # factors on the number of sweeps and on their criteria
_FEW_NODES = 4  # whose starting temperatures a remedy may set


def _round_down(value: float) -> float:
    """To 1, 2, 2.5, 4 or 5 times a power of ten."""
    mantissa, exponent = f"{value:.6e}".split("e")
    return float(f"{max(m for m in (1, 2, 2.5, 4, 5) if m <= float(mantissa))}e{exponent}")


class _Referee(Observer):
    """The ender of a trial that is outside the tolerance, once it has passed the deck's worst output."""

    def __init__(self, compared: Comparison) -> None:
        self._history, self._allowed = compared.reference.history, compared.allowed
        self._free, self._worst = (
            compared.runner.model.network.free,
            compared.runner.moment(compared.legacy, compared.total.row),
        )
        self._call = self._row = 0
        self._has_failed = self.has_ended = False

    def begin(self, view: StateView) -> None:
        self._call += 1

    def output(self, view: StateView) -> None:
        history, free = self._history, self._free
        while self._row < len(history.times) and has_reached(self._call, view.time, self._moment()):
            self._row += 1
            if has_reached(*self._moment(-1), (self._call, view.time)):
                error = max_norm(view.temperature[:free] - history.temperatures[self._row - 1, :free])
                self._has_failed |= self._row > 1 and not error <= self._allowed
                break
        if self._has_failed and self._worst and has_reached(self._call, view.time, self._worst):
            self.has_ended = True
            raise Stop

    def _moment(self, shift: int = 0) -> Moment:
        return self._history.calls[self._row + shift], float(self._history.times[self._row + shift])


class RemedySearch:
    """A search for control constants, or a routine, with which the legacy run passes."""

    def __init__(self, compared: Comparison, diagnosis: Diagnosis) -> None:
        self._compared, self._runner, self._tolerance = compared, compared.runner, compared.tolerance
        self._model, self._spell = self._runner.model, self._runner.model.deck.dialect.spell
        self._codes = {cause.code for cause in diagnosis.causes}
        self._start = diagnosis.balanced_start if len(diagnosis.balanced_start) <= _FEW_NODES else {}
        self._start_suffices = diagnosis.start_suffices
        self._trials: list[Trial] = []
        self._steps = compared.direct.outcome.steps
        self._steps_left = max(_LEAST_WORK / self._runner.step_work, _TIMES_THE_STEPS * self._steps)
        self._most_sweeps = max(_NODE_SWEEPS / max(self._model.network.free, 1), 4 * compared.sweeps.sweeps)
        self._is_late = False

    def remedy(self) -> Remedy:
        compared = self._compared
        solved = {self._spell("NLOOP"): 0.0} if compared.direct is not compared.legacy else {}
        chosen = next((trial for trial in self._search(solved) if trial.passes), None)
        if chosen and solved:
            chosen = self._find_sweeps(chosen) or chosen
        return Remedy(chosen, tuple(self._trials))

    def _search(self, solved: dict[str, float]) -> Iterator[Trial]:
        compared, direct = self._compared, self._compared.direct
        share, length = self._measure(direct)
        if share <= self._tolerance and not direct.failure:
            yield self._try(solved)[0]
            return
        if self._start and self._start_suffices:
            yield self._try(self._start | solved)[0]
        order = 1 if "held-values" in self._codes else compared.steps.order or 2
        step = self._next_step(share, length, order, math.inf)
        is_cheap = self._steps * length * self._runner.step_work <= _CHEAP * step
        if is_cheap and not compared.reference.found("sampled-logic"):
            yield from self._shorten(share, length, order, solved)
        others = []
        for routine in self._other_routines():
            trial, result = self._try(self._start | solved, routine)
            others.append((*self._measure(result), routine))
            yield trial
        if not is_cheap or compared.reference.found("sampled-logic"):
            yield from self._shorten(share, length, order, solved)
        if others:
            share, length, routine = min(others)
            yield from self._shorten(share, length, 1, solved, routine)

    def _other_routines(self) -> list[str]:
        """Implicit ones, for an error that is the scheme's own."""
        dialect, used = self._model.deck.dialect, self._compared.legacy.outcome.routines
        if self._is_late or not self._codes & {"ringing", "long-step", "unstable-step", "unbalanced-start"}:
            return []
        names = ("FWDBCK", "BACKWD" if dialect is MITAS else "CNBACK")
        schemes = {ROUTINES[name].scheme for name in used}
        return [name for name in names if name in dialect.routines and ROUTINES[name].scheme not in schemes]

    def _given(self, constant: str) -> float:
        """The value on the deck's card, or that of an override."""
        overrides = self._runner.settings.overrides.items()
        values = [value for name, value in overrides if CONTROL.get(name.upper()) == CONTROL[constant]]
        return values[-1] if values else self._model.network.control(constant)

    def _is_reset(self, constant: str) -> bool:
        model = self._model
        by_logic = model.program.effects().writes(CONTROL[constant])
        return by_logic or any(CONTROL[constant] in changes.addresses for changes in model.parameter_changes)

    def _measure(self, result: RunResult) -> tuple[float, float]:
        """A run's largest error, as a share of its scale, and the step that led to it."""
        compared = self._compared
        difference, longest = (
            compared.scale.compare(result, compared.reference),
            max(result.steps, default=0.0),
        )
        if result.failure or not difference.error:
            return math.inf, longest
        share = float(difference.sizes[1:].max(initial=0.0)) / compared.scale.scale  # the first is the start
        if (worst := self._worst_value(result)) > share:
            return worst, longest
        return share, result.steps[difference.row] or longest

    def _worst_value(self, result: RunResult) -> float:
        compared, judged = self._compared, {found.item for found in self._compared.values}
        values = compared.scale.compare_values(result, compared.reference) if judged else []
        return max((found.variable.share for found in values if found.item in judged), default=0.0)

    def _shorten(
        self, share: float, length: float, order: int, solved: dict[str, float], routine: str | None = None
    ) -> Iterator[Trial]:
        # DTIMEH is only a ceiling, so it also binds an automatic step, and one that logic chooses.
        is_fixed = self._given("DTIMEI") > 0 and not self._is_reset("DTIMEI")
        if not (is_fixed or self._given("DTIMEI") or self._is_reset("DTIMEI")):
            is_fixed = self._is_reset("DTIMEH")
        name, step, stable = self._spell("DTIMEI" if is_fixed else "DTIMEH"), math.inf, math.inf
        if "unstable-step" in self._codes and not routine:
            stable = float(self._compared.steps.time_constants.min(initial=math.inf))
        for _ in range(_MOST_STEP_TRIALS):
            step = self._next_step(share, length, order, min(step / 2, stable))
            if not step or self._steps_left <= 0 or self._is_late:
                return
            trial, result = self._try({name: step, **self._start, **solved}, routine)
            before, (share, length) = share, self._measure(result)
            if not trial.passes and max(result.steps, default=0.0) > 1.01 * step:
                trial = self._trials[-1] = trial._replace(remark=f"the deck overwrites {name}")
            yield trial
            if result.found("limit") or trial.remark.startswith("the deck overwrites"):
                return
            if math.isclose(share, before, rel_tol=0.02) and "ringing" in self._codes and not routine:
                return  # the step is so far above C/ΣG that this is no way to stop the ringing

    def _next_step(self, share: float, length: float, order: int, most: float) -> float:
        length = length or math.inf
        if share > 1:
            step = min(most, length / 2)
        else:
            factor = (_AIM * self._tolerance / max(share, self._tolerance)) ** (1 / order)
            step = min(most, length * max(factor, 0.1))
        return _round_down(step) if 0 < step < math.inf else 0.0

    def _find_sweeps(self, solved: Trial) -> Trial | None:
        name = self._spell("NLOOP")
        others = {key: value for key, value in solved.constants.items() if key != name}
        criteria = ("DRLXCA", "ARLXCA") if self._model.deck.dialect.relaxes else ("ARLXCA",)
        criterion = self._given(criteria[0]) or self._compared.allowed
        choices: list[dict[str, float]] = [{}] if others or solved.routine else []
        for more, finer in _TIGHTER:
            sweeps = float(math.ceil(more * max(self._given("NLOOP"), 100)))
            choices.append(dict.fromkeys(criteria, _round_down(finer * criterion)) | {name: sweeps})
        for choice in choices:
            if self._is_late:
                break
            self._steps_left = 2 * solved.steps
            trial, result = self._try(others | choice, solved.routine)
            if trial.passes:
                return trial
            if result.found(OVER_BUDGET):
                break
        return None

    def _try(self, constants: dict[str, float], routine: str | None = None) -> tuple[Trial, RunResult]:
        compared, counter, sweeps = self._compared, SweepCounter(self._most_sweeps), self._spell("NLOOP")
        referee, most = _Referee(compared), max(self._steps_left, 2 * self._steps)
        result = self._runner.run(
            "trial", counter, referee, constants=constants, routine=routine, most_steps=most, solver="legacy"
        )
        self._steps_left -= result.outcome.steps
        if constants.keys() & self._start.keys() and len(result.steps):  # a new start is no error
            result.history.temperatures[0] = compared.reference.history.temperatures[0]
        difference, remark = compared.scale.compare(result, compared.reference), ""
        passes = self._measure(result)[0] <= self._tolerance and difference.is_enough
        self._is_late = bool(result.found("time-limit"))
        if self._is_late:
            remark = "stopped by the time limit"
        elif result.found("limit"):
            remark = "given up, as more work than the search allows"
        elif result.failure:
            remark = result.failure.message
        elif not passes and counter.relaxed and constants.get(sweeps) == 0:
            remark = f"the deck overwrites {sweeps}"
        elif referee.has_ended:
            remark = f"given up at time {result.history.times[-1]:g}"
        elif not difference.is_enough:
            remark = "too few of its outputs can be compared"
        elif not passes and difference.size <= compared.allowed:
            remark = f"a written value is {percent(self._worst_value(result))} out"
        # A run that was cut short proves nothing unless it is already outside the tolerance.
        error = None if result.failure and difference.size <= compared.allowed else difference.error
        self._trials.append(Trial(constants, error, result.outcome.steps, passes, remark, routine))
        return self._trials[-1], result
