"""A BCD deck gets a note where it depends on a rule that SINDA'85 reads in another way, and only there."""

import pytest

import mitaspy

USUAL = {
    "NODE DATA": ["1, 10., 1.", "-9, 30., 0."],
    "SOURCE DATA": ["1, 3."],
    "CONDUCTOR DATA": ["1, 1, 9, 1."],
    "CONSTANTS DATA": ["TIMEND=1., OUTPUT=1., DTIMEI=.5, SIGMA=1.E-9"],
    "ARRAY DATA": [
        "1, 0., 1., 100., 2., END",
        "2, 0., 1., 5., 1., 5., 2., END",
        "3, 5., 15., END",
        "4, 0., 10., END",
        "5, 2, 0., 100., 0., 1., 1., 9., 1., 1., END",
    ],
    "EXECUTION": [],
    "VARIABLES 1": [],
    "OUTPUT CALLS": [],
}


def deck(block, card):
    blocks = {**USUAL, block: [*USUAL[block], card]}
    blocks["EXECUTION"] = blocks["EXECUTION"] or ["FWDBCK"]
    cards = (
        line
        for name, own in blocks.items()
        for line in (f"BCD 3{name}", *(f"    {each}" for each in own), "END")
    )
    return "".join(f"       {each}\n" for each in ("BCD 3THERMAL LPCS", "END", *cards, "BCD 3END OF DATA"))


def notes(text):
    return [each for each in mitaspy.loads(text).diagnostics if "SINDA'85" in f"{each.message} {each.help}"]


@pytest.mark.parametrize(
    ("block", "depends", "does_not", "words"),
    [
        ("CONDUCTOR DATA", "DIV -2, 1, 9, A1, 1., A1, 1.", "DIV 2, 1, 9, A1, 1., A1, 1.", "in series"),
        ("CONDUCTOR DATA", "DPV 2, 1, 9, A3, 1., A3, 1.", "SPV 2, 1, 9, A3, 1.", "both at the first"),
        ("CONDUCTOR DATA", "BIV 2, 1, 9, A5, -1.", "BIV 2, 1, 9, A5, 1.", "mean temperature"),
        ("VARIABLES 1", "Q1 = 100.", "Q1 = Q1 + 100.", "may replace it"),
        ("VARIABLES 1", "X = Q1", "Q1 = T1 + Q1 - 2.", "logic sees it"),
        ("VARIABLES 1", "D1DEG1(TIMEN, A2, X)", "D1DEG1(TIMEN, A1, X)", "the earlier"),
        ("VARIABLES 1", "DA11MC(10., TIMEN, A3, A3, 1., X)", "DA11MC(10., TIMEN, A4, A3, 1., X)", "first x"),
        ("VARIABLES 1", "IF (T1 .GT. 99.) BACKUP = 1.", "X = BACKUP", "at once"),
        ("EXECUTION", "FORWRD", "CNFRWD", "0.95·CSGMIN"),
        ("OUTPUT CALLS", "X = TIMEO", "X = TIMEN", "last step's start"),
        ("CONSTANTS DATA", "DTMPCA=2.", "DTMPCA=1.E8", "half of that"),
    ],
)
def test_a_note_stands_at_the_card_that_depends(block, depends, does_not, words):
    (note,) = notes(deck(block, depends))
    assert note.code == "successor-differs" and words in note.message and depends in note.span.card
    assert notes(deck(block, does_not)) == []


@pytest.mark.parametrize("command", ["check", "run"])
def test_both_commands_give_it(cli, tmp_path, command):
    (tmp_path / "a.dat").write_text(deck("VARIABLES 1", "Q1 = 100."))
    done = cli(command, "a.dat")
    assert done.exit_code == 0 and done.output.count("note[successor-differs]") == 1
