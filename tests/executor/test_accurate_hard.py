"""`--solver accurate` on decks whose errors add up, whose switches hide, or that could run without end."""

import math

import numpy as np
import pytest
from networks import deck_text
from scipy.integrate import solve_ivp

import mitaspy

LUMP = {"nodes": "1,0.,1.; -9,0.,0.", "conductors": "1,1,9,1.", "constants": "TIMEND=8., OUTPUT=1., 1=0."}
HALFWAY = math.log(2)


def run(rtol=1e-5, **blocks):
    deck = mitaspy.loads(deck_text(**{"execution": "FWDBCK", **LUMP, **blocks}))
    return deck.run("accurate", rtol=rtol, time_limit=120)


def check(result, exact, share=1e-5, codes=()):
    assert np.abs(result.temperature(1) - exact).max() < share * np.ptp(exact)
    assert tuple(found.code for found in result.diagnostics) == codes


def rise(result, start):
    return 1 - np.exp(-np.maximum(result.times - start, 0))


def test_no_free_nodes():
    result = run(nodes="-1,0.,0.; -9,1.,0.", variables_1="M T1=TIMEN")
    check(result, result.times)


def test_errors_do_not_add_up_in_an_undamped_swing():
    result = run(
        nodes="1,1.,1.; 2,0.,1.; -9,0.,0.",
        conductors="1,-2,1,-1.; 2,-9,1,1.; 3,-1,2,1.; 4,-9,2,-1.",
        constants="TIMEND=40., OUTPUT=2.",
    )
    check(result, np.cos(result.times))


def test_errors_do_not_add_up_round_a_loop_of_flow():
    result = run(
        nodes="1,1.,1.; GEN 2,39,1,0.,1.",
        conductors=[f"{n},-{n},{n % 40 + 1},1." for n in range(1, 41)],
        constants="TIMEND=400., OUTPUT=10.",
    )
    rates = np.exp(2j * np.pi * np.arange(40) / 40) - 1
    check(result, np.exp(np.outer(result.times, rates)).mean(axis=1).real)


def test_a_thermostat_keeps_its_phase_over_many_cycles():
    result = run(
        nodes="1,4.,1.; -9,0.,0.",
        constants="TIMEND=30., OUTPUT=1., 1=1",
        variables_1="TRMSTD(T1,4.,6.,K1,0,10.,Q1)",
    )
    half = math.log(1.5)
    phase = result.times % (2 * half)
    check(result, np.where(phase < half, 10 - 6 * np.exp(-phase), 6 * np.exp(half - phase)))


def test_a_pulse_that_starts_on_an_output():
    result = run(variables_1="M IF (TIMEO.GE.2. .AND. TIMEO.LT.3.) Q1=1.")
    check(result, rise(result, 2) - rise(result, 3))


def test_a_timer_that_adds_up_steps():
    result = run(variables_1="M IF (XK1.LT.1.5) Q1=1.", variables_2="M IF (T1.GT..5) XK1=XK1+DTIMEU")
    check(result, rise(result, 0) - rise(result, HALFWAY + 1.5))


def test_a_peak_tracker_draws_no_warning():
    result = run(variables_1="M Q1=SIN(3*TIMEN)", variables_2="M IF (T1.GT.P) P=T1")
    t = result.times
    check(result, (np.sin(3 * t) - 3 * np.cos(3 * t) + 3 * np.exp(-t)) / 10)


def jump_in_g(to, rtol):
    table = f"1,0.,1.,.5,1.,.5,{to},9.,{to},END"
    return run(rtol, sources="1,1.", conductors="SIV 1,1,9,A1,-1.", arrays=table)


def test_a_jump_in_a_table_of_temperature():
    result = jump_in_g(0.5, 1e-5)
    t = result.times
    check(result, np.where(t < HALFWAY, rise(result, 0), 2 - 1.5 * np.exp((HALFWAY - t) / 2)))


def test_a_jump_that_holds_the_temperature_on_it():
    result = jump_in_g(4.0, 1e-4)
    check(result, np.minimum(rise(result, 0), 0.5), 0.02, ("limited-accuracy",))


@pytest.mark.parametrize("pin", ["M T1=AMIN1(T1,.5)", "M IF (T1.GT..5) T1=.5"])
def test_logic_that_caps_a_temperature(pin):
    result = run(1e-4, sources="1,1.", variables_2=pin)
    check(result, np.minimum(rise(result, 0), 0.5), codes=("limited-accuracy",))


def test_logic_that_drives_a_free_node_as_a_boundary():
    result = run(1e-4, nodes="1,0.,1.; 9,0.,1.", variables_1="M T9=TIMEN")
    check(result, result.times - rise(result, 0), 1e-3, ("limited-accuracy",))


@pytest.mark.parametrize("pace", ["OUTPUT=.1", "OUTPUT=1.E20, DTIMEI=.1"])
def test_an_end_time_that_means_never(pace):
    result = run(
        constants=f"TIMEND=1.E20, {pace}",
        variables_1="M IF (TIMEN.GT..25) Q1=1.",
        variables_2="M IF (T1.GT..5) TIMEND=TIMEN",
    )
    assert result.times[-1] == pytest.approx(0.25 + HALFWAY, abs=1e-5)
    check(result, rise(result, 0.25))


def test_logic_that_puts_off_the_end():
    result = run(sources="1,1.", constants="TIMEND=.001, OUTPUT=2.", variables_2="M TIMEND=1000.")
    check(result, rise(result, 0))


@pytest.mark.parametrize("mass", [0.05, 0.01, 0.002])
@pytest.mark.parametrize(
    "logic",
    [
        "IF (T2 .LT. 10.) XK1=120.; IF (T2 .GT. 13.) XK1=0.",
        "M IF (XK1.EQ.0.) THEN; M IF (T2.LT.10.) XK1=120.; M ELSE; M IF (T2.GT.13.) XK1=0.; M END IF",
    ],
)
def test_a_thermostat_on_a_light_sensor_beside_its_heater(run, logic, mass):
    """Each switch turns the sensor round within a small part of the long step that follows."""
    ran = run(
        nodes=f"1,12.,800.; 2,12.,{mass}; -3,-20.,0.",
        conductors="1,1,2,2.5; 2,1,3,.6; 3,2,3,.2",
        constants="TIMEND=3000., OUTPUT=1000., DTIMEI=25., 1=0.",
        variables_1=f"{logic}; Q1=XK1",
        settings={"solver": "accurate"},
    )

    def rates(_, t, power):
        flow = 2.5 * (t[0] - t[1])
        return [(power - flow - 0.6 * (t[0] + 20)) / 800, (flow - 0.2 * (t[1] + 20)) / mass]

    def switch(_, t, power):
        return t[1] - (13 if power else 10)

    switch.terminal, now, t, power, exact = True, 0.0, [12.0, 12.0], 0.0, [12.0]
    for end in 1000.0, 2000.0, 3000.0:
        while now < end:
            solved = solve_ivp(
                rates, (now, end), t, "LSODA", events=switch, args=(power,), rtol=1e-11, atol=1e-11
            )
            now, t, power = solved.t[-1], solved.y[:, -1], 120 - power if solved.status else power
        exact.append(t[0])
    assert ran.history(1) == pytest.approx(exact, abs=1e-5 * 3.3)
