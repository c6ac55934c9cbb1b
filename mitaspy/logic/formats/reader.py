"""Formatted input: records to values."""

from collections.abc import Callable

from .base import FREE_STEPS, STEPS_PER_VALUE, FormatError, RecordSource, Value, quoted
from .edits import DATA_CODES, Edit, Specification, edits_in_order, runaway
from .hollerith import WORD_LENGTH, pack_text
from .input_fields import parse_integer, parse_logical, parse_real, with_a_digit, without_blanks


class FormattedReader:
    """One formatted READ. A short record reads as if padded with blanks."""

    def __init__(
        self, specification: Specification, next_record: Callable[[], str], blanks_are_zeros: bool
    ) -> None:
        self._edits = edits_in_order(specification)
        self._source = RecordSource(next_record)
        self._record = ""
        self._column = 0
        self._scale = 0
        self._blanks_are_zeros = blanks_are_zeros
        self._steps_left = FREE_STEPS

    def read(self, kind: type, length: int = 0) -> Value:
        edit = self._advance(values_remain=True)
        if edit is None:
            raise FormatError("the format has no data descriptor left")
        self._steps_left += STEPS_PER_VALUE
        try:
            return self._value(edit, kind, length)
        except FormatError as error:
            raise FormatError(f"reading with {edit.text}: {error}", edit.offset) from None

    def finish(self) -> None:
        self._advance(values_remain=False)

    def _advance(self, values_remain: bool) -> Edit | None:
        """Obey descriptors up to the next data descriptor, and return it."""
        if not self._source.count:
            self._record = self._source.take()
        for edit in self._edits:
            if edit.code in DATA_CODES:
                return edit
            if edit.code == ":" and not values_remain:
                break
            self._obey(edit)
        return None

    def _obey(self, edit: Edit) -> None:
        self._steps_left -= 1
        if self._steps_left < 0:
            raise runaway(edit)
        if edit.code == "/":
            self._record = self._source.take()
            self._column = 0
        elif edit.code == "X":
            self._column = max(self._column + edit.width, 0)
        elif edit.code == "T":
            self._column = edit.width - 1
        elif edit.code == "P":
            self._scale = edit.width
        elif edit.code in ("BN", "BZ"):
            self._blanks_are_zeros = edit.code == "BZ"
        elif edit.code == "text":
            raise FormatError("reading into the text of a format is not supported: use A or X", edit.offset)

    def _value(self, edit: Edit, kind: type, length: int) -> Value:
        if not edit.width and edit.code != "A":
            raise FormatError("an input field needs a width above zero")
        if kind is str:
            if edit.code not in ("A", "G"):
                raise FormatError("a CHARACTER variable needs the A descriptor")
            return self._characters(edit.width, length)
        if kind is bool:
            if edit.code not in ("L", "G"):
                raise FormatError("a logical variable needs the L descriptor")
            return parse_logical(self._field(edit.width))
        if edit.code == "L":
            raise FormatError("the variable is a number, not a logical")
        number = self._number(edit, kind)
        return int(number) if kind is int else float(number)

    def _number(self, edit: Edit, kind: type) -> float:
        if edit.code == "A":
            return pack_text(self._characters(edit.width, WORD_LENGTH))
        field = without_blanks(self._field(edit.width), self._blanks_are_zeros)
        if edit.code == "I" or (edit.code == "G" and kind is int):
            return 0 if field in ("+", "-") else parse_integer(field)
        value = parse_real(with_a_digit(field), edit.digits, self._scale)
        if kind is int and not value.is_integer():
            raise FormatError(f"{quoted(field)} gives {value}, but the variable is an integer")
        return value

    def _field(self, width: int) -> str:
        """A numeric or logical field, which a comma ends early."""
        field, comma, _ = self._record[self._column : self._column + width].partition(",")
        self._column += len(field) + 1 if comma else width
        return field

    def _characters(self, width: int, length: int) -> str:
        """A field wider than the variable gives its rightmost characters."""
        width = width or length
        start = self._column + max(width - length, 0)
        self._column += width
        return self._record[start : self._column].ljust(length)
