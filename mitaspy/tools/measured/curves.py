"""Step responses of one to three modes, fitted to a record by variable projection (Golub and Pereyra, 1973).

Times here are shares of the record's length, from its first reading.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray

_SHORTEST, _LONGEST = 1e-7, 1e3  # of the slowest time constant
_LEAST_RATIO = 1e-4  # of a time constant to the one before
_MOST_RATIO = {True: 0.999, False: 0.8}  # with lags in series, and with free shares
_SEARCHED = 600  # readings, among which starts are tried
_EARLY = 3  # readings after the step
_STEP = 1e-5
# A wall's time constants over its second, which are in proportion to their shares. The last stands for all
# the rest, whose sum is 9/120.
TAIL = np.append((3 / np.arange(3.0, 60, 2)) ** 2, 9 / 120)
_TAIL_CONSTANTS = np.minimum.accumulate(TAIL)


class Form(NamedTuple):
    """A family of step responses."""

    modes: int
    in_series: bool  # lags one after another, which leaves the modes no free shares and starts level
    start: float | None  # of the step, if it is not to be found
    has_tail: bool = False  # whether the last mode stands for itself and all the faster ones of a wall

    @property
    def shaping(self) -> int:
        """How many values enter nonlinearly: the step's time, ln τ1, and ln of each ratio to the last τ."""
        return self.modes + (self.start is None)

    @property
    def size(self) -> int:
        """With the first temperature and the amplitudes, which follow those."""
        return self.shaping + 1 + (1 if self.in_series else self.modes)


def series_shares(constants: FloatArray) -> FloatArray:
    """Each mode's share of the step, for first-order lags in series."""
    ratios = 1 - constants[None, :] / constants[:, None] + np.eye(len(constants))
    shares: FloatArray = 1 / ratios.prod(axis=1)
    return shares


class Curve(NamedTuple):
    """T = initial + Σ amplitude·(1 − exp(−(t − start)/τ)), after the start."""

    form: Form
    values: FloatArray

    @property
    def start(self) -> float:
        return float(self.values[0]) if self.form.start is None else self.form.start

    @property
    def constants(self) -> FloatArray:
        """The time constants, slowest first."""
        return np.exp(np.cumsum(self.values[self.form.shaping - self.form.modes : self.form.shaping]))

    @property
    def initial(self) -> float:
        return float(self.values[self.form.shaping])

    @property
    def amplitudes(self) -> FloatArray:
        own = self.values[self.form.shaping + 1 :]
        return own * series_shares(self.constants) if self.form.in_series else own

    @property
    def change(self) -> float:
        return float(self.values[self.form.shaping + 1 :].sum())

    def basis(self, time: FloatArray) -> FloatArray:
        """The columns that the linear values multiply."""
        constants = self.constants
        since = np.maximum(time - self.start, 0)[:, None]
        rises = -np.expm1(-since / constants)
        if self.form.has_tail:
            rises[:, -1] = -np.expm1(-since / (constants[-1] * _TAIL_CONSTANTS)) @ TAIL / TAIL.sum()
        return np.column_stack(
            [np.ones(len(time)), rises @ series_shares(constants) if self.form.in_series else rises]
        )

    def at(self, time: FloatArray) -> FloatArray:
        return self.basis(time) @ self.values[self.form.shaping :]

    def slopes(self, function: Callable[["Curve"], FloatArray]) -> FloatArray:
        """The derivatives of a function of the curve by each of its values, as columns."""
        steps = np.full(len(self.values), _STEP)
        steps[: self.form.start is None] *= self.constants[-1]
        ends = [
            [function(Curve(self.form, self.values + sign * row)) for row in np.diag(steps)]
            for sign in (1, -1)
        ]
        slopes: FloatArray = np.transpose(np.subtract(ends[0], ends[1])) / (2 * steps)
        return slopes


def crossing(constants: FloatArray, shares: FloatArray, level: float) -> float:
    """When Σ share·(1 − exp(−t/τ)) first reaches a level below 1."""
    from scipy.optimize import brentq

    times = np.append(0.0, np.geomspace(1e-2 * constants[-1], 60 * constants[0], 300))
    after = int(np.argmax(-np.expm1(-times[:, None] / constants) @ shares >= level))
    if not after:
        return math.nan
    low, high = times[after - 1 : after + 1]
    return float(brentq(lambda t: -np.expm1(-t / constants) @ shares - level, low, high, xtol=1e-14 * high))


class Fitted(NamedTuple):
    """A curve, and its sum of squared residuals."""

    curve: Curve
    cost: float


