"""Whole processes against those of the first release, which is taken from the repository's history."""

import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

from generated import Grid
from measuring import DECKS, Row, group, whole_processes

RELEASE = "ab45dcb"
FROM_TREE = (
    "import runpy, sys; sys.path.insert(0, sys.argv.pop(1)); runpy.run_module('mitaspy', {}, '__main__')"
)


def _row(folder: Path, work: str, deck: Path, most: float, most_memory: float | None = None) -> Row:
    if not (released := folder / RELEASE).exists():
        released.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE, "mitaspy"], cwd=DECKS.parent)
        subprocess.run(["tar", "x"], input=archive, cwd=released, check=True)
    run = "run", deck, "--out", folder / "results"
    commands = [("-c", FROM_TREE, tree, *run) for tree in (DECKS.parent, released)]
    for command in commands:  # compiles both
        whole_processes(folder, (*command[:4], DECKS / "rosemount.dat"), turns=1)
    return Row(work, f"commit {RELEASE}", *whole_processes(folder, *commands), most, most_memory)


@group
def release_small(folder: Path) -> Iterator[Row]:
    yield _row(folder, "`rosemount.dat`, of 1985", DECKS / "rosemount.dat", 1)
    if real := os.environ.get("MITASPY_REFERENCE_DIR"):
        yield _row(folder, "`tank_wall`", Path(real, "tank_wall/deck.sin").absolute(), 1 / 3)


@group
def release_large(folder: Path) -> Iterator[Row]:
    (deck := folder / "million.dat").write_text(Grid((1000, 1000), 50 / 4, steps=100, outputs=2).text())
    yield _row(folder, "Plate of 1,000,000", deck, 1, 1.05)
