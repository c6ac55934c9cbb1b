"""Newton's method for C·(T − history)/step = net(T) + explicit.

Implicit steps, the balance of arithmetic nodes and the steady state are all this one equation; the last two
have an infinite step. It is the modified method (Kelley, Solving Nonlinear Equations with Newton's Method,
2003): factors are kept until the iterations that they waste would have paid for new ones.
"""

import numpy as np

from mitaspy.arrays import FloatArray, IntArray, max_norm
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.errors import SolveError
from mitaspy.solve.floating import FloatingNodes, find_floating
from mitaspy.solve.linear.matrices import SingularError
from mitaspy.solve.nonlinear.jacobian import Jacobian

_TOLERANCE = 1e-11  # of the last correction, as a share of the largest temperature
_NOISE = 1e-7  # corrections this small that have stopped shrinking are rounding error
_SLOW = 0.3  # old factors must shrink each correction to this share of the last
_MOST_ITERATIONS = 300
_PATIENCE = 40  # iterations after which radiating nodes are reined in harder
_KEPT = 3  # a run has a few step lengths: the usual one, and those that land on outputs
_LARGE = 200_000  # nodes beyond which one set of factors is memory enough


class Newton:
    """The solver of one heat balance. It works on the state's temperatures in place."""

    def __init__(self, balance: HeatBalance) -> None:
        self.balance = balance
        self._zeros = np.zeros(balance.size)
        self.floating = find_floating(balance, np.ones(balance.size, np.bool_))  # that the last solve held
        self.factorisations = 0
        self.iterations = 0  # of the last solve
        self.correction = self._zeros  # its last one
        self._shape = b""
        self._kept: list[Jacobian] = []

    def solve(
        self, step: float = np.inf, history: FloatArray | None = None, explicit: FloatArray | None = None
    ) -> None:
        """Solves to round-off. Raises SolveError.

        `history` defaults to the present temperatures. The explicit term is `explicit` times their net heat.
        """
        balance, kept = self.balance, self._kept
        if kept and kept[0].needs_no_iteration and kept[0].is_exact(step):
            heat = balance.quick_net()  # the equations are linear and well conditioned: one solve does it
            if explicit is not None:
                heat += explicit * heat
            if history is not None:
                heat += kept[0].weight * (history - balance.temperature)
            balance.temperature += kept[0].correction(heat)
            self.iterations, self.correction = 1, self._zeros
        elif balance.size:
            start = balance.temperature.copy()
            net = balance.net()
            carried = None if explicit is None else explicit * net
            history = start if history is None else history
            self.iterations = 0
            try:
                self._iterate(step, history, carried, net)
            except SolveError as failure:
                if not balance.radiates or failure.cause in ("not-finite", "bad-capacitance"):
                    raise
                self._start_hot(start)
                self._iterate(step, history, carried, balance.net())
            for _ in range(_PATIENCE if len(self.floating.pins) else 0):
                if not self._restore_energy(start):
                    break
                self._iterate(step, history, carried, balance.net())

    def jacobian(self, step: float, heat: FloatArray, instead_of: Jacobian | None = None) -> Jacobian:
        """Factors for a linear solve: kept ones if they suit, or new ones."""
        kept = None if instead_of else self._recall(step)
        return kept or self._factor(step, heat, instead_of, None, first=False)

    def effort(self) -> tuple[int, FloatArray]:
        """The last solve's iterations, and each free node's change in the last of them."""
        return self.iterations, np.append(np.zeros(self.balance.first), self.correction)

    def find_floating(self, step: float = np.inf) -> FloatingNodes:
        """The nodes whose temperatures the equations do not fix, with the present conductances."""
        anchored = self._weight(step) != 0
        shape = anchored.tobytes() + (self.balance.conductance != 0).tobytes()
        if shape != self._shape:
            self._shape, self.floating = shape, find_floating(self.balance, anchored)
        return self.floating

    def _weight(self, step: float) -> FloatArray:
        return self.balance.weight(step) if step < np.inf else self._zeros

    def check_groups(self) -> None:
        """After a solve, refuses a floating group whose heat has nowhere to go."""
        balance, floating = self.balance, self.floating
        if len(floating.pins):
            given = floating.sums(np.abs(balance.source[floating.members]))
            left = np.abs(floating.sums(balance.net()[floating.members]))
            for group in np.flatnonzero((given > 0) & (left > 1e-6 * given)):
                raise SolveError("no-balance", floating.members[floating.group == group] + balance.first)

    def _iterate(self, step: float, history: FloatArray, carried: FloatArray | None, net: FloatArray) -> None:
        balance, temperature, weight = self.balance, self.balance.temperature, self._weight(step)

        def residual(net: FloatArray) -> FloatArray:
            if step < np.inf:
                net = net + weight * (history - temperature)
            return net if carried is None else net + carried

        heat, jacobian = residual(net), self._recall(step)
        if jacobian is None and not heat.any():
            self.find_floating(step)
            self.correction = self._zeros
            return
        previous, scale, sinking = np.inf, np.inf, None
        for count in range(1, _MOST_ITERATIONS + 1):
            fresh = jacobian is None
            if jacobian is not None:
                correction = jacobian.correction(heat)
                size = max_norm(correction)
                fresh = not size <= _SLOW * previous and not size <= _TOLERANCE * self._scale(history)
            if fresh or jacobian is None:
                jacobian = self._factor(step, heat, jacobian, sinking, first=jacobian is None or count == 2)
                if jacobian.moved:
                    heat = residual(balance.net())
                correction = jacobian.correction(heat)
                size = max_norm(correction)
            if not size < np.inf:
                raise SolveError("not-finite", self._worst(heat))
            sinking = jacobian.move(correction, size, 2.0 if count < _PATIENCE else 1.25)
            self.iterations, self.correction = self.iterations + 1, correction
            stalled = fresh and size > 0.5 * previous
            if size <= _NOISE * scale:
                scale = self._scale(history)
                if size <= (_NOISE if stalled else _TOLERANCE) * scale:
                    jacobian.wasted += max(count - (3 if balance.radiates else 2), 0) * (not fresh)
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

    def _recall(self, step: float) -> Jacobian | None:
        """The kept factors that suit best: exact ones, or else near ones that still pay their way."""
        found = next((kept for kept in self._kept if kept.is_exact(step)), None)
        if found is None:
            found = next((kept for kept in self._kept if kept.serves(self._weight(step))), None)
            if found is not None and not self.balance.radiates:
                found.wasted += 1  # even a quick iteration is slower than one exact solve
        if found is not None:
            self._use(found)
        return found

    def _use(self, jacobian: Jacobian) -> None:
        others = [kept for kept in self._kept if kept is not jacobian]
        self._kept = [jacobian, *others[: _KEPT - 1]] if jacobian.reusable else others
        if jacobian.floating is not self.floating:
            self.floating, self._shape = jacobian.floating, b""

    def _factor(
        self,
        step: float,
        heat: FloatArray,
        old: Jacobian | None,
        sinking: IntArray | None,
        *,
        first: bool,
    ) -> Jacobian:
        if not np.isfinite(heat).all():
            raise SolveError("not-finite", self._worst(heat))
        spare = self.balance.size <= _LARGE
        self._kept = [kept for kept in self._kept if spare and kept is not old and not kept.is_outdated()]
        self.factorisations += 1
        try:
            jacobian = Jacobian(self.balance, step, self.find_floating(step), restart=first)
        except SingularError:
            if sinking is not None:
                raise SolveError("below-absolute-zero", sinking) from None
            raise SolveError("singular-network", self._suspects()) from None
        self._use(jacobian)
        return jacobian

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
