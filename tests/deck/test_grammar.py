"""The stored parser tables."""

import json

import pytest

from mitaspy.deck import grammar
from mitaspy.logic.parse.builder import Builder


@pytest.mark.parametrize("name", grammar.GRAMMARS)
def test_tables_are_those_of_the_grammar(name):
    assert grammar.stored_tables(name), "run `python -m mitaspy.deck.grammar`"


def test_another_version_of_lark_builds_its_own(monkeypatch):
    text = "WRITE(6,10,ERR=5)(A(I)**2,I=1,N),'X'//B(2:)"
    stored = grammar.load_grammar("fortran", Builder()).parse(text, start="statement")
    monkeypatch.setattr(grammar.lark, "__version__", "99.0.0")
    assert grammar.load_grammar("fortran", Builder()).parse(text, start="statement") == stored


@pytest.mark.parametrize("name", grammar.GRAMMARS)
def test_the_rules_and_actions_come_back_as_lark_made_them(name):
    def facts(parser):
        rules = [(rule.serialize() | {"options": None}, options(rule.options)) for rule in parser.rules]
        table = parser.parser.parser._parse_table
        order = [table.start_states[start] for start in parser.options.start]  # Lark's numbering is random
        rows = []
        for state in order:
            rows.append(row := {})
            for symbol, (action, to) in sorted(table.states[state].items()):
                if isinstance(to, int) and to not in order:
                    order.append(to)
                row[symbol] = str(action), order.index(to) if isinstance(to, int) else to
        return rules, rows

    def options(given):
        return json.dumps({field: value for field, value in given.serialize().items() if value})

    assert facts(grammar.load_grammar(name, None)) == facts(grammar._built(name))
