"""How logic cards are read, how they reach the model, and what is refused."""

import pytest

import mitaspy

MODEL = """\
       BCD 3TITLE DATA
       BCD 9A SMALL MODEL
       END
       BCD 3NODE DATA
           -9, 90., 0.
           7, 70., -1.
           5, 50., 2.
       END
       BCD 3CONDUCTOR DATA
           57, 5, 7, 3.
           79, 7, 9, 4.
       END
       BCD 3CONSTANTS DATA
           3=1.5, 4=2
       END
       BCD 3ARRAY DATA
           2, 10., 20., 30., END
       END
"""
FIRST_LINE = MODEL.count("\n") + 2


def deck(execution, columns=True, **blocks):
    text = MODEL
    for name, cards in {"EXECUTION": execution, **blocks}.items():
        text += f"       BCD 3{name}\n{cards}\n       END\n"
    text += "       BCD 3END OF DATA\n"
    return text if columns else "\n".join(" ".join(card.split()) for card in text.split("\n"))


def numbers(execution, **options):
    records = mitaspy.loads(deck(execution, **options)).run().records
    return [float(value) for record in records for value in record.split()]


def codes(execution, **options):
    model = mitaspy.loads(deck(f"{execution}\n           STDSTL", **options))
    return [found.code for found in model.diagnostics]


@pytest.mark.parametrize("columns", [True, False])
@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        ("M     WRITE(9,*) T5, T(7), C5, G79, XK3, K4", [50, 70, 2, 4, 1.5, 2]),
        ("F     WRITE(9,*) T(1), T(2), T(3), G(1), NA(1), NA(3)", [50, 70, 90, 3, 5, 9]),
        ("M     L=3\nM     WRITE(9,*) T(L), NND, NNC, NNT", [90, 1, 2, 3]),
        ("M     I=3\nM     WRITE(9,*) A2, A2+1, A(2+2), A2+I, 2*A2+1", [3, 10, 20, 30, 20]),
        ("F     T5=1.\nM     WRITE(9,*) T5\nF     WRITE(9,*) T5", [50, 1]),
        ("M     DO 1 K=1,2\nM   1 C=K*K(K)\nM     WRITE(9,*) C, C5", [4, 2]),
        ("F     WRITE(9,*) T", [50, 70, 90]),
        ("M     WRITE(9,*) 1,   $ a remark\nM    : 2 $ another", [1, 2]),
        ("M     WRITE(9,*) 1,\nM    1 2", [1, 2]),
        ("           ADD(1.,\n           2., X)\n           WRITE(9,*) X", [3]),
        ("           F = 2\n           M10 = 3\n           WRITE(9,*) F, M10", [2, 3]),
        ("           MLTPLY(2., 3., X)\n           WRITE(9,*) X", [6]),
        ("           C5 = 8.\n           COEF = 1\n           WRITE(9,*) C5, COEF", [8, 1]),
        ("C     T5 = 0\nCM    T5 = 0\nCheck: T5 = 0\nM     WRITE(9,*) T5", [50]),
        ("M     I=2HNO\nM     IF(I.EQ.'NO') WRITE(9,20) 1\nF20   FORMAT(I2)", [1]),
        ("M     X=" + "\nM    +".join(["1+T5+1+1+" * 5] * 100) + "0\nM     WRITE(9,*) X", [26500]),
    ],
)
def test_cards_reach_the_model(cards, expected, columns):
    if not columns:  # where columns are lost, a mark needs its blank
        cards = cards.replace("M    +", "M    &")
    assert numbers(cards, columns=columns) == expected


def test_user_routine_sees_the_model_by_position():
    routine = """\
      SUBROUTINE LOOK(TABLE)
      CHARACTER*6 H
      COMMON /TITLE/ H(20) /DIMENS/ N1, N2, N3 /TEMP/ HOT(1) /KONST/ R, I
      DIMENSION TABLE(*)
      IF (H(1) // H(2) .EQ. 'A SMALL MODE') WRITE(9,*) (HOT(J), J=1,N3), R, I
      WRITE(9,*) TABLE(1), TABLE(4), NA(2)
      END"""
    assert numbers("           LOOK(A2)", SUBROUTINE=routine) == [50, 70, 90, 1.5, 2, 3, 30, 7]


def test_module_data_is_shared_and_locals_are_not():
    blocks = {"MODULE DATA": "F     REAL:: MA(2), M", "OUTPUT CALLS": "M     WRITE(9,*) M, MA, X"}
    execution = "M     M=.5\nM     MA(2)=2.5\nM     X=1\n           STDSTL"
    assert numbers(execution, **blocks)[:4] == [0.5, 0, 2.5, 0]
    assert codes(execution, **blocks) == ["never-set"]


@pytest.mark.parametrize(
    ("cards", "code"),
    [
        ("M     X = Y", "never-set"),
        ("M     X = K3", "mixed-types"),
        ("M     X = XK4", "mixed-types"),
        ("C5 = 1.", "card-or-comment"),
        ("F     DATA X, Y /1./", "data-count"),
    ],
)
def test_warning(cards, code):
    assert codes(cards) == [code]


