"""Trial passes of a steady solution's logic, which leave no trace."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.deck.dialects import CONTROL
from mitaspy.diagnostics import RunError
from mitaspy.executor.run import Run
from mitaspy.lazy import cached_property
from mitaspy.logic import Quantity, Stop
from mitaspy.logic.run.silent import without_transfers

_LOOPCT = CONTROL["LOOPCT"]
_AHEAD = 1_000  # passes, for logic that counts them itself, or a deck without NLOOP
_FURTHEST = 20_000
_UNCHANGED = 1e-9  # a pass's effect on a node, as a share of the largest temperature


class TrialPasses:
    """VARIABLES 1 and the tables, run without input or output on words that are then put back."""

    def __init__(self, run: Run) -> None:
        self._run, self._state = run, run.state
        self._effects = effects = run.model.program.effects("VARIABLES 1")
        self._reads_count = effects.reads(_LOOPCT)
        self.may_remember = self._reads_count or effects.feeds(effects)

    @cached_property
    def _apply(self) -> Callable[[], None]:
        if not self._effects.transfers:
            return self._run.forcing.apply
        machine = self._run.machine.variant(without_transfers(self._run.model.program))
        return partial(self._run.forcing.apply_with, machine.block("VARIABLES 1"))

    def update(self, count: int) -> None:
        """One pass, at the present temperatures."""
        self._run.check_time()
        self._state["LOOPCT"] = count
        self._apply()

    @cached_property
    def _variables_2(self) -> Callable[[], None] | None:
        program = self._run.model.program
        if not program.effects("VARIABLES 2").writes(Quantity.CAPACITANCE):
            return None
        return self._run.machine.variant(without_transfers(program)).block("VARIABLES 2")

    def conclude(self) -> None:
        """VARIABLES 2, if it sets a capacitance."""
        if self._variables_2:
            self._variables_2()

    @contextmanager
    def undone(self) -> Iterator[None]:
        """Logic that stops or fails only ends the trial."""
        state, characters = self._state, self._run.machine.memory.characters
        words, text = state.words.copy(), characters.copy()
        try:
            with suppress(Stop, RunError):
                yield
        finally:
            state.store(slice(None), words)
            characters[:] = text

    def look_ahead(self, seen: FloatArray, count: int, most: float) -> int:
        """The first of the next `most` passes to change a heat flow, were the nodes to stay at `seen`."""
        state, balance, layout = self._state, self._run.system.balance, self._run.model.network.layout
        last = count + min(most, _FURTHEST if self._reads_count and state["NLOOP"] > count else _AHEAD)
        if self._reads_count and state["NLOOP"] > count + 1:
            last = min(last, state["NLOOP"] - 1)  # logic for the last pass deals with failure
        values = state.words[layout["TEMP"].start + balance.size : layout["COND"].stop]
        with self.undone():
            balance.temperature[:] = seen
            net, allowed = balance.net(), _UNCHANGED * max_norm(state.temperature) * np.abs(balance.total())
            for later in range(count + 1, int(last) + 1):
                state["LOOPCT"] = later
                before, words = values.tobytes(), b"" if self._reads_count else state.words.tobytes()
                self.update(later)
                balance.temperature[:] = seen
                if values.tobytes() != before:
                    net, earlier = balance.net(), net
                    if np.any(np.abs(net - earlier) > allowed):
                        return later
                if words and words == state.words.tobytes():
                    break
        return 0
