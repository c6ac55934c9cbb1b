"""Atroshenko, Strizhak and Yashutina's thermocouples across an air gap.

The paper's times are only plotted. The references are an independent finite-volume program's, with
24,192 nodes in two dimensions and 144 in one. `same_grid` is its answer on the deck's grid, with no
time-step error.
"""

import pytest

import mitaspy

DECK = "atroshenko/air_gap.dat"
HEATERS = 77, 177, 277, 577
# 0.1 % for the grid's figure, and 0.35 % for backward Euler: half a step over the shortest time constant.
SAME_GRID = 0.0045
TOLERANCE = {"2-D": 0.015, "1-D": 0.007}


@pytest.fixture(scope="module")
def result(decks):
    return mitaspy.load(decks / DECK).run()


@pytest.fixture(scope="module")
def rows(result):
    """From type, gap and model to the printed figures, by heater temperature and then "tau"."""
    found = {}
    for words in filter(None, map(str.split, result.records[2:])):
        if words[0].isalpha():
            kind, gap, *words = words
        found[kind, float(gap), words[0]] = dict(zip((*HEATERS, "tau"), map(float, words[1:]), strict=False))
    return found


def test_the_deck_draws_no_diagnostic(result, decks, cli):
    assert not result.diagnostics
    checked = cli("check", decks / DECK)
    assert (checked.exit_code, checked.stderr) == (0, "")


@pytest.mark.parametrize(
    ("kind", "model", "times", "same_grid", "tau"),
    [
        ("K", "2-D", [315.7, 403.5, 446.2, 475.9], 448.4, 86.66),
        ("L", "2-D", [266.9, 353.3, 395.3, 414.4], 397.2, 85.21),
        ("S", "2-D", [266.0, 340.0, 376.0, 432.5], 377.9, 73.05),
        ("K", "1-D", [429.2, 548.7, 606.8, 647.2], 606.8, 117.91),
        ("L", "1-D", [360.5, 477.2, 534.0, 559.9], 534.0, 115.19),
        ("S", "1-D", [336.8, 430.5, 476.1, 547.7], 476.1, 92.53),
    ],
)
def test_heating_time_by_type_and_heater(rows, kind, model, times, same_grid, tau):
    row = rows[kind, 1, model]
    assert list(row.values()) == pytest.approx([*times, tau], rel=TOLERANCE[model])
    assert row[277] == pytest.approx(same_grid, rel=SAME_GRID)


@pytest.mark.parametrize(
    ("gap", "two", "same_grid", "one"),
    [
        (2, 744.7, 748.5, 1058.9),
        (3, 959.0, 964.2, 1420.0),
        (5, 1245.7, 1253.7, 1978.6),
        (10, 1603.5, 1617.9, 2900.6),
    ],
)
def test_heating_time_against_gap(rows, gap, two, same_grid, one):
    assert rows["K", gap, "2-D"][277] == pytest.approx(two, rel=0.02)
    assert rows["K", gap, "2-D"][277] == pytest.approx(same_grid, rel=SAME_GRID)
    # In one dimension the deck's grid is within 0.01 % of the reference.
    assert rows["K", gap, "1-D"][277] == pytest.approx(one, rel=SAME_GRID)


@pytest.mark.parametrize(
    ("kind", "gap", "ratio"), [("K", 1, 1.36), ("L", 1, 1.35), ("S", 1, 1.27), ("K", 10, 1.81)]
)
def test_one_dimension_is_slower_but_not_by_the_published_factor_of_four(rows, kind, gap, ratio):
    assert rows[kind, gap, "1-D/2-D"][277] == pytest.approx(ratio, rel=TOLERANCE["2-D"])
