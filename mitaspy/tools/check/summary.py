"""A checked deck in a few lines."""

from collections.abc import Sequence

from mitaspy.diagnostics import Diagnostic, counted, listed, printable
from mitaspy.tools.check.overview import Overview, overview
from mitaspy.tools.check.start import Start
from mitaspy.tools.check.steps import Step


def check_summary(name: str, start: Start | None, diagnostics: Sequence[Diagnostic]) -> str:
    """`start` is None for a deck with errors."""
    rows = _rows(start) if start else []
    lines = [f"{name}: {_verdict(diagnostics)}", *(f"  {label:<11} {text}" for label, text in rows)]
    return "".join(f"{printable(line)}\n" for line in lines)


def _verdict(diagnostics: Sequence[Diagnostic]) -> str:
    kinds = "error", "warning", "note"
    counts = {kind: sum(1 + d.repeats for d in diagnostics if d.severity == kind) for kind in kinds}
    return listed([counted(count, kind) for kind, count in counts.items() if count]) or "nothing to query"


def _rows(start: Start) -> list[tuple[str, str]]:
    deck, network, facts = start.model.deck, start.network, overview(start)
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
        ("CSGMIN", _least(facts)),
        *(("step", _step(step)) for step in facts.steps),
    ]
    return [(label, text) for label, text in rows if text]


def _by_kind(counts: dict[str, int]) -> str:
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    return f"{sum(counts.values()):,} ({kinds})" if kinds else "0"


def _least(facts: Overview) -> str:
    proviso = ", before logic sets any value" if facts.logic_changes_values else ""
    if not facts.least:
        return f"none: no node has both capacitance and conductance{proviso}"
    return f"{facts.least.value:.5g} at node {facts.least.node}{proviso}"


def _step(step: Step) -> str:
    if step.length is None:
        return f"automatic in {step.routine}"
    text = f"{step.length:.5g}{' (automatic)' if step.automatic else ''} in {step.routine}"
    if step.ratio is None:
        return text
    ratio = f"{step.ratio:,.0f}" if 1e3 <= step.ratio < 1e9 else f"{step.ratio:.3g}"
    return f"{text}, {ratio} times CSGMIN"
