"""A faulty card that starts with its own C in column 1 is an error, and never passes for a comment."""

import pytest

import mitaspy

DECK = """BCD 3THERMAL LPCS
END
BCD 3NODE DATA
10,100.,1.
-99,0.,0.
END
BCD 3CONDUCTOR DATA
1,10,99,1.
{conductor}
END
BCD 3CONSTANTS DATA
TIMEND=1.,OUTPUT=1.,DTIMEI=.1
{constant}
END
BCD 3EXECUTION
FWDBCK
END
BCD 3VARIABLES 1
{logic}
END
BCD 3END OF DATA
"""
MANY = "".join(f"{number},10,99,0.\n" for number in range(100, 300))  # enough for the fast path


def load(tmp_path, block, card):
    path = tmp_path / "deck.dat"
    path.write_text(DECK.format(**{"conductor": "", "constant": "", "logic": "", block: card}))
    return mitaspy.load(path)


@pytest.mark.parametrize(
    ("block", "card"),
    [
        ("conductor", "CAL 2 10 99 1. 1. 1. 1."),
        ("conductor", "CAL 2O,10,99,1.,1.,1.,1."),
        ("conductor", "CAL l2,10,99,1.,1.,1.,1."),
        ("conductor", "CA1 2,10,99,1.,1.,1.,1."),
        pytest.param("conductor", MANY + "CAL 2O,10,99,1.,1.,1.,1.", id="fast path"),
        pytest.param("conductor", MANY + "CA1 2,10,99,1.,1.,1.,1.", id="fast path, misread option"),
        ("constant", "CSGFAC=O.5"),
        ("constant", "C5GFAC=2."),
        ("logic", "C10 2.5"),
        ("logic", "C10 T10*2."),
        ("logic", "CPR1NT"),
        ("logic", "CNFRWO"),
        ("logic", "CNFWRD"),
        ("logic", "CSGRNK"),
        ("logic", "CSGDM"),
        ("logic", "C1DEG1(1.,A1,X)"),
        ("logic", "CA1L TPRINT"),
    ],
)
def test_a_faulty_card_is_refused(tmp_path, block, card):
    with pytest.raises(mitaspy.DeckError) as refusal:
        load(tmp_path, block, card)
    assert card.split("\n")[-1] in [found.span.card for found in refusal.value.diagnostics if found.span]


@pytest.mark.parametrize(
    ("block", "card"),
    [
        ("conductor", "CALIB 3/4/85"),
        ("conductor", "CALCULATED FOR 3 WALLS, 2 LIDS"),
        ("constant", "CSIGMA=1."),
        ("logic", "C10 IS THE WALL"),
        ("logic", "CTPRINT"),
        ("logic", "CCNFRWD"),
        ("logic", "CONVECTION"),
        ("logic", "CONVERT"),
        ("logic", "CUBIC"),
    ],
)
def test_a_comment_stays_one(tmp_path, block, card):
    assert not load(tmp_path, block, card).diagnostics


def test_a_word_like_a_routine_is_no_silent_comment(tmp_path):
    assert [found.code for found in load(tmp_path, "logic", "CMFRMO").diagnostics] == ["card-or-comment"]
