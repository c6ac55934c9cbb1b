"""Predicts a sensor's plunge response from the modes of a heating step in situ."""

import math
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.solve.modes import Mode
from mitaspy.tools.measured.curves import TAIL, Curve, crossing, series_shares
from mitaspy.tools.measured.selection import Figure, Selection, figures
from mitaspy.tools.response.curve import NOTICEABLE, SHARES
from mitaspy.tools.response.in_situ import plunge_estimates

_VISIBLE = 3.0  # standard deviations
_DOUBTFUL, _USELESS = 0.03, 0.1  # how far a predicted plunge time may be out, as a share of it


class Prediction(NamedTuple):
    """The plunge response that a heating step's modes imply."""

    estimates: tuple[Figure, ...]  # τ1·[1 − Σ ln(1 − τi/τ1)], from 1, 2 and 3 modes
    times: tuple[Figure, ...]  # of the modes as lags in series; none if they would mislead
    hidden: float  # the share that modes too faint to see could add
    is_too_noisy: bool
    doubts: tuple[str, ...]


def _plunge_times(curve: Curve) -> FloatArray:
    return np.array([crossing(curve.constants, series_shares(curve.constants), share) for share in SHARES])


def _estimates_from(constants: FloatArray) -> FloatArray:
    return np.array(plunge_estimates([Mode(each) for each in constants.tolist()]))


def _estimates(curve: Curve) -> FloatArray:
    return _estimates_from(curve.constants)


def predict_plunge(chosen: Selection, length: float) -> Prediction:
    """At the insulated end of a stack, a plunge has the modes of the heating step, as lags in series."""
    curve = chosen.curve
    estimates = figures(_estimates(curve), chosen.errors(_estimates, with_rivals=False), length)
    times, hidden = (
        figures(_plunge_times(curve), chosen.errors(_plunge_times), length),
        _hidden_share(chosen),
    )
    doubt, doubts = 2 * times[1].error / times[1].value + hidden, []
    is_too_noisy = doubt > _DOUBTFUL or (curve.form.modes == 1 and hidden > _DOUBTFUL / 10)
    if is_too_noisy and curve.form.modes == 1:
        doubts.append(
            "the noise is too great to show any mode but the slowest, so the estimate is only a lower limit: "
            f"one hidden mode could add {100 * hidden:.2g} %"
        )
    if doubt > _DOUBTFUL:
        doubts.append(
            f"the noise is too great: the plunge time may be out by {100 * doubt:.2g} %; average more tests"
        )
    if curve.form.modes > 1 and (wall := chosen.as_wall()):
        whole = float(_estimates_from(np.append(wall.constants[0], wall.constants[1] * TAIL))[-1]) * length
        if (missed := whole / estimates[-1].value - 1) > max(hidden, _DOUBTFUL):
            doubts.append(
                "the record's fast part may be many small modes, as in a solid wall, and not the few found: "
                f"they would add {100 * missed:.2g} %"
            )
        doubt, hidden = doubt + max(missed - hidden, 0), max(hidden, missed)
    if is_unlike := bool(np.any(curve.amplitudes / curve.change < -NOTICEABLE)):
        doubts.append(
            "the record starts with a lag or overshoots, which a heated element's own reading cannot do"
        )
    return Prediction(
        estimates, () if doubt > _USELESS or is_unlike else times, hidden, is_too_noisy, tuple(doubts)
    )


def _hidden_share(chosen: Selection) -> float:
    """What the slowest further mode that the noise could hide would add to the plunge time.

    Its amplitude is taken to be in proportion to its time constant, as in a uniform wall.
    """
    curve, ratio = chosen.curve, 0.0
    since, constants = np.maximum(chosen.time - curve.start, 0), curve.constants
    for ratio in np.geomspace(1e-4, 0.5 * constants[-1] / constants[0], 40).tolist():
        addition = -np.expm1(-since / (ratio * constants[0])) * ratio * curve.amplitudes[0]
        if chosen.visibility(addition) > _VISIBLE:
            break
    return -math.log1p(-ratio)
