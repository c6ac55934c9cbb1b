"""`mitaspy repair`"""

from os.path import realpath
from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import FAILED, WANTS_JSON
from mitaspy.deck.source import read_source
from mitaspy.diagnostics import DeckError, Diagnostic, counted, error
from mitaspy.limits import Limits
from mitaspy.logic.units import PARTIAL
from mitaspy.output.destinations import same_file
from mitaspy.output.documents import document
from mitaspy.output.files import ResultFile
from mitaspy.tools.check.plausibility import review
from mitaspy.tools.repair import Repair, repair_source, write_deck

# The other checks judge the deck as a whole, and would blame it for what its undecided cards hold.
_OF_ONE_CARD = ("odd-value", "odd-connection", "unused-value")


@click.command()
@click.argument("scan", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, metavar="DECK", help="Write the deck here.")
@options.as_json
@options.limits
def repair(scan: Path, output: Path | None, as_json: bool, limits: Limits) -> None:
    """Turn scanned text into a deck in card columns.

    The deck goes to standard output, and each change with its reason to standard error.
    A card with several readings, or none, is marked for a person, and the exit status is then 1.
    """
    source = read_source(scan, limits)
    if output and any(same_file(scan, name) for name in (output, Path(f"{realpath(output)}{PARTIAL}"))):
        raise DeckError(
            error("bad-output", f"-o {output} would overwrite the scan", None, "choose another name")
        )
    repaired = repair_source(source, limits, scan.absolute().parent)
    model = repaired.model
    found = review(model) if model else ()
    queries = [query for query in found if not repaired.doubts or query.code in _OF_ONE_CARD]
    warnings = model.diagnostics if model and not repaired.doubts else ()
    text = write_deck(repaired.source, limits, repaired.doubts, queries)
    if output:
        file = ResultFile(output)
        file.write(text)
        file.finish(complete=True)
    diagnostics = (*repaired.diagnostics, *warnings, *queries)
    messages = streams.messages()
    messages.diagnostics(diagnostics)
    messages.say(_summary(repaired, len(queries), output))
    if as_json:
        click.get_current_context().meta[WANTS_JSON] = False
        streams.output().write(_document(repaired, diagnostics, text, output) + "\n", flush=True)
    elif not output:
        streams.output().write(text, flush=True)
    if repaired.doubts:
        raise click.exceptions.Exit(FAILED)


def _summary(repaired: Repair, queries: int, output: Path | None) -> str:
    parts = [f"{counted(len(repaired.changes), 'card')} repaired"]
    if repaired.doubts:
        parts.append(f"{len(repaired.doubts):,} marked for a person, so the deck does not run yet")
    if queries:
        parts.append(f"{counted(queries, 'value')} queried and left unchanged")
    if output:
        parts.append(f"wrote {output}")
    return f"{repaired.source.name}: {'; '.join(parts)}"


def _document(repaired: Repair, diagnostics: tuple[Diagnostic, ...], text: str, output: Path | None) -> str:
    return document(
        "repair",
        "undecided" if repaired.doubts else "complete",
        diagnostics,
        scan=repaired.source.name,
        files=[str(output)] if output else [],
        changes=[
            {
                "line": change.span.line,
                "before": change.span.card,
                "after": change.after,
                "reasons": change.reasons,
            }
            for change in repaired.changes
        ],
        undecided=[
            {
                "line": doubt.span.line,
                "card": doubt.span.card,
                "reason": doubt.reason,
                "readings": doubt.readings,
            }
            for doubt in repaired.doubts
        ],
        text=text,
    )
