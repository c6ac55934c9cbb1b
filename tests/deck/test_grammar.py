"""The stored parser tables."""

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
