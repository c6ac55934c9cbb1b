"""Loads a deck from its file, with `repair`'s help where it is asked for or the deck is refused."""

from pathlib import Path

from mitaspy.deck.includes import included_name
from mitaspy.deck.source import read_source
from mitaspy.diagnostics import DeckError
from mitaspy.executor import Model, load_model
from mitaspy.limits import Limits


def load_deck(path: Path, limits: Limits, repair: bool = False, name: str | None = None) -> Model:
    """With `repair`, a scan's safe changes are made, and the model's diagnostics tell of them."""
    source, folder = read_source(path, limits, name), path.absolute().parent
    if repair:
        from mitaspy.tools.check.plausibility import review
        from mitaspy.tools.repair import load_repaired

        model = load_repaired(source, limits, folder)
        return model._replace(diagnostics=model.diagnostics + review(model))
    try:
        return load_model(source, limits, folder)
    except DeckError as refusal:
        if source.is_header or any(included_name(card, False) for card in source.lines):
            raise  # no scan, or not whole without its other files
        from mitaspy.tools.repair import explain_refusal

        raise DeckError(*explain_refusal(source, limits, refusal.diagnostics)) from None
