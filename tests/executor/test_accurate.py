"""`--solver accurate` against closed forms and scipy's Radau."""

import math

import numpy as np
import pytest
from networks import deck_text
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import mitaspy
from mitaspy.solve.schemes import dormand_prince, esdirk

LUMP = {"nodes": "1,0.,1.; -9,0.,0.", "conductors": "1,1,9,1."}  # dT/dt = Q − T


def run(rtol=1e-5, **blocks):
    return mitaspy.loads(deck_text(**{"execution": "FWDBCK", **blocks})).run("accurate", rtol=rtol)


def share_off(result, exact, node=1):
    """The largest error, as a share of the range."""
    return np.abs(result.temperature(node) - exact).max() / np.ptp(exact)


def codes(result):
    return [found.code for found in result.diagnostics if found.code != "successor-differs"]


def pulse(times, start, end, power):
    return power * (np.exp(-np.maximum(times - end, 0)) - np.exp(-np.maximum(times - start, 0)))


def test_the_tableau_has_order_four_and_is_l_stable():
    a = np.diag([0, *[esdirk.GAMMA] * 5])
    for row, values in enumerate(esdirk.STAGES):
        a[row, :row] = values
    b, c, companion = a[-1], np.array(esdirk.NODES), np.array(esdirk.EMBEDDED)
    assert a.sum(axis=1) == pytest.approx(c)
    trees = np.array([c**0, c, c**2, a @ c, c**3, c * (a @ c), a @ c**2, a @ a @ c])
    wanted = 1 / np.array([1, 2, 3, 6, 4, 8, 12, 24])
    assert trees @ b == pytest.approx(wanted)
    assert trees[:4] @ companion == pytest.approx(wanted[:4])
    growth = [abs(np.linalg.solve(np.eye(6) - z * a, np.ones(6))[-1]) for z in 1j * np.logspace(-2, 6, 50)]
    assert max(growth) <= 1 + 1e-12
    assert growth[-1] < 1e-4


def test_the_explicit_tableau_has_order_five():
    a = np.zeros((7, 7))
    for row, values in enumerate(dormand_prince.STAGES):
        a[row, :row] = values
    c = np.array(dormand_prince.NODES)
    assert a.sum(axis=1) == pytest.approx(c)
    fourth = [c**0, c, c**2, a @ c, c**3, c * (a @ c), a @ c**2, a @ a @ c]
    fifth = [
        c**4,
        c**2 * (a @ c),
        c * (a @ c**2),
        c * (a @ a @ c),
        (a @ c) ** 2,
        *(a @ t for t in fourth[4:]),
    ]
    wanted = 1 / np.array([1, 2, 3, 6, 4, 8, 12, 24, 5, 10, 15, 30, 20, 20, 40, 60, 120])
    assert np.array(fourth + fifth) @ a[-1] == pytest.approx(wanted)
    assert np.array(fourth) @ dormand_prince.EMBEDDED == pytest.approx(wanted[:8])


@pytest.mark.parametrize("routine", ["FWDBCK", "FORWRD", "SNDUFR", "SNADE", "CNBACK"])
def test_radiative_cooling_whatever_the_routine(routine):
    result = run(
        nodes="1,1000.,2.; -9,0.,0.",
        conductors="-1,1,9,1.E-8",
        constants="TIMEND=50., OUTPUT=.5, DTIMEI=.5, TMPZRO=0.",
        execution=routine,
    )
    assert result.times.tolist() == [0.5 * n for n in range(101)]
    assert share_off(result, (1e-9 + 1.5e-8 * result.times) ** (-1 / 3)) < 1e-5
    assert not codes(result)


def test_slab_against_its_series():
    """400 cells of a slab, insulated at x = 0 and cooled at x = 1. The grid's own error is 3e-6."""
    cells = 400
    result = run(
        nodes=f"GEN 1,{cells},1,1.,{1 / cells}; -999,0.,0.",
        conductors=f"GEN 1,{cells - 1},1,1,1,2,1,{cells}.; 999,{cells},999,{2 * cells}.",
        constants="TIMEND=1., OUTPUT=.1",
    )
    roots = (np.arange(50) + 0.5) * math.pi
    weights = 2 * (-1) ** np.arange(50) / roots * np.cos(roots * 0.5 / cells)
    exact = np.exp(-np.outer(result.times[1:], roots**2)) @ weights
    assert result.temperature(1)[1:] == pytest.approx(exact, abs=1e-5)


def sine(rtol):
    result = run(rtol, **LUMP, constants="TIMEND=40., OUTPUT=10.", variables_1="M Q1=SIN(3*TIMEM)")
    t = result.times
    return share_off(result, (np.sin(3 * t) - 3 * np.cos(3 * t) + 3 * np.exp(-t)) / 10)


