"""The steps that a deck asks for, by its own rules."""

import math

from mitaspy.arrays import max_norm
from mitaspy.deck.dialects import CONTROL, MARGIN, UNLIMITED
from mitaspy.diagnostics import RunError, error
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.executor.observer import Step
from mitaspy.executor.steppers.formula_peaks import FormulaPeakMonitor, has_capacitance_formula
from mitaspy.executor.steppers.monitors import PeakMonitor, StabilityMonitor, StallMonitor
from mitaspy.executor.steppers.schemes import choose_scheme
from mitaspy.logic import Quantity
from mitaspy.logic.effects import COEFFICIENTS, SCHEDULE
from mitaspy.solve.schemes.base import Scheme

_DTIMEI, _DTIMEL, _DTMPCA, _ATMPCA, _BACKUP = (
    CONTROL[name] for name in ("DTIMEI", "DTIMEL", "DTMPCA", "ATMPCA", "BACKUP")
)
_MOST_REPEATS = 1_000  # of one step
_LOOK_EVERY = 64  # steps between looks at C/ΣG, unless a new G or C could make the scheme unstable
_LOOK_EVERY_IF_SAFE = 4 * _LOOK_EVERY  # where ΣG would have to double for that
_FORESEE_EVERY = 2**15
_FORESEE_DOUBT = 100  # how far an automatic step may yet grow


def _least_limit(word: "memoryview[float]") -> float:
    """The lesser of DTMPCA and ATMPCA."""
    diffusion, arithmetic = word[_DTMPCA], word[_ATMPCA]
    least = diffusion if diffusion > 0.0 else UNLIMITED
    return arithmetic if 0.0 < arithmetic < least else least


def _has_even_steps(loop: TimeLoop) -> bool:
    """Whether every step is sure to be as long as the last, with nothing to decide or to read at it."""
    run = loop.run
    is_watched = run.observer.follows_steps or loop.logic_reads_csgmin or loop.logic_reads_results
    may_change = run.forcing.in_routine.writes(*COEFFICIENTS, *SCHEDULE, Quantity.STEP_LIMITS) or any(
        varying.region in ("COND", "CAP") for varying in run.model.network.varying
    )
    follows_radiation = run.system.balance.radiates and not run.state["DTIMEI"]
    return not (is_watched or may_change or follows_radiation or _least_limit(run.state.word) < UNLIMITED)


