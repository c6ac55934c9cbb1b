"""A spacecraft of any size, as a deck and as a Fortran program: orbit tables, radiation and thermostats."""

import math
import random
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from generated import deck
from measuring import Measured

PERIOD, POINTS = 5400.0, 24  # of the orbit, and of each table of absorbed heat
START, SPACE, OFFSET, SIGMA = 10.0, -270.0, 273.15, 5.67e-8
HEATER, ON_BELOW, OFF_ABOVE = 12.0, 0.0, 4.0
_SPACE_NODE = 99999

Link = tuple[int, int, float]


class Spacecraft(NamedTuple):
    """A square of nodes that conduct to their neighbours, and each radiate to some sixteen others.

    A quarter see space and absorb heat by a table in time, and a fifteenth have a heater with a thermostat.
    Nodes are counted from 1, and space is the one after the last.
    """

    capacitance: list[float]
    conduction: list[Link]
    radiation: list[Link]
    tables: dict[int, list[float]]
    heaters: list[int]

    @property
    def size(self) -> int:
        return len(self.capacitance)

    def text(self, routine: str, step: float, orbits: int) -> str:
        size = self.size
        links = [(1, *link) for link in self.conduction] + [(-1, *link) for link in self.radiation]
        logic = [f"D11MCY({PERIOD}, TIMEM, A{node}, 1., Q{node})" for node in self.tables]
        for n in self.heaters:
            logic += [f"IF (T{n} .LT. {ON_BELOW}) XK{n} = {HEATER}", f"IF (T{n} .GT. {OFF_ABOVE}) XK{n} = 0."]
            logic += [f"Q{n} = Q{n} + XK{n}"]
        arrays = []
        for node, heats in self.tables.items():
            arrays += [f"{node}", *(f"{k * PERIOD / POINTS}, {heat}" for k, heat in enumerate(heats)), "END"]
        return deck(
            node=[
                *(f"{n}, {START}, {c:.3f}" for n, c in enumerate(self.capacitance, 1)),
                f"-{_SPACE_NODE}, {SPACE}, 0.",
            ],
            conductor=[
                f"{sign * n}, {a}, {_SPACE_NODE if b > size else b}, {g:.6f}"
                for n, (sign, a, b, g) in enumerate(links, 1)
            ],
            constants=[
                f"TIMEND={orbits * PERIOD}, OUTPUT={PERIOD / 2}, DTIMEI={step}",
                f"SIGMA={SIGMA:.2E}, TMPZRO={OFFSET}",
                *(f"{n}=0." for n in self.heaters),
            ],
            array=arrays,
            execution=[routine],
            variables_1=logic,
            output_calls=[f"WRITE(NUSER1,'(F10.1,3F12.5)') TIMEN, T1, T2, T{size}"],
        )

    def fortran_input(self, routine: str, step: float, orbits: int) -> str:
        counts = self.size, *map(len, self[1:]), int(routine == "FWDBCK"), step, orbits
        lines = [counts, *zip(self.capacitance, strict=True), *self.conduction, *self.radiation]
        lines += [*((node, *heats) for node, heats in self.tables.items()), *zip(self.heaters, strict=True)]
        return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def spacecraft(size: int, stiffness: float = 1.0) -> Spacecraft:
    """`stiffness` multiplies every conductance of conduction. At 1, the smallest C/ΣG is about 30 s."""
    chance, side = random.Random(1), round(math.sqrt(size))

    def conductors(pairs: list[tuple[int, int]], low: float, high: float) -> list[Link]:
        return [(a, b, round(chance.uniform(low, high), 6)) for a, b in pairs]

    def absorbed(node: int) -> list[float]:
        angles = (2 * math.pi * (k % POINTS) / POINTS + node for k in range(POINTS + 1))
        return [round(max(0.0, 38 * math.sin(angle)), 3) for angle in angles]

    neighbours = [(n, n + 1) for n in range(1, size) if n % side]
    neighbours += [(n, n + side) for n in range(1, size - side + 1)]
    conduction = conductors(neighbours, 0.2 * stiffness, stiffness)
    views = {tuple(sorted(chance.sample(range(1, size + 1), 2))) for _ in range(8 * size)}
    outside = range(1, size + 1, 4)
    radiation = conductors(sorted(views), 0.001, 0.004) + [(n, size + 1, 0.05) for n in outside]
    capacitance = [round(chance.uniform(100, 600), 3) for _ in range(size)]
    tables = {node: absorbed(node) for node in outside}
    return Spacecraft(capacitance, conduction, radiation, tables, list(range(2, size + 1, 15)))


def fortran(folder: Path, text: str, size: int, whole: bool = False) -> Callable[[], Measured]:
    """A job: spacecraft.f90 on an input. It times itself, either whole or from when it has read that."""
    program = folder / "spacecraft"
    if not program.exists():
        subprocess.run(["gfortran", "-O2", Path(__file__).with_suffix(".f90"), "-o", program], check=True)

    def work() -> Measured:
        subprocess.run([program], input=text, text=True, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        *history, began, ended = np.fromfile(folder / "history")
        return Measured(ended - (0.0 if whole else began), math.nan, np.reshape(history, (-1, size)))

    return work
