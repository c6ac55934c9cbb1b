"""The content of an unformatted record: runs of reals, integers and text, each after its kind and length."""

import struct
from collections.abc import Sequence
from itertools import groupby

from .base import FormatError, Value
from .hollerith import LEAST_WORD

_RUN = struct.Struct("<cI")
_REALS, _INTEGERS, _TEXT = b"N", b"I", b"T"
_WORD = struct.Struct("<d")


def _kind_of(value: Value) -> bytes:
    return _TEXT if isinstance(value, str) else _INTEGERS if isinstance(value, int) else _REALS


def pack_record(values: Sequence[Value]) -> bytes:
    parts = []
    for kind, group in groupby(values, _kind_of):
        run = list(group)
        data = (
            "".join(map(str, run)).encode("utf-32-le", "replace")
            if kind == _TEXT
            else b"".join(map(_WORD.pack, run))
        )
        parts += [_RUN.pack(kind, len(data)), data]
    return b"".join(parts)


class UnformattedReader:
    """One unformatted READ, of one record. What the list does not ask for is passed over."""

    def __init__(self, record: bytes) -> None:
        self._record, self._at, self._end, self._kind = record, 0, 0, b""
        self.has_mixed_types = False  # whether an integer was read as a real, or the reverse

    def read(self, kind: type, length: int = 0) -> Value:
        """A number keeps its value under any numeric type, as a word of storage does."""
        if kind is str:
            return self._take(True, 4 * length).decode("utf-32-le", "replace")
        value: float = _WORD.unpack(self._take(False, _WORD.size))[0]
        if kind is (float if self._kind == _INTEGERS else int) and 0 < abs(value) < LEAST_WORD:
            self.has_mixed_types = True
        return value

    def finish(self) -> None:
        pass

    def _take(self, is_text: bool, size: int) -> bytes:
        if self._at == self._end and self._at + _RUN.size <= len(self._record):
            self._kind, length = _RUN.unpack_from(self._record, self._at)
            self._at += _RUN.size
            self._end = min(self._at + length, len(self._record))
        if self._at + size > self._end and self._end + _RUN.size > len(self._record):
            raise FormatError("the list asks for more than the record holds")
        if (self._kind == _TEXT) != is_text or self._at + size > self._end:
            raise FormatError("the list has text where the record has a number, or the reverse")
        self._at += size
        return self._record[self._at - size : self._at]
