"""Table look-ups and polynomials."""

from typing import Any

from mitaspy.network.stacks import AxisStack, TableStack
from mitaspy.network.tables import Table, Words, polynomial

from .base import LibraryError
from .kinds import Array, Axis, Bivariate, Doublet, Period, Trivariate
from .routine import routine


def _doublet(xs: Words, ys: Any) -> Table:
    if len(xs) != len(ys):
        raise LibraryError(f"the x array has {len(xs)} values, but the y array has {len(ys)}")
    return Table([xs], [ys])


def _paired(x_array: Table | AxisStack, ys: Words, x: float) -> Any:
    if isinstance(x_array, Table):
        return _doublet(x_array.axes[0], ys).at(x)
    x_array.paired = x_array.paired or TableStack(list(map(_doublet, x_array.axes, ys)))
    return x_array.paired.at(x)


@routine("conv", batches=True)
def d1deg1(x: float, doublet: Doublet) -> float:
    """Linear look-up at x"""
    return doublet.at(x)


@routine("conv", batches=True)
def d1d1wm(x: float, doublet: Doublet, factor: float) -> float:
    """Linear look-up at x, times the factor"""
    return factor * doublet.at(x)


@routine("conv", batches=True)
def d11cyl(period: Period, x: float, doublet: Doublet) -> float:
    """Linear look-up at x modulo the period"""
    return doublet.at(x % period)


@routine("conv", batches=True)
def d11mcy(period: Period, x: float, doublet: Doublet, factor: float) -> float:
    """Linear look-up at x modulo the period, times the factor"""
    return factor * doublet.at(x % period)


@routine("conv", batches=True)
def d1d1da(x: float, x_array: Axis, y_array: Array) -> float:
    """Linear look-up at x, in separate arrays of equal length"""
    value: float = _paired(x_array, y_array, x)
    return value


@routine("conv", batches=True)
def d11mda(x: float, x_array: Axis, y_array: Array, factor: float) -> float:
    """As D1D1DA, times the factor"""
    value: float = _paired(x_array, y_array, x)
    return factor * value


@routine("seen", batches=True)
def da11mc(period: Period, x: float, x_array: Axis, y_array: Array, factor: float) -> float:
    """As D1D1DA at x modulo the period, times the factor"""
    value: float = _paired(x_array, y_array, x % period)
    return factor * value


@routine("conv", batches=True)
def d1mdg1(x1: float, x2: float, doublet: Doublet) -> float:
    """Linear look-up at the mean of x1 and x2"""
    return doublet.at((x1 + x2) / 2)


@routine("conv", batches=True)
def d1m1wm(x1: float, x2: float, doublet: Doublet, factor: float) -> float:
    """Linear look-up at the mean of x1 and x2, times the factor"""
    return factor * doublet.at((x1 + x2) / 2)


@routine("conv")
def d1deg2(x: float, doublet: Doublet) -> float:
    """Parabolic look-up at x, through the points on either side and the nearer of their neighbours"""
    return doublet.parabolic(x)


@routine("conv")
def d1d2wm(x: float, doublet: Doublet, factor: float) -> float:
    """Parabolic look-up at x, times the factor"""
    return factor * doublet.parabolic(x)


@routine("conv")
def d12cyl(period: Period, x: float, doublet: Doublet) -> float:
    """Parabolic look-up at x modulo the period"""
    return doublet.parabolic(x % period)


@routine("conv")
def d12mcy(period: Period, x: float, doublet: Doublet, factor: float) -> float:
    """Parabolic look-up at x modulo the period, times the factor"""
    return factor * doublet.parabolic(x % period)


@routine("conv", batches=True)
def d2deg1(x: float, y: float, bivariate: Bivariate) -> float:
    """Bilinear look-up at x and y"""
    return bivariate.at(x, y)


@routine("run", batches=True)
def d2d1wm(x: float, y: float, bivariate: Bivariate, factor: float) -> float:
    """Bilinear look-up at x and y, times the factor"""
    return factor * bivariate.at(x, y)


@routine("run", batches=True)
def d3deg1(x: float, y: float, z: float, trivariate: Trivariate) -> float:
    """Trilinear look-up at x, y and z"""
    return trivariate.at(x, y, z)


@routine("conv")
def plynml(x: float, c0: float, *c: float) -> float:
    """The polynomial c0 + c1·x + c2·x² …"""
    return polynomial((c0, *c), x)


@routine("conv")
def plyary(x: float, array: Array) -> float:
    """The polynomial in x whose coefficients the array holds, constant first"""
    return polynomial(array, x)
