"""Finds the sources that logic switches on and off, from the jumps in each node's Q."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.executor import Model
from mitaspy.logic import Quantity, ir

_SUDDEN = 8.0  # how many times greater a jump is than the smooth change in the step before or after it
_ROUND_OFF = 1e-9
_ALIKE = 1.25  # the greatest ratio between the jumps of one heater that shares its node with other loads
_MOST_JUMPS = 1_000_000


class Jump(NamedTuple):
    """A sudden change of one node's Q."""

    time: float  # that the transients have run
    before: float
    after: float
    energy: float  # that the node's sources have given by then

    @property
    def size(self) -> float:
        return self.after - self.before


class Heater(NamedTuple):
    """A switched source. One that is spread over several nodes switches them all at the same times."""

    nodes: tuple[int, ...]  # positions
    periods: tuple[tuple[float, float], ...]  # when it was on, in the time that the transients have run
    energy: float
    is_exact: bool  # false where other loads on its nodes vary, so that its power is judged from its jumps

    @property
    def time_on(self) -> float:
        return sum(end - start for start, end in self.periods)


class SwitchLog:
    """A log of the jumps in Q. A change is judged one step late, when both its neighbours are known."""

    def __init__(self, model: Model) -> None:
        self._model, self.is_full = model, False
        self._watches = model.program.effects().writes(Quantity.SOURCE)
        self._jumps: dict[int, list[Jump]] = defaultdict(list)
        self._count, self._time = 0, 0.0
        self._source: FloatArray | None = None
        self._earlier = self._change = self._energy = np.zeros(model.network.free)
        self._is_quiet = True

    def look(self, source: FloatArray, time: float, energy: FloatArray) -> None:
        """Takes each free node's mean Q in the step from `time`, and what it has given until then."""
        if self._source is None:
            self._source = source
        if not self._watches or self.is_full:
            return
        change = source - self._source
        change[np.abs(change) <= _ROUND_OFF * np.abs(source)] = 0.0
        if not self._is_quiet:
            self._judge(self._source, change)
        self._earlier, self._change, self._source, self._time = self._change, change, source, time
        self._is_quiet = not change.any()
        if not self._is_quiet:
            self._energy = energy.copy()

    def _judge(self, source: FloatArray, later: FloatArray) -> None:
        change, size = self._change, np.abs(self._change)
        # A neighbour is either small, or the other edge of a pulse that lasts one step.
        smooth = [np.minimum(np.abs(other), np.abs(other + change)) for other in (self._earlier, later)]
        is_sudden = size > _SUDDEN * np.maximum(*smooth)
        drift = sum(
            np.where(size > _SUDDEN * np.abs(other), other / 2, 0.0) for other in (self._earlier, later)
        )
        change = change - drift  # less what the other loads did in that step
        for at in np.flatnonzero(is_sudden).tolist():
            after = float(source[at])
            self._jumps[at].append(
                Jump(self._time, after - float(change[at]), after, float(self._energy[at]))
            )
            self._count += 1
        self.is_full = self._count > _MOST_JUMPS

    def heaters(self, duration: float, energy: FloatArray) -> list[Heater]:
        """`energy` is what each node's sources gave in all. Call it once, when the run has ended."""
        if self._source is None or self.is_full:
            return []
        self._judge(self._source, np.zeros_like(self._source))
        thermostats = thermostat_nodes(self._model)
        alike: dict[object, list[Heater]] = defaultdict(list)
        for at, jumps in sorted(self._jumps.items()):
            end = Jump(duration, float(self._source[at]), float(self._source[at]), float(energy[at]))
            for heater in _heaters_of(at, jumps, end):  # two thermostats are two heaters, even if in step
                alike[heater.periods, at if at in thermostats else -1].append(heater)
        found = [
            Heater(
                tuple(part.nodes[0] for part in parts),
                parts[0].periods,
                sum(part.energy for part in parts),
                all(part.is_exact for part in parts),
            )
            for parts in alike.values()
        ]
        network = self._model.network
        others = _otherwise_heated(self._model) if thermostats else set()
        for at in sorted(thermostats - self._jumps.keys()):  # they never switched
            own = float(energy[at] - duration * network.words[network.layout["BASE"]][at])
            is_on = abs(own) > _ROUND_OFF * abs(float(energy[at]))
            if not (is_on and at in others):
                found.append(Heater((at,), ((0.0, duration),) * is_on, own * is_on, True))
        return sorted(found)


def _otherwise_heated(model: Model) -> set[int]:
    """Positions of the nodes whose Q a table or an assignment sets."""
    assignments = (each.target for each in _operations(model) if isinstance(each, ir.Assign))
    addresses = [target.address for target in assignments if isinstance(target, ir.Place)]
    addresses += [at for varying in model.network.varying for at in varying.target.tolist()]
    return {at - model.network.layout["SOURCE"].start for at in addresses if at is not None}


def _operations(model: Model) -> Iterator[object]:
    waiting = [each.operation for routine in model.program.routines.values() for each in routine.code]
    for operation in waiting:
        if isinstance(operation, ir.LookUps):
            waiting += [call.operation for call in operation.calls]
        elif isinstance(operation, ir.When):
            waiting.append(operation.action)
        else:
            yield operation


def thermostat_nodes(model: Model) -> set[int]:
    """Positions of the free nodes whose Q is the result of a library thermostat."""
    first = model.network.layout["SOURCE"].start
    calls = (each for each in _operations(model) if isinstance(each, ir.CallLibrary))
    results = (call.arguments[-1][0].address for call in calls if call.routine.name == "TRMSTD")
    return {at - first for at in results if at is not None and 0 <= at - first < model.network.free}


def _heaters_of(node: int, jumps: list[Jump], end: Jump) -> Iterator[Heater]:
    """One heater, if Q always returns to one level. Otherwise one for each size of jump that alternates."""
    if _alternate(jumps):
        start = Jump(0.0, jumps[0].before, jumps[0].before, 0.0)
        stretches = list(pairwise([start, *jumps, end]))
        # It is off at the level nearer to zero, so that a cooler counts as a heater of negative power.
        starts_on = abs(jumps[0].before) > abs(jumps[0].after)
        on, off = stretches[not starts_on :: 2], stretches[starts_on::2]
        levels = [level for first, last in off for level in (first.after, last.before)]
        levels += [
            (b.energy - a.energy) / (b.time - a.time) for a, b in off if b.time - a.time > 1e-3 * end.time
        ]
        if np.ptp(levels) <= 1e-6 * abs(jumps[0].size):
            periods = tuple((first.time, last.time) for first, last in on)
            energy = sum(b.energy - a.energy - levels[0] * (b.time - a.time) for a, b in on)
            yield Heater((node,), periods, energy, True)
            return
    by_size: list[list[Jump]] = []
    for jump in sorted(jumps, key=lambda jump: abs(jump.size)):
        if not by_size or abs(jump.size) > _ALIKE * abs(by_size[-1][0].size):
            by_size.append([])
        by_size[-1].append(jump)
    for like in map(sorted, by_size):
        if _alternate(like) and (len(like) > 1 or len(jumps) == 1):
            edges = [0.0] * (like[0].size < 0) + [jump.time for jump in like] + [end.time]
            heater = Heater((node,), tuple(zip(edges[::2], edges[1::2], strict=False)), 0.0, False)
            yield heater._replace(energy=float(np.mean([abs(jump.size) for jump in like])) * heater.time_on)


def _alternate(jumps: list[Jump]) -> bool:
    return all(first.size * second.size < 0 for first, second in pairwise(jumps))
