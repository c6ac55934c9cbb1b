"""The sensors of NASA CR-54306, against closed forms, an independent integration and the report."""

import pytest
from printed_tables import assert_tidy, printed_tables
from pytest import approx

NAMES = ["foil", "twin_foil", "eddy_cone", "pneumatic", "sensitivities"]


@pytest.fixture(scope="module")
def printed(decks):
    return {name: printed_tables(decks / "perow" / f"{name}.dat") for name in NAMES}


@pytest.mark.parametrize("name", NAMES)
def test_the_deck_is_tidy(name, decks, cli):
    assert_tidy(decks / "perow" / f"{name}.dat", cli)


def test_foil_time_constants(printed):
    conductivity, tab, tau, _, _ = printed["foil"][0]
    assert conductivity == approx([0.071, 0.064, 0.064])
    assert tab == approx([0.010, 0.010, 0.046])
    assert tau == approx([0.09836, 0.1091, 0.5019], rel=0.01)
    assert tau[[0, 2]] == approx([0.1, 0.5], rel=0.02), "as published"


def test_foil_under_a_fixed_input(printed):
    *_, rise, per_flux = printed["foil"][0]
    assert rise[0] == approx(116.73, rel=0.002)
    assert per_flux[0] == approx(36.02, rel=0.002)
    assert per_flux[0] == approx(36.0, rel=0.002), "as published"


def test_foil_under_steady_radiation(printed):
    source, rise = printed["foil"][1]
    assert source == approx([1000, 2000, 3000, 4000, 5000])
    assert rise == approx([0.4382, 7.449, 37.83, 119.61, 292.00], rel=0.001)


def test_foil_after_a_step_in_radiation(printed):
    time, rise = printed["foil"][2]
    assert time == approx([0.05, 0.1, 0.2, 0.5])
    assert rise == approx([116.42, 186.43, 253.84, 290.20], rel=0.005)


def test_foil_facing_a_hot_spot(printed):
    _, rise, percent = printed["foil"][3][:, 0]
    assert rise == approx(305.55, rel=0.001)
    assert percent == approx(4.64, abs=0.005), "as published"


def test_the_twin_cancels_gamma_heating(printed):
    source, single, twin = printed["twin_foil"][0]
    assert source == approx([1000, 2000, 5000])
    assert single == approx([0.5085, 7.648, 292.786], abs=0.002)
    assert twin == approx([0.4382, 7.449, 291.999], abs=0.002)


def test_the_twin_cancels_a_jump_in_the_sink(printed):
    time, single, twin, percent = printed["twin_foil"][1]
    assert time == approx([0, 0.1, 2])
    assert single == approx([287.00, 290.19, 292.00], abs=0.05)
    assert twin == approx(292.00, abs=0.02)
    assert percent[0] == approx(-1.716, abs=100 * 0.05 / 292), "as published"


def test_eddy_current_cone(printed):
    assert printed["eddy_cone"][0][:, 0] == approx([50, 0.500, 0.0993], rel=0.005)


def test_the_cone_is_slower_with_the_specific_heat_of_room_temperature(decks):
    [(_, _, tau)] = printed_tables(decks / "perow" / "eddy_cone.dat", XK3=0.214)
    assert tau == approx(0.312, rel=0.005)


def test_pneumatic_steady_state(printed):
    effectiveness, *temperatures, pressure, _, _ = printed["pneumatic"][0]
    assert effectiveness == approx([0.9, 0])
    for found, expected in zip(temperatures, [(520, 70), (570, 120), (578.77, 128.77)], strict=True):
        assert found - 70 == approx([value - 70 for value in expected], rel=0.001)
    assert pressure == approx([2.8536, 1.3093], rel=0.001)


def test_pneumatic_response(printed):
    *_, tau, at_one_second = printed["pneumatic"][0]
    assert tau == approx([2.787, 0.3220], rel=0.01)
    assert at_one_second - 70 == approx([220.7 - 70, 117.76 - 70], rel=0.01)


@pytest.mark.parametrize(
    ("column", "closed_form", "published", "tolerance"),
    [
        (1, [0.001502, 0.01482, 0.1307, 0.6006], [0.0015, 0.0149, 0.1315, 0.603], 0.01),
        # Table 3 implies an expansion of 0.524e-5, and the report's 500 mV swing the deck's 0.5e-5.
        (2, [5.000e-5, 4.998e-4, 4.975e-3, 0.04762], [5.24e-5, 5.23e-4, 5.21e-3, 0.0498], 0.05),
        (3, [0.003546, 0.03333, 0.2083, 0.4386], [0.0035, 0.033, 0.208, 0.439], 0.02),
    ],
    ids=["foil", "eddy", "pneumatic"],
)
def test_table_3(printed, column, closed_form, published, tolerance):
    [table] = printed["sensitivities"]
    assert table[0] == approx([0.001, 0.01, 0.1, 1])
    assert table[column] == approx(closed_form, rel=0.002)
    assert table[column] == approx(published, rel=tolerance)
