"""A deck's own Fortran, against the same loops written in plain Python."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

from measuring import Row, group, side_by_side

PASSES = 400_000


def _numeric() -> float:
    total, x = 0.0, 0.5
    for i in range(1, PASSES + 1):
        x = 3.7 * x * (1.0 - x)
        total = total + x * x / i
    return total


def _conductivity(t: float, scale: float) -> float:
    ratio = t / 300.0
    return scale * math.sqrt(ratio) + 0.1 * ratio


def _functions() -> float:
    total = 0.0
    for i in range(1, PASSES + 1):
        total = total + _conductivity(200.0 + 0.001 * i, 2.0)
    return total


def _relax(u: list[float], n: int) -> None:
    for i in range(1, n - 1):
        u[i] = 0.5 * (u[i - 1] + u[i + 1])


def _arrays() -> float:
    u = [100.0] + [0.0] * 199
    for _ in range(PASSES // 200):
        _relax(u, 200)
    return u[49]


# The work, its Python, and its EXECUTION and SUBROUTINE blocks, with semicolons between the statements.
LOOPS = [
    ("A numeric loop", _numeric, f"X=.5;DO I=1,{PASSES};X=3.7*X*(1.-X);S=S+X*X/I;ENDDO", ""),
    (
        "A loop of function calls",
        _functions,
        f"DO I=1,{PASSES};S=S+COND(200.+.001*I,2.);ENDDO",
        "FUNCTION COND(T,SCALE);R=T/300.;COND=SCALE*SQRT(R)+.1*R;END",
    ),
    (
        "A subroutine that sweeps an array",
        _arrays,
        f"DIMENSION U(200);U(1)=100.;DO J=1,{PASSES // 200};CALL RELAX(U,200);ENDDO;S=U(50)",
        "SUBROUTINE RELAX(U,N);DIMENSION U(N);DO I=2,N-1;U(I)=.5*(U(I-1)+U(I+1));ENDDO;END",
    ),
]


def _as_deck(execution: str, routines: str) -> Callable[[], float]:
    import mitaspy

    blocks = {"GENERAL": "", "EXECUTION": f"{execution};WRITE(9,'(E25.17)')S", "SUBROUTINE": routines}
    cards = []
    for title, text in blocks.items():
        cards += [
            f"       BCD 3{title}",
            *(f"F     {each}" for each in text.split(";") if each),
            "       END",
        ]
    model = mitaspy.loads("\n".join([*cards, "       BCD 3END OF DATA\n"]))
    return lambda: float(model.run().records[0])


def _as_python(loop: Callable[[], float]) -> Callable[[], float]:
    return loop


@group
def loops(folder: Path) -> Iterator[Row]:
    for work, python, *blocks in LOOPS:
        ours, theirs = side_by_side((_as_deck, *blocks), (_as_python, python))
        assert math.isclose(ours.result, theirs.result, rel_tol=1e-12)
        yield Row(f"{work}, in a deck's logic", "The same loop in plain Python", ours, theirs, 4)
