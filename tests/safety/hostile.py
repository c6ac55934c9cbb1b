"""Decks built to waste time or memory. `python tests/safety/hostile.py [NAME...]` measures each."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

NETWORK = {
    "NODE DATA": "           1,100.,1.\n           -2,0.,0.",
    "CONDUCTOR DATA": "           1,1,2,1.",
    "CONSTANTS DATA": "           TIMEND=1.,OUTPUT=1.,DTIMEI=.5",
    "ARRAY DATA": "",
    "EXECUTION": "           FWDBCK",
    "VARIABLES 1": "",
    "VARIABLES 2": "",
    "OUTPUT CALLS": "",
    "SUBROUTINE": "",
}
LARGE = {"NODE DATA": "           GEN 3,20000,1,0.,1.\n" + NETWORK["NODE DATA"]}


def deck(blocks):
    blocks = {"THERMAL LPCS": "", **NETWORK, **blocks}
    cards = "".join(f"       BCD 3{name}\n{text}\n       END\n" for name, text in blocks.items())
    return cards + "       BCD 3END OF DATA\n"


def fortran(text, mark="F"):
    """Cards for statements between semicolons, with continuations where they are long."""
    cards = []
    for statement in text.split(";"):
        label, _, rest = statement.partition(" ") if statement[0].isdigit() else ("", "", statement)
        cards.append(f"{mark}{label:>4} {rest[:1900]}")
        cards += [f"{mark}    +{rest[at : at + 1900]}" for at in range(1900, len(rest), 1900)]
    return "\n".join(cards)


def logic(text, block="EXECUTION", routines="", more=None):
    return deck({block: fortran(text), "SUBROUTINE": routines and fortran(routines, " "), **(more or {})})


def endless(body, before="X=0", **options):
    return logic(f"{before};10 CONTINUE;{body};GOTO 10", **options)


def data(block, text):
    return deck({block: "           " + text})


def calls(depth, times):
    routines = [f"SUBROUTINE S{n};" + f"CALL S{n + 1};" * times + "END;" for n in range(depth)]
    return logic("CALL S0", routines="".join(routines) + f"SUBROUTINE S{depth};X=1;END")


TEXT = "CHARACTER*4000000 S"
ARRAY = "DIMENSION Z(1000000)"

# Each of these passes a limit at once.
TOO_LARGE = {
    "gen": lambda: data("NODE DATA", "GEN 1,1000000000,1,0.,1."),
    "gen-conductors": lambda: data("CONDUCTOR DATA", "GEN 1,1000000000,1,1,0,2,0,1."),
    "many-gens": lambda: data("NODE DATA", "GEN 1,1000000,1,0.,1.\n           " * 2000),
    "space": lambda: data("ARRAY DATA", "1,SPACE,1000000000000,END"),
    "dimension": lambda: logic("DIMENSION Z(100000,100000,100000);Z(1,1,1)=1"),
    "character": lambda: logic("CHARACTER*999999999 S;S='A'"),
    "character-array": lambda: logic("CHARACTER*1000000 S(1000000);S(1)='A'"),
    "joined-text": lambda: logic(f"{TEXT};S=S" + "//S" * 600),
    "brackets": lambda: logic("X=" + "(" * 5000 + "1" + ")" * 5000),
    "blocks": lambda: logic("IF(X.EQ.0)THEN;" * 500 + "X=1" + ";ENDIF" * 500),
    "call-depth": lambda: calls(100, 1),
    "long-card": lambda: data("NODE DATA", "1," * 200_000),
    "long-statement": lambda: logic("X=Y" + "+Y" * 500_000),
    "fewer-signs": lambda: logic("X=" + "-" * 600 + "Y"),
    "signs": lambda: logic("X=" + "-" * 5000 + "Y"),
    "powers": lambda: logic("X=Y" + "**Y" * 5000),
    "steps": lambda: data("CONSTANTS DATA", "TIMEND=1.,OUTPUT=1.,DTIMEI=1.E-12"),
}
# Each of these runs until it passes the limit on loops.
ENDLESS = {
    **{
        f"loop-{block}": lambda block=block: endless("X=X+1", block=block)
        for block in ("EXECUTION", "VARIABLES 1", "VARIABLES 2", "OUTPUT CALLS")
    },
    "long-body": lambda: endless("X=SIN(X)+1;" * 500 + "X=0"),
    "fill": lambda: endless("Z=1.", ARRAY),
    "library-fill": lambda: endless("CALL STFSEQ(1.,1000000,Z)", ARRAY),
    "text": lambda: endless("S='A'", TEXT),
    "compare-text": lambda: endless("IF(S.EQ.'A')X=1", TEXT),
    "tprint": lambda: endless("CALL TPRINT"),
    "large-tprint": lambda: endless("CALL TPRINT", more=LARGE),
    "write": lambda: endless("WRITE(9,*)X"),
    "write-array": lambda: endless("WRITE(9,*)Z", ARRAY),
    "write-text": lambda: logic(f"{TEXT};WRITE(9,*)S" + ",S" * 600),
    "blank-records": lambda: endless("WRITE(9,'(30000(/))')"),
    "idle-format": lambda: endless("WRITE(9,'(30000(1X,TL1))')"),
    "failing-format": lambda: endless("WRITE(9,'(30000(30000(1X,TL1)))',IOSTAT=I)"),
    "open": lambda: endless("OPEN(9,FILE='A');CLOSE(9)"),
    "look-up": lambda: deck(
        {
            "ARRAY DATA": "           1,SPACE,100000,END",
            "EXECUTION": fortran("10 A(1+1)=0.;CALL PLYARY(.5,A1,Y);CALL D1DEG1(.5,A1,Y);GOTO 10", "M"),
        }
    ),
    "call-tree": lambda: calls(50, 2),
    "work-round-solver": lambda: endless("CALL STDSTL;DO 5 I=1,2000;5 X=I"),
}
# The rest need only end soon.
OTHERS = {
    "solver": lambda: endless("CALL STDSTL"),
    "transient": lambda: endless("TIMEND=TIMEND+1;CALL FWDBCK"),
    "most-nodes": lambda: data("NODE DATA", "GEN 1,2000000,1,0.,1."),
    "most-conductors": lambda: data("CONDUCTOR DATA", "GEN 1,5000000,1,1,0,7,0,1."),
    "blank-lines": lambda: "\n" * 149_000_000 + "X",
    "tabs": lambda: "\t" * 149_000_000,
    "short-lines": lambda: "AB\n" * 4_900_000 + deck({}),
    "most-logic": lambda: logic(("X=Y" + "+Y" * 900 + ";") * 1600 + "X=Y"),
    "blanks": lambda: " " * 20_000_000,
    "blank-block": lambda: data("NODE DATA", "\n" * 1_000_000),
    "blank-card": lambda: deck({"EXECUTION": "C" + " " * 200_000 + "X\n" + " " * 200_000 + "X"}),
    "long-comment": lambda: deck({"EXECUTION": "C1=Y" + "+Y" * 2_000_000}),
    "bad-cards": lambda: data("NODE DATA", "?\n" * 1_000_000),
    "much-logic": lambda: logic("X=1;" * 1_000_000 + "X=1"),
    "many-names": lambda: logic(";".join(f"X{n}=Y{n}" for n in range(10_000))),
    "many-unknown": lambda: logic(";".join(f"X{n}=Y{n}(1)" for n in range(10_000))),
    "doubling": lambda: logic(
        "CHARACTER*(*) P0" + "".join(f",P{n + 1}" for n in range(40)) + ";PARAMETER(P0='AB')"
        + "".join(f";PARAMETER(P{n + 1}=P{n}//P{n})" for n in range(40))
    ),
    "long-constants": lambda: logic(";".join(f"CHARACTER*4000000::P{n};PARAMETER(P{n}='A')"
        for n in range(400))),
    "data-loops": lambda: logic(ARRAY + ";DATA(Z(I),I=1,190000)/190000*1./" * 200),
    "data-text": lambda: logic(TEXT + ";DATA S/'A'/" * 400),
}  # fmt: skip


def measure(name, text, patience=30):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "deck.dat").write_text(text)
        del text
        command = [sys.executable, "-m", "mitaspy", "run", "deck.dat", f"--time-limit={patience}"]
        start = time.monotonic()
        child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        errors = [line for line in child.stderr.read().decode().splitlines() if line.startswith("error")]
        usage = os.wait4(child.pid, 0)[2]
        cost = f"{time.monotonic() - start:5.1f} s {usage.ru_utime + usage.ru_stime:5.1f} CPU s"
        print(f"{name:20}{cost}{usage.ru_maxrss // 1024:6} MB  {''.join(errors[:1])[:100]}", flush=True)


if __name__ == "__main__":
    cases = TOO_LARGE | ENDLESS | OTHERS
    for name in sys.argv[1:] or cases:
        measure(name, cases[name]())
