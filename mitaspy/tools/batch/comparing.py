"""Compares a deck's run with its old listing, and with the old copies of the files that it writes."""

import re
from pathlib import Path

import numpy as np

from mitaspy.deck.encodings import decode
from mitaspy.diagnostics import DeckError
from mitaspy.tools.batch import jobs
from mitaspy.tools.batch.jobs import Job, Record
from mitaspy.tools.batch.old_results import Neighbourhood, shown
from mitaspy.tools.compare.comparison import Comparison, compare_tables
from mitaspy.tools.compare.results import ResultTable, read_result
from mitaspy.tools.compare.tolerances import LISTING_TOLERANCE
from mitaspy.tools.tables import read_table
from mitaspy.tools.tables.numbers import last_digits, to_float
from mitaspy.tools.tables.reader import as_text

_WORST_FIRST = ("differs", "nothing in common", "inconclusive", "agrees in part", "agrees")
_DECIMAL = re.compile(r"[-+]?(?<![\w.])\d*+\.\d++(?:[ED][-+]?\d++)?", re.IGNORECASE)


def compare_with_old(job: Job, record: Record, neighbourhood: Neighbourhood) -> Record:
    """The facts for the job's record. The verdict is the worst of any file's."""
    deck, folder = Path(job.deck), Path(job.folder)
    tolerance = None if job.options.compare == LISTING_TOLERANCE else job.options.compare
    old = neighbourhood.old_results(deck, job.name, jobs.new_files(record))
    found = []
    if old.listing:
        name = shown(old.listing, deck)
        found.append(_facts(_as_tables(folder / jobs.TEMPERATURES, old.listing, name, tolerance), name))
    for written, copy in old.copies.items():
        name, ours = shown(copy, deck), folder / jobs.FILES / written
        for comparison in _compare_files(ours, copy, name, tolerance):
            facts = _facts(comparison, name)
            if facts["compare"] == "differs" and (rival := _other_writer(deck, written, neighbourhood)):
                where = f"{facts['compare_where']}; {rival.name} names that file too, and may have written it"
                facts |= {"compare": "inconclusive", "compare_where": where}
            found.append(facts)
    found.sort(key=lambda each: (_WORST_FIRST.index(each["compare"]), -(each["compare_difference"] or 0)))
    return {**(found[0] if found else {}), "old_results": old.hashes(deck)}


def _facts(found: Comparison, name: str) -> Record:
    """It agrees only in part if the old file has values that the run lacks."""
    where = f"{found.largest.where()} in {name}" if found.largest else name
    return {
        "compare": "agrees in part" if found.verdict == "agrees" and found.left_out[1] else found.verdict,
        "compare_difference": found.largest.size if found.largest else None,
        "compare_where": "; ".join([where, *found.remarks]),
    }


def _as_tables(ours: Path, old: Path, name: str, tolerance: float | None) -> Comparison:
    try:
        return compare_tables(
            read_result(ours, "the run"), read_result(old, name)._replace(is_printed=True), tolerance
        )
    except DeckError as failure:
        return Comparison("nothing in common", remarks=(failure.diagnostics[0].message,))


def _compare_files(ours: Path, old: Path, name: str, tolerance: float | None) -> list[Comparison]:
    """Their tables, and then in order the decimal numbers in any other lines, such as `MAX = 12.5`."""
    try:
        rows = [{span.line for span in read_table(path).spans} for path in (ours, old)]
    except DeckError:
        rows = [set(), set()]
    found = [_as_tables(ours, old, name, tolerance)] if all(rows) else []
    if found and (found[0].verdict == "nothing in common" and max(map(len, rows)) == 1):
        found, rows = [], [set(), set()]
    if found and read_table(old).is_listing:
        return found
    one, other = _loose_numbers(ours, "the run", rows[0]), _loose_numbers(old, name, rows[1])
    if one.values.size != other.values.size:
        counts = (
            f"the run writes {one.values.size:,} numbers outside a table, and it has {other.values.size:,}"
        )
        found.append(Comparison("inconclusive", remarks=(counts,)))
    elif one.values.size:
        found.append(compare_tables(one, other, tolerance))
    return found


def _loose_numbers(path: Path, name: str, table_lines: set[int]) -> ResultTable:
    lines = enumerate(as_text(path.read_bytes()).split("\n"), 1)
    cells = [cell for number, line in lines if number not in table_lines for cell in _DECIMAL.findall(line)]
    values = np.array([[to_float(cell) for cell in cells]])
    digits = np.array([[last_digits([cell])[0] for cell in cells]])
    names = [f"number {n}" for n in range(1, len(cells) + 1)]
    return ResultTable(name, names, None, values, np.isfinite(values), digits, True)


def _other_writer(deck: Path, written: str, neighbourhood: Neighbourhood) -> Path | None:
    quoted = re.compile(rf"""['"] *{re.escape(written)} *['"]""", re.IGNORECASE)
    others = neighbourhood.other_decks(deck)
    return next((other for other in others if quoted.search(decode(other.read_bytes()))), None)
