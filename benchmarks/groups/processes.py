"""Whole processes: start-up, real decks, and how time and memory grow with size and length."""

import os
from collections.abc import Iterator
from pathlib import Path

import generated
from generated import Grid
from measuring import DECKS, Row, group, running, whole_processes

NUMPY = "-c", "import numpy"


@group
def start_up(folder: Path) -> Iterator[Row]:
    commands = {
        f"`run {name}`": (("run", DECKS / name), 2.5) for name in ("rosemount.dat", "hollow_cylinder.dat")
    }
    if real := os.environ.get("MITASPY_REFERENCE_DIR"):
        commands["`check`, 50,000 cards"] = ("check", Path(real, "airframe_12k/deck.sin").absolute()), 6
    for work, (arguments, most) in commands.items():
        yield Row(work, "import numpy", *whole_processes(folder, ("-m", "mitaspy", *arguments), NUMPY), most)


@group
def cubesats(folder: Path) -> Iterator[Row]:
    """The cooler runs as far as the original's listing goes."""
    cases = {"cubesat_orbit": (5400, 40), "cubesat_cooler": (10829, 700)}
    for name, (end, most) in cases.items() if (real := os.environ.get("MITASPY_HEADER_DIR")) else ():
        (deck,) = Path(real, name).absolute().glob("*.inp")
        run = "-m", "mitaspy", "run", deck, "--set", f"TIMEND={end}", "--out", folder / name
        yield Row(f"`{name}`", "import numpy", *whole_processes(folder, run, NUMPY), most)


@group
def trade_study(folder: Path) -> Iterator[Row]:
    both = whole_processes(folder, running(folder, "cases", generated.trade_study()), NUMPY)
    yield Row("459 steady cases, 1,264 look-ups", "import numpy", *both, 100)


@group
def size(folder: Path) -> Iterator[Row]:
    """From the deck's text to its results, for 100 steps."""
    shapes = (100, 100), (316, 316), (1000, 1000), (21, 22, 22), (46, 46, 47)
    texts = (Grid(shape, 50 / 4, steps=100, outputs=2).text() for shape in shapes)
    commands = [running(folder, f"grid{n}", text) for n, text in enumerate(texts)]
    small, middle, large, *blocks = whole_processes(folder, *commands)
    yield Row("Plate of 100,000", "one of 10,000", middle, small, 20, 12)
    yield Row("Plate of 1,000,000", "one of 100,000", large, middle, 20, min(12, 4096 / middle.megabytes))
    yield Row("Block of 100,000", "one of 10,000", blocks[1], blocks[0], 20, 12)


@group
def length(folder: Path) -> Iterator[Row]:
    commands = (running(folder, f"ring{n}", generated.ring(n, n // 10)) for n in (500_000, 50_000))
    yield Row(
        "500,000 steps, 50,000 outputs", "a tenth of each", *whole_processes(folder, *commands), 10, 1.05
    )
