"""INCLUDE in BCD decks: the cards take its place, and faults point into the file that has them."""

import pytest

import mitaspy
from mitaspy.deck.includes import named_inputs
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.tools.loading import load_deck

DECK = """\
       BCD 3THERMAL LPCS
       END
       BCD 3NODE DATA
           1, 0., 1.
           -9, 0., 0.
       END
       BCD 3CONDUCTOR DATA
           1, 1, 9, .5
{data}
           3, 1, 9, .5
       END
       BCD 3EXECUTION
           STDSTL
       END
       BCD 3VARIABLES 1
           Q1=8.
{logic}
       END
       BCD 3END OF DATA
"""


def deck(folder, data="", logic="", **files):
    for name, text in files.items():
        (folder / f"{name}.inc").write_text(text)
    (folder / "deck.dat").write_text(DECK.format(data=data, logic=logic))
    return folder / "deck.dat"


def refusal(path, **limits):
    with pytest.raises(mitaspy.DeckError) as caught:
        mitaspy.load(path, limits=DEFAULT_LIMITS._replace(**limits))
    return caught.value.diagnostics[0]


@pytest.mark.parametrize(
    "card",
    [
        "       INCLUDE more.inc",
        "*INCLUDE MORE.INC",
        "include 'more.inc' $ why",
        'INCLUDE "./More.inc"',
        "       INCLUDE 'MORE.INC/NOLIST'",
        "       INCLUDE 'more.inc'".ljust(72) + "DECK0090",
        "*INCLUDE more.inc".ljust(76) + "0090",
    ],
)
def test_data_is_included(tmp_path, card):
    model = mitaspy.load(deck(tmp_path, card, more="           2, 1, 9, 3."))
    assert model.run().temperature(1)[-1] == pytest.approx(8 / 4)
    assert not model.diagnostics


def test_logic_is_included_and_may_nest(tmp_path):
    path = deck(
        tmp_path, logic="F     INCLUDE 'a.inc'", a="       INCLUDE b.inc\n" * 2, b="       Q1=Q1+1.\n"
    )
    assert mitaspy.load(path).run().temperature(1)[-1] == pytest.approx(10)
    inputs = (tmp_path / "a.inc", tmp_path / "b.inc")
    assert load_deck(path, DEFAULT_LIMITS).inputs == named_inputs(path, DEFAULT_LIMITS) == inputs


def test_a_variable_may_be_called_include(tmp_path):
    path = deck(tmp_path, logic="       INCLUDE = 2\n       Q1=Q1*INCLUDE")
    assert mitaspy.load(path).run().temperature(1)[-1] == pytest.approx(16)


@pytest.mark.parametrize(
    ("data", "logic", "text", "file", "line"),
    [
        ("*INCLUDE a.inc", "", "C\n           2, 1, 7, 3.\n", "a.inc", 2),
        ("*INCLUDE a.inc", "", "C\nC\n           2, 1, ?\n", "a.inc", 3),
        ("*INCLUDE a.inc", "", "C\nC\n           3, 1, 9, 1.\n", "deck.dat", 10),
        ("", "*INCLUDE a.inc", "C\n       Q7=1.\n", "a.inc", 2),
        ("*INCLUDE a.inc", "       Q7=1.", "C\nC\nC\n", "deck.dat", 17),
    ],
)
def test_faults_point_into_the_right_file(tmp_path, data, logic, text, file, line):
    span = refusal(deck(tmp_path, data, logic, a=text)).span
    assert (span.file, span.line) == (str(tmp_path / file), line)
    assert span.card == (tmp_path / file).read_text().split("\n")[line - 1]


@pytest.mark.parametrize("card", ["*INCLUDE the radiation file", "* INCLUDE rad.inc", "$INCLUDE: 'rad.inc'"])
def test_a_doubtful_card_is_no_silent_comment(tmp_path, card):
    assert [found.code for found in mitaspy.load(deck(tmp_path, card)).diagnostics] == ["card-or-comment"]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("none.inc", "missing-file"),
        ("../outside.inc", "file-refused"),
        ("C:\\decks\\a.inc", "file-refused"),
        ("link.inc", "file-refused"),
        ("a.inc", "include-cycle"),
        ("deck.dat", "include-cycle"),
    ],
)
def test_files_are_confined(tmp_path, link, name, code):
    (tmp_path / "outside.inc").write_text("C\n")
    (folder := tmp_path / "deck").mkdir()
    if name == "link.inc":
        link(folder / name, tmp_path / "outside.inc")
    assert refusal(deck(folder, f"*INCLUDE {name}", a="*INCLUDE b.inc", b="*INCLUDE A.INC")).code == code


@pytest.mark.parametrize("limit", [{"file_bytes": 5000}, {"cards": 500}, {"nesting": 1}])
def test_limits_hold_for_all_files_together(tmp_path, limit):
    path = deck(tmp_path, "*INCLUDE a.inc", a="*INCLUDE b.inc\n" * 30, b="C comment\n" * 30)
    assert next(iter(limit)) in refusal(path, **limit).help
