"""`mitaspy run`"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import count
from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import FAILED, WANTS_JSON
from mitaspy.diagnostics import RunError
from mitaspy.executor import Model, Observer, Outcome, Settings
from mitaspy.limits import Limits
from mitaspy.network.numbering import Name
from mitaspy.output.alarm import alarm
from mitaspy.output.destinations import Destinations, check_destinations
from mitaspy.output.extremes import Extremes
from mitaspy.output.files import CLOSED_PIPE, ResultFile
from mitaspy.output.messages import Messages
from mitaspy.output.recording import attempt, record_run
from mitaspy.output.summary import hottest_and_coldest, summary
from mitaspy.output.writers import StandardOutput
from mitaspy.tools.loading import load_deck


@click.command()
@click.argument("deck", type=options.PATH)
@options.solver
@options.rtol
@options.overrides
@click.option("--csv", type=options.PATH, metavar="FILE", help="Save every output at full precision.")
@click.option("--flows", type=options.PATH, metavar="FILE", help="Save each conductor's heat flow, as CSV.")
@click.option("--listing", type=options.PATH, metavar="FILE", help="Save the printer listing.")
@click.option(
    "--out",
    type=options.PATH,
    metavar="DIR",
    help="The folder for files that the deck opens by name. By default, the deck's stem with .results.",
)
@options.plot
@options.nodes
@options.repair
@options.as_json
@options.time_limit
@options.limits
def run(
    deck: Path,
    solver: str,
    rtol: float,
    overrides: dict[str, float],
    csv: Path | None,
    flows: Path | None,
    listing: Path | None,
    out: Path | None,
    plot: Path | None,
    nodes: tuple[Name, ...],
    repair: bool,
    as_json: bool,
    time_limit: float | None,
    limits: Limits,
) -> None:
    """Run a deck and print what it writes.

    Standard output is the deck's own records, or its printer listing if it writes none.
    Warnings and a summary go to standard error.
    """
    options.check_together(solver)
    with alarm(time_limit, deck):
        model = load_deck(deck, limits, repair)
    settings = Settings(out or Path(f"{deck.stem}.results"), solver, overrides, time_limit, rtol)
    settings = settings._replace(cards=partial(streams.piped_input, limits))
    destinations = Destinations(csv, listing, None, plot, nodes, flows)
    check_destinations(model, settings.results, destinations, streams.descriptors())
    messages = streams.messages()
    messages.diagnostics(model.diagnostics)
    outcome, remarks = (_print_json if as_json else _print_text)(model, settings, destinations, messages)
    if outcome.files or all(found.code != CLOSED_PIPE for found in outcome.diagnostics):
        messages.diagnostics(outcome.diagnostics)
        messages.say(*summary(model, settings, outcome), *remarks)
    else:  # as after `| head`: nothing is lost, but a warning about the rows already read still matters
        messages.diagnostics(found for found in outcome.diagnostics if found.code != CLOSED_PIPE)
    if outcome.status != "complete":
        raise click.exceptions.Exit(FAILED)


class _Progress(Observer):
    """An observer that shows the run's progress, within a `with` block."""

    def __init__(self, messages: Messages, is_piped: bool = False) -> None:
        self._messages, self._is_piped, self._is_hidden = messages, is_piped, False

    def record(self, text: str, names: Sequence[str]) -> None:
        """A pipe's reader may show this on the same screen at any moment, so the bar goes for good."""
        if self._is_piped and not self._is_hidden:
            self._is_hidden = True
            self._messages.clear()

    def progress(self, routine: str, fraction: float | None) -> None:
        if not self._is_hidden:
            self._messages.progress(routine, fraction)

    def __enter__(self) -> Observer:
        return self

    def __exit__(self, *_: object) -> None:
        self._messages.clear()


def _print_text(
    model: Model, settings: Settings, destinations: Destinations, messages: Messages
) -> tuple[Outcome, list[str]]:
    stream, remarks = streams.output(), []

    def file_listing(parts: Iterator[str]) -> None:
        if path := destinations.listing or _save_listing(parts, settings.results, outcome):
            remarks.append(f"the printer listing is too long for the screen, and is in {path}")
        else:
            click.echo_via_pager(parts)

    if stream.file.isatty():
        from mitaspy.output.table import TableOutput

        shown: StandardOutput = TableOutput(stream, model.deck, messages, file_listing)
    else:
        shown = StandardOutput(stream)
    extremes = [Extremes(len(model.network.nodes))] if messages.stream.file.isatty() else []
    with _Progress(messages, streams.output_is_piped()) as progress:
        outcome = record_run(model, settings, destinations, progress, shown, *extremes)
    if shown.hides_listing and not destinations.listing:
        remarks.append("the printer listing was not shown; --listing FILE saves it")
    outcome = attempt(shown.finish, outcome)
    return outcome, remarks + (hottest_and_coldest(model, outcome, *extremes) if extremes else [])


def _save_listing(parts: Iterator[str], folder: Path, outcome: Outcome) -> Path | None:
    """Puts it among the deck's own files, under a name that none of them has. None if it may not."""
    taken = {path.name.lower() for path in outcome.files}
    name = next(name for n in count() if (name := f"printer-listing{n or ''}.txt") not in taken)
    with closing(ResultFile(folder / name)) as file:
        try:
            file.write("")
        except RunError:
            return None
        for text in parts:
            file.write(text)
        file.finish(outcome.status == "complete")
    return file.kept


def _print_json(
    model: Model, settings: Settings, destinations: Destinations, messages: Messages
) -> tuple[Outcome, list[str]]:
    from mitaspy.output.run_document import RunDocument

    document = RunDocument(model, settings)
    with _Progress(messages) as progress:
        outcome = record_run(model, settings, destinations, document, progress)
    click.get_current_context().meta[WANTS_JSON] = False
    return attempt(lambda: document.write(streams.output(), outcome), outcome), []
