"""What gfortran cannot judge of dummy routines, ENTRY, ASSIGN, PAUSE, COMPLEX and shared storage."""

import pytest
from safety.hostile import logic

import mitaspy
from mitaspy.logic import Quantity

APPLY = "SUBROUTINE S(F);X=F(1.);END;"


def printed(cards, routines=""):
    records = mitaspy.loads(logic(cards, routines=routines)).run().records
    return [float(value) for record in records for value in record.split()]


def warnings(cards, routines=""):
    result = mitaspy.loads(logic(f"{cards};CALL STDSTL", routines=routines)).run()
    return [(found.code, found.message) for found in result.diagnostics if found.severity == "warning"]


@pytest.mark.parametrize(
    ("cards", "routines", "words"),
    [
        ("CALL S(H)", APPLY + "FUNCTION H(X);H=X;END", "name the routine in EXTERNAL"),
        ("DIMENSION Z(2);CALL S(Z)", APPLY, "give it a DIMENSION"),
        ("EXTERNAL SQT;CALL S(SQT)", APPLY, "SQRT"),
        ("EXTERNAL TPRINT;CALL S(TPRINT)", APPLY, "passing TPRINT as an argument is not supported"),
        ("EXTERNAL S;CALL ADD(S,1.,X)", APPLY, "S is a routine"),
        ("ENTRY E", "", "ENTRY belongs in a SUBROUTINE or FUNCTION"),
        ("CALL S(*1);1 X=1", "SUBROUTINE S;END", "S has no alternate returns"),
        ("CALL S", "SUBROUTINE S;RETURN 1;END", "needs a *"),
        ("CALL S(*7)", "SUBROUTINE S(*);END", "no statement 7"),
        ("ASSIGN 7 TO I", "", "no statement 7"),
        ("CALL S(2)", "SUBROUTINE S(N);REAL W(2*N);END", "an automatic array is not supported: W"),
        ("DIMENSION V(2,2),W(2);W=V(1:2,1)", "", "an array section is not supported"),
        ("X=1", "MODULE M;SUBROUTINE S;END", "MODULE is not supported"),
        ("IMPLICIT COMPLEX(Z);Z=1", "", "COMPLEX is not supported: Z"),
        ("X=(1.,2.)", "", "COMPLEX is not supported"),
        ("X=AIMAG(Y)", "", "COMPLEX is not supported: AIMAG"),
        ("CALL S", "SUBROUTINE S;COMPLEX*16 W(2);IF(X.GT.0)W(1)=1;END", "COMPLEX is not supported: W"),
        ("CALL S", "SUBROUTINE S;COMPLEX Z;DATA Z/(0.,1.)/;END", "COMPLEX is not supported"),
        ("X=1", "BLOCK DATA;COMPLEX Z;COMMON/B/Z,Y;DATA Z,Y/(1.,0.),2./;END", "COMPLEX is not supported"),
    ],
)
def test_refused_before_anything_runs(cards, routines, words):
    with pytest.raises(mitaspy.DeckError) as raised:
        mitaspy.loads(logic(cards, routines=routines.rstrip(";")))
    (found,) = raised.value.diagnostics
    assert words in found.message + found.help


@pytest.mark.parametrize(
    ("cards", "routines", "words", "card"),
    [
        ("EXTERNAL H;CALL S(H)", APPLY + "FUNCTION H(X,Y);H=X;END", "differs from this call", "X=F(1.)"),
        ("EXTERNAL H;CALL S(H)", APPLY + "SUBROUTINE H(X);END", "differs from this call", "X=F(1.)"),
        ("EXTERNAL H;CALL S(H)", APPLY + "FUNCTION H(X);EXTERNAL O;CALL S(O);H=X;END;FUNCTION O(X);O=X;END",
         "recursion", "CALL S(O)"),
        ("INTRINSIC ACOS;CALL S(ACOS)", "SUBROUTINE S(F);X=F(2.);END", "not defined for 2", "X=F(2.)"),
        ("DIMENSION V(2);N=3;CALL S(V(N))", "SUBROUTINE S(W);DIMENSION W(1);W(1)=0;END", "outside", "W(1)=0"),
        ("CALL E", "SUBROUTINE S(X);ENTRY E;Y=X;END", "argument of another ENTRY", "Y=X"),
        ("I=3;GOTO I;1 ASSIGN 1 TO I", "", "I holds no label", "GOTO I"),
        ("ASSIGN 1 TO I;ASSIGN 2 TO J;1 WRITE(9,I);2 FORMAT(1X)", "", "no label of a FORMAT", "WRITE(9,I)"),
    ],
)  # fmt: skip
def test_a_fault_names_its_card(cards, routines, words, card):
    with pytest.raises(mitaspy.RunError, match=words) as raised:
        printed(cards, routines)
    (found,) = (found for found in raised.value.diagnostics if found.severity == "error")
    assert found.span.card.endswith(card)


