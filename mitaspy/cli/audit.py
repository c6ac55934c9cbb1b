"""`mitaspy audit`"""

import os
from functools import cache, partial
from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import FAILED, print_document
from mitaspy.executor import Settings
from mitaspy.limits import Limits
from mitaspy.network.numbering import Name
from mitaspy.output.alarm import alarm
from mitaspy.output.destinations import Destinations, check_destinations
from mitaspy.output.documents import document
from mitaspy.output.histories import node_positions
from mitaspy.output.plots import save_chart
from mitaspy.tools.audit import audit_model
from mitaspy.tools.audit.chart import audit_chart
from mitaspy.tools.audit.document import audit_entry
from mitaspy.tools.audit.summary import audit_summary
from mitaspy.tools.loading import load_deck


def _share(_: click.Context, __: click.Parameter, given: str) -> float:
    text = given.strip()
    return options.number(text[:-1]) / 100 if text.endswith("%") else options.number(text)


@click.command()
@click.argument("deck", type=options.PATH)
@click.option(
    "--tolerance",
    metavar="SHARE",
    default="1%",
    callback=_share,
    help="The error allowed, as a share of the range of temperatures: 0.01 or 1%, which is the default.",
)
@options.overrides
@options.rtol
@options.plot
@options.nodes
@options.repair
@options.as_json
@options.time_limit
@options.limits
def audit(
    deck: Path,
    tolerance: float,
    overrides: dict[str, float],
    rtol: float,
    plot: Path | None,
    nodes: tuple[Name, ...],
    repair: bool,
    as_json: bool,
    time_limit: float | None,
    limits: Limits,
) -> None:
    """Say whether a deck's answer was right, and if not, why.

    It compares the three solvers, names the cause of the error, and tries control constants that mend it.
    The exit status is 1 unless the deck passes. No file is left but the plot.
    """
    options.check_together("accurate")
    with alarm(time_limit, deck):
        model = load_deck(deck, limits, repair)
    # An audit has no results folder, so a name that nothing can have stands for it.
    settings = Settings(Path(os.devnull, "none"), overrides=overrides, time_limit=time_limit, rtol=rtol)
    settings = settings._replace(cards=cache(partial(streams.piped_input, limits)))  # every run reads them
    check_destinations(model, settings.results, Destinations(plot=plot), streams.descriptors())
    node_positions(model.network, nodes)
    messages = streams.messages()
    messages.diagnostics(model.diagnostics)
    try:
        with alarm(time_limit, deck):
            found = audit_model(model, settings, tolerance, messages.progress)
    finally:
        messages.clear()
    messages.diagnostics(found.diagnostics)
    if plot:
        messages.say(f"wrote {save_chart(audit_chart(model, found, nodes), plot)}")
    if as_json:
        diagnostics = model.diagnostics + found.diagnostics
        print_document(document("audit", "complete", diagnostics, deck=str(deck), **audit_entry(found)))
    else:
        streams.show(audit_summary(str(deck), found, streams.width()))
    if found.verdict != "pass":
        raise click.exceptions.Exit(FAILED)
