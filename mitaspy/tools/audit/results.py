"""What an audit finds, as plain data. Errors are in the deck's degrees, and nodes go by its names."""

from typing import Literal, NamedTuple

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import Diagnostic
from mitaspy.network.numbering import Name

Verdict = Literal["pass", "fail", "inconclusive"]


class History(NamedTuple):
    """One run, with a row for each output."""

    calls: list[int]  # which call of a solution routine made it, from 1
    times: FloatArray
    temperatures: FloatArray
    written: FloatArray
    ends: frozenset[int] = frozenset()  # the rows at which a transient reached its TIMEND


class Error(NamedTuple):
    """The largest difference between two runs."""

    degrees: float  # with its sign
    share: float  # of the range
    node: Name
    time: float
    call: int


class Variable(NamedTuple):
    """The largest error in one value that the deck writes."""

    name: str
    line: int  # of the statement that writes it, or that calls the transient
    time: float
    legacy: float
    accurate: float
    share: float  # of `scale`
    scale: float  # the range of temperatures for a temperature, and otherwise the value's own size
    is_message: bool = False  # the values are then 1 if the statement is ever carried out, and otherwise 0


class Reference(NamedTuple):
    """The run that the deck is judged by."""

    method: str
    error: float  # its own, as estimated
    check: str = ""  # what a second method made of it, if one was needed
    sampled_line: int | None = None  # the card for whose sake logic runs at the deck's own steps
    lag: float = 0.0  # about how far the answer would move, were that card meant to act continuously


class Split(NamedTuple):
    """The two parts that add up to the largest error, at its node and time."""

    relaxation: float
    step: float


class Written(NamedTuple):
    """The deck's own variables at one output."""

    time: float
    where: Literal["first", "worst"]
    values: dict[str, dict[str, float]]  # by solver, then by name


class Energy(NamedTuple):
    """The heat balance of all of a run's transients."""

    heat_in: float  # net, from sources, boundaries and one-way conductors
    stored: float
    imbalance: float  # their difference, as a share of the heat that moved


class Summary(NamedTuple):
    """How one solver's run ended, and its heat balance."""

    status: str
    steps: int
    outputs: int
    end_time: float
    energy: Energy | None


class Stiff(NamedTuple):
    """A node whose time constant is short against the deck's step."""

    node: Name
    time_constant: float  # C/ΣG
    ratio: float  # of the step to it, at its greatest


class Relaxed(NamedTuple):
    """An estimate of what plain Gauss–Seidel sweeps would leave of a steady solution."""

    criterion: float  # the larger of DRLXCA and ARLXCA
    degrees: float  # left when no sweep moves a node by more than that
    sweeps: int  # to get there
    allowed: int  # NLOOP


class Released(NamedTuple):
    """Another steady state, in which the network settles from its starting temperatures."""

    node: Name  # at which the two differ most
    found: float
    released: float


class Steady(NamedTuple):
    """One steady solution: how well it balances, and what might make it another."""

    routine: str
    call: int
    settled: bool
    residual: float  # the largest net heat into one node
    node: Name
    heat_in: float  # per unit time, from sources and boundaries
    heat_out: float
    relaxed: Relaxed | None
    released: Released | None = None


class Cause(NamedTuple):
    """One reason for the deck's error, or on a deck that passes, a symptom worth a word."""

    code: str
    evidence: str
    share: float | None = None  # of the largest error, as measured by running without it


class Trial(NamedTuple):
    """A run of the legacy solver with other control constants, or another routine."""

    constants: dict[str, float]  # in the deck's own dialect
    error: Error | None  # None if it could not be measured
    steps: int
    passes: bool
    remark: str
    routine: str | None = None  # called in place of the deck's transient routines


class Remedy(NamedTuple):
    """The changes that were tried to bring the legacy run within the tolerance, and the one that did."""

    chosen: Trial | None  # None if no trial passed
    trials: tuple[Trial, ...]


class Audit(NamedTuple):
    """The verdict on a deck's legacy run, with the errors, causes and remedy behind it."""

    verdict: Verdict
    reason: str
    tolerance: float  # as a share of the range
    rtol: float  # that the accurate run was given
    range: float  # of the free nodes in the accurate run
    error: Error | None  # legacy less accurate
    split: Split | None
    relaxation_error: Error | None  # legacy less direct
    step_error: Error | None  # direct less accurate
    compared: int  # outputs
    written: tuple[Written, ...]
    runs: dict[str, Summary]
    stiffest: tuple[Stiff, ...]
    steady: tuple[Steady, ...]
    causes: tuple[Cause, ...]
    remedy: Remedy | None  # None where none was sought
    gaps: tuple[str, ...]  # what could not be compared
    diagnostics: tuple[Diagnostic, ...]  # of the runs, less those that `causes` explains
    histories: dict[str, History]
    reference: Reference = Reference("accurate", 0.0)
    variables: tuple[Variable, ...] = ()  # the worst first
