"""`mitaspy response`"""

import os
import re
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import print_document
from mitaspy.executor import Settings
from mitaspy.limits import Limits
from mitaspy.network.numbering import Name, reference_to
from mitaspy.output.alarm import alarm
from mitaspy.output.destinations import Destinations, check_destinations, check_spares_data
from mitaspy.output.documents import document
from mitaspy.output.files import ResultFile
from mitaspy.output.plots import save_chart
from mitaspy.tools.loading import load_deck
from mitaspy.tools.response import measure_response
from mitaspy.tools.response.files import response_chart, response_entry, response_rows
from mitaspy.tools.response.summary import response_summary

_TABLES = (".csv", ".tsv", ".xlsx")
_BLOCK = re.compile(rb"^\W*(BCD *3|HEADER +([A-Z]+ DATA|OPTIONS|OPERATIONS))", re.IGNORECASE | re.MULTILINE)


def _is_data(path: Path, node: Name | None) -> bool:
    """Whether it has no block of a deck and, if a node is named, is a spreadsheet's file too."""
    return (node is None or path.suffix.lower() in _TABLES) and not _has_blocks(path)


def _has_blocks(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():  # a pipe can be read only once
            with path.open("rb") as file:
                return bool(_BLOCK.search(file.read(1 << 20).replace(b"\0", b"")))
    return False


def _save_rows(path: Path, rows: Iterable[str]) -> None:
    with closing(ResultFile(path)) as file:
        file.write("".join(rows))
        file.finish(True)


def _measure(
    data: Path,
    column: str | None,
    start: float | None,
    end: float | None,
    scale: float,
    outputs: Destinations,
    in_situ: bool,
    as_json: bool,
) -> None:
    from mitaspy.tools.measured import analyse_record, choose_record, report
    from mitaspy.tools.tables import read_table

    check_spares_data(data, outputs, streams.descriptors())
    found = analyse_record(choose_record(read_table(data), column, end), start, in_situ=in_situ)
    if outputs.csv:
        _save_rows(outputs.csv, report.measured_rows(found, scale))
    if outputs.plot:
        save_chart(report.measured_chart(data.name, found, scale), outputs.plot)
    if as_json:
        print_document(
            document("response", "complete", data=str(data), **report.measured_entry(found, scale))
        )
    else:
        streams.show(report.measured_summary(str(data), found, scale))


@click.command()
@click.argument("deck", type=options.PATH, metavar="DECK|DATA")
@options.node("In a deck, the node that stands for the sensor.")
@click.option("--column", metavar="NAME", help="In data, the sensor's column, if there are several.")
@options.data_time("--start", "In data, the time of the step. By default it is found.")
@options.data_time("--end", "In data, the time after which readings are left out.")
@options.time_scale
@click.option(
    "--in-situ",
    is_flag=True,
    help="Also simulate a heating step at the node, or take the data for one and predict a plunge.",
)
@options.overrides
@click.option("--csv", type=options.PATH, metavar="FILE", help="Save the curves.")
@options.plot
@options.repair
@options.as_json
@options.time_limit
@options.limits
def response(
    deck: Path,
    node: Name | None,
    column: str | None,
    start: float | None,
    end: float | None,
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
    """Give response times and modes, from a deck or from a logged step.

    The accurate solver follows a deck's transient until the node settles, past TIMEND if need be.
    Data are fitted with one to three time constants, and each time comes with its standard error.
    """
    if _is_data(deck, node):
        if overrides or repair:
            raise click.UsageError("--set and --repair are for a deck, not for data")
        column = column or (None if node is None else reference_to("T", node))
        with alarm(time_limit):
            _measure(deck, column, start, end, time_scale, Destinations(csv, plot=plot), in_situ, as_json)
        return
    if node is None:
        raise click.UsageError("a deck needs --node, the node that stands for the sensor")
    if (column, start, end) != (None, None, None):
        raise click.UsageError("--column, --start and --end are for data, not for a deck")
    messages = streams.messages()
    with alarm(time_limit, deck):
        model = load_deck(deck, limits, repair)
        settings = Settings(Path(os.devnull, "none"), "accurate", overrides, time_limit)
        check_destinations(model, settings.results, Destinations(csv, plot=plot), streams.descriptors())
        messages.diagnostics(model.diagnostics)
        found = measure_response(model, settings, node, in_situ=in_situ)
    messages.diagnostics(found.diagnostics)
    if csv:
        _save_rows(csv, response_rows(found, time_scale))
    if plot:
        save_chart(response_chart(next(iter(model.deck.title), ""), found, time_scale), plot)
    if as_json:
        diagnostics = model.diagnostics + found.diagnostics
        body = {"deck": str(deck), "overrides": overrides, **response_entry(found, time_scale)}
        print_document(document("response", "complete", diagnostics, **body))
    else:
        streams.show(response_summary(str(deck), found, time_scale))
