"""Repair on the way to a run."""

from pathlib import Path

from mitaspy.deck.source import Source
from mitaspy.diagnostics import DeckError, Diagnostic, counted
from mitaspy.executor import Model
from mitaspy.limits import Limits
from mitaspy.tools.repair.mend import BASE_WORK, repair_source
from mitaspy.tools.repair.sheet import MARK

_LARGEST_TRIAL = 500_000  # characters: of a larger deck, only the start is searched for damage


def load_repaired(source: Source, limits: Limits, folder: Path | None) -> Model:
    """The repaired deck, with the changes as diagnostics. Raises DeckError if a card is undecided."""
    repaired = repair_source(source, limits, folder)
    if repaired.doubts or repaired.model is None:
        raise DeckError(*repaired.diagnostics, _pointer("some cards need a person's decision", source))
    return repaired.model._replace(diagnostics=repaired.diagnostics + repaired.model.diagnostics)


def explain_refusal(source: Source, limits: Limits, faults: tuple[Diagnostic, ...]) -> tuple[Diagnostic, ...]:
    """A refused deck's faults; if repair would mend some, those of the damaged cards and a pointer."""
    faults = tuple(map(_as_mark, faults))
    if any(fault.code == "limit" for fault in faults):
        return faults
    is_whole = len(source.text) <= _LARGEST_TRIAL
    tried = source if is_whole else Source(source.name, source.text[:_LARGEST_TRIAL].rpartition("\n")[0])
    try:
        repaired = repair_source(tried, limits, work=BASE_WORK // 3)
    except DeckError:
        return faults
    changed = {change.span.line for change in repaired.changes}
    left = {doubt.span.line for doubt in repaired.doubts}
    at_fault = {fault.span.line for fault in faults if fault.span and fault.severity == "error"}
    if not changed or at_fault <= left:
        return faults
    if not is_whole:
        return (*faults, _pointer("this looks like a damaged scan", source))
    damaged = [fault for fault in faults if not fault.span or fault.span.line in {0, *changed, *left}]
    message = f"this looks like a damaged scan: {counted(len(changed), 'card')} can be repaired"
    pointer = _pointer(message, source)
    if not left:
        pointer = pointer._replace(help=f"{pointer.help}; `mitaspy run --repair` makes them and goes on")
    return (*(damaged if any(fault.severity == "error" for fault in damaged) else faults), pointer)


def _pointer(message: str, source: Source) -> Diagnostic:
    help = f"`mitaspy repair {source.name} -o DECK` shows each change and writes a clean deck"
    return Diagnostic("note", "damaged-scan", message, None, help)


def _as_mark(fault: Diagnostic) -> Diagnostic:
    if not (fault.span and fault.span.card.startswith(MARK)):
        return fault
    help = f"the comments above it say why; correct the card below it, then delete the {MARK} card"
    return Diagnostic("error", "undecided-card", "repair left the next card for a person", fault.span, help)