def test_sine_source_and_a_tighter_tolerance():
    errors = [sine(rtol) for rtol in (1e-3, 1e-5, 1e-7)]
    assert errors[0] < 1e-3 and errors[1] < 1e-5 and errors[2] < 1e-7
    assert errors[0] > 10 * errors[1] > 100 * errors[2]


@pytest.mark.parametrize(
    "blocks",
    [
        {"sources": "SIT 1,A1,1."},
        {"variables_1": "D1DEG1(TIMEM,A1,Q1)"},
        {"variables_1": "D11CYL(700.,TIMEN,A1,Q1)"},
        {"variables_1": "M IF (TIMEN.GT.503. .AND. TIMEN.LT.503.001) Q1=1000."},
        {"variables_1": "M IF (TIMEO.GE.503. .AND. TIMEO.LT.503.001) Q1=1000."},
        {"variables_1": "M IF (ABS(TIMEM-503.0005).LT..0005) Q1=1000."},
        {"variables_1": "M IF (AMOD(TIMEN+497.,1000.).LT..001) Q1=1000."},
    ],
)
def test_a_short_pulse_is_not_stepped_over(blocks):
    table = "1,0.,0.,503.,0.,503.,1000.,503.001,1000.,503.001,0.,END"
    result = run(**LUMP, constants="TIMEND=1010., OUTPUT=505., DTIMEI=5.", arrays=table, **blocks)
    assert share_off(result, pulse(result.times, 503, 503.001, 1000)) < 1e-5
    assert not codes(result)


@pytest.mark.parametrize("blocks", [{"nodes": "SIV 1,0.,A1,1."}, {"variables_1": "VARCSM(T1,C1,A1,1.)"}])
def test_latent_heat_in_a_narrow_peak_is_not_stepped_over(blocks):
    """The peak holds 10 more than the base does, so heating at 1 for 100 ends at 90."""
    table = "1,0.,1.,50.,1.,50.01,1001.,50.02,1.,200.,1.,END"
    constants = "TIMEND=100., OUTPUT=100."
    result = run(**{"nodes": "1,0.,1.", **blocks}, sources="1,1.", constants=constants, arrays=table)
    assert result.temperature(1)[-1] == pytest.approx(90, abs=9e-4)


THERMOSTATS = {
    "library": {"variables_1": "TRMSTD(T1,4.,6.,K1,0,10.,Q1)"},
    "logic": {"variables_1": "M IF (T1.LT.4.) K1=1; M IF (T1.GT.6.) K1=0; M Q1=10*K1"},
    "after the step": {
        "variables_1": "M Q1=10*K1",
        "variables_2": "M IF (T1.LT.4.) K1=1; M IF (T1.GT.6.) K1=0",
    },
}


@pytest.mark.parametrize("kind", THERMOSTATS)
def test_thermostat_keeps_its_period(kind):
    result = run(
        nodes="1,4.,1.; -9,0.,0.",
        conductors="1,1,9,1.",
        constants="TIMEND=20., OUTPUT=1., DTIMEI=1., 1=1",
        **THERMOSTATS[kind],
    )
    half = math.log(6 / 4)
    phase = result.times % (2 * half)
    exact = np.where(phase < half, 10 - 6 * np.exp(-phase), 6 * np.exp(half - phase))
    assert np.abs(result.temperature(1) - exact).max() < 2e-5
    assert not codes(result)


def test_thermostat_with_no_dead_band_holds_its_point_and_says_how_well():
    result = run(1e-4, **LUMP, constants="TIMEND=3., OUTPUT=1.", variables_1="M IF (T1.LT.5.) Q1=10.")
    assert result.temperature(1)[1:] == pytest.approx(5, abs=20e-4 * 5 * 2)
    assert codes(result) == ["limited-accuracy"]


def test_logic_counts_and_prints_at_the_decks_own_steps_though_it_switches_between():
    blocks = {
        **LUMP,
        "constants": "TIMEND=4., OUTPUT=2., DTIMEI=.25, 1=0, 2=0, 3=0",
        "variables_1": "M K2=K2+1; M WRITE(7,*) 1, TIMEN; TRMSTD(T1,4.,6.,K1,0,10.,Q1)",
        "variables_2": "M K3=K3+1; M WRITE(7,*) 2, TIMEN; M IF (T1.GT.PEAK) PEAK=T1",
        "output": "M WRITE(8,*) 3, K2, K3",
    }
    records = np.array([record.split()[:2] for record in run(**blocks).records], float)
    count = 16
    assert records[-1].tolist() == [3, count]
    in_steps = records[records[:, 0] < 3]
    assert in_steps[:, 0].tolist() == [2, 1] * count
    assert in_steps[::2, 1].tolist() == [0.25 * n for n in range(1, 17)]


