"""`mitaspy response DATA`, on records from closed forms."""

import json
from pathlib import Path

import numpy as np
import pytest
from fitting import save
from scipy.optimize import brentq

KEYS, SHARES = ("time_50", "time_63", "time_90"), (0.5, 0.632, 0.9)
LAGS = [2.0, 0.5], [4 / 3, -1 / 3]  # two in series
WALL = 4 / (np.pi * np.arange(1, 400, 2)) ** 2  # the modes of a wall with one face insulated, for L²/α = 1


def theta(time, constants, shares):
    return -np.expm1(-np.maximum(time, 0)[..., None] / np.array(constants)) @ shares


def true_times(*modes):
    return [brentq(lambda t, share=share: theta(np.array(t), *modes) - share, 0, 99) for share in SHARES]


def record(*modes, noise=0.0, step=1.3, end=14.0, count=300):
    """From 80 down to 20, at uneven times."""
    random = np.random.default_rng(3)
    time = np.append(0, np.sort(random.uniform(0, end, count)))
    return {
        "time": time,
        "probe": 80 - 60 * (theta(time - step, *modes) + random.normal(0, noise, len(time))),
    }


def response(cli, data, *options):
    result = cli("response", save("log.csv", data), *options, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


@pytest.mark.parametrize(
    ("modes", "how", "most_error"),
    [
        (([2.0], [1]), {"noise": 0.01}, 0.04),
        (([2.0], [1]), {"noise": 0.005, "step": 0}, 0.02),
        (([2.0], [1]), {"noise": 0.003, "end": 4}, 0.03),
        (LAGS, {"noise": 0.003}, 0.03),
        (([3.0, 0.3], [0.4, 0.6]), {"noise": 0.003, "end": 20, "count": 600}, 0.06),
        (([3.0, 1.0, 0.3], [5 / 3, -5 / 7, 1 / 21]), {"noise": 0.0003, "end": 20}, 0.03),
        (LAGS, {}, 1e-5),
        (LAGS, {"noise": 0.01, "step": 900, "end": 1000, "count": 10_000}, 0.05),
    ],
)
def test_times_and_modes_lie_within_their_errors(cli, modes, how, most_error):
    found = response(cli, record(*modes, **how))
    truth = dict(zip(KEYS, true_times(*modes), strict=True)) | {"final": 20, "start": how.get("step", 1.3)}
    for key, value in truth.items():
        assert found[key] == pytest.approx(value, abs=3 * found["standard_errors"][key] + 1e-6)
    assert found["standard_errors"]["time_63"] < most_error * truth["time_63"]
    assert len(found["modes"]) == len(modes[0])
    for mode, constant in zip(found["modes"], modes[0], strict=True):
        assert mode["time_constant"] == pytest.approx(constant, abs=3 * mode["standard_error"] + 1e-6)
    assert any("extrapolated" in remark for remark in found["remarks"]) == (how.get("end") == 4)


@pytest.mark.parametrize(
    ("shape", "verdict"),
    [
        (lambda t: 0 * t, "still"),
        (lambda t: t / 10, "undecided"),
        (lambda t: np.sin(t), "undecided"),
        (lambda t: 1.0 * (t > 3), "undecided"),
        (lambda t: theta(t - 1, [0.5], [1]) - theta(t - 6, [0.5], [1]), "returns"),
        (lambda t: theta(t - 1, [0.5], [1]) + theta(t - 8, [0.5], [1]), "undecided"),
    ],
)
def test_what_is_no_step_response_gets_no_times(cli, shape, verdict):
    time = np.linspace(0, 14, 150)
    found = response(
        cli, {"time": time, "T1": 20 + shape(time) + np.random.default_rng(0).normal(0, 0.01, 150)}
    )
    assert (found["verdict"], found["time_63"]) == (verdict, None)


def test_a_few_rough_readings_that_rise_are_not_called_still(cli):
    found = response(cli, {"time": [1, 2, 3, 5, 7, 10], "y": [109, 149, 149, 191, 213, 224]})
    assert (found["verdict"], found["time_63"]) == ("undecided", None)


def test_a_loggers_file_with_a_dropout_and_a_second_step(cli):
    seconds = np.arange(200)
    readings = 20 + 50 * (theta(seconds - 10.5, [12.0], [1]) - theta(seconds - 150, [12.0], [1]))
    readings[60] = -999
    rows = [f"09:{s // 60:02}:{s % 60:02},70,{value:.1f}" for s, value in zip(seconds, readings, strict=True)]
    save("log.csv", "\n".join(["Plunge 7", "Time,Bath (degC),Sensor (degC)", *rows, ""]))
    assert '--column "Bath (degC)"' in cli("response", "log.csv").stderr
    options = "--column", "sensor", "--end", "150", "--csv", "out.csv", "--plot", "out.svg"
    text = cli("response", "log.csv", *options).stdout
    assert float(text.split("63.2 % time")[1].split()[0]) == pytest.approx(12 * -np.log(0.368), abs=0.05)
    assert "1 reading far from those nearby, at time 60" in text
    assert Path("out.csv").read_text().count("\nmeasured,") == 150
    assert "Reading less curve" in Path("out.svg").read_text()


def test_errors_do_not_hang_on_where_a_search_stops_between_two_readings(cli, decks):
    """This record is fitted as well by a small jump, anywhere in the gap after its step."""
    time, readings = np.loadtxt(decks / "rosemount_synthetic.csv", delimiter=",", skiprows=3).T
    one, other = (
        response(cli, {"time": time + shift, "probe": readings + shift})["standard_errors"]
        for shift in (0, 7)
    )
    assert one == pytest.approx(other, rel=1e-3)
    assert 0.025 / 12**0.5 < one["start"] < 0.025 / 2


def test_a_gap_over_the_step_widens_the_errors_unless_its_time_is_given(cli):
    """No reading lies between 1.29 and 1.55, so the step may have come later, with a jump."""
    modes = [3.0, 0.3], [0.4, 0.6]
    data, truth = record(*modes, noise=0.003, end=20), true_times(*modes)[1]
    for options, least, most in ((), 0.27 / 4, 0.27 / 2), (("--start", "1.3"), 0, 0.02 * truth):
        found = response(cli, data, *options)
        assert least < (error := found["standard_errors"]["time_63"]) < most
        assert (found["time_63"], len(found["modes"])) == (pytest.approx(truth, abs=3 * error), 2)


def heating(noise):
    """Of a wall at its insulated face, where each mode's share is in proportion to its time constant."""
    return record(WALL, WALL / WALL.sum(), noise=noise, step=0.2, end=3, count=600)


def test_what_three_modes_miss_of_a_wall_is_measured(cli):
    """A plunge of the wall has the shares 4/π, −4/3π, 4/5π …"""
    found = response(cli, heating(1e-4), "--in-situ", "--start", "0.2")
    plunge = true_times(WALL, 4 / np.pi / np.arange(1, 400, 2) * (-1.0) ** np.arange(200))
    test = found["in_situ"]
    assert test["estimates"][0] == pytest.approx(WALL[0], rel=0.01)
    assert test["estimates"][-1] * (1 + test["hidden_share"]) == pytest.approx(plunge[1], rel=0.01)
    assert "many small modes" in test["doubts"][-1]
    assert test["heating"]["time_63"] == pytest.approx(true_times(WALL, WALL / WALL.sum())[1], rel=0.01)


def test_three_modes_give_the_plunge_exactly(cli):
    constants = [3.0, 1.0, 0.3]
    found = response(cli, record(constants, [0.6, 0.25, 0.15], end=20, noise=1e-5), "--in-situ")
    assert found["in_situ"]["estimates"] == pytest.approx(3 * (1 - np.log([1, 2 / 3, 0.6])), rel=2e-3)
    assert [found[key] for key in KEYS] == pytest.approx(
        true_times(constants, [5 / 3, -5 / 7, 1 / 21]), rel=2e-3
    )
    assert not found["in_situ"]["doubts"]


def test_noise_that_hides_the_fast_modes_is_named(cli):
    found = response(cli, heating(0.06), "--in-situ")
    assert found["in_situ"]["too_noisy"]
    assert found["time_63"] is None
    assert "the noise is too great" in cli("response", "log.csv", "--in-situ").stdout


def test_a_plunge_is_not_taken_for_a_heating_step(cli):
    found = response(cli, record(*LAGS, noise=0.001), "--in-situ")
    assert "starts with a lag" in found["in_situ"]["doubts"][-1]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"time": [0, 1, 2], "a": [1, 2, 3]}, "", "a response needs 6"),
        ({"time": [*range(9), *range(9)], "a": range(18)}, "", "log.csv:11"),
        ({"time": range(9), "a": range(9)}, "--column b", "no column b"),
        ({"time": range(9), "a": range(9)}, "--start 50", "no step at time 50"),
        ({"time": range(9), "a": range(9)}, "--set G1=2", "for a deck"),
        ({"time": range(9), "a": range(9)}, "--csv log.csv", "would overwrite the data"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, data, options, message):
    result = cli("response", save("log.csv", data), *options.split())
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_deck_still_needs_its_node(cli, decks):
    assert "needs --node" in cli("response", decks / "rosemount.dat").stderr


@pytest.mark.parametrize("mark", [-9999, 999.9, 9.9e37])
def test_a_loggers_scan_numbers_and_marks_for_no_reading_are_left_out(cli, mark):
    data = record([2.0], [1], noise=1e-4)
    data["probe"][100:110] = mark
    found = response(cli, {"scan": np.arange(301) + 1, **data})
    assert found["time_63"] == pytest.approx(true_times([2.0], [1])[1], rel=1e-3)
    assert "10 readings far from those nearby" in json.dumps(found)


def test_a_reading_of_all_nines_among_its_like_is_kept(cli):
    time = np.arange(60.0)
    assert "Left out" not in json.dumps(
        response(cli, {"time": time, "probe": 20 + 979 * (1 - np.exp(-time))})
    )
