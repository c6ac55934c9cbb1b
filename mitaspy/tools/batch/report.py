"""A finished batch, as the terminal shows it."""

from mitaspy.diagnostics import counted
from mitaspy.output.cells import aligned
from mitaspy.tools.batch.driver import Batch
from mitaspy.tools.batch.summary import MOST_ROWS, Totals

_LEAST_TITLE = 16  # columns; with less room the titles are left out
_SHOWN = ("path", "status", "warnings", "nodes", "seconds", "audit", "audit_error", "compare", "title")
_WIDEST = 50


def batch_report(batch: Batch, width: int | None = None) -> list[str]:
    """`width` is that of the terminal, at which the titles are cut."""
    totals = batch.totals
    sections = [_table(totals, width), _failures(totals), _warnings(totals), _counts(batch)]
    return [line for section in sections if section for line in (*section, "")][:-1]


def _table(totals: Totals, width: int | None) -> list[str]:
    rows = totals.rows[:MOST_ROWS]
    columns = [column for column in _SHOWN if any(row[column] is not None for row in rows)]

    def cell(value: object, column: str) -> str:
        if isinstance(value, float):
            return f"{value:.2f}" if column == "seconds" else f"{value:.3g}"
        return "" if value is None else str(value)

    cells = [[_shortened(cell(row[column], column), column) for column in columns] for row in rows]
    more = totals.statuses.total() - len(rows)
    lines = aligned([columns, *cells])
    if width and "title" in columns:
        start = lines[0].index("title")
        lines = [line[: width if width - start >= _LEAST_TITLE else start].rstrip() for line in lines]
    return lines + [f"and {more:,} more, in summary.csv"] * (more > 0)


def _shortened(text: str, column: str) -> str:
    """A path keeps its end, which tells it from its neighbours."""
    if len(text) <= _WIDEST:
        return text
    return f"...{text[3 - _WIDEST :]}" if column == "path" else text[:_WIDEST]


def _failures(totals: Totals) -> list[str]:
    lines = []
    for cause, count in sorted(totals.failures.items(), key=lambda item: (-item[1], item[0])):
        examples = totals.examples[cause]
        lines += [f"{cause}: {counted(count, 'deck')}", *(f"  {example}" for example in examples)]
        lines += [f"  and {count - len(examples):,} more"] * (count > len(examples))
    return lines


def _warnings(totals: Totals) -> list[str]:
    return [f"warning {code}: {counted(count, 'deck')}" for code, count in totals.warnings.most_common()]


def _counts(batch: Batch) -> list[str]:
    totals = batch.totals
    statuses = ", ".join(f"{count:,} {status}" for status, count in sorted(totals.statuses.items()))
    lines = [f"{counted(totals.statuses.total(), 'deck')}: {statuses}"]
    if totals.verdicts:
        lines.append(", ".join(f"{verdict}: {count:,}" for verdict, count in sorted(totals.verdicts.items())))
    if batch.resumed:
        lines.append(f"{batch.resumed:,} kept from the last batch, with the same content and options")
    if batch.skipped:
        lines.append(
            f"{counted(batch.skipped, 'other file')} skipped; --list-skipped or skipped.csv tells why"
        )
    return lines
