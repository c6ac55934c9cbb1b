import json
import math

import pytest
from cooling import RATIO, cooling, save_cooling
from networks import deck_text

from mitaspy.deck.source import Source
from mitaspy.executor import Settings, load_model
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.tools.audit import audit_model
from mitaspy.tools.audit.chart import audit_chart


@pytest.fixture
def audit(tmp_path):
    """By default, node 1 (C = 2) cools from 100 through G = 1 to node 2 at 0."""

    def audit(text=None, **blocks):
        usual = {"nodes": "1,100.,2.; -2,0.,0.", "conductors": "1,1,2,1.", "execution": "CNBACK"}
        model = load_model(Source("test.dat", text or deck_text(**usual | blocks)), DEFAULT_LIMITS)
        return audit_model(model, Settings(tmp_path))

    return audit


def codes(found):
    return [cause.code for cause in found.causes]


def test_rosemount_stalls_and_its_remedy_works(cli, decks, tmp_path):
    done = cli("audit", decks / "rosemount.dat", "--json")
    found = json.loads(done.stdout)
    assert (done.exit_code, found["causes"][0]["code"]) == (1, "stalled-relaxation")
    first = found["written"][0]["values"]
    assert first["legacy"]["TH10"] == pytest.approx(0.0534, abs=1e-4)
    assert first["accurate"]["TH10"] == pytest.approx(1 - math.exp(-4 / 2.3688), abs=1e-4)
    assert found["runs"]["legacy"]["energy"]["imbalance"] > 0.5
    assert found["runs"]["accurate"]["energy"]["heat_in"] == pytest.approx(-8 * 2.3688, rel=1e-4)
    remedy = [f"--set={name}={value}" for name, value in found["remedy"]["chosen"]["constants"].items()]
    assert cli("audit", decks / "rosemount.dat", *remedy).exit_code == 0
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("tolerance", "status"), [("0.01", 1), ("5%", 0)])
def test_the_hollow_cylinder_rings_and_does_not_stall(cli, decks, tolerance, status):
    done = cli("audit", decks / "hollow_cylinder.dat", "--tolerance", tolerance)
    assert (done.exit_code, "ringing" in done.stdout, "stalled" in done.stdout) == (status, True, False)


def test_error_and_energy_match_the_closed_form(audit):
    found = audit(cooling())
    assert (found.verdict, found.error.node, found.error.time) == ("pass", 1, 2.0)
    assert found.error.degrees == pytest.approx(100 * (RATIO**2 - math.exp(-1)), abs=1e-3)
    assert found.range == pytest.approx(100 * (1 - math.exp(-2)), abs=1e-3)
    assert found.runs["legacy"].energy[:2] == pytest.approx([200 * (RATIO**4 - 1)] * 2)


def test_an_unstable_step_is_mended(audit):
    found = audit(execution="FORWRD", constants="TIMEND=50.,OUTPUT=5.,DTIMEI=5.")
    assert (found.verdict, codes(found)) == ("fail", ["unstable-step"])
    assert found.remedy.chosen.error.share <= 0.01


def test_held_values_are_named(audit):
    constants = "TIMEND=10.,OUTPUT=0.5,DTIMEI=0.25"
    found = audit(execution="FWDBCK", constants=constants, variables_1="M Q1=200.*SIN(TIMEN)")
    assert codes(found) == ["held-values"]


def test_an_unbalanced_start_is_named(audit):
    network = {"nodes": "1,100.,2.; 3,900.,-1.; -2,0.,0.", "conductors": "1,1,3,1.; 2,3,2,1."}
    found = audit(**network, execution="FWDBCK", constants="TIMEND=4.,OUTPUT=1.,DTIMEI=0.5")
    assert "unbalanced-start" in codes(found)


def test_constants_that_logic_overwrites_are_no_remedy(audit):
    found = audit(execution="M DTIMEI=1.; M DTIMEH=1.; CNBACK", constants="TIMEND=4.,OUTPUT=1.")
    assert "overwrites" in found.remedy.trials[0].remark
    assert (found.remedy.chosen.constants, found.remedy.chosen.routine) == ({}, "FWDBCK")


def test_outputs_without_a_partner_are_left_out(audit):
    found = audit(constants="TIMEND=9.,OUTPUT=1.,DTIMEI=1.", output="M IF(T1.LT.40.) TIMEND=TIMEN")
    assert found.compared == 3  # 100·exp(−1) is below 40 at time 2, and 100/1.5² is not
    assert found.gaps[0] == "the legacy run ends at time 3, and the accurate run at 2"
    assert "at time 3" in found.gaps[1]


