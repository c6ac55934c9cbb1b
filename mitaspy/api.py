"""The Python API: load a deck, run it, and read its results as arrays."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from mitaspy import executor
from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.source import Source
from mitaspy.diagnostics import DeckError, Diagnostic, RunError, counted, error
from mitaspy.executor import StateView
from mitaspy.limits import DEFAULT_LIMITS, Limits
from mitaspy.output.destinations import Destinations, check_destinations
from mitaspy.output.saving import changed_network, save_deck
from mitaspy.tools.loading import load_deck


class _History(executor.Observer):
    """An observer that keeps all that a run gives."""

    def __init__(self) -> None:
        self.records: list[str] = []
        self.pages: list[str] = []
        self.times: list[float] = []
        self.temperatures: list[FloatArray] = []
        self.written: list[list[float]] = []

    def record(self, text: str, names: Sequence[str]) -> None:
        self.records.append(text)

    def listing(self, text: str) -> None:
        self.pages.append(text)

    def output(self, view: StateView) -> None:
        self.times.append(view.time)
        self.temperatures.append(view.temperature.copy())
        self.written.append(list(view.written))


class Result:
    """What a run gave. Each array has a row for each call of OUTPUT CALLS."""

    times: FloatArray
    nodes: IntArray
    """The deck's node numbers, in the order of the columns of `temperatures`."""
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
        self, model: executor.Model, history: _History, outcome: executor.Outcome, folder: Path
    ) -> None:
        self._numbering = model.network.nodes
        self.times = np.array(history.times, np.float64)
        self.nodes = self._numbering.numbers.copy()
        rows, columns = len(self.times), model.program.columns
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

    def temperature(self, node: int) -> FloatArray:
        """The history of one node, by the deck's own number. Raises KeyError if there is no such node."""
        position = self._numbering.position(node)
        if position is None:
            raise KeyError(f"the deck has no node {node}: {self._numbering.nearest(node)}")
        return self.temperatures[:, position]

    def __repr__(self) -> str:
        return f"<Result: {counted(len(self.times), 'output')} of {counted(len(self.nodes), 'node')}>"


class Model:
    """A checked and compiled deck, from `load` or `loads`. Each run starts afresh from its input values."""

    def __init__(self, model: executor.Model) -> None:
        self._model = model
        self._overrides: dict[str, float] = {}

    def replace(self, values: Mapping[str, float]) -> "Model":
        """A new model with other input values, named as `--set` names them: `{"G3099": 6, "A5+2": 0.3}`."""
        other = Model(self._model)
        other._overrides = self._with(values)
        changed_network(self._model, other._overrides)
        return other

    def save(self, path: str | PathLike[str]) -> None:
        """Write the deck, with the replaced values on their cards and every other card as it was."""
        save_deck(self._model, Path(path), self._overrides)

    def _with(self, values: Mapping[str, float] | None) -> dict[str, float]:
        kept = {name: value for name, value in self._overrides.items() if name not in (values or {})}
        return kept | dict(values or {})

    @property
    def title(self) -> str:
        """The title cards, one to a line."""
        return "\n".join(self._model.deck.title)

    @property
    def nodes(self) -> IntArray:
        """Node numbers in storage order: diffusion, arithmetic, boundary."""
        return self._model.network.nodes.numbers.copy()

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Warnings and notes from reading the deck."""
        return self._model.diagnostics

    def run(
        self,
        solver: str = "legacy",
        overrides: Mapping[str, float] | None = None,
        *,
        out: str | PathLike[str] | None = None,
        time_limit: float | None = None,
        rtol: float = executor.DEFAULT_RTOL,
    ) -> Result:
        """Run the deck's EXECUTION block, with `overrides` such as `{"G3099": 6}` in place of its values.

        `rtol` is the error that the accurate solver allows, as a share of the range of temperatures.
        Files that the deck writes stay in the folder `out`; without it nothing is left on disk.
        Raises DeckError before anything runs, or RunError, whose `result` holds the outputs so far.
        """
        if time_limit is not None and not time_limit > 0:
            raise DeckError(error("bad-usage", f"the time limit must be above zero, not {time_limit}"))
        history = _History()
        with TemporaryDirectory(prefix="mitaspy-") if out is None else nullcontext(out) as name:
            folder = Path(name)
            check_destinations(self._model, folder, Destinations())
            settings = executor.Settings(folder, solver, self._with(overrides), time_limit, rtol)
            outcome = executor.execute(self._model, settings, history)
            if outcome.status == "interrupted":
                raise KeyboardInterrupt
            result = Result(self._model, history, outcome, folder)
        if outcome.status == "failed":
            failure = RunError(*outcome.diagnostics)
            failure.result = result
            raise failure
        return result

    def __repr__(self) -> str:
        return f"<Model {self._model.deck.source.name!r}: {counted(len(self.nodes), 'node')}>"


def load(path: str | PathLike[str], *, limits: Limits = DEFAULT_LIMITS) -> Model:
    """Read the deck in a file. Raises DeckError with all of its faults."""
    return Model(load_deck(Path(path), limits))


def loads(text: str, *, limits: Limits = DEFAULT_LIMITS) -> Model:
    """Read a deck from its text. Raises DeckError with all of its faults."""
    return Model(executor.load_model(Source("<deck>", text), limits))
