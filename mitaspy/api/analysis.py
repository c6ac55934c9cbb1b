"""The answer of an analysis, such as an audit."""

from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

from mitaspy.api import arguments, notebook
from mitaspy.diagnostics import Diagnostic, did_you_mean
from mitaspy.output.plots import Chart, check_plot, draw_chart, draw_on, save_chart


def plot_chart(chart: Chart, path: str | PathLike[str] | None, axes: Any = None) -> Any:
    """Draws on `axes`, or on a new figure: pyplot's, unless it is only for a file. Returns the axes."""
    if path is not None:
        check_plot(file := arguments.file_path(path))
        save_chart(chart, file)
    if axes is not None:
        draw_on(chart, axes)
        return axes
    new_figure = arguments.optional("matplotlib.pyplot", "plot").figure if path is None else None
    return draw_chart(chart, new_figure).axes[0]


class Analysis(Mapping[str, Any]):
    """What a command finds. Its keys, which are attributes too, are those of the command's `--json`.

    It prints as the command does.
    """

    def __init__(
        self, figures: dict[str, Any], text: str, chart: Chart, diagnostics: tuple[Diagnostic, ...]
    ) -> None:
        self._figures, self._text, self._chart, self.diagnostics = figures, text, chart, diagnostics

    def __getitem__(self, key: str) -> Any:
        return self._figures[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._figures)

    def __len__(self) -> int:
        return len(self._figures)

    def __getattr__(self, name: str) -> Any:
        figures = self.__dict__.get("_figures", {})
        if name not in figures:
            raise AttributeError(
                f"there is no {name!r}; {did_you_mean(name, figures, f'see {list(figures)}')}"
            )
        return figures[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._figures]

    def plot(self, path: str | PathLike[str] | None = None) -> Any:
        """Draw the command's plot, and save it if there is a `path`. Returns matplotlib's axes."""
        return plot_chart(self._chart, path)

    def __repr__(self) -> str:
        return self._text.rstrip()

    def _repr_html_(self) -> str:
        return notebook.panel("", "", self.diagnostics, notebook.preformatted(self._text))
