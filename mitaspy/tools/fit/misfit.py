"""The residuals of each column, and what they say about the model."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.diagnostics import Diagnostic, listed
from mitaspy.tools.fit.measurements import Measurements, Series
from mitaspy.tools.residuals import has_pattern, resolution, rms

_NEGLIGIBLE = 2e-5  # of a column's range: less than any sensor resolves
_UNLIKE = 3.0  # a ratio of two columns' scatter
_OFFSETS = {273.15: "kelvins and the other in °C", 459.67: "°R and the other in °F"}
_ENOUGH = 10  # readings, to judge a column's scatter by


class Residuals(NamedTuple):
    """One column of one test, beside the model. Each residual is the reading less the model."""

    file: str
    column: str
    target: str  # the node or written variable
    is_steady: bool
    time: FloatArray  # as the file gives it, or the row of a steady reading
    measured: FloatArray
    before: FloatArray
    after: FloatArray
    has_pattern: bool


def patterns(data: Measurements, residuals: FloatArray) -> list[bool]:
    """For each series, whether its residuals are unlike noise. Steady readings are taken in order of size."""

    def test(series: Series, own: FloatArray) -> bool:
        order = np.argsort(series.values - own) if data.is_steady(series) else slice(None)
        least = max(_NEGLIGIBLE * float(np.ptp(series.values)), 1e-9 * max_norm(series.values))
        return has_pattern(own[order], max(least, 0.75 * resolution(series.values)), len(data.series))

    return [test(*pair) for pair in zip(data.series, data.split(residuals), strict=True)]


def column_residuals(data: Measurements, before: FloatArray, after: FloatArray) -> list[Residuals]:
    parts = zip(data.series, data.split(before), data.split(after), patterns(data, after), strict=True)
    return [
        Residuals(
            s.file, s.column, s.target.name, data.is_steady(s), s.place, s.values, first, last, is_wrong
        )
        for s, first, last, is_wrong in parts
    ]


def misfit_warnings(
    columns: Sequence[Residuals], scatter: float | None, freedom: int, *, is_stated: bool
) -> Iterator[Diagnostic]:
    """`scatter` is in units of the stated noise, if there is one."""
    from scipy.special import chdtrc

    help = (
        "the standard errors are then too small. Look for a missing node or path, or a wrong start or input"
    )
    if wrong := [each for each in columns if each.has_pattern]:
        names = listed(list(dict.fromkeys(each.column for each in wrong)))
        worst = max(max_norm(each.after) for each in wrong)
        message = (
            f"the model does not fit the data: the residuals of {names} follow a pattern, "
            f"of up to {worst:.3g}, that independent noise would not make"
        )
        yield Diagnostic("warning", "wrong-model", message, None, _other_scale(wrong) or help)
    elif is_stated and freedom and scatter and chdtrc(freedom, freedom * scatter**2) < 1e-3:
        message = f"the model does not fit the data: the residuals are {scatter:.3g} times the stated noise"
        yield Diagnostic("warning", "wrong-model", message, None, "or else the noise is greater than stated")
    sizes = sorted((rms(each.after), each.column) for each in columns if len(each.after) >= _ENOUGH)
    if sizes and not (is_stated or wrong) and sizes[-1][0] > _UNLIKE * sizes[0][0] > 0:
        (least, quiet), (most, noisy) = sizes[0], sizes[-1]
        is_rounding = most < _NEGLIGIBLE * max(float(np.ptp(each.measured)) for each in columns)
        if not is_rounding:
            message = (
                f"all readings count alike, but {noisy} scatters by {most:.2g} and {quiet} by {least:.2g}"
            )
            help = "for sound errors, state each column's noise with --sigma COLUMN=VALUE"
            yield Diagnostic("warning", "unequal-noise", message, None, help)


def _other_scale(columns: Sequence[Residuals]) -> str:
    """Advice for a column that starts an absolute scale's offset away from the deck's temperature."""
    for each in columns:
        for offset, scales in _OFFSETS.items():
            if abs(abs(each.before[0]) - offset) < 0.03 * offset:
                return f"{each.column} starts about {offset:g} from the deck: see if one is in {scales}"
    return ""
