"""A measured response in words, as JSON, as CSV and as a chart. `scale` multiplies every time."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from mitaspy.diagnostics import counted, printable
from mitaspy.output import plots
from mitaspy.tools.measured.analysis import MeasuredResponse
from mitaspy.tools.measured.plunge import Prediction
from mitaspy.tools.measured.selection import Figure
from mitaspy.tools.response import SHARES
from mitaspy.tools.response.files import TIME_KEYS
from mitaspy.tools.response.summary import table_lines


def _shown(figure: Figure, scale: float = 1.0) -> str:
    """To the second digit of its error, and to seven at most."""
    value, error = figure.value * scale, figure.error * scale
    if not error or error > 10 * abs(value) > 0:
        return f"{value:.6g}" + " (undetermined)" * bool(error)
    places = min(1 - math.floor(math.log10(error)), 6 - math.floor(math.log10(abs(value) or error)))
    if not 0 <= places <= 9:
        return f"{value:.5g} ± {error:.2g}"
    return f"{value:.{places}f} ± {max(error, 10.0**-places):.{places}f}"


def _verdict(found: MeasuredResponse) -> str:
    if found.final is None:
        return f"has no response time: it {found.reason}"
    return f"goes from {_shown(found.initial)} and settles at {_shown(found.final)}"


def _time_rows(times: Sequence[Figure], scale: float) -> list[tuple[str, str]]:
    return [
        (f"{100 * share:g} % time", _shown(time, scale)) for share, time in zip(SHARES, times, strict=False)
    ]


def measured_summary(name: str, found: MeasuredResponse, scale: float) -> str:
    record = found.record
    lines = [f"{name}: column {record.column} {_verdict(found)}"]
    if found.times:
        modes = ", ".join(_shown(each, scale) for each in found.constants)
        noise = f"{found.noise:.2g} in each of {counted(len(record.time), 'reading')}"
        rows = [*_time_rows(found.times, scale), ("modes", modes), ("step at", _shown(found.start, scale))]
        units = (record.unit or "the data's units") + (f" × {scale:g}" if scale != 1 else "")
        lines += table_lines([*rows, ("noise", noise)])
        lines += ["", f"Times are in {units}, from the step. Each ± is one standard error."]
    lines += found.remarks
    if found.prediction:
        lines += _prediction(found.prediction, scale)
    return "".join(f"{printable(line)}\n" for line in lines)


def _prediction(plunge: Prediction, scale: float) -> Iterator[str]:
    rows = [(f"from {counted(n, 'mode')}", _shown(each, scale)) for n, each in enumerate(plunge.estimates, 1)]
    yield from (
        "",
        "In situ: those are the times of the heating step. Plunge time constant",
        *table_lines(rows),
    )
    if plunge.times:
        yield from ("", "Predicted plunge response", *table_lines(_time_rows(plunge.times, scale)))
        yield f"Modes too faint to see could add {100 * plunge.hidden:.2g} %."
    yield "The method holds for an element at the insulated centre of a one-dimensional sensor."
    if plunge.doubts:
        yield from ("", "Do not rely on the estimate:", *(f"  - {doubt}" for doubt in plunge.doubts))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _entries(figures: dict[str, Figure | None]) -> dict[str, Any]:
    errors = {key: each and _finite(each.error) for key, each in figures.items()}
    return {**{key: each and each.value for key, each in figures.items()}, "standard_errors": errors}


def _scaled(figure: Figure, scale: float) -> Figure:
    return Figure(figure.value * scale, figure.error * scale)


def _curve_entry(found: MeasuredResponse, times: Sequence[Figure], scale: float) -> dict[str, Any]:
    figures: dict[str, Figure | None] = dict.fromkeys(TIME_KEYS)
    figures |= {key: _scaled(each, scale) for key, each in zip(TIME_KEYS, times, strict=False)}
    ends = {"start": _scaled(found.start, scale), "initial": found.initial, "final": found.final}
    return {
        "verdict": found.verdict,
        "summary": _verdict(found),
        **_entries(ends | figures),
        "overshoot": found.overshoot,
    }


def measured_entry(found: MeasuredResponse, scale: float) -> dict[str, Any]:
    """The keys are those for a deck. So with a heating step, the top level has the plunge's times."""
    record, plunge = found.record, found.prediction
    curve = {
        "time": ((record.time - found.start.value) * scale).tolist(),
        "temperature": record.value.tolist(),
        "fitted": found.fitted.tolist(),
    }
    return {
        "column": record.column,
        "time_scale": scale,
        **_curve_entry(found, plunge.times if plunge else found.times, scale),
        "curve": curve,
        "modes": [
            {
                "time_constant": each.value * scale,
                "period": None,
                "standard_error": _finite(each.error * scale),
                "share": share,
            }
            for each, share in zip(found.constants, found.shares, strict=True)
        ],
        "noise": found.noise,
        "remarks": list(found.remarks),
        "in_situ": plunge
        and {
            "heating": {**_curve_entry(found, found.times, scale), "curve": curve},
            "estimates": [each.value * scale for each in plunge.estimates],
            "standard_errors": [_finite(each.error * scale) for each in plunge.estimates],
            "hidden_share": plunge.hidden,
            "too_noisy": plunge.is_too_noisy,
            "doubts": plunge.doubts,
        },
    }


def measured_rows(found: MeasuredResponse, scale: float) -> Iterator[str]:
    yield "curve,time,temperature,theta\n"
    times, initial = ((found.record.time - found.start.value) * scale).tolist(), found.initial.value
    for name, values in ("measured", found.record.value), ("fitted", found.fitted):
        for time, value in zip(times, values.tolist(), strict=True):
            theta = (value - initial) / (found.final.value - initial) if found.final else ""
            yield f"{name},{time},{value},{theta}\n"


def measured_chart(name: str, found: MeasuredResponse, scale: float) -> plots.Chart:
    """The readings and their curve, above the residuals."""
    record = found.record
    time, x_label = (
        (record.time - found.start.value) * scale,
        "Time from the step" + f" × {scale:g}" * (scale != 1),
    )
    lines = [
        plots.Trace("readings", time, record.value, 0, is_scatter=True),
        plots.Trace("fitted", time, found.fitted, 1, dots=False),
    ]
    residuals = [plots.Trace("", time, record.value - found.fitted, 0, is_scatter=True)]
    title = f"{name}\n63.2 % time {_shown(found.times[1], scale)}" if found.times else name
    warnings = found.prediction.doubts if found.prediction else [_verdict(found)] * (not found.times)
    below = plots.Chart("", x_label, "Reading less curve", residuals)
    return plots.Chart(title, x_label, record.column, lines, below=below, warnings=warnings)
