"""The short cuts that large or long runs take: their answers, and a count of the work that they save."""

import os
import re
from itertools import pairwise

import numpy as np
import pytest
from networks import grid
from scipy.integrate import cumulative_trapezoid, solve_ivp
from scipy.linalg import expm
from scipy.optimize import root

from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.network.tables import Table
from mitaspy.solve.balance import HeatBalance
from mitaspy.solve.linear import matrices
from mitaspy.solve.nonlinear.newton import Newton
from mitaspy.solve.schemes.bdf import Bdf

SIZE = 120
ACCURATE = {"solver": "accurate"}


class Random:
    """A connected network of SIZE nodes, the last `massless` of them arithmetic, and perhaps a boundary."""

    def __init__(self, seed, massless=0, anchored=True, decades=3):
        self.random = random = np.random.default_rng(seed)
        self.massive = SIZE - massless
        self.start = np.append(random.uniform(0, 300, SIZE).round(2), 20.0)
        self.mass = (10 ** random.uniform(-decades, 1, self.massive)).round(8)
        self.source = (random.uniform(0, 5, SIZE) * (random.random(SIZE) < 0.1)).round(3)
        pairs = [(n, random.integers(n)) for n in range(1, SIZE)]
        pairs += [tuple(random.choice(SIZE, 2, replace=False)) for _ in range(40)]
        pairs += [(n, SIZE) for n in range(5 * anchored)]
        self.a, self.b = np.array(pairs).T
        self.g = (10 ** random.uniform(-2, 1, len(pairs))).round(5)

    def blocks(self, form="{},{},{},{}"):
        masses = [*self.mass.tolist(), *[-1.0] * (SIZE - self.massive)]
        links = zip(self.a + 1, self.b + 1, self.g, strict=True)
        return {
            "nodes": [
                *(f"{n + 1},{self.start[n]},{c:.8f}" for n, c in enumerate(masses)),
                f"-{SIZE + 1},20.,0.",
            ],
            "sources": [f"{n + 1},{q}" for n, q in enumerate(self.source) if q],
            "conductors": [form.format(n, *link) for n, link in enumerate(links, 1)],
        }

    def reduced(self):
        """With x = (T of the massive nodes, 1): K of dx/dt = K·x, and the matrix that gives every free T."""
        net, m = np.zeros((SIZE + 1, SIZE + 1)), self.massive
        for here, there in (self.a, self.b), (self.b, self.a):
            np.add.at(net, (here, there), self.g)
            np.add.at(net, (here, here), -self.g)
        net[:, -1] = 20 * net[:, -1] + np.append(self.source, 0)
        kept = [*range(m), SIZE]
        every = np.eye(SIZE + 1)[:, kept]
        every[m:SIZE] = -np.linalg.solve(net[m:SIZE, m:SIZE], net[m:SIZE][:, kept])
        return np.vstack([net[:m] @ every / self.mass[:, None], np.zeros(m + 1)]), every[:SIZE]

    @property
    def state(self):
        return np.append(self.start[: self.massive], 1.0)


@pytest.fixture
def calls(monkeypatch):
    def calls(owner, name):
        made, real = [], getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, **more: made.append(1) or real(*given, **more))
        return made

    return calls


def free(ran):
    return np.array(ran.seen.rows)[1:, :SIZE]


@pytest.mark.parametrize("kind", [{}, {"massless": 15}, {"anchored": False}, {"decades": 6}], ids=str)
@pytest.mark.parametrize("interval", [10, 0.1])
def test_a_linear_network_leaps_by_its_exponential(run, kind, interval):
    network = Random(1, **kind)
    ran = run(**network.blocks(), constants=f"TIMEND=50., OUTPUT={interval}", settings=ACCURATE)
    rates, every = network.reduced()
    step, state, exact = expm(rates * interval), network.state, []
    for _ in ran.seen.times[1:]:
        exact.append(every @ (state := step @ state))
    assert np.abs(free(ran) - exact).max() < 1e-5 * 300
    assert ran.outcome.steps == len(exact)
    assert ran.outcome.factorisations <= (1 if interval == 10 else 3) + ("massless" in kind)


