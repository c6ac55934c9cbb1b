"""Gauss–Seidel sweeps of a few nodes without mass, with radiation taken along each node's own tangent."""

from mitaspy.solve.balance import HeatBalance

MOST_EDGES = 48  # up to which a sweep in plain Python beats numpy

_Edges = list[tuple[int, int]]  # the addresses of each G, and of the temperature at its other end


class NodeSweeper:
    """A sweeper that works on the state's own words, so that a new G costs it nothing."""

    def __init__(self, balance: HeatBalance, furthest: float) -> None:
        """`furthest` is the share of its absolute temperature by which a radiating node may move at once."""
        self._state, self._furthest, network = balance.state, furthest, balance.state.network
        temperatures, sources, conductors = (network.layout[name].start for name in ("TEMP", "SOURCE", "COND"))
        self._nodes: list[tuple[int, int, int, _Edges, _Edges]] = [
            (place, temperatures + balance.first + place, sources + balance.first + place, [], [])
            for place in range(balance.size)
        ]
        columns = balance.row, balance.is_radiation, network.links.conductor[balance.link], balance.other
        for row, radiates, conductor, other in zip(*(each.tolist() for each in columns), strict=True):
            *_, conducting, radiating = self._nodes[row]
            (radiating if radiates else conducting).append((conductors + conductor, temperatures + other))
        self.change = [0.0] * balance.size  # in the last sweep

    def relax(self, allowed: float, most: int) -> int:
        """Sweeps until no node moves by more than `allowed`, and returns the count.

        It gives up, and returns 0, after `most` of them, or at a node whose tangent cannot be trusted.
        """
        word, offset, sigma, change = self._state.word, self._state.offset, self._state.sigma, self.change
        for count in range(1, most + 1):
            is_moving = False
            for place, own, source, conducting, radiating in self._nodes:
                temperature, heat, slope, reach = word[own], word[source], 0.0, 1e300
                for conductor, other in conducting:
                    conductance = word[conductor]
                    heat += conductance * (word[other] - temperature)
                    slope += conductance
                if radiating:
                    absolute, received, total = temperature + offset, 0.0, 0.0
                    for conductor, other in radiating:
                        conductance, far = word[conductor], word[other] + offset
                        received += conductance * far * far * far * far
                        total += conductance
                    emitting, reach = total * absolute * absolute * absolute, self._furthest * absolute
                    heat += sigma * (received - emitting * absolute)
                    slope += 4 * sigma * emitting
                if not (slope > 0 and -reach < (moved := heat / slope) < reach):
                    return 0
                word[own], change[place] = temperature + moved, moved
                if not -allowed <= moved <= allowed:
                    is_moving = True
            if not is_moving:
                return count
        return 0