def test_an_entry_keeps_the_arguments_of_an_earlier_one():
    routines = "SUBROUTINE SETUP(X);RETURN;ENTRY BUMP;X=X+1;END"
    assert printed("CALL SETUP(X);DO 1 I=1,3;X=X*2;CALL BUMP;1 Y=Y+X*X+X;WRITE(9,*)X,Y", routines) == [7, 70]


def test_an_ampersand_marks_a_return_label():
    assert printed("CALL S(&1);STOP;1 WRITE(9,*)1", "SUBROUTINE S(*);RETURN 1;END") == [1]


def test_what_a_passed_routine_sets_counts_among_the_effects():
    routines = "SUBROUTINE S(P);CALL P;END;SUBROUTINE HEAT;COMMON/SOURCE/Q(1);Q(1)=5.;END"
    model = mitaspy.loads(logic("EXTERNAL HEAT;CALL S(HEAT)", "VARIABLES 1", routines))
    assert model._model.program.effects("VARIABLES 1").writes(Quantity.SOURCE)


def test_a_function_may_be_named_like_one_of_the_models_arrays():
    cards = "C(X)=X+1;I=1;WRITE(9,*)G(2.),G(I),C(3.),T(I)"
    assert printed(cards, "FUNCTION G(X);G=10*X;END") == [20, 1, 4, 100]


def test_pause_warns_only_when_it_is_reached():
    assert warnings("I=1;IF(I.EQ.0)PAUSE 1;PAUSE 'SINGULAR'") == [
        ("pause", "the logic reached PAUSE 'SINGULAR', and the run goes on")
    ]


@pytest.mark.parametrize(
    ("cards", "routines", "codes"),
    [
        ("EQUIVALENCE(E,I);DATA I/872415232/;X=E", "", ["mixed-types"]),
        ("EQUIVALENCE(E,I);DATA I/872415232/;IF(I.EQ.0)E=1.E-7;X=E", "", ["mixed-types"]),
        ("EQUIVALENCE(E,I);E=1.;J=I", "", ["mixed-types"]),
        ("COMMON X,N;N=3;CALL S", "SUBROUTINE S;COMMON X,Y;Z=Y;END", ["mixed-types"]),
        ("EQUIVALENCE(E,I);E=1.;X=E;I=2;J=I", "", []),
        ("DIMENSION W(9),IW(9);EQUIVALENCE(W,IW);DATA W/9*0./;IW(1)=2;W(2)=IW(1)", "", []),
        ("REAL*8 D;COMMON D,Y,Z;Y=1.;Z=2.;CALL S", "SUBROUTINE S;COMMON P(2),Y;X=Y;END", ["mixed-types"]),
        ("REAL*8 D;COMMON D,Y;Y=1.;CALL S", "SUBROUTINE S;IMPLICIT REAL*8(D);COMMON D,Y;X=Y;END", []),
        ("REAL*8 D;COMMON D;D=1.;X=D;CALL S", "SUBROUTINE S;COMMON P(2);P(2)=1.;X=P(2);END", []),
        ("WRITE(8)1.5,3;REWIND 8;READ(8)X,Y", "", ["mixed-types"]),
        ("WRITE(8)1.5,3;REWIND 8;READ(8)I", "", ["mixed-types"]),
        ("DATA J/2HAB/;WRITE(8)1.,3,0,J;REWIND 8;READ(8)X,I,Y,J", "", []),
        ("X=F(1.)", "INTEGER FUNCTION F(X);F=X;END", ["mixed-types"]),
        ("INTEGER F;X=F(1.)", "INTEGER FUNCTION F(X);F=X;END", []),
        ("EXTERNAL H;CALL S(H)", APPLY + "FUNCTION H(I);H=I;END", ["mixed-types"]),
        ("EXTERNAL H;CALL S(H)", APPLY + "FUNCTION H(X);H=X;END", []),
        ("X=1.", "SUBROUTINE IDLE;COMPLEX Z;DATA Z/(0.,1.)/;END", []),
        ("X=SQRT(4.)", "FUNCTION SQRT(X);SQRT=X;END", ["intrinsic-first"]),
        ("X=GAMMA(4.)+INDEX(1,2)", "FUNCTION GAMMA(X);GAMMA=X;END;FUNCTION INDEX(I,J);INDEX=I;END", []),
    ],
)
def test_warnings(cards, routines, codes):
    assert [code for code, _ in warnings(cards, routines)] == codes
