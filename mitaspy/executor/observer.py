"""The one way to follow a run."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import Span
from mitaspy.executor.model import Model
from mitaspy.solve.schemes.base import Scheme
from mitaspy.solve.system import System

if TYPE_CHECKING:
    from mitaspy.solve.steady import SteadyResult

if TYPE_CHECKING:
    from mitaspy.executor.passes import TrialPasses
    from mitaspy.executor.run import Run


class Quadrature(Protocol):
    """A scheme's own account of the heat in its last step."""

    def heat(self, start: FloatArray, step: float) -> tuple[float, FloatArray]:
        """What entered the free nodes, and what each diffusion node stored."""

    def points(self, start: FloatArray) -> list[tuple[float, FloatArray]]:
        """The weight of each of its points, and the `State.snapshot` there."""


class Step(NamedTuple):
    """A step that has just been solved."""

    length: float
    start: FloatArray  # the free temperatures before it
    quadrature: Quadrature
    scheme: Scheme | None  # if it held G, C, Q and the boundaries, as the decks' schemes do

    def heat(self) -> tuple[float, FloatArray]:
        return self.quadrature.heat(self.start, self.length)


class StateView:
    """A live, read-only view of a run. Copy what you keep."""

    def __init__(self, run: "Run") -> None:
        self._run = run
        self.time = 0.0
        self.temperature = run.state.temperature.view()  # in storage order, as are the sources
        self.source = run.state.source.view()
        self.temperature.flags.writeable = self.source.flags.writeable = False
        self.written: Sequence[float] = ()  # the variables that OUTPUT CALLS last wrote

    @property
    def routine(self) -> str:
        """The solution routine that is running."""
        return self._run.routine

    @property
    def card(self) -> Span:
        """The card that called that routine."""
        return self._run.span

    @property
    def system(self) -> System:
        """The equations, for an analysis of the state. It must change no value."""
        return self._run.system

    def heat_flows(self) -> FloatArray:
        """The heat that each link carries from its first node to its second."""
        return -self._run.state.flows()

    def trial_passes(self) -> "TrialPasses":
        """The run's VARIABLES 1 and tables, for an analysis to try at other temperatures."""
        from mitaspy.executor.passes import TrialPasses

        return TrialPasses(self._run)

    def fork(self, model: Model | None = None) -> "Run":
        """A run of its own that goes on from this point, for an analysis to drive."""
        return self._run.fork(model or self._run.model)


class Observer:
    """A receiver of a run's results as they come, so that the run itself keeps no history.

    It may end the run by raising RunError, or Stop for a normal end.
    """

    follows_steps = False  # if so, no step is skipped, and `solved` and `step` are called

    def begin(self, view: StateView) -> None:
        """A solution routine starts: its tables are read, and its first output is yet to come."""

    def solved(self, view: StateView, step: Step) -> None:
        """A step has been solved. VARIABLES 2 comes next, and may yet take it back."""

    def step(self, view: StateView) -> None:
        """The step that was last solved stands."""

    def settled(self, view: StateView, result: "SteadyResult") -> None:
        """A steady solution has ended. VARIABLES 2 comes next."""

    def output(self, view: StateView) -> None:
        """OUTPUT CALLS has run."""

    def stops(self) -> Sequence[float]:
        """The times, in rising order, at which it wants to read the transient that is starting."""
        return ()

    def stopped(self, view: StateView, time: float, temperature: FloatArray) -> None:
        """One of those times has come, and any output at it is made. One before the start comes at once."""

    def heading(self, text: str) -> None:
        """Text for the printer that the program adds by itself, such as a routine's constants."""
        self.listing(text)

    def listing(self, text: str) -> None:
        """Finished text for the printer, line ends included."""

    def record(self, text: str, names: Sequence[str]) -> None:
        """One record to a user unit, with the names in its WRITE list."""

    def progress(self, routine: str, fraction: float | None) -> None:
        """Comes a few times a second at most."""


def _heeds(observer: Observer, event: str) -> bool:
    return getattr(getattr(observer, event), "__func__", None) is not getattr(Observer, event)


class Observers(Observer):
    """Several observers as one."""

    def __init__(self, *observers: Observer) -> None:
        self._all, self._stepwise = observers, [each for each in observers if each.follows_steps]
        self.follows_steps = bool(self._stepwise)
        self._of_outputs, self._of_listing, self._of_records = (
            [each for each in observers if _heeds(each, event)] for event in ("output", "listing", "record")
        )

    def begin(self, view: StateView) -> None:
        for each in self._all:
            each.begin(view)

    def solved(self, view: StateView, step: Step) -> None:
        for each in self._stepwise:
            each.solved(view, step)

    def step(self, view: StateView) -> None:
        for each in self._stepwise:
            each.step(view)

    def settled(self, view: StateView, result: "SteadyResult") -> None:
        for each in self._all:
            each.settled(view, result)

    def output(self, view: StateView) -> None:
        for each in self._of_outputs:
            each.output(view)

    def stops(self) -> Sequence[float]:
        self._stops = [set(each.stops()) for each in self._all]
        return sorted(set().union(*self._stops))

    def stopped(self, view: StateView, time: float, temperature: FloatArray) -> None:
        for each, stops in zip(self._all, self._stops, strict=True):
            if time in stops:
                each.stopped(view, time, temperature)

    def heading(self, text: str) -> None:
        for each in self._all:
            each.heading(text)

    def listing(self, text: str) -> None:
        for each in self._of_listing:
            each.listing(text)

    def record(self, text: str, names: Sequence[str]) -> None:
        for each in self._of_records:
            each.record(text, names)

    def progress(self, routine: str, fraction: float | None) -> None:
        for each in self._all:
            each.progress(routine, fraction)
