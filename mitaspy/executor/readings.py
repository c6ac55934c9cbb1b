"""Sets the control constants through which a routine reports to the deck."""

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.logic import Quantity
from mitaspy.network.state import State
from mitaspy.solve.system import System

_CSGMIN, _NCSGMN, _CSGMAX, _NCSGMX = (CONTROL[name] for name in Quantity.TIME_CONSTANTS.value)
_LOOPCT = CONTROL["LOOPCT"]
_FEW = 16  # values, of which plain Python finds the largest sooner than numpy


def least_time_constant(constants: FloatArray) -> tuple[float, int]:
    """The smallest C/ΣG and its node's position. It is infinite if no node has one."""
    least = int(constants.argmin()) if len(constants) else 0
    return constants.item(least) if len(constants) else np.inf, least


def read_time_constants(system: System) -> tuple[float, int]:
    """Also returns the smallest."""
    state, constants = system.state, system.time_constants()
    smallest, least = least_time_constant(constants)
    if smallest == np.inf:
        for name in Quantity.TIME_CONSTANTS.value:
            state[name] = 0.0
        return np.inf, 0
    most = int(constants.argmax())
    if constants.item(most) == np.inf:
        most = int(np.where(constants < np.inf, constants, 0.0).argmax())
    word, number = state.word, state.network.nodes.numbers.item
    word[_CSGMIN], word[_NCSGMN] = smallest, number(least)
    word[_CSGMAX], word[_NCSGMX] = constants.item(most), number(most)
    state.reported["CSGMIN"], state.reported["CSGMAX"] = least, most
    return smallest, least


def read_changes(state: State, change: FloatArray) -> None:
    diffusion = state.network.diffusion
    _read_extreme(state, change[:diffusion], 0, "DTMPCC", "NDTMPC")
    _read_extreme(state, change[diffusion:], diffusion, "ATMPCC", "NATMPC")


def read_effort(state: State, iterations: int, change: FloatArray) -> None:
    diffusion, state.word[_LOOPCT] = state.network.diffusion, iterations
    _read_extreme(state, change[:diffusion], 0, "DRLXCC", "NDRLXC")
    _read_extreme(state, change[diffusion:], diffusion, "ARLXCC", "NARLXC")


def read_energy(system: System) -> None:
    """SENGIN is the heat that sources put in, and ENGBAL the part of it that boundaries do not take."""
    state = system.state
    state["SENGIN"], state["ENGBAL"] = system.balance.source.sum(), system.balance.net().sum()


def _read_extreme(state: State, change: FloatArray, first: int, name: str, node: str) -> None:
    """The largest change, with its sign, and its node. `first` is the position of the first change's."""
    if len(change) > _FEW:
        largest = change.item(at := int(abs(change).argmax()))
    else:
        largest = max(values := change.tolist() or [0.0], key=abs)
        at = values.index(largest)
    if largest:
        state.reported[name] = at = first + at
        state.word[CONTROL[name]], state.word[CONTROL[node]] = largest, state.network.nodes.numbers.item(at)
    else:
        state.word[CONTROL[name]] = state.word[CONTROL[node]] = 0.0
