"""`mitaspy repair`"""

from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import FAILED, print_document
from mitaspy.deck.source import read_source
from mitaspy.limits import Limits
from mitaspy.output.alarm import alarm
from mitaspy.output.destinations import check_spares_input
from mitaspy.output.files import ResultFile, keep_copy, text_of
from mitaspy.tools.repair import repair_source
from mitaspy.tools.repair.report import RepairReport


@click.command()
@click.argument("scan", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, metavar="DECK", help="Write the deck here.")
@options.as_json
@options.time_limit
@options.limits
def repair(scan: Path, output: Path | None, as_json: bool, time_limit: float | None, limits: Limits) -> None:
    """Turn scanned text into a deck in card columns.

    The deck goes to standard output, and each change with its reason to standard error.
    A card with several readings, or none, is marked for review, and the exit status is then 1.
    """
    with alarm(time_limit, scan):
        source = read_source(scan, limits)
        check_spares_input(scan, output, "scan")
        repaired = repair_source(source, limits, scan.absolute().parent)
        report = RepairReport(repaired, limits, output)
    messages = streams.messages()
    if output:
        if text_of(output) not in ("", report.text):
            messages.diagnostics([keep_copy(output, "may have been corrected by hand")])
        ResultFile(output, report.text).finish(complete=True)
    messages.diagnostics(report.diagnostics)
    messages.say(report.summary())
    if as_json:
        print_document(report.document())
    elif not output:
        streams.output().write(report.text, flush=True)
    if repaired.flagged:
        raise click.exceptions.Exit(FAILED)
