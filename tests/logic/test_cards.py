"""A card in fixed form is read as a compiler reads it, and a card with two readings draws a warning."""

import pytest
from gfortran import needs_gfortran, run_fortran

import mitaspy


def identified(cards, form="GAS{:5}", column=73):
    return [card.ljust(column - 1) + form.format(10 * at) for at, card in enumerate(cards, 1)]


def routine(*cards, name="MINE"):
    return [f"      SUBROUTINE {name}", *cards, "      END"]


SHOW = "      WRITE(9,'(2F6.1)') X,Y"
FULL = "      X=" + "1.+".rjust(63) + "2"  # ends in column 72
LONG = "      Y=" + "1.+".rjust(64) + "2.5"

# Each is a subroutine's cards, what it prints, and the warnings that it draws.
ROUTINES = {
    "zero in column 6": (["     0X=1.", "      GO TO 10", "      X=2.", "   100Y=3."], 1, 3, []),
    "zero, and both labels in use": (
        ["      GO TO 10", "  100 X=2.", "      GO TO 20", "   100Y=3.", "      GO TO 100", "   20 CONTINUE"],
        2,
        3,
        ["two-readings"],
    ),
    "blanks in a label": (["      X=1.", "      GO TO 123", "      X=2.", "1 2 3 Y=3."], 1, 3, []),
    "label alone": (["      X=1.", "      GO TO 12", "      X=2.", "   12", "C", "     1Y=3."], 1, 3, []),
    "split FORMAT": (["      X=1.", "      Y=2.", "   10 FOR", "     1MAT(I2)"], 1, 2, []),
    "REM": (["      DIMENSION REM(2)", "       REM (1)=3.", "      X=REM(1)", "      Y=0."], 3, 0, []),
    "FORMAT as an array": (
        ["      DIMENSION FORMAT(2)", "      FORMAT(1)=3.", "      X=FORMAT(1)", "      Y=0."],
        3,
        0,
        [],
    ),
    "F from column 7": (["      X=1.", "      F X = 5.", "      Y=FX"], 1, 5, ["two-readings"]),
    "M from column 7": (["      X=1.", "      M 1 = 5", "      Y=M1"], 1, 5, []),
    "C from column 7": (["      X=1.", "      C X = 5.", "      Y=CX"], 1, 5, ["two-readings"]),
    "C, continued": (["      C OMMON /A/ X,", "     1 Y", "      X=1.", "      Y=2."], 1, 2, []),
    "C, indented and continued": (["      Y=2.", "          C", "     1X=3.", "      X=CX"], 3, 2, []),
    "SAVE without a blank": (["      SAVEX", "      X=1.", "      Y=2."], 1, 2, []),
    "commented out": (["      X=1.", "      CX=2.", "CX=5.", "      Y=CX"], 1, 2, ["card-or-comment"]),
    "any continuation mark": (["      X=1", "     C2.", "      Y=3", "     $4", "     *5."], 12, 345, []),
    "M alone": (
        ["      M", "     1=3", "      X=M", "      C O N T I N U E", "      Y=0."],
        3,
        0,
        ["two-readings"],
    ),
    "identifiers after a $ in text": (
        identified(["      CHARACTER S*4", "      DATA S/4H$ABC/", "", "      X=INDEX(S,'B')", "      Y=0."]),
        3,
        0,
        [],
    ),
    "tabs": (["\tX=1.", "\t1 +2.", "\tIF (X.GT.0.)", "\t1Y=4."], 3, 4, []),
    "one identifier": (["      Y=0.", "      X=3".ljust(72) + "000020"], 3, 0, []),
    "a name for identifier": (["      Y=1.", "      X=Y".ljust(72) + "MAIN"], 1, 1, []),
    "identifiers": (identified([FULL, "      Y=4"]), 3, 4, []),
    "identifiers past column 80": (identified([FULL, "      Y=4"], "GAS{:9}"), 3, 4, []),
    "identifiers with points": (identified([FULL, "      Y=4"], "UPD.{}"), 3, 4, []),
    "a stray word far to the right": (
        ["      Y=0.", "      X=3.".ljust(90) + "8I,*)"],
        3,
        0,
        ["two-readings"],
    ),
    "END, continued": (
        [
            "      IF (.TRUE.) THEN",
            "      END",
            "C",
            "     1IF",
            "      END",
            "     1X=3.",
            "      X=ENDX",
            "      Y=0.",
        ],
        3,
        0,
        [],
    ),
    "code among identifiers": (
        [*identified(["      X=1", "      Y=4"]), FULL + "*5."],
        3,
        4,
        ["two-readings"],
    ),
}


