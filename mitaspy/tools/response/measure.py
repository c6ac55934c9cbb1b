"""Runs EXECUTION as far as its transient, and measures one node's response in that."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import ROUTINES
from mitaspy.diagnostics import DeckError, Diagnostic, RunError, error
from mitaspy.executor import Model, Observer, Settings, StateView, execute
from mitaspy.executor.run import Run
from mitaspy.executor.settings import RTOL_RANGE
from mitaspy.logic import IN_ROUTINE, Quantity, Stop
from mitaspy.network.numbering import Name
from mitaspy.solve.errors import SolveError
from mitaspy.solve.linear.matrices import SingularError
from mitaspy.solve.modes import Mode, slowest_modes
from mitaspy.tools.response.continuation import Continuation
from mitaspy.tools.response.curve import StepResponse
from mitaspy.tools.response.in_situ import InSitu, doubts, heat_node, plunge_estimates
from mitaspy.tools.response.linear import linearise
from mitaspy.tools.response.resting import coupled_nodes, resting_state, sets_values, without_logic

_RTOL = 1e-6
_MODES = 5
_FROZEN = 1e-4  # share of the range, above absolute zero
_SMALL_CHANGE = 0.05  # beside the largest in the network, against which the solver measures its error


class Response(NamedTuple):
    """One node's response. Times are in the deck's units, from the start of the transient."""

    node: Name
    routine: str
    start: float  # TIMEO
    curve: StepResponse
    modes: tuple[Mode, ...] = ()
    linearised: bool = False  # whether the modes hold only near the last state
    in_situ: InSitu | None = None
    remarks: tuple[str, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()


def measure_response(
    model: Model, settings: Settings, node: Name, *, modes: bool = True, in_situ: bool = False
) -> Response:
    """Raises DeckError or RunError. The solver is always `accurate`, and the deck's own files are dropped."""
    position = probed_position(model, node)
    settings = settings._replace(solver="accurate", rtol=min(settings.rtol, _RTOL))
    measurement = _Measurement(position, 0, (), modes or in_situ, in_situ)
    found, share = measurement.measure(model, settings)
    while found.curve.verdict == "still" and measurement.skip + 1 < _transient_calls(model):
        later = measurement._replace(skip=measurement.skip + 1)
        try:
            found, share = later.measure(model, settings)
        except DeckError:  # EXECUTION never reaches another
            break
        measurement = later
    if share < _SMALL_CHANGE:
        settings = settings._replace(rtol=max(settings.rtol * share, RTOL_RANGE[0]))
    if (rough := found.curve.rough_steps()) or share < _SMALL_CHANGE:
        again = measurement._replace(fine=rough, modes=False, in_situ=False).measure(model, settings)[0]
        found = found._replace(curve=again.curve)
    if _transient_calls(model) > 1 or model.deck.parameter_runs:
        remark = (
            f"The deck has more than one transient. This is number {measurement.skip + 1}, carried on alone."
        )
        found = found._replace(remarks=(*found.remarks, remark))
    return found


def probed_position(model: Model, node: Name) -> int:
    """Raises DeckError unless the node is one that can respond."""
    nodes, free = model.network.nodes, model.network.free
    position = nodes.find(node)
    if position is not None and position < free:
        return position
    help = nodes.first(free, "free node").nearest(node)
    if position is None:
        raise DeckError(error("unknown-node", f"the deck has no node {node}", None, help))
    message = f"node {node} is a boundary node, whose temperature the deck imposes"
    raise DeckError(error("bad-usage", message, model.deck.source.span(int(nodes.lines[position]), 0), help))


def _transient_calls(model: Model) -> int:
    return sum(ROUTINES[name].scheme != "steady" for name, _ in model.program.solver_calls)


class _AtTransient(Observer):
    """An observer that hands the start of one transient to an analysis, and then ends the run."""

    def __init__(self, skip: int, analyse: Callable[[StateView, bool], None]) -> None:
        self._skip, self._analyse, self._is_first = skip, analyse, True

    def begin(self, view: StateView) -> None:
        self._skip -= ROUTINES[view.routine].scheme != "steady"
        if self._skip < 0:
            self._analyse(view, self._is_first)
            raise Stop
        self._is_first = False


