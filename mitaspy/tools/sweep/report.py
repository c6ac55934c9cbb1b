"""The report of a sweep: one table of all its cases, a summary, and JSON."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from mitaspy.diagnostics import Diagnostic, Span, counted
from mitaspy.executor import Model
from mitaspy.output.cells import aligned
from mitaspy.output.documents import document
from mitaspy.output.writers import output_columns
from mitaspy.tools.sweep.cases import RESPONSE_COLUMNS, Case

_MOST_SHOWN = 40


def columns(model: Model, cases: Sequence[Case], scale: float | None) -> list[str]:
    own = output_columns(model)
    names = [f"{name}_set" if name in own else name for name in cases[0].values]
    return ["case", *names, *own, *(RESPONSE_COLUMNS if scale else ())]


def rows(cases: Sequence[Case], scale: float | None) -> Iterator[list[float | None]]:
    """A row for each output of each case. With a time scale, the response times end every row."""
    for case in cases:
        for output in case.history():
            cells = (value if math.isfinite(value) else None for value in output)
            yield [case.number, *case.values.values(), *cells, *(case.response(scale) if scale else ())]


def sweep_document(
    model: Model,
    cases: Sequence[Case],
    scale: float | None,
    ended_by: Sequence[Diagnostic],
    files: list[Path],
) -> str:
    described = []
    for case in cases:
        entry = {"case": case.number, "values": case.values, "status": case.status}
        if scale:
            entry |= dict(zip(RESPONSE_COLUMNS, case.response(scale), strict=True), verdict=case.verdict)
        described.append(entry | {"diagnostics": case.record.get("diagnostics", [])})
    status = "interrupted" if ended_by else "complete" if is_complete(cases) else "failed"
    table = {"columns": columns(model, cases, None), "rows": list(rows(cases, None))}
    return document("sweep", status, ended_by, cases=described, **table, files=list(map(str, files)))


def is_complete(cases: Sequence[Case]) -> bool:
    return all(case.status == "complete" for case in cases)


def findings(model: Model, cases: Sequence[Case]) -> list[Diagnostic]:
    """Each kind of diagnostic once, from the first case that has it, less the deck's own."""
    known = {(found.code, found.message) for found in model.diagnostics}
    first: dict[str, Diagnostic] = {}
    for case in cases:
        for found in case.record.get("diagnostics", ()):
            if (code := found["code"]) in first:
                first[code] = first[code]._replace(repeats=first[code].repeats + 1)
            elif (code, found["message"]) not in known:
                line = f" (line {found['line']})" if found["line"] else ""
                message = f"with {case.label}: {found['message']}{line}"
                span = Span(found["file"]) if found["file"] else None
                first[code] = Diagnostic(found["severity"], code, message, span, found["help"])
    return list(first.values())


def summary(cases: Sequence[Case], scale: float | None) -> list[str]:
    complete = sum(case.status == "complete" for case in cases)
    cells = [[*cases[0].values, "status", *(("50 %", "63.2 %", "90 %", "node") if scale else ())]]
    for case in cases[:_MOST_SHOWN]:
        cells.append([*(f"{value:.10g}" for value in case.values.values()), case.status])
        if scale:
            cells[-1] += [
                *("" if t is None else f"{t:.5g}" for t in case.response(scale)),
                case.verdict or "",
            ]
    shown = aligned(cells) if scale or complete < len(cases) else []
    return [*shown, f"{complete:,} of {counted(len(cases), 'case')} complete"]
