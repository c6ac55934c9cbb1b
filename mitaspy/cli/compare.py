"""`mitaspy compare`"""

from collections import Counter
from pathlib import Path
from typing import Any

import click

from mitaspy.cli import options, streams
from mitaspy.cli.boundary import FAILED, WANTS_JSON
from mitaspy.diagnostics import counted, printable
from mitaspy.output.documents import document
from mitaspy.tools.batch.jobs import RESULT, TEMPERATURES
from mitaspy.tools.compare.comparison import Comparison, compare_tables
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
        whole, lines = _overall(decks)
        body = {**_fields(whole), "decks": [{"path": name, **_fields(each)} for name, each in decks.items()]}
    else:
        whole = compare_tables(read_table(a), read_table(b), tolerance)
        lines, body = _lines(whole), _fields(whole)
    if as_json:
        click.get_current_context().meta[WANTS_JSON] = False
        lines = [document("compare", "complete", a=str(a), b=str(b), **body)]
    streams.output().write("".join(f"{printable(line)}\n" for line in lines), flush=True)
    if whole.verdict != "agrees":
        raise click.exceptions.Exit(FAILED)


def _result(path: Path) -> Path:
    """One deck's folder in a batch stands for its temperatures."""
    return path / TEMPERATURES if (path / TEMPERATURES).is_file() and (path / RESULT).is_file() else path


def _fields(comparison: Comparison) -> dict[str, Any]:
    return {**comparison._asdict(), "largest": comparison.largest._asdict() if comparison.largest else None}


def _lines(comparison: Comparison) -> list[str]:
    largest = comparison.largest
    if largest is None:
        return [f"{comparison.verdict}: {'; '.join(comparison.remarks)}"]
    size = "" if largest.size is None else f" {largest.size:.4g},"
    return [
        f"{comparison.verdict}: the largest difference is{size} in {largest.where()}",
        f"{comparison.beyond:,} of {counted(comparison.values, 'value')} beyond the tolerance of "
        f"{largest.tolerance:.3g}, in {counted(comparison.rows, 'row')}",
        *comparison.remarks,
    ]


def _overall(decks: dict[str, Comparison]) -> tuple[Comparison, list[str]]:
    """Lists each deck that does not agree, and ends with the largest difference of all."""
    counts = Counter(each.verdict for each in decks.values())
    lines = [f"{name}: {_lines(each)[0]}" for name, each in decks.items() if each.verdict != "agrees"]
    found = [(each.largest, name) for name, each in decks.items() if each.largest]
    whole = Comparison("differs" if counts["differs"] else "agrees" if found else "nothing in common")
    if found:
        largest, name = max(found, key=lambda pair: float("inf") if pair[0].size is None else pair[0].size)
        totals: dict[str, Any] = {
            field: sum(getattr(each, field) for each in decks.values())
            for field in ("values", "beyond", "rows")
        }
        whole = whole._replace(largest=largest._replace(column=f"{name}, {largest.column}"), **totals)
    remark = ", ".join(f"{verdict}: {counted(count, 'deck')}" for verdict, count in sorted(counts.items()))
    whole = whole._replace(remarks=(remark,))
    return whole, [*lines, *[""] * bool(lines), *_lines(whole)]
