"""The functions by which a HEADER deck's logic finds its way in storage. Positions are the original's."""

from collections.abc import Callable
from functools import cache

import numpy as np

from mitaspy.arrays import IntArray
from mitaspy.deck.dialects import SUBMODEL_STRIDE
from mitaspy.deck.header.expressions import least
from mitaspy.logic.intrinsics import Intrinsic
from mitaspy.logic.operators import Fault
from mitaspy.network.network import Network
from mitaspy.network.submodels import original_order

_MANY = 10_000


def header_functions(network: Network, name_length: int) -> dict[str, Intrinsic]:
    """Those with a blank in their names are for generated statements only."""
    names, nodes = network.nodes.submodels, network.nodes

    @cache
    def order(letter: str) -> IntArray:
        return original_order(network, letter)

    @cache
    def places(letter: str) -> IntArray:
        return order(letter).argsort()

    def stored(letter: str, place: float) -> int:
        if not 1 <= place <= len(order(letter)):
            noun = network.numbering(letter).noun
            raise Fault(f"there is no {noun} at position {place:g} of storage", "bad-subscript")
        return int(order(letter)[int(place) - 1])

    def submodel_or_0(text: str) -> float:
        return names.index(given) + 1.0 if (given := text.strip().upper()) in names else 0.0

    def submodel(text: str) -> float:
        if not (place := submodel_or_0(text)):
            raise Fault(f"there is no submodel {text.strip()[:40]}", "unknown-submodel")
        return place

    def named(place: float) -> str:
        if not 1 <= place <= len(names):
            raise Fault(f"there is no submodel at position {place:g}", "bad-subscript")
        return names[int(place) - 1]

    def finder(letter: str) -> Callable[[float, float], float]:
        numbering = network.numbering(letter)

        def find(owner: float, number: float) -> float:
            """A negative number asks without insisting."""
            own = f"{named(owner)}.{min(abs(int(number)), SUBMODEL_STRIDE)}"
            if (position := numbering.find(own)) is None:
                if number < 0:
                    return 0.0
                raise Fault(f"there is no {numbering.noun} {own}", "bad-subscript", numbering.nearest(own))
            if letter == "A":
                return float(network.array_addresses[position] - network.layout["ARRAY"].start + 1)
            return float(places(letter)[position] + 1)

        return find

    def conductors_in(place: float) -> float:
        return float(np.count_nonzero(network.conductors.owners == names.index(named(place))))

    def owner(place: float) -> str:
        return names[int(nodes.owners[stored("T", place)])]

    return {
        "SUBMODEL": Intrinsic(submodel, "integer", "character"),
        "SUBMODEL OR 0": Intrinsic(submodel_or_0, "integer", "character"),
        "NODE AT": Intrinsic(lambda place: stored("T", place) + 1.0, "integer"),
        "CONDUCTOR AT": Intrinsic(lambda place: stored("G", place) + 1.0, "integer"),
        "LEAST OF": Intrinsic(least, "real", most=_MANY),
        "INTNOD": Intrinsic(finder("T"), "integer", least=2, most=2),
        "INTCON": Intrinsic(finder("G"), "integer", least=2, most=2),
        "ARRAY OF": Intrinsic(finder("A"), "integer", least=2, most=2),
        "NDNAM": Intrinsic(lambda place: owner(place).ljust(name_length), "character"),
        "NDINT": Intrinsic(lambda place: float(nodes.numbers[stored("T", place)]), "integer"),
        "NMOD": Intrinsic(lambda place: named(place).ljust(name_length), "character"),
        "NCTOT": Intrinsic(conductors_in, "integer"),
    }
