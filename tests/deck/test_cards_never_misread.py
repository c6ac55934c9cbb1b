"""Small decks with cards that are easily misread. Each gives its right result, or says what it doubts."""

import math
from pathlib import Path

import pytest

import mitaspy

CARDS = Path(__file__).with_name("cards")

RECORDS = {
    "blank_in_label": "YES",
    "dollar_separator": "1.0 0.0",
    "ids_past_column_80": "3",
    "implicit_complex": "1",
    "label_then_continuation": "YES",
    "lone_point_input": "0.00",
    "mark_in_subroutine": "1.0 5.0",
    "negative_zero": "0.0",
    "plyary": "17.000000000000000",  # 1 + 2·2 + 3·4
    "rem_array": "3.0",
    "repair_damages_valid_card": "400.0",  # ((10 + 30)/2)²
    "sequence_digits": "3",
    "zero_in_column_6": "1 END",
}
# Node 2 at time 10, of 2·T1' = .5·(20 − T1) + 1.25·(T2 − T1) and 1.5·T2' = 1.25·(T1 − T2), is 36.43.
TEMPERATURES = {
    "automatic_step": (1, 20 + 80 * math.exp(-5)),
    "dimens": (1, 20 + 10 / (2 * 0.5)),
    "fixcon_end": (1, 100 * math.exp(-2)),
    "include": (2, 36.43),
    "pasted_table": (2, 36.43),
    "routine_names": (1, 20 + 80 * math.exp(-2.5)),
    "star_include": (2, 36.43),
}
LISTINGS = {"aprint_number": "1.000000E+00  2.000000E+00  3.000000E+00", "routine_names": "HEAT FLOW"}
WARNINGS = {
    "dollar_separator": ["statement-in-remark"],
    "equivalence_bits": ["mixed-types"],
    "mark_in_subroutine": ["two-readings"],
    "negsiv": ["ignored-constant"],
}
REFUSED = {"exponent_without_e": "12.5-1 may mean 12.5E-1"}


@pytest.mark.parametrize(
    "name", sorted(deck.stem for deck in CARDS.glob("*.dat") if deck.stem not in REFUSED)
)
def test_deck(name, tmp_path):
    result = mitaspy.load(CARDS / f"{name}.dat").run(out=tmp_path)
    assert [found.code for found in result.diagnostics if found.severity != "note"] == WARNINGS.get(name, [])
    if name in RECORDS:
        assert [" ".join(record.split()) for record in result.records] == [RECORDS[name]]
    if name in TEMPERATURES:
        node, expected = TEMPERATURES[name]
        assert result.temperature(node)[-1] == pytest.approx(expected, abs=0.005)
    assert LISTINGS.get(name, "") in result.listing


@pytest.mark.parametrize("name", REFUSED)
def test_refused_deck(name):
    with pytest.raises(mitaspy.DeckError, match=REFUSED[name]):
        mitaspy.load(CARDS / f"{name}.dat")
