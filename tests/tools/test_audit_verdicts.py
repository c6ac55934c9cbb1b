"""What a verdict rests on: the reference, the written values, the range and the measured causes."""

import math
from pathlib import Path

import pytest
from networks import deck_text

from mitaspy.deck.source import Source
from mitaspy.diagnostics import Diagnostic, error
from mitaspy.executor import Settings, execute, load_model
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.tools.audit import audit_model, runs

COOLING = {"nodes": "1,100.,2.; -2,0.,0.", "conductors": "1,1,2,1.", "execution": "FWDBCK"}
FINE = COOLING | {"constants": "TIMEND=4.,OUTPUT=1.,DTIMEI=.05"}
DRIVEN = COOLING | {"constants": "TIMEND=4.,OUTPUT=1.,DTIMEI=.5", "variables_1": "M Q1=200.*SIN(TIMEN)"}
# 100 W from time 10 to 20 lift node 1 by 63.2 degrees, which one backward step makes 50.
PULSE = {
    "nodes": "1,20.,10.; -2,20.,0.",
    "sources": "SIT 1,A1,1.",
    "conductors": "1,1,2,1.",
    "constants": "TIMEND=200.,OUTPUT=100.,DTIMEI=10.",
    "arrays": "1,0.,0.,10.,0.,10.,100.,20.,100.,20.,0.,600.,0.,END",
    "execution": "CNBACK",
}
PEAK = "M ATEST=AMAX1(ATEST,T1)"


def audit(deck, remedy=False, **more):
    model = load_model(Source("test.dat", deck_text(**deck | more)), DEFAULT_LIMITS)
    return audit_model(model, Settings(Path(), time_limit=120), remedy=remedy)


def codes(found):
    return [cause.code for cause in found.causes]


@pytest.mark.parametrize(
    "logic",
    [
        {"variables_2": PEAK, "execution": "CNBACK; M WRITE(6,*) ATEST+273.15"},
        {"variables_2": PEAK, "execution": "CNBACK; PRINT(ATEST)"},
        {"variables_2": "M IF (T1.GT.XK1) XK1=T1", "output": "M WRITE(NUSER1,*) XK1"},
        {"variables_2": "M IF (T1.GT.50.) ATEST=ATEST+DTIMEU", "output": "M WRITE(6,*) ATEST"},
        {"variables_2": "M ATEST=AMAX1(ATEST,G1*(T1-T2))", "output": "M WRITE(6,*) (ATEST,I=1,2)"},
        {"variables_2": "M IF (T1.GT.75.) ITEST=1", "execution": "CNBACK; M WRITE(6,*) ITEST"},
        {"variables_2": "M XK1=AMAX1(XK1,T1)", "output": "KPRINT"},
        {
            "variables_2": "M A(2+1)=AMAX1(A(2+1),T1)",
            "output": "APRINT(A2)",
            "arrays": PULSE["arrays"] + "; 2,0.,END",
        },
        {"variables_2": "M T3=AMAX1(T3,T1)", "output": "TPRINT", "nodes": PULSE["nodes"] + "; -3,0.,0."},
        {"variables_2": PEAK, "output": "M CHARACTER*20 S; M WRITE(S,'(F9.2)') ATEST; M WRITE(6,*) S"},
        {"variables_2": "TPRINT"},
        {"variables_1": PEAK, "output": "M WRITE(6,*) ATEST"},
        {"variables_1": "M WRITE(6,*) TIMEO,T1"},
    ],
)
def test_a_wrong_result_fails_wherever_it_is_written(logic):
    found = audit(PULSE, constants=PULSE["constants"] + ",1=0.", **logic)
    assert (found.verdict, found.error.share < 0.01, found.variables[0].share > 0.1) == ("fail", True, True)


