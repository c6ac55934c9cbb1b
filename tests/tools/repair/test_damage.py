"""Clean decks, damaged at random as a scanner would: repair restores them or flags them."""

import random
import re
from pathlib import Path

import numpy as np
import pytest
from networks import deck_text

from mitaspy.deck.source import Source, read_source
from mitaspy.diagnostics import DeckError, Span
from mitaspy.executor import load_model
from mitaspy.limits import DEFAULT_LIMITS as LIMITS
from mitaspy.tools.repair import repair_source, write_deck

ROOT = Path(__file__).parents[3]
SWAPS = {"O": "0", "0": "O", "I": "1", "1": "Il", "S": "5", "5": "S", "B": "8", "8": "B", ",": "."}
FURNITURE = ["```", "- 12 -", "Page 7", "\n23\n", "APPENDIX C", "ORIGINAL PAGE IS", "--------"]
DECKS = ["decks/rosemount.dat", "decks/hollow_cylinder.dat", "tests/tools/repair/mixed.dat"]


def plain(item):
    """Data with no positions, and with no names, since a variable may come back under another spelling."""
    if isinstance(item, Span):
        return None
    if isinstance(item, np.ndarray):
        return item.tolist()
    if isinstance(item, dict):
        return [plain(value) for value in item.values()]
    if isinstance(item, tuple | list):
        fields = getattr(item, "_fields", range(len(item)))
        return [plain(part) for field, part in zip(fields, item, strict=True) if "name" not in str(field)]
    if type(item).__name__ == "Format":
        return re.sub(r"(offset|start|end)=\d+", "", repr(vars(item)))
    return "label" if type(item).__name__ == "Label" else item


def content(model):
    network = model.network
    numbers = [n.numbers for n in (network.nodes, network.conductors, network.constants, network.arrays)]
    parts = network.words, network.links, network.varying, network.integer_constants, network.free
    return plain([numbers, parts, model.program.routines, model.parameter_changes, model.deck.title])


def damaged(text, rng):
    cards, rate = [], rng.choice([0.01, 0.03, 0.1, 0.3])
    loses_columns, loses_commas = rng.random() < 0.7, rng.random() < 0.3
    for card in text.splitlines():
        if not card.startswith("C") and "BCD 9" not in card:
            card = card.strip() if loses_columns else card
            card = card.replace(",", ".") if loses_commas else card
            places = [at for at, character in enumerate(card) if character in [*SWAPS, *"=()"]]
            if places and rng.random() < rate:
                at = rng.choice(places)
                card = card[:at] + rng.choice(SWAPS.get(card[at], [" ", ""])) + card[at + 1 :]
        cards.append(card)
        if rng.random() < rate / 5:
            cards.append(rng.choice(FURNITURE))
    return "\n".join(cards)


@pytest.mark.parametrize("deck", DECKS)
def test_damage_is_restored_or_flagged(deck):
    text = (ROOT / deck).read_text()
    clean, restored, trials = content(load_model(Source("clean", text), LIMITS)), 0, 40
    for seed in range(trials):
        repaired = repair_source(Source("scan", damaged(text, random.Random(seed))), LIMITS)
        written = Source("written", write_deck(repaired.source, LIMITS, repaired.flagged))
        if repaired.flagged:
            with pytest.raises(DeckError):
                load_model(written, LIMITS)
        else:
            assert content(load_model(written, LIMITS)) == clean, seed
            restored += 1
    assert restored > trials / 2  # flagging everything would be safe, and useless


def assert_untouched(source):
    clean = content(load_model(source, LIMITS))
    repaired = repair_source(source, LIMITS)
    assert not repaired.diagnostics, source.name
    written = Source("written", write_deck(source, LIMITS))
    assert content(load_model(written, LIMITS)) == clean, source.name
    assert write_deck(written, LIMITS) == written.text, source.name


def test_clean_decks_come_through_unchanged():
    decks = [*(ROOT / deck for deck in DECKS), *(ROOT / "tests/language").glob("*/*.dat")]
    for deck in decks:
        if " ERROR " not in deck.read_text():
            assert_untouched(read_source(deck, LIMITS))


@pytest.mark.parametrize("name", ["purge_skirt", "satellite", "tank_wall", "tank_wall_sunlit"])
def test_real_decks_come_through_unchanged(reference_dir, name):
    assert_untouched(read_source(reference_dir / name / "deck.sin", LIMITS))


def repaired_logic(cards):
    text = deck_text(nodes="1,100.,2.; -2,0.,0.", conductors="1,1,2,1.", execution=f"{cards}; STDSTL")
    return repair_source(Source("scan", text), LIMITS)


@pytest.mark.parametrize("name", "IL")
def test_a_small_l_is_not_taken_for_a_variable_in_use(name):
    cards = f"M {name} = 3; M DO K = l, 6; M T1 = T1 + K*{name}; M END DO"
    repaired = repaired_logic(cards)
    assert (len(repaired.flagged), repaired.changes) == (1, ())
    assert "DO K = 1, 6" in str(repaired.diagnostics[0])
    assert not repaired_logic(cards.lower().replace("m ", "M ").replace("i", "l")).diagnostics


@pytest.mark.parametrize("bounds", ["10, 26. 8", "1. 0, -1"])
def test_a_loop_with_a_stride_gets_back_its_comma(bounds):
    repaired = repaired_logic(f"M DO J = {bounds}; M T1 = T1 + J; M END DO")
    assert f"DO J = {bounds.replace('.', ',')}" in repaired.source.text
