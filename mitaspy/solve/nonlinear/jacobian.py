"""One factored Jacobian, with the safeguards that radiation needs far from the answer."""

import copy

import numpy as np

from mitaspy.arrays import BoolArray, FloatArray, IntArray
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.floating import FloatingNodes, find_unwarmed
from mitaspy.solve.linear.matrices import SMALL, factor

_NEAR = 0.4  # factors are never tried on values further than this from their own
_SHORTER = 0.7  # than a step for which sweeps failed, before they are tried again
_MANY = 2_000  # values, of which it pays to pick out those that have changed
_STIFF = 8.0  # the condition at which the step is seven times the least C/ΣG
_WELL_CONDITIONED = 1e6
_FORGIVING = 2e3  # the condition up to which the rounding of `quick_net` is below any tolerance

# Absolute temperatures, as shares of the network's typical one.
_RESTART = 0.1  # where a node starts that is too cold to have a slope
_COLD = 0.02
_NO_SLOPE = 1e-4
_ZERO = 1e-7


class _Neighbourhood:
    """The values that are near some given ones."""

    def __init__(self, own: FloatArray) -> None:
        self._own, self._reach = own, _NEAR * abs(own) if len(own) <= _MANY else None

    def __contains__(self, values: FloatArray) -> bool:
        own, reach = self._own, self._reach
        if reach is None:
            if np.count_nonzero(changed := values != own) < len(own) / 4:
                values, own = values[changed], own[changed]
            reach = _NEAR * abs(own)
        return b"\0" not in (abs(values - own) <= reach).tobytes()


def _is_definite(balance: HeatBalance) -> bool:
    """Whether its Jacobian is symmetric and positive definite, as radiation to fixed nodes leaves it."""
    if not balance.radiates or balance.size <= SMALL:
        return balance.is_definite
    is_symmetric = balance.is_two_way and not balance.is_radiation[balance.inner].any()
    return is_symmetric and bool((balance.conductance >= 0).all())


