"""Solves weight·(T − anchor) = net(T) + carried to round-off, by a safeguarded Newton method.

Implicit steps, the balance of arithmetic nodes and the steady state are all this one equation.
Factors are kept until the iterations that they waste would have paid for new ones.
"""

import numpy as np

from mitaspy.arrays import FloatArray, IntArray, max_norm
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.errors import SolveError
from mitaspy.solve.floating import FloatingNodes, find_floating
from mitaspy.solve.linear.matrices import SingularError
from mitaspy.solve.nonlinear.jacobian import Linearisation

_TOLERANCE = 1e-11  # of the last correction, as a share of the largest temperature
_NOISE = 1e-7  # corrections this small that have stopped shrinking are rounding error
_SLOW = 0.3  # old factors must shrink each correction to this share of the last
_MOST_ITERATIONS = 300
_PATIENCE = 40  # iterations after which radiating nodes are reined in harder
_KEPT = 3  # a run has a few step lengths: the usual one, and those that land on outputs
_LARGE = 200_000  # nodes beyond which one set of factors is memory enough


class Equations:
    """Works on the state's temperatures in place. Nodes that nothing anchors are listed in `floating`."""

    def __init__(self, balance: HeatBalance) -> None:
        self.balance = balance
        self.weightless = np.zeros(balance.size)
        self.floating = find_floating(balance, np.ones(balance.size, np.bool_))
        self.factorisations = 0
        self.iterations = 0  # of the last solve
        self.correction = self.weightless  # its last one
        self._shape = b""
        self._kept: list[Linearisation] = []
        self._exact: Linearisation | None = None

    def solve(
        self, weight: FloatArray, anchor: FloatArray | None = None, repeat: FloatArray | None = None
    ) -> None:
        """`anchor` defaults to the present temperatures, and carried is `repeat` times their net heat.

        Give the same `weight` array again for as long as its values hold, and never change it in place.
        """
        balance, exact = self.balance, self._exact
        if exact and exact.weight is weight and exact.conductance is balance.conductance:
            heat = balance.quick_net()  # the equations are linear and well conditioned: one solve does it
            if repeat is not None:
                heat += repeat * heat
            if anchor is not None:
                heat += weight * (anchor - balance.temperature)
            balance.temperature += exact.correction(heat)
            self.iterations, self.correction = 1, self.weightless
        elif balance.size:
            start = balance.temperature.copy()
            net = balance.net()
            carried = None if repeat is None else repeat * net
            anchor = start if anchor is None else anchor
            self.iterations = 0
            try:
                self._iterate(weight, anchor, carried, net)
            except SolveError as trouble:
                if not balance.radiates or trouble.cause == "not-finite":
                    raise
                self._start_hot(start)
                self._iterate(weight, anchor, carried, balance.net())
            for _ in range(_PATIENCE if len(self.floating.pins) else 0):
                if not self._restore_energy(start):
                    break
                self._iterate(weight, anchor, carried, balance.net())

    def linearised(
        self, weight: FloatArray, heat: FloatArray, instead_of: Linearisation | None = None
    ) -> Linearisation:
        """Factors for a caller that iterates by itself: kept ones if they suit, or new ones."""
        kept = None if instead_of else self._recall(weight)
        return kept or self._linearise(weight, heat, instead_of, None, first=False)

    def find_floating(self, weight: FloatArray) -> FloatingNodes:
        """Brings `floating` up to date. It becomes a new object only if the network's shape has changed."""
        anchored = weight != 0
        shape = anchored.tobytes() + (self.balance.conductance != 0).tobytes()
        if shape != self._shape:
            self._shape, self.floating = shape, find_floating(self.balance, anchored)
        return self.floating

    def check_groups(self) -> None:
        """After a solve, refuses a floating group whose heat has nowhere to go."""
        balance, floating = self.balance, self.floating
        if len(floating.pins):
            given = floating.sums(np.abs(balance.source[floating.members]))
            left = np.abs(floating.sums(balance.net()[floating.members]))
            for group in np.flatnonzero((given > 0) & (left > 1e-6 * given)):
                raise SolveError("no-balance", floating.members[floating.group == group] + balance.first)

    def _iterate(
        self, weight: FloatArray, anchor: FloatArray, carried: FloatArray | None, net: FloatArray
    ) -> None:
        balance, temperature = self.balance, self.balance.temperature

        def residual(net: FloatArray) -> FloatArray:
            if weight is not self.weightless:
                net = net + weight * (anchor - temperature)
            return net if carried is None else net + carried

        heat, linear = residual(net), self._recall(weight)
        if linear is None and not heat.any():
            self.find_floating(weight)
            self.correction = self.weightless
            return
        previous, scale, sinking = np.inf, np.inf, None
        for count in range(1, _MOST_ITERATIONS + 1):
            fresh = linear is None
            if linear is not None:
                correction = linear.correction(heat)
                size = max_norm(correction)
                fresh = not size <= _SLOW * previous and not size <= _TOLERANCE * self._scale(anchor)
            if fresh or linear is None:
                linear = self._linearise(weight, heat, linear, sinking, first=linear is None or count == 2)
                if linear.moved:
                    heat = residual(balance.net())
                correction = linear.correction(heat)
                size = max_norm(correction)
            if not size < np.inf:
                raise SolveError("not-finite", self._worst(heat))
            sinking = linear.move(correction, size, 2.0 if count < _PATIENCE else 1.25)
            self.iterations, self.correction = self.iterations + 1, correction
            stalled = fresh and size > 0.5 * previous
            if size <= _NOISE * scale:
                scale = self._scale(anchor)
                if size <= (_NOISE if stalled else _TOLERANCE) * scale:
                    linear.wasted += max(count - (3 if balance.radiates else 2), 0) * (not fresh)
                    return
            heat, previous = residual(balance.net()), size
        if sinking is not None:
            raise SolveError("below-absolute-zero", sinking)
        raise SolveError("no-convergence", self._worst(self.correction))

    def _start_hot(self, start: FloatArray) -> None:
        """From a cold start, a node with a heat sink can be driven to zero before its supply warms up."""
        balance, held = self.balance, np.append(self.floating.unconnected, self.floating.pins)
        balance.temperature[:] = 4 * balance.radiative_scale() - balance.state.offset
        balance.temperature[held] = start[held]
        self._kept = []

    def _scale(self, start: FloatArray) -> float:
        """The size of the temperatures. The start has a small share, since the answer may be all zeros."""
        state = self.balance.state
        offset = state.offset if self.balance.radiates else 0.0
        return max_norm(state.temperature) + offset + 1e-4 * max_norm(start)

    def _worst(self, values: FloatArray) -> list[int]:
        return [int(np.abs(values).argmax()) + self.balance.first]

    def _recall(self, weight: FloatArray) -> Linearisation | None:
        """The kept factors that suit best: exact ones, or else near ones that still pay their way."""
        self._exact = None
        found = next((kept for kept in self._kept if kept.adopt(weight)), None)
        if found is None:
            found = next((kept for kept in self._kept if kept.serves(weight)), None)
            if found is not None and not self.balance.radiates:
                found.wasted += 1  # even a quick iteration is slower than one exact solve
        if found is not None:
            self._use(found)
        return found

    def _use(self, linear: Linearisation) -> None:
        others = [kept for kept in self._kept if kept is not linear]
        self._kept = [linear, *others[: _KEPT - 1]] if linear.reusable else others
        self._exact = linear if linear.needs_no_iteration else None
        if linear.floating is not self.floating:
            self.floating, self._shape = linear.floating, b""

    def _linearise(
        self,
        weight: FloatArray,
        heat: FloatArray,
        old: Linearisation | None,
        sinking: IntArray | None,
        *,
        first: bool,
    ) -> Linearisation:
        if not np.isfinite(heat).all():
            raise SolveError("not-finite", self._worst(heat))
        spare = self.balance.size <= _LARGE
        self._kept = [kept for kept in self._kept if spare and kept is not old and not kept.is_outdated()]
        self.factorisations += 1
        try:
            linear = Linearisation(self.balance, weight, self.find_floating(weight), restart=first)
        except SingularError:
            if sinking is not None:
                raise SolveError("below-absolute-zero", sinking) from None
            raise SolveError("singular-network", self._suspects()) from None
        self._use(linear)
        return linear

    def _suspects(self) -> IntArray:
        """The nodes of negative conductors, or else of the one that swamps the others."""
        balance = self.balance
        conductance = balance.linearised()
        negative = conductance < 0
        chosen = negative if negative.any() else conductance == conductance.max(initial=0.0)
        return np.unique(balance.row[chosen] + balance.first)

    def _restore_energy(self, start: FloatArray) -> bool:
        """Shifts each floating group back to the heat that it held. False if none needs it."""
        balance, floating = self.balance, self.floating
        places = floating.members + balance.first
        mass = np.where(places < balance.state.network.diffusion, balance.state.capacitance[places], 0.0)
        mass[(floating.sums(mass) <= 0)[floating.group]] = 1.0  # a massless group keeps its mean temperature
        shift = floating.sums(mass * (start - balance.temperature)[floating.members]) / floating.sums(mass)
        balance.temperature[floating.members] += shift[floating.group]
        return max_norm(shift) > _TOLERANCE * self._scale(start)
