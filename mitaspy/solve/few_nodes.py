"""The heat balance of a few nodes in plain Python, which beats numpy there when G is new at every step."""

from math import inf

from mitaspy.solve.balance import HeatBalance

_MOST_EDGES = 40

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

    def relax(self, allowed: float, most: int, loose: float, furthest: float) -> tuple[int, list[float]]:
        """Gauss–Seidel sweeps of nodes without mass, with radiation taken along each node's own tangent.

        They stop when none moves by more than `allowed`. Returns their count, and the moves in the last.
        The count is 0 if `most` sweeps are too few, or unless each node depends on the others by less than
        `loose`, and if it radiates, moves by less than `furthest` of its absolute temperature.
        """
        word, offset, sigma = self._state.word, self._state.offset, self._state.sigma
        for count in range(1, most + 1):
            moves, is_moving = [], False
            for own, source, conducting, radiating, inner in self._nodes:
                temperature, heat, slope, reach = word[own], word[source], 0.0, inf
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
                    emitting, reach = total * a * a * a, furthest * a
                    heat += sigma * (received - emitting * a)
                    slope += 4 * sigma * emitting
                room = loose * slope
                for conductor, other, radiates in inner:
                    b = word[other] + offset
                    room -= abs(word[conductor] * (4 * sigma * b * b * b if radiates else 1.0))
                if not (room > 0 and -reach < (moved := heat / slope) < reach):
                    return 0, []
                word[own] = temperature + moved
                moves.append(moved)
                if not -allowed <= moved <= allowed:
                    is_moving = True
            if not is_moving:
                return count, moves
        return 0, []
