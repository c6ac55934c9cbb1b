"""Faults of the original schemes that `legacy` keeps, and warns of."""

import numpy as np
import pytest
from networks import deck_text

import mitaspy
from mitaspy.deck.source import Source
from mitaspy.executor import load_model
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.tools.check.plausibility import review

JOINED = {
    "nodes": "1,0.,100.; 2,0.,-1.; 3,0.,-1.; -9,100.,0.",
    "conductors": "1,9,2,1.; 2,2,3,1000.; 3,3,1,1.",
    "execution": "SNDUFR",
}


@pytest.mark.parametrize(("criterion", "most"), [(0.01, 500), (1e-9, 7)])
def test_sndufr_sweeps_its_arithmetic_nodes(run, criterion, most):
    ran = run(**JOINED, constants=f"TIMEND=10.,OUTPUT=10.,DTIMEI=.5,ARLXCA={criterion:E},NLOOP={most}")
    one = two = three = last = 0.0
    for _ in range(20):
        last = (three - one + last / 2) / (100 / 0.5 + 0.5)
        one += last
        for _ in range(most):
            before = two, three
            two = (100 + 1000 * three) / 1001
            three = (1000 * two + one) / 1001
            if max(abs(two - before[0]), abs(three - before[1])) <= criterion:
                break
    assert [ran.history(node)[-1] for node in (1, 2, 3)] == pytest.approx([one, two, three])
    assert ran.codes == ["stalled-relaxation"]


LEAKY = {
    "nodes": "1,0.,1000.; 3,0.,-1.; 4,0.,-1.; -9,100.,0.",
    "conductors": "1,1,3,400.; 2,3,4,300.; 3,1,4,400.; 4,1,9,1.",
}


@pytest.mark.parametrize(("criterion", "warns"), [(0.09, True), (1e-7, False)])
@pytest.mark.parametrize(
    "logic",
    ["", "IF (TIMEO.GE.1000.) G2=0.", "T3=T3+1.E-9", "T1=T1+460.; T3=T3+460.; T1=T1-460.; T3=T3-460."],
    ids=["joined", "parted", "nudged", "converted"],
)
def test_the_heat_that_a_small_lag_leaks_is_told(run, criterion, warns, logic):
    ran = run(
        **LEAKY,
        constants=f"TIMEND=2000.,OUTPUT=1.,NLOOP=100,ARLXCA={criterion:E},DTIMEI=1.",
        variables_1=logic,
        execution="SNDUFR",
    )
    solved, last = [0.0], 0.0  # balanced skins take the block's temperature, and no heat
    for _ in range(2000):
        last = (100 - solved[-1] + 801 * last / 2) / (1000 + 801 / 2)
        solved.append(solved[-1] + last)
    worst = max(np.abs(np.subtract(ran.history(node), solved)).max() for node in (1, 3, 4))
    assert ran.codes == ["stalled-relaxation"] * warns
    assert f"is {worst:.3g} degrees out" in ran.outcome.diagnostics[0].message if warns else worst < 1e-3


@pytest.mark.parametrize("steps", [1, 20])
def test_the_leak_is_followed_from_one_call_to_the_next(run, steps):
    ran = run(
        **LEAKY,
        constants="OUTPUT=1.,NLOOP=100,ARLXCA=.09,DTIMEI=1.",
        execution=f"DO I=1,{400 // steps}; TIMEND={steps}.*I; SNDUFR; END DO",
    )
    solved = last = 0.0
    for step in range(400):
        last = (100 - solved + 801 * (last if step % steps else 0) / 2) / (1000 + 801 / 2)
        solved += last
    (told,) = ran.outcome.diagnostics
    assert " of 400 steps ended unsolved" in told.message
    assert f"node 3 is {solved - ran.history(3)[-1]:.3g} degrees out at time 400" in told.message


@pytest.mark.parametrize("logic", ["T1=T1+.01", "T1=T1*.999", "T1=50."])
def test_logic_that_moves_a_node_at_every_step_raises_no_false_alarm(run, logic):
    deck = LEAKY | {"variables_1": logic, "execution": "SNDUFR"}
    deck["constants"] = "TIMEND=500.,OUTPUT=1.,NLOOP=100,ARLXCA=1.E-4,DTIMEI=1."
    ran, solved = run(**deck), run(**deck, settings={"solver": "direct"})
    assert ran.history(3) == pytest.approx(solved.history(3), abs=0.05)
    assert ran.codes == []