def test_a_failed_run_is_a_finding(cli):
    done = cli("audit", save_cooling("           X = 1./(TIMEN-2.)"))
    assert (done.exit_code, "failed run" in done.stdout) == (1, True)


def test_a_steady_state_balances_and_its_sweeps_are_estimated(audit):
    network = {"nodes": "1,0.,1.; 3,0.,1.; -2,0.,0.", "conductors": "1,1,3,100.; 2,3,2,1."}
    found = audit(**network, sources="1,50.", execution="STDSTL", constants="DRLXCA=0.01,NLOOP=50")
    (steady,) = found.steady
    assert (found.verdict, steady.heat_in, steady.heat_out) == ("pass", 50, pytest.approx(50))
    assert steady.relaxed.degrees == pytest.approx(1.0, rel=0.01)  # each sweep leaves 100/101 of the error


def test_a_thermostat_has_no_steady_state(audit):
    found = audit(execution="STDSTL", variables_1="M IF(T1.LT.50.) Q1=100.")
    assert (found.verdict, codes(found)) == ("fail", ["unsettled"])


@pytest.mark.parametrize("tolerance", ["0", "5", "many%"])
def test_a_bad_tolerance_is_refused(cli, tolerance):
    assert cli("audit", save_cooling(), "--tolerance", tolerance).exit_code == 2


def test_the_plot_overlays_the_solvers(cli, tmp_path):
    cli("audit", save_cooling(), "--plot", "a.svg", "--nodes", "1")
    picture = (tmp_path / "a.svg").read_text()
    assert all(f"node 1 {solver}" in picture for solver in ("legacy", "direct", "accurate"))


def test_the_lower_panel_is_the_error(tmp_path):
    text = deck_text(
        nodes="1,100.,1.; -2,0.,0.",
        conductors="1,1,2,1.",
        constants="TIMEND=2.,OUTPUT=1.,DTIMEI=1.",
        execution="CNBACK",
    )
    model = load_model(Source("test.dat", text), DEFAULT_LIMITS)
    found = audit_model(model, Settings(tmp_path), remedy=False)
    assert (found.verdict, found.remedy) == ("fail", None)
    legacy = audit_chart(model, found, ()).below.curves[-1]
    assert legacy.y == pytest.approx([100 * (0.5**t - math.exp(-t)) for t in range(3)], abs=1e-3)


def test_a_deck_that_passes_is_not_told_that_its_step_is_too_long(cli):
    done = cli("audit", save_cooling())  # 0.91 % out
    assert (done.exit_code, "step too long" in done.stdout, "cause" in done.stdout) == (0, False, False)
    assert "cause    step too long" in cli("audit", "deck.dat", "--tolerance", "0.5%").stdout


@pytest.mark.parametrize(
    ("conductors", "heat"),
    [
        ("1,-1,3,100.; 2,-3,1,100.; 3,3,2,1.", 10),  # a closed loop takes the source's heat to a cooler
        ("1,-2,1,1.; 2,-1,3,1.; 3,3,2,4.", 10),  # an open stream carries 10 to node 3, and 2 away
        ("1,-2,1,1.; 2,-4,3,1.; 3,1,3,1.", 40),  # two streams: node 3 settles at 70, from an inlet at 100
    ],
)
def test_heat_that_a_stream_moves_within_the_network_does_not_flow_in(audit, conductors, heat):
    nodes = "1,0.,1.; 3,0.,1.; -2,0.,0.; -4,100.,0."
    (steady,) = audit(nodes=nodes, conductors=conductors, sources="1,10.", execution="STDSTL").steady
    assert (steady.heat_in, steady.heat_out) == pytest.approx((heat, heat))


def test_a_step_that_explodes_is_unstable_and_no_more(audit):
    found = audit(execution="FORWRD", constants="TIMEND=5000.,OUTPUT=500.,DTIMEI=10.")
    assert codes(found) == ["unstable-step"]


def test_a_pass_that_is_owed_to_a_hot_bystander_says_so(audit):
    hot = {"nodes": "1,100.,2.; 3,5000.,1.; -2,0.,0.", "conductors": "1,1,2,1.; 2,3,2,1.E-3"}
    found = audit(**hot, constants="TIMEND=8.,OUTPUT=2.,DTIMEI=2.")
    assert (found.verdict, codes(found)) == ("pass", ["wide-range"])
    assert f"{100 * (0.5 - math.exp(-1)):.3g} degrees out" in found.causes[0].evidence
