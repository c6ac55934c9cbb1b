"""Runs a model and gathers all that its report shows."""

import math
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from mitaspy.diagnostics import Diagnostic, RunError
from mitaspy.executor import Model, Observer, Outcome, Settings, execute
from mitaspy.executor.observer import Observers
from mitaspy.executor.unverified import unverified
from mitaspy.network.labels import Labels
from mitaspy.network.numbering import Name
from mitaspy.output.extremes import Extremes
from mitaspy.output.histories import Histories
from mitaspy.output.plots import Chart
from mitaspy.tools.audit import Audit, audit_model
from mitaspy.tools.audit.chart import audit_chart
from mitaspy.tools.audit.document import audit_entry
from mitaspy.tools.audit.summary import audit_summary
from mitaspy.tools.check.plausibility import review
from mitaspy.tools.report.budget import budget
from mitaspy.tools.report.groups import group_nodes
from mitaspy.tools.report.heaters import Heater
from mitaspy.tools.report.ledger import Ledger
from mitaspy.tools.report.limits import TemperatureLimits
from mitaspy.tools.report.picture import Picture, draw_network
from mitaspy.tools.report.samples import Samples

Progress = Callable[[str, float | None], None]


class Report(NamedTuple):
    """All that a report shows. The `figures` are what `--json` gives."""

    status: str
    diagnostics: tuple[Diagnostic, ...]
    figures: dict[str, Any]
    charts: list[Chart]
    picture: Picture | None
    audit_text: str = ""
    audit_chart: Chart | None = None

    def with_audit(self, model: Model, audit: Audit) -> "Report":
        return self._replace(
            diagnostics=_distinct(self.diagnostics + audit.diagnostics),
            figures=self.figures | {"audit": audit_entry(audit)},
            audit_text=audit_summary(model.deck.source.name, audit).partition("\n")[2].strip("\n"),
            audit_chart=audit_chart(model, audit, ()),
        )


class _Progress(Observer):
    """An observer that passes on a run's progress."""

    def __init__(self, show: Progress | None) -> None:
        self._show = show

    def progress(self, routine: str, fraction: float | None) -> None:
        if self._show:
            self._show(routine, fraction)


def gather_report(
    model: Model,
    settings: Settings,
    *,
    limits: TemperatureLimits | None = None,
    nodes: tuple[Name, ...] = (),
    audit: bool = False,
    progress: Progress | None = None,
) -> Report:
    """A run that fails is reported as far as it went. The deck's own files are dropped. Raises DeckError."""
    network, labels = model.network, Labels(model.deck, model.network)
    extremes, ledger, histories = Extremes(len(network.nodes), True), Ledger(model), Histories(model, nodes)
    samples = Samples(len(network.nodes))
    with TemporaryDirectory(prefix="mitaspy-") as folder:
        observers = Observers(extremes, ledger, histories, samples, _Progress(progress))
        outcome = execute(model, settings._replace(results=Path(folder)), observers)
    if outcome.status == "interrupted":
        raise KeyboardInterrupt
    with np.errstate(all="ignore"):  # a failed run may have left values that are not finite
        conductance, heaters = np.nan_to_num(ledger.last.linearised()), ledger.heaters()
        basis, groups = group_nodes(network, labels, conductance)
        account = ledger.transient if ledger.duration else ledger.steady or ledger.transient
        picture = (
            draw_network(network, groups, conductance, account.carried, outcome.temperatures)
            if groups
            else None
        )
        figures = {
            **_run_figures(model, settings, outcome),
            "model": _model_figures(model),
            "nodes": _node_figures(model, labels, extremes, outcome, limits),
            "heat": _heat_figures(model, labels, ledger),
            "heaters": None
            if ledger.switches.is_full
            else _heater_figures(model, labels, heaters, ledger.duration),
            "grouped_by": basis,
            "groups": [
                {"name": group.name, "label": group.label, "nodes": network.nodes.names(group.nodes)}
                for group in (groups if basis != "node" else ())
            ],
            "unverified": [each.as_json() for each in unverified(model)],
            "audit": None,
        }
    told = {(each.code, each.span[:2]) for each in outcome.diagnostics if each.span}
    reviewed = tuple(each for each in review(model) if (each.code, each.span and each.span[:2]) not in told)
    diagnostics = outcome.diagnostics + model.diagnostics + reviewed + (limits.notes if limits else ())
    charts = [
        histories.theta_chart(),
        _temperature_chart(model, nodes, samples, heaters) or histories.temperature_chart(),
    ]
    report = Report(
        outcome.status, _distinct(diagnostics), _finite(figures), [*filter(None, charts)], picture
    )
    if not audit:
        return report
    try:
        return report.with_audit(model, audit_model(model, settings, progress=progress))
    except RunError as failure:
        return report._replace(
            status="failed", diagnostics=_distinct(report.diagnostics + failure.diagnostics)
        )


