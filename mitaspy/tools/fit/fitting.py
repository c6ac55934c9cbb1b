"""One fit, from a deck and its data to the values and what can be said of them."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.deck.dialects import CONTROL
from mitaspy.diagnostics import DeckError, Diagnostic, Findings, RunError, counted, error
from mitaspy.executor import SOLVERS, Model
from mitaspy.executor.settings import RTOL_RANGE
from mitaspy.network.network import Network
from mitaspy.output.saving import changed_network, edited_deck
from mitaspy.tools.fit.descent import Point
from mitaspy.tools.fit.estimates import Estimate, Uncertainty
from mitaspy.tools.fit.measurements import Measurements
from mitaspy.tools.fit.misfit import Residuals, column_residuals, misfit_warnings, patterns
from mitaspy.tools.fit.pairing import Pairer, Pairing
from mitaspy.tools.fit.parameters import Bounds, as_overrides, as_unknowns, choose_parameters
from mitaspy.tools.fit.problem import Problem
from mitaspy.tools.fit.search import RESTARTS, in_starting_order, refine, search
from mitaspy.tools.fit.simulator import Simulator
from mitaspy.tools.residuals import rms
from mitaspy.tools.tables import DataTable

RTOL = 1e-6

_SEARCHED = 100  # readings of a long record, in the search for the minimum
_DRAWN = 300  # times on a plotted curve
_FARTHEST_END = 100.0  # times the deck's own length, beyond which the data's times must be in other units
_NOTHING: Mapping[str, float] = MappingProxyType({})


class FitOptions(NamedTuple):
    """How a fit is to be made."""

    overrides: Mapping[str, float] = _NOTHING  # they hold in every test, and are the starts of varied values
    match: Mapping[str, str] = MappingProxyType({})
    sigma: Mapping[str, float] = _NOTHING
    conditions: Mapping[str, Mapping[str, float]] = MappingProxyType({})
    time_scale: float = 1.0
    start: float | None = None
    solver: str = "accurate"
    rtol: float = RTOL  # to begin with
    restarts: int = RESTARTS
    time_limit: float | None = None  # of one run
    workers: int = 1
    draws: bool = False  # whether to make the model's curves between the readings too
    saves: bool = False  # whether the values must be such as can be written on the deck's cards


class Fit(NamedTuple):
    """What a fit found."""

    parameters: dict[str, Estimate]
    correlations: dict[str, dict[str, float | None]]
    residuals: list[Residuals]
    converged: bool
    degrees_of_freedom: int
    runs: int
    failed_runs: int
    rtol: float  # of the last runs
    diagnostics: tuple[Diagnostic, ...]  # of the data and of the deck's runs
    warnings: tuple[Diagnostic, ...]  # about the answer
    curves: list[tuple[FloatArray, FloatArray]]  # of the fitted model, for each of `residuals`

    @property
    def values(self) -> dict[str, float]:
        """The deck's fitted values, as `--set` takes them."""
        return {name: value for each in self.parameters.values() for name, value in each.sets.items()}

    @property
    def rms_before(self) -> float:
        return rms(np.concatenate([each.before for each in self.residuals]))

    @property
    def rms_after(self) -> float:
        return rms(np.concatenate([each.after for each in self.residuals]))


def fit_model(
    model: Model,
    tables: Sequence[DataTable],
    vary: Mapping[str, Bounds | None],
    options: FitOptions,
    progress: Callable[[str], None] = lambda _: None,
) -> Fit:
    """Raises DeckError for bad input, and RunError if the deck fails at its starting values."""
    _check(options, tables)
    fitting = _Fitting(model, tables, vary, options, progress)
    with closing(fitting.simulator):
        return fitting.run()


def _check(options: FitOptions, tables: Sequence[DataTable]) -> None:
    faults = {
        "a fit needs data": not tables,
        f"the solvers are {', '.join(SOLVERS)}, not {options.solver}": options.solver not in SOLVERS,
        f"rtol must be from {10 * RTOL_RANGE[0]:g} to 0.001": not 10 * RTOL_RANGE[0] <= options.rtol <= 1e-3,
        "the time scale must be above zero": not 0 < options.time_scale < math.inf,
        "a column's noise must be above zero": not all(
            0 < each < math.inf for each in options.sigma.values()
        ),
    }
    if messages := [message for message, is_wrong in faults.items() if is_wrong]:
        raise DeckError(*(error("bad-usage", message) for message in messages))


