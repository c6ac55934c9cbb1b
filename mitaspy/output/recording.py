"""Runs a model into a set of files."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from mitaspy.diagnostics import RunError, Span, error
from mitaspy.executor import Model, Observer, Outcome, Settings, StateView, execute
from mitaspy.executor.observer import Observers
from mitaspy.output.alarm import alarm
from mitaspy.output.destinations import Destinations, same_file
from mitaspy.output.files import ResultFile, remove_earlier
from mitaspy.output.writers import CsvWriter, FlowWriter, ListingWriter, RecordWriter


class _FileMaker(Observer):
    """The maker of a run's files, even those that stay empty, once an event shows that the run has begun."""

    def __init__(self, files: Sequence[ResultFile], plot: Path | None) -> None:
        self._unmade, self._plot = list(files), plot

    def _make(self, *_: object) -> None:
        if self._plot:
            remove_earlier(self._plot)
            self._plot = None
        while self._unmade:
            self._unmade.pop().write("")

    record = listing = output = progress = _make  # type: ignore[assignment]


class _RunningRoutine(Observer):
    """The card of the last solution routine to begin."""

    card: Span | None = None

    def begin(self, view: StateView) -> None:
        self.card = view.card


def record_run(model: Model, settings: Settings, destinations: Destinations, *others: Observer) -> Outcome:
    """Run the model, for `destinations` that `check_destinations` has passed and for any other observers.

    The outcome lists these files with the deck's own. Unless the run is complete, they keep partial names.
    """
    files, writers = _writers(model, destinations)
    if destinations.plot:
        from mitaspy.output.histories import Histories

        writers.append(histories := Histories(model, destinations.nodes))
    if files or destinations.plot:
        writers.insert(0, _FileMaker(files, destinations.plot))
    with ExitStack() as stack:
        for file in files:
            stack.callback(file.close)
        routine = _RunningRoutine()
        with alarm(settings.time_limit, model.deck.source.name, lambda: routine.card):
            outcome = execute(model, settings, Observers(routine, *writers, *others))
        for file in files:
            outcome = attempt(partial(_finish, file, outcome), outcome)
    kept = [file.kept for file in files if file.kept]
    if plot := destinations.plot:
        from mitaspy.output.plots import save_chart

        note = f"{settings.solver} solver" + ("" if outcome.status == "complete" else ", partial run")
        chart = histories.chart(note, model.diagnostics + outcome.diagnostics)
        outcome = attempt(lambda: kept.append(save_chart(chart, plot, outcome.status == "complete")), outcome)
    return outcome._replace(files=[*kept, *outcome.files])


def attempt(action: Callable[[], None], outcome: Outcome) -> Outcome:
    """The outcome after an action that completes a run's output, and whose failure is the run's."""
    try:
        action()
    except RunError as failure:
        status = "failed" if outcome.status == "complete" else outcome.status
        return outcome._replace(status=status, diagnostics=outcome.diagnostics + failure.diagnostics)
    return outcome


def _finish(file: ResultFile, outcome: Outcome) -> None:
    if any(same_file(file.path, own) for own in outcome.files):
        message = f"the deck writes {file.path} too, so that file cannot be trusted"
        raise RunError(error("bad-output", message, None, "choose another name"))
    file.finish(outcome.status == "complete")


def _writers(model: Model, destinations: Destinations) -> tuple[list[ResultFile], list[Observer]]:
    files: list[ResultFile] = []
    writers: list[Observer] = []
    if destinations.csv:
        files.append(ResultFile(destinations.csv, CsvWriter.header(model)))
        writers.append(CsvWriter(files[-1].write))
    if destinations.flows:
        files.append(ResultFile(destinations.flows, FlowWriter.header(model)))
        writers.append(FlowWriter(model, files[-1].write))
    for path, writer in (destinations.listing, ListingWriter), (destinations.records, RecordWriter):
        if path:
            files.append(ResultFile(path))
            writers.append(writer(files[-1].write))
    return files, writers
