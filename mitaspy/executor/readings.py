"""Sets the control constants through which a routine reports to the deck."""

from math import inf

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.logic import Quantity
from mitaspy.network.state import State
from mitaspy.solve.system import System

_CSGMIN, _NCSGMN, _CSGMAX, _NCSGMX = (CONTROL[name] for name in Quantity.TIME_CONSTANTS.value)
_LOOPCT = CONTROL["LOOPCT"]
_FEW = 24  # values, of which plain Python finds the largest sooner than numpy

_Extreme = tuple[str, int, int]  # a constant's name, its address, and that of its node's number
_DTMPCC, _ATMPCC, _DRLXCC, _ARLXCC = (
    (name, CONTROL[name], CONTROL[f"N{name[:-1]}"]) for name in ("DTMPCC", "ATMPCC", "DRLXCC", "ARLXCC")
)


def read_time_constants(system: System) -> tuple[float, int]:
    """Also returns the smallest C/ΣG, and its node's position."""
    state, (smallest, least, largest, most) = system.state, system.time_constant_range()
    if smallest == inf:
        for name in Quantity.TIME_CONSTANTS.value:
            state[name] = 0.0
        return inf, 0
    word, numbers = state.word, state.node_numbers
    word[_CSGMIN], word[_NCSGMN] = smallest, numbers[least]
    word[_CSGMAX], word[_NCSGMX] = largest, numbers[most]
    state.reported["CSGMIN"], state.reported["CSGMAX"] = least, most
    return smallest, least


def read_changes(state: State, change: FloatArray) -> None:
    _read_extremes(state, change, _DTMPCC, _ATMPCC)


def read_effort(state: State, iterations: int, change: FloatArray) -> None:
    state.word[_LOOPCT] = iterations
    _read_extremes(state, change, _DRLXCC, _ARLXCC)


def read_energy(system: System) -> None:
    """SENGIN is the heat that sources put in, and ENGBAL the part of it that boundaries do not take."""
    state = system.state
    state["SENGIN"], state["ENGBAL"] = system.balance.source.sum(), system.balance.net().sum()


def _read_extremes(state: State, change: FloatArray, of_diffusion: _Extreme, of_arithmetic: _Extreme) -> None:
    """The largest change of each kind of node, with its sign, and its node."""
    word, diffusion, count = state.word, state.network.diffusion, len(change)
    listed = change.tolist() if count <= _FEW else None
    for (name, value, node), first, last in (of_diffusion, 0, diffusion), (of_arithmetic, diffusion, count):
        largest, at = 0.0, first
        if listed:
            size = 0.0
            for place in range(first, last):
                if abs(listed[place]) > size:
                    size, at = abs(largest := listed[place]), place
        elif last > first:
            largest = change.item(at := first + int(abs(change[first:last]).argmax()))
        if largest:
            word[value], word[node], state.reported[name] = largest, state.node_numbers[at], at
        else:
            word[value] = word[node] = 0.0
