"""The line printer: column 1 of each record moves the paper."""

from collections import defaultdict
from collections.abc import Callable
from itertools import zip_longest

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.diagnostics import printable
from mitaspy.logic.formats import Form

from .base import Printer

_ADVANCE = {"0": "\n", "1": "\f", "+": ""}
_QUEUE = 300_000  # characters and values

Derive = Callable[[FloatArray], FloatArray]  # makes a form's values of others, a row for each copy
_Kind = tuple[Form, Derive | None]


def harmless(record: str) -> str:
    return record if record.isprintable() else printable(record.expandtabs())


def filled(form: Form, derive: Derive | None, copies: list[FloatArray]) -> list[str]:
    values = np.array(copies)
    with np.errstate(all="ignore"):
        return form.fill(derive(values) if derive else values)


class LinePrinter:
    """Unit 6. Forms wait in a queue, with whatever follows them, since many are filled as quickly as a few.

    It also keeps its last line back, since the next may print over it.
    """

    def __init__(self, printer: Printer) -> None:
        self._printer = printer
        self._queue: list[_Kind | str] = []
        self._copies: dict[_Kind, list[FloatArray]] = defaultdict(list)  # the values of those in the queue
        self._size = 0
        self.widened = 0  # characters by which the forms have come out longer than their sizes
        self._held: list[str] = []

    def print(self, records: list[str]) -> None:
        if not records:
            return
        text = "\n".join(records if "".join(records).isprintable() else map(harmless, records))
        if self._queue:
            self._wait(text, len(text))
        else:
            self._show(self._feed(text))

    def print_form(self, form: Form, values: FloatArray, derive: Derive | None) -> None:
        self._copies[kind := (form, derive)].append(values)
        self._wait(kind, form.size + len(values))

    def print_heading(self, records: list[str]) -> None:
        self.flush()
        self._printer.heading(self._feed("\n".join(map(harmless, records))) + self._last_line())

    def _wait(self, item: _Kind | str, size: int) -> None:
        self._queue.append(item)
        self._size += size
        if self._size > _QUEUE:
            self.catch_up()

    def catch_up(self) -> None:
        """Prints all that waits in the queue."""
        if not self._queue:
            return
        pages = {}
        for (form, derive), copies in self._copies.items():
            pages[form, derive] = iter(texts := filled(form, derive, copies))
            self.widened += sum(map(len, texts)) - form.size * len(texts)
        records = [item if isinstance(item, str) else next(pages[item]) for item in self._queue]
        lines = self._feed("\n".join(records))
        self._queue, self._copies, self._size = [], defaultdict(list), 0  # only now, in case of Ctrl-C
        self._show(lines)

    def flush(self) -> None:
        """Prints the last line too."""
        self.catch_up()
        self._show(self._last_line())

    def _show(self, lines: str) -> None:
        if lines:
            self._printer.listing(lines)

    def _feed(self, records: str) -> str:
        """The lines that these records finish."""
        lines = self._held.copy()
        for record in records.split("\n"):
            control = record[:1]
            if control not in _ADVANCE:
                lines.append(record.rstrip(" "))  # any other character is kept: it may be a sign or a digit
            elif control == "+" and lines and (merged := _overprinted(lines[-1], " " + record[1:])):
                lines[-1] = merged.rstrip(" ")
            else:
                lines.append(f"{_ADVANCE[control]} {record[1:]}".rstrip(" "))
        self._held, lines[-1] = lines[-1:], ""
        return "\n".join(lines)

    def _last_line(self) -> str:
        lines, self._held = self._held, []
        return "\n".join([*lines, ""])


def _overprinted(under: str, over: str) -> str:
    """Both on one line, or "" if a character would be lost, as in underlining."""
    text = under.lstrip("\n\f")
    pairs = list(zip_longest(text, over, fillvalue=" "))
    if any(" " not in pair and pair[0] != pair[1] for pair in pairs):
        return ""
    return under[: len(under) - len(text)] + "".join(new if old == " " else old for old, new in pairs)