class Jacobian:
    """The factored matrix C/step − ∂net/∂T, at the temperatures and values for which it was made.

    With `restart`, making one may move temperatures to a better start, and `moved` then says so.
    Given `sweeps`, an approximate inverse may stand for the factors: one of so many Jacobi sweeps at most,
    factors without the radiation, or conjugate gradients that stop early.
    """

    def __init__(
        self,
        balance: HeatBalance,
        step: float,
        floating: FloatingNodes,
        *,
        restart: bool,
        sweeps: int = 0,
    ) -> None:
        self.balance, self.floating, state = balance, floating, balance.state
        self._conductances, self._sigma = _Neighbourhood(state.conductance.copy()), state.sigma
        self.weight = weight = balance.weight(step)
        self.step, self._version, self._sweeps = step, state.version(), sweeps
        self._last_near = self._version.conductance
        self.wasted = 0  # iterations that new factors would have saved
        self.moved, self.reusable = False, True
        held = np.zeros(balance.size, np.bool_)
        held[floating.unconnected] = held[floating.pins] = True
        self._typical = 0.0
        if balance.radiates:
            self._prepare_radiation(held, restart)
        self._held = np.flatnonzero(held)
        coldest, factors = _ZERO * self._typical, None
        self._splitting = None
        if balance.size > SMALL and (sweeps or balance.radiates):
            self._splitting = balance.splitting(held, coldest)
            factors = self._splitting.iterated(weight, sweeps) if sweeps else None
            factors = factors or self._splitting.factored(weight, roughly=bool(sweeps))
        self.factors = factors or factor(
            balance.jacobian(weight, held, coldest), definite=_is_definite(balance), roughly=bool(sweeps)
        )
        self._too_long = np.inf if step < np.inf else 0.0  # a step that sweeps are known not to serve
        self.is_forgiving = self.factors.condition < _FORGIVING
        self.needs_no_iteration = (
            not (balance.radiates or len(floating.pins) or self.factors.error)
            and self.factors.condition < _WELL_CONDITIONED
        )

    def for_step(self, step: float) -> "Jacobian | None":
        """The same derivatives with another finite step, if a few sweeps invert that matrix."""
        if not (self._splitting and self._sweeps and step < self._too_long and self._is_near()):
            return None
        factors = self._splitting.iterated(weight := self.balance.weight(step), self._sweeps)
        if factors is None:
            self._too_long = _SHORTER * step
            return None
        other = copy.copy(self)
        other.step, other.weight, other.factors = step, weight, factors
        other.is_forgiving, other.needs_no_iteration = True, False
        return other

    def _prepare_radiation(self, held: BoolArray, restart: bool) -> None:
        balance, state, nodes = self.balance, self.balance.state, self.balance.radiating
        self._typical = balance.radiative_scale() or 1.0
        absolute = balance.temperature + state.offset
        coldest = float(state.temperature.min()) + state.offset
        # Decks put space at -460 and the offset at 459.67, so a little below zero must be within reach.
        self._slack = min(max(-coldest, 0.0), 0.01 * state.offset)
        massless = nodes[(self.weight[nodes] == 0) & ~held[nodes]]
        if np.any(absolute[massless] < _COLD * self._typical):
            self._settle_unwarmed(held)
            flat = massless[(absolute[massless] < _NO_SLOPE * self._typical) & ~held[massless]]
            if restart and len(flat):
                balance.temperature[flat] = _RESTART * self._typical - state.offset
                self.moved = True
        self._radiating = nodes[~held[nodes]]

    def _settle_unwarmed(self, held: BoolArray) -> None:
        """Nodes joined only to the coldest sink take its temperature, which Newton would only creep to."""
        balance, temperature = self.balance, self.balance.state.temperature
        inside = slice(balance.first, balance.first + balance.size)
        outside = np.delete(temperature, inside)
        if len(outside):
            warm = temperature != outside.min()
            warm[inside] = held | (self.weight != 0) | (balance.source != 0)
            unwarmed = find_unwarmed(balance, warm)
            if unwarmed.any():
                balance.temperature[unwarmed] = outside.min()
                held |= unwarmed
                self.moved, self.reusable = True, False

    def is_exact(self, step: float) -> bool:
        """Whether these are the very factors of linear equations with this step."""
        version = self.balance.state.version()
        is_current = version == self._version or (step == np.inf and version[0] == self._version[0])
        return step == self.step and is_current and not (self.balance.radiates or self.factors.error)

    def is_outdated(self) -> bool:
        if self.balance.radiates or self.balance.state.version().conductance != self._version.conductance:
            return self.wasted >= self.factors.cost or not self._is_near()
        return False

    def suits(self, weight: FloatArray) -> bool:
        """Whether its C/step is near this one."""
        return weight is self.weight or weight in _Neighbourhood(self.weight)

    def serves(self, weight: FloatArray) -> bool:
        """Whether they are near enough to iterate with, and have not yet wasted the cost of new ones."""
        return self.wasted < self.factors.cost and self.suits(weight) and self._is_near()

    def _is_near(self) -> bool:
        """Whether the conductances are."""
        state = self.balance.state
        if (version := state.version()[0]) != self._last_near:
            is_near = abs(state.sigma - self._sigma) <= _NEAR * abs(self._sigma)
            if not (is_near and state.conductance in self._conductances):
                return False
            self._last_near = version
        return True

    def correction(self, heat: FloatArray, step: float | None = None) -> FloatArray:
        """Factors for another `step` are right for the fastest modes and out by the ratio for the slowest."""
        if step is not None and step != self.step:
            heat = heat * (2 * step / (step + self.step))
        if len(self._held):
            heat = heat.copy()
            heat[self._held] = 0.0
        return self.factors.solve(heat)

    def damped(self, change: FloatArray) -> FloatArray:
        """About what its step leaves of a change; or the change itself, if the step is too short to tell."""
        if self._splitting is None or self.factors.condition < _STIFF:
            return change
        return self._splitting.damped(self.weight, change)

    def move(self, correction: FloatArray, size: float, ratio: float) -> IntArray | None:
        """Applies a correction, but changes no radiating node's absolute temperature by more than `ratio`.

        Returns the nodes that it kept from going below absolute zero, if any.
        """
        balance, temperature = self.balance, self.balance.temperature
        offset = balance.state.offset
        if not balance.radiates or size < 0.2 * (temperature.item(temperature.argmin()) + offset):
            temperature += correction
            return None
        nodes = self._radiating
        absolute = temperature[nodes] + offset
        wanted = absolute + correction[nodes]
        lowest = np.minimum(absolute / ratio - self._slack, absolute)
        highest = np.maximum(absolute * ratio, _RESTART * self._typical)
        temperature += correction
        temperature[nodes] = np.clip(wanted, lowest, highest) - offset
        sinking = wanted < -2 * self._slack - _ZERO * self._typical
        if not sinking.any():
            return None
        return np.asarray(nodes[sinking] + balance.first)
