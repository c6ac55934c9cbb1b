"""Fortran formatted and list-directed input and output, laid out as gfortran does."""

from .base import FormatError, Reader, Value
from .format import Format, field_writer, parse_format
from .hollerith import pack_text, unpack_text
from .list_input import ListReader
from .list_output import list_directed
from .namelist import Namelist

__all__ = [
    "Format",
    "FormatError",
    "ListReader",
    "Namelist",
    "Reader",
    "Value",
    "field_writer",
    "list_directed",
    "pack_text",
    "parse_format",
    "unpack_text",
]
