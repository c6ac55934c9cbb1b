"""The spacecraft: against a Fortran program that takes the deck's own steps, and against CVODE."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from measuring import Row, at_error, error_of, group, judged, side_by_side, solving, tolerances_around
from spacecraft import CARDS, KEEPS_ARRAY, cvode, fortran, spacecraft

import mitaspy

STEP = 10.0
SCHEMES = {"FORWRD": "forward Euler", "FWDBCK": "Crank–Nicolson"}


def from_text(text: str, nodes: int) -> Callable[[], np.ndarray]:
    return lambda: mitaspy.loads(text).run().temperatures[:, :nodes]


def _rows(
    folder: Path, size: int, routine: str, orbits: int, *most: float, stiffness: float = 1.0, style: str = ""
) -> Iterator[Row]:
    """Stepping, and given a second target, the whole way from the text of the input."""
    craft, plan = spacecraft(size, stiffness), (routine, STEP, orbits)
    text, peer = craft.text(*plan, style), (fortran, folder, craft.fortran_input(*plan), size)
    work = f"{size:,} nodes, {SCHEMES[routine]}{', stiff' * (stiffness > 1)}{style and ', ' + style}"
    pairs = {
        work: ((solving, text, "legacy", size), peer),
        f"{work}, from text": ((from_text, text, size), (*peer, True)),
    }
    for (name, jobs), target in zip(pairs.items(), most, strict=False):
        ours, theirs = side_by_side(*jobs, turns=9 if size < 1000 else 3 if stiffness == 1 else 1)
        yield Row(name, "Fortran", judged(ours, theirs.result), theirs, target)


@group
def spacecraft_small(folder: Path) -> Iterator[Row]:
    for size, orbits, most in (49, 40, 6), (400, 20, 1.5):
        for routine in SCHEMES:
            yield from _rows(folder, size, routine, orbits, most)


@group
def spacecraft_styles(folder: Path) -> Iterator[Row]:
    for style in CARDS, KEEPS_ARRAY:
        yield from _rows(folder, 400, "FWDBCK", 20, 1.5, style=style)


@group
def spacecraft_large(folder: Path) -> Iterator[Row]:
    for size in 2_500, 10_000:
        yield from _rows(folder, size, "FWDBCK", 3, 1, 2)


@group
def spacecraft_stiff(folder: Path) -> Iterator[Row]:
    for size in 2_500, 10_000:
        yield from _rows(folder, size, "FWDBCK", 1, 1 / 3, stiffness=100)


def _against_cvode(size: int) -> Row:
    craft = spacecraft(size)
    ours, peer = (solving, craft.text("FWDBCK", STEP, 1), "accurate", size), (cvode, craft, 1, "Adams")
    reference = cvode(craft, 1, "Adams", 1e-13)()
    error = error_of(solving(*ours[1:])(), reference)
    around = tolerances_around(error, lambda each: error_of(cvode(*peer[1:], each)(), reference), 1e-3)
    timed = side_by_side(ours, *((*peer, tolerance) for tolerance in around), turns=25)
    run, *others = (judged(each, reference) for each in timed)
    return Row(f"{size:,} nodes, `accurate`", "CVODE", run, at_error(error, *others), 1)


@group
def spacecraft_accurate(_: Path) -> Iterator[Row]:
    yield from map(_against_cvode, (400, 2_500))
