"""What goes into a run, what can be watched during it, and what comes out."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Literal, NamedTuple

from mitaspy.deck.syntax import FloatArray
from mitaspy.diagnostics import Diagnostic

SOLVERS = ("legacy", "direct", "accurate")
DEFAULT_RTOL = 1e-5
RTOL_RANGE = (1e-11, 0.1)

Status = Literal["complete", "failed", "interrupted"]


class Settings(NamedTuple):
    results: Path  # where the deck's own files go
    solver: str = "legacy"
    overrides: Mapping[str, float] = MappingProxyType({})
    time_limit: float | None = None  # in seconds
    rtol: float = DEFAULT_RTOL  # the error that `accurate` allows, as a share of the range of temperatures


class Observer:
    """Receives a run's results as they come, so that the run itself keeps no history."""

    def record(self, text: str, names: Sequence[str]) -> None:
        """One record to a user unit, with the names in its WRITE list."""

    def listing(self, text: str) -> None:
        """Finished text for the printer, line ends included."""

    def output(self, time: float, temperatures: FloatArray, written: Sequence[float]) -> None:
        """Follows each call of OUTPUT CALLS. `temperatures` is a live view, in storage order."""

    def step(self, time: float, temperatures: FloatArray) -> None:
        """Follows each step of the accurate solver."""

    def progress(self, routine: str, fraction: float | None) -> None:
        """Comes a few times a second at most."""


class Outcome(NamedTuple):
    status: Status
    diagnostics: tuple[Diagnostic, ...]  # with the error that ended the run, if one did
    routines: tuple[str, ...]  # each one that ran, once
    steps: int
    outputs: int
    end_time: float
    files: list[Path]
    temperatures: FloatArray
    factorisations: int = 0
