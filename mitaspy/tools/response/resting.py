"""The network with its values held as they now are."""

from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.executor import Observer
from mitaspy.executor.execution import call_routine
from mitaspy.executor.run import EVERY_STEP, IN_ROUTINE, Run
from mitaspy.network.graph import reachable
from mitaspy.network.state import State
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.errors import SolveError
from mitaspy.solve.system import System

_VALUES = frozenset(["TEMP", "SOURCE", "CAP", "COND", "BASE", "SIGMA", "TMPZRO", "FIXCON", "TIMEO", "TIMEN"])
_TABLE_INPUTS = frozenset(["KONST", "ARRAY"])


class Rest(NamedTuple):
    felt: IntArray  # the node, and the free nodes that it feels
    temperature: FloatArray | None  # of every free node in the steady state, if there is one
    floats: bool  # whether some of `felt` have no path to a boundary
    has_no_sink: bool  # and gain or lose heat


def felt_nodes(balance: HeatBalance, node: int) -> IntArray:
    live = balance.conductance[balance.inner] != 0
    return np.flatnonzero(
        reachable(balance.size, balance.inner_row[live], balance.inner_column[live], [node])
    )


def resting_state(state: State, node: int) -> Rest:
    copy = State(state.network, len(state.words))
    copy.words[:] = state.words
    system = System(copy)
    equations, balance = system.free, system.balance
    felt = felt_nodes(balance, node)
    balance.source[np.setdiff1d(np.arange(balance.size), felt)] = 0.0  # their troubles are not this node's
    floating = equations.find_floating(equations.weightless)
    floats = bool(np.isin(felt, np.append(floating.unconnected, floating.members)).any())
    if balance.source[floating.unconnected].any():
        return Rest(felt, None, floats, True)
    try:
        equations.solve(equations.weightless)
        equations.check_groups()
    except SolveError as trouble:
        return Rest(felt, None, floats, trouble.cause == "no-balance")
    return Rest(felt, balance.temperature, floats, False)


def sets_values(run: Run, *blocks: str) -> bool:
    """Whether these blocks may change the network, themselves or through its tables."""
    watched = _VALUES | _TABLE_INPUTS if run.model.network.varying else _VALUES
    return any(not run.model.program.effects[block].writes.isdisjoint(watched) for block in blocks)


def steers(run: Run, block: str) -> bool:
    """Whether a block may change the network, the end of the run, or what other logic reads."""
    effects = run.model.program.effects
    read = frozenset(["TIMEND"]).union(*(effects[other].reads for other in EVERY_STEP))
    return sets_values(run, block) or not effects[block].writes.isdisjoint(read)


def without_logic(run: Run, *, tables: bool) -> Run:
    """A run that goes on from this one. Without `tables`, every value stays as it now is."""
    program, network = run.model.program, run.model.network
    idle = program.effects["EXECUTION"]._replace(reads=frozenset(), writes=frozenset(), stops=False)
    program = program._replace(
        routines={name: routine for name, routine in program.routines.items() if name not in IN_ROUTINE},
        effects={**program.effects, **dict.fromkeys(IN_ROUTINE, idle)},
    )
    model = run.model._replace(program=program, network=network if tables else network._replace(varying=()))
    bare = Run(model, run.settings, Observer(), run.findings, call_routine)
    bare.state.words[:] = run.state.words
    if not tables:
        bare.state.constant_source[:] = run.state.source
    bare.routine, bare.span, bare.checks.span = run.routine, run.span, run.span
    bare.system.refresh()
    return bare
