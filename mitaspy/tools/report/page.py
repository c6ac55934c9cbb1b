"""Fills the HTML templates. They escape everything, so a deck's text stays text."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from mitaspy.diagnostics import counted, listed, printable
from mitaspy.network.labels import shortened
from mitaspy.tools.report import charts, picture
from mitaspy.tools.report.gathering import Report
from mitaspy.version import __version__

if TYPE_CHECKING:
    from jinja2 import Environment

Row = Mapping[str, Any]

_ALL_UP_TO = 70  # rows, beyond which a table shows those that matter and folds the others away
_FEW = 12
_EXTREME = 5
_MOST_FOLDED = 5_000
_BARS = 8
DOUBTFUL_BALANCE = 0.01  # the share of the heat that may be unaccounted for without remark
_STRIP = 200


def figure(value: float | None, digits: int = 4) -> str:
    """A number for a reader: grouped digits, a true minus, and no exponent unless it is needed."""
    if value is None or not math.isfinite(value):
        return "–"
    text = f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"
    return text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("-", "−")


def _degrees(value: float | None, decimals: int) -> str:
    if value is None or not abs(value) < 1e7:
        return figure(value)
    return f"{value:z.{decimals}f}".replace("-", "−")


def _shown(value: object) -> object:
    """No control character, nor a byte of a file's name that is not UTF-8, reaches the page."""
    return "\n".join(map(printable, value.split("\n"))) if type(value) is str else value


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    environment = Environment(
        loader=PackageLoader("mitaspy.tools.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": figure,
        "degrees": _degrees,
        "counted": counted,
        "listed": listed,
        "shortened": shortened,
        "panels": charts.panels,
        "percent": lambda share: "–" if share is None else f"{figure(100 * share, 3)} %",
        "link": lambda path: "./" + quote(path, errors="surrogateescape"),
    }
    environment.globals |= {"version": __version__, "charts": charts, "drawing": picture}
    return environment


def report_page(report: Report, command: str = "report") -> str:
    """The page names the `command` that made it, by which a batch knows its own."""
    figures = report.figures
    free = [row for row in figures["nodes"] if row["kind"] != "boundary" and row["max"] is not None]
    limited = sorted(
        (row for row in figures["nodes"] if row["margin"] is not None), key=lambda r: r["margin"]
    )
    hottest, coldest = sorted(free, key=lambda row: -row["max"]), sorted(free, key=lambda row: row["min"])
    spread = hottest[0]["max"] - coldest[0]["min"] if free else 0.0
    rows = figures["nodes"]
    if len(rows) > _ALL_UP_TO:
        rows = list({row["node"]: row for row in hottest[:_EXTREME] + coldest[:_EXTREME][::-1]}.values())
    budgets = {kind: _budget_view(each) for kind, each in figures["heat"].items() if each}
    duration = figures["heat"]["transient"]["duration"] if "transient" in budgets else 0.0
    return (
        _environment()
        .get_template("report.html")
        .render(
            command=command,
            report=report,
            run=figures,
            hottest=next(iter(hottest), None),
            coldest=next(iter(coldest), None),
            decimals=min(max(3 - math.floor(math.log10(spread)), 2), 6) if 0 < spread < math.inf else 2,
            limited=limited,
            exceeded=[row for row in limited if row["margin"] < 0],
            node_rows=rows,
            group_rows=_group_extremes(figures["groups"], free),
            budgets=budgets,
            strips=[_strip(heater["periods"], duration) for heater in figures["heaters"] or ()],
            few=_FEW,
            all_up_to=_ALL_UP_TO,
            most_folded=_MOST_FOLDED,
        )
    )


def _group_extremes(groups: Sequence[Row], nodes: Sequence[Row]) -> list[tuple[Row, Row, Row]]:
    """Each group that has any of these nodes, with its coldest and its hottest."""
    by_name = {row["node"]: row for row in nodes}
    return [
        (group, min(own, key=lambda row: row["min"]), max(own, key=lambda row: row["max"]))
        for group in groups
        if (own := [by_name[name] for name in group["nodes"] if name in by_name])
    ]


def _budget_view(budget: Row) -> dict[str, Any]:
    balance = budget["balance"]
    if balance["imbalance"] is None:
        return {"is_known": False, "is_doubtful": True, **budget}
    terms = [(f"source at {row['node']}", row["label"], row["source"]) for row in budget["nodes"]]
    if budget["submodels"] and sum(bool(term[2]) for term in terms) > _BARS:
        terms = [(f"sources in {row['submodel']}", "", row["sources"]) for row in budget["submodels"]]
    terms += [(f"boundary {row['node']}", row["label"], row["heat"]) for row in budget["boundaries"]]
    terms += [("one-way conductors", "", balance["one_way"])]
    stored = [row["stored"] for row in budget["nodes"]]
    terms += [("released by cooling", "", -sum(each for each in stored if each < 0))]
    terms += [("stored by warming", "", -sum(each for each in stored if each > 0))]
    largest = max(balance["in"], balance["out"]) or 1.0

    def side(sign: int) -> list[tuple[str, str, float, float]]:
        own = sorted((term for term in terms if sign * term[2] > 1e-9 * largest), key=lambda t: -abs(t[2]))
        if len(own) > _BARS + 1:
            own[_BARS:] = [(f"{len(own) - _BARS:,} others", "", sum(term[2] for term in own[_BARS:]))]
        return [(name, label, abs(heat), abs(heat) / largest) for name, label, heat in own]

    def through(row: Row) -> float:
        return float(max(abs(row["source"]), row["in"], row["out"]))

    return {
        **budget,
        "is_known": True,
        "is_doubtful": balance["share"] > DOUBTFUL_BALANCE,
        "floor": 1e-9 * largest,
        "sides": {"From": side(1), "To": side(-1)},
        "nodes": sorted(budget["nodes"], key=through, reverse=True),
        "conductors": sorted(budget["conductors"], key=lambda row: -abs(row["heat"] or 0.0)),
    }


def _strip(periods: Sequence[Sequence[float]], duration: float) -> list[tuple[int, float]]:
    """The share of each stretch of the run for which a heater was on."""
    shares = [0.0] * _STRIP
    for start, end in ([time / duration * _STRIP for time in period] for period in periods):
        for at in range(int(start), min(math.ceil(end), _STRIP)):
            shares[at] += min(end, at + 1) - max(start, at)
    return [(at, round(share, 2)) for at, share in enumerate(shares) if share]


def index_page(title: str, rows: Sequence[Row]) -> str:
    """The page of a whole archive. Its rows come in order, each with the `page` that it links to, if any."""
    return _environment().get_template("index.html").render(command="batch", title=title, rows=rows)
