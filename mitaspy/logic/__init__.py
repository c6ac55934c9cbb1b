"""The restricted Fortran of a deck's logic blocks: parsed, resolved once, then compiled for each run."""

from mitaspy.logic.compiler import EVERY_STEP, IN_ROUTINE, Program, compile_logic
from mitaspy.logic.effects import Effects, Quantity
from mitaspy.logic.run.machine import Machine, Stop

__all__ = ["EVERY_STEP", "IN_ROUTINE", "Effects", "Machine", "Program", "Quantity", "Stop", "compile_logic"]
