"""`mitaspy check`"""

from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import FAILED, REFUSED, print_document
from mitaspy.diagnostics import DeckError, RunError, Span
from mitaspy.limits import Limits
from mitaspy.output.alarm import alarm
from mitaspy.output.documents import document
from mitaspy.tools.check.document import check_entry
from mitaspy.tools.check.plausibility import review
from mitaspy.tools.check.start import Start
from mitaspy.tools.check.summary import check_summary
from mitaspy.tools.loading import load_deck


@click.command()
@click.argument("decks", metavar="DECK...", nargs=-1, required=True, type=options.PATH)
@options.as_json
@options.time_limit
@options.limits
def check(decks: tuple[Path, ...], as_json: bool, time_limit: float | None, limits: Limits) -> None:
    """Summarise decks and warn of likely mistakes, without running them.

    The summaries go to standard output, and errors and warnings to standard error.
    With --json, the document holds each deck's whole network. --time-limit applies to each deck.
    """
    messages = streams.messages()
    entries, everything, statuses = [], [], set()
    for at, deck in enumerate(decks):
        try:
            with alarm(time_limit, deck):
                model = load_deck(deck, limits)
                start, diagnostics, status = Start(model), model.diagnostics + review(model), "complete"
        except DeckError as refusal:
            start, diagnostics, status = None, refusal.diagnostics, "refused"
        except RunError as failure:
            diagnostics = tuple(
                each._replace(span=each.span or Span(str(deck))) for each in failure.diagnostics
            )
            start, status = None, "failed"
        statuses.add(status)
        messages.diagnostics(diagnostics)
        if as_json:
            entries.append(check_entry(str(deck), start, diagnostics) | {"status": status})
            everything += list(diagnostics)
        else:
            gap = "\n" if at < len(decks) - 1 else ""
            streams.show(check_summary(str(deck), start, diagnostics) + gap)
    status = next((worst for worst in ("refused", "failed") if worst in statuses), "complete")
    if as_json:
        print_document(document("check", status, everything, decks=entries))
    if status != "complete":
        raise click.exceptions.Exit(REFUSED if status == "refused" else FAILED)
