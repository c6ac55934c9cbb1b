"""Hollerith text in one float64 word.

A word holds any 9 printable ASCII characters, or 10 from blank to underscore (the upper-case set).
All such texts, padded with blanks, are ranked in ASCII order, and the rank is added to the bit pattern
of 2.0**600. Positive floats sort as their bit patterns do, so words compare as their texts do, and they
lie far above any physical quantity.
"""

import struct

from .base import FormatError, quoted

WORD_LENGTH = 10
LEAST_WORD = 2.0**600  # all blanks

_BLANK = ord(" ")
_PRINTABLE = 95
_UPPER = 64
_BLANK_BITS = (1023 + 600) << 52

# How many texts share a prefix that has n of the first nine places still open. After a character
# outside the upper-case set there is no tenth place; otherwise its 63 non-blank choices count too.
_MIXED_TEXTS: tuple[int, ...] = tuple(_PRINTABLE**n for n in range(WORD_LENGTH))
_UPPER_TEXTS: tuple[int, ...] = tuple(_PRINTABLE**n + (_UPPER - 1) * _UPPER**n for n in range(WORD_LENGTH))


def pack_text(text: str) -> float:
    """The word that holds `text`. Trailing blanks do not count; what a word cannot hold becomes `?`."""
    text = text.rstrip(" ")
    if len(text) > WORD_LENGTH:
        raise FormatError(f"the text {quoted(text)} is longer than the {WORD_LENGTH} characters of one word")
    alphabet = _UPPER if len(text) == WORD_LENGTH else _PRINTABLE
    codes = [ord(c if 0 <= ord(c) - _BLANK < alphabet else "?") - _BLANK for c in text.ljust(WORD_LENGTH)]
    rank = codes.pop()
    upper = True
    for open_places, code in zip(range(8, -1, -1), codes, strict=True):
        upper_before = min(code, _UPPER) if upper else 0
        rank += upper_before * _UPPER_TEXTS[open_places] + (code - upper_before) * _MIXED_TEXTS[open_places]
        upper = upper and code < _UPPER
    word: float = struct.unpack("<d", struct.pack("<q", _BLANK_BITS + rank))[0]
    return word


def unpack_text(word: float) -> str:
    """The text in a word, padded with blanks to 10 characters. A word never set (zero) is blank."""
    if word == 0:
        return " " * WORD_LENGTH
    rank = _rank(word)
    codes = []
    upper = True
    for open_places in range(8, -1, -1):
        upper_span = _UPPER * _UPPER_TEXTS[open_places] if upper else 0
        if rank < upper_span:
            code, rank = divmod(rank, _UPPER_TEXTS[open_places])
        else:
            code, rank = divmod(rank - upper_span, _MIXED_TEXTS[open_places])
            code += _UPPER if upper else 0
            upper = False
        codes.append(code)
    return "".join(chr(_BLANK + code) for code in (*codes, rank))


def _rank(word: float) -> int:
    if LEAST_WORD <= word < 2.0**1023:
        rank: int = struct.unpack("<q", struct.pack("<d", float(word)))[0] - _BLANK_BITS
        if rank < _UPPER_TEXTS[9]:
            return rank
    shown = f"the number {word:g}" if abs(word) < 2.0**1023 else "the number"
    raise FormatError(f"{shown} does not hold Hollerith text")
