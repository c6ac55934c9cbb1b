"""`mitaspy compare`"""

from pathlib import Path

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import FAILED, print_document
from mitaspy.diagnostics import printable
from mitaspy.output.documents import document
from mitaspy.tools.batch.jobs import RESULT, TEMPERATURES
from mitaspy.tools.compare import report
from mitaspy.tools.compare.comparison import compare_tables
from mitaspy.tools.compare.results import read_result


@click.command()
@click.argument("a", type=options.PATH)
@click.argument("b", type=options.PATH)
@options.difference
@click.option("--interpolate", is_flag=True, help="Read the table with more times at the times of the other.")
@options.as_json
def compare(a: Path, b: Path, tolerance: float | None, interpolate: bool, as_json: bool) -> None:
    """Compare two results by value.

    Each is a CSV file, an .xlsx workbook, a listing or a plain table; or both are batch folders.
    The exit status is 0 only if all of one has been compared with the other, and agrees.
    """
    a, b = _result(a), _result(b)
    if a.is_dir() or b.is_dir():
        from mitaspy.tools.batch.folders import compare_folders

        decks = dict(compare_folders(a, b, tolerance, interpolate))
        whole, lines = report.overall(decks)
        entries = [{"path": name, **report.fields(each)} for name, each in decks.items()]
        body = {**report.fields(whole), "decks": entries}
    else:
        whole = compare_tables(read_result(a), read_result(b), tolerance, interpolate=interpolate)
        lines, body = report.describe(whole), report.fields(whole)
    if as_json:
        print_document(document("compare", "complete", a=str(a), b=str(b), **body))
    else:
        streams.show("".join(f"{printable(line)}\n" for line in lines))
    if whole.verdict != "agrees":
        raise click.exceptions.Exit(FAILED)


def _result(path: Path) -> Path:
    """One deck's folder in a batch stands for its temperatures."""
    return path / TEMPERATURES if (path / TEMPERATURES).is_file() and (path / RESULT).is_file() else path
