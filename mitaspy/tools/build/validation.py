"""Validation of a deck as it is built, by `check` and `audit`."""

from pathlib import Path

from mitaspy.diagnostics import DeckError, error
from mitaspy.executor import Settings
from mitaspy.tools.audit import audit_model
from mitaspy.tools.build.steady import load_text
from mitaspy.tools.build.writer import STEPS_PER_OUTPUT, NetworkDraft
from mitaspy.tools.check.plausibility import review

_CHEAP_AUDIT = 20_000  # nodes times outputs
_SHORTENINGS = (1, 4, 16)
_REVIEWS = 8


def name_odd_values(draft: NetworkDraft) -> None:
    """A joint or a ring on the axis can look like a slip. In a user constant it is plainly meant."""
    for _ in range(_REVIEWS):
        model = load_text(draft.text([], (), []))
        odd = [
            d.span.line for d in review(model) if d.span and d.code == "odd-value" and d.severity == "warning"
        ]
        if not odd:
            return
        names = {
            int(line): f"{letter}{number}"
            for letter, items in (("C", model.network.nodes), ("G", model.network.conductors))
            for line, number in zip(items.lines, items.numbers, strict=True)
        }
        for line in odd:
            draft.constants.setdefault(names[line], len(draft.constants) + 1)


def choose_step(draft: NetworkDraft, end: float, interval: float) -> float:
    """A linear network's step error is bounded. With radiation it is measured, where that is cheap."""
    step = interval / STEPS_PER_OUTPUT
    is_cheap = len(draft.temperatures) * end / interval <= _CHEAP_AUDIT
    if not (is_cheap and any(link.radiates for link in draft.links)):
        return step
    for factor in _SHORTENINGS:
        audit = audit_model(load_text(draft.text([], (end, interval, step / factor), [])), Settings(Path()))
        if audit.verdict != "fail":
            return step / factor
    help = "check the sizes of its values, or set a shorter time.output_interval"
    raise DeckError(error("bad-value", f"no time step suits this body: {audit.reason}", None, help))
