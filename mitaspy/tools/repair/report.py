"""The report of a repair."""

from pathlib import Path

from mitaspy.diagnostics import counted
from mitaspy.limits import Limits
from mitaspy.output.documents import document
from mitaspy.tools.check.plausibility import review
from mitaspy.tools.repair.passes import Repair
from mitaspy.tools.repair.writer import write_deck

# The other checks judge the deck as a whole, and would blame it for what its undecided cards hold.
_OF_ONE_CARD = ("odd-value", "odd-connection", "unused-value")


class RepairReport:
    """A repaired deck's text, with its changes, its undecided cards and the values that `check` suspects."""

    def __init__(self, repaired: Repair, limits: Limits, output: Path | None) -> None:
        self._repaired, self._files = repaired, [str(output)] if output else []
        model, flagged = repaired.model, repaired.flagged
        found = review(model) if model else ()
        self._suspect = [each for each in found if not flagged or each.code in _OF_ONE_CARD]
        self.text = write_deck(repaired.source, limits, flagged, self._suspect)
        warnings = model.diagnostics if model and not flagged else ()
        self.diagnostics = (*repaired.diagnostics, *warnings, *self._suspect)

    def summary(self) -> str:
        source, changes, flagged, _ = self._repaired
        parts = [f"{counted(len(changes), 'card')} repaired"]
        if flagged:
            parts.append(f"{len(flagged):,} marked for review, so the deck does not run yet")
        if self._suspect:
            parts.append(f"{counted(len(self._suspect), 'suspect value')} left unchanged")
        return f"{source.name}: " + "; ".join([*parts, *(f"wrote {name}" for name in self._files)])

    def document(self) -> str:
        source, changes, flagged, _ = self._repaired
        changed = [
            {"line": span.line, "before": span.card, "after": after, "reasons": reasons}
            for span, after, reasons in changes
        ]
        undecided = [
            {"line": span.line, "card": span.card, "reason": reason, "readings": readings}
            for span, reason, readings, _ in flagged
        ]
        body = {"scan": source.name, "files": self._files, "changes": changed, "undecided": undecided}
        status = "undecided" if flagged else "complete"
        return document("repair", status, self.diagnostics, **body, text=self.text)
