"""Chooses what a run's plot shows: the deck's own θ, or the temperatures of a few telling nodes."""

from collections.abc import Sequence

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import DeckError, Diagnostic, error
from mitaspy.executor import Model, Observer, StateView
from mitaspy.network.labels import Labels, shortened
from mitaspy.network.network import Network
from mitaspy.network.numbering import Name
from mitaspy.output import plots
from mitaspy.output.plots import Chart, Trace
from mitaspy.patterns import regex
from mitaspy.solve.steady import SteadyResult

MOST_CURVES = 9
_THETA = regex(r"TH(ETA)?[0-9_]\w*|TH|THETA\w*")
_MOST_KEPT = 20_000_000  # temperatures, beyond which the nodes are chosen from the outputs so far
_HIDDEN = 0.01  # the share of a plot's height within which two curves look like one
_MOST_TICKS = 40
_LABEL_WIDTH = 20


def node_positions(network: Network, numbers: Sequence[Name]) -> list[int]:
    """Raises DeckError for a node that the deck lacks."""
    nodes = network.nodes
    positions = [nodes.find(name) for name in numbers]
    if missing := [name for name, at in zip(numbers, positions, strict=True) if at is None]:
        raise DeckError(
            *(
                error("unknown-node", f"the deck has no node {name}", None, nodes.nearest(name))
                for name in missing
            )
        )
    return [at for at in positions if at is not None]


