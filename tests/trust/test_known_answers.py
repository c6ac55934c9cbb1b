"""Small decks that are easy to get wrong, with values from closed forms and independent calculations."""

import math
from functools import cache
from pathlib import Path

import pytest

import mitaspy
from mitaspy.executor import Settings
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.tools.audit import audit_model
from mitaspy.tools.loading import load_deck

DECKS = Path(__file__).with_name("decks")
PULSE = 20 + 50 * (1 - math.exp(-1)) * math.exp(-0.4)  # 50 W for 100 s, and 40 s of cooling

# The solver, then the time, T1 and how near it must be, and a diagnostic that the run must give.
VALUES = [
    ("thermostat_hang", "accurate", 1000, 8.08057, 1e-3, None),  # piecewise exponentials
    ("thermostat_hang", "accurate", 5000, 6.40989, 2e-3, None),
    ("step_counter", "accurate", 140, PULSE, 1e-3, "sampled-logic"),
    ("timer_dtimei", "accurate", 140, PULSE, 1e-3, "sampled-logic"),
    ("sampled_pi", "accurate", 250, 9.1578, 1e-3, "sampled-logic"),  # matrix exponentials
    ("late_integrator", "accurate", 350, 8.28504, 1e-3, "sampled-logic"),
    ("late_integrator", "accurate", 350, 8.2694, 0.02, "limited-accuracy"),  # read as an integral
    (
        "time_equals",
        "accurate",
        60,
        20 + 5000 * (1 - math.exp(-0.01)) * math.exp(-0.1),
        1e-3,
        "sampled-logic",
    ),
    ("orbit_counter", "accurate", 19200, 312.09, 0.01, "sampled-logic"),
    ("output_sets_g", "accurate", 80, 100 * math.exp(-0.4 - 2), 1e-3, None),
    ("audit_guess_range", "accurate", 800, 93.419, 1e-3, None),
    ("stiff_rings", "accurate", 30000, 9.4823, 2e-3, None),
    ("latent_gaussian", "accurate", 2000, 100, 0.01, None),  # 20 kJ, of which half is latent
    ("latent_siv_default", "accurate", 2000, 100, 0.01, None),
    ("latent_siv_default", "legacy", 2000, 200, 0.01, "jumped-peak"),
    ("latent_gaussian", "legacy", 2000, 200, 0.01, "jumped-peak"),
    ("steady_heater", "legacy", 0, 10, 1e-4, None),
    ("steady_loopct", "legacy", 0, 20 + 500**0.8, 1e-4, "late-logic"),
]

# The verdict, and the causes in order.
VERDICTS = {
    "arithmetic_stall": ("fail", ["stalled-relaxation"]),
    "audit_guess_range": ("fail", ["held-values"]),
    "audit_peak": ("fail", ["long-step"]),
    "false_cause": ("fail", ["held-values"]),
    "late_integrator": ("pass", []),
    "latent_gaussian": ("fail", ["held-values"]),
    "latent_siv_default": ("fail", ["held-values"]),
    "orbit_counter": ("pass", []),
    "output_sets_g": ("pass", []),
    "sampled_pi": ("pass", []),
    "steady_boiling": ("inconclusive", ["second-steady-state"]),
    "steady_heater": ("pass", []),
    "steady_loopct": ("inconclusive", []),
    "step_counter": ("pass", []),
    "stiff_rings": ("fail", ["ringing"]),
    "thermostat_hang": ("fail", ["held-values"]),
    "time_equals": ("pass", []),
    "timer_dtimei": ("pass", []),
}


@cache
def audited(name, **overrides):
    model = load_deck(DECKS / f"{name}.dat", DEFAULT_LIMITS, False)
    return audit_model(model, Settings(Path(), overrides=overrides, time_limit=120), remedy=False)


@pytest.mark.parametrize(("name", "solver", "time", "value", "within", "code"), VALUES)
def test_value(name, solver, time, value, within, code):
    found = audited(name)
    history = found.histories[solver]
    assert history.temperatures[history.times == time][-1, 0] == pytest.approx(value, abs=within)
    said = {each.code: each.severity for each in found.diagnostics}
    assert code in said if code else "warning" not in (said[each] for each in said if each != "jumped-peak")


@pytest.mark.parametrize("name", sorted(path.stem for path in DECKS.iterdir() if path.suffix == ".dat"))
def test_verdict(name):
    found = audited(name)
    assert (found.verdict, [cause.code for cause in found.causes]) == VERDICTS[name]


def test_a_printed_peak_is_judged():
    (peak,) = audited("audit_peak").variables
    assert (peak.name, peak.legacy) == ("ATEST", pytest.approx(70))
    assert peak.accurate == pytest.approx(20 + 100 * (1 - 1 / math.e), abs=1e-3)


@pytest.mark.parametrize(("name", "guess"), [("audit_guess_range", "T1"), ("false_cause", "T2")])
def test_a_starting_guess_changes_neither_the_range_nor_the_error(name, guess):
    far, near = audited(name), audited(name, **{guess: 92.0})
    assert (far.range, far.error.share) == pytest.approx((near.range, near.error.share), rel=1e-3)


def test_the_lowest_root_of_the_boiling_curve_is_reported():
    (steady,) = audited("steady_boiling").steady
    assert steady.released == (1, pytest.approx(700), pytest.approx(116.918, abs=1e-3))


def test_stalled_arithmetic_nodes_are_reported_and_counted():
    result = mitaspy.load(DECKS / "arithmetic_stall.dat").run()
    assert [found.code for found in result.diagnostics] == ["stalled-relaxation"]
    assert audited("arithmetic_stall").relaxation_error.degrees == pytest.approx(-6.9, abs=0.05)


def test_another_routine_is_a_remedy(cli):
    assert "call CNBACK in EXECUTION" in cli("audit", DECKS / "stiff_rings.dat").stdout
    Path("mended.dat").write_text((DECKS / "stiff_rings.dat").read_text().replace("FWDBCK", "CNBACK"))
    assert cli("audit", "mended.dat").exit_code == 0


def test_response_sees_a_value_that_output_calls_sets(cli):
    assert "63.2 % time    51.99" in cli("response", DECKS / "output_sets_g.dat", "--node", 1).stdout
