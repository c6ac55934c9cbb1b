"""The network with its values held as they now are."""

from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.executor import Model
from mitaspy.executor.run import Run
from mitaspy.logic import IN_ROUTINE, Quantity
from mitaspy.logic.effects import NETWORK_VALUES, TABLE_INPUTS
from mitaspy.network.graph import reachable
from mitaspy.network.state import State
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.errors import SolveError
from mitaspy.solve.system import System


class Rest(NamedTuple):
    """The steady state that a node's part of the network would reach."""

    coupled: IntArray  # the node, and the free nodes that act on it
    temperature: FloatArray | None  # of every free node in the steady state, if there is one
    floats: bool  # whether some of `coupled` have no path to a boundary
    has_no_sink: bool  # and gain or lose heat


def coupled_nodes(balance: HeatBalance, node: int) -> IntArray:
    live = balance.conductance[balance.inner] != 0
    return np.flatnonzero(
        reachable(balance.size, balance.inner_row[live], balance.inner_column[live], [node])
    )


def resting_state(state: State, node: int) -> Rest:
    system = System(state.copy())
    newton, balance = system.newton, system.balance
    coupled = coupled_nodes(balance, node)
    balance.source[np.setdiff1d(np.arange(balance.size), coupled)] = 0.0  # their troubles are not this node's
    floating = newton.find_floating()
    floats = bool(np.isin(coupled, np.append(floating.unconnected, floating.members)).any())
    if balance.source[floating.unconnected].any():
        return Rest(coupled, None, floats, True)
    try:
        newton.solve()
        newton.check_groups()
    except SolveError as failure:
        return Rest(coupled, None, floats, failure.cause == "no-balance")
    return Rest(coupled, balance.temperature, floats, False)


def sets_values(model: Model, *blocks: str) -> bool:
    """Whether these blocks may change the network, themselves or through its tables."""
    through_tables = TABLE_INPUTS if model.network.varying else ()
    return model.program.effects(*blocks).writes(*NETWORK_VALUES, Quantity.TIME, *through_tables)


def steers(run: Run, block: str) -> bool:
    """Whether a block may change the network, the end of the run, or what other logic reads."""
    effects = run.model.program.effects(block)
    return (
        sets_values(run.model, block)
        or effects.writes(Quantity.END_TIME)
        or effects.feeds(run.forcing.each_step)
    )


def without_logic(model: Model) -> Model:
    return model._replace(program=model.program.without(*IN_ROUTINE))


def with_values_held(run: Run) -> Run:
    """A run that goes on from this one, in which every value stays as it now is."""
    held = run.fork(without_logic(run.model)._replace(network=run.model.network._replace(varying=())))
    held.state.constant_source[:] = run.state.source
    return held
