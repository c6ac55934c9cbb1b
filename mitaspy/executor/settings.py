"""What goes into a run, and what comes out."""

from collections.abc import Callable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Literal, NamedTuple

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import Diagnostic, Span
from mitaspy.solve.schemes.base import Scheme
from mitaspy.solve.system import System

SOLVERS = ("legacy", "direct", "accurate")
DEFAULT_RTOL = 1e-5
RTOL_RANGE = (1e-11, 0.1)

Status = Literal["complete", "failed", "interrupted"]


class Settings(NamedTuple):
    """How a model is to be run."""

    results: Path  # where the deck's own files go
    solver: str = "legacy"
    overrides: Mapping[str, float] = MappingProxyType({})
    time_limit: float | None = None  # in seconds
    rtol: float = DEFAULT_RTOL  # the error that `accurate` allows, as a share of the range of temperatures
    cards: Callable[[], bytes] | None = None  # fetches the input for unit 5, if the deck has none of its own
    scheme: Callable[[System], Scheme] | None = None  # takes the deck's own steps, in place of the routine's
    subdivide: int = 0  # if given, `accurate` takes plain steps instead, so many to each of the deck's


class Outcome(NamedTuple):
    """How a run ended."""

    status: Status
    diagnostics: tuple[Diagnostic, ...]  # with the error that ended the run, if one did
    routines: tuple[str, ...]  # each one that ran, once
    steps: int
    outputs: int
    end_time: float
    files: list[Path]
    temperatures: FloatArray
    factorisations: int = 0
    methods: tuple[str, ...] = ()  # the numerical methods that it used, each once
    error: float = 0.0  # the solver's estimate of its own, in degrees, where that is beyond rtol
    sampled: Span | None = None  # the card for which logic was taken as sampled at the deck's own steps
    lag: float = 0.0  # in degrees: about how far off it is, if that logic was meant to act continuously
