import json
import math
from pathlib import Path

import numpy as np
import pytest
from networks import deck_text, grid
from pytest import approx

from mitaspy.deck.source import Source
from mitaspy.executor import Settings, load_model
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.tools.response import SHARES, measure_response

LAG = [-math.log(1 - share) for share in SHARES]  # the times of a first-order lag, in time constants
USUAL = {
    "nodes": "1,100.,2.; -2,0.,0.",
    "conductors": "1,1,2,1.",
    "constants": "TIMEND=1.,OUTPUT=.5,DTIMEI=.1",
    "execution": "CNBACK",
}


def model_of(**blocks):
    return load_model(Source("test.dat", deck_text(**USUAL | blocks)), DEFAULT_LIMITS)


def measure(node=1, in_situ=False, **blocks):
    return measure_response(model_of(**blocks), Settings(Path("unused")), node, in_situ=in_situ)


def lag(constant, delay=0.0):
    return approx([delay + constant * time for time in LAG], rel=2e-5)


def constants(found):
    return [mode.time_constant for mode in found.modes]


@pytest.mark.parametrize(("conductance", "expected"), [(4, 0.5920), (6, 0.3947), (8, 0.2960)])
def test_rosemount(cli, decks, conductance, expected):
    ran = cli("response", decks / "rosemount.dat", "--node", 10, "--set", f"G3099={conductance}", "--json")
    assert json.loads(ran.stdout)["time_63"] == approx(expected, abs=1e-4)


def test_hollow_cylinder(cli, decks, tmp_path):
    options = "--node", 10, "--time-scale", 3600, "--in-situ"
    found = json.loads(cli("response", decks / "hollow_cylinder.dat", *options, "--json").stdout)
    assert [found[f"time_{n}"] for n in (50, 63, 90)] == approx([0.1749, 0.2505, 0.5718], abs=1e-4)
    assert [mode["time_constant"] for mode in found["modes"][:3]] == approx(
        [0.24659, 0.0024, 0.0006], abs=5e-5
    )
    assert found["in_situ"]["heating"]["time_63"] == approx(0.2400, abs=1e-4)
    assert found["in_situ"]["estimates"][:3] == approx([0.2466, 0.2490, 0.2497], abs=1e-4)
    assert not found["in_situ"]["doubts"]
    ran = cli("response", decks / "hollow_cylinder.dat", *options, "--csv", "a.csv", "--plot", "a.png")
    assert "settles at 70" in ran.stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "a.png"]
    rows = [line.split(",") for line in (tmp_path / "a.csv").read_text().splitlines()[1:]]
    time, theta = np.array([[row[1], row[3]] for row in rows if row[0] == "heating"], float).T
    assert np.interp(0.24, time, theta) == approx(0.632, abs=2e-3)


@pytest.mark.parametrize(("node", "words"), [(15, "are 10 and 20"), (99, "boundary node")])
def test_node_that_cannot_respond_is_refused(cli, decks, node, words):
    ran = cli("response", decks / "rosemount.dat", "--node", node)
    assert ran.exit_code == 2
    assert words in ran.stderr


@pytest.mark.parametrize("end", ["1.E-4", "1.", "1.E6"])
def test_times_do_not_depend_on_the_end_of_the_run(end):
    assert measure_response(
        model_of(constants=f"TIMEND={end}"), Settings(Path("unused")), 1
    ).curve.times == lag(2)


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ({"constants": "TIMEO=50.,TIMEND=51."}, lag(2)),
        ({"execution": "M G1=4.; CNBACK"}, lag(0.5)),
        ({"execution": "STDSTL; M T2=10.; CNBACK"}, lag(2)),
        ({"nodes": "1,0.,2.; -2,0.,0.", "execution": "CNBACK; M T2=5.; M TIMEND=2.; CNBACK"}, lag(2)),
        ({"nodes": "1,0.,2.; -2,0.,0.", "variables_1": "M IF(TIMEN.GT..7) T2=5."}, lag(2, 0.7)),
        ({"nodes": "1,0.,2.; -2,0.,0.", "output": "M IF(TIMEN.GT..4) T2=5."}, lag(2, 0.5)),
        ({"variables_2": "M IF(T1.LT.90.) STOP"}, lag(2)),
        ({"nodes": "1,100.,2.; 2,0.,2."}, lag(1)),
        ({"nodes": "1,100.,2.; -2,0.,0.; 3,0.,1.", "sources": "3,1."}, lag(2)),
    ],
)
def test_first_order_lags(blocks, expected):
    assert measure(**blocks).curve.times == expected


