"""Saves a built deck, without losing one that was edited by hand. A checksum card tells them apart."""

import zlib
from pathlib import Path

from mitaspy.diagnostics import Diagnostic
from mitaspy.output.files import ResultFile, keep_copy, text_of
from mitaspy.tools.build.writer import comment

_CARD = comment("Checksum of the cards as built:")[0]


def with_checksum(text: str) -> str:
    """The card follows the comments at the deck's head."""
    cards = [card for card in text.splitlines() if not card.startswith(_CARD)]
    at = next((at for at, card in enumerate(cards) if not card.startswith("C")), 0)
    checksum = zlib.crc32("\n".join(cards).encode(errors="replace"))
    return "\n".join([*cards[:at], f"{_CARD} {checksum:08X}", *cards[at:], ""])


def save_deck(text: str, path: Path) -> list[Diagnostic]:
    """Returns the warning that a copy was kept, if one was."""
    old = text_of(path)
    is_as_built = old == with_checksum(old) or (_CARD not in old and with_checksum(old) == text)
    notes = (
        [keep_copy(path, "was edited by hand, or not built by mitaspy")] if old and not is_as_built else []
    )
    ResultFile(path, text).finish(complete=True)
    return notes
