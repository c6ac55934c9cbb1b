"""The transfers that gfortran cannot judge: ENCODE, DECODE, the card reader, and what is refused."""

import struct
import subprocess
import sys

import pytest

import mitaspy


def deck(*cards, routines=(), after=""):
    blocks = {"EXECUTION": [c if c[:2] == "F " else f"F     {c}" for c in cards], "SUBROUTINE": routines}
    lines = [line for name, body in blocks.items() for line in (f"       BCD 3{name}", *body, "       END")]
    return "\n".join([*lines, "       BCD 3END OF DATA", after])


@pytest.fixture
def run(tmp_path):
    def run(*cards, **rest):
        (tmp_path / "deck.dat").write_text(deck(*cards, **rest))
        return mitaspy.load(tmp_path / "deck.dat").run(out=tmp_path / "out")

    return run


@pytest.mark.parametrize(
    ("cards", "records"),
    [
        (["CHARACTER S*8", "S='abcdefgh'", "ENCODE(5,'(I3)',S) 12", "WRITE(9,'(A)') S"], [" 12  fgh"]),
        (["CHARACTER S*8", "S='abcdefgh'", "ENCODE(2,'(I2)',S(4:)) 12", "WRITE(9,'(A)') S"], ["abc12fgh"]),
        (["CHARACTER*1 C(6)", "ENCODE(6,'(F6.2)',C) 1.5", "WRITE(9,'(6A2)') C"], ["     1 . 5 0"]),
        (
            ["CHARACTER S*8", "S='12345678'", "DECODE(4,'(I3/F4.1)',S) I,X", "WRITE(9,'(I4,F6.1)') I,X"],
            [" 123 567.8"],
        ),
        (
            [
                "DIMENSION B(2)",
                "ENCODE(20,10,B) 7,2.5",
                "F  10 FORMAT(4HNODE,I3,F13.4)",
                "WRITE(9,'(2A10)') B",
            ],
            ["NODE  7       2.5000"],
        ),
        (["DIMENSION B(3)", "ENCODE(12,'(E12.4)',B) 2.5", "WRITE(9,'(3A4)') B"], ["  0.2500E+01"]),
        (
            [
                "DIMENSION B(2)",
                "DATA B/4H  12,4H3.50/",
                "DECODE(8,'(I4,F4.2)',B) I,X",
                "WRITE(9,'(I3,F4.1)') I,X",
            ],
            [" 12 3.5"],
        ),
        (["ENCODE(10,'(I10)',W) 42", "DECODE(10,'(F10.1)',W) X", "WRITE(9,'(F4.1)') X"], [" 4.2"]),
        (["DIMENSION M(2)", "ENCODE(14,'(2H(F,I1,3H.1))',M) 6", "WRITE(9,M) 2.5"], ["   2.5"]),
        (
            [
                "CHARACTER S*2",
                "S='XY'",
                "I=1",
                "DECODE(2,'(I2)',S,ERR=10) I",
                "I=2",
                "F  10 WRITE(9,'(I2)') I",
            ],
            [" 1"],
        ),
    ],
)
def test_encode_and_decode(run, cards, records):
    result = run(*cards)
    assert (list(result.records), result.diagnostics) == (records, ())


def test_a_word_of_unknown_length_is_told_of(run):
    result = run("DIMENSION B(20)", "ENCODE(80,'(I3)',B) 5", "DECODE(80,'(I3)',B) I", "WRITE(9,'(I2)') I")
    assert (list(result.records), [found.code for found in result.diagnostics]) == ([" 5"], ["word-length"])


READS_CARDS = ["READ(5,'(I3)') I", "READ *, X", "BACKSPACE 5", "READ(*,*) Y", "WRITE(9,'(I3,F4.1)') I,X+Y"]


def test_cards_after_the_deck(run):
    assert list(run(*READS_CARDS, after="-EOR-\n 12\n1.5\n").records) == [" 12 3.0"]


def test_cards_in_a_file(run, tmp_path):
    (tmp_path / "fort.5").write_text(" 12\n1.5\n")
    assert list(run(*READS_CARDS, after="a signature\n").records) == [" 12 3.0"]


