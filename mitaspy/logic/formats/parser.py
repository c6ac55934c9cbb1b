"""Format text to descriptors. Commas are optional throughout, as on the old compilers."""

from .base import MAX_COUNT, MAX_DIGITS, MAX_NESTING, FormatError, quoted
from .edits import DATA_CODES, Edit, Group, Specification

_DIGITS = frozenset("0123456789")
_QUOTES = frozenset("'\"*")
_TWO_LETTER_CODES = frozenset({"ES", "TL", "TR", "SP", "SS", "BN", "BZ"})
# The width and digits that DEC's compilers and their heirs supplied for a bare letter.
_DEFAULT_FIELDS = {"I": (12, 1), "L": (2, 1), "F": (15, 7), "E": (15, 7), "G": (15, 7), "D": (25, 16)}
_UNSUPPORTED = frozenset(
    {"B", "O", "Z", "Q", "R", "V", "EN", "EX", "DC", "DP", "DT", "RC", "RD", "RN", "RP", "RU", "RZ"}
)


class FormatParser:
    """A recursive-descent parser of one format's text."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._at = 0
        self._reversion_start = 0

    def specification(self) -> Specification:
        if not self._accept("("):
            raise FormatError("a format must start with an opening bracket", self._offset())
        items = self._items(depth=1, opening=self._at - 1)
        return Specification(items, items[self._reversion_start :], self._at - 1)

    def _items(self, depth: int, opening: int) -> tuple[Edit | Group, ...]:
        """Everything up to and including the bracket that closes the one at `opening`."""
        if depth > MAX_NESTING:
            raise FormatError(f"brackets are nested more than {MAX_NESTING} deep", opening)
        items: list[Edit | Group] = []
        while not self._accept(")"):
            if self._accept(",") or self._accept("$") or self._accept("\\"):
                continue
            if not self._peek():
                raise FormatError("a bracket in the format is never closed", opening)
            start = self._at
            count = self._count()
            if not self._accept("("):
                items.append(self._descriptor(count, start))
                continue
            if depth == 1:
                self._reversion_start = len(items)
            group = Group(_positive(count, "a repeat count", start), self._items(depth + 1, self._at - 1))
            if group.items:
                items.append(group)
        return tuple(items)

    def _count(self) -> int | None:
        """The number before a descriptor. Only a scale factor has a sign."""
        start = self._at
        negative = self._accept("-")
        if not negative and not self._accept("+"):
            return self._number()
        number = self._number()
        if number is None or self._peek() != "P":
            raise FormatError("a sign belongs only to a scale factor, as in -1P", start)
        return -number if negative else number

    def _descriptor(self, count: int | None, start: int) -> Edit | Group:
        code = self._code()
        if code in DATA_CODES or code == "/":
            edit = Edit(code, start) if code == "/" else self._data(code, start)
            repeat = _positive(count, "a repeat count", start)
            return edit if repeat == 1 else Group(repeat, (edit,))
        if code == "X":
            return Edit("X", start, _positive(count, "the count of X", start))
        if code == "H":
            return self._hollerith(count, start)
        if code == "P":
            if count is None or abs(count) > MAX_DIGITS:
                raise FormatError(f"P needs a scale factor from -{MAX_DIGITS} to {MAX_DIGITS}", start)
            return Edit("P", start, count)
        edit = self._uncounted(code, start)
        if count is not None:
            name = "quoted text" if code in _QUOTES else code
            raise FormatError(f"{name} takes no repeat count: put it in brackets", start)
        return edit

    def _code(self) -> str:
        first = self._peek()
        start = self._offset()
        if first in ("", ",", ")", "$"):
            raise FormatError("a number in the format has no descriptor after it", start)
        self._at += 1
        if first in _QUOTES or first == "H":  # the blanks that follow are text
            return first
        code = first + self._peek()
        if len(code) == 2 and (code in _TWO_LETTER_CODES or code in _UNSUPPORTED):
            self._at += 1
        else:
            code = first
        if code in _UNSUPPORTED:
            raise FormatError(f"the {code} descriptor is not supported", start)
        return code

    def _uncounted(self, code: str, start: int) -> Edit:
        if code in _QUOTES:
            return self._quoted(code, start)
        if code in ("T", "TL", "TR"):
            columns = self._number()
            if not columns:
                raise FormatError(f"{code} needs a number above zero, as in {code}10", start)
            return Edit("T" if code == "T" else "X", start, -columns if code == "TL" else columns)
        if code in ("S", "SP", "SS", "BN", "BZ", ":"):
            return Edit("SS" if code == "S" else code, start)
        if code == "<":
            raise FormatError("a variable count such as <N> is not supported: give its largest value", start)
        raise FormatError(f"{quoted(code)} is not a format descriptor", start)

    def _data(self, code: str, start: int) -> Edit:
        width = self._number()
        if width is None:
            if code == "A":
                return Edit("A", start, text="A")
            if code not in _DEFAULT_FIELDS or self._peek() not in (",", ")", "/"):
                raise FormatError(f"the {code} descriptor needs a width", start)
            return Edit(code, start, *_DEFAULT_FIELDS[code], text=code)
        name = f"{code}{width}"
        if width == 0 and code not in ("I", "F"):
            raise FormatError(f"{name} is not supported: only I and F take a width of zero", start)
        if code in ("A", "L") or (code == "I" and self._peek() != "."):
            return Edit(code, start, width, digits=1, text=name)
        digits = self._number() if self._accept(".") else None
        if digits is None:
            raise FormatError(f"{name} needs a point and a number of digits, as in {name}.2", start)
        exponent_digits = self._exponent_digits(start) if code in ("E", "ES", "G") else 0
        name += f".{digits}E{exponent_digits}" if exponent_digits else f".{digits}"
        if max(digits, exponent_digits) > MAX_DIGITS:
            raise FormatError(f"{name} asks for more than {MAX_DIGITS} digits", start)
        return Edit(code, start, width, digits, exponent_digits, name)

    def _exponent_digits(self, start: int) -> int:
        """The e of Ew.dEe, or 0. In `E12.4E12.4` the second E starts a descriptor instead."""
        before = self._at
        if self._accept("E") and (number := self._number()) is not None and self._peek() != ".":
            return _positive(number, "the number of exponent digits", start)
        self._at = before
        return 0

    def _hollerith(self, count: int | None, start: int) -> Edit:
        if not count:
            raise FormatError("H needs the number of characters before it, as in 4HTIME", start)
        text = self._text[self._at : self._at + count]
        self._at += count
        if self._at >= len(self._text):
            raise FormatError(f"the text of {count}H runs past the end of the format", start)
        return Edit("text", start, text=text)

    def _quoted(self, quote: str, start: int) -> Edit:
        """Text up to the closing quote. A doubled quote stands for one; a star cannot be doubled."""
        pieces = []
        while (end := self._text.find(quote, self._at)) >= 0:
            pieces.append(self._text[self._at : end])
            self._at = end + 1
            if quote == "*" or not self._text.startswith(quote, self._at):
                return Edit("text", start, text=quote.join(pieces))
            self._at += 1
        if quote == "*" and self._peek() == "(":
            raise FormatError("the unlimited repeat *(...) is not supported: give a count", start)
        raise FormatError(f"the text opened by {quote} is never closed", start)

    def _number(self) -> int | None:
        number = None
        while self._peek() in _DIGITS:
            number = 10 * (number or 0) + int(self._text[self._at])
            if number > MAX_COUNT:
                raise FormatError(f"a number in the format is above {MAX_COUNT:,}", self._at)
            self._at += 1
        return number

    def _peek(self) -> str:
        """Skip blanks and give the next character in upper case, or "" at the end."""
        while (character := self._text[self._at : self._at + 1]) in (" ", "\t"):
            self._at += 1
        return character.upper() if character.isascii() else character

    def _accept(self, character: str) -> bool:
        found = self._peek() == character
        self._at += found
        return found

    def _offset(self) -> int:
        return max(0, min(self._at, len(self._text) - 1))


def _positive(count: int | None, what: str, offset: int) -> int:
    if count == 0:
        raise FormatError(f"{what} must be above zero", offset)
    return count or 1
