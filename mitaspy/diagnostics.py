"""Positions, coded errors and warnings."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

Severity = Literal["error", "warning", "note"]

_CARD_WINDOW = 120  # columns of a card that a diagnostic shows
_MOST_PER_CODE = 50  # further diagnostics with the same code are only counted


class Span(NamedTuple):
    """A stretch of one card. Lines and columns count from 1; line 0 means the whole file."""

    file: str
    line: int = 0
    column: int = 1
    width: int = 0
    card: str = ""

    def part(self, start: int, end: int) -> "Span":
        """The span of `card[start:end]`."""
        return Span(self.file, self.line, start + 1, end - start, self.card)

    @classmethod
    def of_card(cls, file: str, line: int, card: str) -> "Span":
        return cls(file, line, len(card) - len(card.lstrip()) + 1, len(card.strip()), card)


class Diagnostic(NamedTuple):
    """One finding about a deck or a run. `repeats` counts the like findings that it stands for."""

    severity: Severity
    code: str
    message: str
    span: Span | None = None
    help: str = ""
    repeats: int = 0

    def __str__(self) -> str:
        more = f" (and {self.repeats:,} more like it)" if self.repeats else ""
        lines = [f"{self.severity}[{self.code}]: {self.message}{more}"]
        if self.span:
            lines += _excerpt(self.span)
        if self.help:
            lines.append(f"help: {self.help}")
        return "\n".join(printable(line) for line in lines)

    def as_json(self) -> dict[str, Any]:
        span = self.span
        located = span is not None and span.line > 0
        return {
            "severity": self.severity,
            "code": self.code,
            "message": self.message,
            "file": span.file if span else None,
            "line": span.line if span and located else None,
            "column": span.column if span and located else None,
            "help": self.help,
            "repeats": self.repeats,
        }


def _excerpt(span: Span) -> list[str]:
    if not span.line:
        return [f"  --> {span.file}"]
    skip = max(0, span.column - _CARD_WINDOW + 20)
    card = span.card[skip : skip + _CARD_WINDOW].rstrip()
    indent = span.column - 1 - skip
    carets = "^" * max(1, min(span.width, len(card) - indent))
    gutter = f"{span.line:2}"
    return [
        f"  --> {span.file}:{span.line}:{span.column}",
        f"{gutter} | {card}",
        f"{' ' * len(gutter)} | {' ' * indent}{carets}",
    ]


def printable(text: str) -> str:
    """The text with every control character replaced, so that it cannot steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)


class MitaspyError(Exception):
    """The root of every error that mitaspy raises. `diagnostics` holds the causes as data."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


class DeckError(MitaspyError):
    """The input is at fault, and nothing was run."""


class RunError(MitaspyError):
    """A run began and could not go on. From the Python API, `result` holds its outputs so far."""

    result: Any = None


def error(code: str, message: str, span: Span | None = None, help: str = "") -> Diagnostic:
    return Diagnostic("error", code, message, span, help)


class Findings:
    """Collects diagnostics, so that one pass reports every fault and repeats are only counted."""

    def __init__(self) -> None:
        self._found: dict[Hashable, Diagnostic] = {}
        self._keys: dict[str, list[Hashable]] = {}
        self._excused: set[str] = set()
        self.errors = 0

    @contextmanager
    def excusing(self, code: str) -> Iterator[None]:
        """After an error within, later ones of this code are taken for its echoes, and are not kept."""
        before = self.errors
        yield
        if self.errors > before:
            self._excused.add(code)

    def add(self, found: Diagnostic, *, once: bool = False) -> None:
        """Keep a diagnostic. With `once`, later ones of its code only raise its count."""
        if found.code in self._excused:
            return
        self.errors += found.severity == "error"
        keys = self._keys.setdefault(found.code, [])
        key: Hashable = (found.severity, found.code) if once else (found.code, found.message, found.span)
        if key in self._found:
            if not once:
                return
        elif len(keys) < _MOST_PER_CODE or self._found[keys[-1]].severity != found.severity:
            keys.append(key)
            self._found[key] = found
            return
        else:
            key = keys[-1]
        kept = self._found[key]
        self._found[key] = kept._replace(repeats=kept.repeats + 1 + found.repeats)

    def restate(self, old: Diagnostic, new: Diagnostic) -> None:
        """Brings up to date a diagnostic that was added `once`, if it is the one that was kept."""
        kept = self._found.get(key := (old.severity, old.code))
        if kept and kept.message == old.message:
            self._found[key] = new._replace(repeats=kept.repeats)

    def error(self, code: str, message: str, span: Span | None = None, help: str = "") -> None:
        self.add(Diagnostic("error", code, message, span, help))

    def warn(
        self, code: str, message: str, span: Span | None = None, help: str = "", *, once: bool = False
    ) -> None:
        self.add(Diagnostic("warning", code, message, span, help), once=once)

    def note(self, code: str, message: str, span: Span | None = None, help: str = "") -> None:
        self.add(Diagnostic("note", code, message, span, help), once=True)

    def sorted(self) -> tuple[Diagnostic, ...]:
        """In card order, file by file, with the diagnostics that belong to no card last."""
        files = list(dict.fromkeys(d.span.file for d in self._found.values() if d.span))

        def place(found: Diagnostic) -> tuple[int, int]:
            span = found.span
            return (files.index(span.file), span.line) if span and span.line else (len(files), 0)

        return tuple(sorted(self._found.values(), key=place))

    def raise_errors(self) -> None:
        if self.errors:
            raise DeckError(*self.sorted())


def did_you_mean(name: str, known: Iterable[str], otherwise: str = "") -> str:
    from difflib import get_close_matches

    nearest = get_close_matches(name[:40], sorted(known), n=1, cutoff=0.5)
    return f"the nearest known name is {nearest[0]}" if nearest else otherwise


def listed(items: Sequence[Any], most: int = 8, show: Callable[[Any], str] = str) -> str:
    """`1, 2 and 3`, cut short after `most` items."""
    words = [show(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
