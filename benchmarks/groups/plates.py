"""Plates of 10,000 nodes, against a bare loop, CVODE, scipy and Fortran sweeps."""

from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

import numpy as np
import peers
from generated import Grid
from measuring import (
    Measured,
    Row,
    at_error,
    error_of,
    group,
    judged,
    side_by_side,
    solving,
    tolerances_around,
)

STIFF, MILD = Grid((100, 100), 50 / 4), Grid((100, 100), 2 / 4)
PLATES = {
    "Mild": MILD,
    "Stiff": STIFF,
    "Mild radiating": MILD._replace(nonlinear=True),
    "Stiff radiating": STIFF._replace(nonlinear=True),
}


@cache
def reference(grid: Grid) -> np.ndarray:
    return peers.cvode(grid, "gmres" if grid.step < 1 else "sparse", 1e-10 if grid.nonlinear else 1e-12)()


def against_peers(
    grid: Grid, solver: str, *more: tuple, with_scipy: bool = True
) -> tuple[Measured, dict[str, Measured], list]:
    """Ours; the adaptive peers at our error, with CVODE's better option; and any further jobs."""
    ours = solving, grid.text(), solver, grid.size
    error = error_of(solving(*ours[1:])(), reference(grid))
    rivals = {f"CVODE, {option}": (peers.cvode, grid, option) for option in ("sparse", "gmres")}
    if with_scipy:
        rivals["solve_ivp BDF"] = peers.bdf, grid

    def pair(peer: Callable, *given: object) -> list[tuple]:
        found = tolerances_around(error, lambda each: error_of(peer(*given, each)(), reference(grid)))
        return [(peer, *given, tolerance) for tolerance in found]

    jobs = [ours, *(job for rival in rivals.values() for job in pair(*rival)), *more]
    run, *rest = (judged(measured, reference(grid)) for measured in side_by_side(*jobs))
    matched = {name: at_error(error, *rest[2 * at : 2 * at + 2]) for at, name in enumerate(rivals)}
    del matched[max(list(rivals)[:2], key=lambda name: matched[name].seconds)]
    return run, matched, rest[2 * len(rivals) :]


@group
def plates_direct(_: Path) -> Iterator[Row]:
    # The sweeps cannot beat their scheme, so they need only come within twice its error.
    error, tolerance = error_of(peers.floor(STIFF)(), reference(STIFF)), 1e-3
    while error_of(peers.fortran(STIFF, tolerance)[2], reference(STIFF)) > 2 * error:
        tolerance /= 2
    with_logic = solving, STIFF.text(variables_1=["M Q1 = 0.*TIMEM"]), "direct", STIFF.size
    more = with_logic, (peers.floor, STIFF), (sweeping, STIFF, tolerance)
    run, adaptive, (stepped, floor, relaxed) = against_peers(STIFF, "direct", *more)
    work = "Stiff plate, `direct`"
    yield Row(work, "the floor", run, floor, 1.2)
    for name, peer in adaptive.items():
        yield Row(work, name, run, peer, 1 / 2 if name.startswith("CVODE") else None)
    yield Row(work, "Fortran sweeps", run, relaxed, 1 / 4)
    yield Row("The same, with logic at each step", "the floor", stepped, floor, 1.2)


def sweeping(grid: Grid, tolerance: float, most: int = 10**6) -> Callable[[], Measured]:
    def work() -> Measured:
        seconds, done, result = peers.fortran(grid, tolerance, most)
        assert tolerance or done == grid.steps * most
        return Measured(seconds, np.nan, result)

    return work


@group
def plates_undriven(_: Path) -> Iterator[Row]:
    for name, grid in PLATES.items():
        run, adaptive, _ = against_peers(grid, "accurate")
        for peer_name, peer in adaptive.items():
            yield Row(f"{name} plate, `accurate`", peer_name, run, peer, 1)


@group
def plates_driven(_: Path) -> Iterator[Row]:
    for drive, words in ("logic", "with logic"), ("table", "with a table in time"):
        for name, grid in PLATES.items():
            driven = grid._replace(drive=drive)
            run, adaptive, _ = against_peers(driven, "accurate", with_scipy=False)
            for peer_name, peer in adaptive.items():
                yield Row(f"{name} plate {words}, `accurate`", peer_name, run, peer, 1)


@group
def relaxation(_: Path) -> Iterator[Row]:
    grid, sweeps = STIFF._replace(steps=50), 100
    text = grid.text("TITLE DATA", f"ITERMX={sweeps}, DRLXCA=1.E-30")
    both = side_by_side((solving, text, "legacy", 1), (sweeping, grid, 0.0, sweeps))
    yield Row("`legacy`, 5,000 sweeps", "Fortran sweeps", *both, 3)
