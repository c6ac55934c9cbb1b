"""The cards that a deck's logic reads from unit 5."""

import re
from functools import cache

from mitaspy.executor.model import Model
from mitaspy.executor.settings import Settings
from mitaspy.logic.tapes import units_read
from mitaspy.logic.units import Unopened
from mitaspy.patterns import regex

_LAST_CARD = regex(r"(?s:.*)\n *BCD *3 *END *OF *DATA.*\n(?: *(?:-?EO[RF]-?|/\*|7/8/9) *\n)?", re.IGNORECASE)


def unopened_units(model: Model, settings: Settings) -> Unopened:
    """The cards are those after END OF DATA, where they stood in a job, or else those that were piped in."""

    @cache
    def cards() -> bytes:
        text = "\n" + model.deck.source.text
        after = text[last.end() :] if (last := _LAST_CARD.match(text)) else ""
        return after.encode() if after.strip() else settings.cards() if settings.cards else b""

    return units_read(model.program)._replace(cards=cards)
