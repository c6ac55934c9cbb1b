"""What a run gave."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mitaspy import executor
from mitaspy.api import arguments, notebook
from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import Diagnostic, counted
from mitaspy.executor import StateView
from mitaspy.network.numbering import Name
from mitaspy.output.extremes import Extremes

if TYPE_CHECKING:
    from mitaspy.api.model import Model


class History(executor.Observer):
    """An observer that keeps all that a run gives."""

    def __init__(self) -> None:
        self.records: list[str] = []
        self.pages: list[str] = []
        self.times: list[float] = []
        self.temperatures: list[FloatArray] = []
        self.written: list[list[float]] = []
        self.conductances: list[FloatArray] = []  # each link's, whenever they have changed
        self.in_force: list[int] = []  # which of those each output had
        self.radiation: list[tuple[float, float]] = []  # SIGMA and the offset

    def record(self, text: str, names: Sequence[str]) -> None:
        self.records.append(text)

    def listing(self, text: str) -> None:
        self.pages.append(text)

    def output(self, view: StateView) -> None:
        self.times.append(view.time)
        self.temperatures.append(view.temperature.copy())
        self.written.append(list(view.written))
        state, kept = view.system.state, self.conductances
        links = state.network.links  # one that BUILD leaves out joins a node to itself
        conductance = state.conductance[links.conductor] * (links.a != links.b)
        if not (kept and np.array_equal(kept[-1], conductance)):
            kept.append(conductance)
        self.in_force.append(len(kept) - 1)
        self.radiation.append((state.sigma, state.offset))


class Result:
    """What a run gave. Each array has a row for each call of OUTPUT CALLS."""

    times: FloatArray
    nodes: "np.ndarray[Any, Any]"
    """The deck's node numbers, or names such as "PANEL.10", in the order of the columns of `temperatures`."""
    temperatures: FloatArray
    written: dict[str, FloatArray]
    """The history of each plain variable in the WRITE lists of OUTPUT CALLS."""
    records: list[str]
    """The lines written to user units, as their FORMAT laid them out."""
    listing: str
    files: dict[str, str]
    """The text of each file that the deck wrote, by its name within the results folder."""
    diagnostics: tuple[Diagnostic, ...]
    """Those of the deck, then those of the run."""

    def __init__(
        self,
        model: "Model",
        solver: str,
        history: History,
        extremes: Extremes,
        outcome: executor.Outcome,
        folder: Path,
    ) -> None:
        network, columns = model._model.network, model._model.program.columns
        self._owner, self._solver, self._is_complete = model, solver, outcome.status == "complete"
        self._nodes, self._conductors, self._links = network.nodes, network.conductors, network.links
        self._conductances = np.array(history.conductances).reshape(
            len(history.conductances), len(network.links.a)
        )
        self._in_force, self._radiation = history.in_force, np.array(history.radiation).reshape(-1, 2)
        self._ranges = np.array([extremes.low, extremes.high])[:, : network.free]
        self.times = np.array(history.times, np.float64)
        self.nodes = model.nodes
        rows = len(self.times)
        self.temperatures = np.array(history.temperatures, np.float64).reshape(rows, len(self.nodes))
        written = np.array(history.written, np.float64).reshape(rows, len(columns))
        self.written = dict(zip(columns, written.T, strict=True))
        self.records = history.records
        self.listing = "".join(history.pages)
        self.files = {
            path.resolve().relative_to(folder.resolve()).as_posix(): path.read_text("utf-8", "replace")
            for path in outcome.files
        }
        self.diagnostics = model.diagnostics + outcome.diagnostics

    @property
    def labels(self) -> dict[str, str]:
        """The model's labels, by the names of `to_dataframe`'s columns."""
        return self._owner.labels

    def temperature(self, node: Name) -> FloatArray:
        """The history of one node, by the deck's own number. Raises KeyError if there is no such node."""
        return self.temperatures[:, arguments.position(self._nodes, node, "T")]

    def heat_flow(self, conductor: Name) -> FloatArray:
        """The heat per unit time from a conductor's first node to its second, summed over its pairs."""
        at = arguments.position(self._conductors, conductor, "G")
        return np.asarray(self._flows(slice(*self._links.conductor.searchsorted([at, at + 1]))).sum(axis=1))

    def _flows(self, own: slice) -> FloatArray:
        """The heat through these links at each output."""
        links = self._links
        sigma, offset = self._radiation.T[:, :, None]
        first, second = self.temperatures[:, links.a[own]], self.temperatures[:, links.b[own]]
        a, b = first + offset, second + offset
        per_degree = np.where(links.radiates[own], sigma * (a * a + b * b) * (a + b), 1.0)
        return np.asarray(self._conductances[self._in_force, own] * per_degree * (first - second))

    def to_dataframe(self, *, flows: bool = False) -> Any:
        """A pandas table with the columns of `--csv`, and of `--flows` if asked, and `time` as its index."""
        pandas = arguments.optional("pandas", "pandas")
        names, columns = (
            [*self._nodes.references("T"), *self.written],
            [self.temperatures, *self.written.values()],
        )
        if flows:
            names += self._conductors.references("G")
            firsts = self._links.conductor.searchsorted(np.arange(len(self._conductors)))
            columns.append(np.add.reduceat(self._flows(slice(None)), firsts, axis=1))
        return pandas.DataFrame(np.column_stack(columns), pandas.Index(self.times, name="time"), names)

    def plot(
        self, nodes: Name | Iterable[Name] = (), *, path: str | PathLike[str] | None = None, ax: Any = None
    ) -> Any:
        """Draw what `--plot` does, on `ax` if given, and save it if there is a `path`. Returns the axes."""
        from mitaspy.api.analysis import plot_chart
        from mitaspy.output.histories import Histories

        if str(nodes).lower().endswith((".png", ".svg", ".pdf")):
            raise arguments.wrong(
                "the first argument of plot is the nodes", f"write plot(path={str(nodes)!r})"
            )
        asked = nodes if isinstance(nodes, Iterable) and not isinstance(nodes, str) else [nodes]
        names = self._nodes.names([arguments.position(self._nodes, node, "T") for node in asked])
        histories = Histories(self._owner._model, names)
        for at, time in enumerate(self.times.tolist()):
            histories.add(time, self.temperatures[at], [values[at] for values in self.written.values()])
        note = f"{self._solver} solver" + ("" if self._is_complete else ", partial run")
        return plot_chart(histories.chart(note, self.diagnostics), path, ax)

    def __repr__(self) -> str:
        warnings = sum(each.severity == "warning" for each in self.diagnostics)
        told = f", {counted(warnings, 'warning')}" if warnings else ""
        return f"<Result: {counted(len(self.times), 'output')} of {counted(len(self.nodes), 'node')}{told}>"

    def _repr_html_(self) -> str:
        low, high = self._ranges
        order = np.argsort(-high, kind="stable").tolist() if len(self.times) else []
        if len(order) > notebook.MOST_ROWS:
            half = notebook.MOST_ROWS // 2
            order = list(dict.fromkeys(order[:half] + np.argsort(-low)[-half:].tolist()))
        labels = self._owner._contents.labels.nodes
        rows = [
            (self._nodes.name(at), labels[at], low[at], high[at], self.temperatures[-1, at]) for at in order
        ]
        summary = f"{counted(len(self.times), 'output')} by the {self._solver} solver"
        summary += f", to time {self.times[-1]:g}" if len(self.times) and np.ptp(self.times) else ""
        table = notebook.table(("node", "label", "lowest", "highest", "last"), rows, len(high))
        return notebook.panel(self._owner.title, summary, self.diagnostics, table)
