"""Reads TOML, and hands out its values by type. Each fault is recorded with its key and line."""

import codecs
import re
import tomllib
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any, NamedTuple

from mitaspy.diagnostics import DeckError, Findings, Span, did_you_mean, error, listed

Key = tuple[str | int, ...]

TOP_KEYS = ("format", "title", "shape", "temperature_unit", "initial_temperature")

_NAMED = ("material", "probe", "face")  # tables that hold a table for each name
_MOST_BYTES = 1_000_000
_LARGEST = 1e20  # keeps every product of a few values within range
_HEADER = re.compile(r"\s*(\[\[?)([^\[\]]+)\]")
_ASSIGNMENT = re.compile(r"""\s*([\w."' -]+?)\s*=""")

# Spaces that come with text pasted from a page, and that no editor shows.
_PASTED = str.maketrans("\u00a0\u2007\u2009\u202f\u3000", " " * 5, "\u200b\ufeff")
_SYNTAX = "text goes in quotes, numbers are written as 0.5 or 5e-1 with no unit, and a key stands once"
_SLIPS = (
    (r"^\s*```", "remove the lines of backquotes around the text"),
    (r"^C\s+[^=\s]|^\s*BCD\s", "this looks like a deck, which `mitaspy run` takes"),
    (r"=\s*[“”„‘’]", "use straight quotes"),
    (r"=\s*[−–]|\d[eE][−–]", "use a hyphen as the minus sign"),
    (r"=\s*-?\d+,\d", "use a decimal point, and no comma between thousands"),
    (r"=[^\"']*(\d\.(?!\d)|(?<!\d)\.\d)", "a decimal point needs a digit on each side, as in 5.0 or 0.5"),
    (r"=.*[^\x00-\x7f]\\", "save the file as UTF-8"),
)


class Range(NamedTuple):
    """A closed range of allowed values, and its description for messages."""

    low: float
    high: float
    words: str

    def holds(self, value: object) -> bool:
        number: Any = value
        return isinstance(value, Real) and not isinstance(value, bool) and self.low <= number <= self.high


ANY = Range(-_LARGEST, _LARGEST, "a number between -1e20 and 1e20")
POSITIVE = Range(1 / _LARGEST, _LARGEST, "a number above zero, from 1e-20 to 1e20")
NOT_NEGATIVE = Range(0.0, _LARGEST, "a number from 0 to 1e20")
COUNT = Range(1, _LARGEST, "a whole number above zero")


class TomlTable:
    """One table of a body. A faulty value is reported and read as None, so that reading goes on."""

    def __init__(
        self, values: Mapping[Any, Any], findings: Findings, spans: Mapping[Key, Span], path: Key = ()
    ) -> None:
        self.values, self.findings, self._spans, self._path = values, findings, spans, path
        self._misspelt: set[str] = set()

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def name(self, *key: str) -> str:
        """As in `layer[2].cells`, counting from 1."""
        parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part[:40]}" for part in self._path + key)
        return "".join(parts).lstrip(".")

    def span(self, *key: str) -> Span | None:
        path = self._path + key
        return next(
            (self._spans[path[:n]] for n in range(len(path), -1, -1) if path[:n] in self._spans), None
        )

    def refuse(self, key: str, problem: str, help: str = "") -> None:
        self.findings.error("bad-value", f"{self.name(key)} {problem}", self.span(key), help)

    def allow(self, *known: str) -> None:
        for key in map(str, self.values):
            if key not in known:
                help = did_you_mean(key, known, f"the keys here are {listed(known, len(known))}")
                if self._path and key in (*TOP_KEYS, "inner_radius"):
                    help = f"{key} belongs to the whole body: put it above the first [table]"
                elif key in ("insulated", "adiabatic"):
                    help = "a face is insulated if it is left out, or has no keys"
                self._misspelt.update(name for name in known if help.endswith(f" is {name}"))
                self.findings.error("unknown-option", f"unknown key {self.name(key)}", self.span(key), help)

    def require(self, key: str, help: str) -> None:
        if key not in self and key not in self._misspelt:
            self.refuse(key, "is missing", help)

    def _wrong(self, key: str, wanted: str, help: str = "") -> None:
        value = self.values[key]
        shown = "so large" if isinstance(value, int) and abs(value) > 1e40 else f"{value!r:.60}"
        self.refuse(key, f"must be {wanted}, not {shown}", help)

    def number(self, key: str, allowed: Range, default: float | None = None) -> float | None:
        """Without a default, the key is required."""
        if key not in self:
            if default is None:
                self.require(key, f"give {allowed.words}")
            return default
        if _fits(self.values[key], allowed):
            return float(self.values[key])
        is_text = isinstance(self.values[key], str)
        self._wrong(key, allowed.words, "write it in SI units, with no quotes and no unit" * is_text)
        return None

    def numbers(self, key: str, allowed: Range, count: int, meaning: str) -> list[float] | None:
        self.require(key, f"give {meaning}")
        values = self.values.get(key)
        if (
            isinstance(values, list | tuple)
            and len(values) == count
            and all(_fits(v, allowed) for v in values)
        ):
            return [float(value) for value in values]
        if key in self:
            self._wrong(key, f"{meaning}, each {allowed.words}")
        return None

    def text(self, key: str, default: str) -> str:
        value = self.values.get(key, default)
        if isinstance(value, str):
            return value
        self._wrong(key, "text in quotes")
        return default

    def choice(self, key: str, known: Collection[str], more: str = "") -> str | None:
        choices = f"one of {listed(list(known), show=repr)}"
        self.require(key, f"give {choices}{more}")
        value = self.values.get(key)
        if isinstance(value, str) and value in known:
            return value
        if key in self:
            self._wrong(key, choices, did_you_mean(value, known) + more if isinstance(value, str) else "")
        return None

    def table(self, key: str) -> "TomlTable":
        """An absent table is an empty one."""
        values = self.values.get(key, {})
        is_table = isinstance(values, Mapping) and all(isinstance(name, str) for name in values)
        if not is_table:
            head = f"{key}.NAME" if key in _NAMED else key
            help = "" if self._path else f"head it with [{head}], in single brackets"
            self._wrong(key, "a table of keys and values", help)
        findings = self.findings if is_table else Findings()  # one fault is enough for one value
        return TomlTable(values if is_table else {}, findings, self._spans, (*self._path, key))

    def tables(self, key: str) -> list["TomlTable"]:
        items = self.values.get(key, [])
        if isinstance(items, list | tuple) and all(isinstance(item, Mapping) for item in items):
            return [TomlTable(item, self.findings, self._spans, (key, at)) for at, item in enumerate(items)]
        self._wrong(key, "a list of tables", f"head each one with [[{key}]], in double brackets")
        return []