def test_a_case_that_starts_afresh_inherits_no_error(run):
    again = "T1=99.9; T3=99.9; T4=99.9; TIMEO=0.; ARLXCA=1.E-12"
    ran = run(
        **LEAKY,
        constants="TIMEND=400.,OUTPUT=400.,NLOOP=100,ARLXCA=.09,DTIMEI=1.",
        execution=f"SNDUFR; {again}; SNDUFR",
    )
    (told,) = ran.outcome.diagnostics
    assert " of 400 steps" in told.message
    assert not told.repeats


def test_sweeps_go_on_where_the_step_has_no_solution(run):
    """The sink is more than the block can radiate to the skins, which three short sweeps do not find out."""
    deck = {
        "nodes": "1,300.,1.E9; 3,300.,-1.; 4,300.,-1.",
        "sources": "3,-600.",
        "conductors": "-1,1,3,1.E-8; 2,3,4,3000.; -3,1,4,1.E-8",
        "constants": "TIMEND=5.,OUTPUT=1.,NLOOP=3,ARLXCA=.01,DTIMEI=1.,SIGMA=1.,TMPZRO=0.",
        "execution": "SNDUFR",
    }
    assert run(**deck, settings={"solver": "direct"}, status="failed").codes == ["below-absolute-zero"]
    assert run(**deck).codes == ["stalled-relaxation"]


@pytest.mark.parametrize(("step", "grows"), [(0.4, False), (0.5, True)])
def test_sndufr_is_unstable_above_the_time_constant_of_a_node_that_logic_holds(run, step, grows):
    """C/ΣG is 250/600. Node 3's is shorter still, but logic leaves it alone."""
    ran = run(
        nodes="3,20.,.1; 1,0.,250.; 2,10.,-1.; -9,20.,0.",
        conductors="1,1,2,600.; 2,2,9,1.; 3,3,9,1.",
        constants=f"TIMEND=100.,OUTPUT=100.,DTIMEI={step}",
        variables_1="T1=0.",
        execution="SNDUFR",
    )
    assert (abs(ran.history(1)[-1]) > 1e6) == grows
    assert ran.codes == ["unstable-step"] * grows


def test_direct_balances_them(run):
    constants = "TIMEND=10.,OUTPUT=10.,DTIMEI=.5,ARLXCA=.01,NLOOP=500"
    ran = run(**JOINED, constants=constants, settings={"solver": "direct"})
    assert (100 - ran.history(2)[-1], ran.codes) == (pytest.approx((100 - ran.history(1)[-1]) / 2.001), [])


@pytest.mark.parametrize("layers", [2, 120])
def test_sweeps_converge_on_a_blanket_that_faces_space(run, layers):
    ran = run(
        nodes=f"1,300.,1.E9; GEN 2,{layers},1,250.,-1.; -999,0.,0.",
        conductors=f"GEN -1,{layers},1,1,1,2,1,1.; GEN -500,{layers},1,2,1,999,0,1.; 998,999,1,0.",
        constants="TIMEND=5.,OUTPUT=5.,DTIMEI=1.,ARLXCA=1.E-6,NLOOP=500,SIGMA=5.67E-8,TMPZRO=0.",
        execution="SNDUFR",
    )
    matrix = 3 * np.eye(layers) - np.eye(layers, k=1) - np.eye(layers, k=-1)
    matrix[-1, -1] = 2
    assert ran.history(2)[-1] == pytest.approx(300 * np.linalg.inv(matrix)[0, 0] ** 0.25, abs=1e-3)


def melting(table="28.,100.,28.,20100.,28.5,20100.,28.5,100.", step=10.0, **more):
    """Ten watts warm 100 J/K by a degree in ten seconds."""
    return {
        "nodes": "SIV 1,0.,A1,1.; -2,0.,0.",
        "sources": "1,10.",
        "conductors": "1,1,2,1.E-9",
        "constants": f"TIMEND=600.,OUTPUT=100.,DTIMEI={step}",
        "arrays": f"1,0.,100.; {table}; 200.,100.,END",
    } | more


