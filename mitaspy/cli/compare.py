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
from mitaspy.tools.compare.tables import read_table


@click.command()
@click.argument("a", type=options.PATH)
@click.argument("b", type=options.PATH)
@options.difference
@options.as_json
def compare(a: Path, b: Path, tolerance: float | None, as_json: bool) -> None:
    """Compare two results by value.

    Each is a CSV file from mitaspy, a SINDA/G listing or a plain table of numbers; or both are batch folders.
    The exit status is 1 if they differ, or have nothing in common.
    """
    a, b = _result(a), _result(b)
    if a.is_dir() or b.is_dir():
        from mitaspy.tools.batch.folders import compare_folders

        decks = dict(compare_folders(a, b, tolerance))
        whole, lines = report.overall(decks)
        entries = [{"path": name, **report.fields(each)} for name, each in decks.items()]
        body = {**report.fields(whole), "decks": entries}
    else:
        whole = compare_tables(read_table(a), read_table(b), tolerance)
        lines, body = report.describe(whole), report.fields(whole)
    if as_json:
        print_document(document("compare", "complete", a=str(a), b=str(b), **body))
    else:
        streams.output().write("".join(f"{printable(line)}\n" for line in lines), flush=True)
    if whole.verdict != "agrees":
        raise click.exceptions.Exit(FAILED)


def _result(path: Path) -> Path:
    """One deck's folder in a batch stands for its temperatures."""
    return path / TEMPERATURES if (path / TEMPERATURES).is_file() and (path / RESULT).is_file() else path
