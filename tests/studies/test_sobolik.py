"""Sobolik, Keltner and Beck's wire on a disk.

`series` is the Bessel-series solution for an isothermal contact. `same_grid` is an independent
program's answer on the deck's grid, with no time-step error.
"""

import re

import pytest

import mitaspy

NAMES = "wire_on_disk", "thin_skin", "gardon_gauge"
# 0.1 % for the grid's figure, and 0.1 % for backward Euler at 100 steps between printed times.
SAME_GRID = 0.002
LARGE, SMALL, COOLED = (1000, 0), (20, 0), (100, 0.01)  # disk radius and Biot number
CHROMEL, ALUMEL = (1.13, 1.27), (1.75, 1.88)  # K and A
GAUGE = ()


def numbers(line):
    return tuple(map(float, re.findall(r"-?\d+\.\d+", line)))


def tables(result):
    """From the numbers in each table's heading to its rows, by time."""
    found, case = {}, ()
    for line in result.records:
        values = numbers(line)
        if re.search("[A-Z]", line):
            case = values or case
        elif values:
            found.setdefault(case, {})[values[0]] = values[1:]
    return found


@pytest.fixture(scope="module")
def runs(decks):
    return {name: mitaspy.load(decks / "sobolik" / f"{name}.dat").run() for name in NAMES}


@pytest.fixture(scope="module")
def steady(runs):
    return {line[:15].strip(): float(line[15:]) for line in runs["gardon_gauge"].records[-3:]}


@pytest.mark.parametrize("name", NAMES)
def test_the_deck_draws_no_diagnostic(name, runs, decks, cli):
    assert not runs[name].diagnostics
    checked = cli("check", decks / "sobolik" / f"{name}.dat")
    assert (checked.exit_code, checked.stderr) == (0, "")


@pytest.mark.parametrize(
    ("name", "case", "time", "series", "tolerance", "same_grid"),
    [
        ("wire_on_disk", LARGE, 0.1, 0.5824, 0.01, 0.5787),
        ("wire_on_disk", LARGE, 1, 0.7114, 0.01, 0.7079),
        ("wire_on_disk", LARGE, 10, 0.8485, 0.01, 0.8469),
        ("wire_on_disk", LARGE, 100, 0.9324, 0.003, 0.9319),
        ("wire_on_disk", LARGE, 1000, 0.9729, 0.003, 0.9728),
        ("wire_on_disk", SMALL, 100, 0.9317, 0.003, 0.9312),
        ("wire_on_disk", SMALL, 1000, 0.9419, 0.003, 0.9419),
        ("wire_on_disk", COOLED, 100, 0.8930, 0.003, 0.8922),
        ("wire_on_disk", COOLED, 1000, 0.8795, 0.003, 0.8788),
        ("thin_skin", CHROMEL, 300, 15.581, 0.003, 15.603),
        ("thin_skin", CHROMEL, 1000, 59.164, 0.001, 59.179),
        ("thin_skin", ALUMEL, 300, 15.364, 0.003, 15.384),
        ("thin_skin", ALUMEL, 1000, 58.712, 0.001, 58.724),
        ("gardon_gauge", GAUGE, 100, 36.02, 0.01, 35.89),
        ("gardon_gauge", GAUGE, 300, 109.24, 0.01, 108.95),
        ("gardon_gauge", GAUGE, 1000, 201.95, 0.01, 202.06),
        ("gardon_gauge", GAUGE, 3000, 215.75, 0.01, 215.95),
    ],
)
def test_the_junction_reads_as_the_series_does(runs, name, case, time, series, tolerance, same_grid):
    reading = tables(runs[name])[case][time][0]
    assert reading == pytest.approx(series, rel=tolerance)
    assert reading == pytest.approx(same_grid, rel=SAME_GRID)


@pytest.mark.parametrize(("wire", "published", "same_grid"), [(CHROMEL, 3, 2.77), (ALUMEL, 4, 3.52)])
def test_the_calorimeter_has_the_published_error(runs, wire, published, same_grid):
    _, no_wire, error = tables(runs["thin_skin"])[wire][1000]
    assert no_wire == pytest.approx(60.867, abs=0.001)
    assert error == pytest.approx(published, abs=0.6)
    assert error == pytest.approx(same_grid, abs=0.015)


def test_the_gauge_settles_at_the_published_reading(runs, steady):
    reading = steady["STEADY READING"]
    assert reading == pytest.approx(215, rel=0.01)
    assert reading == pytest.approx(215.79, rel=0.003)
    assert reading == pytest.approx(215.99, rel=0.001)
    assert 0.999 <= tables(runs["gardon_gauge"])[GAUGE][3000][0] / reading <= 1


def test_the_gauge_has_the_published_ratio_to_a_bare_foil(steady):
    assert steady["WITH NO WIRE"] == pytest.approx(269.62, abs=0.005)
    assert steady["RATIO"] == pytest.approx(0.794, abs=0.010)
    assert steady["RATIO"] == pytest.approx(0.8011, rel=0.001)
