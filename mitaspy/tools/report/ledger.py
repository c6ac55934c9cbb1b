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


class Ledger(Observer):
    """An observer of the heat in all of a run's transients, and in its last steady state."""

    follows_steps = True

    def __init__(self, model: Model) -> None:
        network = model.network
        self._point, self._free, self._diffusion = State(network), network.free, network.diffusion
        self.transient, self._step = self._empty(), self._empty()
        self.steady: Account | None = None
        self.duration = self._length = 0.0
        self.steady_states = 0
        self.switches = SwitchLog(model)
        self.last = self._point  # the run's own state, once it has one

    def _empty(self) -> Account:
        return Account(np.zeros(self._free), np.zeros(len(self._point.network.links.a)), np.zeros(self._free))

    def begin(self, view: StateView) -> None:
        self.last = view.system.state

    def solved(self, view: StateView, step: Step) -> None:
        point, diffusion = self._point, self._diffusion
        self._step, self._length = self._empty(), step.length
        source, carried, stored = self._step
        for weight, words in step.quadrature.points(step.start):
            point.store(slice(len(words)), words)
            source += weight * step.length * point.source[: self._free]
            carried -= weight * step.length * point.flows()
            stored[:diffusion] += weight * point.capacitance[:diffusion]
        stored *= view.temperature[: self._free] - step.start

    def step(self, view: StateView) -> None:
        if self._length > 0:
            self.switches.look(self._step.source / self._length, self.duration, self.transient.source)
        for total, part in zip(self.transient, self._step, strict=True):
            total += part
        self.duration += self._length

    def settled(self, view: StateView, result: SteadyResult) -> None:
        self.steady = Account(view.source[: self._free].copy(), view.heat_flows(), np.zeros(self._free))
        self.steady_states += 1

    def heaters(self) -> list[Heater]:
        return self.switches.heaters(self.duration, self.transient.source)
