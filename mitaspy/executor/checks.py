"""Tells, by node and time, what is wrong with a network or its temperatures."""

import math
from typing import Any

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.deck.syntax import Deck
from mitaspy.diagnostics import Diagnostic, Findings, Span, error
from mitaspy.network.state import State
from mitaspy.solve.errors import Cause, SolveError
from mitaspy.solve.floating import FloatingNodes
from mitaspy.solve.nonlinear.newton import Newton

_OFFSET = CONTROL["TMPZRO"]
_OFFSET_SLACK = 0.0025  # decks mix 460 with 459.67, and 273 with 273.15
_MOST_GROUPS = 5

_EXPLANATIONS: dict[Cause, tuple[str, str]] = {
    "not-finite": (
        "the temperature of {nodes} is not a finite number {when}",
        "look for a step above the stability limit, or a G or Q that has grown without bound",
    ),
    "below-absolute-zero": (
        "{nodes} would be below absolute zero {when}, where radiation has no meaning",
        "check SIGMA and {offset}, and look for too long a step or a heat sink that nothing can supply",
    ),
    "singular-network": (
        "the heat balance has no single solution {when}; look at {nodes}",
        "negative conductors may cancel positive ones, or one conductor may be 1e16 times the others",
    ),
    "no-convergence": (
        "the heat balance could not be solved {when}; the error is largest at {nodes}",
        "look for negative conductors, or for conductors that differ by a factor of 1e15 or more",
    ),
    "no-balance": (
        "{nodes} gain or lose heat {when}, but have no path to a fixed temperature, so they never settle",
        "join them to a boundary node, or make their sources add up to zero",
    ),
    "bad-capacitance": (
        "the capacitance of {nodes} is not a positive number {when}",
        "check the table or the logic that sets it; a node without mass must be arithmetic in NODE DATA",
    ),
}


class Checks:
    """The checks that a run makes of its state, and the diagnostics that they give."""

    def __init__(self, state: State, deck: Deck, findings: Findings) -> None:
        self._state, self._deck, self._findings = state, deck, findings
        self._nodes = state.network.nodes
        self._values: Any = state.temperature.data  # quicker than numpy for one temperature
        self.span: Span | None = None  # the card of the routine that is running
        self._told: FloatingNodes | None = None
        self._told_of_cold = False
        self.held = np.zeros(0, np.intp)  # the nodes that are unconnected on purpose

    def card(self, node: int) -> Span:
        return self._deck.source.span(int(self._nodes.lines[node]), 0)

    def when(self) -> str:
        return f"at time {self._state['TIMEN']:g}"

    def explain(self, failure: SolveError) -> Diagnostic:
        message, help = _EXPLANATIONS[failure.cause]
        nodes = failure.nodes
        return error(
            failure.cause,
            message.format(nodes=self._nodes.named(nodes), when=self.when()),
            self.card(nodes[0]) if len(nodes) else self.span,
            help.format(offset=self._deck.dialect.spell("TMPZRO")),
        )

    def _floor(self) -> float:
        return -(1 + _OFFSET_SLACK) * self._state.offset - 1e-9

    def would_tell_of(self, temperature: FloatArray) -> bool:
        """Whether `temperatures` would have news of these, at nodes that do not radiate."""
        is_cold = not self._told_of_cold and temperature.min(initial=math.inf) < self._floor()
        return bool(is_cold or not np.isfinite(temperature).all())

    def temperatures(self) -> None:
        """Raises SolveError for a temperature that no later result could be trusted after."""
        temperature, values = self._state.temperature, self._values
        if not len(values):
            return
        coldest = temperature.argmin()  # it finds a NaN too
        is_bounded = values[temperature.argmax()] < math.inf
        if is_bounded and values[coldest] >= -abs(self._state.word[_OFFSET]):
            return
        if is_bounded and values[coldest] >= self._floor():
            return
        floor = self._floor()
        if not np.isfinite(temperature).all():
            raise SolveError("not-finite", np.flatnonzero(~np.isfinite(temperature))[:1])
        radiating = self._state.radiating_nodes()
        if np.any(temperature[radiating] < floor):
            raise SolveError("below-absolute-zero", radiating[temperature[radiating] < floor])
        if not self._told_of_cold:
            self._told_of_cold = True
            self._findings.warn(
                "below-absolute-zero",
                f"node {self._nodes.label(int(coldest))} is at {temperature[coldest]:g} {self.when()}, "
                f"below absolute zero ({0 - self._state.offset:g})",
                self.card(int(coldest)),
                f"it does not radiate, so this is harmless if {self._deck.dialect.spell('TMPZRO')} is not "
                "the deck's offset; otherwise look for too long a step or too large a heat sink",
            )

    def unconnected(self, nodes: IntArray, fate: str) -> None:
        """`fate` completes the sentence, with {s} for a verb's ending and {its} for the pronoun."""
        if len(nodes := np.setdiff1d(nodes, self.held) if len(self.held) else nodes):
            words = (
                {"s": "s", "its": "its", "is": "is"}
                if len(nodes) == 1
                else {"s": "", "its": "their", "is": "are"}
            )
            message = f"{self._nodes.named(nodes)} " + f"{{is}} unconnected, and {fate}".format(**words)
            help = "a conductor of zero does not count, nor a one-way conductor at its upstream node"
            self._findings.warn("unconnected-node", message, self.card(nodes[0]), help)

    def floating_nodes(self, newton: Newton) -> None:
        """Warns of the nodes that the last solve had to hold."""
        floating, first = newton.floating, newton.balance.first
        if floating is self._told:
            return
        self._told = floating
        heated = newton.balance.source[floating.unconnected] != 0
        self.unconnected(floating.unconnected[~heated] + first, "keep{s} {its} temperature")
        self.unconnected(
            floating.unconnected[heated] + first, "keep{s} {its} temperature in spite of a heat source"
        )
        for group in range(min(len(floating.pins), _MOST_GROUPS)):
            nodes = floating.members[floating.group == group] + first
            message = (
                f"{self._nodes.named(nodes)} have no path to a fixed temperature, so they keep their heat"
            )
            others = max(len(floating.pins) - _MOST_GROUPS, 0) if group == _MOST_GROUPS - 1 else 0
            help = "their level comes from their starting temperatures; is a conductor to a boundary missing?"
            self._findings.add(
                Diagnostic("warning", "floating-nodes", message, self.card(nodes[0]), help, others)
            )
