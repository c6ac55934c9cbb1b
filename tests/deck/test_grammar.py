"""The stored parser tables and their follower, against Lark's own parser."""

import json
import random
import re
from collections import defaultdict

import pytest
from lark import UnexpectedInput

from mitaspy.deck import cards, grammar
from mitaspy.deck.header import cards as header_cards
from mitaspy.deck.lalr import Mismatch, Parser
from mitaspy.logic.parse.builder import Builder

BUILDERS = {"data": cards._CardBuilder, "header": header_cards._CardBuilder, "fortran": Builder}
WORDS = """
    X I2 A5 XK3 GEN A-H HALF.T1 P.10 INT: 7= 1 20 2.5 1.E-3 .5D2 -4 (1.,2) 'IT''S' "A" .TRUE. .EQV. .GE. <= ==
    + - * / ** ^ END CONTINUE READ WRITE PRINT REWIND REAL CHARACTER FUNCTION ,DIMENSION ,SAVE TYPE
""".split()  # noqa: SIM905
LOOKING_AHEAD = {"_FUNCTION": ["FUNCTION"], "_TYPE_OUT": ["TYPE"], "ATTRIBUTE": [",DIMENSION", ",SAVE"]}
CASES = 1500


def tables(name):
    return grammar.GRAMMARS[name][0].with_suffix(".json")


@pytest.mark.parametrize("name", grammar.GRAMMARS)
def test_tables_are_those_of_the_grammar(name):
    stored = json.loads(tables(name).read_text())
    assert stored["grammar"] == grammar.checksum(name), "run `python -m mitaspy.deck.grammar`"


def sentences(lark, chance):
    """Texts that the grammar derives, a third of them then damaged, each with its rule."""
    rules = defaultdict(list)
    for rule in lark.rules:
        rules[rule.origin.name].append([symbol.name for symbol in rule.expansion])
    words = {
        each.name: [each.pattern.value]
        if each.pattern.type == "str"
        else LOOKING_AHEAD.get(each.name) or [w for w in WORDS if re.fullmatch(each.pattern.value, w)]
        for each in lark.terminals
    }
    height = dict.fromkeys(words, 0)  # of the lowest tree that each symbol derives

    def height_of(expansion):
        return 1 + max((height.get(symbol, 999) for symbol in expansion), default=0)

    for _ in range(30):
        height |= {symbol: min(map(height_of, expansions)) for symbol, expansions in rules.items()}

    def derive(symbol, depth):
        if symbol in words:
            return [chance.choice(words[symbol])]
        is_free = chance.random() < (1 if depth < 3 else 0.12 if depth < 40 else 0)
        expansion = chance.choice(rules[symbol]) if is_free else min(rules[symbol], key=height_of)
        return [word for part in expansion for word in derive(part, depth + 1)]

    for _ in range(CASES):
        start = chance.choice(lark.options.start + lark.options.start[-1:] * 3)
        parts = derive(start, 0)
        if chance.random() < 1 / 3:
            at = chance.randint(0, len(parts))
            parts[at : at + chance.randint(0, 2)] = chance.choice([[], [chance.choice([*WORDS, *" (),=#"])]])
        yield "".join(parts), start


@pytest.mark.parametrize("name", grammar.GRAMMARS)
def test_a_text_is_read_as_lark_reads_it_or_refused_at_the_same_place(name):
    lark, parser = grammar.lark_parser(name, BUILDERS[name]()), Parser(tables(name), BUILDERS[name]())
    read = 0
    for text, start in sentences(lark, random.Random(1)):
        try:
            expected = lark.parse(text, start=start)
        except UnexpectedInput as fault:
            with pytest.raises(Mismatch) as ours:
                parser.parse(text, start)
            stops_short = getattr(fault, "token", None) == ""
            assert ours.value.position == (len(text) if stops_short else fault.pos_in_stream), text
        else:
            read += 1
            assert repr(parser.parse(text, start)) == repr(expected), text
    assert CASES / 3 < read < CASES * 0.9
