"""Fortran formatted and list-directed input and output, laid out as gfortran does."""

from .base import FormatError, Namelist, Reader, Value
from .format import Format, field_writer, parse_format
from .hollerith import pack_text, unpack_text
from .list_output import list_directed

__all__ = [
    "Format",
    "FormatError",
    "Namelist",
    "Reader",
    "Value",
    "field_writer",
    "list_directed",
    "pack_text",
    "parse_format",
    "unpack_text",
]
