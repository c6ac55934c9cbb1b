"""List-directed input: values separated by commas, blanks or record ends."""

import re
from collections.abc import Callable, Iterator
from itertools import repeat
from typing import NamedTuple

from .base import FormatError, RecordSource, Value, quoted
from .input_fields import parse_integer, parse_logical, parse_real


class _Constant(NamedTuple):
    """One value of the input, as text."""

    text: str
    in_quotes: bool


class ListReader:
    """One `READ (unit, *)`. An EOFError from `next_record` passes through."""

    def __init__(self, next_record: Callable[[], str]) -> None:
        self._source = RecordSource(next_record)
        self._record = ""
        self._at = 0
        self._after_value = False  # the next comma is then a separator, not a null value
        self._pending: Iterator[_Constant | None] = iter(())

    def read(self, kind: type, length: int = 0) -> Value | None:
        constant = self._next_constant()
        if constant is None:
            return None
        if kind is str:
            return constant.text[:length].ljust(length)
        if constant.in_quotes:
            raise FormatError(f"the quoted text {quoted(constant.text)} needs a CHARACTER variable")
        if kind is bool:
            return parse_logical(constant.text)
        return parse_integer(constant.text) if kind is int else parse_real(constant.text)

    def finish(self) -> None:
        if not self._source.count:
            self._source.take()

    def _next_constant(self) -> _Constant | None:
        for constant in self._pending:
            return constant
        if self._skip_blanks() == "," and self._after_value:
            self._at += 1
        first = self._skip_blanks()
        self._after_value = first != ","
        if first == "/":  # never passed, so every later value is null too
            return None
        if first == ",":
            self._at += 1
            return None
        count = self._repeat_count()
        self._pending = repeat(self._constant(), count)
        return next(self._pending)

    def _skip_blanks(self) -> str:
        """Move to the next character that is not blank, on this record or a later one, and return it."""
        self._match(r"[ \t]*")
        while self._at == len(self._record):
            self._record, self._at = self._source.take(), 0
            self._match(r"[ \t]*")
        return self._record[self._at]

    def _repeat_count(self) -> int:
        prefix = self._match(r"[0-9]+\*")
        count = parse_integer(prefix[:-1]) if prefix else 1
        if not count:
            raise FormatError("a repeat count in the input must be above zero")
        return count

    def _constant(self) -> _Constant | None:
        if quote := self._match("['\"]"):
            return _Constant(self._quoted_text(quote), in_quotes=True)
        text = self._match(r"[^ \t,/]+")
        return _Constant(text, in_quotes=False) if text else None

    def _quoted_text(self, quote: str) -> str:
        """Text up to the closing quote, which may be on a later record."""
        pieces = []
        while True:
            pieces.append(self._match(f"(?:[^{quote}]++|{quote}{quote})*+").replace(quote * 2, quote))
            if self._match(quote):
                break
            self._record, self._at = self._source.take(), 0
        text = "".join(pieces)
        if self._match(r"[^ \t,/]"):
            raise FormatError(f"a comma or a blank must follow the quoted text {quoted(text)}")
        return text

    def _match(self, pattern: str) -> str:
        """Consume and return what `pattern` matches here, or ""."""
        match = re.compile(pattern).match(self._record, self._at)
        if not match:
            return ""
        self._at = match.end()
        return match[0]
