"""Damaged and random decks give results or diagnostics, and nothing else.

MITASPY_FUZZ_CASES sets the number of cases of each kind, and MITASPY_FUZZ_SEED the first seed.
"""

import math
import os
import random
import re
import struct
from contextlib import suppress
from pathlib import Path

import pytest
from exports import export, files
from safety.hostile import deck, fortran

import mitaspy

ROOT = Path(__file__).parents[2]
FIRST = int(os.environ.get("MITASPY_FUZZ_SEED", 0))
SEEDS = range(FIRST, FIRST + int(os.environ.get("MITASPY_FUZZ_CASES", 150)))
SOLVERS = ["legacy", "direct", "accurate"]
LIMITS = mitaspy.Limits(
    nodes=500, conductors=500, words=50_000, characters=50_000, loops=20_000, solver_calls=20, steps=200
)
TOKEN = re.compile(r"[A-Za-z]+|[0-9]+\.?[0-9]*|\s+|.")
ODD = (
    "0 -1 0. 1.E308 -1.E308 1.E-320 99999999999999999999 9007199254740992 2147483648 A1 K1 T1 ( ) , * ' = $ é"
)

# A name in angle brackets stands for any one of its forms. The first forms end the recursion.
GRAMMAR = {
    "i": "I|J|2|0|K1|(-1)|9007199254740992|N(<i>)|<i>+<i>|<i>-<i>|<i>*<i>|<i>/<i>|<i>**<i>|MOD(<i>,<i>)"
    "|NINT(<r>)|LEN(<c>)|INDEX(<c>,<c>)|ICHAR(<c>)|FLOOR(<r>)|IBIG|(IBIG+IBIG-(IBIG+IBIG))|4HTEXT",
    "r": "X|T1|1.5|0.|1.E308|<i>|Z(<i>)|W(<i>,<i>)|T(<i>)|A(1+<i>)|<r>+<r>|<r>-<r>|<r>*<r>|<r>/<r>|<r>**<r>"
    "|(-<r>)|SQRT(<r>)|EXP(<r>)|AMOD(<r>,<r>)|ANINT(<r>)|MAX(<r>,<r>)|FN(<r>)|SF(<r>)"
    "|(BIG*BIG-BIG*BIG)|(BIG*BIG)",
    "c": "S|'AB'|''|'(I3)'|'1 2'|U(<i>)|S(<i>:<i>)|<c>//<c>|TRIM(<c>)|CHAR(<i>)|CF(<c>)|'(<f>)'",
    "l": "L|.TRUE.|<r>.LT.<r>|<c>.EQ.<c>|.NOT.<l>|<l>.AND.<l>",
    "v": "X|I|S|L|Z|U|N|T1|G1|C1|Q1|Z(<i>)|S(<i>:<i>)|U(<i>)|TIMEND|DTIMEI|OUTPUT|NLOOP|TIMEO|A(<i>)|NND|A1",
    "a": "X|A1|2|<r>|<i>|<c>|<l>|<v>",
    "o": "X|I|S|<a>|<o>,<o>|(<o>,J=<i>,<i>)|(<o>,X=<r>,<r>,<r>)",
    "in": "X|I|S|<v>|<in>,<in>|(<in>,J=<i>,<i>)",
    "n": "1|3|12|0|400|99999",
    "f": "I<n>|A|F<n>.<n>|E<n>.<n>|G<n>.<n>|E<n>.<n>E<n>|ES<n>.<n>|D<n>.<n>|I<n>.<n>|A<n>"
    "|L<n>|<n>X|T<n>|TL<n>"
    "|/|:|<n>P|-<n>P|SP|BZ|2HAB|*A*|<n>(<f>)|<f>,<f>|<f>,<f>,<f>|<f><f>",
    "u": "9|6|*|S|U|8|8|<i>",
    "form": "*|20|20|<c>|N|U",
    "catch": "|,ERR=10|,IOSTAT=I",
    "s": "X=<r>|I=<i>|S=<c>|<v>=<r>|<v>=<a>|IF(<l>)<s>|IF(<r>)10,10,10|GOTO(10,10),<i>"
    "|DO J=<i>,<i>,<i>;<s>;ENDDO"
    "|DO X=<r>,<r>,<r>;<s>;ENDDO|DO WHILE(<l>);<s>;ENDDO|IF(<l>)THEN;<s>;ELSE;<s>;ENDIF|<io>|<io>|<io>"
    "|CALL SB(<a>,<i>,<c>)|CALL FWDBCK|CALL STDSTL|CALL FORWRD|CALL SNDUFR|CALL TPRINT"
    "|CALL QNPRNT|CALL <lib>",
    "io": "WRITE(<u>,<form><catch>)<o>|READ(<u>,<form><catch>)<in>|REWIND 8|BACKSPACE 8|ENDFILE 8|CLOSE(8)"
    "|OPEN(8,FILE=<c>)|WRITE(8,20)<o>;REWIND 8;READ(8,<form>)<in>|WRITE(9,20)<o>",
    "lib": "D1DEG1(<r>,A1,<v>)|D1DEG2(<r>,<v>,X)|D11CYL(<r>,<r>,A1,X)|D2DEG1(<r>,<r>,<v>,X)|PLYARY(<r>,<v>,X)"
    "|STFSEQ(<r>,<i>,<v>)|ADDARY(<r>,<v>,<v>,<v>)|PRINTL(<a>,<r>)|APRINT(<v>)|DIVIDE(<r>,<r>,<v>)",
    "d": "SAVE|REAL V(<i>)|REAL V(<i>:<i>,<i>)|CHARACTER*(<i>) V|PARAMETER(P=<a>)"
    "|DATA <in>/<n>*<r>/|DATA <in>/<c>/"
    "|EQUIVALENCE(<v>,<v>)|COMMON/B/<v>|COMMON/TEMP/<v>|INTEGER::V(2)=<a>"
    "|IMPLICIT LOGICAL(X-Z)|SAVE|SAVE|SAVE",
}
PROGRAM = (
    "DIMENSION Z(3),W(2,0:2),N(4);CHARACTER S*12,U(2)*6,CF*4;LOGICAL L;EQUIVALENCE(BIG,IBIG);<d>;SF(Y)=Y+1;"
    "BIG=1.E308;I=1;J=2;OPEN(8,STATUS='SCRATCH');<s>;<s>;10 <s>;20 FORMAT(<f>)"
)
ROUTINES = (
    "FUNCTION FN(Y);FN=Y*2;END;CHARACTER*(*) FUNCTION CF(S);CHARACTER*(*) S;CF=S;END;"
    "SUBROUTINE SB(Z,N,S);DIMENSION Z(N);CHARACTER*3 S(2);Z=1.;S='A';WRITE(9,*)Z,S;END"
)


