"""What goes into a run, what can be watched during it, and what comes out."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Literal, NamedTuple, Protocol

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import Diagnostic
from mitaspy.solve.schemes.base import Scheme
from mitaspy.solve.steady import Settled
from mitaspy.solve.system import System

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


class Probe(Protocol):
    """Looks inside the solution routines. It may end a run with RunError, and must change no value."""

    def begin(self, routine: str, system: System) -> None:
        """Comes before a routine's first output."""

    def stepped(self, scheme: Scheme, before: FloatArray, step: float) -> None:
        """Follows a step with held values, before VARIABLES 2, which may yet take it back."""

    def metered(self, heat_in: float, stored: float) -> None:
        """Follows a smooth step of the accurate solver."""

    def commit(self) -> None:
        """The last step stands."""

    def settled(self, settled: Settled) -> None:
        """Follows a steady solution, before VARIABLES 2."""


class Observer:
    """Receives a run's results as they come, so that the run itself keeps no history."""

    probe: Probe | None = None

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
