"""One node cooling to a boundary, whose Crank–Nicolson history is known exactly."""

from pathlib import Path

RATIO = (1 - 0.25) / (1 + 0.25)  # T(n + 1)/T(n) = (1 − GΔt/2C)/(1 + GΔt/2C)

WRITES = """\
           HALF = T1/2.
           AT = TIMEN
           TPRINT
           WRITE(NUSER1,10) AT,HALF
F  10 FORMAT(2F10.3)"""
FAILS_AT_THE_THIRD_OUTPUT = WRITES + "\n           X = 1./(TIMEN-2.)"
OPENS = """\
F     OPEN(20,FILE='notes.txt')
F     WRITE(20,'(A)') 'HELLO'
F     CLOSE(20)"""


def cooling(output=WRITES, *, title="COOLING", execution=""):
    return f"""\
       BCD 3TITLE DATA
       BCD 9{title}
       END
       BCD 3NODE DATA
           -9,0.,0.
           1,100.,2.
       END
       BCD 3CONDUCTOR DATA
           5,1,9,1.
       END
       BCD 3CONSTANTS DATA
           TIMEND=4., TSTEPI=1., TSTEPO=1.
       END
       BCD 3EXECUTION
{execution}
           FWDBCK
       END
       BCD 3OUTPUT CALLS
{output}
       END
       BCD 3END OF DATA
"""


def save_cooling(*arguments, **options):
    """Write the deck as deck.dat in the current folder."""
    Path("deck.dat").write_text(cooling(*arguments, **options), encoding="utf-8")
    return "deck.dat"
