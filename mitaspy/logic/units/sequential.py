"""A sequential file, as Fortran moves through it."""

import os
import struct
from typing import BinaryIO

from .base import UnitError

_CHUNK = 4096
_BYTE_ORDER_MARK, _CONTROL_Z = "\ufeff", b"\x1a"
_MARKER = struct.Struct(
    "<4sQ"
)  # before and after an unformatted record: the format's version, and the length
_VERSION = b"MPU1"


class SequentialFile:
    """An open file. `name` is "" for a scratch file. An input is in the deck's folder, and is read only."""

    def __init__(self, name: str, stream: BinaryIO, action: str, *, is_input: bool = False) -> None:
        self.name, self.stream, self.action, self.is_input = name, stream, action, is_input
        self.form = ""  # FORMATTED or UNFORMATTED, from OPEN or else from the first transfer
        self.record_length = 0  # as OPEN gave it, only for INQUIRE
        self._at_end = False  # known to be, which saves a truncation for each record written
        self._past_end = False

    def write(self, data: bytes) -> None:
        """Whatever followed in the file is lost."""
        if not self._at_end:
            self.stream.truncate(self.stream.tell())
        self.stream.write(data)
        self._at_end, self._past_end = True, False

    def read(self, most: int) -> str:
        """The next record, cut after `most` bytes."""
        line = self.stream.readline(most)
        if line in (b"", _CONTROL_Z):
            self._past_end = True
            raise EOFError
        line = line.rstrip(b"\r\n")
        try:
            return line.decode().removeprefix(_BYTE_ORDER_MARK)
        except UnicodeDecodeError:
            return line.decode("latin-1")

    def write_unformatted(self, record: bytes) -> None:
        marker = _MARKER.pack(_VERSION, len(record))
        self.write(marker + record + marker)

    def read_unformatted(self) -> bytes:
        if not (marker := self.stream.read(_MARKER.size)):
            self._past_end = True
            raise EOFError
        length, start = self._length(marker), self.stream.tell()
        self.stream.seek(min(start + length, self.stream.seek(0, os.SEEK_END)))
        if self.stream.read(_MARKER.size) != marker:
            raise self._foreign()
        self.stream.seek(start)
        return self.stream.read(length + _MARKER.size)[:length]

    def _length(self, marker: bytes) -> int:
        if len(marker) < _MARKER.size or not marker.startswith(_VERSION):
            raise self._foreign()
        return int(_MARKER.unpack(marker)[1])

    def _foreign(self) -> UnitError:
        message = f"'{self.name}' is not an unformatted file that mitaspy wrote, or is damaged"
        help = "another program's binary numbers cannot be read safely: have it write them as text"
        return UnitError("unsupported", message, help)

    def to_end(self) -> None:
        self.stream.seek(0, os.SEEK_END)
        self._at_end = True

    def rewind(self) -> None:
        self._move(0)

    def end_file(self) -> None:
        self.write(b"")
        self._past_end = True

    def backspace(self) -> None:
        if self._past_end:  # the end of the file counts as a record
            self._past_end = False
            return
        end = self.stream.tell() - 1
        if self.form == "UNFORMATTED" and end > 0:
            self.stream.seek(max(end + 1 - _MARKER.size, 0))
            self._move(max(end + 1 - self._length(self.stream.read(_MARKER.size)) - 2 * _MARKER.size, 0))
            return
        while end > 0:
            start = self.stream.seek(max(end - _CHUNK, 0))
            if (found := self.stream.read(end - start).rfind(b"\n")) >= 0:
                self._move(start + found + 1)
                return
            end = start
        self._move(0)

    def continue_in(self, copy: BinaryIO) -> None:
        """Leave an input as it is, and go on in a copy of the part that has been passed."""
        with self.stream as original:
            self.stream, self.is_input = copy, False
            left, last = original.tell(), b"\n"
            original.seek(0)
            while left and (chunk := original.read(min(left, _CHUNK))):
                left, last = left - copy.write(chunk), chunk
        if not last.endswith(b"\n") and self.form != "UNFORMATTED":
            copy.write(b"\n")

    def _move(self, offset: int) -> None:
        self.stream.seek(offset)
        self._at_end = self._past_end = False
