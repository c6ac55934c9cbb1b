"""A model as a solution routine would first find it, with tables read and no logic run."""

import numpy as np

from mitaspy.arrays import BoolArray, IntArray
from mitaspy.deck.dialects import CONTROL, ROUTINES
from mitaspy.diagnostics import Span
from mitaspy.executor import Model
from mitaspy.lazy import cached_property
from mitaspy.network.network import Numbering
from mitaspy.network.state import State
from mitaspy.network.varying import table_updates


class Start:
    """The starting values, and which of them the cards do not settle."""

    def __init__(self, model: Model) -> None:
        self.model, self.network, self.spell = model, model.network, model.deck.dialect.spell
        self.effects = model.program.effects()
        self.state = state = State(model.network)
        state["TIMEN"] = state["TIMEM"] = state["TIMEO"]
        state.source[:] = state.constant_source
        with np.errstate(all="ignore"):
            for update in table_updates(state):
                update()

    def _marked(self, addresses: list[IntArray]) -> BoolArray:
        marks = np.zeros(self.network.layout.size, np.bool_)
        for some in addresses:
            marks[some] = True
        return marks

    @cached_property
    def by_table(self) -> BoolArray:
        """For each word, whether a table or a user constant sets it."""
        return self._marked([varying.target for varying in self.network.varying])

    @cached_property
    def by_logic(self) -> BoolArray:
        """For each word, whether logic assigns to it by name."""
        assigned = np.array(list(self.effects.assigned), np.intp)
        return self._marked([assigned[assigned < self.network.layout.size]])  # the rest are logic's own

    @cached_property
    def by_parameter_run(self) -> BoolArray:
        return self._marked([changes.addresses for changes in self.model.parameter_changes])

    def plain(self, region: str) -> BoolArray:
        """For each value of a region, whether the number on its card is the one that counts."""
        words = self.network.layout[region]
        return ~(self.by_table[words] | self.by_logic[words])

    def calls(self, *, steady: bool) -> list[tuple[str, Span]]:
        calls = self.model.program.solver_calls
        return [(name, span) for name, span in calls if (ROUTINES[name].scheme == "steady") == steady]

    def card(self, numbering: Numbering, position: int, value: float | None = None) -> Span:
        """The card that defines a node or conductor, narrowed to `value` if just one field holds it."""
        source, line = self.model.deck.source, int(numbering.lines[position])
        fields = source.lines[line - 1].partition("$")[0].split(",")
        holding = [at for at, text in enumerate(fields) if value is not None and _reads_as(text, value)]
        return source.span(line, holding[0] if len(holding) == 1 else -1)

    def setting(self, constant: str) -> Span | None:
        """Where CONSTANTS DATA sets a control constant, under any of its names."""
        settings = reversed(self.model.deck.data.settings)
        return next((s.span for s in settings if CONTROL.get(str(s.name)) == CONTROL[constant]), None)


def _reads_as(text: str, value: float) -> bool:
    try:
        return abs(float(text.replace(" ", "").upper().replace("D", "E"))) == abs(value)
    except ValueError:
        return False