@pytest.mark.parametrize(
    "logic",
    [
        {"output": "M X=DTIMEU; M WRITE(6,*) X,LOOPCT,DTMPCC,CSGMIN,TIMEM"},
        {"variables_2": "M ITEST=ITEST+1; M ATEST=ATEST+T1", "output": "M WRITE(6,*) ITEST,ATEST"},
        {"variables_1": "M WRITE(NUSER1,*) TIMEO,T1,2.*T1"},
        {"variables_1": "TPRINT", "variables_2": "TPRINT", "output": "KPRINT"},
        {"variables_2": "M IF (T1.LT.13.5334) WRITE(6,*) 'COLD'"},  # 100/e² is 13.5335
        {"variables_2": "M WRITE(NUSER1,*) TIMEN,2.*T1"},
        {"variables_2": "M ATEST=ATEST+G1*T1*DTIMEU", "output": "M WRITE(6,*) ATEST+2.*(T1-100.)"},
        {"variables_1": "M ATEST=0.; M IF (T1.LT.61.) ATEST=2.5", "output": "M WRITE(6,*) ATEST"},
    ],
)
def test_what_is_no_result_fails_no_deck(logic):
    assert audit(FINE, constants="TIMEND=4.,OUTPUT=1.,DTIMEI=.02", **logic).verdict == "pass"


@pytest.mark.parametrize(
    "logic",
    [
        {"variables_2": "M IF (T1.GT.75.) WRITE(6,*) 'TOO HOT'"},
        {"variables_2": PEAK, "execution": "CNBACK; M IF (ATEST.GT.75.) WRITE(6,*) 'TOO HOT'"},
        {
            "variables_2": "M IF (T1.GT.75.) CALL ALARM",
            "more": "       BCD 3SUBROUTINE\n      SUBROUTINE ALARM\n      PRINT *,'HOT'\n      END\n"
            "       END\n",
        },
    ],
)
def test_an_alarm_that_the_deck_misses_fails_it(logic):
    found = audit(PULSE, **logic)
    assert (found.verdict, found.reason.endswith("is never written, and should be")) == ("fail", True)


@pytest.mark.parametrize("output", ["M WRITE(6,*) Q1", "M X=2.*Q1; M WRITE(6,*) X"])
def test_a_source_that_is_printed_as_it_was_in_mid_step_fails_no_deck(output):
    logic = "M Q1=20.*SIN(TIMEM); M IF (T1.GT.500.) Q1=0."
    found = audit(COOLING, constants="TIMEND=6.,OUTPUT=.5,DTIMEI=.1", variables_1=logic, output=output)
    assert (found.verdict, len(found.variables)) == ("pass", 1)


def test_a_message_about_the_solver_is_no_result():
    assert audit(PULSE, variables_2="M IF (ABS(DTMPCC).GT.40.) WRITE(6,*) 'BIG STEP',TIMEN").verdict == "pass"


def test_a_temperature_in_other_units_is_measured_against_the_range():
    found = audit(
        PULSE,
        constants="TIMEND=200.,OUTPUT=100.,DTIMEI=1.",
        variables_2="M TR=T1*9./5.+491.67; M IF (TR.GT.ATEST) ATEST=TR",
        execution="CNBACK; M WRITE(6,*) ATEST",
    )
    share = (1.1**-10 - 1 / math.e) / (1 - 1 / math.e)
    assert (found.verdict, found.variables[0].share) == ("fail", pytest.approx(share, rel=1e-3))


# From 100, node 1 reaches 30 at time 2·ln(10/3).
@pytest.mark.parametrize(("step", "verdict"), [(0.01, "pass"), (0.25, "fail")])
@pytest.mark.parametrize(
    "logic",
    [
        "M IF (T1.LE.30.) TIMEND=TIMEN",
        "M IF (T1.LE.30.) STOP",
        "M IF (T1.LE.30.) WRITE(6,*) TIMEN",
        "M IF (T1.LE.30..AND.ITEST.EQ.0) THEN; M WRITE(6,*) TIMEN; M ITEST=1; M ENDIF",
    ],
)
def test_the_time_of_an_event_is_a_result(logic, step, verdict):
    found = audit(COOLING, constants=f"TIMEND=4.,OUTPUT=1.,DTIMEI={step}", variables_2=logic)
    assert found.verdict == verdict
    assert found.variables[0].accurate == pytest.approx(2 * math.log(10 / 3), abs=1e-3)


