"""The steps of a HEADER deck's transient, by that dialect's rules."""

import math

from mitaspy.arrays import max_norm
from mitaspy.deck.dialects import MARGIN, SINDA_85
from mitaspy.diagnostics import RunError, error
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.executor.observer import Step
from mitaspy.executor.steppers.formula_peaks import FormulaPeakMonitor, has_capacitance_formula
from mitaspy.executor.steppers.monitors import PeakMonitor, StabilityMonitor
from mitaspy.executor.steppers.schemes import SCHEMES
from mitaspy.executor.steppers.step_control import HeldStepControl

_MOST_REPEATS = 1_000  # of one step
_SLACK = 1e-6


class HeaderStepper(Stepper):
    """Steps with values held through each: DTIMEI's, FORWRD's stable one, or one chosen by error control."""

    def __init__(self, loop: TimeLoop) -> None:
        self._loop, self._run, self._state = loop, loop.run, loop.run.state
        self._scheme = scheme = SCHEMES[loop.routine.scheme](loop.run.system)
        self.method, loop.effort = scheme.name, scheme.effort
        self._stability, self._peaks = StabilityMonitor(loop.run, scheme), PeakMonitor(loop.run)
        self._formulas = FormulaPeakMonitor(loop.run) if has_capacitance_formula(loop.run) else None
        self._is_85 = loop.run.model.deck.dialect is SINDA_85
        self._control = HeldStepControl(loop, self._is_85)
        self._every_step = loop.run.model.network.registers["OPEITR"]
        self._last_output, self._arithmetic_change = loop.start, math.inf

    def finish(self) -> None:
        if self._formulas:
            self._formulas.report()

    def advance(self) -> bool:
        loop, run, state = self._loop, self._run, self._state
        longest = self._arithmetic_change = math.inf
        loop.check_room()
        for _ in range(_MOST_REPEATS):
            if (shorter := self._attempt(longest)) is None and not state["BACKUP"]:
                if self._formulas:
                    self._formulas.look()
                if run.forcing.variables_2:
                    run.forcing.variables_2()
                if not state["BACKUP"]:
                    break
            state["BACKUP"], longest = 0.0, shorter or math.inf
            loop.temperature[:] = loop.before
            run.check_time()
        else:
            message = f"the step from time {state['TIMEO']:g} has been repeated {_MOST_REPEATS:,} times"
            help = "logic that sets BACKUP must also change what made it do so"
            raise RunError(error("endless-backup", message, run.span, help))
        self._scheme.accept()
        if self._peaks.peaks:
            self._peaks.look(loop.before)
        loop.commit()
        if loop.clock.lands:
            self._last_output = state["TIMEO"]
        elif state.word[self._every_step] and not loop.clock.finished():
            loop.read_results()
            run.output()
        return True

    def _attempt(self, longest: float) -> float | None:
        """Solves a step no longer than `longest`. If it cannot stand, gives the shorter length to try."""
        loop, run, state, scheme, control = self._loop, self._run, self._state, self._scheme, self._control
        is_controlled = not (state["DTIMEI"] or scheme.is_explicit)
        if scheme.is_explicit or (is_controlled and self._is_85):
            loop.read_csgmin()
        wanted = loop.deck_step()  # which also refuses a negative one
        step = self._plan(min(control.wanted() if is_controlled else wanted, longest))
        if is_controlled:
            control.remember()
        run.forcing.apply()
        loop.before[:] = loop.temperature
        if state["BACKUP"]:
            return None
        run.system.balance.check_capacitance()
        if not loop.steps:
            loop.check_connections()
        if scheme.is_explicit or loop.clock.lands or loop.logic_reads_csgmin:
            loop.read_csgmin()
            if scheme.is_explicit and loop.deck_step() < step / 2:  # logic or a table has changed C/ΣG
                return loop.deck_step()
            if not is_controlled:
                self._stability.look(step, *loop.csgmin)
        if is_controlled:
            if shorter := control.take(scheme, step):
                return shorter
        else:
            scheme.advance(step)
        if shorter := self._shortened(step):
            return shorter
        if loop.clock.lands or loop.logic_reads_results:
            loop.read_results()
        scheme.newton.check_groups()
        run.checks.floating_nodes(scheme.newton)
        run.checks.temperatures()
        loop.solved(Step(step, loop.before, scheme, scheme))
        return None

    def _plan(self, wanted: float) -> float:
        """The remainder before an output time is halved, but not that before a TIMEND between outputs."""
        clock, state = self._loop.clock, self._state
        now, end = state["TIMEO"], clock.output_time()
        is_between = end - self._last_output < state["OUTPUT"] * (1 - _SLACK)
        if is_between and wanted * (1 + _SLACK) < end - now < 2 * wanted and now + wanted > now:
            clock.plan_to(now + wanted, lands=False)
            step = wanted
        else:
            step = clock.plan(wanted)
        if not step or wanted < state["DTIMEL"]:
            cause = f"below DTIMEL={state['DTIMEL']:g}" if step else "too short to move the time"
            message = f"the step at time {now:g} is {wanted:g}, {cause}"
            raise RunError(
                error("bad-step", message, self._run.span, "check DTIMEI, DTIMEH, OUTPUT and DTMPCA")
            )
        return step

    def _shortened(self, step: float) -> float:
        """The step that would keep within DTMPCA and ATMPCA, or 0 if this one does."""
        state, change = self._state, self._loop.temperature - self._loop.before
        diffusion = state.network.diffusion
        ratio = max_norm(change[:diffusion]) / state["DTMPCA"] if state["DTMPCA"] > 0 else 0.0
        arithmetic = max_norm(change[diffusion:])
        if 0 < state["ATMPCA"] < arithmetic < 0.98 * self._arithmetic_change:  # else no step is short enough
            ratio = max(ratio, arithmetic / state["ATMPCA"])
        self._arithmetic_change = arithmetic
        return (MARGIN if self._scheme.is_explicit else 0.5) * step / ratio if 1 < ratio < math.inf else 0.0