@pytest.mark.parametrize(
    ("deck", "jumps"),
    [
        (melting(), True),
        (melting("28.1,110.,28.3,40000.,28.5,150."), True),
        (melting(nodes="SIV 1,50.,A1,1.; -2,0.,0.", sources="1,-10."), True),
        (melting(nodes="1,0.,100.; -2,0.,0.", variables_1="VARCSM(T1,C1,A1,1.)"), True),
        (melting(nodes="1,0.,100.; -2,0.,0.", variables_1="D1DEG1(T1,A1,C1)"), True),
        (melting(sources="1,0.", variables_1="M Q1=10."), True),
        (melting(step=0.2), False),
        (melting("20.,100.,30.,600.,40.,100."), False),
        (melting(sources="1,-10."), False),
        (melting("28.,100.,29.,130.,30.,100."), False),
    ],
)
def test_a_jumped_peak_is_foreseen_and_reported(run, deck, jumps):
    model = load_model(Source("test.dat", deck_text(**deck, execution="CNBACK")), DEFAULT_LIMITS)
    assert ("jumped-peak" in [found.code for found in review(model)]) == jumps
    assert ("jumped-peak" in run(**deck).codes) == jumps


@pytest.mark.parametrize(
    ("formula", "jumps"),
    [
        ("M C1=100.+2.8E5*EXP(-((T1-28.37)/.02)**2)", True),
        ("M C1=100.; M IF (T1.GT.28.2.AND.T1.LT.28.7) C1=2100.", True),
        ("M C1=100.; M IF (T1.GT.27.5.AND.T1.LT.28.5) C1=2100.", True),
        ("M C1=100.+300.*EXP(-((T1-20.)/8.)**2)", False),
        ("M C1=100.+5.*T1", False),
        ("M C1=400.-.5*TIMEN+.01*T1", False),
    ],
)
@pytest.mark.parametrize("block", ["variables_1", "variables_2"])
def test_a_jumped_peak_in_a_formula_is_reported(run, formula, jumps, block):
    assert ("jumped-peak" in run(**melting(nodes="1,0.,100.; -2,0.,0.", **{block: formula})).codes) == jumps


@pytest.mark.parametrize("logic", ["M X=T1; D1DEG1(X,A1,C1)", "M CALL CP(T1,C1)"])
def test_a_jumped_peak_is_reported_however_logic_sets_the_capacitance(run, logic):
    cards = "SUBROUTINE CP(X,C)", "C=100.+1.E5*EXP(-((X-28.37)/.05)**2)", "END"
    more = "       BCD 3SUBROUTINE\n" + "".join(f"      {card}\n" for card in cards) + "       END\n"
    assert "jumped-peak" in run(**melting(nodes="1,0.,100.; -2,0.,0.", variables_1=logic, more=more)).codes


def test_a_jumped_peak_in_a_header_decks_logic_is_reported():
    cards = [
        *("HEADER CONTROL DATA, GLOBAL", "      TIMEND=600., OUTPUT=100., DTIMEI=10."),
        *("HEADER NODE DATA, WAX", "      1, 0., 100.", "      -2, 0., 0."),
        *("HEADER CONDUCTOR DATA, WAX", "      1, 1, 2, 1.E-9", "HEADER SOURCE DATA, WAX", "      1, 10."),
        *("HEADER OPERATIONS", "BUILD ALL", "      CALL TRANSIENT", "HEADER VARIABLES 1, WAX"),
        *("      C1=100.", "      IF (T1.GT.28.1.AND.T1.LT.28.6) C1=20100.", "END OF DATA"),
    ]
    assert "jumped-peak" in [found.code for found in mitaspy.loads("\n".join(cards)).run().diagnostics]


def test_a_step_that_carries_a_peaks_capacitance_beyond_it_is_reported(run):
    deck = melting(nodes="SIV 1,28.499,A1,1.; -2,0.,0.", step=100.0, sources="1,20.")
    assert "jumped-peak" in run(**deck).codes  # the first step stores 2,000 J where 30 would do


def test_check_says_when_it_cannot_foresee_a_jump():
    deck = melting(sources="1,0.", variables_1="M Q1=10.", step=0.2)
    found = review(load_model(Source("test.dat", deck_text(**deck, execution="CNBACK")), DEFAULT_LIMITS))
    assert [each.severity for each in found if each.code == "jumped-peak"] == ["note"]
