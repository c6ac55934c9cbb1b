"""Saves a deck with new input values, and with every other card as it was."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mitaspy.deck.rewriting import original_bytes
from mitaspy.deck.source import source_of
from mitaspy.diagnostics import DeckError, Diagnostic, Findings, error, listed
from mitaspy.executor import Model, load_model
from mitaspy.network.card_values import card_edits
from mitaspy.network.changes import overrides_as_changes
from mitaspy.network.network import Changes, Network
from mitaspy.output.files import write_whole


def changed_network(model: Model, overrides: Mapping[str, float]) -> Network:
    """The network with `overrides`, as `--set` takes them, among its input values. Raises DeckError."""
    changes, words = _changes(model, overrides), model.network.words.copy()
    words[changes.addresses] = changes.values
    return model.network._replace(words=words)


def edited_deck(model: Model, overrides: Mapping[str, float]) -> bytes:
    """The deck's file with `overrides` on its cards. Raises DeckError.

    The new file is read back, and refused unless it gives the same network with just those values changed.
    """
    source = model.deck.source
    if not overrides:
        return original_bytes(source)
    wanted = changed_network(model, overrides)
    causes: tuple[Diagnostic, ...] = ()
    try:
        data = card_edits(model.deck, model.network, _changes(model, overrides), model.limits).applied()
        again = load_model(source_of(data, source.name, model.limits), model.limits, model.folder)
        if _same(again.network, wanted) and again.deck.dialect == model.deck.dialect:
            return data
    except UnicodeError:  # the file was damaged, and was read only by replacing some of its bytes
        pass
    except DeckError as refusal:
        causes = refusal.diagnostics[:1]
    message = f"cannot write {listed(list(overrides))} onto the cards of {source.name}"
    raise DeckError(
        error("bad-change", message, None, "edit the deck by hand, or run it with --set"), *causes
    )


def save_deck(model: Model, path: Path, overrides: Mapping[str, float]) -> None:
    """Raises DeckError, or RunError if the file cannot be written."""
    write_whole(path, edited_deck(model, overrides))


def _changes(model: Model, overrides: Mapping[str, float]) -> Changes:
    findings = Findings()
    changes = overrides_as_changes(overrides, model.network, (), findings)
    findings.raise_errors()
    return changes


def _same(one: Network, other: Network) -> bool:
    """A value under FAC is divided and multiplied again, and so may differ in its last bit."""
    return (
        one.words.shape == other.words.shape
        and (one.diffusion, one.free) == (other.diffusion, other.free)
        and np.allclose(one.words, other.words, rtol=1e-15, atol=0)
        and np.array_equal(one.conductors.numbers, other.conductors.numbers)
        and all(map(np.array_equal, one.links, other.links))
    )
