"""The forcing of a network: the tables and logic that set its G, C, Q and boundary temperatures."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mitaspy.collector import collector_paused
from mitaspy.diagnostics import RunError, error
from mitaspy.lazy import cached_property
from mitaspy.logic import EVERY_STEP, IN_ROUTINE, Machine, Quantity
from mitaspy.logic.effects import NETWORK_VALUES
from mitaspy.network.tables import TableError
from mitaspy.network.varying import conductor_updates, table_updates

if TYPE_CHECKING:
    from mitaspy.logic.dataflow.continuous import ContinuousLogic
    from mitaspy.logic.dataflow.meaning import StepLogic


class Forcing:
    """The runner of a step's tables and logic, which also knows what they may do."""

    def __init__(self, machine: Machine) -> None:
        self._state = state = machine.state
        self._machine, program = machine, machine.program
        self._variables_1, self.variables_2, self._output_calls = map(machine.block, IN_ROUTINE)
        self._tables = table_updates(state, arrays_change=program.arrays_change)
        self._conductor_tables = conductor_updates(state, arrays_change=program.arrays_change)
        self._tables_set_coefficients = any(each.region in ("COND", "CAP") for each in state.network.varying)
        for updates in (self._tables, self._conductor_tables) if program.arrays_change else ():
            if updates:
                updates.insert(0, self._review_tables)
        self.each_step = steps = program.effects(*EVERY_STEP)
        self.in_routine = program.effects(*IN_ROUTINE)
        # Logic whose results nothing uses, such as an idle X=1., counts as none.
        self.has_logic = (
            steps.changes_model or steps.transfers or steps.stops or steps.feeds(program.effects())
        )
        self.varies = bool(self._tables or (self._variables_1 and self.has_logic))
        # In a HEADER deck, the block VARIABLES 1 starts with VARIABLES 0, and Q starts at these values.
        self._first_sources = state.constant_source.copy() if program.dialect.is_header else None
        self._variables_0 = machine.block("VARIABLES 0")
        self.held = np.zeros(0, np.intp)  # the nodes that keep their temperatures, and so take no heat

    @cached_property
    def meaning(self) -> "StepLogic":
        """What the logic of a step means when the step changes. Raises Intractable."""
        from mitaspy.logic.dataflow.meaning import StepLogic

        with collector_paused():
            return StepLogic(self._machine.program, self._state.network)

    @cached_property
    def continuous(self) -> "ContinuousLogic":
        """That logic as a function of one instant, for a deck whose meaning allows it."""
        from mitaspy.logic.dataflow.continuous import ContinuousLogic

        with collector_paused():
            return ContinuousLogic(self.meaning, self._machine)

    def begin(self, is_steady: bool) -> None:
        """Sets the values for a routine's first output. Only a HEADER deck's logic runs before it."""
        state = self._state
        self._review_tables()  # --set may have changed one
        if self._first_sources is None:
            self.apply_with(None)
            return
        state.source[:] = state.constant_source
        if is_steady and self._variables_0:  # which then runs only this once
            self._variables_0()
        self._first_sources[:] = state.source
        state.words[state.network.layout["SETTLING"]] = is_steady
        self.apply()

    def _review_tables(self) -> None:
        try:
            self._state.review_tables()
        except TableError as cause:
            message = f"at time {self._state['TIMEO']:g}, {cause}"
            help = "a card reads it as a table: check the logic that changes it"
            raise RunError(error("bad-table", message, None, help)) from None

    @property
    def is_autonomous(self) -> bool:
        """Whether no logic acts between outputs, and OUTPUT CALLS sets none of the network's values."""
        return not (self.has_logic or self.in_routine.writes(*NETWORK_VALUES, Quantity.ARRAYS, Quantity.TIME))

    def apply(self) -> None:
        """Brings G, C, Q and the boundaries up to date, for the step that is planned."""
        self.apply_with(self._variables_1)

    @property
    def adds_only_constants(self) -> bool:
        """Whether all that `apply` does besides VARIABLES 1 is to zero Q and then add its constant part."""
        return self._first_sources is None and not (self._tables or len(self.held))

    def repeated(self) -> Callable[[], None]:
        """`apply`, for a series of steps between which nothing else acts."""
        state, variables_1, clear = self._state, self._variables_1, self._state.source.fill
        if not (self.adds_only_constants and variables_1) or np.count_nonzero(state.constant_source):
            return partial(self.apply_with, variables_1)

        def logic_alone() -> None:
            clear(0.0)
            variables_1()

        return logic_alone

    def apply_with(self, variables_1: Callable[[], None] | None) -> None:
        """Zeroes Q, runs this VARIABLES 1, then adds SOURCE DATA and reads the tables."""
        state = self._state
        if self._first_sources is not None:
            state.source[:] = self._first_sources
            if variables_1:
                variables_1()
        elif variables_1:
            state.source.fill(0.0)
            variables_1()
            state.source += state.constant_source
        else:
            state.source[:] = state.constant_source
        for update in self._tables:
            update()
        if len(self.held):
            state.source[self.held] = 0.0
        if self._tables_set_coefficients:
            state.is_dirty = True

    def output_calls(self) -> None:
        # SINDA/G's printed heat flows use G at the printed temperatures.
        for update in self._conductor_tables:
            update()
            self._state.is_dirty = True
        if self._output_calls:
            self._output_calls()
