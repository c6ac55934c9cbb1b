"""Newton's method for C·(T − history)/step = net(T) + explicit.

Implicit steps, the balance of arithmetic nodes and the steady state are all this one equation; the last two
have an infinite step. It is the modified method (Kelley, Solving Nonlinear Equations with Newton's Method,
2003): factors are kept until the iterations that they waste would have paid for new ones.
"""

from math import inf

import numpy as np

from mitaspy.arrays import FloatArray, IntArray, max_norm
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.errors import SolveError
from mitaspy.solve.floating import FloatingNodes, find_floating
from mitaspy.solve.linear.matrices import SMALL, SingularError
from mitaspy.solve.nonlinear.anderson import Anderson
from mitaspy.solve.nonlinear.jacobian import Jacobian
from mitaspy.solve.nonlinear.stopping import StoppingTest, ToRoundOff, WithinTolerance

_SLOW = 0.3  # old factors must shrink each correction to this share of the last
_PATIENCE = 40  # iterations after which radiating nodes are reined in harder
_KEPT = 3  # a run has a few step lengths: the usual one, and those that land on outputs
_CHEAP, _KEPT_IF_CHEAP = 2_000, 10  # nodes; for an automatic step that a thermostat sends up and down
_SWEEPS = 6  # of Jacobi's iteration, that cost as much as a solve with sparse factors
_SWEEPS_TO_SAVE_FACTORS = 24  # where the step changes often, or the factors would be large
_COSTLY = 20_000
_SETTLED = 25  # solves with one length of step, after which it is likely to last
_LARGE = 200_000  # nodes beyond which one set of factors is memory enough