@pytest.mark.parametrize(
    "blocks",
    [
        {"variables_1": "M XK1=XK1+(1-T1)*DTIMEU; M Q1=XK1"},
        {"variables_1": "M Q1=XK1", "variables_2": "QINTEG(1-T1,TIMEN-TIMEO,XK1)"},
        {"variables_1": "M XK1=XK1+(1-T1)*(TIMEN-OLD); M OLD=TIMEN; M Q1=XK1"},
    ],
)
def test_a_sum_that_logic_keeps_is_under_control(blocks):
    """An integral controller: T'' + T' + T = 1."""
    result = run(**LUMP, constants="TIMEND=8., OUTPUT=1., DTIMEI=1., 1=0.", **blocks)
    exact = [1 - expm(t * np.array([[0, 1], [-1, -1]]))[0, 0] for t in result.times]
    assert share_off(result, exact) < 1e-5
    assert not codes(result)


def test_a_value_that_arrives_a_step_late_is_under_control():
    result = run(**LUMP, sources="1,1.", constants="TIMEND=8., OUTPUT=1.", variables_2="M T9=T1/2")
    assert share_off(result, 2 - 2 * np.exp(-result.times / 2)) < 1e-5
    assert result.temperature(9) == pytest.approx(result.temperature(1) / 2)


def test_logic_that_counts_steps_is_sampled():
    result = run(**LUMP, constants="TIMEND=8., OUTPUT=1., DTIMEI=.5", variables_1="M N=N+1; M Q1=N")
    exact = sum(pulse(result.times, n / 2, 8, 1) for n in range(16))
    assert share_off(result, exact) < 1e-5
    assert codes(result) == ["sampled-logic"]


def test_logic_may_end_the_run_at_a_temperature():
    stop = "M IF (T1.GE..5) TIMEND=TIMEN"
    result = run(**LUMP, sources="1,1.", constants="TIMEND=8., OUTPUT=1.", variables_2=stop)
    assert result.times[-1] == pytest.approx(math.log(2), abs=1e-6)


def test_a_strong_source_on_an_arithmetic_node():
    """Node 2 balances 5·(1 − T2) against T2 − T1, which leaves dT1/dt = 5/6·(1 − T1)."""
    result = run(
        nodes="1,0.,1.; 2,0.,-1.",
        conductors="1,1,2,1.",
        constants="TIMEND=4., OUTPUT=1.",
        variables_1="M Q2=5*(1-T2)",
    )
    assert share_off(result, 1 - np.exp(-5 / 6 * result.times)) < 1e-5


@pytest.mark.parametrize("seed", range(6))
def test_random_stiff_network_against_radau(seed):
    random = np.random.default_rng(seed)
    count = 8
    start, mass = random.uniform(200, 900, count + 1), 10 ** random.uniform(-5, 1, count)
    mass[-1] = -1  # an arithmetic node, which Radau takes as one of very small mass
    pairs = [(n, int(random.integers(n + 1, count + 1))) for n in range(count) for _ in range(2)]
    kinds = random.choice(["plain", "radiation", "table"], len(pairs))
    values, heat = 10 ** random.uniform(-2, 2, len(pairs)), random.uniform(0, 50, count)
    forms = {
        "plain": "{},{},{},{:.17e}",
        "radiation": "-{},{},{},{:.17e}",
        "table": "SIV {},{},{},A1,{:.17e}",
    }
    result = run(
        nodes=[f"{n + 1},{start[n]:.17e},{mass[n]:.17e}" for n in range(count)] + [f"-9,{start[-1]:.17e},0."],
        sources=[f"{n + 1},{heat[n]:.17e}" for n in range(count)],
        conductors=[forms[kinds[n]].format(n + 1, a + 1, b + 1, values[n]) for n, (a, b) in enumerate(pairs)],
        constants="TIMEND=5., OUTPUT=.25, TMPZRO=0., SIGMA=1.E-9",
        arrays="1,0.,.5,500.,1.,2000.,3.,END",
    )
    a, b = np.array(pairs).T

    def slope(_, free):
        t = np.append(free, start[-1])
        factor = np.where(kinds == "table", np.interp((t[a] + t[b]) / 2, [0, 500, 2000], [0.5, 1, 3]), 1)
        flow = values * np.where(kinds == "radiation", 1e-9 * (t[b] ** 4 - t[a] ** 4), factor * (t[b] - t[a]))
        net = np.bincount(a, flow, count + 1) - np.bincount(b, flow, count + 1)
        return (net[:-1] + heat) / np.maximum(mass, 1e-13)

    exact = solve_ivp(slope, (0, 5), start[:-1], "Radau", result.times, rtol=1e-9, atol=1e-8).y.T
    assert np.abs(result.temperatures[1:, :count] - exact[1:]).max() < 1e-5 * np.ptp(exact)


def test_rosemount(decks):
    theta = mitaspy.load(decks / "rosemount.dat").run("accurate").written["TH10"]
    assert theta[1:3] == pytest.approx([0.81522, 0.96586], abs=1e-5)