def fit_curve(form: Form, shape: FloatArray, time: FloatArray, value: FloatArray) -> Fitted:
    """The nearest best curve, from a guess at the step's time, ln τ1 and the ln ratios."""
    from scipy.optimize import least_squares

    def solved(shaping: FloatArray) -> tuple[FloatArray, FloatArray]:
        basis = Curve(form, shaping).basis(time)
        linear = np.linalg.lstsq(basis, value, rcond=1e-10)[0].astype(np.float64)
        return linear, basis @ linear - value

    ratios = [(math.log(_LEAST_RATIO), math.log(_MOST_RATIO[form.in_series]))] * (form.modes - 1)
    low, high = np.transpose([(0.0, time[-3]), (math.log(_SHORTEST), math.log(_LONGEST)), *ratios])
    scales = np.array([min(math.exp(shape[1]), 1.0), *[1.0] * form.modes])
    kept = slice(form.start is not None, None)
    low, high, scales = low[kept], high[kept], scales[kept]
    guess = np.clip(shape[kept], low + 1e-6 * scales, high - 1e-6 * scales)
    ended = least_squares(
        lambda place: solved(guess + place * scales)[1],
        0 * guess,
        bounds=((low - guess) / scales, (high - guess) / scales),
        ftol=1e-7,
        gtol=1e-14,
        max_nfev=60,
    )
    shaping = guess + ended.x * scales
    return Fitted(Curve(form, np.append(shaping, solved(shaping)[0])), 2 * float(ended.cost))


def shape_of(curve: Curve) -> FloatArray:
    """The curve as a guess for `fit_curve`."""
    return np.append(curve.start, np.diff(np.log(curve.constants), prepend=0.0))


def _first_guess(time: FloatArray, value: FloatArray, start: float | None) -> FloatArray:
    """The best single mode on a grid of steps' times and time constants."""
    groups = np.linspace(0, len(time), min(len(time), 300) + 1).astype(np.intp)
    time, value = (np.add.reduceat(each, groups[:-1]) / np.diff(groups) for each in (time, value))
    starts = np.append(0.0, time[:-3]) if start is None else np.array([start])
    best, found = -1.0, np.zeros(2)
    for constant in np.geomspace(np.diff(np.unique(time)).min() / 2, 5, 30):
        rises = -np.expm1(-np.maximum(time - starts[:, None], 0) / constant)
        rises -= rises.mean(axis=1, keepdims=True)
        explained = (rises @ value) ** 2 / np.maximum((rises**2).sum(axis=1), 1e-300)
        if explained.max() > best:
            best, found = explained.max(), np.array([starts[explained.argmax()], math.log(constant)])
    return found


def _guesses(simpler: Curve, in_series: bool) -> Iterator[FloatArray]:
    """Starts for one more mode: a faster one, or a slower."""
    shape, constants = shape_of(simpler), simpler.constants
    for ratio in 0.4, 0.05:
        yield (
            np.append(shape, math.log(ratio)) - np.eye(len(shape) + 1)[0] * in_series * ratio * constants[-1]
        )
    if not in_series:
        yield np.concatenate([[shape[0], shape[1] + math.log(3), math.log(0.2)], shape[2:]])


def candidates(time: FloatArray, value: FloatArray, start: float | None) -> list[Fitted]:
    """The best curve of each form that the record has readings enough for.

    A record without a lead-in cannot show when its step came, so some forms have it at the first reading.
    """
    single = fit_curve(Form(1, True, start), _first_guess(time, value, start), time, value)
    step, count = single.curve.start, len(time)
    near = np.geomspace(1, count, _SEARCHED // 3)
    picks = np.concatenate(
        [np.linspace(0, count, len(near)), *(time.searchsorted(step) + s * near for s in (-1, 1))]
    )
    few = np.unique(np.clip(picks, 0, count - 1).astype(np.intp)) if count > _SEARCHED else slice(None)
    found = []
    for at in [start, 0.0] if start is None and step < single.curve.constants[0] else [start]:
        first = single if at == start else fit_curve(Form(1, True, at), shape_of(single.curve), time, value)
        found.append(first)
        simpler = [first]
        for modes in 2, 3:
            forms = [form for kind in (True, False) if (form := Form(modes, kind, at)).size + 3 <= count]
            level: list[Fitted] = []
            for form in forms:
                bases = simpler[:1] if form.in_series else simpler
                guesses = [guess for each in bases for guess in _guesses(each.curve, form.in_series)]
                guesses += [shape_of(each.curve) for each in level]
                best = min(
                    (fit_curve(form, g, time[few], value[few]) for g in guesses), key=lambda fit: fit.cost
                )
                level.append(
                    fit_curve(form, shape_of(best.curve), time, value) if count > _SEARCHED else best
                )
            found += (simpler := level)
    return [each for each in found if each.curve.form.in_series or _stays_near(each.curve, time, value)]


def _stays_near(curve: Curve, time: FloatArray, value: FloatArray) -> bool:
    """Two fast modes of opposite sign can fit the noise in one reading, by a swing between readings."""
    after = time[time > curve.start][:_EARLY]
    between = curve.start + np.geomspace(1e-2 * curve.constants[-1], after[-1] - curve.start, 200)
    seen = curve.at(np.append(curve.start, after))
    return bool(np.ptp(np.append(seen, curve.at(between))) < np.ptp(seen) + 0.02 * np.ptp(value))