def deck(cards, margin="       ", data=()):
    blocks = {"GENERAL": [], "CONSTANTS": data, "EXECUTION": ["F     CALL MINE"], "SUBROUTINE": cards}
    lines = [
        line for name, body in blocks.items() for line in (f"{margin}BCD 3{name}", *body, f"{margin}END")
    ]
    return "\n".join([*lines, f"{margin}BCD 3END OF DATA\n"])


def outcome(text):
    result = mitaspy.loads(text).run()
    return [float(value) for value in result.records[0].split()], [found.code for found in result.diagnostics]


@pytest.mark.parametrize("margin", ["       ", "", "      "], ids=["column 8", "column 1", "column 7"])
@pytest.mark.parametrize("name", ROUTINES)
def test_fixed_form(name, margin):
    cards, x, y, warnings = ROUTINES[name]
    assert outcome(deck(routine(*cards, SHOW), margin)) == ([x, y], warnings)


@needs_gfortran
def test_the_expected_values_are_the_compilers():
    calls = [f"      CALL S{at}" for at in range(len(ROUTINES))]
    bodies = [
        c for at, (cards, *_) in enumerate(ROUTINES.values()) for c in routine(*cards, SHOW, name=f"S{at}")
    ]
    printed = run_fortran("\n".join([*calls, "      END", *bodies]).replace("WRITE(9", "WRITE(6"))
    assert [list(map(float, line.split())) for line in printed.splitlines()] == [
        [x, y] for _, x, y, _ in ROUTINES.values()
    ]


def test_identifiers_are_decided_for_each_routine_and_for_the_data():
    numbered = identified(routine(FULL, "      CALL OTHER(X)"), "{:08}")
    other = routine("      COMMON /KONST/ Z", LONG, "      Y=Y+Z", SHOW, name="OTHER(X)")
    data = ["           1=".ljust(72) + "00000020"]
    assert outcome(deck([*numbered, *other], data=data)) == ([3, 23.5], [])


def test_a_long_routine_in_a_numbered_deck_is_read_whole():
    cards = routine("      X=1.", "      Y=" + "1.+X*".rjust(64) + "200000E1", "      Y=Y/1E6", SHOW)
    lines = [
        identified([line], "DECK{:04}")[0] if line not in cards else line
        for line in deck(cards).split("\n")[:-1]
    ]
    assert outcome("\n".join(lines)) == ([1, 2], [])


def test_text_past_column_72_that_a_compiler_could_drop_is_told_of():
    assert outcome(deck(routine(FULL + "*5.", "      Y=0.", SHOW))) == ([11, 0], ["two-readings"])


@pytest.mark.parametrize("form", ["{:08}", "GAS{:05}", "GAS{:5}"])
@pytest.mark.parametrize(
    "squeeze", [str.strip, lambda card: " ".join(card.split())], ids=["stripped", "squeezed"]
)
@pytest.mark.parametrize("whole_deck", [True, False])
def test_identifiers_that_moved_with_their_cards(form, squeeze, whole_deck):
    cards = routine("      COMMON /KONST/ Y", "      GO TO 30", "   30 X=3", SHOW)
    lines = deck(cards if whole_deck else identified(cards, form), data=["           1=2"]).split("\n")[:-1]
    lines = identified(lines, form) if whole_deck else lines
    assert outcome("\n".join(map(squeeze, lines))) == ([3, 2], [])


@pytest.mark.parametrize(
    ("cards", "values", "warnings"),
    [
        (["      GO TO 1000", "      X=2.", "F 1000 X=1.", "      Y=0."], [1, 0], ["two-readings"]),
        (["      Y=0.", "      X=1. $ Y=2."], [1, 0], ["statement-in-remark"]),
        (["      Y=0.", "      X=1. $ H=2., as measured"], [1, 0], []),
        (["      Y=0.", "      X=1.", "       REM X=2."], [1, 0], []),
    ],
)
def test_tolerant_readings(cards, values, warnings):
    assert outcome(deck(routine(*cards, SHOW))) == (values, warnings)