class _Fitting:
    """One fit in the making."""

    def __init__(
        self,
        model: Model,
        tables: Sequence[DataTable],
        vary: Mapping[str, Bounds | None],
        options: FitOptions,
        progress: Callable[[str], None],
    ) -> None:
        self._options, self._findings, self._least = options, Findings(), math.inf
        network = changed_network(model, options.overrides)
        self._parameters = choose_parameters(model, network, vary, self._findings)
        if options.saves:
            nearby = [each.start * (1 + 1e-6) or 1e-6 for each in self._parameters]
            edited_deck(model, {**options.overrides, **as_overrides(self._parameters, nearby)})
        pairing = Pairing(options.match, options.sigma, options.conditions, options.time_scale, options.start)
        pairer = Pairer(model, self._parameters, pairing, network.control("TIMEO"), self._findings)
        self._data = pairer.measurements(tables)
        self._fixed = {**options.overrides, **self._later_end(model, network)}
        degrees = max(_spread(self._data.readings), float(np.ptp(network.words[network.layout["TEMP"]])))
        self._unknowns = as_unknowns(self._parameters, degrees)

        def on_run() -> None:
            best = f", residual {self._least:.4g}" if self._least < math.inf else ""
            progress(f"fitting: {counted(self.simulator.runs, 'run')}{best}")

        self.simulator: Simulator = Simulator(
            model, options.solver, options.time_limit, options.workers, on_run
        )

    def _later_end(self, model: Model, network: Network) -> dict[str, float]:
        """A TIMEND that reaches the last reading, unless the user or the logic sets it."""
        data, (start, end) = self._data, map(network.control, ("TIMEO", "TIMEND"))
        times = np.concatenate([[start], *(s.time for s in data.series if not data.is_steady(s))])
        early = int(np.sum(times < start))
        is_fixed = not any("TIMEO" in each.members for each in self._parameters)
        if early and is_fixed and times.max() <= start and not any(map(data.is_steady, data.series)):
            help = "check --start, which is a time in the data, and the deck's TIMEO"
            raise DeckError(error("bad-data", "the data end before the deck's transient starts", None, help))
        if early:
            message = (
                f"{counted(early, 'reading')} from before the deck's start are compared with its first state"
            )
            self._findings.add(Diagnostic("note", "data-assumed", message))
        is_set = CONTROL["TIMEND"] in model.program.effects().assigned
        if times.max() <= max(end, start) or is_set or "TIMEND" in map(str.upper, self._options.overrides):
            return {}
        message = f"the data go on to time {times.max():g}, and the deck ends at {end:g}"
        if times.max() - start > _FARTHEST_END * (end - start) > 0:
            help = (
                "give --time-scale if their units differ, --start if their origins do, or else --set TIMEND"
            )
            raise DeckError(error("bad-data", message, None, help))
        self._findings.add(Diagnostic("note", "data-assumed", f"{message}, so its transient is carried on"))
        interval = network.control("OUTPUT") or network.control("DTIMEI")  # so that no step is cut short
        return {"TIMEND": float(times.max()) + 2 * max(interval, 0.0)}

    def _predict(
        self, data: Measurements, trials: Sequence[FloatArray], rtol: float
    ) -> list[FloatArray | None]:
        fitted = (as_overrides(self._parameters, values) for values in trials)
        overrides = [
            {name: self._fixed[name] for name in self._fixed if name not in own} | own for own in fitted
        ]
        return self.simulator.predict(data, overrides, rtol)

    def _problem(self, data: Measurements, *, is_whole: bool = True) -> Problem:
        sigmas, readings = data.sigmas, data.readings

        def predict(trials: Sequence[FloatArray], rtol: float) -> list[FloatArray | None]:
            found = [
                r if r is not None and np.isfinite(r).all() else None
                for r in self._predict(data, trials, rtol)
            ]
            with np.errstate(over="ignore"):
                misfits = [rms(each - readings) for each in found if each is not None and is_whole]
            self._least = min([self._least, *misfits])
            return [None if each is None else each / sigmas for each in found]

        def has_pattern(residuals: FloatArray) -> bool:
            return any(patterns(data, -residuals * sigmas))

        spread = _spread(readings) / float(sigmas.max())
        spread = max(spread, *(float(np.ptp(each.values)) / (each.sigma or 1.0) for each in data.series))
        can_tighten = self._options.solver == "accurate" or all(case.is_steady for case in data.cases)
        return Problem(
            self._unknowns, readings / sigmas, predict, has_pattern, spread, self._options.rtol, can_tighten
        )

    def _first_run(self) -> FloatArray:
        """The model's readings at the start. Those that its run does not reach are dropped from the data."""
        first = self._predict(self._data, [self._unknowns.start], self._options.rtol)[0]
        if first is None:
            help = "give a start at which it runs, with --set"
            cause = error("bad-start", "the deck fails at the values that the fit starts from", None, help)
            raise RunError(*dict.fromkeys(self.simulator.diagnostics), cause)
        is_reached = np.isfinite(first)
        if missed := int(np.sum(~is_reached)):
            message = f"the fit leaves out {counted(missed, 'reading')} from after the end of the deck's run"
            self._findings.warn("unused-data", message, None, "let the deck run for longer")
            self._data = self._data.only(is_reached)
        if (count := len(first) - missed) < len(self._parameters):
            message = (
                f"{counted(count, 'reading')} cannot determine {counted(len(self._parameters), 'value')}"
            )
            raise DeckError(*self._findings.sorted(), error("bad-data", message, None, "vary fewer"))
        return first[is_reached]

    def _minimum(self) -> Point:
        data, few = self._data, self._data.thinned(_SEARCHED)
        beginnings = [self._problem(each.thinned(_SEARCHED), is_whole=False) for each in data.beginnings()]
        problem = self._problem(few)._replace(beginnings=beginnings)
        point = search(problem, self._options.restarts)
        point = point and in_starting_order(problem, point, [each.kind for each in self._parameters])
        if point and len(few.readings) < len(data.readings):
            self._least = math.inf
            point = refine(self._problem(data), point.values, point.rtol)
        if point is None:
            cause = error("bad-start", "the deck fails at values that it ran with before, or very near them")
            raise RunError(*dict.fromkeys(self.simulator.diagnostics), cause)
        return point

    def run(self) -> Fit:
        first = self._first_run()
        data, options, point = self._data, self._options, self._minimum()
        is_stated, converged = bool(options.sigma), point.has_converged(self._unknowns)
        uncertainty = Uncertainty(self._parameters, self._unknowns, point, is_stated=is_stated)
        residuals = column_residuals(data, data.readings - first, -point.residuals * data.sigmas)
        warnings = [
            *misfit_warnings(residuals, uncertainty.scatter, uncertainty.freedom, is_stated=is_stated),
            *uncertainty.warnings(),
        ]
        if not converged:
            message = "the fit stopped short of a minimum, so neither the values nor their errors are final"
            help = "start again from these values with --set, give bounds, or look for logic that switches"
            warnings.insert(0, Diagnostic("warning", "not-converged", message, None, help))
        if options.solver != "accurate" and not all(case.is_steady for case in data.cases):
            message = (
                f"these values make up for the error of the {options.solver} solver, at the deck's own steps"
            )
            warnings.append(Diagnostic("warning", "solver-fitted", message, None, "leave out --solver"))
        curves = self._last_run(uncertainty.values, point.rtol, residuals)
        return Fit(
            uncertainty.estimates(),
            uncertainty.correlations(),
            residuals,
            converged,
            uncertainty.freedom,
            self.simulator.runs,
            self.simulator.failures,
            point.rtol,
            self._findings.sorted(),
            tuple(warnings),
            curves,
        )

    def _last_run(
        self, values: FloatArray, rtol: float, residuals: Sequence[Residuals]
    ) -> list[tuple[FloatArray, FloatArray]]:
        """Keeps what the fitted deck's own run has to say, and gives its curves."""
        self._predict(self._data, [values], rtol)
        for found in self.simulator.diagnostics:
            if found.severity != "error" and found.code != "no-output-interval":
                self._findings.add(found)
        curves = [(each.time, each.measured - each.after) for each in residuals]
        if not self._options.draws:
            return curves
        dense = []
        for series, own in zip(self._data.series, residuals, strict=True):
            if not own.is_steady and len(own.time) < _DRAWN:
                ends = ((each[0], each[-1]) for each in (series.time, series.place))
                time, place = (np.linspace(*each, _DRAWN) for each in ends)
                series = series._replace(
                    case=np.full(_DRAWN, series.case[0]), time=time, place=place, values=time
                )
            dense.append(series)
        drawn = self._data._replace(series=dense)
        found_values = self._predict(drawn, [values], rtol)[0]
        if found_values is None:
            return curves
        return [(each.place, own) for each, own in zip(dense, drawn.split(found_values), strict=True)]


def _spread(readings: FloatArray) -> float:
    return float(np.ptp(readings)) or 0.1 * max_norm(readings) or 1.0
