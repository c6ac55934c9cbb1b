"""The heat balance of a few nodes in plain Python, which beats numpy there when G is new at every step."""

from math import inf

from mitaspy.solve.balance import HeatBalance

_MOST_EDGES, _MOST_SWEEPS = 40, 6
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
        self._state, network, first = balance.state, balance.state.network, balance.first
        starts = (network.layout[name].start for name in ("TEMP", "SOURCE", "COND"))
        temperatures, sources, conductors = starts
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
        self._balances: list[tuple[float, float]] = []

    def balances(self) -> list[tuple[float, float]]:
        """The heat that conductors bring to each node, and its ΣG."""
        state = self._state
        if (now := (state.temperature.tobytes(), state.version())) == self._taken_at:
            return self._balances
        word, offset, sigma, found = state.word, state.offset, state.sigma, []
        for own, _, conducting, radiating, _ in self._nodes:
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
            found.append((heat, total))
        self._taken_at, self._balances = now, found
        return found

    def solve(self) -> tuple[int, list[float]]:
        """Balances nodes without mass to round-off, by Gauss–Seidel sweeps along each node's own tangent.

        Returns the count of sweeps, and the moves in the last. It gives up, and returns a count of 0,
        unless the nodes are near their balance and depend on each other very little.
        """
        word, offset, sigma = self._state.word, self._state.offset, self._state.sigma
        for count in range(1, _MOST_SWEEPS + 1):
            moves, coupling, bends, temperature = [], 0.0, 0.0, 0.0
            for own, source, conducting, radiating, inner in self._nodes:
                temperature, heat, slope, a = word[own], word[source], 0.0, inf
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
                    slope += 4 * sigma * emitting
                if not (slope > 0 and abs(moved := heat / slope) < _FURTHEST * a):
                    return 0, []
                for conductor, other, radiates in inner:
                    b = word[other] + offset
                    coupling += abs(word[conductor] * (4 * sigma * b * b * b if radiates else 1.0)) / slope
                word[own] = temperature + moved
                moves.append(moved)
                bends += moved * moved / a
            if not coupling < _LOOSE:
                break
            # What is left comes from the neighbours' moves, and from the curve of the fourth power.
            if 2 * (coupling * max(map(abs, moves)) + bends) <= _TOLERANCE * (abs(temperature) + offset):
                return count, moves
        return 0, []
