"""Has Lark make the parser tables of each grammar, which ship as JSON beside it, for lalr.py to follow.

After a change to a grammar, run `python -m mitaspy.deck.grammar`. Nothing else needs Lark.
"""

import json
import zlib
from collections import Counter
from pathlib import Path
from typing import Any

from lark import Lark
from lark.grammar import Rule

from mitaspy.deck.lalr import FORMAT

_PACKAGE = Path(__file__).parents[1]
GRAMMARS = {
    "data": (_PACKAGE / "deck/data.lark", ["network_card", "constants_card", "array_card"]),
    "header": (_PACKAGE / "deck/header/header.lark", ["network_card", "settings_card", "array_card"]),
    "fortran": (_PACKAGE / "logic/parse/fortran.lark", ["assignment", "condition", "call", "statement"]),
}


def lark_parser(name: str, builder: object = None) -> Lark:
    path, starts = GRAMMARS[name]
    return Lark(path.read_text(encoding="utf-8"), parser="lalr", start=starts, transformer=builder)


def checksum(name: str) -> int:
    return zlib.crc32(GRAMMARS[name][0].read_text(encoding="utf-8").encode())


def _tables(name: str) -> dict[str, Any]:
    lark: Any = lark_parser(name)
    table, patterns = lark.parser.parser._parse_table, {each.name: each.pattern for each in lark.terminals}
    literals = {name: each.value for name, each in patterns.items() if each.type == "str" and not each.flags}
    skipped = [literals[name] for name in lark.ignore_tokens]
    assert all(len(each) == 1 for each in skipped), "only single characters can be ignored"
    states = range(len(table.states))
    expected = [_expected(lark.parser.lexer.lexers[state]) for state in states]
    choices = list(dict.fromkeys(expected))
    rows = [_row(table.states[state], lark.rules) for state in states]
    return {
        "format": FORMAT,
        "grammar": checksum(name),
        "starts": {start: (state, table.end_states[start]) for start, state in table.start_states.items()},
        "skipped": "".join(skipped),
        "literals": literals,
        "patterns": {name: each.to_regexp() for name, each in patterns.items() if name not in literals},
        "rules": [_rule(rule) for rule in lark.rules],
        "choices": choices,
        "expected": [choices.index(each) for each in expected],
        "actions": [actions for actions, _ in rows],
        "otherwise": [otherwise for _, otherwise in rows],
    }


def _expected(lexer: Any) -> tuple[str, ...]:
    terminals = lexer.scanner.terminals
    assert not lexer.callback, f"{list(lexer.callback)} would swallow a literal: give one a priority"
    return tuple(each.name for each in terminals if each.name not in lexer.ignore_types)


def _row(row: dict[str, Any], rules: list[Rule]) -> tuple[dict[str, int], int | None]:
    """A state's commonest reduction is its default, as in yacc. A fault is still found at the same token."""
    actions = {symbol: ~rules.index(to) if isinstance(to, Rule) else to for symbol, (_, to) in row.items()}
    reductions = Counter(action for action in actions.values() if action < 0)
    otherwise = max(reductions, key=reductions.__getitem__, default=None)
    return {symbol: action for symbol, action in actions.items() if action != otherwise}, otherwise


def _rule(rule: Any) -> tuple[Any, ...]:
    """Its symbol, size and layout, the builder's method, and whether a lone part is passed on as it is."""
    options, name, size = rule.options, rule.origin.name, len(rule.expansion)
    symbols, layout = enumerate(rule.expansion), list[int | None]()
    for is_absent in options.empty_indices or [False] * size:
        if is_absent:
            layout.append(None)
            continue
        index, symbol = next(symbols)
        if not symbol.is_term:
            layout.append(~index if symbol.name.startswith("_") else index)
        elif options.keep_all_tokens or not symbol.filter_out:
            layout.append(index)
    method = None if name.startswith("_") else rule.alias or options.template_source or name
    return (
        name,
        size,
        None if layout == list(range(size)) else layout,
        method,
        options.expand1 and not rule.alias,
    )


if __name__ == "__main__":
    for each, (grammar, _) in GRAMMARS.items():
        text = json.dumps(_tables(each), separators=(",", ":"))
        grammar.with_suffix(".json").write_text(f"{text}\n", encoding="utf-8")
