"""Table look-ups and polynomials."""

from bisect import bisect_right
from typing import Any

from mitaspy.network.stacks import AxisStack, TableStack
from mitaspy.network.tables import Table, Words, polynomial

from .base import LibraryError
from .kinds import Array, Axis, Bivariate, Count, Doublet, Factor, Period, Trivariate, Vector
from .routine import routine


def _doublet(xs: Words, ys: Any) -> Table:
    if len(xs) != len(ys):
        raise LibraryError(f"the x array has {len(xs)} values, but the y array has {len(ys)}")
    return Table([xs], [ys])


def _paired(x_array: Table | AxisStack, ys: Words, x: float) -> float:
    if isinstance(x_array, Table):
        return _doublet(x_array.axes[0], ys).at(x)
    x_array.paired = x_array.paired or TableStack(list(map(_doublet, x_array.axes, ys)))
    return x_array.paired.at(x)  # type: ignore[return-value]  # in a batch, x is an array


def _biparabolic(table: Table, x: float, y: float) -> float:
    xs, ys = table.axes
    above = bisect_right(ys, y)
    near = slice(max(above - 2, 0), above + 2)
    return Table([ys[near]], [[Table([xs], [row]).parabolic(x) for row in table.rows[near]]]).parabolic(y)


@routine("conv", batches=True)
def d1deg1(x: float, doublet: Doublet) -> float:
    """Linear look-up at x"""
    return doublet.at(x)


@routine("conv", batches=True)
def d1d1wm(x: float, doublet: Doublet, factor: Factor) -> float:
    """Linear look-up at x, times the factor"""
    return factor * doublet.at(x)


@routine("conv", batches=True)
def d11cyl(period: Period, x: float, doublet: Doublet) -> float:
    """Linear look-up at x modulo the period"""
    return doublet.at(x % period)


@routine("conv", batches=True)
def d11mcy(period: Period, x: float, doublet: Doublet, factor: Factor) -> float:
    """Linear look-up at x modulo the period, times the factor"""
    return factor * doublet.at(x % period)


@routine("conv", batches=True)
def d1d1da(x: float, x_array: Axis, y_array: Array) -> float:
    """Linear look-up at x, in separate arrays of equal length"""
    return _paired(x_array, y_array, x)


@routine("conv", batches=True)
def d11mda(x: float, x_array: Axis, y_array: Array, factor: Factor) -> float:
    """As D1D1DA, times the factor"""
    return factor * _paired(x_array, y_array, x)


@routine("seen", batches=True)
def da11mc(period: Period, x: float, x_array: Axis, y_array: Array, factor: Factor) -> float:
    """As D1D1DA at x modulo the period, times the factor"""
    return factor * _paired(x_array, y_array, x % period)


@routine("conv", batches=True)
def d1mdg1(x1: float, x2: float, doublet: Doublet) -> float:
    """Linear look-up at the mean of x1 and x2"""
    return doublet.at((x1 + x2) / 2)


@routine("conv", batches=True)
def d1m1wm(x1: float, x2: float, doublet: Doublet, factor: Factor) -> float:
    """Linear look-up at the mean of x1 and x2, times the factor"""
    return factor * doublet.at((x1 + x2) / 2)


@routine("conv", batches=True)
def da11cy(period: Period, x: float, x_array: Axis, y_array: Array) -> float:
    """As D1D1DA at x modulo the period"""
    return _paired(x_array, y_array, x % period)


@routine("conv", batches=True)
def d1m1da(x1: float, x2: float, x_array: Axis, y_array: Array) -> float:
    """As D1D1DA at the mean of x1 and x2"""
    return _paired(x_array, y_array, (x1 + x2) / 2)


@routine("conv", batches=True)
def d1m1md(x1: float, x2: float, x_array: Axis, y_array: Array, factor: Factor) -> float:
    """As D1D1DA at the mean of x1 and x2, times the factor"""
    return factor * _paired(x_array, y_array, (x1 + x2) / 2)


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


@routine("conv")
def d1mdg2(x1: float, x2: float, doublet: Doublet) -> float:
    """Parabolic look-up at the mean of x1 and x2"""
    return doublet.parabolic((x1 + x2) / 2)


@routine("conv")
def d1m2wm(x1: float, x2: float, doublet: Doublet, factor: float) -> float:
    """Parabolic look-up at the mean of x1 and x2, times the factor"""
    return factor * doublet.parabolic((x1 + x2) / 2)


