"""Draws charts with matplotlib, which the `plot` extra installs."""

import io
import os
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import DeckError, Diagnostic, error, printable
from mitaspy.output.files import write_whole

FORMATS = ("png", "svg", "pdf")
TIME_CONSTANT_SHARE = 0.632
THETA_LABEL = "θ = (Ti − T)/(Ti − Tf)"
TEMPERATURE_LABEL = "Temperature, in the deck's units"
TIME_LABEL = "Time, in the deck's units"

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999", "#8C564B")
_LINES = ("-", "--", ":", "-.")
FEW_POINTS = 60
_MOST_WARNINGS = 3


class Trace(NamedTuple):
    """One line of a chart."""

    label: str  # empty for none in the legend
    x: FloatArray
    y: FloatArray
    colour: int
    line: int = 0  # solid, dashed, dotted or dash-dotted
    dots: bool = True  # whether to mark each point, where there are few
    is_scatter: bool = False  # points alone, as for readings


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
    warnings: Sequence[str] = ()  # written beneath it, so that the picture cannot travel without them


def check_plot(path: Path) -> None:
    """Raises DeckError if no plot could be saved there, so that no run is wasted."""
    if path.suffix[1:].lower() not in FORMATS:
        raise DeckError(
            error("bad-output", f"cannot tell the format of {path}", None, "end it in .png, .svg or .pdf")
        )
    if find_spec("matplotlib") is None:
        raise DeckError(error("missing-extra", "plots need matplotlib", None, "pip install 'mitaspy[plot]'"))


def warning_lines(diagnostics: Iterable[Diagnostic]) -> list[str]:
    """A run's errors and warnings, the last first, since those of the run follow those of the deck."""
    first = {each.code: each for each in reversed(list(diagnostics)) if each.severity != "note"}
    lines = [f"{each.severity}[{each.code}]: {each.message}" for each in first.values()]
    return lines if len(lines) <= _MOST_WARNINGS else [*lines[:_MOST_WARNINGS], "and more warnings"]


@contextmanager
def _plain_text() -> Iterator[None]:
    """A title is text, so its dollar signs start no formula; a glyph that the font lacks is only a box."""
    import matplotlib

    with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        yield


def draw_chart(chart: Chart, new_figure: Callable[..., Any] | None = None) -> Any:
    """The chart as a matplotlib figure. Unless pyplot's `figure` makes it, it belongs to no window."""
    from matplotlib.figure import Figure

    height = (6.4 if chart.below else 4.6) + 0.25 * len(chart.warnings)
    with _plain_text():
        figure = (new_figure or Figure)(figsize=(8, height), dpi=120, layout="constrained")
        if chart.below:
            upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
            _draw(chart._replace(x_label="", warnings=()), upper)
            _draw(chart.below._replace(warnings=chart.warnings), lower)
        else:
            _draw(chart, figure.add_subplot())
    return figure


def draw_on(chart: Chart, axes: Any) -> None:
    with _plain_text():
        _draw(chart, axes)


def save_chart(chart: Chart, path: Path, complete: bool = True) -> Path:
    """Raises RunError. The file keeps a partial name unless it is whole and its run `complete`."""
    image = io.BytesIO()
    with _plain_text():
        draw_chart(chart).savefig(image, format=path.suffix[1:].lower())
    with suppress(OSError):  # the results folder may be yet to make
        Path(os.path.realpath(path)).parent.mkdir(exist_ok=True)
    return write_whole(path, image.getvalue(), complete)


def _draw(chart: Chart, axes: Any) -> None:
    for curve in chart.curves:
        has_dots = bool(chart.ticks) or curve.is_scatter or (curve.dots and len(curve.x) <= FEW_POINTS)
        axes.plot(
            curve.x,
            curve.y,
            label=printable(curve.label),
            color=COLOURS[curve.colour % len(COLOURS)],
            linestyle="none"
            if chart.ticks or curve.is_scatter
            else _LINES[(curve.line + curve.colour // len(COLOURS)) % len(_LINES)],
            linewidth=1.5,
            marker="o" if has_dots else "",
            markersize=5 if chart.ticks or (curve.is_scatter and len(curve.x) <= FEW_POINTS) else 2.5,
            alpha=0.45 if curve.is_scatter else 1.0,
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
            range(len(chart.ticks)),
            chart.ticks,
            rotation=90 if len(chart.ticks) * max(6, *map(len, chart.ticks)) > 72 else 0,
            fontsize=8,
        )
    title = "\n".join(printable(line.strip())[:80] for line in chart.title.split("\n")[:3])
    axes.set_title(title, fontsize=10, loc="left")
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    if any(curve.label for curve in chart.curves):
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    if chart.warnings:
        lines = (textwrap.fill(printable(line), 95, max_lines=2) for line in chart.warnings)
        at = axes.transAxes, axes.xaxis.label
        text = {"color": "#B3261E", "fontsize": 8, "textcoords": "offset points", "va": "top"}
        axes.annotate("\n".join(lines), (0, 0), (0, -6), xycoords=at, **text)
