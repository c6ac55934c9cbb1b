"""The benchmark's decks, and the same networks as arrays for the peers."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

START, EDGE, SPACE, OFFSET = 20.0, 100.0, -270.0, 273.15
EDGE_CONDUCTANCE, HEAT, EMISSION = 0.2, 0.02, 2e-12
TABLE = np.array([[-100.0, 0.7], [0.0, 0.9], [50.0, 1.0], [100.0, 1.2], [300.0, 1.5]])
SWING, CYCLES = 30.0, 2  # of a face temperature that logic sets
PROFILE = np.array([[0.0, 100.0], [0.15, 140.0], [0.35, 140.0], [0.45, 60.0], [0.75, 90.0], [1.0, 90.0]])


def deck(title: str = "THERMAL LPCS", **blocks: list[str]) -> str:
    """A card that starts with `M ` is Fortran."""
    cards = [f"       BCD 3{title}", "       END"]
    for name, lines in blocks.items():
        body = (f"M     {line[2:]}" if line.startswith("M ") else f"           {line}" for line in lines)
        cards += [f"       BCD 3{name.replace('_', ' ').upper()}", *body, "       END"]
    return "\n".join([*cards, "       BCD 3END OF DATA", ""])


class Grid(NamedTuple):
    """Cells of unit mass and conductance, so that a plate's CSGMIN is 1/4.

    One face is warmed through a film, and a patch is heated. A `nonlinear` grid also radiates to space
    from every cell, and its conductances follow a table in temperature. The film's temperature is fixed,
    or its `drive` is a sine in VARIABLES 1 ("logic") or a profile in time ("table").
    """

    shape: tuple[int, ...]
    step: float
    steps: int = 500
    outputs: int = 10
    nonlinear: bool = False
    drive: str = ""

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    @property
    def times(self) -> np.ndarray:
        return np.linspace(0, self.step * self.steps, self.outputs + 1)

    @property
    def frequency(self) -> float:
        return round(2 * math.pi * CYCLES / (self.step * self.steps), 8)

    @property
    def profile(self) -> np.ndarray:
        return (PROFILE * (self.step * self.steps, 1)).round(6)

    def edge(self, time: float) -> float:
        if self.drive == "table":
            return np.interp(time, *self.profile.T)
        return EDGE + SWING * math.sin(self.frequency * time) * bool(self.drive)

    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        cells = np.arange(self.size).reshape(self.shape)
        ends = [(np.delete(cells, -1, axis), np.delete(cells, 0, axis)) for axis in range(len(self.shape))]
        return tuple(np.concatenate([end[side].ravel() for end in ends]) for side in (0, 1))

    def face(self) -> np.ndarray:
        return np.arange(self.size // self.shape[0])

    def patch(self) -> np.ndarray:
        middle = tuple(slice(n // 2, n // 2 + n // 5) for n in self.shape)
        return np.arange(self.size).reshape(self.shape)[middle].ravel()

    def linear_part(self) -> tuple[sparse.csr_array, np.ndarray]:
        """A and b of dT/dt = b − A·T."""
        (a, b), size = self.pairs(), self.size
        joined = sparse.coo_array((np.ones(len(a)), (a, b)), (size, size))
        joined = joined + joined.T
        film, known = np.zeros((2, size))
        film[self.face()], known[self.patch()] = EDGE_CONDUCTANCE, HEAT
        return sparse.csr_array(sparse.diags_array(joined.sum(axis=1) + film) - joined), known + film * EDGE

    def text(self, title: str = "THERMAL LPCS", constants: str = "", **logic: list[str]) -> str:
        """With a card for every node and conductor, as a mesher would write it."""
        size, (a, b) = self.size, self.pairs()
        form = "SIV {},{},{},A1,1.0" if self.nonlinear else "{},{},{},1.0"
        conductors = list(map(form.format, range(1, len(a) + 1), (a + 1).tolist(), (b + 1).tolist()))
        conductors += [f"{len(a) + n},{n},{size + 1},{EDGE_CONDUCTANCE}" for n in self.face() + 1]
        if self.nonlinear:
            conductors += [f"-{len(a) + size + n},{n},{size + 2},{EMISSION}" for n in range(1, size + 1)]
        end, edge = self.times[-1], f"-{size + 1},{EDGE},0."
        if self.drive == "table":
            edge = f"SIT -{size + 1},{EDGE},A2,0."
        elif self.drive:
            logic["variables_1"] = [f"M T{size + 1} = {EDGE} + {SWING}*SIN({self.frequency}*TIMEN)"]
        return deck(
            title,
            node=[
                *(f"{n},{START},1.0" for n in range(1, size + 1)),
                edge,
                f"-{size + 2},{SPACE},0.",
            ],
            source=[f"{n},{HEAT}" for n in self.patch() + 1],
            conductor=conductors,
            constants=[
                f"TIMEND={end}, OUTPUT={end / self.outputs}, DTIMEI={self.step}, TMPZRO={OFFSET}",
                constants,
            ],
            array=[
                "1," + ",".join(map(str, TABLE.ravel())) + ",END",
                *(["2", *(f"{x},{y}" for x, y in self.profile), "END"] * (self.drive == "table")),
            ],
            execution=["FWDBCK"],
            **logic,
        )


TO_SPACE = 2e-9


def surfaces(count: int = 1000) -> tuple[np.ndarray, np.ndarray]:
    """The conductances (upper triangle) and heat of surfaces that each see three in ten others."""
    random = np.random.default_rng(0)
    views = np.triu(random.random((count, count)) < 0.3, 1) * random.uniform(0, 1e-10, (count, count))
    return views, random.uniform(0, 100, count).round(3)


def enclosure() -> str:
    views, heat = surfaces()
    count = len(heat)
    links = [(a + 1, b + 1, views[a, b]) for a, b in np.argwhere(views).tolist()]
    links += [(n, count + 1, TO_SPACE) for n in range(1, count + 1)]
    return deck(
        node=[f"GEN 1,{count},1,{START},1.", f"-{count + 1},{SPACE},0."],
        source=[f"{n},{each}" for n, each in enumerate(heat, 1)],
        conductor=[f"-{n},{a},{b},{g:.4e}" for n, (a, b, g) in enumerate(links, 1)],
        constants=[f"TMPZRO={OFFSET}"],
        execution=["STDSTL"],
    )


RING_NODES, RING_STEP = 50, 0.1


def ring(steps: int, outputs: int = 10) -> str:
    """A ring of radiating nodes, with ten statements that set its sources at every explicit step."""
    count, end = RING_NODES, steps * RING_STEP
    return deck(
        node=[f"GEN 1,{count},1,{START},1.", f"-99,{SPACE},0."],
        conductor=[
            f"GEN 1,{count - 1},1,1,1,2,1,1.",
            f"{count},{count},1,1.",
            f"GEN -101,{count},1,1,1,99,0,1.E-10",
        ],
        constants=[f"TIMEND={end}, OUTPUT={end / outputs}, DTIMEI={RING_STEP}, TMPZRO={OFFSET}"],
        execution=["FORWRD"],
        variables_1=[
            "M ANGLE = 0.01*TIMEM",
            "M SUN = SIN(ANGLE)",
            "M IF (SUN .LT. 0.) SUN = 0.",
            "M Q1 = 20.*SUN",
            "M Q2 = 10.*SUN + 1.",
            "M Q10 = 0.1*(40. - T10)",
            "M Q20 = 5.*COS(ANGLE)**2",
            "M Q25 = 0.5*(Q1 + Q2)",
            "M Q30 = 0.05*(T1 - T30) + 2.",
            "M IF (T40 .LT. 0.) Q40 = 3.",
        ],
    )


def trade_study(nodes: int = 786, calls: int = 1264) -> str:
    """459 steady cases. Half of the look-ups set a source, and half a film conductance from a temperature."""
    random = np.random.default_rng(0)
    width = 6

    def values(*numbers: float) -> str:
        return ",".join(f"{number:.4f}" for number in numbers)

    def rows(scale: float) -> list[str]:
        return [values(y, *scale * random.uniform(0.8, 1.2, 5)) for y in np.linspace(0, 20, 6)]

    arrays = []
    for number in range(1, 41, 2):
        arrays += [f"{number},5", values(-100, 0, 100, 200, 400), *rows(0.05), "END", f"{number + 1}"]
        for z in 0, 1, 2, 3:
            arrays += [f"5,6,{z}.", values(0, 2, 4, 6, 8), *rows(3.0)]
        arrays.append("END")
    looks = [
        f"D2D1WM(T{n},XK2,A{2 * (n % 20) + 1},1.1,G{3000 + n})"
        if kind
        else f"D3DEG1(XK1,XK2,XK3,A{2 * (n % 20) + 2},Q{n})"
        for n in range(1, calls // 2 + 1)
        for kind in (0, 1)
    ]
    return deck(
        node=[f"GEN 1,{nodes - 2},1,{START},1.", f"-998,{START},0.", f"-999,{SPACE},0."],
        conductor=[
            f"GEN 1,{nodes - 3},1,1,1,2,1,1.",
            f"GEN 1001,{nodes - 2 - width},1,1,1,{1 + width},1,.5",
            f"GEN -2001,{nodes - 2},1,1,1,999,0,2.E-10",
            f"GEN 3001,{nodes - 2},1,1,1,998,0,.05",
        ],
        constants=[f"TMPZRO={OFFSET}, 1=0., 2=0., 3=0."],
        array=arrays,
        execution=[
            "M DO I=0,8",
            "M DO J=0,16",
            "M DO K=0,2",
            "M XK1=I",
            "M XK2=J+.5",
            "M XK3=K+.3",
            "SNDSNR",
            *["M ENDDO"] * 3,
        ],
        variables_1=looks,
    )
