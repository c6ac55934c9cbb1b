"""A statement made from the shape of an earlier one is what the grammar would have made."""

import random
import re

import pytest

from mitaspy import Limits
from mitaspy.diagnostics import Span
from mitaspy.logic.parse import parser
from mitaspy.logic.parse.text import Piece, StatementText

SHAPES = [
    "D11MCY(5400.0, TIMEM, A17, 1., Q17)",
    "CALL S2(-1.5D-3, A1+2, X(I2, 3), .TRUE., 2**.5E1)",
    "IF (T12 .LT. 1.E2 .AND. 1.EQ.I1 .OR. 2..GE.3.E1) XK12 = 12.",
    "C1(2:3) = E1(4:)",
]
IRREGULAR = ["CALL S(1, *20)", "X = F('12', 3)", "Z = (1.,2.) + 3", "I = 2HA1"]


@pytest.mark.parametrize("shape", SHAPES + IRREGULAR)
def test_any_digits(shape, monkeypatch):
    def parsed(card, by):
        return by.parse(StatementText(None, Piece(Span("deck", 1, 1, len(card), card), 0, True, True), False))

    def new():
        return parser.StatementParser({"D11MCY"}, range(10), Limits())

    pick, remembering = random.Random(1).choice, new()
    cards = [re.sub(r"\d(?!H|1?MCY)", lambda _: pick("0123456789"), shape) for _ in range(12)]
    expected = [repr(parsed(card, new())) for card in cards]
    for count, card in enumerate(cards):
        if count == 2 and shape in SHAPES:
            monkeypatch.delattr(parser, "_parser")
        assert repr(parsed(card, remembering)) == expected[count]