def one_step(rates, routine, step):
    one = np.eye(len(rates))
    new = {"FWDBCK": 0.5, "CNBACK": 1.0, "FORWRD": 0.0}[routine]
    return np.linalg.solve(one - new * step * rates, one + (1 - new) * step * rates)


@pytest.mark.parametrize(
    ("routine", "step", "kind"),
    [
        ("FWDBCK", 0.01, {}),
        ("FWDBCK", 0.01, {"anchored": False}),
        ("CNBACK", 0.01, {"massless": 15}),
        ("FORWRD", 0.002, {"decades": 0.5}),
    ],
)
def test_equal_steps_give_the_schemes_own_result_by_one_product_each(run, calls, routine, step, kind):
    network, solves = Random(2, **kind), calls(HeatBalance, "quick_net")
    constants = f"TIMEND={2000 * step}, OUTPUT={100 * step}, DTIMEI={step}"
    ran = run(**network.blocks(), constants=constants, execution=routine)
    rates, every = network.reduced()
    hundred = np.linalg.matrix_power(one_step(rates, routine, step), 100)
    exact = [every @ np.linalg.matrix_power(hundred, n) @ network.state for n in range(1, 21)]
    assert free(ran) == pytest.approx(np.array(exact), abs=1e-8)
    assert ran.seen.times == pytest.approx(np.arange(21) * 100 * step)
    assert ran.outcome.steps == 2000
    assert ran.outcome.factorisations == (routine != "FORWRD")
    assert len(solves) <= 2000


@pytest.mark.parametrize(
    "constants",
    [
        "TIMEND=30., OUTPUT=7., DTIMEI=.013",
        "TIMEND=30.5, OUTPUT=3., DTIMEI=.01",
        "TIMEND=9., OUTPUT=.01, DTIMEI=.01",
        "TIMEND=9., OUTPUT=3., DTIMEI=.003333333",
        "TIMEO=1.E5, TIMEND=100012., DTIMEI=.01",
    ],
)
@pytest.mark.parametrize("logic", [{}, {"variables_1": "M Q7=SIN(TIMEM)+(TIMEN-TIMEO)/DTIMEU"}], ids=len)
def test_even_steps_change_no_time_count_or_reading(run, constants, logic):
    """Logic that reads DTMPCC makes the second run take every step, and in full."""
    blocks = {"constants": constants, "execution": "FWDBCK", "output": "M WRITE(9,*) TIMEN,DTIMEU,DTMPCC"}
    blocks |= Random(3, massless=5).blocks() | logic
    quick, plain = run(**blocks), run(**blocks, variables_2="M X=DTMPCC")
    assert (quick.outcome.steps, quick.seen.times) == (plain.outcome.steps, plain.seen.times)
    assert free(quick) == pytest.approx(free(plain), abs=1e-8)
    assert np.array(quick.written) == pytest.approx(np.array(plain.written), abs=1e-8)


@pytest.mark.parametrize("count", [5, 150])
@pytest.mark.parametrize("radiates", [False, True])
def test_forward_euler_in_even_steps_follows_logic_and_a_new_conductance(run, count, radiates):
    """A row of nodes by hand, with a source and a boundary set at each step, and two calls of the routine."""
    links = [f"{n},{n},{n + 1},2." for n in range(1, count + 1)] + ["-999,1,3,1.E-8"] * radiates
    ran = run(
        nodes=f"GEN 1,{count},1,20.,9.; -{count + 1},0.,0.",
        conductors=links,
        constants="TIMEND=150.,OUTPUT=50.,DTIMEI=.25,TMPZRO=273.",
        execution="FORWRD; G1=5.; TIMEND=300.; FORWRD",
        variables_1=f"Q2=SIN(TIMEM/9.); T{count + 1}=TIMEN/3.",
    )
    t, conductance = np.full(count + 1, 20.0), np.full(count, 2.0)
    for time in np.arange(1, 1201) / 4:
        t[-1], conductance[0] = time / 3, 2.0 if time <= 150 else 5.0
        heat = np.diff(conductance * np.diff(t), prepend=0.0)
        heat[1] += np.sin((time - 0.125) / 9)
        heat[[0, 2]] += radiates * 1e-8 * ((t[2] + 273) ** 4 - (t[0] + 273) ** 4) * np.array([1, -1])
        t[:-1] += 0.25 / 9 * heat
    assert ran.outcome.temperatures == pytest.approx(t, rel=1e-11)


