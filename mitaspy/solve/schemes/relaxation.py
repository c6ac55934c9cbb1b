"""The schemes whose equations the original programs only relaxed: MITAS's FWDBCK and SINDA/G's SNDUFR.

A step ends when no node moves by more than its tolerance in a sweep, or when the sweeps run out.
Neither means that its equations are solved: on a stiff network they may be nowhere near. So each
scheme also follows the run that it would have made with every step solved.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.deck.dialects import CONTROL
from mitaspy.solve.errors import SolveError
from mitaspy.solve.few_nodes import FewNodes
from mitaspy.solve.linear.gauss_seidel import sweeper_for
from mitaspy.solve.linear.matrices import SMALL, SingularError, Solve, add_up, sparse_lu
from mitaspy.solve.schemes.explicit import DuFort
from mitaspy.solve.schemes.implicit import CrankNicolson
from mitaspy.solve.system import System

_NLOOP = CONTROL["NLOOP"]
_PERIOD = 3
_LOOSE, _LOOK_EVERY = 0.2, 32  # of a node's ΣG that leads to other arithmetic nodes; steps between looks
_SINGLY, _LEAP = 6, 4096  # sweeps made one by one, and then at once
_FAR = 0.05  # of its absolute temperature: a radiating node that moves further is past its tangent
_ROUND_OFF = 1e-15  # no tolerance finer than this share of the temperatures can be met


class Relaxation(CrankNicolson):
    """Crank–Nicolson by Gauss–Seidel sweeps, extrapolated at every third, as MITAS's FWDBCK made them.

    It reads NLOOP, DRLXCA, ARLXCA and EXTLIM at each step. `check_time` is called during long ones.
    """

    name = "Crank–Nicolson by relaxation"

    def __init__(self, system: System, check_time: Callable[[], None]) -> None:
        super().__init__(system)
        balance = system.balance
        self._check_time = check_time
        self._sweeper = sweeper_for(balance)
        self._outer = np.delete(np.arange(len(balance.row)), balance.inner)
        self._sweeps = 0
        self._solved = system.solved.resumed()

    def advance(self, step: float) -> None:
        balance, solved = self.system.balance, self._solved.solve(super().advance, step)
        try:
            self._relax(balance.weight(step / 2))
        except SingularError:
            raise SolveError("not-finite", [int(np.abs(balance.temperature).argmax())]) from None
        self._solved.trial = balance.temperature - solved

    def accept(self) -> None:
        self._solved.accept()

    def unsolved(self) -> FloatArray:
        return self._solved.error

    def effort(self) -> tuple[int, FloatArray]:
        return self._sweeps, np.array(self._sweeper.change)

    def _relax(self, weight: FloatArray) -> None:
        balance, state, sweeper = self.system.balance, self.system.state, self._sweeper
        known = weight * balance.temperature + self.has_mass * balance.net() + balance.source
        allowed = np.where(self.has_mass, state["DRLXCA"], state["ARLXCA"] or state["DRLXCA"])
        sweeper.start(balance.temperature, np.maximum(allowed, _ROUND_OFF * max_norm(state.temperature)))
        self._load(weight, known)
        limit = state["EXTLIM"] if state["EXTLIM"] > 0 else np.inf
        sweep, radiates, count = sweeper.sweep, balance.radiates, 0
        for count in range(1, int(min(max(state["NLOOP"], 1), 2**62)) + 1):
            if not sweep():
                break
            if not count % _PERIOD:
                sweeper.extrapolate(limit)
                if not count % (20 * _PERIOD):
                    self._check_time()
            if radiates:
                balance.temperature[:] = sweeper.temperature
                self._load(weight, known)
        balance.temperature[:] = sweeper.temperature
        self._sweeps = count

    def _load(self, weight: FloatArray, known: FloatArray) -> None:
        balance, outer = self.system.balance, self._outer
        conductance = balance.linearised()
        diagonal = weight + add_up(balance.row, conductance, balance.size)
        from_boundaries = conductance[outer] * balance.state.temperature[balance.other[outer]]
        right = known + add_up(balance.row[outer], from_boundaries, balance.size)
        inner, held = conductance[balance.inner], diagonal == 0
        if held.any():
            diagonal[held], right[held] = 1.0, balance.temperature[held]
            inner[held[balance.inner_row]] = 0.0
        self._sweeper.load(diagonal, inner, right)


class RelaxedDuFort(DuFort):
    """SNDUFR as SINDA/G took it: with Gauss–Seidel sweeps of the arithmetic nodes in storage order.

    They stop when none moves by more than ARLXCA, or at NLOOP. A sweep is a solve with the lower triangle of
    the Jacobian, so radiation is taken along its tangent. They are balanced exactly from far off,
    and where they are so loosely joined that sweeps would leave only a fraction of ARLXCA.
    """

    name = "modified DuFort–Frankel with relaxation"

    def __init__(self, system: System, check_time: Callable[[], None]) -> None:
        super().__init__(system)
        self._check_time, self._balance, self._word = check_time, self.newton.balance, system.state.word
        self._sweeps, self._version, self._loose_for = 0, -1, 0
        self._change: Any = self._balance.zeros
        self._few_arithmetic = FewNodes.of(self._balance, self._balance.size)
        self._solved, self._twin = system.solved.resumed(), DuFort(system)

    def advance(self, step: float) -> None:
        is_apart, self._solved.trial = self._solved.is_apart, None
        solved = self._solved_step(self._twin.advance, step) if is_apart else None
        self.move(step)
        if self._solve_singly():
            self._loose_for = 0
        elif self._is_loose() or not self._relax():
            self.newton.solve()
            self._sweeps, self._change = self.newton.iterations, self.newton.correction
        elif not is_apart:  # the two runs part here
            is_apart, solved = True, self._solved_step(lambda _: self.newton.solve(), step)
        if is_apart:
            self._compare(solved)

    def _solved_step(self, advance: Callable[[float], None], step: float) -> FloatArray | None:
        """None if the step has no solution. The sweeps go on even so, as the original's did."""
        try:
            return self._solved.solve(advance, step)
        except SolveError:
            return None

    def _compare(self, solved: FloatArray | None) -> None:
        run = self._solved
        if solved is None or not run.is_apart:
            self._twin.trial = self.trial
        if solved is None:  # the arithmetic nodes are then out by at least their first Newton step
            heat, run.trial = self._balance.net(), run.error.copy()
            run.trial[self.system.diffusion :] = -self.newton.jacobian(np.inf, heat).correction(heat)
        else:
            run.trial = self.system.balance.temperature - solved

    def accept(self) -> None:
        self._last = self.trial
        if self._solved.accept():
            self._twin.accept()

    def unsolved(self) -> FloatArray:
        return self._solved.error

    def effort(self) -> tuple[int, FloatArray]:
        changes = self.system.balance.zeros.copy()
        changes[self.system.diffusion :] = self._change
        return self._sweeps, changes

    def _solve_singly(self) -> bool:
        """False, with the temperatures as they were, unless the nodes are few and all but independent."""
        if not self._few_arithmetic or self._word[_NLOOP] <= _SINGLY:
            return False
        self._sweeps, self._change = self._few_arithmetic.solve()
        return self._sweeps > 0

    def _relax(self) -> bool:
        """False, with the temperatures as they were, if sweeps cannot serve."""
        balance, state = self._balance, self.system.state
        if not (state["NLOOP"] > 0 and state["ARLXCA"] > 0 and self._prepare()):
            return False
        temperature, allowed = balance.temperature, state["ARLXCA"]
        start = temperature.copy()
        allowed, self._sweeps = max(allowed, _ROUND_OFF * abs(start[0])), 0
        while self._sweeps < state["NLOOP"]:
            self._sweeps, self._change = self._sweeps + 1, self._sweep(self._moves * balance.net())
            temperature += self._change
            if not max_norm(self._change) > allowed:
                break
            if self._sweeps >= _SINGLY:
                self._check_time()
                if isinstance(self._matrix, np.ndarray) and balance.size <= SMALL:
                    self._leap(allowed, int(min(state["NLOOP"] - self._sweeps - 1, _LEAP)))
        if balance.radiates:
            serves = (np.abs(temperature - start) <= _FAR * (start + state.offset))[balance.radiating].all()
        else:
            serves = np.isfinite(temperature).all()
        if not serves:
            temperature[:] = start
        return bool(serves)

    def _is_loose(self) -> bool:
        if self._loose_for:
            self._loose_for -= 1
            return True
        balance = self._balance
        among = add_up(balance.inner_row, np.abs(balance.linearised()[balance.inner]), balance.size)
        if self.system.state["NLOOP"] > _SINGLY and (among <= _LOOSE * balance.total()).all():
            self._loose_for = _LOOK_EVERY
        return self._loose_for > 0

    def _leap(self, allowed: float, most: int) -> None:
        """Makes many sweeps at once, short of the last. Each change is one matrix times the one before."""
        power = -self._sweep(np.triu(self._matrix, 1))
        changes = (power @ self._change)[:, None]
        while changes.shape[1] < most and max_norm(changes[:, -1]) > allowed:
            changes, power = np.hstack([changes, power @ changes]), power @ power
        is_last = ~(np.abs(changes).max(axis=0) > allowed)
        count = max(min(most, int(is_last.argmax()) if is_last.any() else len(is_last)), 0)
        self._balance.temperature += changes[:, :count].sum(axis=1)
        self._sweeps += count

    def _prepare(self) -> bool:
        balance, version = self._balance, self.system.state.version().conductance
        if balance.radiates or version != self._version:
            self._moves = balance.connected()
            self._matrix = matrix = balance.jacobian(np.zeros(balance.size), ~self._moves, 0.0)
            if not matrix.diagonal().min() > 0:
                return False
            self._sweep, self._version = _lower_solver(matrix), version
        return True


def _lower_solver(matrix: Any) -> Solve:
    if isinstance(matrix, np.ndarray) and len(matrix) <= SMALL:
        return np.linalg.inv(np.tril(matrix)).dot
    from scipy.sparse import tril

    return sparse_lu(tril(matrix, 0, "csc"), permc_spec="NATURAL", diag_pivot_thresh=0.0)
