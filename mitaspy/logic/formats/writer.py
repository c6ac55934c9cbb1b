"""Formatted output: values to records."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from operator import call

from mitaspy.lazy import cached_property

from .base import FREE_STEPS, MAX_COUNT, STEPS_PER_VALUE, FormatError, Value, check_size, quoted
from .edits import DATA_CODES, REAL_CODES, Edit, Specification, edits_in_order, runaway
from .hollerith import unpack_text
from .real_fields import real_field, usual_real_field

Field = Callable[[Value], str]


class _Record:
    """The descriptors that make one record. Moving the column alone neither lengthens it nor erases."""

    def __init__(self, first: int) -> None:
        self.first = first  # the place of its first value in the list
        self.edits: list[Edit] = []
        self.fields: list[Field] = []
        self.length = 0  # at least, if the column only moves on
        self._template: list[str] | None = []  # None once the column may have moved back
        self._gap = 0
        self._joined: str | None = None
        self.is_plain = True  # whether its fields are all F, with no scale factor or plus sign in force

    def add(self, edit: Edit, field: Field | None = None) -> None:
        self.edits.append(edit)
        if edit.code == "T" or edit.width < 0:
            self._template = None
        if edit.code in ("T", "X"):
            self._gap += edit.width
            return
        if field:
            self.fields.append(field)
        if self._template is not None:
            self.length += self._gap + (edit.width if field else len(edit.text))
            if self.length > MAX_COUNT:
                raise _too_long(edit)
            self._template += " " * self._gap, "%s" if field else edit.text.replace("%", "%%")
        self._gap = 0

    @cached_property
    def _printf(self) -> str:
        """A plain record as C's printf takes it."""
        fields = (f"%#{edit.width}.{edit.digits}f" for edit in self.edits if edit.code == "F")
        parts = self._template if self.is_plain else None
        return "".join(next(fields) if part == "%s" else part for part in parts or ())

    def write(self, values: Sequence[Value]) -> str:
        own = tuple(values[self.first : self.first + len(self.fields)])
        if self._printf and set(map(type, own)) == {float}:
            line = self._printf % own
            if len(line) == self.length and "-0." not in line and "n" not in line:  # no -0.0, nan or inf
                return line
        texts = map(call, self.fields, own)
        if self._template is not None:
            self._joined = self._joined or "".join(self._template)
            parts = tuple(texts)
            if self.length + sum(map(len, parts)) <= MAX_COUNT:
                return self._joined % parts
            texts = map(str, parts)
        line, column = "", 0
        for edit in self.edits:
            if edit.code in ("T", "X"):
                column = edit.width - 1 if edit.code == "T" else max(column + edit.width, 0)
                continue
            text = edit.text if edit.code == "text" else next(texts)
            start, column = column, column + len(text)
            if column > MAX_COUNT:
                raise _too_long(edit)
            line = line[:start].ljust(start) + text + line[column:]
        return line


class Layout:
    """The records that a format makes of so many values, worked out once for any number of statements."""

    def __init__(self, specification: Specification, count: int) -> None:
        self._records = [record := _Record(0)]
        done = steps = scale = characters = 0
        plus = ""
        for edit in edits_in_order(specification):
            code = edit.code
            if done == count and (code in DATA_CODES or code == ":"):
                break
            if code in DATA_CODES:
                record.add(edit, writer_for(edit, scale, plus))
                record.is_plain &= code == "F" and not (scale or plus)
                done += 1
                continue
            steps += 1
            if steps > FREE_STEPS + STEPS_PER_VALUE * done:
                raise runaway(edit)
            if code in ("text", "X", "T"):
                record.add(edit)
            elif code == "/":
                check_size(len(self._records), characters := characters + record.length)
                self._records.append(record := _Record(done))
            elif code == "P":
                scale = edit.width
            elif code in ("SP", "SS"):
                plus = "+" if code == "SP" else ""
        self.size = done + steps

    def write(self, values: Sequence[Value]) -> list[str]:
        records, characters = [], 0
        for record in self._records:
            records.append(line := record.write(values))
            check_size(len(records), characters := characters + len(line))
        return records


def _too_long(edit: Edit) -> FormatError:
    return FormatError(f"a record is longer than {MAX_COUNT:,} characters", edit.offset)


@lru_cache(maxsize=1024)
def writer_for(edit: Edit, scale: int, plus: str) -> Field:
    general = partial(_field, edit=edit, scale=scale, plus=plus)
    return usual_real_field(edit, scale, general) if edit.code in REAL_CODES and not plus else general


def _field(value: Value, edit: Edit, scale: int, plus: str) -> str:
    code = edit.code
    if isinstance(value, float) and code in REAL_CODES:
        return real_field(value, edit, scale, plus)
    if isinstance(value, str):
        if code not in ("A", "G"):
            raise _unsuited(f"the text {quoted(value)}", edit)
        return value[: edit.width].rjust(edit.width) if edit.width else value
    if isinstance(value, bool):
        if code not in ("L", "G"):
            raise _unsuited("a logical value", edit)
        return ("T" if value else "F").rjust(edit.width)
    if code == "A":
        return _hollerith_field(value, edit)
    if code == "L":
        raise _unsuited("a number", edit)
    try:
        real = float(value)
    except OverflowError:
        raise _unsuited("an integer this large", edit) from None
    if code not in ("I", "G"):
        return real_field(real, edit, scale, plus)
    if not real.is_integer():
        raise _unsuited(f"the real number {real}", edit)
    return _integer_field(int(value), edit.width, edit.digits if code == "I" else 1, plus)


def _integer_field(value: int, width: int, least_digits: int, plus: str) -> str:
    if not value and not least_digits:
        return " " * (width or 1)
    field = ("-" if value < 0 else plus) + str(abs(value)).zfill(least_digits)
    return "*" * width if 0 < width < len(field) else field.rjust(width)


def _hollerith_field(word: float, edit: Edit) -> str:
    try:
        text = unpack_text(word)
    except FormatError as error:
        raise FormatError(f"{error}, so {edit.text} cannot write it", edit.offset) from None
    return text[: edit.width].ljust(edit.width) if edit.width else text


def _unsuited(what: str, edit: Edit) -> FormatError:
    return FormatError(f"{edit.text} cannot write {what}", edit.offset)
