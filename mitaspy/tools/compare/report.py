"""The report of a comparison, as text and as JSON fields."""

from collections import Counter
from typing import Any

from mitaspy.diagnostics import counted
from mitaspy.tools.compare.comparison import Comparison, Verdict


def fields(comparison: Comparison) -> dict[str, Any]:
    return {
        **comparison._asdict(),
        "largest": comparison.largest._asdict() if comparison.largest else None,
        "left_out": [each._asdict() for each in comparison.left_out if each],
    }


def describe(comparison: Comparison) -> list[str]:
    largest = comparison.largest
    if largest is None:
        return [f"{comparison.verdict}: {comparison.remarks[0]}", *comparison.remarks[1:]]
    size = "" if largest.size is None else f" {largest.size:.4g},"
    headline, remarks = [f"the largest difference is{size} in {largest.where()}"], list(comparison.remarks)
    if comparison.verdict == "inconclusive":
        headline.insert(0, remarks.pop(0))
    return [
        f"{comparison.verdict}: {headline[0]}",
        *headline[1:],
        f"{comparison.beyond:,} of {counted(comparison.values, 'value')} beyond the tolerance of "
        f"{largest.tolerance:.3g}, in {counted(comparison.rows, 'row')}",
        *remarks,
    ]


def overall(decks: dict[str, Comparison]) -> tuple[Comparison, list[str]]:
    """Lists each deck that does not agree, and ends with the largest difference of all."""
    counts = Counter(each.verdict for each in decks.values())
    lines = [f"{name}: {describe(each)[0]}" for name, each in decks.items() if each.verdict != "agrees"]
    found = [(each.largest, name) for name, each in decks.items() if each.largest]
    is_agreed = found and not counts["inconclusive"]
    otherwise: Verdict = "agrees" if is_agreed else "inconclusive" if found else "nothing in common"
    whole = Comparison("differs" if counts["differs"] else otherwise)
    if found:
        largest, name = max(found, key=lambda pair: float("inf") if pair[0].size is None else pair[0].size)
        totals: dict[str, Any] = {
            field: sum(getattr(each, field) for each in decks.values())
            for field in ("values", "beyond", "rows")
        }
        whole = whole._replace(largest=largest._replace(column=f"{name}, {largest.column}"), **totals)
    remark = ", ".join(f"{verdict}: {counted(count, 'deck')}" for verdict, count in sorted(counts.items()))
    whole = whole._replace(remarks=(remark,))
    return whole, [*lines, *[""] * bool(lines), *describe(whole)]
