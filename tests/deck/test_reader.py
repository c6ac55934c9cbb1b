import pytest

from mitaspy.deck.dialects import MITAS, SINDA_G
from mitaspy.deck.reader import read_deck
from mitaspy.deck.source import Source
from mitaspy.diagnostics import DeckError, Findings
from mitaspy.limits import DEFAULT_LIMITS


def read(text):
    findings = Findings()
    deck = read_deck(Source("deck", f"{text}\n BCD 3END OF DATA"), findings, DEFAULT_LIMITS)
    return deck, [found.code for found in findings.sorted()]


def nodes(cards):
    deck, codes = read(f" BCD 3NODE DATA\n{cards}\n END")
    return [row for rows in deck.data.nodes for row in rows.values.tolist()], codes


@pytest.mark.parametrize(
    "cards",
    [
        "1,70.,2.",
        "\t1 ,\t70. , 2.,",
        " 1, 70, 2",
        " 1, 7.d1, 20.E-1 $ 2, 0., 1.",
        " 1, 70.,\nC between\n\n 2.",
        " 1, 70.\n 2.",
        " 1, 35.*2., 8./2./2.",
        "C 2, 0., 1.\nCOMMENT\n       REM 3, 0., 1.\n 1, 70., 2.",
    ],
)
def test_spellings_of_one_node(cards):
    assert nodes(cards) == ([[1, 70, 2]], [])


@pytest.mark.parametrize(("indent", "codes"), [("", []), ("       ", ["card-or-comment"])])
def test_cal_in_column_1_is_not_lost(indent, codes):
    deck, found = read(f"{indent}BCD 3NODE DATA\nCAL 1,0.,1.,2.,3.,4.\nEND")
    assert (deck.data.nodes[0].option, found) == ("CAL", codes)


def test_a_constant_that_starts_with_c_is_not_lost():
    deck, _ = read("BCD 3CONSTANTS\nCSGFAC=2.\nEND")
    assert [(each.name, each.value) for each in deck.data.settings] == [("CSGFAC", 2)]


@pytest.mark.parametrize(
    ("text", "dialect"),
    [
        (" BCD 3TITLE DATA\n END", MITAS),
        (" BCD 3THERMAL LPCS\n END", SINDA_G),
        (" BCD 3CONSTANTS DATA\n TSTEPO=1.\n END", MITAS),
        (" BCD 3CONSTANTS DATA\n OUTPUT=1.\n END", SINDA_G),
    ],
)
def test_the_dialect_is_told_from_the_deck(text, dialect):
    assert read(text)[0].dialect == dialect


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("RESTART", "unsupported"),
        (" BCD 3NOSE DATA\n END", "unknown-block"),
        (" BCD 3NODE DATA\n 1,0.,1.", "missing-end"),
        (" BCD 3NODE DATA\n END\n 1,0.,1.\n END", "stray-end"),
        (" BCD 3EXECUTION\n END\n BCD 3EXECUTION\n END", "misplaced-block"),
        (" BCD 3INITIAL PARAMETERS\n END\n BCD 3EXECUTION\n END", "misplaced-block"),
        (" BCD 3CONDUCTOR DATA\n 1,2,3,4,5,6,7,8\n END", "ambiguous-card"),
        (" BCD 3END OF DATA\n BCD 3NODE DATA\n END", "after-end"),
    ],
)
def test_faults_of_structure(text, code):
    assert read(text)[1] == [code]


def test_every_bad_card_is_reported_in_one_pass():
    assert nodes(" 1,x,1.\n 2,0.,1.\n 3,,1.") == ([[2, 0, 1]], ["bad-card", "bad-card"])


def test_the_bcd_reader_refuses_the_header_form_by_name():
    with pytest.raises(DeckError, match="not the HEADER form"):
        read_deck(Source("deck", "HEADER NODE DATA, MAIN"), Findings(), DEFAULT_LIMITS)
