"""The cards under repair, with what has been changed and what is undecided."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mitaspy.deck.blocks import Block, split_blocks
from mitaspy.deck.source import Source
from mitaspy.diagnostics import Diagnostic, Findings, Span, listed
from mitaspy.limits import Limits

MARK = "??????"  # no block can read a card that starts so
MOST_READINGS = 8  # that are listed for one card


class CardChange(NamedTuple):
    """A card that was repaired, with the reasons."""

    span: Span  # the card as scanned
    after: str
    reasons: tuple[str, ...]

    @property
    def diagnostic(self) -> Diagnostic:
        help = f"it now reads `{self.after.strip()}`"
        return Diagnostic("note", "repaired", "; ".join(self.reasons), self.span, help)


class UndecidedCard(NamedTuple):
    """A damaged card with several readings, or none."""

    span: Span
    reason: str
    readings: tuple[str, ...] = ()
    advice: str = ""

    @property
    def diagnostic(self) -> Diagnostic:
        readings = listed(self.readings, MOST_READINGS, "`{}`".format)
        help = f"readings: {readings}" if readings else self.advice or "compare the card with the page"
        return Diagnostic("error", "undecided-card", self.reason, self.span, help)


class SearchLimitReached(Exception):
    """The signal that the search has used up its allowance of work."""


class WorkingCopy:
    """The cards under repair. Each keeps its line, so that diagnostics point into the scan."""

    def __init__(self, source: Source, limits: Limits, work: int) -> None:
        self.scan, self.limits, self._work = source, limits, work
        self.lines = list(source.lines)
        self.reasons: dict[int, list[str]] = {}
        self.flagged: dict[int, UndecidedCard] = {}
        self.was_refused = False

    @property
    def is_damaged(self) -> bool:
        """Whether the deck shows any damage. Until it does, what only looks odd is taken as meant."""
        return self.was_refused or bool(self.reasons)

    def spend(self, work: int) -> None:
        """Work is counted in characters parsed, so that a result does not depend on the machine."""
        self._work -= work
        if self._work < 0:
            raise SearchLimitReached

    def source(self) -> Source:
        return Source(self.scan.name, "\n".join(self.lines)) if self.reasons else self.scan

    def blocks(self) -> list[Block]:
        return split_blocks(self.source(), Findings())

    def change(self, line: int, card: str, reasons: Iterable[str]) -> None:
        if card != self.lines[line - 1]:
            self.lines[line - 1] = card
            self.reasons.setdefault(line, []).extend(reasons)

    def flag(self, line: int, reason: str, readings: Sequence[str] = (), advice: str = "") -> None:
        shown = tuple(" ".join(reading.split()) for reading in readings)
        self.flagged.setdefault(line, UndecidedCard(self.scan.span(line), reason, shown, advice))

    def changes(self) -> tuple[CardChange, ...]:
        return tuple(
            CardChange(self.scan.span(line), self.lines[line - 1], tuple(dict.fromkeys(reasons)))
            for line, reasons in sorted(self.reasons.items())
        )
