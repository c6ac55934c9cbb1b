"""How far two values may differ when no tolerance is given."""

import numpy as np

from mitaspy.arrays import FloatArray

# What the originals' single precision and loose iteration leave, as their surviving results show.
LISTING_TOLERANCE = 0.01  # degrees
_SHARE_OF_TEMPERATURE = 2e-5
_SHARE_OF_OTHERS = 5e-5  # a heat flow rests on a difference of temperatures, and so has fewer good digits
_LEAST_DEGREES = 2.0  # values that all stay below this are ratios, such as θ
_ROUND_OFF = 1e-9


def default_tolerances(
    values: FloatArray, digits: FloatArray, nodes: list[bool], is_printed: bool
) -> FloatArray:
    """One in the last printed digit, or what single precision leaves if that is more.

    `nodes` tells which columns are temperatures. Unless a side `is_printed`, only round-off is allowed.
    """
    sizes = np.abs(np.nan_to_num(values, posinf=0, neginf=0))
    if not is_printed:
        return np.broadcast_to(_ROUND_OFF * sizes.max(axis=0), sizes.shape)
    scale = sizes.max(axis=0) if len(sizes) > 1 else sizes.max()
    floor = np.where(np.array(nodes) | (scale >= _LEAST_DEGREES), LISTING_TOLERANCE, _ROUND_OFF * scale)
    shares = np.where(nodes, _SHARE_OF_TEMPERATURE, _SHARE_OF_OTHERS)
    allowed: FloatArray = np.maximum(digits, np.maximum(floor, shares * sizes))
    return allowed