@pytest.mark.parametrize(
    ("cards", "code", "words"),
    [
        ("           FWBDCK", "unknown-routine", "FWDBCK"),
        ("M     X = SQT(2.)", "unknown-routine", "SQRT"),
        ("M     X = T6", "unknown-node", "5 and 7"),
        ("M     X = (1 + 2", "bad-statement", "never closed"),
        ("M     X = 1 +* 2", "bad-statement", "`*`"),
        ("M     DIMENSON X(3), Y(2)", "bad-statement", "DIMENSION"),
        ("M     DO 10 I = 1.5", "bad-statement", "comma"),
        ("M     GO TO 7", "unknown-label", "7"),
        ("M     WRITE(6,7)", "unknown-label", "FORMAT"),
        ("M     IF (.TRUE.) THEN", "bad-nesting", "END IF"),
        ("M     ENDDO", "bad-nesting", "no DO"),
        ("M     IF (1.) X = 1", "wrong-type", "logical"),
        ("F     X = T(4)", "bad-subscript", "T"),
        ("F     X = CABS((1.,2.))", "unsupported", "COMPLEX"),
        ("F     WRITE(7,REC=1) X", "unsupported", "direct access"),
        ("F  10 FORMAT(F7)", "bad-format", "F"),
        ("F     DIMENSION X(100000,100000)", "limit", "words"),
        ("F     X = " + "(" * 70 + "1" + ")" * 70, "limit", "nesting"),
    ],
)
def test_refused_before_anything_runs(cards, code, words):
    with pytest.raises(mitaspy.DeckError) as raised:
        mitaspy.loads(deck(cards))
    (found,) = raised.value.diagnostics
    assert (found.code, found.span.line) == (code, FIRST_LINE)
    assert words in found.message + found.help


def test_all_faults_come_in_one_pass():
    with pytest.raises(mitaspy.DeckError) as raised:
        mitaspy.loads(deck("M     IF (T6 .GT. 0) THEN\nM     X = )\nM     ENDIF\n           NOSUCH"))
    assert [found.span.line - FIRST_LINE for found in raised.value.diagnostics] == [0, 1, 3]


@pytest.mark.parametrize(
    ("card", "code", "words"),
    [
        ("M     X = 1/Z", "logic-fault", "division by zero"),
        ("M     I = MOD(3, INT(Z))", "logic-fault", "division by zero"),
        ("M     X = SQRT(Z-1)", "logic-fault", "SQRT is not defined for -1"),
        ("M     X = (Z-8)**0.5", "logic-fault", "power"),
        ("M     X = (Z+1E200)*1E200", "logic-fault", "too large"),
        ("M     I = Z+1E30", "logic-fault", "too large for an integer"),
        ("M     T(INT(Z)+4) = 0", "bad-subscript", "element 4"),
        ("M     WRITE(9,'(I3)') 'TEXT'", "bad-transfer", "I3"),
        ("M   1 GO TO 1", "limit", "endless"),
    ],
)
def test_run_time_fault_points_at_its_card(card, code, words):
    model = mitaspy.loads(deck(f"M     Z = 0\n{card}"), limits=mitaspy.Limits(loops=1000))
    with pytest.raises(mitaspy.RunError) as raised:
        model.run()
    (found,) = (found for found in raised.value.diagnostics if found.severity == "error")
    assert (found.code, found.span.line) == (code, FIRST_LINE + 1)
    assert words in found.message


def test_recursion_is_refused():
    routines = "      SUBROUTINE AGAIN\n      CALL AGAIN\n      END"
    with pytest.raises(mitaspy.RunError, match="recursion is not supported"):
        numbers("           AGAIN", SUBROUTINE=routines)


def test_a_function_card_may_be_broken_after_its_c():
    function = "      C\n     1HARACTER*4 FUNCTION NAME(I)\n      NAME = '12.5'\n      RETURN\n      END"
    assert numbers("F     CHARACTER*4 NAME\nF     WRITE(1,'(A)') NAME(1)", SUBROUTINE=function) == [12.5]


def test_a_letter_for_a_digit_in_a_name_of_the_model_is_pointed_out():
    text = deck("           D1DEG1(0.5, A3, Q1O)\n           Q10 = T1O\n           STDSTL")
    text = text.replace("5, 50., 2.", "5, 50., 2., 10, 0., 1.").replace(
        "2, 10., 20., 30.,", "3, 0., 0., 1., 1.,"
    )
    found = {each.code: each.help for each in mitaspy.loads(text).diagnostics}
    assert "if Q10 is meant" in found["hidden-name"] and "if T10 is meant" in found["never-set"]


@pytest.mark.parametrize("card", ["DECODE(4, 1, TEXT) X", "READ(TEXT, 1) X"])
def test_reading_from_text_is_not_called_reading_a_file(card):
    logic = (
        f"F     CHARACTER*4 TEXT\nF     TEXT = '12.5'\nF     {card}\nF   1 FORMAT(F4.1)\n           Q5 = X"
    )
    model = mitaspy.loads(deck("           TIMEND = 1.\n           FWDBCK", **{"VARIABLES 1": logic}))
    said = " ".join(each.message for each in model.run("accurate").diagnostics)
    assert "reads values from text" in said and "a file" not in said
