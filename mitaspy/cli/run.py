"""`mitaspy run`"""

from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import FAILED, WANTS_JSON
from mitaspy.executor import Model, Observer, Outcome, Settings
from mitaspy.limits import Limits
from mitaspy.output.alarm import alarm
from mitaspy.output.destinations import Destinations, check_destinations
from mitaspy.output.files import CLOSED_PIPE
from mitaspy.output.messages import Messages
from mitaspy.output.recording import attempt, record_run
from mitaspy.output.summary import summary
from mitaspy.output.writers import StandardOutput
from mitaspy.tools.loading import load_deck


@click.command()
@click.argument("deck", type=options.PATH)
@options.solver
@options.rtol
@options.overrides
@click.option("--csv", type=options.PATH, metavar="FILE", help="Save every output at full precision.")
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
    listing: Path | None,
    out: Path | None,
    plot: Path | None,
    nodes: tuple[int, ...],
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
    with alarm(time_limit):
        model = load_deck(deck, limits, repair)
    settings = Settings(out or Path(f"{deck.stem}.results"), solver, overrides, time_limit, rtol)
    destinations = Destinations(csv, listing, None, plot, nodes)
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

    def __init__(self, messages: Messages) -> None:
        self._messages = messages

    def progress(self, routine: str, fraction: float | None) -> None:
        self._messages.progress(routine, fraction)

    def __enter__(self) -> Observer:
        return self

    def __exit__(self, *_: object) -> None:
        self._messages.clear()


def _print_text(
    model: Model, settings: Settings, destinations: Destinations, messages: Messages
) -> tuple[Outcome, list[str]]:
    stream = streams.output()
    if stream.file.isatty():
        from mitaspy.output.table import TableOutput

        shown: StandardOutput = TableOutput(stream, model.deck, messages)
    else:
        shown = StandardOutput(stream)
    with _Progress(messages) as progress:
        outcome = record_run(model, settings, destinations, shown, progress)
    unseen = shown.hides_listing and not destinations.listing
    remarks = ["the printer listing was not shown; --listing FILE saves it"] if unseen else []
    return attempt(shown.finish, outcome), remarks


def _print_json(
    model: Model, settings: Settings, destinations: Destinations, messages: Messages
) -> tuple[Outcome, list[str]]:
    from mitaspy.output.run_document import RunDocument

    document = RunDocument(model, settings)
    with _Progress(messages) as progress:
        outcome = record_run(model, settings, destinations, document, progress)
    click.get_current_context().meta[WANTS_JSON] = False
    return attempt(lambda: document.write(streams.output(), outcome), outcome), []
