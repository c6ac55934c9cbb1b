"""Runs a deck's EXECUTION block: the solution routines, the order of the logic blocks and the limits."""

from mitaspy.executor.execution import execute
from mitaspy.executor.model import Model, load_model
from mitaspy.executor.observer import Observer, StateView
from mitaspy.executor.settings import DEFAULT_RTOL, SOLVERS, Outcome, Settings

__all__ = [
    "DEFAULT_RTOL",
    "SOLVERS",
    "Model",
    "Observer",
    "Outcome",
    "Settings",
    "StateView",
    "execute",
    "load_model",
]
