"""The Python API: load a deck, look at it, change it, run it, and read its results as arrays."""

from mitaspy.api.model import Model, load, loads
from mitaspy.api.result import Result

__all__ = ["Model", "Result", "load", "loads"]
