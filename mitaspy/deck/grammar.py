"""Loads a Lark grammar that ships with the package.

Working out the LALR tables takes longer than a small deck's whole run, so they ship too, as JSON beside
the grammar. Lark's own cache is not used, because it unpickles from a shared folder.
After a change to a grammar, run `python -m mitaspy.deck.grammar`.
"""

import json
import zlib
from pathlib import Path
from typing import Any

import lark
from lark import Lark, Transformer
from lark.grammar import Rule
from lark.lexer import TerminalDef

_PACKAGE = Path(__file__).parents[1]
GRAMMARS = {
    "data": (_PACKAGE / "deck/data.lark", ["network_card", "constants_card", "array_card"]),
    "header": (_PACKAGE / "deck/header/header.lark", ["network_card", "settings_card", "array_card"]),
    "fortran": (_PACKAGE / "logic/parse/fortran.lark", ["assignment", "condition", "call", "statement"]),
}


def load_grammar(name: str, transformer: Transformer[Any, Any]) -> Lark:
    """An LALR parser that builds its result as it goes, with no tree in between."""
    tables = stored_tables(name)
    if tables is None or tables["lark"] != _minor_version():
        return _built(name, transformer)
    parser: Lark = Lark._load_from_dict(tables["data"], tables["memo"], transformer=transformer)  # type: ignore[no-untyped-call]
    return parser


def stored_tables(name: str) -> dict[str, Any] | None:
    """None if they were made from another grammar than the present one."""
    path = GRAMMARS[name][0]
    tables: dict[str, Any] = json.loads(path.with_suffix(".json").read_bytes())
    if tables["grammar"] != _checksum(path):
        return None
    table = tables["data"]["parser"]["parser"]
    table["states"] = {int(state): _numbered(row) for state, row in table["states"].items()}
    table["tokens"], tables["memo"] = _numbered(table["tokens"]), _numbered(tables["memo"])
    return tables


def _numbered(mapping: dict[str, Any]) -> dict[int, Any]:
    return dict(zip(map(int, mapping), mapping.values(), strict=True))


def _built(name: str, transformer: Transformer[Any, Any] | None = None) -> Lark:
    path, starts = GRAMMARS[name]
    return Lark(path.read_text(encoding="utf-8"), parser="lalr", start=starts, transformer=transformer)


def _checksum(path: Path) -> int:
    return zlib.crc32(path.read_text(encoding="utf-8").encode())


def _minor_version() -> str:
    return lark.__version__.rpartition(".")[0]


def _store_tables() -> None:
    for name, (path, _) in GRAMMARS.items():
        data, memo = _built(name).memo_serialize([TerminalDef, Rule])
        tables = {"grammar": _checksum(path), "lark": _minor_version(), "data": data, "memo": memo}
        path.with_suffix(".json").write_text(
            json.dumps(tables, separators=(",", ":")) + "\n", encoding="utf-8"
        )


if __name__ == "__main__":
    _store_tables()
