"""Formatted output: values to records."""

from collections.abc import Sequence

from .base import FREE_STEPS, MAX_COUNT, STEPS_PER_VALUE, FormatError, Value, check_size, quoted
from .edits import DATA_CODES, REAL_CODES, Edit, Specification, edits_in_order, runaway
from .hollerith import unpack_text
from .real_fields import real_field


def write_records(specification: Specification, values: Sequence[Value]) -> list[str]:
    page = _Page()
    done = steps = scale = 0
    total = len(values)
    plus = ""
    for edit in edits_in_order(specification):
        code = edit.code
        if code in DATA_CODES:
            if done == total:
                break
            page.put(_field(values[done], edit, scale, plus), edit)
            done += 1
            continue
        steps += 1
        if steps > FREE_STEPS + STEPS_PER_VALUE * done:
            raise runaway(edit)
        if code == "X":
            page.column = max(page.column + edit.width, 0)
        elif code == "text":
            page.put(edit.text, edit)
        elif code == ":" and done == total:
            break
        elif code == "/":
            page.end_record()
        elif code == "T":
            page.column = edit.width - 1
        elif code == "P":
            scale = edit.width
        elif code in ("SP", "SS"):
            plus = "+" if code == "SP" else ""
    page.end_record()
    return page.records


class _Page:
    """The records so far. Moving the column alone neither lengthens a record nor erases from it."""

    def __init__(self) -> None:
        self.records: list[str] = []
        self.column = 0
        self._line = ""
        self._characters = 0

    def put(self, text: str, edit: Edit) -> None:
        line, start = self._line, self.column
        self.column = end = start + len(text)
        if end > MAX_COUNT:
            raise FormatError(f"a record is longer than {MAX_COUNT:,} characters", edit.offset)
        self._line = line.ljust(start) + text if start >= len(line) else line[:start] + text + line[end:]

    def end_record(self) -> None:
        self.records.append(self._line)
        self._characters += len(self._line)
        check_size(len(self.records), self._characters)
        self._line = ""
        self.column = 0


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
