"""The fitted values with their errors, from the Jacobian at the minimum (Bates and Watts, 1988)."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import Diagnostic, listed
from mitaspy.tools.fit.descent import Point
from mitaspy.tools.fit.parameters import Parameter
from mitaspy.tools.fit.problem import Unknowns

_CORRELATED, _TIED = 0.99, 0.999
_VAGUE = 0.5  # a standard error, as a share of a positive value
_RUN_AWAY = 1e3  # a factor from the start


class Estimate(NamedTuple):
    """One fitted value."""

    value: float
    standard_error: (
        float | None
    )  # None if the data do not determine it, or leave nothing to judge the noise by
    interval_95: tuple[float, float] | None
    start: float
    bound: str | None  # "low" or "high", if it ended on one
    sets: Mapping[str, float]  # the deck's values that it stands for


class Uncertainty:
    """What the data say of each unknown, and of their combinations."""

    def __init__(
        self, parameters: Sequence[Parameter], unknowns: Unknowns, point: Point, *, is_stated: bool
    ) -> None:
        """`is_stated` says that the readings were divided by their known noise."""
        self._parameters, self._point = parameters, point
        self._directions = directions = point.jacobian.directions()
        self._held = point.on_bounds(unknowns)
        nearer = np.where(
            point.values - unknowns.low < unknowns.high - point.values, unknowns.low, unknowns.high
        )
        self.values = np.where(self._held & ~(unknowns.positive & (nearer == 0)), nearer, point.values)
        self.freedom = len(point.residuals) - len(directions.singular)
        self.scatter = math.sqrt(point.cost / self.freedom) if self.freedom else 1.0 if is_stated else None
        blur = np.max(point.jacobian.errors) / np.min(directions.singular, initial=1.0)
        self._is_lost = np.linalg.norm(directions.unseen, axis=0) > min(max(1e-3, 10 * blur), 0.1)
        self._is_idle = np.atleast_1d(~point.jacobian.matrix.any(axis=0))

    def error_of(self, gradient: FloatArray) -> float | None:
        """The standard error of a function of the unknowns."""
        spread = float(np.linalg.norm(gradient @ self._directions.inverse()))
        return None if self.scatter is None else self.scatter * spread

    def estimates(self) -> dict[str, Estimate]:
        return {each.name: self._estimate(at, each) for at, each in enumerate(self._parameters)}

    def _estimate(self, at: int, parameter: Parameter) -> Estimate:
        from scipy.special import stdtrit

        value, interval = float(self.values[at]), None
        error = None if self._is_lost[at] else self.error_of(np.eye(len(self.values))[at])
        if error is not None:
            reach = error * float(stdtrit(self.freedom or 1e9, 0.975))
            interval = max(value - reach, parameter.low), min(value + reach, parameter.high)
        bound = None if not self._held[at] else "high" if value == parameter.high else "low"
        sets = {name: value * share for name, share in parameter.members.items()}
        return Estimate(value, error, interval, parameter.start, bound, sets)

    def correlations(self) -> dict[str, dict[str, float | None]]:
        rows = self._directions.inverse()
        rows /= np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)
        matrix, names = np.clip(rows @ rows.T, -1, 1), [each.name for each in self._parameters]
        np.fill_diagonal(matrix, 1.0)
        return {
            one: {
                other: None if self._is_lost[[i, j]].any() else float(matrix[i, j])
                for j, other in enumerate(names)
            }
            for i, one in enumerate(names)
        }

    def warnings(self) -> Iterator[Diagnostic]:
        estimates, correlations = self.estimates(), self.correlations()
        names, vague = list(estimates), []
        yield from self._undetermined()
        for at, (parameter, each) in enumerate(zip(self._parameters, estimates.values(), strict=True)):
            if each.bound:
                side, bound = ("lower", parameter.low) if each.bound == "low" else ("upper", parameter.high)
                message = f"{parameter.name} ended on its {side} bound, {bound:g}"
                remedy = "check" if parameter.positive and bound == 0 else "widen it, or check"
                help = f"the data ask to go beyond it, so the errors do not hold: {remedy} the model"
                yield Diagnostic("warning", "on-bound", message, None, help)
            elif parameter.positive and (each.standard_error or 0.0) > _VAGUE * each.value:
                vague.append(at)
        pairs = [
            (correlations[names[i]][names[j]] or 0.0, i, j) for i, j in combinations(range(len(names)), 2)
        ]
        close = []
        for correlation, i, j in sorted(pairs, key=lambda pair: -abs(pair[0])):
            if abs(correlation) > _TIED and i in vague and j in vague:
                rows = self._directions.inverse()[[i, j]]
                yield self._tied([i, j], rows @ rows[0])
                vague = [at for at in vague if at not in (i, j)]
            elif abs(correlation) > _CORRELATED:
                close.append(f"{names[i]} from {names[j]} (correlation {correlation:+.4f})")
        for at in vague:
            message = f"the data hardly determine {names[at]}{_course(self._parameters[at], self.values[at])}"
            help = "its error is over half of itself: hold it at a known value, or measure nearer to it"
            yield Diagnostic("warning", "weakly-determined", message, None, help)
        if close:
            help = "the standard errors allow for that; knowing one of them would sharpen the other"
            yield Diagnostic(
                "warning", "correlated", f"the data can hardly tell {listed(close, 3)}", None, help
            )
        if self.scatter is None:
            message = "there are only as many readings as values, so the fit is exact and its errors unknown"
            yield Diagnostic("warning", "no-errors", message, None, "state the readings' noise with --sigma")

    def _undetermined(self) -> Iterator[Diagnostic]:
        unseen, left = self._directions.unseen, np.flatnonzero(self._is_lost).tolist()
        projector = unseen.T @ unseen
        while left:
            at, parameter = left[0], self._parameters[left[0]]
            group = [other for other in left if abs(projector[at, other]) > 1e-3 or other == at]
            left = [other for other in left if other not in group]
            if len(group) > 1:
                yield self._tied(group, (projector[at] / self._directions.lengths)[group])
                continue
            effect = "no effect" if self._is_idle[at] else "too little effect"
            message = f"{parameter.name} has {effect} on the readings{_course(parameter, self.values[at])}"
            help = "its value means nothing; see that the deck uses it, and that no logic replaces it"
            yield Diagnostic("warning", "undetermined", message, None, help)

    def _tied(self, group: Sequence[int], along: FloatArray) -> Diagnostic:
        """The warning for unknowns that can move together, `along` some direction, and change nothing."""
        names = [self._parameters[at].name for at in group]
        known = self._combination(group, along) if len(group) == 2 else None
        known = known or "a change in one is made up for by the rest, so the values are one choice among many"
        help = "hold one of them at a known value, or add a test with a known heat input or another sensor"
        message = f"the data cannot tell {listed(names)} apart: {known}"
        return Diagnostic("warning", "undetermined", message, None, help)

    def _combination(self, pair: Sequence[int], along: FloatArray) -> str | None:
        """What is determined of two tied unknowns, if it is their ratio, product, sum or difference."""
        (a, b), (one, other) = self.values[pair], (self._parameters[at].name for at in pair)
        forms = [(f"{one} + {other}", a + b, [1, 1]), (f"{one} − {other}", a - b, [1, -1])]
        if a and b:
            forms = [
                (f"{one}/{other}", a / b, [1 / b, -a / b / b]),
                *forms,
                (f"{one} × {other}", a * b, [b, a]),
            ]
        fitting = [form for form in forms if abs(form[2] @ along) < 5e-3 * np.abs(form[2] * along).sum()]
        # Two equal values keep both their sum and their product, to first order, so neither is named.
        if not fitting or (len(fitting) > 1 and along[0] * along[1] < 0):
            return None
        (text, value, slopes), gradient = fitting[0], np.zeros(len(self.values))
        gradient[pair] = slopes
        error = self.error_of(gradient)
        return f"they give only {text} = {value:.6g}" + ("" if error is None else f" ± {error:.2g}")


def _course(parameter: Parameter, value: float) -> str:
    if not parameter.positive or 1 / _RUN_AWAY < value / parameter.start < _RUN_AWAY:
        return ""
    return f": it ran toward {'its lower bound, zero' if value < parameter.start else 'infinity'}"
