"""Draws charts with matplotlib, which the `plot` extra installs."""

import io
import os
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import DeckError, error, printable
from mitaspy.logic.units import PARTIAL
from mitaspy.output.files import write_failure

FORMATS = ("png", "svg", "pdf")
TIME_CONSTANT_SHARE = 0.632
THETA_LABEL = "θ = (Ti − T)/(Ti − Tf)"
TEMPERATURE_LABEL = "Temperature, in the deck's units"
TIME_LABEL = "Time, in the deck's units"

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999", "#8C564B")
_LINES = ("-", "--", ":", "-.")
_FEW_POINTS = 60


class Trace(NamedTuple):
    """One line of a chart."""

    label: str  # empty for none in the legend
    x: FloatArray
    y: FloatArray
    colour: int
    line: int = 0  # solid, dashed, dotted or dash-dotted
    dots: bool = True  # whether to mark each point, where there are few


class Chart(NamedTuple):
    """A chart as plain data, with no matplotlib in it."""

    title: str
    x_label: str
    y_label: str
    curves: Sequence[Trace]
    level: float | None = None  # where the 63.2 % mark is drawn
    times: Sequence[tuple[float, str]] = ()  # labelled upright marks
    ticks: Sequence[str] = ()  # names for x = 0, 1, 2 …, whose points are then not joined
    below: "Chart | None" = None  # a lower panel on the same x axis


def check_plot(path: Path) -> None:
    """Raises DeckError if no plot could be saved there, so that no run is wasted."""
    if path.suffix[1:].lower() not in FORMATS:
        raise DeckError(
            error("bad-output", f"cannot tell the format of {path}", None, "end it in .png, .svg or .pdf")
        )
    if find_spec("matplotlib") is None:
        raise DeckError(error("missing-extra", "plots need matplotlib", None, "pip install 'mitaspy[plot]'"))


def save_chart(chart: Chart, path: Path) -> Path:
    """Raises RunError. The file gets its name only once it is whole."""
    import matplotlib
    from matplotlib.figure import Figure

    image = io.BytesIO()
    # A title is text, so its dollar signs start no formula; a glyph that the font lacks is only a box.
    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        figure = Figure(figsize=(8, 6.4 if chart.below else 4.6), dpi=120, layout="constrained")
        if chart.below:
            upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
            _draw(chart._replace(x_label=""), upper)
            _draw(chart.below, lower)
        else:
            _draw(chart, figure.add_subplot())
        figure.savefig(image, format=path.suffix[1:].lower())
    working = Path(f"{os.path.realpath(path)}{PARTIAL}")
    try:
        working.parent.mkdir(exist_ok=True)
        working.unlink(missing_ok=True)
        working.write_bytes(image.getvalue())
        working.replace(os.path.realpath(path))
    except OSError as cause:
        raise write_failure(path, cause) from None
    return path


def _draw(chart: Chart, axes: Any) -> None:
    for curve in chart.curves:
        has_dots = bool(chart.ticks) or (curve.dots and len(curve.x) <= _FEW_POINTS)
        axes.plot(
            curve.x,
            curve.y,
            label=printable(curve.label),
            color=_COLOURS[curve.colour % len(_COLOURS)],
            linestyle="none"
            if chart.ticks
            else _LINES[(curve.line + curve.colour // len(_COLOURS)) % len(_LINES)],
            linewidth=1.5,
            marker="o" if has_dots else "",
            markersize=5 if chart.ticks else 2.5,
        )
    mark = {"color": "0.35", "linewidth": 0.8, "linestyle": (0, (5, 3))}
    text = {"color": "0.25", "fontsize": 9, "textcoords": "offset points"}
    if chart.level is not None:
        axes.axhline(chart.level, **mark)
        at = axes.get_yaxis_transform()
        axes.annotate("63.2 %", (1, chart.level), (-3, 3), xycoords=at, ha="right", **text)
    for number, (time, label) in enumerate(chart.times):
        axes.axvline(time, **mark)
        axes.annotate(label, (time, 0), (4, 5 + 12 * number), xycoords=axes.get_xaxis_transform(), **text)
    if chart.ticks:
        axes.set_xticks(
            range(len(chart.ticks)), chart.ticks, rotation=90 if len(chart.ticks) > 12 else 0, fontsize=8
        )
    title = "\n".join(printable(line.strip())[:80] for line in chart.title.split("\n")[:3])
    axes.set_title(title, fontsize=10, loc="left")
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    if any(curve.label for curve in chart.curves):
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
