"""The stepper for sampled logic: it runs at the deck's own steps, with error control between them."""

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.diagnostics import Span
from mitaspy.executor.adaptive.halved import HalvedRun
from mitaspy.executor.adaptive.inputs import TableInputs
from mitaspy.executor.adaptive.integrator import Integrator
from mitaspy.executor.adaptive.lag import LagEstimate
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.executor.run import Run
from mitaspy.executor.steppers.fixed import FixedStepper
from mitaspy.lazy import cached_property
from mitaspy.logic.dataflow.graph import Intractable
from mitaspy.logic.dataflow.sampling import Sampling
from mitaspy.logic.dataflow.windows import Windows
from mitaspy.logic.effects import Quantity
from mitaspy.solve.schemes.base import Scheme

_CLOCK = [CONTROL[name] for name in ("TIMEO", "TIMEM", "TIMEN", "DTIMEU")]


def sampling_of(loop: TimeLoop) -> Sampling | None:
    """Why the deck's logic must run at its own steps, if it must."""
    run = loop.run
    if run.sampling is None and run.forcing.has_logic and not loop.is_logic_judged:
        loop.is_logic_judged = True
        try:
            meaning = run.forcing.meaning
            windows = Windows(meaning, run.state.words, loop.start, loop.deck_step())
            run.sampling = meaning.sampling or windows.sampling()
        except Intractable as found:
            run.sampling = Sampling(found.span, "is part of logic that is too intricate to follow", False)
    return run.sampling


def note_sampling(run: Run) -> None:
    assert run.sampling
    message = f"this card {run.sampling.reason}, so the logic is taken as sampled at the deck's own steps"
    help = "its results are held through each step, so they change with DTIMEI under every solver"
    run.findings.note("sampled-logic", message, run.sampling.span, help)


def report_error(run: Run, error: float, scale: float, cause: str, span: Span, help: str) -> None:
    """Warns if holding values has cost more than the tolerance."""
    if error > run.settings.rtol * scale:
        run.error = max(run.error, error)
        message = f"the tolerance may not be met: {cause}, so expect an error of about {error:.2g} degrees"
        run.findings.warn("limited-accuracy", message, span, help, once=True)


class _Controlled(Scheme):
    """One of the deck's steps, integrated under error control with the logic's values held."""

    name, order, holds_values = "", 4, False

    def __init__(self, loop: TimeLoop, *, estimates_lag: bool) -> None:
        super().__init__(loop.run.system)
        self._loop, self._run, self._inputs = loop, loop.run, TableInputs(loop.run)
        self.integrator = Integrator(loop, self._inputs)
        logic = loop.run.forcing.each_step
        if logic.changes_model and logic.reads(Quantity.TEMPERATURE):
            self.integrator.controller.expect_control()
        self.lag = LagEstimate(self.system) if estimates_lag else None
        self._points: list[tuple[float, FloatArray]] = []

    def advance(self, step: float) -> None:
        state, integrator = self._run.state, self.integrator
        clock, now, end = state.words[_CLOCK], state["TIMEO"], state["TIMEN"]
        integrator.measure()
        self._inputs.hold()
        self._inputs.at(now + integrator.scales.instant)
        if self.lag:
            self.lag.after_change(step)
        self._inputs.commit(now, step, is_event=True, is_deck_step=True)
        integrator.restart(now + integrator.scales.instant)
        integrator.must_jump = False
        self._points = []
        while now < end:
            start, then = self.system.balance.temperature.copy(), now
            stop = self._loop.clock.stop_before(now, end)
            now = integrator.step(now, stop)
            if self._run.observer.follows_steps:
                self._points += [
                    (weight * (now - then) / step, at) for weight, at in integrator.points(start)
                ]
            integrator.conclude(now, step)
            if end > now >= stop:
                self._loop.within[stop] = state.temperature.copy()
        state.words[_CLOCK] = clock
        if self.lag:
            self.lag.before_change()

    def heat(self, start: FloatArray, step: float) -> tuple[float, FloatArray]:
        return self.integrator.heat(start, step)

    def points(self, start: FloatArray) -> list[tuple[float, FloatArray]]:
        return self._points


class SampledStepper(Stepper):
    """The deck's own loop and logic, around a network that is integrated accurately."""

    method = "sampled logic"

    def __init__(self, loop: TimeLoop) -> None:
        self._loop, self._run = loop, loop.run
        self._is_used = False
        self._halved: HalvedRun | None = None

    @cached_property
    def _scheme(self) -> _Controlled:
        """Made only when it is needed, which may be in the middle of a run."""
        assert self._run.sampling
        note_sampling(self._run)
        self._is_used = True
        return _Controlled(self._loop, estimates_lag=not self._run.sampling.is_proved)

    @cached_property
    def _steps(self) -> FixedStepper:
        return FixedStepper(self._loop, self._scheme, one_by_one=bool(self._halved))

    @property
    def integrator(self) -> Integrator:
        return self._scheme.integrator

    def advance(self) -> bool:
        if not self._loop.steps and (sampling := self._run.sampling) and sampling.has_limit:
            self._halved = HalvedRun(self._loop)
        self._steps.advance()
        if self._halved:
            self._halved.catch_up()
        return True

    def finish(self) -> None:
        if self._is_used and (sampling := self._run.sampling):
            run, scale = self._run, self.integrator.controller.scale
            cause = "a table's jump holds a temperature on it, or the tables are too rough to follow"
            report_error(run, self.integrator.lag.largest, scale, cause, run.span, "")
            if lag := self._scheme.lag:
                cause = "this card may be meant to act continuously, and then its results come a step late"
                own = run.error  # the lag is no error in solving the logic as sampled, so it is kept apart
                apart = max(lag.largest, self._halved.distance if self._halved else 0.0)
                report_error(run, apart, scale, cause, sampling.span, "a shorter DTIMEI reduces that")
                run.error, run.lag = own, max(run.lag, apart)
