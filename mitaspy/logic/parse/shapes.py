"""Statements that differ only in their digits are parsed once: a generated deck has thousands of a shape."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from mitaspy.logic.parse import syntax as s
from mitaspy.patterns import regex

Maker = Callable[[str], Any]

_ZEROS = str.maketrans("123456789", "0" * 9)
_TOKEN = regex(r"[A-Z]\w*|\.[A-Z]+\.|((?:[0-9]+(?:\.(?![A-Z]{2,5}\.)[0-9]*)?|\.[0-9]+)(?:[ED][-+]?[0-9]+)?)")
_LONGEST = 200  # characters
_MOST = 2_000


class _Irregular(Exception):
    """Syntax with a part that cannot be read straight from the text."""


class Shapes:
    """A parser's memory of the shapes that it has met."""

    def __init__(self) -> None:
        self._makers: dict[tuple[str, str], Maker | None] = {}
        self._met: set[tuple[str, str]] = set()

    def parse(self, text: str, rule: str, parser: Callable[[], Any]) -> Any:
        if len(text) > _LONGEST:
            return parser()
        shape = rule, text.translate(_ZEROS)
        if maker := self._makers.get(shape):
            return maker(text)
        parsed = parser()
        if shape in self._met and shape not in self._makers:
            self._makers[shape] = _checked_maker(parsed, text)
        elif len(self._met) < _MOST:
            self._met.add(shape)
        return parsed


def _checked_maker(parsed: Any, text: str) -> Maker | None:
    numbers = (slice(*found.span()) for found in _TOKEN.finditer(text) if found[1])
    try:
        maker = _maker(parsed, numbers)
    except _Irregular:
        return None
    return maker if next(numbers, None) is None and maker(text) == parsed else None


def _maker(node: Any, numbers: Iterator[slice]) -> Maker:
    """Makes the node again from another text. `numbers` are where the constants stand, in order."""
    if isinstance(node, s.Name):
        start, end = node.start, node.start + len(node.text)
        return lambda text: s.Name(text[start:end], start)
    if isinstance(node, s.Constant) and node.type != "logical":
        where, type_ = next(numbers, None), node.type
        if where is None or type_ == "character":
            raise _Irregular
        return lambda text: s.Constant(type_, float(text[where].replace("D", "E")))
    if node is None or isinstance(node, s.Constant) or (isinstance(node, str) and not re.search(r"\d", node)):
        return lambda _: node
    if not isinstance(node, tuple | list):
        raise _Irregular
    kind: Any = type(node)
    make, parts = getattr(kind, "_make", kind), [_maker(part, numbers) for part in node]
    return lambda text: make([part(text) for part in parts])
