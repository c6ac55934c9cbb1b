"""Arithmetic and copying, on single words and on runs of them."""

from math import prod

from .base import LibraryError
from .kinds import Count, Filled, Result, Results, Vector
from .routine import routine


@routine("conv")
def add(a: float, b: float, *more: float) -> float:
    """a + b + …"""
    return sum(more, a + b)


@routine("conv")
def sub(a: float, b: float, *more: float) -> float:
    """a − b − …"""
    return a - sum(more, b)


@routine("conv")
def mltply(a: float, b: float, *more: float) -> float:
    """a · b · …"""
    return prod(more, start=a * b)


@routine("conv")
def divide(a: float, b: float) -> float:
    """a / b, as real numbers"""
    if not b:
        raise LibraryError("DIVIDE divides by zero")
    return a / b


@routine("conv")
def addary(n: Count, a: Vector, b: Vector, results: Results) -> None:
    """a + b, for each of n words"""
    results[:] = a + b


@routine("conv")
def subary(n: Count, a: Vector, b: Vector, results: Results) -> None:
    """a − b, for each of n words"""
    results[:] = a - b


@routine("conv")
def mpyary(n: Count, a: Vector, b: Vector, results: Results) -> None:
    """a · b, for each of n words"""
    results[:] = a * b


@routine("conv")
def divary(n: Count, a: Vector, b: Vector, results: Results) -> None:
    """a / b, for each of n words"""
    if not b.all():
        raise LibraryError(f"DIVARY divides by zero, at word {int((b == 0).argmax()) + 1}")
    results[:] = a / b


@routine("conv")
def expary(n: Count, a: Vector, b: Vector, results: Results) -> None:
    """a to the power b, for each of n words"""
    results[:] = a**b


@routine("conv")
def aryadd(n: Count, a: Vector, value: float, results: Results) -> None:
    """a + value, for each of n words"""
    results[:] = a + value


@routine("conv")
def arysub(n: Count, a: Vector, value: float, results: Results) -> None:
    """a − value, for each of n words"""
    results[:] = a - value


@routine("conv")
def arympy(n: Count, a: Vector, value: float, results: Results) -> None:
    """a · value, for each of n words"""
    results[:] = a * value


@routine("conv")
def arydiv(n: Count, a: Vector, value: float, results: Results) -> None:
    """a / value, for each of n words"""
    if not value:
        raise LibraryError("ARYDIV divides by zero")
    results[:] = a / value


@routine("conv")
def aryexp(n: Count, a: Vector, value: float, results: Results) -> None:
    """a to the power of the value, for each of n words"""
    results[:] = a**value


@routine("conv")
def stfsep(value: float, result: Result, *more: Result) -> None:
    """Stores the value in each of the other arguments"""
    for each in (result, *more):
        each[0] = value


@routine("conv")
def stfseq(value: float, array: Filled) -> None:
    """Stores the value throughout the array"""
    array[:] = value


@stfseq.other_form
@routine("conv")
def _stfseq(value: float, n: Count, results: Results) -> None:
    """As STFSQS"""
    results[:] = value


@routine("conv")
def stfsqs(value: float, n: Count, results: Results) -> None:
    """Stores the value in n words"""
    results[:] = value


@routine("conv")
def shftv(n: Count, a: Vector, results: Results) -> None:
    """Copies n words"""
    results[:] = a
