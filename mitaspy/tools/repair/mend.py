"""Takes a scan through every repair, and leaves to a person whatever still stops it from loading."""

from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mitaspy.deck.source import Source
from mitaspy.diagnostics import DeckError, Diagnostic
from mitaspy.executor import Model, load_model
from mitaspy.limits import Limits
from mitaspy.tools.repair.data import repair_data
from mitaspy.tools.repair.frame import repair_frame
from mitaspy.tools.repair.logic import repair_logic
from mitaspy.tools.repair.sheet import MARK, Change, Doubt, OutOfWork, Sheet

BASE_WORK = 1_500_000  # characters parsed
_WORK_PER_CHARACTER = 12
_NOT_DAMAGE = ("limit", "not-a-deck")


class Repair(NamedTuple):
    source: Source  # with the changes made, each card on the line that it had
    changes: tuple[Change, ...]
    doubts: tuple[Doubt, ...]
    model: Model | None  # of the repaired cards, less any undecided ones that stop them from loading

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        found: list[Change | Doubt] = [*self.changes, *self.doubts]
        return tuple(item.diagnostic for item in sorted(found, key=lambda item: item.span.line))


def repair_source(source: Source, limits: Limits, folder: Path | None = None, work: int = 0) -> Repair:
    """Raises DeckError only for a file that is no deck or is past a limit. `work` bounds the search."""
    sheet = Sheet(source, limits, work or BASE_WORK + _WORK_PER_CHARACTER * len(source.text))
    model, faults = _load(source, limits, folder)
    sheet.was_refused = model is None
    with suppress(DeckError):  # the last load tells of it
        try:
            if model is None or any(found.code == "outside-deck" for found in model.diagnostics):
                repair_frame(sheet)
            repair_data(sheet)
            repair_logic(sheet)
        except OutOfWork:
            if sheet.is_damaged:
                sheet.doubt(
                    _first_card(sheet), "there is too much damage to search in one go; repair it again"
                )
    repaired = sheet.source()
    if sheet.reasons:
        model, faults = _load(repaired, limits, folder)
    if refusals := [fault for fault in faults if fault.code in _NOT_DAMAGE]:
        raise DeckError(*refusals)
    _leave_to_a_person(sheet, faults or (model.diagnostics if model else ()))
    model = model or _load(_without(repaired, sheet.doubts), limits, folder)[0]
    return Repair(repaired, sheet.changes(), tuple(doubt for _, doubt in sorted(sheet.doubts.items())), model)


def _load(source: Source, limits: Limits, folder: Path | None) -> tuple[Model | None, tuple[Diagnostic, ...]]:
    try:
        return load_model(source, limits, folder), ()
    except DeckError as refusal:
        return None, refusal.diagnostics


def _without(source: Source, lines: Container[int]) -> Source:
    cards = ("" if line in lines else card for line, card in enumerate(source.lines, 1))
    return Source(source.name, "\n".join(cards))


def _first_card(sheet: Sheet) -> int:
    return min(sheet.blocks()[0].header.line + 1, len(sheet.lines))


def _leave_to_a_person(sheet: Sheet, diagnostics: tuple[Diagnostic, ...]) -> None:
    for found in diagnostics:
        if found.severity == "error" or (found.code == "blank-in-number" and sheet.reasons):
            line = min(found.span.line if found.span else 0, len(sheet.lines)) or _first_card(sheet)
            if sheet.lines[line - 1].startswith(MARK):
                advice = f"correct the card below it, then delete the {MARK} card"
                sheet.doubt(line, "an earlier repair left this mark for a person", advice=advice)
            else:
                more = f" (and {found.repeats:,} more like it)" if found.repeats else ""
                sheet.doubt(line, found.message + more, advice=found.help)
