"""Runs a deck's EXECUTION block: the solution routines, the order of the logic blocks and the limits."""

from mitaspy.executor.contract import DEFAULT_RTOL, SOLVERS, Observer, Outcome, Settings
from mitaspy.executor.execution import execute
from mitaspy.executor.model import Model, load_model

__all__ = ["DEFAULT_RTOL", "SOLVERS", "Model", "Observer", "Outcome", "Settings", "execute", "load_model"]