class Newton:
    """The solver of one heat balance. It works on the state's temperatures in place."""

    def __init__(self, balance: HeatBalance) -> None:
        self.balance = balance
        self.floating = find_floating(balance, np.ones(balance.size, np.bool_))  # that the last solve held
        self.factorisations = 0
        self.iterations = 0  # of the last solve
        self.correction = self.balance.zeros  # its last one
        self._shape = b""
        self._kept: list[Jacobian] = []
        self._most_kept = _KEPT_IF_CHEAP if SMALL < balance.size <= _CHEAP else _KEPT
        self.last: Jacobian | None = None  # the one last used
        self._version = balance.state.version()  # of the values at the last solve
        self._values_move = False  # whether they were new then
        self._repeats = 0  # of one length of step, under error control

    def solve(
        self, step: float = inf, history: FloatArray | None = None, explicit: FloatArray | None = None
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
            balance.temperature += kept[0].correction(heat, step)
            self.iterations, self.correction = 1, self.balance.zeros
        elif balance.size:
            start = balance.temperature.copy()
            history = start if history is None else history
            self.iterations, stop = 0, ToRoundOff(balance, history)
            jacobian = self._recall(step, stop)
            net = self._net(jacobian)
            carried = None if explicit is None else explicit * net
            try:
                self._iterate(step, history, carried, net, stop, jacobian)
            except SolveError as failure:
                if not balance.radiates or failure.cause in ("not-finite", "bad-capacitance"):
                    raise
                self._start_hot(start)
                self._iterate(step, history, carried, balance.net(), stop, None)
            for _ in range(_PATIENCE) if len(self.floating.pins) else ():
                if not self._restore_energy(start):
                    break
                self._iterate(step, history, carried, balance.net(), stop, self._recall(step, stop))

    def correct(self, step: float, history: FloatArray, stop: WithinTolerance) -> None:
        """Corrects a predictor, only as far as error control needs. Raises SolveError."""
        self._repeats = self._repeats + 1 if step == stop.step else 0
        self.iterations, stop.step = 0, step
        jacobian = self._recall(step, stop)
        self._iterate(step, history, None, self._net(jacobian), stop, jacobian)

    def jacobian(self, step: float, heat: FloatArray, instead_of: Jacobian | None = None) -> Jacobian:
        """Factors for a linear solve: kept ones if they suit, or new ones."""
        kept = None if instead_of else self._recall(step, None)
        return kept or self._factor(step, heat, instead_of)

    def effort(self) -> tuple[int, FloatArray]:
        """The last solve's iterations, and each free node's change in the last of them."""
        return self.iterations, np.concatenate([np.zeros(self.balance.first), self.correction])

    def find_floating(self, step: float = inf) -> FloatingNodes:
        """The nodes whose temperatures the equations do not fix, with the present conductances."""
        anchored = self.balance.weight(step) != 0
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

    def _net(self, jacobian: Jacobian | None) -> FloatArray:
        return self.balance.quick_net() if jacobian and jacobian.is_forgiving else self.balance.net()

    def _iterate(
        self,
        step: float,
        history: FloatArray,
        explicit: FloatArray | None,
        net: FloatArray,
        stop: StoppingTest,
        jacobian: Jacobian | None,
    ) -> None:
        balance, temperature = self.balance, self.balance.temperature

        def residual(net: FloatArray) -> FloatArray:
            if step < inf:
                stored = temperature - history
                stored *= weight
                net -= stored
            if explicit is not None:
                net += explicit
            return net

        weight = self.balance.weight(step)
        heat = residual(net)
        if jacobian is None and not heat.any():
            self.find_floating(step)
            self.correction = self.balance.zeros
            return
        previous, sinking, anderson, made = inf, None, None, 0
        for count in range(1, stop.most + 1):
            is_slow = False
            if jacobian is not None:
                correction = jacobian.correction(heat, step)
                size = max_norm(correction)
                is_slow = not (
                    size <= _SLOW * previous or stop.is_met(jacobian, size, previous, is_new=False)
                )
            if is_new := jacobian is None or (is_slow and made < stop.most_jacobians):
                has_failed = bool(made and jacobian and jacobian.factors.error)
                sweeps = 0 if has_failed else self._sweeps(stop)
                restart = (jacobian is None or count == 2) and isinstance(stop, ToRoundOff)
                jacobian = self._factor(step, heat, jacobian, sinking, sweeps=sweeps, restart=restart)
                if jacobian.moved:
                    heat = residual(balance.net())
                correction, made = jacobian.correction(heat, step), made + 1
                size = max_norm(correction)
            elif is_slow and stop.update:  # the matrix lacks the derivatives of tables and logic
                anderson = anderson or Anderson(-balance.state.offset)
            assert jacobian
            if not size < inf:
                raise SolveError("not-finite", self._worst(heat))
            if anderson:
                temperature[:] = anderson.next_guess(temperature.copy(), correction)
            else:
                sinking = jacobian.move(correction, size, 2.0 if count < _PATIENCE else 1.25)
            self.iterations, self.correction = self.iterations + 1, correction
            if sinking is not None and isinstance(stop, WithinTolerance):
                break  # a shorter step is the cure
            if stop.is_met(jacobian, size, previous, is_new=is_new):
                if count > 1 and not is_new:
                    jacobian.wasted += max(count - stop.usual(jacobian), 0)
                return
            if stop.update:
                stop.update()
                weight = self.balance.weight(step)
                if not jacobian.suits(weight):  # too large a C would pass for convergence
                    jacobian, size = None, inf
            heat, previous = residual(self._net(jacobian)), size
        if sinking is not None:
            raise SolveError("below-absolute-zero", sinking)
        raise SolveError("no-convergence", self._worst(self.correction))

    def _start_hot(self, start: FloatArray) -> None:
        """From a cold start, a node with a heat sink can be driven to zero before its supply warms up."""
        balance, held = self.balance, np.append(self.floating.unconnected, self.floating.pins)
        balance.temperature[:] = 4 * balance.radiative_scale() - balance.state.offset
        balance.temperature[held] = start[held]
        self._kept, self.last = [], None

    def _worst(self, values: FloatArray) -> list[int]:
        return [int(np.abs(values).argmax()) + self.balance.first]

    def _recall(self, step: float, stop: StoppingTest | None) -> Jacobian | None:
        """The Jacobian that suits best: an exact one, or else one that is near and still pays its way.

        Only an iteration, which has a `stop`, is given an approximate inverse.
        """
        balance, last, weight = self.balance, self.last, self.balance.weight(step)
        version = balance.state.version()
        self._values_move, self._version = version != self._version, version
        found = None if balance.radiates else next((kept for kept in self._kept if kept.is_exact(step)), None)
        if found is None:
            is_nonlinear = balance.radiates or self._values_move or (stop and stop.update)
            if stop and last and last.step == step and last.serves(weight):
                found = last
            elif stop and last and last.wasted < last.factors.cost:
                found = last.for_step(step)
            if found is None:
                fit = (kept for kept in self._kept if stop or not kept.factors.error)
                found = next((kept for kept in fit if kept.serves(weight)), None)
            if (
                found is not None
                and not is_nonlinear
                and (self._repeats > _SETTLED or not found.factors.error)
            ):
                found.wasted += 1  # even a quick iteration is slower than one exact solve
        if found is not None and (found is not last or found.floating is not self.floating):
            self._use(found)
        return found

    def _sweeps(self, stop: StoppingTest) -> int:
        """How many may stand for factors. Few or none, where exact factors would serve many linear solves."""
        if not (self.balance.radiates or stop.update or (self._values_move and self.factorisations)):
            if isinstance(stop, ToRoundOff):
                return 0
            if self._repeats > _SETTLED:
                return _SWEEPS // 2
        is_costly = isinstance(stop, WithinTolerance) or self.balance.size > _COSTLY
        return _SWEEPS_TO_SAVE_FACTORS if is_costly else _SWEEPS

    def _use(self, jacobian: Jacobian) -> None:
        self.last = jacobian if jacobian.reusable else None
        if jacobian.factors.method != "jacobi":
            others = [kept for kept in self._kept if kept is not jacobian]
            self._kept = [jacobian, *others[: self._most_kept - 1]] if jacobian.reusable else others
        if jacobian.floating is not self.floating:
            self.floating, self._shape = jacobian.floating, b""

    def _factor(
        self,
        step: float,
        heat: FloatArray,
        old: Jacobian | None,
        sinking: IntArray | None = None,
        *,
        sweeps: int = 0,
        restart: bool = False,
    ) -> Jacobian:
        if not np.isfinite(heat).all():
            raise SolveError("not-finite", self._worst(heat))
        spare = self.balance.size <= _LARGE
        self._kept = [kept for kept in self._kept if spare and kept is not old and not kept.is_outdated()]
        self.last = None
        try:
            jacobian = Jacobian(self.balance, step, self.find_floating(step), restart=restart, sweeps=sweeps)
        except SingularError:
            if sinking is not None:
                raise SolveError("below-absolute-zero", sinking) from None
            raise SolveError("singular-network", self._suspects()) from None
        self.factorisations += jacobian.factors.method != "jacobi"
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
        return max_norm(shift) > ToRoundOff(balance, start).tolerance()