def expand(form, rng, depth=0):
    def one(found):
        forms = GRAMMAR[found[1]].split("|")
        return expand(rng.choice(forms[:3] if rng.random() < depth / 5 else forms), rng, depth + 1)

    return re.sub("<([a-z]+)>", one, form)


def generated(rng, _):
    blocks = {
        "CONSTANTS DATA": "           TIMEND=1.,OUTPUT=1.,DTIMEI=.5,1=3",
        "ARRAY DATA": "           1,0.,1.,1.,2.,2.,5.,END",
        rng.choice(["EXECUTION", "EXECUTION", "VARIABLES 1"]): fortran(expand(PROGRAM, rng), "M"),
        "SUBROUTINE": fortran(ROUTINES, " "),
    }
    return deck(blocks)


def formatted(rng, _):
    program = "CHARACTER S*12;LOGICAL L;X=<r>;OPEN(8,STATUS='SCRATCH');WRITE(8,20,IOSTAT=J)<w>,<w>;REWIND 8;"
    program += "READ(8,20)<w>,<w>;20 FORMAT(<f>,<f>)"
    program = program.replace("<r>", rng.choice(ODD.split()[:6]))
    program = re.sub("<w>", lambda _: rng.choice("XXXISL"), program)
    if rng.random() < 0.5:  # G suits every type, so these get past their first item
        program = program.replace("FORMAT(", "FORMAT(G<n>.3,G14.7,:,")
    return deck({"EXECUTION": fortran(expand(program, rng))})


