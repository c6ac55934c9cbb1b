"""Each case measures mitaspy and its peers, and yields rows of the table."""

import os
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import generated
import numpy as np
import peers
from generated import Grid
from measuring import Measured, at_error, error_of, judged, side_by_side, tolerances_around, whole_processes

import mitaspy
from mitaspy.executor import Observer, Settings, execute

STIFF, MILD = Grid((100, 100), 50 / 4), Grid((100, 100), 2 / 4)
NUMPY = "-c", "import numpy"
DECKS = Path(__file__).parents[1] / "decks"


class Row(NamedTuple):
    work: str
    peer: str
    ours: Measured
    theirs: Measured
    most: float | None  # the target for our time over theirs
    most_memory: float | None = None  # the same for peak memory


def solving(text: str, solver: str, nodes: int) -> Callable[[], np.ndarray]:
    model = mitaspy.loads(text)
    return lambda: model.run(solver).temperatures[:, :nodes]


@cache
def reference(grid: Grid) -> np.ndarray:
    return peers.cvode(grid, "gmres" if grid.step < 1 else "sparse", 1e-12)()


def against_peers(grid: Grid, solver: str, *more: tuple) -> tuple[Measured, dict[str, Measured], list]:
    """Ours; the adaptive peers at our error, with CVODE's better option; and any further jobs."""
    ours = solving, grid.text(), solver, grid.size
    error = error_of(solving(*ours[1:])(), reference(grid))
    rivals = {f"CVODE, {option}": (peers.cvode, grid, option) for option in ("sparse", "gmres")}
    rivals["solve_ivp BDF"] = peers.bdf, grid

    def pair(peer: Callable, *given: object) -> list[tuple]:
        found = tolerances_around(error, lambda each: error_of(peer(*given, each)(), reference(grid)))
        return [(peer, *given, tolerance) for tolerance in found]

    jobs = [ours, *(job for rival in rivals.values() for job in pair(*rival)), *more]
    run, *rest = (judged(measured, reference(grid)) for measured in side_by_side(*jobs))
    matched = {name: at_error(error, *rest[2 * at : 2 * at + 2]) for at, name in enumerate(rivals)}
    del matched[max(list(rivals)[:2], key=lambda name: matched[name].seconds)]
    return run, matched, rest[2 * len(rivals) :]


def running(folder: Path, name: str, text: str) -> tuple:
    (folder / name).write_text(text)
    return "-m", "mitaspy", "run", name, "--csv", "results.csv"


def start_up(folder: Path) -> Iterator[Row]:
    commands = {
        f"`run {name}`": (("run", DECKS / name), 2.5) for name in ("rosemount.dat", "hollow_cylinder.dat")
    }
    if real := os.environ.get("MITASPY_REFERENCE_DIR"):
        commands["`check`, 50,000 cards"] = ("check", Path(real, "airframe_12k/deck.sin").absolute()), 6
    for work, (arguments, most) in commands.items():
        yield Row(work, "import numpy", *whole_processes(folder, ("-m", "mitaspy", *arguments), NUMPY), most)


def direct(_: Path) -> Iterator[Row]:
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


def _accurate(grids: dict[str, Grid]) -> Iterator[Row]:
    for name, grid in grids.items():
        run, adaptive, _ = against_peers(grid, "accurate")
        for peer_name, peer in adaptive.items():
            yield Row(f"{name} plate, `accurate`", peer_name, run, peer, 1)


def accurate(_: Path) -> Iterator[Row]:
    yield from _accurate({"Mild": MILD, "Stiff": STIFF})


def nonlinear(_: Path) -> Iterator[Row]:
    mild, stiff = (grid._replace(nonlinear=True) for grid in (MILD, STIFF))
    yield from _accurate({"Mild radiating": mild, "Stiff radiating": stiff})


def counting(text: str, folder: Path) -> Callable[[], int]:
    model = mitaspy.loads(text)._model
    return lambda: execute(model, Settings(folder), Observer()).factorisations


def factoring(size: int, count: int) -> Callable[[], None]:
    from scipy.linalg import lu_factor

    matrix = np.random.default_rng(0).random((size, size)) + size * np.eye(size)

    def work() -> None:
        for _ in range(count):
            lu_factor(matrix, check_finite=False)

    return work


def dense(folder: Path) -> Iterator[Row]:
    text = generated.enclosure()
    counts = {"its own": counting(text, folder)(), "plain Newton's": peers.newton_steps()}
    run, *others = side_by_side((counting, text, folder), *((factoring, 1000, n) for n in counts.values()))
    for (whose, count), peer in zip(counts.items(), others, strict=True):
        yield Row("1,000 nodes, dense radiation, steady", f"{whose} {count} factorisations", run, peer, 1.5)


def explicit(_: Path) -> Iterator[Row]:
    steps = 200_000
    ours = solving, generated.ring(steps), "direct", generated.RING_NODES
    run, peer = side_by_side(ours, (peers.fused_ring, steps))
    run = judged(run._replace(result=run.result[-1]), peer.result)
    yield Row("50 nodes, 200,000 explicit steps", "fused numpy loop", run, peer, 3)


def relaxation(_: Path) -> Iterator[Row]:
    grid, sweeps = STIFF._replace(steps=50), 100
    text = grid.text("TITLE DATA", f"ITERMX={sweeps}, DRLXCA=1.E-30")
    both = side_by_side((solving, text, "legacy", 1), (sweeping, grid, 0.0, sweeps))
    yield Row("`legacy`, 5,000 sweeps", "Fortran sweeps", *both, 3)


def cases(folder: Path) -> Iterator[Row]:
    both = whole_processes(folder, running(folder, "cases", generated.trade_study()), NUMPY)
    yield Row("459 steady cases, 1,264 look-ups", "import numpy", *both, 100)


def size(folder: Path) -> Iterator[Row]:
    """From the deck's text to its results, for 100 steps."""
    shapes = (100, 100), (316, 316), (1000, 1000), (21, 22, 22), (46, 46, 47)
    texts = (Grid(shape, STIFF.step, steps=100, outputs=2).text() for shape in shapes)
    commands = [running(folder, f"grid{n}", text) for n, text in enumerate(texts)]
    small, middle, large, *blocks = whole_processes(folder, *commands)
    yield Row("Plate of 100,000", "one of 10,000", middle, small, 20, 12)
    yield Row("Plate of 1,000,000", "one of 100,000", large, middle, 20, min(12, 4096 / middle.megabytes))
    yield Row("Block of 100,000", "one of 10,000", blocks[1], blocks[0], 20, 12)


def length(folder: Path) -> Iterator[Row]:
    commands = (running(folder, f"ring{n}", generated.ring(n, n // 10)) for n in (500_000, 50_000))
    yield Row(
        "500,000 steps, 50,000 outputs", "a tenth of each", *whole_processes(folder, *commands), 10, 1.05
    )


CASES = {
    case.__name__: case
    for case in (start_up, direct, accurate, nonlinear, dense, explicit, relaxation, cases, size, length)
}
