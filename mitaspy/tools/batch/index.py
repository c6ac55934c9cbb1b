"""A batch's index page: every deck, worst first, with a link to its report."""

from collections.abc import Iterable
from pathlib import Path

from mitaspy.output.files import write_whole
from mitaspy.tools.batch.jobs import DIAGNOSTICS, REPORT, JobOptions, Record
from mitaspy.tools.batch.summary import INDEX, Row, row_of
from mitaspy.tools.report.page import DOUBTFUL_BALANCE, index_page


def write_index(out: Path, title: str, records: Iterable[Record], options: JobOptions) -> None:
    rows = sorted((_row(record, options) for record in records), key=_rank)
    write_whole(out / INDEX, index_page(title, rows).encode())


def _row(record: Record, options: JobOptions) -> Row:
    """A deck that has no report, since it was refused, links to its diagnostics."""
    row, imbalance = row_of(record, options), record.get("imbalance") or 0.0
    page = next((name for name in (REPORT, DIAGNOSTICS) if name in record.get("files", ())), None)
    remarks = [
        row["message"],
        row["audit"] != "pass" and row["audit_cause"],
        row["compare"] != "agrees" and row["compare_where"],
        imbalance > DOUBTFUL_BALANCE and f"{imbalance:.1%} of the heat is unaccounted for",
        row["warnings"] and f"warnings: {row['warning_codes'].replace(' ', ', ')}",
    ]
    page = page and f"{row['folder']}/{page}"
    return row | {"page": page, "remarks": [*filter(None, remarks)], "imbalance": imbalance}


def _rank(row: Row) -> tuple[float, ...]:
    is_wrong = row["audit"] == "fail" or row["compare"] == "differs"
    is_doubtful = row["audit"] not in (None, "pass") or row["compare"] not in (None, "agrees")
    is_doubtful = is_doubtful or row["imbalance"] > DOUBTFUL_BALANCE
    error = row["audit_share"] or 0.0
    faults = row["status"] != "complete", is_wrong, is_wrong * error, is_doubtful, row["warnings"], error
    return tuple(-fault for fault in faults)
