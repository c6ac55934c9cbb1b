"""Loads a Lark grammar that ships with the package."""

from pathlib import Path
from typing import Any

from lark import Lark, Transformer


def load_grammar(path: Path, starts: list[str], transformer: Transformer[Any, Any]) -> Lark:
    """An LALR parser that builds its result as it goes, with no tree in between."""
    return Lark(path.read_text(encoding="utf-8"), parser="lalr", start=starts, transformer=transformer)
