"""Saves a deck with new input values, and with every other card as it was."""

import filecmp
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from mitaspy.deck.blocks import is_comment
from mitaspy.deck.header.expressions import evaluate
from mitaspy.deck.rewriting import code_of, original_bytes
from mitaspy.deck.source import source_of
from mitaspy.diagnostics import DeckError, Diagnostic, Findings, error, listed
from mitaspy.executor import Model, load_model
from mitaspy.network.card_values import card_edits
from mitaspy.network.changes import overrides_as_changes
from mitaspy.network.header_card_values import header_card_edits
from mitaspy.network.network import Changes, Network
from mitaspy.output.destinations import same_file
from mitaspy.output.files import is_device, write_failure, write_whole


def changed_network(model: Model, overrides: Mapping[str, float]) -> Network:
    """The network with `overrides`, as `--set` takes them, among its input values. Raises DeckError."""
    findings, words = Findings(), model.network.words.copy()
    changes = overrides_as_changes(overrides, model.network, (), findings)
    findings.raise_errors()
    words[changes.addresses] = changes.values
    return model.network._replace(words=words)


def edited_deck(model: Model, overrides: Mapping[str, float]) -> bytes:
    """The deck's file with `overrides` on its cards. Raises DeckError."""
    return _edited(model, overrides)[0]


def save_deck(model: Model, path: Path, overrides: Mapping[str, float]) -> None:
    """In another folder, the deck gets copies of the files that it includes. Raises DeckError or RunError."""
    data, inputs = _edited(model, overrides)
    copies = {path.parent / read.relative_to(model.folder or ""): read for read in inputs}
    if any(same_file(path, other) for other in (*model.inputs, *copies)):
        raise DeckError(
            error("bad-output", f"{path} is a file that the deck reads", None, "choose another name")
        )
    try:
        for copy, read in copies.items():
            if os.path.lexists(copy) and not (
                same_file(copy, read) or filecmp.cmp(copy, read, shallow=False)
            ):
                message = f"the deck reads {read.name}, and {copy} is a different file"
                raise DeckError(error("bad-output", message, None, "save it in another folder"))
        write_whole(path, data)
        for copy, read in copies.items():
            if not (os.path.lexists(copy) or is_device(path)):
                copy.parent.mkdir(parents=True, exist_ok=True)
                write_whole(copy, read.read_bytes())
    except OSError as cause:
        raise write_failure(f"the files that {path} reads", cause) from None


def _edited(model: Model, overrides: Mapping[str, float]) -> tuple[bytes, tuple[Path, ...]]:
    """The new file and those that it reads. It is read back, and refused unless just those values changed."""
    source = model.deck.source
    if not overrides:
        return original_bytes(source), model.inputs
    wanted = changed_network(model, overrides)
    causes: tuple[Diagnostic, ...] = ()
    try:
        editor = header_card_edits if model.deck.header else card_edits
        edits = editor(model.deck, model.network, _unwritten(model.network, wanted), model.limits)
        data = edits.applied()
        again = load_model(source_of(data, source.name, model.limits), model.limits, model.folder)
        has_same_cards = _codes(again.deck.source.lines) == _codes(edits.whole_deck())
        if has_same_cards and _same(again.network, wanted) and again.deck.dialect == model.deck.dialect:
            return data, again.inputs
    except UnicodeError:  # the file was damaged, and was read only by replacing some of its bytes
        pass
    except DeckError as refusal:
        causes = refusal.diagnostics[:1]
    message = f"cannot write {listed(list(overrides))} onto the cards of {source.name}"
    raise DeckError(
        error("bad-change", message, None, "edit the deck by hand, or run it with --set"), *causes
    )


def _codes(cards: list[str]) -> list[str]:
    return [code_of(card).replace(" ", "") for card in cards if not is_comment(card)]


def _unwritten(old: Network, new: Network) -> Changes:
    """The new values that the cards would not give as they stand. An expression follows its registers."""
    given = old.words.copy()
    for address, formula, inputs in old.submodels.formulas if old.submodels else ():
        with suppress(ArithmeticError, ValueError):
            values = {name: float(new.words[at]) for name, at in inputs.items()}
            given[address] = evaluate(formula.expression, values.__getitem__)
    addresses = np.flatnonzero(given != new.words)
    return Changes(addresses, new.words[addresses])


def _same(one: Network, other: Network) -> bool:
    """A value under FAC, or a converted temperature, is worked to and fro, and may differ by round-off."""
    slack = np.zeros_like(one.words)
    slack[one.layout["TEMP"]] = 1e-11
    return (
        one.words.shape == other.words.shape
        and (one.diffusion, one.free) == (other.diffusion, other.free)
        and np.allclose(one.words, other.words, rtol=1e-15, atol=slack)
        and np.array_equal(one.conductors.keys, other.conductors.keys)
        and all(map(np.array_equal, one.links, other.links))
    )