def test_a_boundary_that_output_calls_moves_is_felt(run):
    ran = run(constants="TIMEND=4., OUTPUT=2., DTIMEI=.001", output="M IF (TIMEN .GT. 1.) T2=500.")
    decay = (1 + 0.0005) ** -2000
    assert ran.history(1)[-1] == pytest.approx(500 + (100 * decay - 500) * decay, rel=1e-10)


def test_a_constant_deck_with_logic_factors_once_and_solves_once_a_step(run, calls):
    iterated = calls(Newton, "_iterate")
    constants = "TIMEND=10., OUTPUT=1., DTIMEI=.1"
    ran = run(**grid(20, 20), constants=constants, execution="FWDBCK", variables_1="M Q1=TIMEM")
    assert (ran.outcome.factorisations, len(iterated)) == (1, 1)


@pytest.mark.parametrize("seed", range(int(os.environ.get("MITASPY_RANDOM_NETWORKS", 3))))
def test_a_radiating_network_with_tables_agrees_with_lsoda(run, calls, seed):
    network = Random(seed, anchored=seed % 3 > 0, decades=[3, -0.9, 5, 1][seed % 4])
    a, b, random = network.a, network.b, network.random
    sees = np.array([random.choice(SIZE + (seed % 3 > 0), 2, replace=False) for _ in range(60)]).T
    blocks = network.blocks("SIV {},{},{},A1,{}")
    blocks["conductors"] += [f"-{900 + n},{i + 1},{j + 1},2.E-9" for n, (i, j) in enumerate(sees.T)]
    end = [50.0, 500.0, 5.0][seed // 2 % 3]

    def slope(_, t):
        t = np.append(t, 20.0)
        flows = network.g * np.interp((t[a] + t[b]) / 2, [0, 150, 400], [0.5, 0.7, 2]) * (t[b] - t[a])
        flows = np.append(flows, 2e-9 * np.diff((t[sees] + 273) ** 4, axis=0))
        into, out_of = (
            np.bincount(np.append(*ends), flows, SIZE + 1) for ends in ((a, sees[0]), (b, sees[1]))
        )
        return ((into - out_of)[:SIZE] + network.source) / network.mass

    evaluations = calls(HeatBalance, "net")
    constants, table = f"TIMEND={end}, OUTPUT={end / 20}, TMPZRO=273.", "1,0.,.5,150.,.7,400.,2.,END"
    ran = run(**blocks, constants=constants, arrays=table, settings=ACCURATE)
    exact = solve_ivp(
        slope, (0, end), network.start[:SIZE], "LSODA", ran.seen.times, rtol=1e-10, atol=1e-8
    ).y.T
    assert np.abs(free(ran) - exact[1:]).max() < 1e-5 * np.ptp(exact)
    assert ran.outcome.steps < 25
    assert len(evaluations) < 3000


@pytest.mark.parametrize("rtol", [1e-3, 1e-5, 1e-8])
def test_errors_that_every_node_shares_do_not_add_up_beyond_the_tolerance(run, rtol):
    """Each node radiates to absolute zero through a massless shield, which halves the conductance."""
    ran = run(
        nodes=f"GEN 1,{SIZE},1,1000.,2.; GEN 201,{SIZE},1,0.,-1.; -999,0.,0.",
        conductors=f"GEN -1,{SIZE},1,1,1,201,1,2.E-8; GEN -201,{SIZE},1,201,1,999,0,2.E-8",
        constants="TIMEND=5., OUTPUT=.05, TMPZRO=0.",
        settings=ACCURATE | {"rtol": rtol},
    )
    exact = (1e-9 + 1.5e-8 * np.array(ran.seen.times)) ** (-1 / 3)
    assert np.abs(ran.history(1) - exact).max() < rtol * np.ptp(exact)
    assert ran.history(201)[1:] == pytest.approx(ran.history(1)[1:] / 2**0.25, rel=1e-9)


def test_a_fault_on_the_way_to_an_output_is_told_with_its_time(run):
    ran = run(
        nodes=f"GEN 1,{SIZE},1,100.,1.; -999,0.,0.",
        sources="1,-10.",
        conductors=f"GEN -1,{SIZE},1,1,1,999,0,1.E-20",
        constants="TIMEND=50., OUTPUT=50., TMPZRO=0.",
        settings=ACCURATE,
        status="failed",
    )
    told = re.match(r"node 1 would .* at time ([\d.]+)", ran.found("below-absolute-zero").message)
    assert float(told[1]) == pytest.approx(100 / 10, rel=1e-5)


def apart(**blocks):
    """Nodes of unit mass at 100, each with a conductor of its own to a boundary at 0."""
    nodes, conductors = f"GEN 1,{SIZE},1,100.,1.; -999,0.,0.", f"GEN 1,{SIZE},1,1,1,999,0,.1"
    return {"nodes": nodes, "conductors": conductors} | blocks


@pytest.mark.parametrize(("solver", "within"), [("direct", 0.01), ("accurate", 3.0)])
def test_absolute_zero_is_told_where_it_is_passed_and_not_at_the_output(run, solver, within):
    constants = "TIMEND=40., OUTPUT=20., DTIMEI=.01, TMPZRO=0."
    ran = run(**apart(sources="1,-10."), constants=constants, execution="FWDBCK", settings={"solver": solver})
    told = float(re.search(r"at time ([\d.]+)", ran.found("below-absolute-zero").message)[1])
    assert 0 < told - 10 * np.log(2) <= within
    assert ran.history(1) == pytest.approx(200 * np.exp([0, -2, -4]) - 100, abs=2e-3)


def test_a_leap_refuses_a_negative_interval(run):
    output = "M IF (TIMEN .GT. 5.) OUTPUT=-1."
    ran = run(**apart(output=output), constants="TIMEND=40., OUTPUT=10.", settings=ACCURATE, status="failed")
    assert "OUTPUT is -1 at time 10" in ran.found("bad-step").message


def test_a_leap_too_long_for_its_numbers_does_not_hold_a_node(run):
    blocks = apart(nodes=f"GEN 1,{SIZE},1,100.,1.; 999,0.,{SIZE}.", constants="TIMEND=1.E200")
    ran = run(**blocks, settings=ACCURATE, limits=DEFAULT_LIMITS._replace(steps=50), status="failed")
    assert ran.codes[-1] == "limit"
    assert "floating-nodes" not in ran.codes


@pytest.mark.parametrize(
    ("end", "source", "heat"), [(1e-200, 1.0, 0.0), (10.0, 1e160, 1e161 * (1 - 1 / np.e))]
)
def test_a_leap_meets_extreme_numbers(run, end, source, heat):
    ran = run(**apart(sources=f"1,{source:.1E}"), constants=f"TIMEND={end:.1E}", settings=ACCURATE)
    assert ran.history(1)[-1] == pytest.approx(heat + 100 * np.exp(-end / 10), rel=1e-5)


@pytest.mark.parametrize("count", [3, SIZE])
def test_massless_nodes_that_nothing_anchors_keep_their_heat_as_steps_grow(run, count):
    ran = run(
        nodes=f"GEN 1,{count},1,100.,1.E-9; 500,100.,1.E3; "
        "501,33.3,-1.; 502,77.7,-1.; 503,11.1,-1.; -999,0.,0.",
        conductors=f"GEN -1,{count},1,1,1,999,0,1.E-9; 500,500,999,1.; 501,502,503,1.",
        constants="TIMEND=1.E5, OUTPUT=1.E4",
        settings=ACCURATE,
    )
    assert ran.history(501) == pytest.approx(33.3, abs=1e-9)
    assert ran.history(502)[1:] == pytest.approx(44.4, abs=1e-9)


@pytest.mark.parametrize("width", [3.0, 12.0, 40.0])
@pytest.mark.parametrize("count", [20, SIZE])
@pytest.mark.parametrize("rtol", [1e-3, 1e-5])
def test_a_steep_table_of_capacitance_keeps_within_the_tolerance(run, count, width, rtol):
    """Insulated nodes under constant heat, whose temperatures follow from the heat that they hold."""
    starts, table = np.linspace(0, 90, count).round(3), ([100, 100 + width], [12.0, 1.0])
    ran = run(
        nodes=[f"SIV {n},{start},A1,1." for n, start in enumerate(starts, 1)],
        conductors="1,1,2,0.",
        sources=[f"{n},10." for n in range(1, count + 1)],
        arrays=f"1,100.,12.,{100 + width},1.,END",
        constants="TIMEND=100., OUTPUT=5.",
        settings=ACCURATE | {"rtol": rtol},
    )
    levels = np.linspace(0, 1000, 1_000_001)
    held = cumulative_trapezoid(np.interp(levels, *table), levels, initial=0)
    exact = np.interp(12 * starts + 10 * np.array(ran.seen.times)[:, None], held, levels)
    assert np.abs(np.array(ran.seen.rows) - exact).max() < rtol * np.ptp(exact)


@pytest.mark.parametrize(
    "phases", [[0.25] * 40, np.arange(40) / 40, np.arange(8) / 8], ids=["one phase", "many", "few nodes"]
)
@pytest.mark.parametrize("changes", [False, True], ids=["fixed arrays", "logic changes one"])
def test_a_table_for_every_node_is_read_with_the_others(run, monkeypatch, phases, changes):
    """Forward Euler by hand, with a source in time and a conductor in temperature for each node."""
    count, xs = len(phases), np.array([0.0, 3.0, 10.0])
    heats, factors = np.arange(3 * count).reshape(count, 3) % 7 + 1.0, np.arange(1, count + 1)
    arrays = [f"{n + 1},{','.join(map(str, np.ravel([xs, row], 'F')))},END" for n, row in enumerate(heats)]
    monkeypatch.delattr(Table, "at_each")
    ran = run(
        nodes=f"GEN 1,{count},1,0.,5.; -99,0.,0.",
        sources=[f"CYC {n},A{n},{n}.,{phase},10." for n, phase in enumerate(phases, 1)],
        conductors=[f"SIV {n},{n},99,A{n},.1" for n in factors],
        arrays=arrays,
        constants="TIMEND=30., DTIMEI=.5",
        execution="FORWRD",
        variables_1="IF (TIMEM .GT. 20.) A(2+4)=9." if changes else "CONTINUE",
    )
    expected = np.zeros(count)
    for time in np.arange(0.25, 30, 0.5):
        if changes and time > 20:
            heats[1, 1] = 9.0
        heat = [
            np.interp((time + 10 * phase) % 10, xs, row) for phase, row in zip(phases, heats, strict=True)
        ]
        film = [0.1 * np.interp(t / 2, xs, row) for t, row in zip(expected, heats, strict=True)]
        expected += 0.5 / 5 * (factors * heat - film * expected)
    assert ran.outcome.temperatures[:count] == pytest.approx(expected, rel=1e-12)


PROFILE = np.array([[0, 20], [7, 250], [20, 250], [20, 80], [31.5, -40], [40, -40], [40, 0]], float)
DRIVES = {  # the boundary's temperature, its corners, and the cards that set it
    "formula": (
        lambda time: 150 * np.sin(0.3 * time),
        [],
        {"variables_1": f"M T{SIZE + 1}=150.*SIN(.3*TIMEN)"},
    ),
    "after the step": (
        lambda time: 4 * time,
        [],
        {"variables_1": "M RTEST=4.", "variables_2": f"M T{SIZE + 1}=RTEST*TIMEN"},
    ),
    "card": (lambda time: np.interp(time, *PROFILE.T), PROFILE[:, 0], {}),
}


@pytest.mark.parametrize("drive", DRIVES)
@pytest.mark.parametrize("kind", [{}, {"massless": 15}, {"decades": 5}], ids=str)
def test_a_network_that_time_drives_is_solved_by_bdf(run, drive, kind):
    """Against scipy's Radau, started afresh at each corner. Two of the table's jumps fall on outputs."""
    network, (boundary, corners, blocks) = Random(4, **kind), DRIVES[drive]
    blocks = network.blocks() | blocks | {"arrays": ["1", *(f"{x},{y}" for x, y in PROFILE), "END"]}
    if drive == "card":
        blocks["nodes"][-1] = f"SIT -{SIZE + 1},20.,A1,0."
    ran = run(**blocks, constants="TIMEND=50., OUTPUT=2.5, DTIMEI=.1", settings=ACCURATE)
    rates, every = network.reduced()
    network.source[:] = 0.0
    by_boundary, every_by_boundary = (each[:, -1] / 20 for each in network.reduced())

    def inputs(time, start, end):
        return boundary(np.clip(time, start + 1e-9, end - 1e-9)) - 20

    def slope(time, x, *span):
        return rates @ x + by_boundary * inputs(time, *span)

    state, exact = network.state, []
    for span in pairwise(sorted({*ran.seen.times, *corners})):
        accuracy = {"jac": rates, "rtol": 1e-9, "atol": 1e-7}
        state = solve_ivp(slope, span, state, "Radau", args=span, **accuracy).y[:, -1]
        if span[1] in ran.seen.times:
            exact.append(every @ state + every_by_boundary * inputs(span[1], *span))
    assert np.abs(free(ran) - exact).max() < 1e-5 * 300
    assert list(ran.outcome.methods) == ["BDF"]


@pytest.mark.parametrize(
    "blocks",
    [
        {"variables_1": "M IF (TIMEN .GT. 7.) Q1=5."},
        {"variables_1": "M Q1=AMAX1(0.,TIMEN-7.)"},
        {"variables_1": "M Q1=EXP(-(TIMEN-7.)**2)"},
        {"variables_1": "M Q1=.1*(50.-T1)"},
        {"variables_1": "M Q1=TIMEN", "variables_2": "M WRITE(9,*) T1"},
        {
            "variables_1": "M Q1=TIMEN",
            "variables_2": "M STEST=STEST+T1*DTIMEU",
            "output": "M WRITE(9,*) STEST",
        },
        {"variables_1": "M Q1=STEST", "output": "M STEST=TIMEN"},
    ],
    ids=str,
)
def test_bdf_is_kept_from_logic_that_switches_feeds_back_or_counts(run, blocks):
    ran = run(**apart(**blocks), constants="TIMEND=20., OUTPUT=10., DTIMEI=1.", settings=ACCURATE)
    assert "BDF" not in ran.outcome.methods


def test_a_fault_in_logic_that_bdf_meets_names_its_card(run):
    blocks = apart(variables_1="M Q1=SQRT(15.-TIMEN)", constants="TIMEND=20., OUTPUT=5., DTIMEI=1.")
    ran = run(**blocks, settings=ACCURATE, status="failed")
    assert ran.seen.times[:3] == [0, 5, 10] and "SQRT" in ran.outcome.diagnostics[-1].message


def test_bdf_keeps_its_tolerance_through_a_bend_that_is_crossed_again_and_again(run):
    """Each node follows a swinging boundary through a conductor whose table bends at 0."""
    gains, table = np.linspace(0.5, 2, SIZE).round(4), ([-200, 0, 200], [0.7, 0.9, 1.5])
    ran = run(
        **apart(conductors=[f"SIV {n},{n},999,A1,{gain}" for n, gain in enumerate(gains, 1)]),
        arrays="1,-200.,.7,0.,.9,200.,1.5,END",
        variables_1="M T999=150.*SIN(TIMEN)",
        constants="TIMEND=30., OUTPUT=.5",
        settings=ACCURATE,
    )

    def slope(time, t):
        boundary = 150 * np.sin(time)
        return gains * np.interp((t + boundary) / 2, *table) * (boundary - t)

    exact = solve_ivp(slope, (0, 30), np.full(SIZE, 100.0), t_eval=ran.seen.times, rtol=1e-9, atol=1e-7).y.T
    assert np.abs(free(ran) - exact[1:]).max() < 1e-5 * np.ptp(exact)
    assert list(ran.outcome.methods) == ["BDF"]


@pytest.mark.parametrize("seed", range(int(os.environ.get("MITASPY_RANDOM_NETWORKS", 2))))
def test_bends_that_a_stiff_network_damps_cost_bdf_no_accuracy(run, calls, seed):
    """A driven rod, whose conductors cross their table's bend one after another.

    With little mass it follows the boundary at once, and all the error is that of interpolating.
    """
    random = np.random.default_rng(seed)
    mass = (10 ** -[2.0, 6.0, 1.0, 3.0, 4.0][seed % 5] * random.uniform(1, 3, SIZE)).round(10)
    gains, table = random.uniform(5, 20, SIZE).round(3), ([-200, 10, 200], [0.7, 0.9, 1.5])
    ends = [999, *range(1, SIZE + 1)]
    attempts = calls(Bdf, "attempt")
    ran = run(
        nodes=[*(f"{n},0.,{c:.10f}" for n, c in enumerate(mass, 1)), "-999,0.,0.", "-998,0.,0."],
        conductors=[
            *(f"SIV {n},{ends[n - 1]},{n},A1,{gain}" for n, gain in enumerate(gains, 1)),
            f"900,{SIZE},998,.1",
        ],
        arrays="1,-200.,.7,10.,.9,200.,1.5,END",
        variables_1="M T999=150.*SIN(.1*TIMEN)",
        constants="TIMEND=60., OUTPUT=1.",
        settings=ACCURATE,
    )

    def slope(time, t):
        t = np.append(150 * np.sin(0.1 * time), t)
        flows = gains * np.interp((t[:-1] + t[1:]) / 2, *table) * -np.diff(t)
        return -np.diff(np.append(flows, 0.1 * t[-1])) / mass

    accuracy = {"rtol": 1e-9, "atol": 1e-7, "lband": 1, "uband": 1}
    exact = solve_ivp(slope, (0, 60), np.zeros(SIZE), "LSODA", ran.seen.times, **accuracy).y.T
    assert np.abs(free(ran) - exact[1:]).max() < 1e-5 * np.ptp(exact)
    assert list(ran.outcome.methods) == ["BDF"]
    assert len(attempts) < 850


@pytest.mark.parametrize(
    ("output", "method", "rates"),
    [("CONTINUE", ["Krylov exponential"], [0.1, 0.1]), ("IF (TIMEN .GT. 5.) XK1=.3", [], [0.1, 0.3])],
)
def test_a_user_constant_on_a_card_is_constant_until_logic_sets_it(run, output, method, rates):
    blocks = apart(conductors=f"GEN 1,{SIZE},1,1,1,999,0,K1", output=output)
    ran = run(**blocks, constants="TIMEND=20., OUTPUT=10., 1=.1", settings=ACCURATE)
    assert ran.history(1)[1:] == pytest.approx(100 * np.exp(-10 * np.cumsum(rates)), abs=1e-3)
    assert [name for name in ran.outcome.methods if "Krylov" in name] == method


@pytest.mark.parametrize("routine", ["STDSTL", "CNBACK"])
def test_a_block_with_tables_logic_and_radiation_takes_conjugate_gradients(run, monkeypatch, calls, routine):
    """Against scipy's root of the same equations: for the steady state, or for one long step."""
    monkeypatch.setattr(matrices, "_CG_LEAST", 200)
    monkeypatch.setattr(matrices, "_CG_THICKNESS", 0.5)
    made, cells, table = calls(matrices, "_conjugate_gradients"), np.arange(343).reshape(7, 7, 7), [0.5, 2.0]
    a, b = (np.concatenate([np.delete(cells, end, axis).ravel() for axis in range(3)]) for end in (-1, 0))
    ran = run(
        nodes="GEN 1,343,1,300.,1.; -999,3.,0.",
        conductors=[
            *(f"SIV {n},{i + 1},{j + 1},A1,1." for n, (i, j) in enumerate(zip(a, b, strict=True), 1)),
            "GEN -1001,49,1,1,1,999,0,1.E-10",
        ],
        arrays=f"1,0.,{table[0]},1000.,{table[1]},END",
        constants="TIMEND=500., DTIMEI=500., TMPZRO=0.",
        variables_1="M Q343=50.",
        execution=routine,
    )

    def unbalanced(t):
        held = t if routine == "STDSTL" else np.full(343, 300.0)
        flows = np.interp((held[a] + held[b]) / 2, [0, 1000], table) * (t[b] - t[a])
        net = (
            np.bincount(a, flows, 343) - np.bincount(b, flows, 343) - (routine != "STDSTL") * (t - 300) / 500
        )
        net[:49] -= 1e-10 * (t[:49] ** 4 - 3.0**4)
        net[-1] += 50
        return net

    assert made
    exact = root(unbalanced, np.full(343, 300.0), tol=1e-12).x
    assert ran.outcome.temperatures[:343] == pytest.approx(exact, abs=1e-5)
