"""Writes a batch's summary.csv and summary.json, and counts what they hold."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from mitaspy.diagnostics import Diagnostic
from mitaspy.output.cells import csv_row
from mitaspy.output.documents import document
from mitaspy.output.files import ResultFile
from mitaspy.tools.batch.jobs import JobOptions, Record
from mitaspy.version import __version__

SUMMARY_CSV, SUMMARY_JSON, SKIPPED = "summary.csv", "summary.json", "skipped.csv"
INDEX = "index.html"

_COLUMNS = """
    path sha256 title status cause message warnings warning_codes nodes conductors steps outputs solver
    version seconds audit audit_error audit_share audit_cause compare compare_difference
    compare_where folder
""".split()  # noqa: SIM905
MOST_ROWS = 40  # that the terminal shows
_MOST_EXAMPLES = 5

Row = dict[str, Any]


class Totals:
    """A bounded digest of any number of rows."""

    def __init__(self) -> None:
        self.statuses: Counter[str] = Counter()
        self.warnings: Counter[str] = Counter()  # decks with each code
        self.verdicts: Counter[str] = Counter()
        self.failures: Counter[str] = Counter()  # decks with each cause
        self.examples: dict[str, list[str]] = defaultdict(list)
        self.rows: list[Row] = []

    def add(self, row: Row) -> None:
        self.statuses[row["status"]] += 1
        self.warnings.update(row["warning_codes"].split())
        self.verdicts.update(f"{kind} {row[kind]}" for kind in ("audit", "compare") if row[kind])
        if len(self.rows) <= MOST_ROWS:
            self.rows.append(row)
        if row["cause"]:
            self._failure(row["cause"], f"{row['path']}: {row['message']}")
        if row["audit"] not in (None, "pass"):
            size = row["audit_error"] and f"{row['audit_error']:.3g} degrees out"
            cause = "; ".join(filter(None, [size, row["audit_cause"]]))
            self._failure(f"audit {row['audit']}", f"{row['path']}: {cause}")
        if row["compare"] not in (None, "agrees"):
            cause = "unlike the old results" if row["compare"] == "differs" else "not wholly compared"
            self._failure(cause, f"{row['path']}: {row['compare_where']}")

    def _failure(self, cause: str, example: str) -> None:
        self.failures[cause] += 1
        if len(self.examples[cause]) < _MOST_EXAMPLES:
            self.examples[cause].append(example)


def row_of(record: Record, options: JobOptions) -> Row:
    errors = [found for found in record["diagnostics"] if found["severity"] == "error"]
    warnings = [found["code"] for found in record["diagnostics"] if found["severity"] == "warning"]
    derived = {"warnings": len(warnings), "warning_codes": " ".join(dict.fromkeys(warnings))}
    if errors and record["status"] != "complete":
        file = "" if errors[0]["file"] == record["path"] else f" of {errors[0]['file']}"
        line = f"line {errors[0]['line']}{file}: " if errors[0]["line"] else ""
        derived |= {"cause": errors[0]["code"], "message": line + errors[0]["message"]}
        if not options.repair and any(found["code"] == "damaged-scan" for found in record["diagnostics"]):
            derived["message"] = f"{derived['message']}; it looks like a damaged scan, so try --repair"
    if "seconds" in record:
        derived["seconds"] = round(record["seconds"], 4)
    merged = {"solver": options.solver, "version": __version__, **record, **derived}
    return {column: merged.get(column) for column in _COLUMNS}


def write_summary(
    out: Path, records: Iterable[Record], options: JobOptions, skipped: int, ended_by: Sequence[Diagnostic]
) -> Totals:
    """If the batch did not get through, both files keep partial names."""
    totals = Totals()
    status = "interrupted" if ended_by else "complete"
    head = document("batch", status, ended_by, options=options.as_json(), skipped=skipped)
    with (
        closing(ResultFile(out / SUMMARY_CSV, csv_row(_COLUMNS))) as table,
        closing(ResultFile(out / SUMMARY_JSON, head.removesuffix("}") + ', "decks": [')) as whole,
    ):
        for record in records:
            row = row_of(record, options)
            table.write(csv_row(row.values()))
            whole.write(("," if totals.statuses else "") + "\n" + json.dumps(row))
            totals.add(row)
            if options.compare is not None and row["status"] == "complete" and not row["compare"]:
                totals.verdicts["no old results to compare"] += 1
        whole.write("\n]}\n")
        for file in table, whole:
            file.finish(complete=not ended_by)
    return totals