def test_cards_on_standard_input(tmp_path):
    (tmp_path / "deck.dat").write_text(deck(*READS_CARDS))
    command = [sys.executable, "-m", "mitaspy", "run", "deck.dat"]
    done = subprocess.run(
        command, cwd=tmp_path, input=" 12\n1.5\n", capture_output=True, text=True, timeout=60, check=True
    )
    assert done.stdout == " 12 3.0\n"


def test_a_tape_beside_the_deck(run, tmp_path):
    (tmp_path / "fort.8").write_text("2.5\n")
    assert list(run("READ(8,*) X", "WRITE(9,'(F4.1)') X").records) == [" 2.5"]


def test_a_unit_with_nothing_on_it_ends_at_once_with_a_warning(run):
    result = run("X=1.", "READ(5,*,END=10) X", "F  10 WRITE(9,'(F4.1)') X")
    assert (list(result.records), [found.code for found in result.diagnostics]) == ([" 1.0"], ["no-input"])


def test_a_user_unit_is_read_back_by_a_number_that_is_worked_out(run):
    routine = ["      SUBROUTINE BACK(N,X)", "      REWIND N", "      READ(N,*) X", "      END"]
    result = run(
        "WRITE(NUSER1,'(F4.1)') 2.5", "CALL BACK(NUSER1,X)", "WRITE(9,'(F4.1)') 2*X", routines=routine
    )
    assert (list(result.records), list(result.files)) == ([" 2.5", " 5.0"], [])


def test_a_unit_that_was_opened_for_input_is_a_user_unit_once_closed(run, tmp_path):
    (tmp_path / "in.txt").write_text("2.5\n")
    result = run("OPEN(8,FILE='in.txt')", "READ(8,*) X", "CLOSE(8)", "WRITE(8,'(F4.1)') X")
    assert (list(result.records), list(result.files)) == ([" 2.5"], [])


def test_direct_access_may_lie_idle(run):
    routine = ["      SUBROUTINE FETCH(X)", "      READ(8,REC=1) X", "      END"]
    assert list(run("WRITE(9,'(I2)') 1", routines=routine).records) == [" 1"]
    with pytest.raises(mitaspy.DeckError, match="direct access"):
        run("CALL FETCH(X)", routines=routine)


GROUP = ["DIMENSION A(2)", "NAMELIST /G/ A,N", "READ(5,G)"]


@pytest.mark.parametrize(
    ("cards", "after", "words"),
    [
        (["READ(5,*) X"], "", "fort.5 beside the deck"),
        (["READ(7) X"], "", "unit 7 was neither opened nor written"),
        (["READ(8) X"], "", "not an unformatted file that mitaspy wrote"),
        (["WRITE(7) 1.", "REWIND 7", "READ(7,*) X"], "", "unit 7 is unformatted"),
        (["WRITE(7) 'AB'", "REWIND 7", "READ(7) X"], "", "text where the record has a number"),
        (["WRITE(6) 1."], "", "takes no unformatted WRITE"),
        (["WRITE(6.20) 1."], "", "period standing for a comma"),
        (["OPEN(7,ACCESS='DIRECT',RECL=8)"], "", "direct access"),
        (["READ(7'I) X"], "", "direct access"),
        (["DEFINE FILE 7(10,20,U,I)"], "", "direct access"),
        (["LOGICAL L", "INQUIRE(FILE='../x',EXIST=L)"], "", "file-refused"),
        (["INQUIRE(7,EXIST=I)"], "", "LOGICAL"),
        (["ENCODE(30,'(I3)',W) 1"], "", "no room"),
        (["ENCODE(2,'(I3)',W) 100"], "", "longer than the 2 characters"),
        (GROUP, " $G B=1. $", "'B' is not in the NAMELIST group G"),
        (GROUP, " $G A=1.,2.,3. $", "more than A holds"),
        (GROUP, " $G A(3)=1. $", "lies outside A"),
        (GROUP, " $G N=1.5 $", "reading N"),
        (GROUP, " $G N=1", "past the end"),
    ],
)
def test_refusals(run, tmp_path, cards, after, words):
    (tmp_path / "fort.8").write_bytes(struct.pack("<ifi", 4, 1.0, 4) * 2)
    with pytest.raises(mitaspy.MitaspyError, match=words):
        run(*cards, after=after)
