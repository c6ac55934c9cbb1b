"""The one table that says which scheme a routine uses."""

from mitaspy.executor.loop import TimeLoop
from mitaspy.solve.schemes.base import Scheme
from mitaspy.solve.schemes.explicit import DuFort, ForwardEuler
from mitaspy.solve.schemes.implicit import BackwardEuler, CrankNicolson, Sdirk
from mitaspy.solve.schemes.relaxation import Relaxation, RelaxedDuFort

SCHEMES: dict[str, type[Scheme]] = {
    "crank-nicolson": CrankNicolson,
    "backward": BackwardEuler,
    "forward": ForwardEuler,
    "dufort": DuFort,
    "unknown": Sdirk,
}


def choose_scheme(loop: TimeLoop) -> Scheme:
    run, state, name = loop.run, loop.run.state, loop.routine.scheme
    if run.settings.scheme:
        return run.settings.scheme(run.system)
    relaxes = run.settings.solver == "legacy" and run.model.deck.dialect.relaxes
    if name == "crank-nicolson" and relaxes and state["NLOOP"] > 0 and state["DRLXCA"] > 0:
        return Relaxation(run.system, run.check_time)
    sweeps = run.settings.solver == "legacy" and state["NLOOP"] > 0 and state["ARLXCA"] > 0
    # One sweep balances arithmetic nodes that are not joined to each other.
    if name == "dufort" and sweeps and len(run.system.arithmetic.balance.inner):
        return RelaxedDuFort(run.system, run.check_time)
    return SCHEMES[name](run.system)
