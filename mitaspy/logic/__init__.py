"""The restricted Fortran of a deck's logic blocks: parsed, resolved once, then run as closures."""

from mitaspy.logic.compiler import Effects, Program, compile_logic
from mitaspy.logic.run.machine import Machine, Stop

__all__ = ["Effects", "Machine", "Program", "Stop", "compile_logic"]
