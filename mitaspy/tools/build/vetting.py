"""Puts a deck through `check` and `audit` before its user does."""

from pathlib import Path

from mitaspy.diagnostics import DeckError, error
from mitaspy.executor import Settings
from mitaspy.tools.audit import audit_model
from mitaspy.tools.build.settling import load_text
from mitaspy.tools.build.writer import STEPS_PER_OUTPUT, Circuit
from mitaspy.tools.check.plausibility import review

_CHEAP_AUDIT = 20_000  # nodes times outputs
_SHORTENINGS = (1, 4, 16)
_REVIEWS = 8


def name_odd_values(circuit: Circuit) -> None:
    """A joint or a ring on the axis can look like a slip. In a user constant it is plainly meant."""
    for _ in range(_REVIEWS):
        found = review(load_text(circuit.text([], (), [])))
        odd = [d.span for d in found if d.span and d.code == "odd-value" and d.severity == "warning"]
        if not odd:
            return
        for span in odd:
            number, *rest = span.card.split(",")
            name = f"{'G' if len(rest) == 3 else 'C'}{abs(int(number))}"
            circuit.constants.setdefault(name, len(circuit.constants) + 1)


def choose_step(circuit: Circuit, end: float, interval: float) -> float:
    """A linear network's step error is bounded. With radiation it is measured, where that is cheap."""
    step = interval / STEPS_PER_OUTPUT
    is_cheap = len(circuit.temperatures) * end / interval <= _CHEAP_AUDIT
    if not (is_cheap and any(link.radiates for link in circuit.links)):
        return step
    for factor in _SHORTENINGS:
        audit = audit_model(load_text(circuit.text([], (end, interval, step / factor), [])), Settings(Path()))
        if audit.verdict != "fail":
            return step / factor
    help = "check the sizes of its values, or set a shorter time.output_interval"
    raise DeckError(error("bad-value", f"no time step suits this body: {audit.reason}", None, help))
