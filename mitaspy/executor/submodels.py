"""What a run of a HEADER deck does at the start of a routine and at an output, beyond a BCD deck's."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from mitaspy.deck.dialects import CONTROL
from mitaspy.deck.header.tables import NSOL
from mitaspy.lazy import cached_property, forget
from mitaspy.network.submodels import MEAN_STEP, built_links, held_nodes

if TYPE_CHECKING:
    from mitaspy.executor.passes import TrialPasses
    from mitaspy.executor.run import Run

_OUTPUTS = 100  # in a transient that sets no interval
_NO_STEP = 1e-30  # stands for a DTIMEU of 0, where logic divides by it


class SubmodelRun:
    """The keeper of a run's active submodels, held nodes and this dialect's own control constants."""

    def __init__(self, run: "Run") -> None:
        self._run, self._state, self._network = run, run.state, run.model.network
        self._word, self._at = run.state.word, run.model.network.registers
        layout = self._network.layout
        self._switches = run.state.words[layout["BUILT"].start : layout["HELD"].stop]
        self._connected = self._switches.tobytes()
        sources = layout["SOURCE"]  # HNQCAL sets Q only to report it, and that is no mistake
        assigned = run.model.program.effects("EXECUTION").assigned
        self.reports_heat = not any(sources.start <= address < sources.stop for address in assigned)
        self._last_output = 0.0, 0  # its time, and the steps until then

    def begin(self, name: str) -> None:
        """Runs the logic that comes before a routine's first output."""
        run, state = self._run, self._state
        self._word[self._at["NSOL"]], state["DTIMEU"] = NSOL[name], 0.0
        self.connect()
        if NSOL[name] > 1 and self._needs_a_step():
            state["DTIMEU"] = _NO_STEP
            message = "the logic runs once before the first output, and fails there because DTIMEU is still 0"
            help = f"that pass has DTIMEU={_NO_STEP:g} instead; guard the division with IF (DTIMEU .GT. 0.)"
            run.findings.warn("no-step-yet", message, run.span, help, once=True)
        run.forcing.begin(is_steady=NSOL[name] <= 1)
        if state["DTIMEU"] == _NO_STEP:
            state["DTIMEU"] = 0.0
        if NSOL[name] > 1 and not state["OUTPUT"]:
            state["OUTPUT"] = max(state["TIMEND"] - state["TIMEO"], 0.0) / _OUTPUTS
        self._last_output = state["TIMEO"], run.steps

    def _needs_a_step(self) -> bool:
        """Whether that logic fails with no step, and not with one too short to add to a sum."""
        if not self._run.model.program.effects("VARIABLES 1").reads(CONTROL["DTIMEU"]):
            return False

        def passes(step: float) -> bool:
            with self._trial.undone():
                self._state["DTIMEU"] = step
                self._state.words[self._network.layout["SETTLING"]] = False
                self._trial.update(0)
                return True
            return False

        return not passes(0.0) and passes(_NO_STEP)

    @cached_property
    def _trial(self) -> "TrialPasses":
        from mitaspy.executor.passes import TrialPasses

        return TrialPasses(self._run)

    def connect(self) -> None:
        """Takes up what BUILD, HTRNOD and DRPMOD have chosen. No conductor acts on a held node."""
        run, state = self._run, self._state
        if self._switches.tobytes() == self._connected:
            return
        self._connected = self._switches.tobytes()
        links, held = built_links(self._network, state.words), held_nodes(self._network, state.words)
        state.reconnect(
            links._replace(
                acts_on_a=links.acts_on_a & ~held[links.a], acts_on_b=links.acts_on_b & ~held[links.b]
            )
        )
        run.forcing.held = run.checks.held = np.flatnonzero(held[: self._network.free])
        forget(run, "system")

    @contextmanager
    def at_output(self) -> Iterator[None]:
        """Sets the results that OUTPUT CALLS may read. It sees TIMEO as the start of the last step."""
        run, state, word, at = self._run, self._state, self._word, self._at
        now, (then, steps) = state["TIMEO"], self._last_output
        word[at[MEAN_STEP]], self._last_output = (now - then) / max(run.steps - steps, 1), (now, run.steps)
        if word[at["NSOL"]] <= 1 and state["LOOPCT"] and len(net := run.system.balance.net()):
            node = int(np.abs(net).argmax())
            word[at["EBALNC"]], word[at["NEBALN"]] = net[node], self._network.nodes.numbers[node]
            state.reported["EBALNC"] = node
            word[at["ESUMOS"]] = state["SENGIN"] - state["ENGBAL"]
        state["TIMEO"] = start = now - state["DTIMEU"]
        try:
            yield
        finally:
            if state["TIMEO"] == start:
                state["TIMEO"] = now

    def steady_times(self) -> Iterator[float]:
        """The later times at which a steady routine solves again: every DTIMES, and TIMEND."""
        state, start, count = self._state, self._state["TIMEO"], 0
        while (interval := self._word[self._at["DTIMES"]]) > 0 and state["TIMEO"] < state["TIMEND"]:
            count += 1
            time = start + count * interval
            yield time if time < state["TIMEND"] - 1e-6 * interval else state["TIMEND"]
