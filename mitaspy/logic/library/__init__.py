"""The subroutine library. To add a routine, write one typed function under `@routine`."""

from collections.abc import Mapping
from types import MappingProxyType

from . import arithmetic, heat, interpolation, printing
from .base import Actual, Context, LibraryError, Operand
from .routine import LibraryRoutine

LIBRARY: Mapping[str, LibraryRoutine] = MappingProxyType(
    {
        value.name: value
        for module in (interpolation, arithmetic, heat, printing)
        for value in vars(module).values()
        if isinstance(value, LibraryRoutine)
    }
)

__all__ = ["LIBRARY", "Actual", "Context", "LibraryError", "LibraryRoutine", "Operand"]
