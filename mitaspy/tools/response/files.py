"""A node's response as JSON, CSV and a chart. `scale` multiplies every time."""

from collections.abc import Iterator
from typing import Any

from mitaspy.output import plots
from mitaspy.tools.response import Response, StepResponse
from mitaspy.tools.response.summary import remarks, verdict

TIME_KEYS = ("time_50", "time_63", "time_90")
_SHOWN = 0.01  # the chart ends once θ stays this near to 1


def response_entry(found: Response, scale: float) -> dict[str, Any]:
    test = found.in_situ
    return {
        "node": found.node,
        "routine": found.routine,
        "time_scale": scale,
        "start": found.start * scale,
        **_curve_entry(found.curve, scale),
        "modes": [
            {"time_constant": mode.time_constant * scale, "period": mode.period and mode.period * scale}
            for mode in found.modes
        ],
        "linearised": found.linearised,
        "remarks": list(remarks(found, scale)),
        "in_situ": test
        and {
            "heat": test.heat,
            "heating": test.curve and _curve_entry(test.curve, scale),
            "estimates": [estimate * scale for estimate in test.estimates],
            "doubts": test.doubts,
        },
    }


def _curve_entry(curve: StepResponse, scale: float) -> dict[str, Any]:
    return {
        "verdict": curve.verdict,
        "summary": verdict(curve, scale),
        "initial": curve.initial,
        "final": curve.final,
        **{key: time and time * scale for key, time in zip(TIME_KEYS, curve.times, strict=True)},
        "overshoot": curve.overshoot,
        "curve": {"time": (curve.time * scale).tolist(), "temperature": curve.temperature.tolist()},
    }


def _curves(found: Response) -> dict[str, StepResponse]:
    heating = found.in_situ and found.in_situ.curve
    return {"deck": found.curve, **({"heating": heating} if heating else {})}


def response_rows(found: Response, scale: float) -> Iterator[str]:
    yield "curve,time,temperature,theta\n"
    for name, curve in _curves(found).items():
        theta = curve.theta
        shares = [""] * len(curve.time) if theta is None else theta.tolist()
        for row in zip((curve.time * scale).tolist(), curve.temperature.tolist(), shares, strict=True):
            yield ",".join(map(str, (name, *row))) + "\n"


def response_chart(title: str, found: Response, scale: float) -> plots.Chart:
    """θ where the node settles, and otherwise its temperature."""
    title = f"{title}\nresponse of node {found.node}".strip()
    x_label = plots.TIME_LABEL + (f" × {scale:g}" if scale != 1 else "")
    thetas = {name: (c, theta) for name, c in _curves(found).items() if (theta := c.theta) is not None}
    if not thetas:
        line = plots.Trace("", found.curve.time * scale, found.curve.temperature, 0, dots=False)
        return plots.Chart(title, x_label, plots.TEMPERATURE_LABEL, [line])
    end = 1.2 * max(curve.time[abs(theta - 1) > _SHOWN][-1] for curve, theta in thetas.values())
    labels = {"deck": "deck's transient", "heating": "heating step"}
    lines, marks = [], []
    for at, (name, (curve, theta)) in enumerate(thetas.items()):
        shown = slice(int(curve.time.searchsorted(end)) + 1)
        label = labels[name] if found.in_situ else ""
        lines.append(plots.Trace(label, curve.time[shown] * scale, theta[shown], at, at, dots=False))
        time = (curve.times[1] or 0.0) * scale
        marks.append((time, f"{time:.4g} {label}".strip()))
    return plots.Chart(title, x_label, plots.THETA_LABEL, lines, plots.TIME_CONSTANT_SHARE, marks)