def test_a_transient_that_follows_an_event_is_compared_from_its_own_start():
    found = audit(
        COOLING,
        constants="TIMEND=40.,OUTPUT=1.,DTIMEI=.01",
        execution="FWDBCK; M ITEST=1; M T2=100.; M TIMEND=TIMEO+3.; FWDBCK",
        variables_2="M IF (T1.LE.30..AND.ITEST.EQ.0) TIMEND=TIMEN",
    )
    assert (found.verdict, found.compared, found.gaps) == ("pass", 8, ())


def test_temperatures_that_are_written_at_every_step_are_judged():
    found = audit(COOLING, constants="TIMEND=40.,OUTPUT=40.,DTIMEI=2.", variables_2="M WRITE(6,*) TIMEN,T1")
    (worst,) = found.variables
    assert (found.verdict, worst.time) == ("fail", 2)
    assert (worst.legacy, worst.accurate) == pytest.approx((100 / 3, 100 / math.e), abs=1e-3)


def test_time_beyond_a_limit_that_only_ringing_crosses_fails():
    found = audit(
        COOLING,
        constants="TIMEND=800.,OUTPUT=800.,DTIMEI=20.",
        variables_2="M IF (T1.LT.-10.) ATEST=ATEST+DTIMEU",
        output="M WRITE(6,*) ATEST",
    )
    assert (found.verdict, found.variables[0].accurate, codes(found)) == ("fail", 0, ["ringing"])


def test_logic_that_is_only_taken_as_sampled_gets_a_verdict_with_the_doubt():
    logic = "M ATEST=ATEST+(50.-T1)*DTIMEI; M Q1=ATEST"
    found = audit(COOLING, constants="TIMEND=12.,OUTPUT=1.,DTIMEI=.25", variables_1=logic)
    assert (found.verdict, "is meant to act once in each step" in found.reason) == ("pass", True)


def test_a_remedy_mends_the_written_value_too():
    found = audit(PULSE, remedy=True, variables_2=PEAK, output="M WRITE(6,*) ATEST")
    step = found.remedy.chosen.constants["DTIMEI"]
    assert 100 * abs((1 + step / 10) ** (-10 / step) - 1 / math.e) < 0.632


def test_a_transient_that_falls_between_the_steps_does_not_widen_the_range():
    pulse = "1,0.,0.,51.,0.,51.,500.,53.,500.,53.,0.,600.,0.,END"
    found = audit(PULSE, arrays=pulse)
    assert found.error.degrees == pytest.approx(-500 * (1 - math.exp(-0.2)) * math.exp(-4.7), rel=1e-2)
    assert found.verdict == "fail"


def test_a_missed_peak_that_no_output_shows_is_noted():
    found = audit(PULSE)
    assert (found.verdict, codes(found)) == ("pass", ["missed-peak"])
    assert "83.21" in found.causes[0].evidence


@pytest.mark.parametrize(("deck", "verdict"), [(FINE, "pass"), (DRIVEN, "fail")])
def test_changes_that_mean_nothing_change_no_verdict(deck, verdict):
    renumbered = {
        "nodes": "-3,0.,0.; 70,100.,2.",
        "conductors": "5,3,70,1.",
        "variables_1": deck.get("variables_1", "").replace("Q1", "Q70"),
    }
    first = audit(deck)
    idle = [{"variables_2": "M X=1."}, {"variables_2": "M N=N+1"}, {"output": "TPRINT"}]
    unconnected = [{"nodes": f"{deck['nodes']}; 8,5000.,{mass}"} for mass in (1.0, -1.0)]
    for change in *idle, *unconnected, renumbered:
        found = audit(deck, **change)
        assert (found.verdict, codes(found)) == (verdict, codes(first))
        assert found.error.degrees == pytest.approx(first.error.degrees, abs=5e-3)


