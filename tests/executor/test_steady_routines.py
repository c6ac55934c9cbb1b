import pytest
from scipy.optimize import brentq


@pytest.mark.parametrize(("title", "calls"), [("THERMAL LPCS", [0, 0, 0, 2, 0]), ("TITLE DATA", [0, 2, 0])])
def test_calls_of_the_logic_blocks(run, title, calls):
    ran = run(
        title=title, execution="STDSTL", output="M WRITE(NUSER1,*) 0,T1", variables_2="M WRITE(NUSER1,*) 2,T1"
    )
    assert [block for block, _ in ran.written] == calls
    assert [value for _, value in ran.written] == pytest.approx([100] + [0] * (len(calls) - 1))


def test_a_conductivity_table(run):
    # G = 1 + mean/50, so Q = T + T²/100.
    ran = run(sources="1,75.", conductors="SIV 1,1,2,A1,1.", arrays="1,0.,1.,100.,3.,END", execution="SNSOR")
    assert (ran.history(1)[-1], ran.codes) == (pytest.approx(50, abs=1e-6), [])


def test_free_convection_from_no_difference(run):
    ran = run(
        nodes="1,0.,1.; -2,0.,0.", sources="1,32.", execution="SNSOR", variables_1="M G1=ABS(T1-T2)**.25"
    )
    assert (ran.history(1)[-1], ran.codes) == (pytest.approx(16, abs=1e-6), [])


def test_cases_in_a_loop_share_their_factors(run):
    ran = run(execution="M DO I=1,30; M X=I; M T2=X; SNSOR; M WRITE(NUSER1,*) T1; M ENDDO")
    assert [value for (value,) in ran.written] == pytest.approx(list(range(1, 31)))
    assert ran.outcome.factorisations == 1


def test_a_steady_state_starts_a_transient(run):
    ran = run(
        constants="TIMEND=1., OUTPUT=1., DTIMEI=1., 1=30.",
        execution="STDSTL; M XK1=0.; CNBACK",
        variables_1="M Q1=XK1",
    )
    assert ran.history(1)[-2:] == pytest.approx([30, 20])


def test_a_thermostat_with_no_steady_state_is_reported(run):
    assert run(execution="SNSOR", variables_1="M IF (T1.LT.50.) Q1=80.").codes == ["unsettled"]


HEATED = {"nodes": "1,20.,1.; -2,-40.,0.", "conductors": "1,1,2,.5", "execution": "STDSTL"}


@pytest.mark.parametrize("gain", [0.001, 0.05, 1.0, 30.0])
def test_an_integrating_heater_holds_its_set_point(run, gain):
    ran = run(**HEATED, variables_1=f"M ATEST=ATEST+{gain}*(10.-T1); M Q1=ATEST")
    assert (ran.history(1)[-1], ran.codes) == (pytest.approx(10, abs=1e-3), [])


@pytest.mark.parametrize("power", [10.0, 30.0, 100.0, 600.0])
def test_a_damped_proportional_heater(run, power):
    # Full power at 5 and none at 6, approached by 5 % at each pass: (T + 40)/2 = power·(6 − T).
    logic = f"M X=AMIN1(1.,AMAX1(0.,6.-T1)); M XTEST=XTEST+.05*(X-XTEST); M Q1={power}*XTEST"
    ran = run(**HEATED, variables_1=logic)
    expected = min((6 * power - 20) / (power + 0.5), 2 * power - 40)
    assert (ran.history(1)[-1], ran.codes) == (pytest.approx(expected, abs=1e-4), [])


def test_two_heaters_and_a_damped_conductor(run):
    ran = run(
        nodes="1,20.,1.; 3,20.,-1.; -2,-40.,0.",
        conductors="1,1,2,.5; 2,1,3,2.; 3,3,2,1.",
        execution="STDSTL",
        variables_1="M A1X=A1X+.8*(10.-T1); M B=B+.02*(14.-T3); M Q1=A1X; M Q3=B; M G3=.9*G3+.001*T3",
        output="M WRITE(NUSER1,*) Q1,Q3",
    )
    assert ran.written[-1] == pytest.approx([25 - 8, 8 + 0.14 * 54], abs=1e-3)


def test_an_integrator_unwinds_while_its_output_is_saturated(run):
    logic = "M ATEST=ATEST+.05*(10.-T1); M Q1=AMIN1(ATEST,30.)"
    ran = run(**HEATED, constants="ATEST=100.", variables_1=logic)
    assert (ran.history(1)[-1], ran.codes) == (pytest.approx(10, abs=1e-3), ["late-logic"])


@pytest.mark.parametrize(
    "wait", ["M IF (LOOPCT.GT.5)", "M IF (LOOPCT.GE.300)", "M N=N+1; M WRITE(NUSER1,*) N; M IF (N.GT.20)"]
)
def test_logic_that_waits_acts_and_is_reported(run, wait):
    ran = run(
        sources="1,100.", constants="NLOOP=500", execution="STDSTL", variables_1=f"{wait} G1=.2*ABS(T1)**.25"
    )
    assert ran.history(1)[-1] == pytest.approx(500**0.8)
    assert "from 100 to 144.27" in ran.found("late-logic").message
    assert [n for (n,) in ran.written] == list(range(1, len(ran.written) + 1))  # trials write nothing


@pytest.mark.parametrize("idle", ["N=N+1", "IF (LOOPCT.GE.NLOOP) Q1=0.", "IF (LOOPCT.GT.100) STOP"])
def test_counts_that_change_nothing_draw_no_warning(run, idle):
    ran = run(constants="NLOOP=500", execution="STDSTL", variables_1=f"M Q1=7.; M {idle}")
    assert (ran.history(1)[-1], ran.codes) == (pytest.approx(7), [])


def test_an_integrator_that_cannot_reach_its_set_point_is_unsettled(run):
    assert run(**HEATED, variables_1="M ATEST=ATEST+1.; M Q1=ATEST").codes == ["unsettled"]


@pytest.mark.parametrize(
    ("logic", "gained"),
    [
        ("M G1=.1+3.*AMAX1(0.,AMIN1(1.,(T1-10.)/.5))", lambda t: 60 - (t + 40) * (0.1 + 6 * (t - 10))),
        (
            "M Q1=AMAX1(0.,AMIN1(90.,900.*(25.-T3)))-60.",
            lambda t: 900 * (25 - (2 * t - 4) / 2.1) - (t + 40) * 0.5,
        ),
    ],
    ids=["louvre", "heater"],
)
def test_a_controller_with_a_narrow_band_settles_inside_it(run, logic, gained):
    ran = run(
        nodes="1,20.,500.; 3,20.,50.; -2,-40.,0.",
        conductors="1,1,2,.5; 2,1,3,2.; 3,3,2,.1",
        sources="1,60.",
        execution="STDSTL",
        variables_1=logic,
    )
    right = brentq(lambda t: gained(t) - (t + 40) / 10.5, 10, 30)
    assert ran.history(1)[-1] == pytest.approx(right, abs=1e-5) and "unsettled" not in ran.codes
