"""Tells a file's encoding and record form from its bytes. Every deck holds `BCD` or `HEADER`."""

import codecs
import re

from mitaspy.patterns import regex

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's mark, which it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORDS = "BCD", "bcd", "Bcd", "HEADER"
_UNMARKED = ("cp037", "utf-16-le", "utf-32-le")  # a big-endian file is found one character on
_RECORD_LENGTHS = (80, 72, 81, 120, 121, 132, 133)
_LONGEST_HEAD = 1_000
_HEADER = regex(r"BCD *3", re.IGNORECASE)


def decode(data: bytes) -> str:
    """The file's text, with a line end after each card."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked(data)
    if encoding != "ascii":
        return _cut_into_records(data.decode(encoding, "replace").replace("\x85", "\n"))
    data = data.removeprefix(codecs.BOM_UTF8)
    if data.isascii():
        return _cut_into_records(data.decode())
    text = _utf8_or_windows(data)
    if len(text.rstrip("\r\n\x1a")) % _RECORD_LENGTHS[0]:  # then records were counted in bytes, if at all
        return _utf8_or_windows(_cut_into_records(data.decode("latin-1")).encode("latin-1"))
    return _cut_into_records(text)


def exact_codec(data: bytes) -> tuple[str, str]:
    """A codec and error handler with which the bytes decode and encode again unchanged, marks included."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return f"{name}-{'le' if mark[0] == 0xFF else 'be'}", "surrogatepass"
    encoding = _unmarked(data)
    return ("utf-8", "surrogateescape") if encoding == "ascii" else (encoding, "surrogatepass")


def _unmarked(data: bytes) -> str:
    if any(word.encode() in data for word in _WORDS):
        return "ascii"
    for encoding in _UNMARKED:
        at = max(data.find(word.encode(encoding)) for word in _WORDS)
        if at >= 0:
            width = len(" ".encode(encoding))
            return encoding.replace("le", "be") if at % width else encoding
    return "ascii"


def _utf8_or_windows(data: bytes) -> str:
    """Byte by byte, since a deck that two editors have touched may hold both."""
    windows = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
    return data.decode("utf-8", "surrogateescape").translate(windows)


def _cut_into_records(text: str) -> str:
    """A tape's cards have one length and no line ends. At the right length, the block headers line up."""
    if "\n" in text[:_LONGEST_HEAD].rstrip("\r\n\x1a\0"):  # spares a long deck a copy
        return text
    body = text.rstrip("\r\n\x1a\0")
    if "\n" in body or "\r" in body:
        return text
    starts = [header.start() for header in _HEADER.finditer(body)]
    if not starts:
        return text
    length = min(_RECORD_LENGTHS, key=lambda length: len({start % length for start in starts}))
    if any(body[start - start % length : start].strip() for start in starts):
        return text
    return "\n".join(body[at : at + length] for at in range(0, len(body), length))
