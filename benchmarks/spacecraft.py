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
_ROOT_FOUND = 2
CARDS, KEEPS_ARRAY = "tables in SOURCE DATA", "a peak kept in an array"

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

    def text(self, routine: str, step: float, orbits: int, style: str = "") -> str:
        """A style is another way to write the same model: CARDS or KEEPS_ARRAY."""
        size = self.size
        links = [(1, *link) for link in self.conduction] + [(-1, *link) for link in self.radiation]
        logic = [f"D11MCY({PERIOD}, TIMEM, A{node}, 1., Q{node})" for node in self.tables]
        sources = []
        if style == CARDS:
            sources, logic = [f"CYC {node}, A{node}, 1., 0., {PERIOD}" for node in self.tables], []
        for n in self.heaters:
            logic += [f"IF (T{n} .LT. {ON_BELOW}) XK{n} = {HEATER}", f"IF (T{n} .GT. {OFF_ABOVE}) XK{n} = 0."]
            logic += [f"Q{n} = Q{n} + XK{n}"]
        arrays = []
        for node, heats in self.tables.items():
            arrays += [f"{node}", *(f"{k * PERIOD / POINTS}, {heat}" for k, heat in enumerate(heats)), "END"]
        if style == KEEPS_ARRAY:
            arrays += [f"{_SPACE_NODE}", "0.", "END"]
            logic += [f"A({_SPACE_NODE}+1) = AMAX1(A({_SPACE_NODE}+1), T1)"]
        return deck(
            node=[
                *(f"{n}, {START}, {c:.3f}" for n, c in enumerate(self.capacitance, 1)),
                f"-{_SPACE_NODE}, {SPACE}, 0.",
            ],
            source=sources,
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


def cvode(craft: Spacecraft, orbits: int, method: str, tolerance: float) -> Callable[[], np.ndarray]:
    """A job: SUNDIALS CVODE with GMRES, since sparse factors fill in. `method` is BDF or Adams.

    It finds the root of each thermostat and starts again there, and ends a step at each corner of the tables.
    """
    from scipy import sparse
    from sksundae.cvode import CVODE

    size, capacitance, interval = craft.size, np.array(craft.capacitance), PERIOD / POINTS

    def laplacian(links: list[Link]) -> sparse.csr_array:
        a, b, g = map(np.array, zip(*links, strict=True))
        joined = sparse.coo_array((g, (a - 1, b - 1)), (size + 1, size + 1))
        joined = joined + joined.T
        return sparse.csr_array(joined - sparse.diags_array(joined.sum(axis=1)))[:size]

    flows = sparse.hstack([laplacian(craft.conduction), SIGMA * laplacian(craft.radiation)])
    rates = sparse.csr_array(sparse.diags_array(1 / capacitance) @ flows)
    rates.indices, rates.indptr = rates.indices.astype(np.int32), rates.indptr.astype(np.int32)
    absorbed, heaters = np.zeros((POINTS + 1, size)), np.array(craft.heaters) - 1
    absorbed[:, np.array(list(craft.tables)) - 1] = np.transpose(list(craft.tables.values()))
    absorbed /= capacitance
    rises = np.diff(absorbed, axis=0) / interval

    def work() -> np.ndarray:
        potentials = np.repeat([SPACE + OFFSET, (SPACE + OFFSET) ** 4], size + 1)
        absolute, fourth = potentials[:size], potentials[size + 1 : -1]
        heating, set_points, corner = np.zeros(size), np.full(len(heaters), ON_BELOW), 0

        def slope(time: float, t: np.ndarray, result: np.ndarray) -> None:
            np.square(np.square(np.add(t, OFFSET, absolute), fourth), fourth)
            np.multiply(rises[corner % POINTS], time - corner * interval, result)
            result += known
            result += rates @ potentials

        def thermostats(_: float, t: np.ndarray, result: np.ndarray) -> None:
            np.subtract(t.take(heaters), set_points, result)

        accuracy = {"rtol": 1e-14, "atol": tolerance * 100, "max_num_steps": 10**6}  # the range is some 100°
        solver = CVODE(
            slope, method=method, linsolver="gmres", eventsfn=thermostats, num_events=len(heaters), **accuracy
        )
        kept, known = [np.full(size, START)], absorbed[0]
        solver.init_step(0.0, kept[0])
        for corner in range(orbits * POINTS):
            end, time = (corner + 1) * interval, -1.0
            while time < end:
                known = absorbed[corner % POINTS] + heating
                reached = solver.step(end, tstop=end)
                assert reached.success, reached.message
                time = reached.t
                if reached.status == _ROOT_FOUND:
                    switched = np.flatnonzero(reached.i_events[-1])
                    is_off = set_points[switched] == OFF_ABOVE
                    set_points[switched] = np.where(is_off, ON_BELOW, OFF_ABOVE)
                    heating[heaters[switched]] = HEATER * ~is_off / capacitance[heaters[switched]]
                    solver.init_step(time, reached.y)
            if not (corner + 1) % (POINTS // 2):
                kept.append(reached.y.copy())
        return np.array(kept)

    return work