def test_causes_come_largest_first_and_add_up():
    # 2·dT/dt = T − 4T, in one step, through which the source is held at 100.
    found = audit(
        COOLING,
        sources="SIV 1,A1,1.",
        arrays="1,0.,0.,100.,100.,END",
        conductors="1,1,2,4.",
        constants="TIMEND=1.,OUTPUT=1.,DTIMEI=1.",
        execution="CNBACK",
    )
    right, held, backward = 100 * math.exp(-1.5), 25 + 75 * math.exp(-2), 50.0
    shares = {"long-step": backward - held, "held-values": held - right}
    assert {cause.code: cause.share for cause in found.causes} == pytest.approx(
        {code: part / (backward - right) for code, part in shares.items()}, abs=0.02
    )
    assert codes(found) == ["long-step", "held-values"]


def test_an_unbalanced_start_is_given_only_what_balancing_takes_off_the_largest_error():
    deck = {
        "nodes": "1,0.,2.; 3,50.,-1.; -2,0.,0.",
        "conductors": "1,1,3,2.; 2,3,2,2.",
        "constants": "TIMEND=60.,OUTPUT=1.,DTIMEI=1.",
        "execution": "FWDBCK",
        "output": "M IF (TIMEN.GT.49.5) T2=40.",
    }
    far, near = audit(deck), audit(deck, nodes="1,0.,2.; 3,0.,-1.; -2,0.,0.")
    shares = {cause.code: cause.share for cause in far.causes}
    assert far.error.time < 50 < near.error.time
    assert shares["unbalanced-start"] == pytest.approx(1 - near.error.share / far.error.share, abs=0.01)
    assert sum(shares.values()) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("start", "verdict"), [(0.0, "inconclusive"), (900.0, "pass")])
def test_a_second_steady_state_counts_only_if_the_start_leads_to_it(start, verdict):
    boiling = {
        "nodes": f"1,{start},1.; 3,{start},-1.; -2,0.,0.",
        "sources": "1,300.",
        "conductors": "1,1,3,50.; SIV 2,3,2,A1,1.",
        "arrays": "1,0.,1.,2.5,2.,15.,35.,30.,8.,60.,.5,1000.,.5,END",
        "execution": "STDSTL",
    }
    assert audit(boiling).verdict == verdict


def test_a_steady_state_that_rests_on_a_value_from_an_early_pass_does_not_pass():
    heated = {
        "nodes": "1,21.,1.; -2,20.,0.",
        "sources": "1,100.",
        "conductors": "1,1,2,1.",
        "execution": "STDSTL",
    }
    found = audit(heated, variables_1="M IF (LOOPCT.LT.4) G1=.2*ABS(T1-T2)**.25")
    assert found.verdict == "inconclusive"


def spoil(monkeypatch, change):
    """Makes the accurate run, but not the second method's, go wrong."""

    def spoilt(model, settings, observer):
        if settings.solver == "accurate" and settings.subdivide == Settings(Path()).subdivide:
            return change(model, settings, observer)
        return execute(model, settings, observer)

    monkeypatch.setattr(runs, "execute", spoilt)


def test_a_wrong_accurate_run_fails_no_deck(monkeypatch):
    spoil(
        monkeypatch,
        lambda model, settings, seen: execute(model, settings._replace(overrides={"G1": 2}), seen),
    )
    monkeypatch.setattr("mitaspy.tools.audit.reference._WORK", 1e5)
    found = audit(FINE, variables_1="M Q1=TIMEN")
    assert (found.verdict, found.causes, found.remedy) == ("inconclusive", (), None)
    assert "still differs" in found.reference.check


@pytest.mark.parametrize(("deck", "verdict"), [(FINE, "pass"), (DRIVEN, "fail")])
@pytest.mark.parametrize(
    "fault", [error("no-convergence", "it failed"), Diagnostic("warning", "limited-accuracy", "it is rough")]
)
def test_the_second_method_stands_in_for_a_poor_accurate_run(monkeypatch, deck, verdict, fault):
    spoil(monkeypatch, lambda *run: execute(*run)._replace(diagnostics=(fault,), error=50.0))
    found = audit(deck)
    assert (found.verdict, "second method" in found.reference.method) == (verdict, True)