def _temperature_chart(
    model: Model, nodes: tuple[Name, ...], samples: Samples, heaters: list[Heater]
) -> Chart | None:
    """None if the run took no step."""
    histories, unwritten = Histories(model, nodes), [math.nan] * len(model.program.columns)
    histories.heated = [heater.nodes[0] for heater in heaters if heater.periods] or histories.heated
    for time, temperature in samples.rows:
        histories.add(time, temperature, unwritten)
    return histories.temperature_chart() if len(samples.rows) > 1 else None


def _distinct(diagnostics: tuple[Diagnostic, ...]) -> tuple[Diagnostic, ...]:
    """The gravest first, and one of each that several stages give."""
    first: dict[object, Diagnostic] = {}
    for each in sorted(diagnostics, key=lambda each: ("error", "warning", "note").index(each.severity)):
        first.setdefault((each.code, each.span or each.message), each)
    return tuple(first.values())


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    return list(map(_finite, value)) if isinstance(value, list | tuple) else value


def _run_figures(model: Model, settings: Settings, outcome: Outcome) -> dict[str, Any]:
    return {
        "deck": model.deck.source.name,
        "title": "\n".join(model.deck.title),
        "solver": settings.solver,
        "overrides": dict(settings.overrides),
        "routines": outcome.routines,
        "methods": outcome.methods,
        "steps": outcome.steps,
        "outputs": outcome.outputs,
        "end_time": outcome.end_time,
    }


def _model_figures(model: Model) -> dict[str, Any]:
    network, links = model.network, model.network.links
    return {
        "dialect": model.deck.dialect.name,
        "nodes": len(network.nodes),
        "diffusion": network.diffusion,
        "arithmetic": network.free - network.diffusion,
        "boundary": len(network.nodes) - network.free,
        "conductors": len(network.conductors),
        "radiation": len(np.unique(links.conductor[links.radiates])),
        "one_way": len(np.unique(links.conductor[links.acts_on_a != links.acts_on_b])),
        "arrays": len(network.arrays),
        "submodels": network.nodes.submodels,
        "parameter_runs": len(model.deck.parameter_runs),
    }


def _node_figures(
    model: Model, labels: Labels, extremes: Extremes, outcome: Outcome, limits: TemperatureLimits | None
) -> list[dict[str, Any]]:
    network, unknown = model.network, np.full(len(model.network.nodes), np.nan)
    low, high = limits[:2] if limits else (unknown, unknown)
    columns = {
        "min": extremes.low,
        "min_time": extremes.low_time,
        "max": extremes.high,
        "max_time": extremes.high_time,
        "last": outcome.temperatures,
        "min_limit": low,
        "max_limit": high,
        "margin": np.fmin(extremes.low - low, high - extremes.high),
    }
    rows = np.column_stack(list(columns.values())).tolist()
    return [
        {
            "node": name,
            "label": labels.nodes[at],
            "kind": "diffusion"
            if at < network.diffusion
            else "arithmetic"
            if at < network.free
            else "boundary",
            **dict(zip(columns, rows[at], strict=True)),
        }
        for at, name in enumerate(network.nodes.names())
    ]


def _heat_figures(model: Model, labels: Labels, ledger: Ledger) -> dict[str, Any]:
    network, state = model.network, ledger.last
    level = float(np.abs(state.temperature).max(initial=0.0))
    found: dict[str, Any] = {"transient": None, "steady": None}
    if ledger.duration:
        content = float(state.capacitance[: network.diffusion].sum()) * level
        found["transient"] = {
            "duration": ledger.duration,
            **budget(network, labels, ledger.transient, content),
        }
    if ledger.steady:
        content = float(np.abs(state.linearised()).sum()) * level
        found["steady"] = {"states": ledger.steady_states, **budget(network, labels, ledger.steady, content)}
    return found


def _heater_figures(
    model: Model, labels: Labels, heaters: list[Heater], duration: float
) -> list[dict[str, Any]]:
    return [
        {
            "nodes": model.network.nodes.names(heater.nodes),
            "label": labels.nodes[heater.nodes[0]],
            "power": heater.energy / heater.time_on if heater.time_on else None,
            "time_on": heater.time_on,
            "duty": heater.time_on / duration,
            "cycles": len(heater.periods),
            "energy": heater.energy,
            "exact": heater.is_exact,
            "periods": heater.periods,
        }
        for heater in heaters
    ]
