"""The arguments of `Model.fit`, and its answer."""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from mitaspy.api import arguments
from mitaspy.api.analysis import Analysis
from mitaspy.diagnostics import Span
from mitaspy.tools.fit import Fit
from mitaspy.tools.fit.parameters import Bounds, parse_vary
from mitaspy.tools.fit.report import fit_chart, fit_entry, fit_summary
from mitaspy.tools.tables import Column, DataTable, read_table
from mitaspy.tools.tables.headings import split_heading

if TYPE_CHECKING:
    from mitaspy.api.model import Model


class Fitted(Analysis):
    """What a fit finds, with `model`, the model at the fitted values."""

    def __init__(self, found: Fit, model: "Model", deck: str, solver: str) -> None:
        chart = fit_chart(model.title.partition("\n")[0], found)
        diagnostics = model.diagnostics + found.diagnostics + found.warnings
        super().__init__(fit_entry(found), fit_summary(deck, found, solver), chart, diagnostics)
        self.model = model


def tables(data: Any) -> list[DataTable]:
    if not isinstance(data, list | tuple):
        return [_table(data, "the data")]
    return [_table(each, f"data set {number}") for number, each in enumerate(data, 1)]


def _table(data: Any, name: str) -> DataTable:
    if isinstance(data, str | PathLike):
        return read_table(arguments.file_path(data), single=True)
    if not hasattr(data, "items"):
        help = 'give a file, a DataFrame, or columns as in {"time": [0, 1], "T10": [20, 31]}'
        raise arguments.wrong(f"a {type(data).__name__} is not a table of data", help)
    if getattr(getattr(data, "index", None), "name", None):  # a DataFrame's named index, such as its time
        data = data.reset_index()
    columns = [column for heading, cells in data.items() if (column := _column(str(heading), cells))]
    if len(lengths := {len(column.values) for column in columns}) != 1:
        raise arguments.wrong(f"{name} must have columns of numbers, all of one length")
    return DataTable(name, tuple(columns), [Span(name)] * lengths.pop())


def _column(heading: str, cells: Any) -> Column | None:
    """None for one of text, such as remarks."""
    values = np.asarray(cells)
    if values.ndim != 1:
        raise arguments.wrong(f"column {heading} must be a plain list of numbers")
    if values.dtype.kind in "Mm":
        seconds = (values - values[:1]) / np.timedelta64(1, "s")
        return Column(heading, split_heading(heading)[0], "s", "clock", (), seconds)
    try:
        return Column(heading, *split_heading(heading), "number", (), values.astype(np.float64))
    except (TypeError, ValueError):
        return None


def mapping(name: str, given: Any) -> dict[Any, Any]:
    if not isinstance(given, Mapping | None):
        raise arguments.wrong(f"{name} must be a dict, not {given!r:.40}")
    return dict(given or {})


def sigmas(sigma: Any) -> dict[str, float]:
    given = {"": sigma} if isinstance(sigma, Real) else mapping("sigma", sigma)
    return {str(column): arguments.number("sigma", value) for column, value in given.items()}


def conditions(given: Any, of: Sequence[DataTable]) -> dict[str, dict[str, float]]:
    if given is None:
        return {}
    if not isinstance(given, list | tuple) or len(given) != len({table.name for table in of}):
        raise arguments.wrong("conditions must be a list with one dict for each set of data")
    return {table.name: arguments.named_values(each) for table, each in zip(of, given, strict=True)}


def bounds(vary: Any) -> Mapping[str, Bounds | None]:
    help = 'write it as in ["G3099", "C10=0.5:2"] or {"G3099": None, "C10": (0.5, 2)}'
    names = [vary] if isinstance(vary, str) else list(vary) if isinstance(vary, Iterable) else [vary]
    if not all(isinstance(name, str) for name in names):
        raise arguments.wrong(f"vary must hold names, not {vary!r:.40}", help)
    if not isinstance(vary, Mapping):
        return parse_vary(names)

    def pair(name: str, ends: Any) -> Bounds:
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise arguments.wrong(f"the bounds of {name} must be a pair, not {ends!r:.40}", help)
        low, high = (None if end is None else arguments.number(f"a bound of {name}", end) for end in ends)
        return low, high

    return {name: None if ends is None else pair(name, ends) for name, ends in vary.items()}
