"""A fit in words, as JSON and as a chart."""

import textwrap
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mitaspy.arrays import max_norm
from mitaspy.diagnostics import counted, listed, printable
from mitaspy.output import plots
from mitaspy.tools.fit import Estimate, Fit
from mitaspy.tools.fit.misfit import Residuals
from mitaspy.tools.residuals import rms

_WIDTH = 100
_MOST_CORRELATIONS = 10  # unknowns, beyond which only the JSON has their matrix


def fit_summary(deck: str, fit: Fit, solver: str, width: int | None = None) -> str:
    files = list(dict.fromkeys(each.file for each in fit.residuals))
    readings = counted(sum(len(each.after) for each in fit.residuals), "reading")
    failed = f", of which {fit.failed_runs:,} failed" if fit.failed_runs else ""
    lines = [f"{deck}: {counted(len(fit.parameters), 'value')} fitted to {readings} in {listed(files)}", ""]
    heading = ("", "start", "fitted", "standard error", "95 % interval")
    lines += _table([heading, *(_estimate_row(*pair) for pair in fit.parameters.items())])
    for name, each in fit.parameters.items():
        if list(each.sets) != [name]:
            sets = listed([f"{member}={value:.6g}" for member, value in each.sets.items()], 5)
            lines.append(f"  {name} is a factor, which gives {sets}")
    lines += [*_correlations(fit), "", *_table(_residual_rows(fit)), ""]
    lines.append(f"It took {counted(fit.runs, 'run')} of the {solver} solver{failed}.")
    for warning in fit.warnings:
        text = f"Warning: {warning.message}." + (
            warning.help and f" {warning.help[0].upper()}{warning.help[1:]}."
        )
        lines += ["", *textwrap.wrap(text, width or _WIDTH, break_on_hyphens=False)]
    return "".join(f"{printable(line)}\n" for line in lines)


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    cells = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in rows)
    return [f"  {'   '.join(row)}".rstrip() for row in cells]


def _estimate_row(name: str, each: Estimate) -> tuple[str, ...]:
    error = "undetermined" if each.standard_error is None else f"{each.standard_error:.4g}"
    interval = "{:.5g} to {:.5g}".format(*each.interval_95) if each.interval_95 else ""
    return name, f"{each.start:.6g}", f"{each.value:.6g}", error, "on its bound" if each.bound else interval


def _correlations(fit: Fit) -> Iterator[str]:
    names = [name for name, row in fit.correlations.items() if row[name] is not None]
    if 1 < len(names) <= _MOST_CORRELATIONS:
        rows = [
            (one, *(f"{fit.correlations[one][other]:+.3f}" * (j < i) for j, other in enumerate(names[:-1])))
            for i, one in enumerate(names)
        ]
        yield ""
        yield from _table([("correlations", *names[:-1]), *rows[1:]])


def _labels(columns: Sequence[Residuals]) -> list[str]:
    """Each column's name, with its file and its test where the name alone would not tell it from another."""
    has_files = len({each.file for each in columns}) > 1
    names = [
        each.column if each.column == each.target else f"{each.column} as {each.target}" for each in columns
    ]
    names = [
        f"{Path(each.file).name}: " * has_files + name for each, name in zip(columns, names, strict=True)
    ]
    return [
        name + f", test {names[: at + 1].count(name)}" * (names.count(name) > 1)
        for at, name in enumerate(names)
    ]


def _residual_rows(fit: Fit) -> list[tuple[str, ...]]:
    rows: list[tuple[str, ...]] = [("residuals", "readings", "rms before", "rms after", "largest after")]
    for label, each in zip(_labels(fit.residuals), fit.residuals, strict=True):
        sizes = rms(each.before), rms(each.after), max_norm(each.after)
        rows.append((label, f"{len(each.after):,}", *(f"{size:.4g}" for size in sizes)))
    return rows


def fit_entry(fit: Fit) -> dict[str, Any]:
    return {
        "converged": fit.converged,
        "parameters": {name: each._asdict() for name, each in fit.parameters.items()},
        "correlations": fit.correlations,
        "readings": sum(len(each.after) for each in fit.residuals),
        "degrees_of_freedom": fit.degrees_of_freedom,
        "rms_before": fit.rms_before,
        "rms_after": fit.rms_after,
        "residuals": [
            {
                "file": each.file,
                "column": each.column,
                "target": each.target,
                "rms_before": rms(each.before),
                "rms_after": rms(each.after),
                "has_pattern": each.has_pattern,
                "row" if each.is_steady else "time": each.time.tolist(),
                **{key: getattr(each, key).tolist() for key in ("measured", "before", "after")},
            }
            for each in fit.residuals
        ],
        "runs": fit.runs,
        "failed_runs": fit.failed_runs,
        "rtol": fit.rtol,
    }


def fit_chart(title: str, fit: Fit) -> plots.Chart:
    """The readings as points under the model's lines, above the residuals."""
    upper, lower = [], []
    for at, (label, each, curve) in enumerate(
        zip(_labels(fit.residuals), fit.residuals, fit.curves, strict=True)
    ):
        upper.append(plots.Trace(label, each.time, each.measured, at, is_scatter=True))
        upper.append(plots.Trace("model" * (len(fit.residuals) == 1), *curve, at, dots=each.is_steady))
        lower.append(plots.Trace("", each.time, each.after, at, is_scatter=True))
    steady = [each.is_steady for each in fit.residuals]
    x_label = "Row" if all(steady) else "Time, as the data give it" + ", or row" * any(steady)
    values = ", ".join(f"{name} = {each.value:.5g}" for name, each in fit.parameters.items())
    below = plots.Chart("", x_label, "Reading less model", lower)
    return plots.Chart(
        f"{title}\nfitted {values}".strip(),
        x_label,
        "Readings, and the model's lines",
        upper,
        below=below,
        warnings=plots.warning_lines(fit.warnings[::-1]),
    )
