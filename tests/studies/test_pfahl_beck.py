"""Pfahl's and Beck's problems, against closed forms and an independent program on the same grids."""

import numpy as np
import pytest
from printed_tables import assert_tidy, printed_tables
from pytest import approx

NAMES = ["receding_solid", "moving_sources", "sphere", "wire_flow", "bead"]
SAME_GRID = 0.001


@pytest.fixture(scope="module")
def printed(decks):
    return {name: printed_tables(decks / "pfahl_beck" / f"{name}.dat") for name in NAMES}


@pytest.mark.parametrize("name", NAMES)
def test_the_deck_is_tidy(name, decks, cli):
    assert_tidy(decks / "pfahl_beck" / f"{name}.dat", cli)


def test_receding_solid(printed):
    [(depth, plain, fitted, exact)] = printed["receding_solid"]
    assert depth[:3] == approx([1, 2, 3])
    assert plain[:3] == approx([0.385499, 0.148582, 0.057240], abs=1e-5)
    assert fitted[:3] == approx([0.367851, 0.135296, 0.049744], abs=1e-5)
    assert fitted == approx(np.exp(-depth), abs=5e-5)
    assert exact == approx(np.exp(-depth), abs=1e-6)


@pytest.mark.parametrize(
    ("table", "closed_form", "tolerance", "same_grid"),
    [
        (0, [0.4236, 0.8240, 4.750], 0.025, [0.4283, 0.8338, 4.832]),
        (1, [2.0201, 2.2103, 5.437], 0.05, [2.0727, 2.2704, 5.644]),
    ],
    ids=["line", "point"],
)
def test_moving_source(printed, table, closed_form, tolerance, same_grid):
    radius, nusselt, formula = printed["moving_sources"][table]
    assert radius == approx([0.01, 0.1, 1])
    assert nusselt == approx(closed_form, rel=tolerance)
    assert nusselt == approx(same_grid, rel=SAME_GRID)
    assert formula == approx(closed_form, rel=1e-4)


def test_sphere_from_a_cold_start(printed):
    time, nusselt, formula = printed["sphere"][0][:, [1, 3]]
    assert time == approx([1, 100])
    assert nusselt == approx([3.128, 2.113], rel=0.005)
    assert nusselt == approx([3.132, 2.113], rel=SAME_GRID)
    assert formula == approx([3.128, 2.113], abs=5e-4)


def test_sphere_in_the_steady_state(printed):
    _, nusselt, formula = printed["sphere"][1][:, 0]
    assert [nusselt, formula] == approx([2.002002, 2.002002], rel=1e-4)


def test_flow_along_a_wire(printed):
    [(radius, nusselt, equation_27)] = printed["wire_flow"]
    assert radius == approx([0.01, 0.03, 0.1])
    assert nusselt == approx([0.4517, 0.5930, 0.8825], rel=0.01)
    assert nusselt == approx([0.4528, 0.5946, 0.8855], rel=SAME_GRID)
    assert equation_27 == approx([0.4610, 0.6155, 0.9653], abs=1e-4)


def test_bead_readings(printed):
    wire, reading, error = printed["bead"][0]
    assert wire == approx([1, 2.54, 6.35, 12.7, 25.4, 50.8])
    assert reading == approx([306.76, 296.27, 276.16, 252.55, 222.00, 185.30], abs=0.5)
    same_grid = np.array([306.67, 296.21, 276.13, 252.55, 222.02, 185.34])
    assert reading - 20 == approx(same_grid - 20, rel=SAME_GRID)
    assert error == approx(reading - 315)


def test_bead_extrapolated_to_zero_diameter(printed):
    thin, _, thick = printed["bead"][1].T
    assert thin[:3] == approx([2.54, 12.7, 312.1], abs=0.5)
    assert thin[2] - 20 == approx(312.07 - 20, rel=SAME_GRID)
    assert thick[:3] == approx([12.7, 50.8, 291.2], abs=0.5)
