"""A deck as an object."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from functools import cached_property
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from mitaspy import executor
from mitaspy.api import arguments, notebook
from mitaspy.api.contents import Conductor, Contents, Node
from mitaspy.api.result import History, Result
from mitaspy.arrays import FloatArray
from mitaspy.deck.source import Source
from mitaspy.diagnostics import Diagnostic, RunError, counted, listed
from mitaspy.executor.observer import Observers
from mitaspy.limits import DEFAULT_LIMITS, Limits
from mitaspy.network.numbering import Name
from mitaspy.output.destinations import Destinations, check_destinations
from mitaspy.output.extremes import Extremes
from mitaspy.output.saving import changed_network, save_deck
from mitaspy.tools.loading import load_deck

if TYPE_CHECKING:
    from mitaspy.api.analysis import Analysis
    from mitaspy.api.fitting import Fitted

_NO_FOLDER = Path(os.devnull, "none")  # an analysis keeps no files, so it gets a name that nothing can have


class Model:
    """A checked and compiled deck, from `load` or `loads`. It never changes, and each run starts afresh."""

    def __init__(self, model: executor.Model) -> None:
        self.__dict__["_model"] = model
        self._recipe = model.deck.source, model.limits, model.folder, model.diagnostics, model.inputs
        self._overrides: dict[str, float] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Compiled logic cannot be pickled, so the cards are, and are read again when they are needed."""
        return {"_recipe": self._recipe, "_overrides": self._overrides}

    @cached_property
    def _model(self) -> executor.Model:
        source, limits, folder, diagnostics, inputs = self._recipe
        return executor.load_model(source, limits, folder)._replace(diagnostics=diagnostics, inputs=inputs)

    @cached_property
    def _contents(self) -> Contents:
        return Contents(self._model.deck, changed_network(self._model, self._overrides))

    @property
    def title(self) -> str:
        """The title cards, one to a line."""
        return "\n".join(self._model.deck.title)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Warnings and notes from reading the deck."""
        return self._model.diagnostics

    @property
    def nodes(self) -> "np.ndarray[Any, Any]":
        """Node numbers, or names such as "PANEL.10", in storage order: diffusion, arithmetic, boundary."""
        nodes = self._model.network.nodes
        return np.array(nodes.names(), object) if nodes.submodels else nodes.numbers.copy()

    @property
    def conductors(self) -> "np.ndarray[Any, Any]":
        """Conductor numbers or names, in the deck's order."""
        conductors = self._model.network.conductors
        return np.array(conductors.names(), object) if conductors.submodels else conductors.numbers.copy()

    def node(self, name: Name) -> Node:
        """One node's kind, input values and label. Raises KeyError if there is no such node."""
        return self._contents.node(arguments.position(self._model.network.nodes, name, "T"))

    def conductor(self, name: Name) -> Conductor:
        """One conductor's kind, nodes, input value and label. Raises KeyError if there is none such."""
        return self._contents.conductor(arguments.position(self._model.network.conductors, name, "G"))

    @property
    def arrays(self) -> dict[Name, FloatArray]:
        """A copy of each array's values, by its number."""
        return self._contents.arrays()

    @property
    def constants(self) -> dict[str, float]:
        """The control constants that are set, the user constants and any registers, by name."""
        return self._contents.constants()

    @property
    def labels(self) -> dict[str, str]:
        """What the deck's remarks and comments call things, by names such as "T10", "G3099" and "XK3"."""
        return self._contents.labels.by_reference()

    def to_dataframe(self, table: str = "nodes") -> Any:
        """A pandas table of the "nodes" or the "conductors", with a row for each."""
        pandas, contents = arguments.optional("pandas", "pandas"), self._contents
        if table == "nodes":
            frame = pandas.DataFrame(map(contents.node, range(len(self.nodes))), columns=Node._fields)
        elif table == "conductors":
            rows = map(contents.conductor, range(len(self.conductors)))
            frame = pandas.DataFrame(rows, columns=Conductor._fields)
        else:
            raise arguments.wrong(f"the tables are 'nodes' and 'conductors', not {table!r}")
        return frame.set_index("name").rename_axis(table[:-1])

    def replace(self, values: Mapping[str, float] | None = None, /, **named: float) -> "Model":
        """A new model with other input values, named as `--set` names them: `{"G3099": 6, "A5+2": 0.3}`."""
        other = Model(self._model)
        other._overrides = self._with(arguments.named_values(values) | named)
        changed_network(self._model, other._overrides)
        return other

    def save(self, path: str | PathLike[str]) -> None:
        """Write the deck, with the replaced values on their cards and every other card as it was."""
        save_deck(self._model, arguments.file_path(path), self._overrides)

    def _with(self, values: Mapping[str, float] | None) -> dict[str, float]:
        """The replaced values and then these, since the last to name a word sets it."""
        new = arguments.named_values(values)
        return {name: value for name, value in self._overrides.items() if name not in new} | new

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
        solver, rtol = arguments.solver_name(solver), arguments.number("rtol", rtol)
        overrides, time_limit = self._with(overrides), arguments.seconds(time_limit)
        history, extremes = History(), Extremes(len(self._model.network.nodes))
        with TemporaryDirectory(prefix="mitaspy-") if out is None else nullcontext(out) as name:
            folder = arguments.file_path(name)
            check_destinations(self._model, folder, Destinations())
            settings = executor.Settings(folder, solver, overrides, time_limit, rtol)
            outcome = executor.execute(self._model, settings, Observers(history, extremes))
            if outcome.status == "interrupted":
                raise KeyboardInterrupt
            result = Result(self, solver, history, extremes, outcome, folder)
        if outcome.status == "failed":
            failure = RunError(*outcome.diagnostics)
            failure.result = result
            raise failure
        return result

    def audit(
        self, *, tolerance: float = 0.01, rtol: float = executor.DEFAULT_RTOL, time_limit: float | None = None
    ) -> "Analysis":
        """What `mitaspy audit` finds: `verdict`, `reason`, `error`, `causes`, `remedy` and the rest."""
        from mitaspy.api.analysis import Analysis
        from mitaspy.tools.audit import audit_model
        from mitaspy.tools.audit.chart import audit_chart
        from mitaspy.tools.audit.document import audit_entry
        from mitaspy.tools.audit.summary import audit_summary

        model, rtol = self._model, arguments.number("rtol", rtol)
        settings = executor.Settings(
            _NO_FOLDER, "legacy", self._overrides, arguments.seconds(time_limit), rtol
        )
        found = audit_model(model, settings, arguments.number("tolerance", tolerance))
        text, chart = audit_summary(model.deck.source.name, found), audit_chart(model, found, ())
        return Analysis(audit_entry(found), text, chart, model.diagnostics + found.diagnostics)

    def response(
        self, node: Name, *, time_scale: float = 1.0, in_situ: bool = False, time_limit: float | None = None
    ) -> "Analysis":
        """What `mitaspy response` finds: `time_50`, `time_63`, `time_90`, `modes` and the rest."""
        from mitaspy.api.analysis import Analysis
        from mitaspy.tools.response import measure_response
        from mitaspy.tools.response.files import response_chart, response_entry
        from mitaspy.tools.response.summary import response_summary

        model, scale = self._model, arguments.number("time_scale", time_scale)
        if not scale > 0:
            raise arguments.wrong(f"time_scale must be above zero, not {scale:g}")
        settings = executor.Settings(_NO_FOLDER, "accurate", self._overrides, arguments.seconds(time_limit))
        name: Any = self.node(node).name
        found = measure_response(model, settings, name, in_situ=in_situ)
        text = response_summary(model.deck.source.name, found, scale)
        chart = response_chart(next(iter(model.deck.title), ""), found, scale)
        return Analysis(response_entry(found, scale), text, chart, model.diagnostics + found.diagnostics)

    def fit(
        self,
        data: Any,
        vary: str | Iterable[str] | Mapping[str, tuple[float | None, float | None] | None],
        *,
        match: Mapping[str, str] | None = None,
        sigma: float | Mapping[str, float] | None = None,
        conditions: Sequence[Mapping[str, float]] | None = None,
        time_scale: float = 1.0,
        start: float | None = None,
        solver: str = "accurate",
        rtol: float | None = None,
        restarts: int | None = None,
        time_limit: float | None = None,
        jobs: int = 1,
    ) -> "Fitted":
        """What `mitaspy fit` finds: `parameters`, `correlations`, `residuals` and the rest, and the `model`.

        `data` is a table's path, a dict of columns or a DataFrame, or a list of these with `conditions` for
        each. `vary` holds names as `--vary` takes them, or maps them to bounds. The fit starts from this
        model's values. With `jobs` above 1, a script needs the guard `if __name__ == "__main__"`.
        """
        from mitaspy.api import fitting
        from mitaspy.tools.fit import FitOptions, fit_model

        tables, usual = fitting.tables(data), FitOptions()
        options = FitOptions(
            self._overrides,
            {str(column): str(name or "") for column, name in fitting.mapping("match", match).items()},
            fitting.sigmas(sigma),
            fitting.conditions(conditions, tables),
            arguments.number("time_scale", time_scale),
            None if start is None else arguments.number("start", start),
            arguments.solver_name(solver),
            usual.rtol if rtol is None else arguments.number("rtol", rtol),
            usual.restarts if restarts is None else int(arguments.number("restarts", restarts)),
            arguments.seconds(time_limit),
            int(arguments.number("jobs", jobs)),
            draws=True,
        )
        found = fit_model(self._model, tables, fitting.bounds(vary), options)
        return fitting.Fitted(found, self.replace(found.values), self._model.deck.source.name, options.solver)

    def __repr__(self) -> str:
        return (
            f"<Model {self._model.deck.source.name!r}: {counted(len(self.nodes), 'node')}{self._changed()}>"
        )

    def _changed(self) -> str:
        changes = [f"{name}={value:g}" for name, value in self._overrides.items()]
        return f", with {listed(changes, 4)}" if changes else ""

    def _repr_html_(self) -> str:
        contents, nodes, conductors = self._contents, len(self.nodes), len(self.conductors)
        joined = (contents.conductor(at) for at in range(min(conductors, notebook.MOST_ROWS)))
        return notebook.panel(
            self.title,
            f"{self._model.deck.source.name}: {counted(nodes, 'node')}, {counted(conductors, 'conductor')}"
            + self._changed(),
            self.diagnostics,
            notebook.table(
                ("node", *Node._fields[1:]),
                [*map(contents.node, range(min(nodes, notebook.MOST_ROWS)))],
                nodes,
            ),
            notebook.table(
                ("conductor", *Conductor._fields[1:]),
                [(*each[:2], ", ".join(map(str, each.nodes)), *each[3:]) for each in joined],
                conductors,
            ),
        )


def load(path: str | PathLike[str], *, limits: Limits = DEFAULT_LIMITS) -> Model:
    """Read the deck in a file. Raises DeckError with all of its faults."""
    return Model(load_deck(arguments.file_path(path), limits))


def loads(text: str, *, limits: Limits = DEFAULT_LIMITS) -> Model:
    """Read a deck from its text. Raises DeckError with all of its faults."""
    if not isinstance(text, str):
        help = "mitaspy.load reads a deck from its file"
        raise arguments.wrong(f"loads takes a deck's text, not a {type(text).__name__}", help)
    return Model(executor.load_model(Source("<deck>", text), limits))
