"""What a logged step response says of its sensor."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import DeckError, error
from mitaspy.tools.measured.curves import Curve, crossing
from mitaspy.tools.measured.plunge import Prediction, predict_plunge
from mitaspy.tools.measured.record import Record, white_noise
from mitaspy.tools.measured.selection import Figure, Selection, figures
from mitaspy.tools.residuals import rms
from mitaspy.tools.response.curve import NOTICEABLE, SHARES

_MISFIT = 0.04  # of the change: a smooth residual beyond this is no step response of ours
_VAGUE = 0.3  # the standard error of the 63.2 % time, as a share of it
_SETTLED = 0.98
_FEWEST_STILL = 12  # readings, to say that their changes are only noise
_FEWEST_ON_RISE = 3  # readings between the step and 90 %


class MeasuredResponse(NamedTuple):
    """A record's response. Times are in its own units, and count from the step."""

    record: Record
    verdict: Literal["settles", "still", "returns", "undecided"]
    reason: str  # why it has no times
    fitted: FloatArray  # at the record's times
    noise: float
    start: Figure  # the step's time in the record
    initial: Figure
    final: Figure | None = None
    times: tuple[Figure, ...] = ()
    constants: tuple[Figure, ...] = ()
    shares: tuple[float, ...] = ()  # of the change, for each of those
    overshoot: float = 0.0
    remarks: tuple[str, ...] = ()
    prediction: Prediction | None = None


def _times(curve: Curve) -> FloatArray:
    return np.array(
        [crossing(curve.constants, curve.amplitudes / (curve.change or 1), share) for share in SHARES]
    )


def analyse_record(record: Record, start: float | None = None, *, in_situ: bool = False) -> MeasuredResponse:
    """`start` is the time of the step, if it is known. With `in_situ`, the record is of a heating step."""
    first, length = float(record.time[0]), float(np.ptp(record.time))
    if start is not None and not first - length <= start < record.time[-4]:
        message = f"the record, from {first:g} to {record.time[-1]:g}, shows no step at time {start:g}"
        raise DeckError(error("bad-data", message))
    time = (record.time - first) / length
    chosen = Selection(time, record.value, None if start is None else (start - first) / length)
    curve, size = chosen.curve, chosen.size
    errors = chosen.errors(lambda c: np.array([c.start, c.initial, c.initial + c.change])).tolist()
    found = MeasuredResponse(
        record,
        "settles",
        "",
        record.value - chosen.residuals,
        chosen.noise * size,
        Figure(first + curve.start * length, errors[0] * length),
        Figure(chosen.temperature(curve.initial), errors[1] * size),
        remarks=record.remarks,
    )
    times = figures(_times(curve), chosen.errors(_times), length)
    if refusal := _refusal(found, chosen, times):
        return refusal
    shares = curve.amplitudes / curve.change
    later = np.geomspace(curve.constants[-1], 20 * curve.constants[0], 400)
    peak = float((-np.expm1(-later[:, None] / curve.constants) @ shares).max()) - 1
    found = found._replace(
        final=Figure(chosen.temperature(curve.initial + curve.change), errors[2] * size),
        times=times,
        constants=figures(curve.constants, chosen.errors(lambda c: c.constants, with_rivals=False), length),
        shares=tuple(shares.tolist()),
        overshoot=peak if peak > NOTICEABLE else 0.0,
        prediction=predict_plunge(chosen, length) if in_situ else None,
    )
    return found._replace(remarks=(*record.remarks, *_remarks(found, chosen, start is None)))


def _refusal(
    found: MeasuredResponse, chosen: Selection, times: tuple[Figure, ...]
) -> MeasuredResponse | None:
    """The answer for a record that gives no response times."""
    curve, value = chosen.curve, found.record.value
    tenth, white = max(len(value) // 10, 2), white_noise(value)
    smooth = np.convolve(value, np.ones(width := max(len(value) // 50, 1)) / width, "valid")
    swing, net = float(np.ptp(smooth)), abs(float(np.median(value[-tenth:]) - smooth[0]))
    is_clear = swing > 10 * white / math.sqrt(width)
    if is_clear and net < 0.2 * swing and (chosen.has_step or swing > 10 * white):
        reason = "comes back to where it began; end the record before that with --end"
        return found._replace(verdict="returns", reason=reason)
    if not (chosen.has_step or is_clear):
        if swing and len(value) < _FEWEST_STILL:
            return found._replace(
                verdict="undecided", reason="has too few readings to tell a step from noise"
            )
        return found._replace(verdict="still", reason="shows no step above its noise")
    misfit = math.sqrt(max(rms(chosen.residuals) ** 2 - white**2, 0.0))
    if not chosen.has_step or (chosen.has_pattern and misfit > _MISFIT * swing):
        reason = f"is not the response to one step: the nearest such curve misses it by {misfit:.3g}"
    elif curve.constants[0] > 30 * (1 - curve.start):
        reason = "is still moving as on a ramp, so its final value is unknown"
    elif (
        np.sum((chosen.time > curve.start) & (chosen.time < curve.start + _times(curve)[2])) < _FEWEST_ON_RISE
    ):
        reason = "changes too fast for its readings; log it more often"
    elif not (times[1].error < _VAGUE * times[1].value and all(map(math.isfinite, sum(times, ())))):
        reason = "is too short or too noisy to show where it would settle, or how soon"
    else:
        return None
    return found._replace(verdict="undecided", reason=reason)


def _remarks(found: MeasuredResponse, chosen: Selection, finds_step: bool) -> Iterator[str]:
    curve = chosen.curve
    if finds_step and curve.form.start is not None:
        yield "The record has no lead-in, so the step is taken to come at its first reading."
    if (reached := (float(curve.at(np.ones(1))[0]) - curve.initial) / curve.change) < _SETTLED:
        yield (
            f"The record ends at {100 * reached:.0f} % of the change. The rest is extrapolated, "
            "and a slower mode that it does not show would lengthen the times."
        )
    if found.overshoot:
        yield f"It overshoots by {100 * found.overshoot:.3g} %; the times are those of the first crossings."
    if chosen.has_pattern:
        yield (
            "The residuals are not independent noise, as with a filtered signal, a drift or further modes. "
            f"The errors count the {len(chosen.time):,} readings as {chosen.independent:,.0f}."
        )
