"""Decides what each column of a data file is: the time, a reading, or a condition of the test."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.dialects import ROUTINES
from mitaspy.diagnostics import DeckError, Diagnostic, Findings, Span, counted, did_you_mean, error, listed
from mitaspy.executor import Model
from mitaspy.network.changes import overrides_as_changes
from mitaspy.tools.fit.measurements import Case, Measurements, Series, Target
from mitaspy.tools.fit.parameters import Parameter, address_of
from mitaspy.tools.residuals import placeholders
from mitaspy.tools.tables import Column, DataTable
from mitaspy.tools.tables.headings import time_rank

_TIME = "TIME"  # what `--match` calls it
_MOST_CASES = 2_000


class Pairing(NamedTuple):
    """What the user says about the data."""

    match: Mapping[str, str]  # from a column to a name in the deck, to TIME, or to "" for none
    sigma: Mapping[str, float]  # by column, or by "" for all the others
    conditions: Mapping[str, Mapping[str, float]]  # by data file
    time_scale: float  # the data's units of time in one of the deck's
    start: float | None  # the data's time at which the deck's run starts


def _refusal(message: str, table: DataTable | None = None, help: str = "") -> DeckError:
    return DeckError(error("bad-data", message, table and Span(table.name), help))


class Pairer:
    """The builder of a fit's measurements, from one table after another."""

    def __init__(
        self,
        model: Model,
        parameters: Sequence[Parameter],
        pairing: Pairing,
        origin: float,
        findings: Findings,
    ) -> None:
        """`origin` is the time at which the deck's run starts."""
        self._model, self._pairing, self._origin, self._findings = model, pairing, origin, findings
        self._varied = {address for each in parameters for address in each.addresses}
        schemes = {ROUTINES[name].scheme for name, _ in model.program.solver_calls}
        self._has_steady, self._has_transient = "steady" in schemes, bool(schemes - {"steady"})
        self._cases: list[Case] = []
        self._series: list[Series] = []

    def measurements(self, tables: Sequence[DataTable]) -> Measurements:
        """Raises DeckError."""
        if not (self._has_steady or self._has_transient):
            raise _refusal("the deck calls no solution routine, so there is nothing to compare the data with")
        for name in (*self._pairing.match, *filter(None, self._pairing.sigma)):
            if not any(table.find(name) for table in tables):
                tables[0].column(name)
        for name in self._pairing.conditions:
            if not any(_is_file(name, table) for table in tables):
                raise _refusal(f"{name} is not among the data files", None, listed([t.name for t in tables]))
        for table in tables:
            for note in table.notes:
                self._note(note, table)
            self._add(table)
        self._findings.raise_errors()
        return Measurements(self._cases, self._series)

    def _note(self, message: str, table: DataTable) -> None:
        self._findings.add(Diagnostic("note", "data-assumed", message, Span(table.name)))

    def _leave_out(self, what: str, table: DataTable, help: str) -> None:
        self._findings.warn("unused-data", f"the fit leaves out {what}", Span(table.name), help)

    def _add(self, table: DataTable) -> None:
        given = {id(table.find(name)): meant.upper() for name, meant in self._pairing.match.items()}
        time = self._time_column(table, given)
        readings: list[tuple[Column, Target]] = []
        inputs: dict[str, Column] = {}
        unknown: list[Column] = []
        for column in table.columns:
            name = given.get(id(column), column.name.upper()).replace(" ", "")
            is_given = id(column) in given
            if column is time or (is_given and name in ("", _TIME)) or not np.isfinite(column.values).any():
                continue
            if target := self._target(name):
                readings.append((column, target))
            elif self._is_input(name):
                inputs[name] = column
            elif is_given:
                raise _refusal(
                    f"the deck has no node, written variable or input called {name}", None, self._help(name)
                )
            elif column.kind == "number":
                unknown.append(column)
        network = self._model.network
        if not readings and len(unknown) == 1 and network.free == 1 and not self._model.program.columns:
            target = Target(network.nodes.reference("T", 0), 0, True)
            self._note(
                f"column {table.label(unknown[0])} is taken for {target.name}, the only free node", table
            )
            readings.append((unknown.pop(), target))
        labels = [table.label(column) for column in unknown]
        example = (
            f'--match "{next(iter(labels), "COLUMN")}={network.nodes.reference("T", 0)}"'
            if network.free
            else "--match"
        )
        if not readings:
            message = f"no column of {table.name} is named for a node or a written variable"
            raise _refusal(
                message + f": it has {listed(labels)}" * bool(labels), table, f"pair one, as in {example}"
            )
        if labels:
            what = f"column{'s' * (len(labels) > 1)} {listed(labels)}, for which the deck has no name"
            self._leave_out(what, table, f"pair a column as in {example}")
        if time is None:
            self._add_steady(table, readings, inputs)
        else:
            self._add_transients(table, time, readings, inputs)

    def _time_column(self, table: DataTable, given: Mapping[int, str]) -> Column | None:
        """None if the rows are steady cases."""
        if named := next((each for each in table.columns if given.get(id(each)) == _TIME), None):
            if not self._has_transient:
                raise _refusal("the data have times, but the deck runs no transient", table)
            return named
        time = table.time
        if time and id(time) not in given and self._has_transient:
            name = time.name.upper()
            is_headed = time.kind == "clock" or time_rank(time.name, time.unit) is not None
            if is_headed or not (self._has_steady or self._is_input(name)):
                if not is_headed:
                    self._note(f"column {table.label(time)} is taken for the time", table)
                return time
        if not self._has_steady:
            message = f"{table.name} has no column of times, and the deck has no steady solution"
            raise _refusal(message, table, "head the column `time`, or name it with --match COLUMN=TIME")
        return None

    def _target(self, name: str) -> Target | None:
        """A boundary temperature or a constant is a reading only if the run or the fit sets it."""
        network, written = self._model.network, self._model.program.columns
        position, nodes = network.nodes.find(name), network.layout["TEMP"]
        address = network.locate(name) if position is None else nodes.start + position
        if address is not None and nodes.start <= address < nodes.stop:
            position = address - nodes.start
            is_result = position < network.free or self._is_set(address)
            return Target(network.nodes.reference("T", position), position, True) if is_result else None
        if name in written and (address is None or self._is_set(address) or address < nodes.start):
            return Target(name, list(written).index(name), False)
        return None

    def _is_set(self, address: int) -> bool:
        return (
            address in self._varied
            or address in self._model.program.effects().assigned
            or any(address in varying.target for varying in self._model.network.varying)
        )

    def _is_input(self, name: str) -> bool:
        address = address_of(self._model.network, name) if name else None
        return (
            address is not None
            and not self._is_set(address)
            and time_rank(name) is None
            and not self._target(name)
        )

    def _help(self, name: str) -> str:
        nodes, written = self._model.network.nodes, self._model.program.columns
        if name.rpartition(".")[2].lstrip("T").isdigit():
            return nodes.nearest("".join(name.rsplit("T", 1)))
        return did_you_mean(name, written, "name a node, such as T10, or a variable that OUTPUT CALLS writes")

    def _case(self, table: DataTable, from_columns: Mapping[str, float], *, is_steady: bool) -> int:
        conditions = dict(from_columns)
        for name, stated in self._pairing.conditions.items():
            conditions |= stated if _is_file(name, table) else {}
        if (case := Case(conditions, is_steady)) not in self._cases:
            overrides_as_changes(conditions, self._model.network, (), self._findings)
            if both := [name for name in conditions if address_of(self._model.network, name) in self._varied]:
                raise _refusal(f"{listed(both)} cannot both be varied and be a condition of a test", table)
            if len(self._cases) >= _MOST_CASES:
                raise _refusal(
                    f"the data hold more than {_MOST_CASES:,} tests", table, "average the repeated rows"
                )
            self._cases.append(case)
        return self._cases.index(case)

    def _add_steady(
        self, table: DataTable, readings: Sequence[tuple[Column, Target]], inputs: Mapping[str, Column]
    ) -> None:
        rows, cases = np.arange(len(table.spans)), []
        for row in rows.tolist():
            values = {name: float(column.values[row]) for name, column in inputs.items()}
            if missing := [name for name, value in values.items() if not np.isfinite(value)]:
                raise DeckError(error("bad-data", f"this row gives no {listed(missing)}", table.spans[row]))
            cases.append(self._case(table, values, is_steady=True))
        solutions = np.zeros(len(rows)) if inputs else rows.astype(np.float64)
        self._add_series(table, readings, rows, np.array(cases), solutions, rows.astype(np.float64) + 1)

    def _add_transients(
        self,
        table: DataTable,
        time: Column,
        readings: Sequence[tuple[Column, Target]],
        inputs: Mapping[str, Column],
    ) -> None:
        rows = np.flatnonzero(np.isfinite(time.values))
        if untimed := len(time.values) - len(rows):
            self._leave_out(f"{counted(untimed, 'row')} without a time", table, "")
        start, scale = self._pairing.start, self._pairing.time_scale
        if start is None and time.kind != "clock":
            times = time.values / scale
        else:
            times = self._origin + (time.values - (start or 0.0)) / scale
        by_case: dict[int, list[IntArray]] = {}
        for test, conditions in self._tests(table, rows, time.values[rows], inputs):
            by_case.setdefault(self._case(table, conditions, is_steady=False), []).append(test)
        for case, tests in by_case.items():
            own = np.concatenate(tests)
            own = own[np.argsort(times[own], kind="stable")]
            self._add_series(table, readings, own, np.full(len(own), case), times[own], time.values[own])

    def _tests(
        self, table: DataTable, rows: IntArray, times: FloatArray, inputs: Mapping[str, Column]
    ) -> Iterator[tuple[IntArray, dict[str, float]]]:
        """A new test begins where the time goes back. An input that stays the same in each is a condition."""
        tests, constant = np.split(rows, np.flatnonzero(np.diff(times) < 0) + 1), {}
        for name, column in inputs.items():
            values = [np.unique(part[np.isfinite(part)]) for part in (column.values[test] for test in tests)]
            if all(len(each) == 1 for each in values):
                constant[name] = [float(each[0]) for each in values]
                self._note(f"column {table.label(column)} sets {name} in the deck", table)
            else:
                help = f"the deck's own {name} is used; for one that follows the time, give the deck a table"
                self._leave_out(
                    f"column {table.label(column)}, an input that changes within a test", table, help
                )
        for at, test in enumerate(tests):
            yield test, {name: values[at] for name, values in constant.items()}

    def _add_series(
        self,
        table: DataTable,
        readings: Sequence[tuple[Column, Target]],
        rows: IntArray,
        cases: IntArray,
        times: FloatArray,
        places: FloatArray,
    ) -> None:
        stated = self._pairing.sigma
        for column, target in readings:
            label, values = table.label(column), column.values[rows]
            own = (value for name, value in stated.items() if name and table.find(name) is column)
            sigma = next(own, stated.get(""))
            if stated and sigma is None:
                help = "state it for every column, or add --sigma VALUE for all the others"
                raise _refusal(
                    f"the noise of column {label} is not stated, and that of others is", table, help
                )
            if (is_mark := placeholders(values)).any():
                marks = (
                    f"{counted(int(is_mark.sum()), 'reading')} of {values[is_mark][0]:g} in column {label}"
                )
                self._leave_out(marks, table, "that is taken for a logger's mark for no reading")
                values = np.where(is_mark, np.nan, values)
            if np.isfinite(values).any():
                series = Series(table.name, label, target, sigma, cases, times, places, values)
                self._series.append(series.only(np.isfinite(values)))


def _is_file(name: str, table: DataTable) -> bool:
    return Path(name) == Path(table.name) or name == Path(table.name).name
