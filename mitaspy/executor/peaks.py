"""The peaks in a deck's capacitance tables, which stand for latent heat, and which a held C can jump."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.executor.model import Model
from mitaspy.logic import EVERY_STEP, ir
from mitaspy.network.network import Network, Term
from mitaspy.network.state import State
from mitaspy.network.tables import Table, TableError, unpack

PROMINENT = 1.5  # a peak is this many times as high as the ground on either side
_SKIRT = 0.01  # of its height: what is lower belongs to the ground
_LOOK_UPS = ("VARCSM", "D1DEG1", "D1D1WM")


class Peak(NamedTuple):
    """One peak of one table, and the nodes whose capacitance follows it."""

    nodes: IntArray
    array: str
    x: FloatArray  # the table's points, from one foot of the peak to the other
    excess: FloatArray  # its values there, less the ground's
    ground: float

    @property
    def heat(self) -> float:
        """The latent heat, in the table's own units."""
        return self.heat_to(self.x[-1])

    @property
    def width(self) -> float:
        """That of a rectangle as high and as large."""
        return self.heat / float(self.excess.max())

    def heat_to(self, temperature: float) -> float:
        """The part of the latent heat that is stored below a temperature."""
        lengths = np.diff(self.x)
        covered = np.clip(temperature - self.x[:-1], 0.0, lengths)
        slopes = np.divide(np.diff(self.excess), lengths, out=np.zeros(len(lengths)), where=lengths > 0)
        return float(covered @ (self.excess[:-1] + slopes * covered / 2))

    def missed(self, start: float, end: float) -> float:
        """The share of the latent heat that a step misses by holding the capacitance of its start.

        It is negative if the step leaves the peak, and so stores heat that is not there.
        """
        held = float(np.interp(start, self.x, self.excess, 0.0, 0.0)) * abs(end - start)
        return (abs(self.heat_to(end) - self.heat_to(start)) - held) / self.heat


def capacitance_peaks(model: Model, state: State, *, of_cards: bool = True) -> list[Peak]:
    """Those of look-ups that set a node's C from its own T, and of NODE DATA's tables."""
    network, found = model.network, []
    for address, table, nodes in (
        *(_card_tables(model, state) if of_cards else ()),
        *_looked_up(model, state),
    ):
        array = network.arrays.label(int(np.abs(network.array_addresses - address).argmin()))
        found += [Peak(nodes, array, *shape) for shape in _peaks(table, state["TIMEM"])]
    return [peak for peak in found if 0 < peak.heat < np.inf]


def _card_tables(model: Model, state: State) -> Iterator[tuple[int, Table, IntArray]]:
    layout = model.network.layout
    for varying in model.network.varying:
        terms: tuple[Term, ...] = varying.terms if varying.region == "CAP" else ()
        for term in terms:
            nodes = varying.target - layout["CAP"].start
            nodes = nodes[(term.x - layout["TEMP"].start == nodes) & (term.scale != 0)]
            if term.form in ("doublet", "bivariate") and len(nodes):
                yield term.array, state.table(term), nodes


def looks_up_own(call: object, network: Network) -> int | None:
    """The node, if this is a look-up that sets its C from its own T."""
    if not (isinstance(call, ir.CallLibrary) and call.routine.name in _LOOK_UPS):
        return None
    at, *others = (actual.address or 0 for actual, _ in call.arguments)
    node = at - network.layout["TEMP"].start
    return node if 0 <= node < network.diffusion and node + network.layout["CAP"].start in others else None


def _looked_up(model: Model, state: State) -> Iterator[tuple[int, Table, IntArray]]:
    network, users = model.network, dict[int, list[int]]()
    arrays = set(network.array_addresses.tolist())
    for name, routine in model.program.routines.items():
        for call, _ in routine.code if name in EVERY_STEP else ():
            if isinstance(call, ir.CallLibrary) and (node := looks_up_own(call, network)) is not None:
                for address in arrays.intersection(actual.address for actual, _ in call.arguments):
                    users.setdefault(address, []).append(node)
    for address, nodes in users.items():
        try:
            yield address, unpack(state.words[network.array(address)], "doublet"), np.array(nodes)
        except TableError:
            continue  # the look-up itself says so


def _peaks(table: Table, time: float) -> Iterator[tuple[FloatArray, FloatArray, float]]:
    x = np.array(table.axes[0])
    row = int(np.abs(np.subtract(table.axes[1], time)).argmin()) if len(table.axes) > 1 else 0
    y, right = np.array(table.rows[row]), 0
    for top in (np.flatnonzero(y[1:-1] > y[2:]) + 1).tolist():
        if top <= right:
            continue
        # Each foot is the lowest point before the table climbs again.
        left, foot = top - _foot(y[top::-1]), top + _foot(y[top:])
        ground = max(y[left], y[foot])
        if y[top] > PROMINENT * ground >= 0:
            high = left + np.flatnonzero(y[left : foot + 1] - ground > _SKIRT * (y[top] - ground))
            right, inside = foot, slice(high[0] - 1, high[-1] + 2)
            yield x[inside], np.maximum(y[inside] - ground, 0.0), float(ground)


def _foot(side: FloatArray) -> int:
    lowest = np.minimum.accumulate(side)
    climbs = np.flatnonzero((side > side[0]) | (side > PROMINENT * lowest))
    return int(side[: climbs[0] if len(climbs) else len(side)].argmin())