def choose_nodes(
    network: Network, temperatures: FloatArray, most: int = MOST_CURVES, heated: Sequence[int] = ()
) -> list[int]:
    """Positions of the free nodes that matter most.

    They are the hottest, the coldest and the one that moves most; then, for half of the places at most, the
    `heated`; then any. Of those last two kinds, each is the one least like all that are already chosen.
    A curve that another would hide is left out, and so is a node that stays still while others move.
    """
    whole = temperatures[:, : network.free or None].T
    if len(whole) <= most:
        return list(range(len(whole)))
    later = whole[:, 1:] if whole.shape[1] > 1 else whole  # at the start they are often all alike
    swing, hidden = np.ptp(whole, axis=1), _HIDDEN * np.ptp(whole) * (whole.shape[1] > 1)
    chosen = list(dict.fromkeys(map(int, (later.max(axis=1).argmax(), later.min(axis=1).argmin()))))[:most]
    histories = whole[:, :: len(temperatures) // 200 + 1]
    distance = np.min([np.abs(histories - histories[at]).max(axis=1) for at in chosen], axis=0)
    distance *= (swing > 0) | (not swing.any())
    is_heated, moves_most = np.isin(np.arange(len(whole)), heated), int(swing.argmax())
    while len(chosen) < most and distance.max() > hidden:
        preferred = distance * is_heated * (is_heated[chosen].sum() < most // 2)
        farthest = int((preferred if preferred.max() > hidden else distance).argmax())
        chosen.append(moves_most if distance[moves_most] > hidden else farthest)
        distance = np.minimum(distance, np.abs(histories - histories[chosen[-1]]).max(axis=1))
    return sorted(chosen)


def heated_nodes(model: Model) -> list[int]:
    """Positions of the nodes whose Q the logic sets by name, as for a heater or a unit's dissipation."""
    sources, assigned = model.network.layout["SOURCE"], model.program.effects().assigned
    return sorted(at - sources.start for at in assigned if sources.start <= at < sources.stop)


def theta_columns(names: Sequence[str], written: FloatArray) -> list[int]:
    """The written variables that are θ: named like TH10 or THETA, and of its size."""
    return [
        at for at, name in enumerate(names) if _THETA.fullmatch(name) and np.abs(written[:, at]).max() < 3
    ]


def time_axis(names: Sequence[str], times: FloatArray, written: FloatArray) -> tuple[float, str]:
    """The factor and label of the time that the deck writes, such as seconds in a deck of hours."""
    for at, name in enumerate(names if len(times) > 2 and times[-1] else ()):
        factor = float(written[-1, at] / times[-1])
        if (
            "TIM" in name
            and factor > 0
            and abs(factor - 1) > 1e-9
            and np.allclose(written[:, at], factor * times, atol=0)
        ):
            return factor, f"Time, as the deck writes it in {name}"
    return 1.0, plots.TIME_LABEL


def chart_title(model: Model) -> str:
    return "\n".join(model.deck.title[:2]).strip() or model.deck.source.name


class Histories(Observer):
    """An observer that keeps what the plot needs. With no `numbers`, it chooses."""

    def __init__(self, model: Model, numbers: Sequence[Name]) -> None:
        self._model, self._asked = model, bool(numbers)
        self._positions = node_positions(model.network, numbers) or None
        self._times: list[float] = []
        self._rows: list[FloatArray] = []
        self._written: list[Sequence[float]] = []
        self._begun_at = 0
        self.heated = heated_nodes(model)  # which the choice of nodes prefers

    def output(self, view: StateView) -> None:
        self.add(view.time, view.temperature, view.written)

    def begin(self, view: StateView) -> None:
        self._begun_at = len(self._times)

    def settled(self, view: StateView, result: SteadyResult) -> None:
        """The output before a steady solution shows only the starting guess."""
        del self._times[self._begun_at :], self._rows[self._begun_at :], self._written[self._begun_at :]

    def add(self, time: float, temperature: FloatArray, written: Sequence[float]) -> None:
        self._times.append(time)
        self._written.append(written)
        self._rows.append(temperature.copy() if self._positions is None else temperature[self._positions])
        if self._positions is None and len(self._rows) * len(temperature) > _MOST_KEPT:
            self._narrow(MOST_CURVES)

    def _narrow(self, most: int) -> list[int]:
        if self._positions is None:
            self._positions = choose_nodes(self._model.network, np.array(self._rows), most, self.heated)
            self._rows = [row[self._positions] for row in self._rows]
        return self._positions

    def chart(self, note: str, diagnostics: Sequence[Diagnostic] = ()) -> Chart:
        """θ, if the deck writes it and no nodes were asked for, and otherwise temperatures."""
        chart = self._chart(f"{chart_title(self._model)}\n{note}", not self._asked)
        return chart._replace(warnings=plots.warning_lines(diagnostics))

    def theta_chart(self) -> Chart | None:
        """θ, if the deck writes it. Its title is a caption, as is that of `temperature_chart`."""
        if not any(map(_THETA.fullmatch, self._model.program.columns)):
            return None
        chart = self._chart("θ, as the deck writes it at each output", True)
        return chart if chart.y_label == plots.THETA_LABEL else None

    def temperature_chart(self) -> Chart:
        return self._chart("Temperatures", False)

    def _chart(self, title: str, prefers_theta: bool) -> Chart:
        model, names = self._model, self._model.program.columns
        if not self._times:
            return Chart(title, plots.TIME_LABEL, plots.TEMPERATURE_LABEL, [])
        times = np.array(self._times)
        if not np.ptp(times):
            return self._steady_chart(title)
        written = np.array(self._written).reshape(len(times), len(names))
        factor, x_label = time_axis(names, times, written)
        restarts = np.flatnonzero(np.diff(times) < 0) + 1  # a parameter run is not joined to the one before

        def curve(label: str, values: FloatArray, colour: int) -> Trace:
            return Trace(
                label,
                np.insert(times * factor, restarts, np.nan),
                np.insert(values, restarts, np.nan),
                colour,
            )

        if prefers_theta and (columns := theta_columns(names, written)):
            curves = [curve(names[at], written[:, at], n) for n, at in enumerate(columns[: 2 * MOST_CURVES])]
            return Chart(title, x_label, plots.THETA_LABEL, curves, plots.TIME_CONSTANT_SHARE)
        positions, labels = self._narrow(MOST_CURVES), Labels(model.deck, model.network)
        histories = np.array(self._rows).T
        curves = [curve(labels.node(at, _LABEL_WIDTH), histories[n], n) for n, at in enumerate(positions)]
        return Chart(self._with_share(title, len(positions)), x_label, plots.TEMPERATURE_LABEL, curves)

    def _steady_chart(self, title: str) -> Chart:
        """Time stands still, so the last temperatures are shown node by node."""
        self._rows = self._rows[-1:]
        network = self._model.network
        labels, positions = Labels(self._model.deck, network).nodes, self._narrow(_MOST_TICKS)
        ticks = [
            f"{network.nodes.label(at)} {shortened(labels[at], _LABEL_WIDTH)}".strip() for at in positions
        ]
        curve = Trace("", np.arange(len(ticks), dtype=np.float64), self._rows[0], 0)
        title = self._with_share(f"{title}, at the last output", len(ticks))
        return Chart(title, "Node", plots.TEMPERATURE_LABEL, [curve], ticks=ticks)

    def _with_share(self, title: str, shown: int) -> str:
        free = self._model.network.free
        return title if self._asked or shown >= free else f"{title}; {shown} of {free:,} free nodes"