def mutated(rng, corpus):
    cards = rng.choice(corpus).split("\n")
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.choice([n for n, card in enumerate(cards) if card[:1] != "C" and "BCD" not in card])
        other = rng.choice(rng.choice(corpus).split("\n"))
        tokens = TOKEN.findall(cards[at]) or [""]
        numbers = [n for n, token in enumerate(tokens) if token[:1].isdigit()]
        if numbers and rng.random() < 0.5:
            tokens[rng.choice(numbers)] = rng.choice(ODD.split()[:12])
        else:
            words = [*ODD.split(), *TOKEN.findall(other), "", "", "", "\n"]
            tokens[rng.randrange(len(tokens))] = rng.choice(words)
        cards[at : at + 1] = rng.choice([["".join(tokens)]] * 5 + [[], [other, cards[at]], [cards[at]] * 2])
    return "\n".join(cards)


@pytest.fixture(scope="module")
def corpus():
    decks = [path.read_text() for path in sorted(ROOT.glob("tests/language/*/*.dat"))]
    decks += [path.read_text() for path in sorted(ROOT.glob("decks/*.dat"))]
    for path in sorted(ROOT.glob("tests/logic/programs/*.f")):
        main, _, routines = path.read_text().partition("\n      END\n")
        cards = re.sub("(?m)^ ", "F", main)
        decks += [deck({"EXECUTION": cards, "SUBROUTINE": routines})] * 15
    return decks


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 4])):
        places = [at for at in range(0, len(data), 4) if data[at : at + 4] != b"    "]
        at = rng.choice([*places, len(data)])
        word = struct.pack("<i", rng.choice([0, 1, 2, 3, -1, -2, 10**6, 2**31 - 1, -(2**31)]))
        real = struct.pack("<d", rng.choice([0, -1, 20, 1e308, 1e-320, math.inf, math.nan]))
        new = rng.choice([word, word, real, real, rng.randbytes(rng.choice([1, 4]))])
        values = [at for at in places[:-1] if 0.1 < struct.unpack("<d", data[at : at + 8].ljust(8))[0] < 1e3]
        if new is real and values:  # in the place of another real, it gets past the reader
            at = rng.choice(values)
        data[at : at + rng.choice([len(new)] * 6 + [0, 20, len(data)])] = new
    return data


def assert_only_diagnostics(load):
    """`load` makes a model from a source of random numbers."""
    faults, completed = {}, 0
    for seed in SEEDS:
        rng = random.Random(seed)
        try:
            with suppress(mitaspy.MitaspyError):
                load(rng).run(rng.choice(SOLVERS), time_limit=5)
                completed += 1
        except Exception as fault:
            where = fault.__traceback__
            while where.tb_next:
                where = where.tb_next
            faults.setdefault(
                f"{where.tb_frame.f_code.co_filename}:{where.tb_lineno}", f"seed {seed}: {fault!r}"
            )
    assert not faults, "\n".join(f"{place} {cause}" for place, cause in faults.items())
    assert completed > len(SEEDS) / 50, "too few cases get as far as running"


@pytest.mark.parametrize("make", [mutated, generated, formatted])
def test_nothing_but_diagnostics(make, corpus):
    assert_only_diagnostics(lambda rng: mitaspy.loads(make(rng, corpus), limits=LIMITS))


def test_header_decks():
    decks = [path.read_text() for path in sorted(ROOT.glob("tests/language/header/*/*.dat"))]
    assert_only_diagnostics(lambda rng: mitaspy.loads(mutated(rng, decks), limits=LIMITS))


@pytest.mark.parametrize("name", ["view.k_in", "sun.hra_bin", "sun.hrl"])
def test_the_files_of_an_export(name, tmp_path):
    def load(rng):
        whole = files()[name]
        data = mutated(rng, [whole.decode()]).encode() if name.endswith("hrl") else damaged(rng, whole)
        return mitaspy.load(export(tmp_path, {name: data}), limits=LIMITS)

    assert_only_diagnostics(load)
