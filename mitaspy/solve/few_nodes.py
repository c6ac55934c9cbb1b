"""The heat balance of a few nodes in plain Python, which beats numpy there when G is new at every step."""

from math import inf, nan

import numpy as np

from mitaspy.deck.dialects import CONTROL
from mitaspy.solve.balance import HeatBalance

_SIGMA, _OFFSET = CONTROL["SIGMA"], CONTROL["TMPZRO"]
_MOST_EDGES, _SWEEPS = 40, (1, 2, 3, 4, 5, 6)
_LOOSE = 0.02  # the sum, over all nodes, of how far each follows the others
_FURTHEST = 0.05  # of its absolute temperature: a radiating node that moves further is past its tangent
_TOLERANCE = 1e-11  # as for Newton's method

_Edges = list[tuple[int, int]]  # the addresses of each G, and of the temperature at its other end


class FewNodes:
    """The first `count` nodes of a balance, as addresses in the state's words."""

    @classmethod
    def of(cls, balance: HeatBalance, count: int) -> "FewNodes | None":
        """None if they are too many."""
        is_few = count <= _MOST_EDGES and (balance.row < count).sum() <= _MOST_EDGES
        return cls(balance, count) if is_few else None

    def __init__(self, balance: HeatBalance, count: int) -> None:
        self._balance, self._state = balance, balance.state
        network, first = balance.state.network, balance.first
        starts = (network.layout[name].start for name in ("TEMP", "SOURCE", "CAP", "COND"))
        temperatures, sources, capacitances, conductors = starts
        self._to_capacitance = capacitances - temperatures  # from a node's T
        # A node's T and Q, the edges that conduct and that radiate, and again those that lead to the others.
        self._nodes: list[tuple[int, int, _Edges, _Edges, list[tuple[int, int, bool]]]] = [
            (temperatures + node, sources + node, [], [], []) for node in range(first, first + count)
        ]
        columns = balance.row, balance.is_radiation, network.links.conductor[balance.link], balance.other
        chosen = balance.row < count
        for row, radiates, conductor, other in zip(*(each[chosen].tolist() for each in columns), strict=True):
            (_, _, conducting, radiating, inner), edge = (
                self._nodes[row],
                (conductors + conductor, temperatures + other),
            )
            (radiating if radiates else conducting).append(edge)
            if first <= other < first + count:
                inner.append((*edge, radiates))
        self._taken_at: object = None
        self._balances: list[tuple[int, int, float, float, float]] = []  # the same T and Q; heat, ΣG and C
        self._time_constants: list[float] = []

    def _take_balances(self) -> None:
        """Finds the heat that conductors bring to each node, and its ΣG."""
        state = self._state
        if (now := (state.temperature.tobytes(), state.version())) == self._taken_at:
            return
        word, balances, time_constants = state.word, [], []
        offset, sigma = abs(word[_OFFSET]), word[_SIGMA]
        for own, source, conducting, radiating, _ in self._nodes:
            temperature, heat, total = word[own], 0.0, 0.0
            for conductor, other in conducting:
                conductance = word[conductor]
                heat += conductance * (word[other] - temperature)
                total += conductance
            for conductor, other in radiating:
                a, b = temperature + offset, word[other] + offset
                conductance = word[conductor] * sigma * (a * a + b * b) * (a + b)
                heat += conductance * (word[other] - temperature)
                total += conductance
            capacitance = word[own + self._to_capacitance]
            balances.append((own, source, heat, total, capacitance))
            time_constants.append(capacitance / total if total > 0.0 else inf)
        self._taken_at, self._balances, self._time_constants = now, balances, time_constants

    def time_constants(self) -> list[float]:
        """C/ΣG at each node."""
        self._take_balances()
        return self._time_constants

    def du_fort(self, step: float, last: list[float], scale: float) -> list[float]:
        """Moves the nodes by SNDUFR's formula, and returns the moves. `last` times `scale` came before."""
        self._take_balances()
        word = self._state.word
        moves: list[float] = []
        for own, source, heat, total, capacitance in self._balances:
            if not 0.0 < capacitance < inf:
                self._balance.check_capacitance()
            half = 0.5 * total
            heat = word[source] + heat + half * (last[len(moves)] * scale)
            moves.append(moved := heat / (capacitance / step + half or nan))
            word[own] += moved
        return moves

    def solve(self) -> tuple[int, list[float]]:
        """Balances nodes without mass to round-off, by Gauss–Seidel sweeps along each node's own tangent.

        Returns the count of sweeps, and the moves in the last. It gives up, with a count of 0 and the nodes
        as they were, unless they are near their balance and depend on each other very little.
        """
        temperature = self._balance.temperature
        start, (count, moves) = temperature.tobytes(), self._sweep()
        if not count:
            temperature[:] = np.frombuffer(start)
        return count, moves

    def _sweep(self) -> tuple[int, list[float]]:
        word = self._state.word
        offset, sigma = abs(word[_OFFSET]), word[_SIGMA]
        for count in _SWEEPS:
            moves, coupling, bends, largest, temperature = [], 0.0, 0.0, 0.0, 0.0
            for own, source, conducting, radiating, inner in self._nodes:
                temperature, heat, slope = word[own], word[source], 0.0
                for conductor, other in conducting:
                    conductance = word[conductor]
                    heat += conductance * (word[other] - temperature)
                    slope += conductance
                if radiating:
                    a, received, total = temperature + offset, 0.0, 0.0
                    for conductor, other in radiating:
                        conductance, b = word[conductor], word[other] + offset
                        received += conductance * b * b * b * b
                        total += conductance
                    emitting = total * a * a * a
                    heat += sigma * (received - emitting * a)
                    slope += 4.0 * sigma * emitting
                else:
                    a = inf
                if not (slope > 0.0 and (size := abs(moved := heat / slope)) < _FURTHEST * a):
                    return 0, []
                for conductor, other, radiates in inner:
                    b = word[other] + offset
                    coupling += abs(word[conductor] * (4.0 * sigma * b * b * b if radiates else 1.0)) / slope
                word[own] = temperature + moved
                moves.append(moved)
                bends += moved * moved / a
                if size > largest:
                    largest = size
            if not coupling < _LOOSE:
                break
            # What is left comes from the neighbours' moves, and from the curve of the fourth power.
            if 2.0 * (coupling * largest + bends) <= _TOLERANCE * (abs(temperature) + offset):
                return count, moves
        return 0, []
