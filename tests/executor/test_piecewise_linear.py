"""Logic that is linear in time between events is interpolated under `accurate`, and other logic is not.

One node has C = 100 and G = 1 to a boundary at 0, and starts at 0. The references are scipy's.
"""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from mitaspy.executor.adaptive.chord import Chord

END, XS, YS = 400.0, [0.0, 30.0, 30.0, 50.0, 110.0, 130.0], [0.0, 9.0, 2.0, 4.0, 0.0, 5.0]
ARRAYS = [f"1,{','.join(map(str, np.ravel([XS, YS], 'F')))},END", "2,2,0.,500.,0.,0.,5.,500.,0.,30.,END"]
THERMOSTAT = "IF (T1 .LT. 6.) XK1=20.; IF (T1 .GT. 9.) XK1=0."


def table(time):
    return np.interp(time, XS, YS)


def reference(rate, switches=False):
    """The node at each output. `rate` takes the time, the temperature and the thermostat's power."""
    times, now, t, power, found = np.arange(0, END + 1, 100), 0.0, 0.0, 20.0 * switches, [0.0]

    def crossing(_, y):
        return y[0] - (9.0 if power else 6.0)

    crossing.terminal = True
    for end in np.unique([*times[1:], *(np.add.outer([0, 130, 260], XS).ravel()[1:])]):
        while now < end:
            solved = solve_ivp(
                lambda time, y: [rate(min(max(time, now + 1e-9), end - 1e-9), y[0], power)],  # noqa: B023
                (now, end),
                [t],
                "DOP853",
                events=crossing if switches else None,
                rtol=1e-11,
                atol=1e-11,
            )
            now, t = solved.t[-1], solved.y[0, -1]
            power = 20.0 - power if solved.status == 1 else power
        found += [t] * (end in times)
    return found


def heated(heat):
    return lambda time, t, power: (heat(time, power) - t) / 100


LINEAR = {
    "a table": ("D1DEG1(TIMEN,A1,Q1)", heated(lambda t, _: table(t))),
    "an orbit": ("D11MCY(130.,TIMEM,A1,2.,Q1)", heated(lambda t, _: 2 * table(t % 130))),
    "a ramp": ("X=TIMEN/50.; Q1=3.-(X-2.*X)", heated(lambda t, _: 3 + t / 50)),
    "a timer": ("IF (130. .LE. TIMEN) Q1=TIMEN/10.", heated(lambda t, _: t / 10 * (t >= 130))),
    "a thermostat": (
        f"D11CYL(130.,TIMEM,A1,Q1); {THERMOSTAT}; Q1=Q1+XK1",
        heated(lambda t, power: table(t % 130) + power),
    ),
    "a thermostat that scales a table": (
        f"{THERMOSTAT}; D11MCY(130.,TIMEM,A1,XK1,X); Q1=XK1+X/9.",
        heated(lambda t, power: power * (1 + table(t % 130) / 9)),
    ),
    "a boundary": ("D11CYL(130.,TIMEN,A1,T2)", heated(lambda t, _: table(t % 130))),
    "a conductor": ("D1DEG1(TIMEN,A1,G1); Q1=7.", lambda time, t, _: (7 - table(time) * t) / 100),
    "a capacitance": ("C1=100.+TIMEN; Q1=7.", lambda time, t, _: (7 - t) / (100 + time)),
}
CURVED = {
    "a square": ("X=TIMEN/100.; Q1=X*X", heated(lambda t, _: (t / 100) ** 2)),
    "a quotient": ("Q1=900./(TIMEN+100.)", heated(lambda t, _: 900 / (t + 100))),
    "a table times the time": ("D1D1WM(TIMEN,A1,TIMEN,Q1)", heated(lambda t, _: t * table(t))),
    "both axes in time": ("D2DEG1(TIMEN,TIMEN,A2,Q1)", heated(lambda t, _: t / 500 * (5 + t / 20))),
    "feedback": ("Q1=9.-2.*T1", lambda _, t, __: (9 - 3 * t) / 100),
    "a sine": (f"{THERMOSTAT}; Q1=XK1+SIN(TIMEN/9.)", heated(lambda t, power: power + math.sin(t / 9))),
}


@pytest.fixture
def chords(monkeypatch):
    drawn, draw = [], Chord.draw
    monkeypatch.setattr(Chord, "draw", lambda self: drawn.append(1) or draw(self))
    return drawn


@pytest.fixture
def accurate(run):
    return lambda logic, **blocks: run(
        settings={"solver": "accurate"},
        **{
            "nodes": "1,0.,100.; -2,0.,0.",
            "constants": f"TIMEND={END},OUTPUT=100.,DTIMEI=10.,1=0.,2=130.",
            "arrays": ARRAYS,
            "variables_1": logic,
        }
        | blocks,
    )


@pytest.mark.parametrize("name", LINEAR | CURVED)
def test_only_logic_that_is_linear_in_time_is_interpolated(accurate, chords, name):
    logic, rate = (LINEAR | CURVED)[name]
    expected = reference(rate, switches=THERMOSTAT in logic)
    assert accurate(logic).history(1) == pytest.approx(expected, abs=1e-5 * np.ptp(expected))
    assert bool(chords) == (name in LINEAR)


@pytest.mark.parametrize("nodes", ["1,0.,100.; -2,0.,0.", "1,0.,100.; 3,0.,-1.; -2,0.,0."])
def test_what_such_logic_only_shows_is_not_interpolated(accurate, chords, nodes):
    logic, rate = LINEAR["a thermostat"]
    ran = accurate(
        f"{logic}; XK2=T1*T1",
        nodes=nodes,
        conductors="1,1,3,2.; 2,3,2,2." if "3" in nodes else "1,1,2,1.",
        output="M WRITE(1,*) XK2",
    )
    assert chords
    assert np.ravel(ran.written)[1:] == pytest.approx(np.square(reference(rate, True))[1:], rel=1e-4)


def test_it_follows_a_period_that_output_calls_changes(accurate, chords):
    ran = accurate("D11CYL(XK2,TIMEN,A1,Q1)", output="IF (TIMEN .GT. 50.) XK2=260.")
    expected = reference(heated(lambda t, _: table(t % 260)))
    assert chords
    assert ran.history(1) == pytest.approx(expected, abs=1e-5 * np.ptp(expected))


def test_a_latch_that_is_set_ends_no_step(accurate):
    """The node turns back at once after each switch, and so crosses the same set point again."""
    latch = accurate(f"{THERMOSTAT}; Q1=XK1")
    watched = accurate("IF (T1+0. .LT. 6.) XK1=20.; IF (T1+0. .GT. 9.) XK1=0.; Q1=XK1")
    expected = reference(heated(lambda _, power: power), switches=True)
    assert latch.history(1) == pytest.approx(expected, abs=1e-4)
    assert latch.outcome.steps < watched.outcome.steps
