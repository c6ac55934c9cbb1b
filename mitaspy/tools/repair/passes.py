"""Takes a scan through every repair pass, and marks for review whatever still stops it from loading."""

from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mitaspy.deck.source import Source
from mitaspy.diagnostics import DeckError, Diagnostic, counted
from mitaspy.executor import Model, load_model
from mitaspy.limits import Limits
from mitaspy.tools.repair.data import repair_data
from mitaspy.tools.repair.frame import repair_frame
from mitaspy.tools.repair.logic import repair_logic
from mitaspy.tools.repair.working_copy import MARK, CardChange, SearchLimitReached, UndecidedCard, WorkingCopy

_BASE_WORK = 1_500_000  # characters parsed
_WORK_PER_CHARACTER = 60
_LARGEST_TRIAL = 500_000  # characters: of a larger deck, only the start is searched for damage
_NOT_DAMAGE = ("limit", "not-a-deck")


class Repair(NamedTuple):
    """The result of repairing a scan."""

    source: Source  # with the changes made, each card on the line that it had
    changes: tuple[CardChange, ...]
    flagged: tuple[UndecidedCard, ...]
    model: Model | None  # of the repaired cards, less any undecided ones that stop them from loading

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        found: list[CardChange | UndecidedCard] = [*self.changes, *self.flagged]
        return tuple(item.diagnostic for item in sorted(found, key=lambda item: item.span.line))


def repair_source(source: Source, limits: Limits, folder: Path | None = None, work: int = 0) -> Repair:
    """Raises DeckError only for a file that is no deck or is past a limit. `work` bounds the search."""
    copy = WorkingCopy(source, limits, work or _BASE_WORK + _WORK_PER_CHARACTER * len(source.text))
    model, faults = _load(source, limits, folder)
    copy.was_refused = any(fault.severity == "error" and fault.code != "unsupported" for fault in faults)
    with suppress(DeckError):  # the last load tells of it
        try:
            if model is None or any(found.code == "outside-deck" for found in model.diagnostics):
                repair_frame(copy)
            repair_data(copy)
            repair_logic(copy)
        except SearchLimitReached:
            if copy.is_damaged:
                copy.flag(_first_card(copy), "there is too much damage to search in one go; repair it again")
    repaired = copy.source()
    if copy.reasons:
        model, faults = _load(repaired, limits, folder)
    if refusals := [fault for fault in faults if fault.code in _NOT_DAMAGE]:
        raise DeckError(*refusals)
    _mark_undecided(copy, faults or (model.diagnostics if model else ()))
    model = model or _load(_without(repaired, copy.flagged), limits, folder)[0]
    return Repair(repaired, copy.changes(), tuple(flag for _, flag in sorted(copy.flagged.items())), model)


def _load(source: Source, limits: Limits, folder: Path | None) -> tuple[Model | None, tuple[Diagnostic, ...]]:
    try:
        return load_model(source, limits, folder), ()
    except DeckError as refusal:
        return None, refusal.diagnostics


def _without(source: Source, lines: Container[int]) -> Source:
    cards = ("" if line in lines else card for line, card in enumerate(source.lines, 1))
    return Source(source.name, "\n".join(cards))


def _first_card(copy: WorkingCopy) -> int:
    return min(copy.blocks()[0].header.line + 1, len(copy.lines))


def _mark_undecided(copy: WorkingCopy, diagnostics: tuple[Diagnostic, ...]) -> None:
    for found in diagnostics:
        if found.severity == "error" or (found.code == "blank-in-number" and copy.reasons):
            is_here = found.span is not None and found.span.file == copy.scan.name
            line = min(found.span.line if found.span and is_here else 0, len(copy.lines)) or _first_card(copy)
            if found.span and not is_here:
                found = found._replace(message=f"{found.span.file}, line {found.span.line}: {found.message}")
            if copy.lines[line - 1].startswith(MARK):
                advice = f"correct the card below it, then delete the {MARK} card"
                copy.flag(line, "an earlier repair left this mark", advice=advice)
            else:
                more = f" (and {found.repeats:,} more like it)" if found.repeats else ""
                copy.flag(line, found.message + more, advice=found.help)


def load_repaired(source: Source, limits: Limits, folder: Path | None) -> Model:
    """The repaired deck, with the changes as diagnostics. Raises DeckError if a card is undecided."""
    repaired = repair_source(source, limits, folder)
    if repaired.flagged or repaired.model is None:
        raise DeckError(*repaired.diagnostics, _pointer("some cards need review", source))
    return repaired.model._replace(diagnostics=repaired.diagnostics + repaired.model.diagnostics)


def explain_refusal(source: Source, limits: Limits, faults: tuple[Diagnostic, ...]) -> tuple[Diagnostic, ...]:
    """A refused deck's faults; if repair would correct some, those of the damaged cards and a pointer."""
    faults = tuple(map(_as_mark, faults))
    if any(fault.code == "limit" for fault in faults):
        return faults
    is_whole = len(source.text) <= _LARGEST_TRIAL
    tried = source if is_whole else Source(source.name, source.text[:_LARGEST_TRIAL].rpartition("\n")[0])
    try:
        repaired = repair_source(tried, limits, work=_BASE_WORK // 3)
    except DeckError:
        return faults
    changed = {change.span.line for change in repaired.changes}
    left = {flag.span.line for flag in repaired.flagged}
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
    return Diagnostic("error", "undecided-card", "repair marked the next card for review", fault.span, help)
