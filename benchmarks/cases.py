"""Each case measures mitaspy and its peers, and yields rows of the table."""

import os
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import generated
import numpy as np
import peers
from generated import Grid
from measuring import Measured, apart, at_equal_error, judged, whole_process

import mitaspy
from mitaspy.executor import Observer, Settings, execute

STIFF, MILD = Grid((100, 100), 50 / 4), Grid((100, 100), 2 / 4)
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


def ours(grid: Grid, solver: str) -> Measured:
    return judged(apart(solving, grid.text(), solver, grid.size), reference(grid))


def adaptive_peers(grid: Grid, error: float) -> dict[str, Measured]:
    def matched(*peer: Any) -> Measured:
        return at_equal_error(
            lambda tolerance: judged(apart(*peer, tolerance), reference(grid)), error, error / 10
        )

    both = {f"CVODE, {option}": matched(peers.cvode, grid, option) for option in ("sparse", "gmres")}
    best = min(both, key=lambda name: both[name].seconds)
    return {best: both[best], "solve_ivp BDF": matched(peers.bdf, grid)}


def importing_numpy(folder: Path) -> Measured:
    return whole_process("-c", "import numpy", folder=folder, repeats=15)


def command(folder: Path, *arguments: Any, repeats: int = 9) -> Measured:
    return whole_process("-m", "mitaspy", *arguments, folder=folder, repeats=repeats)


def running(folder: Path, text: str, *options: str, repeats: int = 3) -> Measured:
    (folder / "deck").write_text(text)
    return command(folder, "run", "deck", *options, repeats=repeats)


def start_up(folder: Path) -> Iterator[Row]:
    for name in "rosemount", "hollow_cylinder":
        run = command(folder, "run", DECKS / f"{name}.dat", repeats=15)
        yield Row(f"`run {name}.dat`", "import numpy", run, importing_numpy(folder), 2.5)
    if real := os.environ.get("MITASPY_REFERENCE_DIR"):
        check = command(folder, "check", Path(real, "airframe_12k/deck.sin").absolute())
        yield Row("`check`, 50,000 cards", "import numpy", check, importing_numpy(folder), 6)


def direct(_: Path) -> Iterator[Row]:
    work, run = "Stiff plate, `direct`", ours(STIFF, "direct")
    floor = judged(apart(peers.floor, STIFF), reference(STIFF))
    yield Row(work, "the floor", run, floor, 1.2)
    stepped = apart(solving, STIFF.text(variables_1=["M Q1 = 0.*TIMEM"]), "direct", STIFF.size)
    yield Row(f"{work}, with logic at each step", "the floor", judged(stepped, reference(STIFF)), floor, 1.2)
    for name, peer in adaptive_peers(STIFF, run.error).items():
        yield Row(work, name, run, peer, 1 / 2 if name.startswith("CVODE") else None)
    tolerance = 1e-3  # the sweeps cannot beat their scheme, so they need only come within twice its error
    while True:
        seconds, _, result = peers.fortran(STIFF, tolerance)
        relaxed = judged(Measured(seconds, np.nan, result), reference(STIFF))
        if relaxed.error <= 2 * run.error:
            break
        tolerance /= 2
    yield Row(work, "Fortran sweeps", run, relaxed, 1 / 4)


def _accurate(grids: dict[str, Grid]) -> Iterator[Row]:
    for name, grid in grids.items():
        run = ours(grid, "accurate")
        for peer_name, peer in adaptive_peers(grid, run.error).items():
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
    run = apart(counting, generated.enclosure(), folder)
    for whose, count in ("its own", run.result), ("plain Newton's", peers.newton_steps()):
        peer = apart(factoring, 1000, count)
        yield Row("1,000 nodes, dense radiation, steady", f"{whose} {count} factorisations", run, peer, 1.5)


def explicit(_: Path) -> Iterator[Row]:
    steps = 200_000
    peer = apart(peers.fused_ring, steps)
    run = apart(solving, generated.ring(steps), "direct", generated.RING_NODES)
    run = judged(run._replace(result=run.result[-1]), peer.result)
    yield Row("50 nodes, 200,000 explicit steps", "fused numpy loop", run, peer, 3)


def relaxation(_: Path) -> Iterator[Row]:
    grid, sweeps = STIFF._replace(steps=50), 100
    text = grid.text("TITLE DATA", f"ITERMX={sweeps}, DRLXCA=1.E-30")
    seconds, done, _ = peers.fortran(grid, 0.0, sweeps)
    assert done == grid.steps * sweeps
    yield Row(
        "`legacy`, 5,000 sweeps",
        "Fortran sweeps",
        apart(solving, text, "legacy", 1),
        Measured(seconds, np.nan),
        3,
    )


def cases(folder: Path) -> Iterator[Row]:
    run = running(folder, generated.trade_study())
    yield Row("459 steady cases, 1,264 look-ups", "import numpy", run, importing_numpy(folder), 100)


def size(folder: Path) -> Iterator[Row]:
    """From the deck's text to its results, for 100 steps."""
    runs = {}
    for shape in (100, 100), (316, 316), (1000, 1000), (21, 22, 22), (46, 46, 47):
        text = Grid(shape, STIFF.step, steps=100, outputs=2).text()
        runs[shape] = running(folder, text, "--csv", "results.csv")
    plates, blocks = list(runs.values())[:3], list(runs.values())[3:]
    yield Row("Plate of 100,000", "one of 10,000", plates[1], plates[0], 20, 12)
    yield Row(
        "Plate of 1,000,000", "one of 100,000", plates[2], plates[1], 20, min(12, 4096 / plates[1].megabytes)
    )
    yield Row("Block of 100,000", "one of 10,000", blocks[1], blocks[0], 20, 12)


def length(folder: Path) -> Iterator[Row]:
    short = running(folder, generated.ring(50_000, 5_000), "--csv", "results.csv")
    long = running(folder, generated.ring(500_000, 50_000), "--csv", "results.csv")
    yield Row("500,000 steps, 50,000 outputs", "a tenth of each", long, short, 10, 1.05)


CASES = {
    case.__name__: case
    for case in (start_up, direct, accurate, nonlinear, dense, explicit, relaxation, cases, size, length)
}
