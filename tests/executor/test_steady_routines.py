import pytest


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
