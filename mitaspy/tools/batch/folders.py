"""Compares two batch folders, deck by deck."""

import json
from collections.abc import Iterator
from pathlib import Path

from mitaspy.diagnostics import DeckError, error
from mitaspy.output.documents import FORMAT
from mitaspy.tools.batch.jobs import TEMPERATURES
from mitaspy.tools.batch.summary import SUMMARY_JSON, Row
from mitaspy.tools.compare.comparison import Comparison, Verdict, compare_tables
from mitaspy.tools.compare.results import read_result


def compare_folders(
    a: Path, b: Path, tolerance: float | None, interpolate: bool
) -> Iterator[tuple[str, Comparison]]:
    """One batch may have more decks than the other. If each has some of its own, that is no pass."""
    ours, theirs = _decks(a), _decks(b)
    is_subset = ours.keys() <= theirs.keys() or theirs.keys() <= ours.keys()
    unpaired: Verdict = "nothing in common" if is_subset else "inconclusive"
    for name in sorted(ours.keys() | theirs.keys()):
        if name not in ours or name not in theirs:
            yield name, Comparison(unpaired, remarks=(f"only in {a if name in ours else b}",))
            continue
        one, other = ours[name], theirs[name]
        ran = [row["status"] == "complete" and row["outputs"] != 0 for row in (one, other)]
        if all(ran):
            yield name, _compared(a / one["folder"], b / other["folder"], tolerance, interpolate)
        else:
            remark = f"{one['status']} in {a}, {other['status']} in {b}"
            is_same = one["status"] == other["status"] and not any(ran)
            yield name, Comparison("nothing in common" if is_same else "differs", remarks=(remark,))


def _compared(a: Path, b: Path, tolerance: float | None, interpolate: bool) -> Comparison:
    """Two runs of one deck differ if either has an output that the other lacks."""
    try:
        one, other = (read_result(folder / TEMPERATURES)._replace(is_printed=False) for folder in (a, b))
    except DeckError as failure:
        return Comparison("differs", remarks=(failure.diagnostics[0].message,))
    found = compare_tables(one, other, tolerance, interpolate=interpolate, every_print=True)
    if not found.beyond and any(each.times or each.cells for each in found.left_out):
        return Comparison("differs", remarks=found.remarks, left_out=found.left_out)
    return found._replace(verdict="inconclusive") if found.verdict == "nothing in common" else found


def _decks(folder: Path) -> dict[str, Row]:
    try:
        summary = json.loads((folder / SUMMARY_JSON).read_bytes())
        if summary["format"] > FORMAT:
            raise DeckError(
                error("bad-table", f"{folder} was written by a later mitaspy, {summary['version']}")
            )
        return {
            row["path"]: {key: row[key] for key in ("status", "folder", "outputs")}
            for row in summary["decks"]
        }
    except (OSError, ValueError, LookupError, TypeError):
        why = "it is a file" if folder.is_file() else f"it has no readable {SUMMARY_JSON}"
        message = f"{folder} is not the folder of a finished batch: {why}"
        raise DeckError(
            error("bad-table", message, None, "compare two batch folders, or two files")
        ) from None
