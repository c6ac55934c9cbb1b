"""`mitaspy response`"""

import os
from contextlib import closing
from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import WANTS_JSON
from mitaspy.executor import Settings
from mitaspy.limits import Limits
from mitaspy.output.alarm import alarm
from mitaspy.output.destinations import Destinations, check_destinations
from mitaspy.output.documents import document
from mitaspy.output.files import ResultFile
from mitaspy.output.plots import save_chart
from mitaspy.tools.loading import load_deck
from mitaspy.tools.response import measure_response
from mitaspy.tools.response.files import response_chart, response_entry, response_rows
from mitaspy.tools.response.summary import response_summary


@click.command()
@click.argument("deck", type=options.PATH)
@click.option("--node", type=int, metavar="N", required=True, help="The node that stands for the sensor.")
@options.time_scale
@click.option("--in-situ", is_flag=True, help="Also simulate a heating step at the node.")
@options.overrides
@click.option("--csv", type=options.PATH, metavar="FILE", help="Save the curves.")
@options.plot
@options.repair
@options.as_json
@options.time_limit
@options.limits
def response(
    deck: Path,
    node: int,
    time_scale: float,
    in_situ: bool,
    overrides: dict[str, float],
    csv: Path | None,
    plot: Path | None,
    repair: bool,
    as_json: bool,
    time_limit: float | None,
    limits: Limits,
) -> None:
    """Give a node's response times and slowest modes.

    The accurate solver follows the deck's transient until the node settles, past TIMEND if need be.
    """
    messages = streams.messages()
    with alarm(time_limit, deck):
        model = load_deck(deck, limits, repair)
        settings = Settings(Path(os.devnull, "none"), "accurate", overrides, time_limit)
        check_destinations(model, settings.results, Destinations(csv, plot=plot), streams.descriptors())
        messages.diagnostics(model.diagnostics)
        found = measure_response(model, settings, node, in_situ=in_situ)
    messages.diagnostics(found.diagnostics)
    if csv:
        with closing(ResultFile(csv)) as file:
            file.write("".join(response_rows(found, time_scale)))
            file.finish(True)
    if plot:
        save_chart(response_chart(next(iter(model.deck.title), ""), found, time_scale), plot)
    if as_json:
        diagnostics = model.diagnostics + found.diagnostics
        body = {"deck": str(deck), "overrides": overrides, **response_entry(found, time_scale)}
        text = document("response", "complete", diagnostics, **body) + "\n"
        click.get_current_context().meta[WANTS_JSON] = False
    else:
        text = response_summary(str(deck), found, time_scale)
    streams.output().write(text, flush=True)
