"""Small networks whose G moves at every step, against the same formulas written out here."""

import numpy as np
import pytest
from scipy.optimize import fsolve

from mitaspy.solve import few_nodes

SIGMA, ZERO = 5.67e-8, 273.0
# A warm box, two skins without mass that see each other and space, and a one-way flow past the first.
BOX = {
    "nodes": "SIV 1,80.,A1,1.; 2,60.,-1.; 3,0.,-1.; -8,20.,0.; -9,-270.,0.",
    "sources": "1,30.; 2,5.",
    "conductors": "SIV 1,1,2,A2,2.; -2,2,3,.001; 3,3,1,1.; -4,3,9,.1; 5,-8,2,.5; -6,1,9,.05",
    "arrays": "1,0.,400.,100.,600.,END; 2,0.,1.,100.,2.,END",
    "execution": "SNDUFR",
}


def box_constants(more):
    return f"TIMEND=200.,OUTPUT=10.,DTIMEI=10.,SIGMA={SIGMA:E},TMPZRO={ZERO},NLOOP=50,{more}"


def box_history():
    """SNDUFR's formula, with the skins balanced exactly."""

    def radiated(area, here, there):
        return SIGMA * area * ((there + ZERO) ** 4 - (here + ZERO) ** 4)

    def skins(values):
        two, three = values
        return (
            5 + g * (one - two) + radiated(0.001, two, three) + 0.5 * (20 - two),
            radiated(0.001, three, two) + one - three + radiated(0.1, three, -270),
        )

    rows, last = [(80.0, 60.0, 0.0)], 0.0
    for _ in range(20):
        one, two, three = rows[-1]
        g, to_space = 2 * (1 + (one + two) / 200), radiated(0.05, one, -270)
        total = g + 1 + to_space / (-270 - one)
        heat = 30 + g * (two - one) + three - one + to_space
        last = (heat + total * last / 2) / ((400 + 2 * one) / 10 + total / 2)
        one += last
        rows.append((one, *fsolve(skins, (two, three), xtol=1e-12)))
    return np.array(rows)


@pytest.mark.parametrize("most_edges", [40, 0], ids=["lists", "arrays"])
@pytest.mark.parametrize("criterion", [1e-9, 1e-3, 30.0])
def test_sndufr_on_a_box_with_loose_skins(run, monkeypatch, most_edges, criterion):
    monkeypatch.setattr(few_nodes, "_MOST_EDGES", most_edges)
    ran = run(**BOX, constants=box_constants(f"ARLXCA={criterion:E}"))
    assert np.array(ran.seen.rows)[:, :3] == pytest.approx(box_history(), abs=1e-8)
    assert ran.codes == []
    assert (ran.outcome.factorisations <= 1) == bool(most_edges)  # the first step starts far off


@pytest.mark.parametrize("between", [2.0, 96.0])
def test_loose_skins_on_a_block_that_is_barely_heated_leak_no_heat(run, between):
    ran = run(
        nodes="1,0.,1000.; 3,0.,-1.; 4,0.,-1.; -9,100.,0.",
        conductors=f"1,1,3,400.; 2,3,4,{between}; 3,1,4,400.; 4,1,9,1.",
        constants="TIMEND=1100.,OUTPUT=1100.,NLOOP=100,ARLXCA=.09,DTIMEI=1.",
        execution="SNDUFR",
    )
    block = last = 0.0
    for _ in range(1100):
        block += (last := (100 - block + 801 * last / 2) / (1000 + 801 / 2))
    assert ran.history(1)[-1] == pytest.approx(block, abs=1e-6)


def test_a_skin_that_logic_cuts_off_keeps_its_temperature(run):
    logic = [f"IF (TIMEO.GE.100.) G{number}=0." for number in (2, 3, 4)]
    ran = run(**BOX, constants=box_constants("ARLXCA=1.E-6"), variables_1=logic)
    assert ran.history(3)[10:] == pytest.approx([box_history()[10, 2]] * 11, abs=1e-5)
    assert ran.codes == ["unconnected-node"]


def test_skins_that_logic_joins_tightly_are_not_left_unsolved_in_silence(run):
    joined = {"conductors": BOX["conductors"] + "; 7,2,3,0.", "variables_1": "IF (TIMEO.GE.100.) G7=1.E5"}
    exact = run(**BOX | joined, constants=box_constants("ARLXCA=.01"), settings={"solver": "direct"})
    ran = run(**BOX | joined, constants=box_constants("ARLXCA=.01"))
    assert ran.history(3)[-1] - exact.history(3)[-1] > 1
    assert ran.codes == ["stalled-relaxation"]