class FixedStepper(Stepper):
    """The steps that the deck asks for, by its routine's scheme, with values held through each."""

    def __init__(self, loop: TimeLoop, own_scheme: Scheme | None = None, *, one_by_one: bool = False) -> None:
        self._loop, self._run, self._state, self._word = loop, loop.run, loop.run.state, loop.run.state.word
        self._scheme = scheme = own_scheme or choose_scheme(loop)
        self.method, loop.effort = scheme.name, scheme.effort
        self._stability = StabilityMonitor(loop.run, scheme)
        self._stall = None if scheme.unsolved() is None else StallMonitor.of(loop.run)
        self._formulas = FormulaPeakMonitor(loop.run) if has_capacitance_formula(loop.run) else None
        self._peaks = PeakMonitor(loop.run, holds_tables=scheme.holds_values)
        self._is_even = _has_even_steps(loop) and not (self._stall or one_by_one)
        self._version = self._state.version()  # of the values that C/ΣG was last read from
        self._logic_sets_step = loop.run.forcing.each_step.writes(*SCHEDULE)
        self._arithmetic_change = math.inf  # in the last try of this step
        if loop.routine.scheme == "unknown" and not own_scheme:
            loop.run.findings.note(
                "substituted-scheme",
                f"{loop.run.routine}'s own scheme is not known, so a stable second-order one takes its steps",
                loop.run.span,
                "the results differ from the original's by about the original's step error",
            )

    def finish(self) -> None:
        if self._stall:
            self._stall.report()
        if self._formulas:
            self._formulas.report()

    def advance(self) -> bool:
        if self._is_even and self._loop.steps:
            self._even_steps()
        self._step()
        return True

    def _even_steps(self) -> None:
        """Takes steps without decisions, as far as the next at which there is something to look at."""
        loop, run, scheme = self._loop, self._run, self._scheme
        step, count = loop.clock.steps_short_of_output(loop.deck_step())
        if not count or len(scheme.newton.floating.pins):
            return
        check_time, apply, check = run.check_time, run.forcing.repeated(), run.checks.temperatures
        advance, accept, variables_2, taken = scheme.repeated(step), scheme.accept, run.forcing.variables_2, 0
        every = _LOOK_EVERY_IF_SAFE if 2 * step < scheme.stable_to * loop.csgmin[0] else _LOOK_EVERY
        try:
            for _ in loop.clock.ticks(min(count, -loop.steps % every, loop.room)):
                check_time()
                apply()
                advance()
                check()
                if variables_2:
                    variables_2()
                accept()
                taken += 1
        finally:
            loop.count(taken)

    def _step(self) -> None:
        loop, run, word, scheme = self._loop, self._run, self._word, self._scheme
        longest = self._arithmetic_change = math.inf
        for _ in range(_MOST_REPEATS):
            if (shorter := self._attempt(longest)) is not None:
                longest = shorter
            else:
                if self._formulas:
                    self._formulas.look()
                if run.forcing.variables_2:
                    run.forcing.variables_2()
                if not word[_BACKUP]:
                    break
                word[_BACKUP], longest = 0.0, math.inf
                loop.temperature[:] = loop.before
            run.check_time()
        else:
            message = f"the step from time {self._state['TIMEO']:g} has been repeated {_MOST_REPEATS:,} times"
            help = "logic that sets BACKUP must also change what made it do so"
            raise RunError(error("endless-backup", message, run.span, help))
        scheme.accept()
        if self._stall and (unsolved := scheme.unsolved()) is not None:
            self._stall.look(unsolved)
        if self._peaks.peaks:
            self._peaks.look(loop.before)
        loop.commit()

    def _attempt(self, longest: float) -> float | None:
        """Solves a step no longer than `longest`. If it cannot stand, gives the shorter length to try."""
        loop, run, word, scheme = self._loop, self._run, self._word, self._scheme
        automatic = not word[_DTIMEI]
        wanted = min(loop.deck_step(), longest)
        step = loop.clock.plan(wanted)
        if not step or wanted < word[_DTIMEL]:
            raise self._too_short(wanted, longest)
        if loop.room <= 0 or not loop.steps % _FORESEE_EVERY:
            self._check_count(wanted, automatic)
        run.forcing.apply()
        version, chosen_by, lands = self._state.version(), loop.csgmin, loop.clock.lands
        changed = version != self._version
        if not loop.steps:
            loop.check_connections()
        if (
            automatic
            or lands
            or (changed and scheme.stable_to < math.inf)
            or loop.logic_reads_csgmin
            or not loop.steps % _LOOK_EVERY
        ):
            self._version, system = version, scheme.system
            if lands or loop.logic_reads_csgmin:
                loop.read_csgmin()
            elif changed or system.balance.radiates:
                loop.csgmin = system.least_time_constant()
            least, node = loop.csgmin
            if not least > 0.0:  # the scheme checks too, but by then a bad C would have passed for a bad step
                system.balance.check_capacitance()
            may_be_shorter = automatic and (self._logic_sets_step or least < 0.6 * chosen_by[0])
            if may_be_shorter and loop.deck_step() < step / 2:  # what it was chosen by no longer holds
                return loop.deck_step()
            if automatic and chosen_by[0] > least:
                least, node = chosen_by
            self._stability.look(step, least, node)
        loop.before[...] = loop.temperature
        scheme.advance(step)
        limit = _least_limit(word)
        limited = limit < UNLIMITED and max_norm(loop.temperature - loop.before) > limit
        if limited or lands or loop.logic_reads_results:
            loop.read_results()
        if limited and (shorter := self._shortened(step)):
            loop.temperature[:] = loop.before
            return shorter
        scheme.newton.check_groups()
        run.checks.floating_nodes(scheme.newton)
        run.checks.temperatures()
        if run.observer.follows_steps:
            loop.solved(Step(step, loop.before, scheme, scheme))
        return None

    def _shortened(self, step: float) -> float:
        """The step that would keep within DTMPCA and ATMPCA, or 0 if this one does."""
        state, ratio = self._state, 0.0
        if state["DTMPCA"] > 0:
            ratio = abs(state["DTMPCC"]) / state["DTMPCA"]
        arithmetic = abs(state["ATMPCC"])
        if 0 < state["ATMPCA"] < arithmetic:
            if arithmetic < 0.98 * self._arithmetic_change:
                ratio = max(ratio, arithmetic / state["ATMPCA"])
            elif not ratio > 1:
                message = (
                    f"node {state['NATMPC']:.0f} moves by {arithmetic:.4g} {self._run.checks.when()}, "
                    "more than ATMPCA, however short the step"
                )
                help = "it has no mass, so it follows a sudden change or an unbalanced start at once"
                self._run.findings.warn("sudden-change", message, self._run.span, help, once=True)
        self._arithmetic_change = arithmetic
        return MARGIN * step / ratio if 1 < ratio < math.inf else 0.0

    def _check_count(self, wanted: float, automatic: bool) -> None:
        """Refuses a run that has taken too many steps, or that is sure to."""
        run, state, limits = self._run, self._state, self._run.model.limits
        self._loop.check_room()
        step = min(wanted, state["OUTPUT"] or math.inf)
        count = run.steps + (state["TIMEND"] - state["TIMEO"]) / step * (1 - 1e-9)
        may_grow = automatic and step == wanted and (run.forcing.varies or run.system.balance.radiates)
        if count <= limits.steps or (
            may_grow and (not self._loop.steps or count < _FORESEE_DOUBT * limits.steps)
        ):
            return
        if not (run.forcing.in_routine.writes(*SCHEDULE) or run.forcing.in_routine.stops):
            what = f"reaching TIMEND={state['TIMEND']:g} would take {count:.3g} steps of {step:g}"
            raise RunError(
                limits.exceeded("steps", what + self._blame(automatic and step == wanted), run.span)
            )

    def _blame(self, automatic: bool) -> str:
        if not automatic or self._loop.csgmin[0] == math.inf:
            return ""
        return f" (node {self._state.network.nodes.label(self._loop.csgmin[1])} has the smallest C/ΣG)"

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