@routine("conv")
def d1d2da(x: float, x_array: Axis, y_array: Array) -> float:
    """Parabolic look-up at x, in separate arrays of equal length"""
    return _doublet(x_array.axes[0], y_array).parabolic(x)


@routine("conv")
def d12mda(x: float, x_array: Axis, y_array: Array, factor: float) -> float:
    """As D1D2DA, times the factor"""
    return factor * _doublet(x_array.axes[0], y_array).parabolic(x)


@routine("conv")
def da12cy(period: Period, x: float, x_array: Axis, y_array: Array) -> float:
    """As D1D2DA at x modulo the period"""
    return _doublet(x_array.axes[0], y_array).parabolic(x % period)


@routine("conv")
def da12mc(period: Period, x: float, x_array: Axis, y_array: Array, factor: float) -> float:
    """As D1D2DA at x modulo the period, times the factor"""
    return factor * _doublet(x_array.axes[0], y_array).parabolic(x % period)


@routine("conv")
def d1m2da(x1: float, x2: float, x_array: Axis, y_array: Array) -> float:
    """As D1D2DA at the mean of x1 and x2"""
    return _doublet(x_array.axes[0], y_array).parabolic((x1 + x2) / 2)


@routine("conv")
def d1m2md(x1: float, x2: float, x_array: Axis, y_array: Array, factor: float) -> float:
    """As D1D2DA at the mean of x1 and x2, times the factor"""
    return factor * _doublet(x_array.axes[0], y_array).parabolic((x1 + x2) / 2)


@routine("conv", batches=True)
def d2deg1(x: float, y: float, bivariate: Bivariate) -> float:
    """Bilinear look-up at x and y"""
    return bivariate.at(x, y)


@routine("run", batches=True)
def d2d1wm(x: float, y: float, bivariate: Bivariate, factor: Factor) -> float:
    """Bilinear look-up at x and y, times the factor"""
    return factor * bivariate.at(x, y)


@routine("conv", batches=True)
def d2mxd1(x1: float, x2: float, y: float, bivariate: Bivariate) -> float:
    """Bilinear look-up at the mean of x1 and x2, and y"""
    return bivariate.at((x1 + x2) / 2, y)


@routine("conv", batches=True)
def d2mx1m(x1: float, x2: float, y: float, bivariate: Bivariate, factor: Factor) -> float:
    """As D2MXD1, times the factor"""
    return factor * bivariate.at((x1 + x2) / 2, y)


@routine("conv")
def d2deg2(x: float, y: float, bivariate: Bivariate) -> float:
    """Look-up at x and y, parabolic in both"""
    return _biparabolic(bivariate, x, y)


@routine("conv")
def d2d2wm(x: float, y: float, bivariate: Bivariate, factor: float) -> float:
    """As D2DEG2, times the factor"""
    return factor * _biparabolic(bivariate, x, y)


@routine("conv")
def d2mxd2(x1: float, x2: float, y: float, bivariate: Bivariate) -> float:
    """As D2DEG2 at the mean of x1 and x2, and y"""
    return _biparabolic(bivariate, (x1 + x2) / 2, y)


@routine("conv")
def d2mx2m(x1: float, x2: float, y: float, bivariate: Bivariate, factor: float) -> float:
    """As D2MXD2, times the factor"""
    return factor * _biparabolic(bivariate, (x1 + x2) / 2, y)


@routine("run", batches=True)
def d3deg1(x: float, y: float, z: float, trivariate: Trivariate) -> float:
    """Trilinear look-up at x, y and z"""
    return trivariate.at(x, y, z)


@routine("conv", batches=True)
def d3d1wm(x: float, y: float, z: float, trivariate: Trivariate, factor: Factor) -> float:
    """Trilinear look-up at x, y and z, times the factor"""
    return factor * trivariate.at(x, y, z)


@routine("conv")
def plynml(x: float, c0: float, *c: float) -> float:
    """The polynomial c0 + c1·x + c2·x² …"""
    return polynomial((c0, *c), x)


@routine("conv")
def plyary(n: Count, x: float, c: Vector) -> float:
    """The polynomial in x of the n coefficients from the word c on, constant first"""
    return polynomial(c, x)


@plyary.other_form
@routine("conv")
def _plyary(x: float, array: Array) -> float:
    """The polynomial in x whose coefficients the array holds, constant first"""
    return polynomial(array, x)


@routine("conv")
def plyawm(n: Count, x: float, c: Vector, factor: float) -> float:
    """As PLYARY, times the factor"""
    return factor * polynomial(c, x)