def test_feedback_through_logic_is_in_the_modes_and_the_heating():
    found = measure(variables_1="M Q1=-3.*T1", in_situ=True)
    assert found.curve.times == lag(0.5)
    assert constants(found) == approx([0.5])
    assert found.in_situ.curve.times == approx([0.5 * time for time in LAG], rel=1e-3)


def test_conductance_table():
    """G = 1 + T/200, so that 2·dT/dt = −T(1 + T/200)."""
    found = measure(conductors="SIV 1,1,2,A1,1.", arrays="1,-100.,0.,100.,2.,END")
    left = 100 * (1 - np.array(SHARES))
    assert found.curve.times == approx(2 * np.log((200 + left) / left / 3), rel=2e-5)
    assert found.linearised
    assert constants(found) == approx([2], rel=1e-5)


@pytest.mark.parametrize("sink", [0.0, 50.0])
def test_radiation(sink):
    found = measure(
        nodes=f"1,100.,2.; -2,{sink},0.",
        conductors="-1,1,2,1.E-6",
        constants="TIMEND=1.,SIGMA=1.,TMPZRO=0.",
        in_situ=True,
    )

    def clock(t):
        return (np.arctanh(sink / t) + np.arctan(t / sink)) / sink**3 * 1e6 if sink else 2e6 / 3 / t**3

    assert found.curve.times == approx(clock(100 - (100 - sink) * np.array(SHARES)) - clock(100), rel=5e-5)
    if sink:
        assert constants(found) == approx([4])
        assert found.in_situ.curve.times[1] == approx(4 * LAG[1], rel=1e-3)
        assert "not linear" in found.in_situ.doubts[0]


def test_arithmetic_node_jumps_at_once():
    found = measure(3, nodes="1,100.,2.; 3,100.,-1.; -2,0.,0.", conductors="1,1,3,3.; 2,3,2,1.")
    assert found.curve.times == lag(8 / 3, 8 / 3 * math.log(0.75))
    assert constants(found) == approx([8 / 3])


def test_arithmetic_nodes_card_may_be_only_a_guess():
    found = measure(3, nodes="1,100.,2.; 3,7.,-1.; -2,0.,0.", conductors="1,1,3,3.; 2,1,2,1.")
    assert found.curve.times == lag(2)


def test_slow_mass_behind_a_quick_node_is_waited_for():
    found = measure(nodes="1,100.,1.; 3,90.,1.E9; -2,0.,0.", conductors="1,1,3,1.; 2,3,2,1.")
    assert found.curve.times == lag(1e9, 1e9 * math.log(0.9))


def test_cells_along_a_flow():
    from scipy.stats import gamma

    nodes, conductors = (
        "GEN 1,6,1,0.,1.; -9,1.,0.",
        ["9,-9,1,1.", *(f"{n},-{n},{n + 1},1." for n in range(1, 6))],
    )
    found = measure(4, nodes=nodes, conductors=conductors, in_situ=True)
    assert found.curve.times == approx(gamma.ppf(SHARES, 4), rel=2e-5)
    assert found.modes == ((1, None),) * 4
    assert "one-way" in found.in_situ.doubts[0]


def test_loop_of_flow_oscillates_and_overshoots():
    found = measure(2, nodes="1,3.,1.; 2,0.,1.; 3,0.,1.", conductors="1,-1,2,1.; 2,-2,3,1.; 3,-3,1,1.")
    assert found.curve.final == approx(1, abs=1e-5)
    assert found.modes[0] == approx((2 / 3, 4 * math.pi / math.sqrt(3)))
    assert len(found.modes) == 1
    assert found.curve.overshoot > 0.05


def test_modes_that_the_node_cannot_see_are_left_out():
    found = measure(2, nodes="GEN 1,3,1,1.,1.; -9,0.,0.", conductors="1,9,1,1.; 2,1,2,1.; 3,2,3,1.; 4,3,9,1.")
    assert constants(found) == approx([1 / (2 - math.sqrt(2)), 1 / (2 + math.sqrt(2))])


