"""Seeded decks as engineers write them: 1 to 50 nodes, with any mix of the parts in `parts.py`."""

import random

from engineered.parts import PARTS
from networks import deck_text

SINK, SPACE, OFFSET, SIGMA = -20.0, -270.0, 273.15, 5.67e-8


class Model:
    """Nodes count from 0. The sink is node `size`, and space the one after."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        size = self.size = rng.choice([1, 1, 2, 2, 3, 3, 5, 5, 8, 12, 20, 50])
        self.end, self.step = 3000.0, rng.choice([2.0, 5.0, 5.0, 10.0, 25.0, 50.0])
        self.output = rng.choice([50.0, 100.0, 300.0])
        self.start = [round(rng.uniform(10, 30), 1) for _ in range(size)]
        self.mass = [round(10 ** rng.uniform(2, 3.2), 1) for _ in range(size)]
        self.links = [(n, rng.randrange(n), round(10 ** rng.uniform(-0.5, 0.7), 2)) for n in range(1, size)]
        self.links += [
            (n, size, round(rng.uniform(0.2, 1), 2)) for n in range(size) if not n or rng.random() < 0.4
        ]
        self.is_stiff = size > 1 and rng.random() < 0.2
        if self.is_stiff:
            self.mass[-1] = 0.05
        self.joints = [self.links[0]] * (rng.random() < 0.2)  # two conductors with a massless node between
        self.radiation = []
        if rng.random() < 0.5:
            self.radiation = [(n, size + 1, round(rng.uniform(0.01, 0.08), 3)) for n in range(0, size, 3)]
            self.radiation += [(n, n - 1, round(rng.uniform(0.01, 0.1), 3)) for n in range(1, size, 2)]
        loop, flow = rng.sample(range(size), min(size, 6)), round(rng.uniform(1, 5), 1)
        has_loop = size > 2 and rng.random() < 0.3
        self.flows = [(a, b, flow) for a, b in zip(loop, [*loop[1:], loop[0]], strict=True) if has_loop]
        self.melts = None  # node 0's table of C: a peak that holds its latent heat
        if rng.random() < 0.25:
            low, width, base = round(rng.uniform(0, 15), 1), rng.choice([0.1, 0.5, 2.0]), self.mass[0]
            peak = round(base * (1 + rng.uniform(5, 30) / width), 0)
            self.melts = [(low, base), (low + width / 2, peak), (low + width, base)]
        self.common = []
        count = rng.choice([1, 1, 2, 2, 3, 4])
        self.parts = [rng.choice(PARTS)(rng, self, n) for n in range(1, count + 1)]
        self.is_sampled = any(part.is_sampled for part in self.parts)
        is_stable = (
            not self.is_stiff and self.step * max(self._total(n) / self.mass[n] for n in range(size)) < 0.9
        )
        self.routine = rng.choice(["FWDBCK", "FWDBCK", "CNBACK", *["FORWRD", "SNDUFR"] * is_stable])

    def _total(self, node):
        radiation = [(a, b, 7 * area) for a, b, area in self.radiation]
        return sum(g for *ends, g in self.links + self.flows + radiation if node in ends)

    def neighbour(self, node):
        return next((a + b - node for a, b, _ in self.links if node in (a, b) and b < self.size), node)

    def holding_power(self, node):
        """Roughly what keeps it at 10 degrees."""
        return 30 * min(self._total(node), 1.5)

    def text(self, *, renumbered=False):
        size = self.size
        nodes = [f"{n + 1},{t},{c}" for n, (t, c) in enumerate(zip(self.start, self.mass, strict=True))]
        arrays = [card for part in self.parts for card in part.arrays]
        if self.melts:
            nodes[0] = f"SIV 1,{self.start[0]},A99,1."
            arrays += ["99", *(f"{x},{c}" for x, c in self.melts), "END"]
        nodes += [f"-{size + 1},{SINK},0.", f"-{size + 2},{SPACE},0."]
        links = [f"{a + 1},{b + 1},{g}" for a, b, g in self.links[len(self.joints) :]]
        for a, b, g in self.joints:
            ends = [*self.start, SINK]
            nodes.append(f"90,{(ends[a] + ends[b]) / 2},-1.")
            links += [f"{a + 1},90,{2 * g}", f"90,{b + 1},{2 * g}"]
        links += [f"-{a + 1},{b + 1},{g}" for a, b, g in self.flows]
        conductors = [f"{k},{link}" for k, link in enumerate(links, 1)]
        conductors += [f"-{k},{a + 1},{b + 1},{g}" for k, (a, b, g) in enumerate(self.radiation, 500)]
        common = [f"M COMMON /STATE/ {','.join(self.common)}"] * bool(self.common)
        blocks = {
            "nodes": nodes[::-1] if renumbered else nodes,
            "sources": [card for part in self.parts for card in part.sources],
            "conductors": conductors[::-1] if renumbered else conductors,
            "constants": [
                f"TIMEND={self.end},OUTPUT={self.output},DTIMEI={self.step}",
                f"SIGMA={SIGMA:.2E},TMPZRO={OFFSET}",
            ],
            "arrays": arrays,
            "execution": [self.routine],
            "variables_1": common + [card for part in self.parts for card in part.variables_1],
            "variables_2": common + [card for part in self.parts for card in part.variables_2],
            "output": ["TPRINT"],
        }
        routines = "".join(f"      {card}\n" for part in self.parts for card in part.subroutines)
        more = f"       BCD 3SUBROUTINE\n{routines}       END\n" * bool(routines)
        lines = deck_text(more=more, **{name: cards for name, cards in blocks.items() if cards}).split("\n")
        return "\n".join(_labelled(line) for line in lines)


def _labelled(card):
    """`12:X=1.` is an M card with the label 12."""
    label, colon, statement = card.strip().partition(":")
    return f"M{label:>4} {statement}" if colon else card
