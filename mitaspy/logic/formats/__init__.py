"""Fortran formatted and list-directed input and output, laid out as gfortran does."""

from .base import FormatError, Namelist, Reader, Value
from .form import Form
from .format import Format, parse_format
from .hollerith import pack_text, unpack_text
from .list_output import list_directed

__all__ = [
    "Form",
    "Format",
    "FormatError",
    "Namelist",
    "Reader",
    "Value",
    "list_directed",
    "pack_text",
    "parse_format",
    "unpack_text",
]
