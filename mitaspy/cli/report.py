"""`mitaspy report`"""

import os
from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import FAILED, print_document
from mitaspy.diagnostics import DeckError, counted, error
from mitaspy.executor import Settings
from mitaspy.limits import Limits
from mitaspy.network.labels import Labels
from mitaspy.network.numbering import Name
from mitaspy.output.alarm import alarm
from mitaspy.output.destinations import Destinations, check_destinations, check_spares_input
from mitaspy.output.documents import document
from mitaspy.output.files import write_whole
from mitaspy.tools.loading import load_deck
from mitaspy.tools.report import Report, gather_report, read_limits, report_page


@click.command()
@click.argument("deck", type=options.PATH)
@click.option("-o", "--output", type=options.PATH, metavar="FILE", help="The page. By default, STEM.html.")
@click.option("--audit", is_flag=True, help="Also audit the deck, and show the verdict and its plot.")
@click.option(
    "--limits",
    "table",
    type=options.PATH,
    metavar="FILE",
    help="A table of allowed temperatures, with the columns node, min and max.",
)
@options.solver
@options.rtol
@options.overrides
@options.nodes
@options.repair
@options.as_json
@options.time_limit
@options.limits
def report(
    deck: Path,
    output: Path | None,
    audit: bool,
    table: Path | None,
    solver: str,
    rtol: float,
    overrides: dict[str, float],
    nodes: tuple[Name, ...],
    repair: bool,
    as_json: bool,
    time_limit: float | None,
    limits: Limits,
) -> None:
    """Run a deck and explain it in one HTML file.

    The page shows the network, the histories, each node's extremes, where the heat goes, the heaters
    and the warnings. It opens offline. No other file is left.
    """
    options.check_together("accurate" if audit else solver)
    with alarm(time_limit, deck):
        model = load_deck(deck, limits, repair)
    page = output or Path(f"{deck.stem}.html")
    settings = Settings(Path(os.devnull, "none"), solver, overrides, time_limit, rtol)
    check_destinations(model, settings.results, Destinations(output=page), streams.descriptors())
    allowed = None
    if table:
        check_spares_input(table, page, "table of limits")
        allowed = read_limits(table, model.network, Labels(model.deck, model.network))
    if page.suffix.lower() == ".pdf":
        help = "name it FILE.html, and print that to PDF from a browser"
        raise DeckError(error("bad-output", f"a report is HTML, so it cannot be {page}", None, help))
    messages = streams.messages()
    try:
        with alarm(time_limit and time_limit * (2 + audit)):  # each run has the limit, and drawing as long
            found = gather_report(
                model, settings, limits=allowed, nodes=nodes, audit=audit, progress=messages.progress
            )
    finally:
        messages.clear()
    messages.diagnostics(found.diagnostics)
    write_whole(page, report_page(found).encode())
    messages.say(*_verdicts(found), f"wrote {page}")
    if as_json:
        print_document(
            document("report", found.status, found.diagnostics, files=[str(page)], **found.figures)
        )
    if found.status != "complete":
        raise click.exceptions.Exit(FAILED)


def _verdicts(found: Report) -> list[str]:
    lines = [] if found.status == "complete" else ["failed: the report shows the run as far as it went"]
    if margins := [
        (row["margin"], row["node"]) for row in found.figures["nodes"] if row["margin"] is not None
    ]:
        over, (least, node) = sum(margin < 0 for margin, _ in margins), min(margins)
        verdict = f"exceeded at {counted(over, 'node')}" if over else "met"
        lines.append(f"limits: {verdict}; the least margin is {least:.4g}, at node {node}")
    if audit := found.figures["audit"]:
        lines.append(f"audit: {audit['verdict']}: {audit['reason']}")
    return lines
