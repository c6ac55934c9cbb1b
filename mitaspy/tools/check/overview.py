"""The few figures by which an engineer sizes up a deck."""

from typing import NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray
from mitaspy.tools.check.start import Start
from mitaspy.tools.check.steps import Least, Step, first_steps, least_time_constant


class Overview(NamedTuple):
    nodes: dict[str, int]  # by kind
    conductors: dict[str, int]
    one_way: int
    sources: int  # the nodes that SOURCE DATA heats
    routines: tuple[str, ...]
    least: Least | None
    steps: list[Step]
    logic_changes_values: bool  # whether the run's CSGMIN and step may differ from these


def has_source(start: Start) -> BoolArray:
    return np.asarray((start.state.constant_source != 0) | start.by_table[start.network.layout["SOURCE"]])


def overview(start: Start) -> Overview:
    network, links, least = start.network, start.network.links, least_time_constant(start)
    radiation, one_way = (
        int(np.count_nonzero(np.bincount(links.conductor[chosen])))
        for chosen in (links.radiates, ~(links.a_feels & links.b_feels))
    )
    return Overview(
        nodes={
            "diffusion": network.diffusion,
            "arithmetic": network.free - network.diffusion,
            "boundary": len(network.nodes) - network.free,
        },
        conductors={"linear": len(network.conductors) - radiation, "radiation": radiation},
        one_way=one_way,
        sources=int(has_source(start).sum()),
        routines=tuple(dict.fromkeys(name for name, _ in start.model.program.solver_calls)),
        least=least,
        steps=first_steps(start, least),
        logic_changes_values=start.logic_sets("COND", "CAP", "DTIMEI", "DTIMEH", "CSGFAC"),
    )