def test_a_conductance_that_cancels_the_capacitance_is_an_error_of_the_deck(run):
    deck = {"conductors": "SIV 1,1,2,A1,1.", "arrays": "1,0.,-4.,1.,-4.,END", "execution": "SNDUFR"}
    ran = run(**deck, constants="TIMEND=2.,OUTPUT=1.,DTIMEI=1.", status="failed")
    assert "not-finite" in ran.codes


@pytest.mark.parametrize("routine", ["SNDUFR", "SNFRDL", "FWDBCK", "CNBACK", "SNADE"])
@pytest.mark.parametrize("step", [0.0, 0.5])
@pytest.mark.parametrize("conductance", [1.0, 0.0], ids=["joined", "cut off"])
@pytest.mark.parametrize("capacitance", [0.0, -5.0])
def test_a_capacitance_that_logic_spoils_is_named(run, routine, step, conductance, capacitance):
    ran = run(
        nodes="1,0.,2.; 2,0.,3.; -9,100.,0.",
        conductors=f"SIV 1,1,9,A1,1.; 2,2,9,{conductance}",
        arrays="1,0.,1.,100.,2.,END",
        constants=f"TIMEND=20.,OUTPUT=20.,DTIMEI={step}",
        variables_1=f"IF (TIMEO.GT.3.) C2={capacitance}",
        execution=routine,
        status="failed",
    )
    (failure,) = (found for found in ran.outcome.diagnostics if found.severity == "error")
    assert failure.code == "bad-capacitance"
    assert "node 2 " in failure.message


@pytest.mark.parametrize("most_edges", [40, 0], ids=["lists", "arrays"])
@pytest.mark.parametrize("idle", [0, 30])
def test_the_extremes_of_a_step_are_read_with_their_nodes(run, monkeypatch, most_edges, idle):
    monkeypatch.setattr(few_nodes, "_MOST_EDGES", most_edges)
    unconnected = f"GEN 100,{idle},1,0.,1.; " if idle else ""
    ran = run(
        nodes=f"{unconnected}7,0.,40.; 5,100.,10.; 6,0.,30.; 2,0.,-1.; 3,20.,-1.; -9,20.,0.",
        conductors="SIV 1,7,9,A1,1.; 2,5,9,2.; 3,6,9,2.; 4,9,2,1.; 5,9,3,1.",
        arrays="1,0.,2.,100.,2.,END",
        constants="TIMEND=1.,OUTPUT=1.,DTIMEI=1.",
        execution="SNFRDL",
        output="WRITE(6,*) CSGMIN,NCSGMN,CSGMAX,NCSGMX,DTMPCC,NDTMPC,ATMPCC,NATMPC",
    )
    read = [float(word) for word in ran.seen.text.split()[-8:]]
    assert read == pytest.approx([10 / 2, 5, 40 / 2, 7, 2 * (20 - 100) / 10, 5, 20, 2])


@pytest.mark.parametrize("outputs", [2, 400])
def test_qnprnt_gives_each_output_its_own_heat_flows(run, outputs):
    ran = run(
        nodes="1,0.,1.E30; -2,0.,0.; -3,-273.,0.",
        conductors="1,-2,1,1.; -2,1,3,1.",
        constants=f"TIMEND={outputs}.,OUTPUT=1.,DTIMEI=1.,SIGMA={SIGMA:E},TMPZRO=-{ZERO}",
        variables_1="Q1=TIMEN; T2=2.*TIMEN; G2=TIMEN/10.",
        output="QNPRNT",
    )
    cells = [
        cell.split() for line in ran.seen.text.splitlines() if line.endswith(",") for cell in line.split(",")
    ]
    printed = np.array(list(filter(None, cells)), float).reshape(-1, 3, 5)[1:]
    for time, table in enumerate(printed, 1):
        emitted = SIGMA * ZERO**4 * time / 10
        expected = [
            [1, time, 2 * time, -emitted, 3 * time - emitted],
            [2, 0, 0, 0, 0],
            [3, 0, 0, emitted, emitted],
        ]
        assert table == pytest.approx(np.array(expected), rel=5e-5)
    assert len(printed) == outputs