def _fits(value: object, allowed: Range) -> bool:
    return allowed.holds(value) and (allowed is not COUNT or isinstance(value, Integral))


def read_document(path: Path, findings: Findings) -> TomlTable:
    name = str(path)
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as cause:
        raise DeckError(error("unreadable", f"cannot read {name}: {cause.strerror}", Span(name))) from None
    if len(data) > _MOST_BYTES:
        raise DeckError(error("limit", f"a body file has at most {_MOST_BYTES:,} bytes", Span(name)))
    lines = re.split(r"\r\n|\r|\n", _decode(data).rstrip("\x1a").translate(_PASTED))
    try:
        values = tomllib.loads("\n".join(lines) + "\n")
    except (ValueError, RecursionError) as cause:
        raise _not_toml(name, lines, str(cause)) from None
    return TomlTable(values, findings, _locate(name, lines))


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if 0 in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _not_toml(name: str, lines: list[str], cause: str) -> DeckError:
    span, help = Span(name), _SYNTAX
    if place := re.search(r" \(at line (\d+), column (\d+)\)", cause):
        line, cause = min(int(place[1]), len(lines)), cause[: place.start()]
        span = Span(name, line, int(place[2]), 1, lines[line - 1])
        code = lines[line - 1][:200].partition("#")[0]
        help = next((advice for slip, advice in _SLIPS if re.search(slip, code)), help)
    return DeckError(error("unreadable", f"the file is not valid TOML: {cause:.100}", span, help))


def _locate(name: str, lines: list[str]) -> dict[Key, Span]:
    """Where keys stand, which tomllib does not tell. A key in an inline table gets its table's line."""
    spans: dict[Key, Span] = {(): Span(name)}
    latest: dict[Key, int] = {}
    table: Key = ()
    for number, line in enumerate(lines, 1):
        path: Key = ()
        if header := _HEADER.match(line):
            names = _names(header[2])
            for at, part in enumerate(names, 1):
                path += (part,)
                if header[1] == "[[" and at == len(names):
                    latest[path] = latest.get(path, -1) + 1
                if path in latest:
                    path += (latest[path],)
            table = path
        elif assignment := _ASSIGNMENT.match(line[:200]):
            path = table + _names(assignment[1])
        for length in range(1, len(path) + 1):
            spans.setdefault(path[:length], Span.of_card(name, number, line))
    return spans


def _names(dotted: str) -> tuple[str, ...]:
    return tuple(part.strip(" \t\"'") for part in dotted.split(".")[:8])