def test_long_rod():
    count = 2000
    found = measure(count, **grid(count))
    rates = [4 * math.sin((2 * n + 1) * math.pi / (4 * count + 2)) ** 2 for n in range(5)]
    assert constants(found) == approx(1 / np.array(rates), rel=1e-7)
    odd = 2 * np.arange(50) + 1
    for share, time in zip(SHARES, found.curve.times, strict=True):
        terms = 4 / math.pi * (-1.0) ** (odd // 2) / odd * np.exp(-(odd**2) * rates[0] * time)
        assert 1 - terms.sum() == approx(share, abs=1e-5)


@pytest.mark.parametrize(
    ("verdict", "blocks"),
    [
        ("still", {"nodes": "1,5.,2.; -2,5.,0."}),
        ("returns", {"nodes": "1,0.,2.; -2,0.,0.", "variables_1": "M IF(TIMEN.LT..5) Q1=1."}),
        ("no-sink", {"nodes": "1,100.,2.; 2,0.,2.", "sources": "1,1."}),
        ("no-sink", {"nodes": "1,100.,2.; 2,0.,2.", "variables_1": "M Q1=1."}),
        ("drifts", {"variables_1": "M T2=TIMEN"}),
        ("cycles", {"variables_1": "M T2=10.*SIN(TIMEN)"}),
        ("cycles", {"variables_1": "M IF(T1.LT.40.) XTEST=100.; M IF(T1.GT.60.) XTEST=0.; M Q1=XTEST"}),
        ("stopped", {"variables_1": "M Q1=1.", "variables_2": "M IF(T1.LT.90.) STOP"}),
    ],
)
def test_no_response_time(cli, tmp_path, verdict, blocks):
    (tmp_path / "a.dat").write_text(deck_text(**USUAL | blocks))
    found = json.loads(cli("response", "a.dat", "--node", 1, "--json", "--in-situ").stdout)
    assert (found["verdict"], found["time_63"]) == (verdict, None)


def test_steady_deck_is_refused(cli, tmp_path):
    (tmp_path / "a.dat").write_text(deck_text(**USUAL | {"execution": "STDSTL"}))
    assert "runs no transient" in cli("response", "a.dat", "--node", 1).stderr


@pytest.mark.parametrize(
    ("node", "shape", "words"), [(2, (4,), "insulated end"), (9, (3, 3), "one-dimensional")]
)
def test_estimate_is_doubted(node, shape, words):
    (doubt,) = measure(node, in_situ=True, **grid(*shape)).in_situ.doubts
    assert words in doubt


def test_a_thermostats_switch_is_no_slope():
    found = measure(
        constants="TIMEND=20.,OUTPUT=1.,DTIMEI=.5",
        variables_1="M IF(T1.LT.48.) ITEST=1; M IF(T1.GT.52.) ITEST=0; M Q1=100.*ITEST",
    )
    assert (found.curve.verdict, constants(found)) == ("cycles", approx([2.0]))


def test_radiation_toward_absolute_zero_has_times_and_no_mode():
    found = measure(conductors="-1,1,2,1.E-6", constants="SIGMA=1.,TMPZRO=0.,TIMEND=1.,DTIMEI=.1")
    assert found.curve.times == approx([2 / 3 * ((1 - share) ** -3 - 1) for share in SHARES], rel=1e-4)
    assert (found.modes, "absolute zero" in found.remarks[0]) == ((), True)


def test_output_calls_that_acts_on_the_model_keeps_its_interval_past_timend():
    # The boundary falls by a hundredth at each output, so the node's steps are a linear recurrence.
    time, node, boundary = 0.0, 100.0, 99.0
    while (after := boundary + (node - boundary) * math.exp(-1 / 2)) > 36.8:
        time, node, boundary = time + 1, after, boundary * 0.99
    time += 2 * math.log((node - boundary) / (36.8 - boundary))
    found = measure(
        nodes="1,100.,2.; -2,100.,0.", constants="TIMEND=5.,OUTPUT=1.,DTIMEI=1.", output="M T2=.99*T2"
    )
    assert found.curve.times[1] == approx(time, rel=2e-5)


def test_logic_sees_the_decks_own_timend_when_the_transient_is_carried_on():
    assert measure(variables_1="M Q1=80.*TIMEN/TIMEND").curve.verdict == "drifts"


def test_logic_that_counts_steps_keeps_those_that_the_output_interval_makes():
    # DTIMEI is 0.7, but outputs make each step 0.5. The crossings lie inside steps.
    found = measure(
        nodes="1,0.,2.; -2,0.,0.",
        constants="TIMEND=1.,OUTPUT=1.,DTIMEI=.7",
        variables_1="M N=N+1; M IF (N.GT.6) Q1=10.",
    )
    assert found.curve.times == lag(2.0, delay=3.0)
