"""`mitaspy check`"""

from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import REFUSED, print_document
from mitaspy.diagnostics import DeckError
from mitaspy.limits import Limits
from mitaspy.output.documents import document
from mitaspy.tools.check.document import check_entry
from mitaspy.tools.check.plausibility import review
from mitaspy.tools.check.start import Start
from mitaspy.tools.check.summary import check_summary
from mitaspy.tools.loading import load_deck


@click.command()
@click.argument("decks", metavar="DECK...", nargs=-1, required=True, type=options.PATH)
@options.as_json
@options.limits
def check(decks: tuple[Path, ...], as_json: bool, limits: Limits) -> None:
    """Summarise decks and warn of likely mistakes, without running them.

    The summaries go to standard output, and errors and warnings to standard error.
    With --json, the document holds each deck's whole network.
    """
    output, messages = streams.output(), streams.messages()
    entries, everything, refused = [], [], False
    for at, deck in enumerate(decks):
        try:
            model = load_deck(deck, limits)
            start, diagnostics = Start(model), model.diagnostics + review(model)
        except DeckError as refusal:
            start, diagnostics, refused = None, refusal.diagnostics, True
        messages.diagnostics(diagnostics)
        if as_json:
            entries.append(check_entry(str(deck), start, diagnostics))
            everything += list(diagnostics)
        else:
            gap = "\n" if at < len(decks) - 1 else ""
            output.write(check_summary(str(deck), start, diagnostics) + gap, flush=True)
    if as_json:
        print_document(document("check", "refused" if refused else "complete", everything, decks=entries))
    if refused:
        raise click.exceptions.Exit(REFUSED)
