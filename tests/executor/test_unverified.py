"""The list of unverified rules and routines follows the tags of the reference."""

from pathlib import Path

import pytest

from mitaspy.deck.source import read_source
from mitaspy.executor import load_model
from mitaspy.executor.unverified import unverified
from mitaspy.limits import DEFAULT_LIMITS

DECKS = Path(__file__).parents[1] / "language"


def listed(path):
    model = load_model(read_source(path, DEFAULT_LIMITS), DEFAULT_LIMITS)
    return {each.name: each for each in unverified(model)}


@pytest.mark.parametrize(
    ("deck", "name", "on_card"),
    [
        ("nodes/cal", "node CAL", "CAL"),
        ("nodes/gen_factors", "node GEN with four factors", "GEN"),
        ("sources/dtv", "source DTV", "DTV"),
        ("conductors/cal", "conductor CAL", "CAL"),
        ("conductors/dim", "conductor DIM", "DIM"),
        ("conductors/gen_factors", "conductor GEN with four factors", "GEN"),
        ("conductors/siv_negative_factor", "conductor table with a negative factor", "SIV"),
        ("conductors/shared_value", "conductor with several node pairs", ","),
        ("library/d1deg1", "D1DEG1(x, doublet, result)", "D1DEG1"),
        ("library/shftv", "An+i", "+"),
        ("routines/cnback", "CNBACK", "CNBACK"),
        ("routines/atsduf", "ATSDUF", "ATSDUF"),
        ("steps/largest_change", "DTMPCA", "DTMPCA"),
        ("steps/table_overwrites_logic", "a value in both logic and a table", "VARIABLES 1"),
        ("steps/backup", "BACKUP", None),
        ("parameters/final", "FINAL PARAMETERS", None),
    ],
)
def test_a_rule_is_listed_at_its_card(deck, name, on_card):
    span = listed(DECKS / f"{deck}.dat")[name].span
    assert on_card in span.card if on_card else span is None


@pytest.mark.parametrize("deck", ["routines/fwdbck", "routines/sndufr", "library/d3deg1", "library/gprint"])
def test_what_is_verified_or_only_prints_is_not_listed(deck):
    assert listed(DECKS / f"{deck}.dat") == {}
