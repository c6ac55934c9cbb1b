"""The array types that every layer uses, and their extremes."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]

_ZERO = np.zeros(())  # numpy takes this in half the time that a float takes


def max_norm(values: FloatArray) -> float:
    """The greatest magnitude, or NaN if there is one. On short arrays argmax is quicker than max."""
    sizes = abs(values)
    return sizes.item(sizes.argmax()) if len(sizes) else 0.0


def extremes(values: FloatArray) -> tuple[float, float]:
    """The least and the greatest, or NaN if there is one. They are infinite, and reversed, for no values."""
    return (values.item(values.argmin()), values.item(values.argmax())) if len(values) else (np.inf, -np.inf)


def any_negative(values: FloatArray) -> bool:
    """Whether one is below zero, which a NaN is not."""
    return b"\x01" in np.less(values, _ZERO).tobytes()
