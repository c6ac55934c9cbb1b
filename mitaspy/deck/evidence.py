"""A rule or routine that a deck relies on, and that no output of the original program confirms."""

from typing import Any, Literal, NamedTuple

from mitaspy.diagnostics import Span

Evidence = Literal["run", "seen", "conv", "ours"]  # as docs/reference/language.md defines them


class Unverified(NamedTuple):
    """One thing for an engineer to confirm, with the first card that relies on it."""

    kind: Literal["rule", "routine"]
    name: str
    meaning: str  # what mitaspy takes it to mean
    span: Span | None
    evidence: Evidence = "conv"

    def as_json(self) -> dict[str, Any]:
        where = (
            {"file": self.span.file, "line": self.span.line} if self.span else {"file": None, "line": None}
        )
        return {
            "kind": self.kind,
            "name": self.name,
            "meaning": self.meaning,
            "evidence": self.evidence,
            **where,
        }