class _Measurement(NamedTuple):
    """What to measure, and in which transient."""

    node: int  # by position
    skip: int  # transients that are run as they stand
    fine: Sequence[tuple[float, float]]
    modes: bool
    in_situ: bool

    def measure(self, model: Model, settings: Settings) -> tuple[Response, float]:
        """Also gives the node's change as a share of the largest."""
        found: list[tuple[Response, float]] = []

        def analyse(view: StateView, is_first: bool) -> None:
            run = view.fork(model if sets_values(model, *IN_ROUTINE) else without_logic(model))
            try:
                found.append(self._follow(run, is_first))
            except SolveError as failure:
                raise RunError(run.checks.explain(failure)) from None

        with TemporaryDirectory(prefix="mitaspy-") as folder:
            outcome = execute(
                model, settings._replace(results=Path(folder)), _AtTransient(self.skip, analyse)
            )
        if outcome.status == "interrupted":
            raise KeyboardInterrupt
        if outcome.status != "complete":
            raise RunError(*outcome.diagnostics)
        if not found:
            block = model.deck.dialect.spell("EXECUTION")
            help = f"call a transient routine such as FWDBCK in {block}, and set TIMEND"
            raise DeckError(error("bad-usage", "the deck runs no transient, so nothing responds", None, help))
        return found[0][0]._replace(diagnostics=outcome.diagnostics), found[0][1]

    def _follow(self, run: Run, is_first: bool) -> tuple[Response, float]:
        start, began = run.system.balance.temperature.copy(), run.state["TIMEO"]
        is_guess = is_first and self._is_guess(run, start)
        continuation = Continuation(run, self.node, self.fine)
        curve, remarks = continuation.follow(), []
        if is_guess and len(curve.time) > 1 and not curve.time[1]:
            curve = curve._replace(time=curve.time[1:], temperature=curve.temperature[1:])
            if curve.verdict == "settles" and np.allclose(curve.temperature, curve.initial, 1e-8, 0):
                curve = curve._replace(verdict="still")
            remarks.append(
                "The node has no mass, so it starts from its balance, not from its NODE DATA card."
            )
        if curve.final is not None and run.forcing.each_step.reads(Quantity.TIME):
            remarks.append("Logic reads the time. What it may do after the last time followed is not known.")
        found = Response(
            run.model.network.nodes.name(self.node), run.routine, began, curve, remarks=tuple(remarks)
        )
        change = abs(curve.final - curve.initial) if curve.final is not None else 0.0
        share = change / (continuation.history.range or 1.0) if curve.verdict == "settles" else 1.0
        return self._add_modes(found, run, continuation, start) if self.modes else found, share

    def _is_guess(self, run: Run, start: FloatArray) -> bool:
        """Whether an arithmetic node's card is unlike those of all the masses that act on it."""
        coupled, diffusion = coupled_nodes(run.system.balance, self.node), run.model.network.diffusion
        heavy = start[coupled[coupled < diffusion]]
        return len(heavy) > 0 and not heavy.min() <= start[self.node] <= heavy.max()

    def _add_modes(
        self, found: Response, run: Run, continuation: Continuation, start: FloatArray
    ) -> Response:
        curve, inputs = found.curve, continuation.integrator.inputs
        length = curve.times[1] or float(curve.time[-1]) or 1.0
        linear, modes, remarks = linearise(run, inputs), [], list(found.remarks)
        shift = 1 / length if resting_state(run.state, self.node).floats else 0.0
        with suppress(SingularError, np.linalg.LinAlgError):
            modes = slowest_modes(linear.matrix, linear.mass, self.node, _MODES, shift)
        is_frozen = (
            curve.final is not None
            and abs(curve.final + run.state.offset) < _FROZEN * continuation.history.range
        )
        if is_frozen and modes and modes[0].time_constant > length / _FROZEN:
            modes = [mode for mode in modes if mode.time_constant <= length / _FROZEN]
            remarks.append("The node radiates toward absolute zero, which has no time constant.")
        if linear.holds_values:
            remarks.append("The modes leave out some of the way in which tables or logic follow temperature.")
        found = found._replace(modes=tuple(modes), linearised=not linear.is_exact, remarks=tuple(remarks))
        if not self.in_situ:
            return found
        faults = list(doubts(run, self.node, start, is_linear=linear.is_exact))
        if run.forcing.each_step.reads(Quantity.TIME) or inputs.breakpoints.after(found.start)[0] < np.inf:
            faults.append(
                "the deck's values vary with time, so its transient may not be one step at the start"
            )
        with_logic = (inputs.feeds_back or bool(run.sampling)) and curve.final is not None
        length = abs(modes[0].time_constant) if modes else length
        heat, heating = heat_node(run, self.node, length, with_logic=with_logic)
        estimates = plunge_estimates(modes) if heating else ()
        return found._replace(in_situ=InSitu(heat, heating, estimates, tuple(faults)))
