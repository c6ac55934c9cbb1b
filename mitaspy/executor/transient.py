"""The steps that a deck asks for, by its own rules."""

import math

from mitaspy.deck.dialects import CONTROL, MARGIN, UNLIMITED, Routine
from mitaspy.diagnostics import RunError, error
from mitaspy.executor import readings
from mitaspy.executor.run import IN_ROUTINE, Run
from mitaspy.executor.schemes import StallWatch, StepWatch, choose_scheme
from mitaspy.executor.time_loop import TimeLoop
from mitaspy.solve.schemes.relaxation import Relaxation

_DTIMEI, _DTIMEL, _DTMPCA, _ATMPCA, _BACKUP = (
    CONTROL[name] for name in ("DTIMEI", "DTIMEL", "DTMPCA", "ATMPCA", "BACKUP")
)
TIMING = ("TIMEO", "TIMEN", "TIMEND", "OUTPUT", "DTIMEI", "DTIMEH", "CSGFAC")
_MOST_REPEATS = 1_000  # of one step
LOOK_EVERY = 64  # steps between looks at a C/ΣG that only radiation changes
_FORESEE_EVERY = 2**15
_FORESEE_DOUBT = 100  # how far an automatic step may yet grow


class Transient(TimeLoop):
    def __init__(self, run: Run, routine: Routine) -> None:
        super().__init__(run, routine, scheme := choose_scheme(run, routine))
        self._step_watch = StepWatch(run, scheme)
        self._stall_watch = StallWatch(run, scheme) if isinstance(scheme, Relaxation) else None
        self._arithmetic_change = math.inf  # in the last try of this step

    def _end(self) -> None:
        if self._stall_watch:
            self._stall_watch.report()

    def _step(self) -> None:
        run, word, scheme = self._run, self._word, self._scheme
        most = self._arithmetic_change = math.inf
        for _ in range(_MOST_REPEATS):
            run.check_time()
            most = self._try(most)
            if most:
                continue
            if run.variables_2:
                run.variables_2()
            if not word[_BACKUP]:
                break
            word[_BACKUP], most = 0.0, math.inf
            self._free[:] = self._before
        else:
            message = f"the step from time {self._state['TIMEO']:g} has been repeated {_MOST_REPEATS:,} times"
            help = "logic that sets BACKUP must also change what made it do so"
            raise RunError(error("endless-backup", message, run.span, help))
        scheme.accept()
        if self._stall_watch:
            self._stall_watch.look()
        self._commit()

    def _try(self, most: float) -> float:
        """Takes a step no longer than `most`. Returns 0 if it stands, and otherwise the length to try."""
        run, word, scheme = self._run, self._word, self._scheme
        automatic = not word[_DTIMEI]
        wanted = min(self._wanted(), most)
        step = self._clock.plan(wanted)
        if not step or wanted < word[_DTIMEL]:
            raise self._too_short(wanted, most)
        if run.steps >= run.model.limits.steps or not self._taken % _FORESEE_EVERY:
            self._check_count(wanted, automatic)
        changed, chosen_by = run.set_values(), self._least
        if not self._taken:
            self._check_connections()
        watch = self._step_watch
        if (
            changed
            or automatic
            or self._logic_reads_least
            or self._clock.lands
            or not self._taken % LOOK_EVERY
        ):
            if changed:
                run.system.check_capacitance()
            if changed or run.system.balance.radiates or self._logic_reads_least:
                self._least = readings.read_time_constants(run.system)
            if automatic and self._wanted() < step / 2:  # the values that it was chosen by no longer hold
                return self._wanted()
            if watch.active:
                watch.look(step, *(max(chosen_by, self._least) if automatic else self._least))
        self._before[:] = self._free
        scheme.advance(step)
        limited = self._is_limited()
        if limited or self._clock.lands or self._logic_reads_results:
            self._read_results()
        if limited and (shorter := self._shortened(step)):
            self._free[:] = self._before
            return shorter
        scheme.equations.check_groups()
        run.checks.floating_nodes(scheme.equations)
        run.checks.temperatures()
        if run.probe:
            run.probe.stepped(scheme, self._before, step)
        return 0.0

    def _is_limited(self) -> bool:
        return 0 < self._word[_DTMPCA] < UNLIMITED or 0 < self._word[_ATMPCA] < UNLIMITED

    def _shortened(self, step: float) -> float:
        """The step that would keep within DTMPCA and ATMPCA, or 0 if this one does."""
        state, excess = self._state, 0.0
        if state["DTMPCA"] > 0:
            excess = abs(state["DTMPCC"]) / state["DTMPCA"]
        arithmetic = abs(state["ATMPCC"])
        if 0 < state["ATMPCA"] < arithmetic:
            if arithmetic < 0.98 * self._arithmetic_change:
                excess = max(excess, arithmetic / state["ATMPCA"])
            elif not excess > 1:
                message = (
                    f"node {state['NATMPC']:.0f} moves by {arithmetic:.4g} {self._run.checks.when()}, "
                    "more than ATMPCA, however short the step"
                )
                help = "it has no mass, so it follows a sudden change or an unbalanced start at once"
                self._run.findings.warn("sudden-change", message, self._run.span, help, once=True)
        self._arithmetic_change = arithmetic
        return MARGIN * step / excess if 1 < excess < math.inf else 0.0

    def _check_count(self, wanted: float, automatic: bool) -> None:
        """Refuses a run that has taken too many steps, or that is sure to."""
        run, state, limits = self._run, self._state, self._run.model.limits
        self._check_step_count()
        step = min(wanted, state["OUTPUT"] or math.inf)
        count = run.steps + (state["TIMEND"] - state["TIMEO"]) / step * (1 - 1e-9)
        may_grow = automatic and step == wanted and (run.varies or run.system.balance.radiates)
        if count <= limits.steps or (may_grow and (not self._taken or count < _FORESEE_DOUBT * limits.steps)):
            return
        may_stop = any(run.model.program.effects[block].stops for block in IN_ROUTINE)
        if not run.logic_sets(*TIMING) and not may_stop:
            what = f"reaching TIMEND={state['TIMEND']:g} would take {count:.3g} steps of {step:g}"
            raise RunError(
                limits.exceeded("steps", what + self._blame(automatic and step == wanted), run.span)
            )

    def _blame(self, automatic: bool) -> str:
        if not automatic or self._least[0] == math.inf:
            return ""
        return f" (node {self._state.network.nodes.numbers[self._least[1]]} has the smallest C/ΣG)"

    def _too_short(self, wanted: float, most: float) -> RunError:
        run, state = self._run, self._state
        below = wanted < state["DTIMEL"]
        step = wanted if below else min(wanted, state["OUTPUT"] or math.inf)
        message = f"the step at time {state['TIMEO']:g} is {step:g}{self._blame(not state['DTIMEI'])}, "
        message += f"below DTIMEL={state['DTIMEL']:g}" if below else "too short to move the time"
        help = f"check {run.spell('DTIMEI')} and {run.spell('OUTPUT')}, and make tiny nodes arithmetic"
        if wanted == most:
            help = "it was shortened to keep within DTMPCA and ATMPCA; allow more"
        return RunError(error("bad-step", message, run.span, help))
