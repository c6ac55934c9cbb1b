"""The array types that every layer uses, and their norm."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]


def max_norm(values: FloatArray) -> float:
    """The greatest magnitude, or NaN if there is one. On short arrays argmax is quicker than max."""
    sizes = np.abs(values)
    return float(sizes[sizes.argmax()]) if len(sizes) else 0.0
