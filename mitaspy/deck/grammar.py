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
from lark.grammar import NonTerminal, Rule, RuleOptions, Terminal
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
    action = table.pop("actions").__getitem__
    table["states"] = {
        state: dict(zip(tokens, map(action, actions), strict=True))
        for state, tokens, actions in table["states"]
    }
    table["tokens"], tables["memo"] = _numbered(table["tokens"]), _numbered(tables["memo"])
    if tables["lark"] == _minor_version():
        tables["memo"] |= _rules(tables)
    return tables


def _rules(tables: dict[str, Any]) -> dict[int, Rule]:
    symbols = [
        NonTerminal(name) if dropped is None else Terminal(name, dropped)
        for name, dropped in tables["symbols"]
    ]
    return {
        key: Rule(
            NonTerminal(origin), [symbols[at] for at in expansion], order, alias, RuleOptions(**options)
        )
        for key, origin, expansion, order, alias, options in tables["rules"]
    }


def _numbered(mapping: dict[str, Any]) -> dict[int, Any]:
    return dict(zip(map(int, mapping), mapping.values(), strict=True))


def _built(name: str, transformer: Transformer[Any, Any] | None = None) -> Lark:
    path, starts = GRAMMARS[name]
    return Lark(path.read_text(encoding="utf-8"), parser="lalr", start=starts, transformer=transformer)


def _checksum(path: Path) -> int:
    return zlib.crc32(path.read_text(encoding="utf-8").encode())


def _minor_version() -> str:
    return lark.__version__.rpartition(".")[0]


def _pack(table: dict[str, Any]) -> None:
    """Stores each distinct action once, since the states repeat a few hundred of them thousands of times."""
    rows = table["states"]
    actions = {repr(action): action for row in rows.values() for action in row.values()}
    index = {key: at for at, key in enumerate(actions)}
    table["actions"] = list(actions.values())
    table["states"] = [
        (state, list(row), [index[repr(each)] for each in row.values()]) for state, row in rows.items()
    ]


def _packed_rules(memo: dict[int, Any]) -> dict[str, Any]:
    """Takes the rules out of Lark's general form, which is five times slower to read."""
    symbols: dict[tuple[str, bool | None], int] = {}
    rules = []
    for key in [key for key, each in memo.items() if each["__type__"] == "Rule"]:
        rule = memo.pop(key)
        named = ((each["name"], each.get("filter_out")) for each in rule["expansion"])
        expansion = [symbols.setdefault(symbol, len(symbols)) for symbol in named]
        options = {name: value for name, value in rule["options"].items() if value and name != "__type__"}
        rules.append((key, rule["origin"]["name"], expansion, rule["order"], rule["alias"], options))
    return {"symbols": list(symbols), "rules": rules}


def _store_tables() -> None:
    for name, (path, _) in GRAMMARS.items():
        data, memo = _built(name).memo_serialize([TerminalDef, Rule])
        _pack(data["parser"]["parser"])
        tables = {"grammar": _checksum(path), "lark": _minor_version(), "data": data, "memo": memo}
        tables |= _packed_rules(memo)
        path.with_suffix(".json").write_text(
            json.dumps(tables, separators=(",", ":")) + "\n", encoding="utf-8"
        )


if __name__ == "__main__":
    _store_tables()
