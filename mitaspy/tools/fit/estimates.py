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

_CORRELATED = 0.99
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
        self._is_idle = ~point.jacobian.matrix.any(axis=0)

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
        estimates = self.estimates()
        yield from self._undetermined()
        for parameter, (name, each) in zip(self._parameters, estimates.items(), strict=True):
            if each.bound:
                side, bound = ("lower", parameter.low) if each.bound == "low" else ("upper", parameter.high)
                message = f"{name} ended on its {side} bound, {bound:g}"
                help = "the data ask for more, so the errors do not hold: widen it, or check the model"
                yield Diagnostic("warning", "on-bound", message, None, help)
            elif parameter.positive and (each.standard_error or 0.0) > _VAGUE * each.value:
                message = f"the data hardly determine {name}{_course(parameter, each.value)}"
                help = "its error is as large as itself: hold it at a known value, or measure nearer to it"
                yield Diagnostic("warning", "weakly-determined", message, None, help)
        correlations = self.correlations()
        pairs = [(correlations[one][other] or 0.0, one, other) for one, other in combinations(estimates, 2)]
        if close := sorted(
            (pair for pair in pairs if abs(pair[0]) > _CORRELATED), key=lambda pair: -abs(pair[0])
        ):
            told = listed(
                [f"{one} from {other} (correlation {value:+.4f})" for value, one, other in close], 3
            )
            help = "the standard errors allow for that; knowing one of them would sharpen the other"
            yield Diagnostic("warning", "correlated", f"the data can hardly tell {told}", None, help)
        if self.scatter is None:
            message = (
                "there are only as many readings as values, so the fit is exact and its errors are unknown"
            )
            yield Diagnostic("warning", "no-errors", message, None, "state the readings' noise with --sigma")

    def _undetermined(self) -> Iterator[Diagnostic]:
        for at in np.flatnonzero(self._is_idle).tolist():
            parameter = self._parameters[at]
            message = f"{parameter.name} has no effect on the readings{_course(parameter, self.values[at])}"
            help = "its value means nothing; see that the deck uses it, and that no logic replaces it"
            yield Diagnostic("warning", "undetermined", message, None, help)
        unseen, left = self._directions.unseen, np.flatnonzero(self._is_lost & ~self._is_idle).tolist()
        tied = np.abs(unseen.T @ unseen) > 1e-3
        while left:
            group = [at for at in left if tied[left[0], at] or at == left[0]]
            left = [at for at in left if at not in group]
            names = [self._parameters[at].name for at in group]
            if len(group) == 1:
                message = f"{names[0]} has too little effect on the readings to be found"
                message += _course(self._parameters[group[0]], self.values[group[0]])
            else:
                message = f"the data cannot tell {listed(names)} apart: {self._combination(group)}"
            help = (
                "hold one of them at a known value, or add a test with a known heat input or another sensor"
            )
            yield Diagnostic("warning", "undetermined", message, None, help if group[1:] else "")

    def _combination(self, group: Sequence[int]) -> str:
        """What is determined of two tied unknowns, if it is their ratio, product, sum or difference."""
        if len(group) == 2:
            (a, b), (one, other) = self.values[group], (self._parameters[at].name for at in group)
            unseen = self._directions.unseen[:, group]
            along = unseen[np.abs(unseen).sum(axis=1).argmax()] / self._directions.lengths[group]
            forms = {f"{one} + {other}": (a + b, [1, 1]), f"{one} − {other}": (a - b, [1, -1])}
            if a and b:
                forms = {
                    f"{one}/{other}": (a / b, [1 / b, -a / b / b]),
                    f"{one} × {other}": (a * b, [b, a]),
                } | forms
            fitting = [
                (t, form)
                for t, form in forms.items()
                if abs(form[1] @ along) < 1e-3 * np.abs(form[1] * along).sum()
            ]
            if len(fitting) == 1 or (fitting and fitting[0][0] == f"{one}/{other}"):
                (text, (value, slopes)), gradient = fitting[0], np.zeros(len(self.values))
                gradient[group] = slopes
                error = self.error_of(gradient)
                return f"they give only {text} = {value:.6g}" + ("" if error is None else f" ± {error:.2g}")
        return "a change in one is made up for by the rest, and the values shown are one choice among many"


def _course(parameter: Parameter, value: float) -> str:
    if not parameter.positive or 1 / _RUN_AWAY < value / parameter.start < _RUN_AWAY:
        return ""
    return f": it ran toward {'its lower bound, zero' if value < parameter.start else 'infinity'}"
