"""Adds up the heat of every source, conductor and node, by each scheme's own quadrature."""

from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.executor import Model, Observer, StateView
from mitaspy.executor.observer import Step
from mitaspy.network.state import State
from mitaspy.solve.steady import SteadyResult
from mitaspy.tools.report.heaters import Heater, SwitchLog


class Account(NamedTuple):
    """Heat over a time, or heat per unit time in a steady state."""

    source: FloatArray  # into each free node
    carried: FloatArray  # by each link, from its first node to its second
    stored: FloatArray  # in each free node
    held: FloatArray  # given by each free node while HTRNOD or DRPMOD holds it, as a boundary would


class Ledger(Observer):
    """An observer of the heat in all of a run's transients, and in its last steady state."""

    follows_steps = True

    def __init__(self, model: Model) -> None:
        network = model.network
        self._point, self._free, self._diffusion = State(network), network.free, network.diffusion
        self._links = network.links  # as on input
        self.transient, self._step = self._empty(), self._empty()
        self.steady: Account | None = None
        self.duration = self._length = 0.0
        self.steady_states = 0
        self.switches = SwitchLog(model)
        self.last = self._point  # the run's own state, once it has one

    def _empty(self) -> Account:
        source, stored, held = np.zeros((3, self._free))
        return Account(source, np.zeros(len(self._links.a)), stored, held)

    def _held(self, carried: FloatArray) -> FloatArray:
        """What leaves each free node by the links that no longer act on it."""
        links, now, given = self._links, self.last.network.links, np.zeros(len(self.last.temperature))
        if now is not links:
            given += np.bincount(links.a, carried * (links.acts_on_a & ~now.acts_on_a), len(given))
            given -= np.bincount(links.b, carried * (links.acts_on_b & ~now.acts_on_b), len(given))
        return given[: self._free]

    def begin(self, view: StateView) -> None:
        self.last = view.system.state

    def solved(self, view: StateView, step: Step) -> None:
        point, diffusion = self._point, self._diffusion
        self._step, self._length = self._empty(), step.length
        source, carried, stored, held = self._step
        if point.network.links is not self.last.network.links:
            point.reconnect(self.last.network.links)
        for weight, words in step.quadrature.points(step.start):
            point.store(slice(len(words)), words)
            source += weight * step.length * point.source[: self._free]
            carried -= weight * step.length * point.flows()
            stored[:diffusion] += weight * point.capacitance[:diffusion]
        stored *= view.temperature[: self._free] - step.start
        held += self._held(carried)

    def step(self, view: StateView) -> None:
        if self._length > 0:
            self.switches.look(self._step.source / self._length, self.duration, self.transient.source)
        for total, part in zip(self.transient, self._step, strict=True):
            total += part
        self.duration += self._length

    def settled(self, view: StateView, result: SteadyResult) -> None:
        source, carried = view.source[: self._free].copy(), view.heat_flows()
        self.steady = Account(source, carried, np.zeros(self._free), self._held(carried))
        self.steady_states += 1

    def heaters(self) -> list[Heater]:
        return self.switches.heaters(self.duration, self.transient.source)
