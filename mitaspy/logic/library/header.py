"""The routines that only HEADER decks have, or that they have in another form."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from types import MappingProxyType

import numpy as np

from mitaspy.logic.effects import NETWORK_VALUES, Quantity
from mitaspy.network.submodels import built_links, held_nodes
from mitaspy.network.tables import Table, Words

from . import header_printing
from .base import Context, LibraryError
from .header_printing import chosen_submodels
from .kinds import Array, Axis, Doublet, Label, Period, Result, ShiftedPeriod
from .routine import LibraryRoutine, routine


def _at(table: Table, x: float, ys: Words | None = None) -> float:
    """A linear look-up that takes the earlier y at a repeated x."""
    xs, ys = table.axes[0], table.rows[0] if ys is None else ys
    if len(xs) != len(ys):
        raise LibraryError(f"the x array has {len(xs)} values, but the y array has {len(ys)}")
    at = bisect_left(xs, x)
    return ys[at] if at < len(xs) and xs[at] == x else Table([xs], [ys]).at(x)


@routine("run")
def d1deg1(x: float, doublet: Doublet) -> float:
    """Linear look-up at x"""
    return _at(doublet, x)


@routine("conv")
def d1d1wm(x: float, doublet: Doublet, factor: float) -> float:
    """Linear look-up at x, times the factor"""
    return factor * _at(doublet, x)


@routine("conv")
def d11cyl(period: Period, x: float, doublet: Doublet) -> float:
    """Linear look-up at x modulo the period"""
    return _at(doublet, x % period)


@routine("conv")
def d11mcy(period: Period, x: float, doublet: Doublet, factor: float) -> float:
    """Linear look-up at x modulo the period, times the factor"""
    return factor * _at(doublet, x % period)


@routine("run")
def d1m1wm(x1: float, x2: float, doublet: Doublet, factor: float) -> float:
    """Linear look-up at the mean of x1 and x2, times the factor"""
    return factor * _at(doublet, (x1 + x2) / 2)


@routine("run")
def d1d1da(x: float, x_array: Axis, y_array: Array) -> float:
    """Linear look-up at x, in separate arrays of equal length"""
    return _at(x_array, x, y_array)


@routine("run")
def d11mda(x: float, x_array: Axis, y_array: Array, factor: float) -> float:
    """As D1D1DA, times the factor"""
    return factor * _at(x_array, x, y_array)


def _cyclic(period: float, x: float, x_array: Table, ys: Words) -> float:
    return _at(x_array, x_array.axes[0][0] + (x - x_array.axes[0][0]) % period, ys)


@routine("conv")
def da11cy(period: ShiftedPeriod, x: float, x_array: Axis, y_array: Array) -> float:
    """As D1D1DA, with x brought into the period that starts at the first x"""
    return _cyclic(period, x, x_array, y_array)


@routine("run")
def da11mc(period: ShiftedPeriod, x: float, x_array: Axis, y_array: Array, factor: float) -> float:
    """As DA11CY, times the factor"""
    return factor * _cyclic(period, x, x_array, y_array)


@routine("conv", reads=NETWORK_VALUES, writes=[Quantity.SOURCE])
def hnqcal(submodel: Label, *, context: Context) -> None:
    """Sets the Q of each fixed or held node to the heat that holds it there"""
    state, network = context.state, context.state.network
    links, flows, count = built_links(network, state.words), state.flows(), len(network.nodes)
    gains = np.bincount(links.a, flows * links.acts_on_a, count) - np.bincount(
        links.b, flows * links.acts_on_b, count
    )
    is_fixed = held_nodes(network, state.words) | (np.arange(count) >= network.free)
    is_fixed &= np.isin(network.nodes.owners, chosen_submodels(submodel, context))
    context.spend(len(flows) / 8)
    state.source[is_fixed] = 0.0 - gains[is_fixed]


@routine("ours")
def tecinfo(
    cold: float,
    hot: float,
    aspect: float,
    s: float,
    r: float,
    k: float,
    lift: Result,
    current: Result,
    voltage: Result,
    cooling: Result,
    best_current: Result,
    best_voltage: Result,
    best_cooling: Result,
    best_cop: Result,
    *,
    context: Context,
) -> None:
    """A cooler's greatest lift, current, voltage and cooling, and its point of best efficiency. The
    original's formulas are unknown: these are those of an ideal module (Goldsmid)"""
    cold, hot = cold + context.state.offset, hot + context.state.offset
    if min(s, r, k, cold, hot) <= 0:
        return
    merit, rise = s * s / (r * k), max(hot - cold, 0.0)
    lift[0], current[0], voltage[0] = merit * cold * cold / 2, s * cold / r, s * hot
    cooling[0] = (s * cold) ** 2 / (2 * r) - k * (hot - cold)
    best = s * rise / (r * (math.sqrt(1 + merit * (cold + hot) / 2) - 1))
    best_current[0], best_voltage[0] = best, best * r + s * rise
    best_cooling[0] = s * best * cold - best * best * r / 2 - k * rise
    best_cop[0] = best_cooling[0] / (best * best_voltage[0]) if best else 0.0


@routine("seen", reads=Quantity)
def savpar(record: Result, *, context: Context) -> None:
    """Keeps every value of the model, and sets the number of that record"""
    records, size = context.unpacked.setdefault("records", {}), context.state.network.layout.size
    if len(records) * size > _MOST_KEPT:
        raise LibraryError("SAVPAR has kept too many records")
    record[0] = len(records) + 1
    context.spend(size / 8)
    records[len(records) + 1] = context.state.words[:size].copy()


@routine("seen", writes=Quantity)
def respar(record: float, *, context: Context) -> None:
    """Brings back the values of a record, named constants included. BUILD and held nodes stay"""
    state, words = context.state, context.unpacked.get("records", {}).get(int(record))
    if words is None:
        raise LibraryError(f"SAVPAR has made no record {record:g}")
    kept = slice(state.network.layout["BUILT"].start)
    page = state["NPAGE"]
    context.spend(len(words) / 8)
    state.store(kept, words[kept])
    state["NPAGE"] = page


_MOST_KEPT = 50_000_000  # words, in all of SAVPAR's records
HEADER_LIBRARY: Mapping[str, LibraryRoutine] = MappingProxyType(
    {
        value.name: value
        for value in (*vars(header_printing).values(), *vars().values())
        if isinstance(value, LibraryRoutine)
    }
)
# For each look-up, which argument holds its x, and whether alone (1) or in a doublet (2).
LOOK_UPS = {
    **dict.fromkeys(["D1DEG1", "D1D1WM"], (1, 2)),
    **dict.fromkeys(["D11CYL", "D11MCY", "D1M1WM"], (2, 2)),
    **dict.fromkeys(["D1D1DA", "D11MDA"], (1, 1)),
    **dict.fromkeys(["DA11CY", "DA11MC"], (2, 1)),
}
OBSERVED = ("D2DEG1", *(name for name in LOOK_UPS if HEADER_LIBRARY[name].evidence == "run"))
