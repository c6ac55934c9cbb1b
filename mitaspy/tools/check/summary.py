"""The summary of a checked deck: its counts, CSGMIN and steps, as figures and as text."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import BoolArray
from mitaspy.deck.evidence import Unverified
from mitaspy.diagnostics import Diagnostic, counted, listed, printable
from mitaspy.executor.unverified import unverified
from mitaspy.logic.effects import COEFFICIENTS, Quantity
from mitaspy.tools.check.start import Start
from mitaspy.tools.check.steps import Csgmin, FirstStep, find_csgmin, first_steps


class DeckSummary(NamedTuple):
    """A deck's counts, routines, CSGMIN and first steps."""

    nodes: dict[str, int]  # by kind
    conductors: dict[str, int]
    one_way: int
    sources: int  # the nodes that SOURCE DATA heats
    routines: tuple[str, ...]
    csgmin: Csgmin | None
    steps: list[FirstStep]
    logic_changes_values: bool  # whether the run's CSGMIN and step may differ from these


def has_source(start: Start) -> BoolArray:
    return np.asarray((start.state.constant_source != 0) | start.by_table[start.network.layout["SOURCE"]])


def summarise(start: Start) -> DeckSummary:
    network, links, csgmin = start.network, start.network.links, find_csgmin(start)
    radiation, one_way = (
        int(np.count_nonzero(np.bincount(links.conductor[chosen])))
        for chosen in (links.radiates, ~(links.acts_on_a & links.acts_on_b))
    )
    return DeckSummary(
        nodes={
            "diffusion": network.diffusion,
            "arithmetic": network.free - network.diffusion,
            "boundary": len(network.nodes) - network.free,
        },
        conductors={"linear": len(network.conductors) - radiation, "radiation": radiation},
        one_way=one_way,
        sources=int(has_source(start).sum()),
        routines=tuple(dict.fromkeys(name for name, _ in start.model.program.solver_calls)),
        csgmin=csgmin,
        steps=first_steps(start, csgmin),
        logic_changes_values=start.effects.writes(Quantity.STEP_ASKED, *COEFFICIENTS),
    )


def check_summary(name: str, start: Start | None, diagnostics: Sequence[Diagnostic]) -> str:
    """`start` is None for a deck with errors."""
    rows = _rows(start) if start else []
    lines = [f"{name}: {_verdict(diagnostics)}", *(f"  {label:<11} {text}" for label, text in rows)]
    return "".join(f"{printable(line)}\n" for line in lines)


def _verdict(diagnostics: Sequence[Diagnostic]) -> str:
    kinds = "error", "warning", "note"
    counts = {kind: sum(1 + d.repeats for d in diagnostics if d.severity == kind) for kind in kinds}
    return listed([counted(count, kind) for kind, count in counts.items() if count]) or "no warnings"


def _rows(start: Start) -> list[tuple[str, str]]:
    deck, network, facts = start.model.deck, start.network, summarise(start)
    one_way = f"; {facts.one_way:,} one-way" if facts.one_way else ""
    data = (
        (facts.sources, "source"),
        (len(network.arrays), "array"),
        (len(network.constants), "user constant"),
        (len(deck.parameter_runs), "parameter run"),
    )
    rows = [
        *(("" if at else "title", line.strip()) for at, line in enumerate(filter(str.strip, deck.title))),
        ("dialect", deck.dialect.name),
        ("nodes", _by_kind(facts.nodes)),
        ("conductors", _by_kind(facts.conductors) + one_way),
        ("other data", ", ".join(counted(count, noun) for count, noun in data if count)),
        ("routines", listed(facts.routines) or "none"),
        ("CSGMIN", _csgmin(facts)),
        *(("step", _step(step)) for step in facts.steps),
        *(("" if at else "unverified", _unverified(each)) for at, each in enumerate(unverified(start.model))),
    ]
    return [(label, text) for label, text in rows if text]


def _unverified(each: Unverified) -> str:
    return f"{each.name}{f', line {each.span.line}' if each.span else ''}: {each.meaning}"


def _by_kind(counts: dict[str, int]) -> str:
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    return f"{sum(counts.values()):,} ({kinds})" if kinds else "0"


def _csgmin(facts: DeckSummary) -> str:
    proviso = ", before logic sets any value" if facts.logic_changes_values else ""
    if not facts.csgmin:
        return f"none: no node has both capacitance and conductance{proviso}"
    return f"{facts.csgmin.value:.5g} at node {facts.csgmin.node}{proviso}"


def _step(step: FirstStep) -> str:
    if step.length is None:
        return f"automatic in {step.routine}"
    text = f"{step.length:.5g}{' (automatic)' if step.automatic else ''} in {step.routine}"
    if step.ratio is None:
        return text
    ratio = f"{step.ratio:,.0f}" if 1e3 <= step.ratio < 1e9 else f"{step.ratio:.3g}"
    return f"{text}, {ratio} times CSGMIN"
