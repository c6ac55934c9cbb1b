"""Fortran's input and output units: the printer, the user units and the files that a deck opens."""

from .base import PRINTER, Printer, UnitError
from .folders import PARTIAL
from .line_printer import Derive
from .units import Units
from .unopened import NoInput, Unopened

__all__ = ["PARTIAL", "PRINTER", "Derive", "NoInput", "Printer", "UnitError", "Units", "Unopened"]
