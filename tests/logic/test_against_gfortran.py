"""The evaluator against gfortran, on our own programs and on seeded random expressions."""

import random
from pathlib import Path

import pytest
from gfortran import needs_gfortran, run_fortran

import mitaspy

pytestmark = needs_gfortran
PROGRAMS = sorted(Path(__file__).with_name("programs").glob("*.f"))


def as_numbered_subroutine(source):
    cards = ["      SUBROUTINE MAIN", *source.splitlines()]
    return "      CALL MAIN\n      END\n" + "".join(
        f"{card:72}{at:04}0001\n" for at, card in enumerate(cards)
    )


def run_as_deck(source):
    """The main program becomes EXECUTION, on F cards. Unit 9 is a user unit, with no carriage control."""
    main, _, routines = source.replace("WRITE(6,", "WRITE(9,").partition("\n      END\n")
    cards = [card if card[:1] in "C*" else "F" + card[1:] for card in main.split("\n")]
    blocks = {"GENERAL": "", "EXECUTION": "\n".join(cards), "SUBROUTINE": routines}
    deck = "".join(f"       BCD 3{name}\n{text}\n       END\n" for name, text in blocks.items())
    return mitaspy.loads(deck + "       BCD 3END OF DATA\n").run().records


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_program_prints_what_gfortran_prints(program):
    source = program.read_text()
    expected = run_fortran(source).splitlines()
    assert run_as_deck(source) == expected
    assert run_as_deck(as_numbered_subroutine(source)) == expected


class Expressions:
    """Random expressions that neither overflow 32 bits nor leave a function's domain."""

    def __init__(self, seed):
        self.pick = random.Random(seed).choice

    def fill(self, forms, depth):
        kinds = {"i": self.integer, "r": self.real, "l": self.logical}
        return "".join(kinds[c](depth - 1) if c in kinds else c for c in self.pick(forms))

    def integer(self, depth):
        if depth <= 0:
            return self.pick(["I", "J", "K", "2", "7", "(-3)"])
        forms = ["i+i", "i-i", "(-i)", "J*(i)/K", "(i)/J", "(i)/2*3", "MOD(i,K)", "MOD(i,9)**2", "K**(-1)+i"]
        forms += ["IABS(i)", "MAX(i,i,i)", "ISIGN(i,i)", "IDIM(i,i)", "NINT(9*SIN(r))", "INT(9*COS(r))"]
        return self.fill(forms, depth)

    def real(self, depth):
        if depth <= 0:
            return self.pick(["X", "Y", "Z", "1.5", "2.D-1", ".75E1", "3."])
        forms = [
            "r+r",
            "r-i",
            "i+r",
            "r*r",
            "r/Y",
            "I/J*r",
            "(-X**2+r)",
            "(r)**2",
            "Y**(-2)*r",
            "(Z**2**(-1)+r)",
        ]
        forms += ["SQRT(ABS(r))", "ALOG(1+ABS(r))", "EXP(SIN(r))", "ATAN(r)", "TANH(r)", "AMIN1(r,r)"]
        return self.fill([*forms, "FLOAT(i)", "DIM(r,r)", "Z**TANH(r)", "ANINT(X*(i))"], depth)

    def logical(self, depth):
        if depth <= 0:
            return self.pick([".TRUE.", ".FALSE.", "I.LT.J", "X.GE.Y"])
        forms = ["l.AND.l", "l.OR.l", "(.NOT.(l))", "l.EQV.l", "l.NEQV.l", "i.LE.i", "i==i", "i.GT.X", "i/=K"]
        return self.fill(forms, depth)


def cards(statement):
    return "\n     +".join(statement[at : at + 60] for at in range(0, len(statement), 60))


@pytest.mark.parametrize("seed", range(3))
def test_random_expressions(seed):
    make = Expressions(seed)
    statements = ["I=11", "J=-4", "K=3", "X=2.5", "Y=-1.25", "Z=0.3"]
    for _ in range(100):
        statements += [f"WRITE(6,'(I12,E25.16,L2)') {make.integer(3)},{make.real(3)},{make.logical(3)}"]
    source = "".join(f"      {cards(statement)}\n" for statement in [*statements, "END"])
    ours, theirs = run_as_deck(source), run_fortran(source).splitlines()
    for statement, record, expected in zip(statements[6:], ours, theirs, strict=True):
        (whole, real, truth), wanted = record.split(), expected.split()
        assert (whole, truth) == (wanted[0], wanted[2]), statement
        assert float(real) == pytest.approx(float(wanted[1]), rel=1e-11, abs=1e-12), statement
