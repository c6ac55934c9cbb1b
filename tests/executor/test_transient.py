import math

import pytest
from networks import blocks_text

from mitaspy.deck.dialects import BCD_ROUTINES, ROUTINES

ONE_STEP = "TIMEND=1., OUTPUT=1., DTIMEI=1."
STEPS = "M WRITE(NUSER1,*) DTIMEU"
CONTROLLED = [name for name in BCD_ROUTINES if ROUTINES[name].controls_error]
GAMMA = 1 - math.sqrt(0.5)
# Each scheme's amplification at a step of half the time constant.
GAINS = {
    "crank-nicolson": 0.75 / 1.25,
    "backward": 1 / 1.5,
    "forward": 0.5,
    "dufort": 1 - 1 / 2.5,
    "unknown": (1 - 0.5 * (1 - 2 * GAMMA)) / (1 + 0.5 * GAMMA) ** 2,
    "steady": 0.0,
}


def steps(ran):
    return [step for (step,) in ran.written]


@pytest.mark.parametrize("name", [name for name in BCD_ROUTINES if name not in CONTROLLED])
def test_every_routine_by_hand(run, name):
    ran, scheme = run(constants=ONE_STEP, execution=name), ROUTINES[name].scheme
    assert ran.history(1)[-1] == pytest.approx(100 * GAINS[scheme], abs=1e-9)
    assert ran.codes == (["substituted-scheme"] if scheme == "unknown" else [])
    assert ran.outcome.routines == (name,)


@pytest.mark.parametrize("name", CONTROLLED)
def test_a_routine_that_chose_its_own_steps_gives_the_closed_form(run, name):
    ran = run(constants=ONE_STEP, execution=name)
    assert ran.history(1)[-1] == pytest.approx(100 * math.exp(-0.5), abs=1e-5 * 100 * (1 - math.exp(-0.5)))
    assert (ran.codes, ran.outcome.routines) == (["substituted-scheme"], (name,))


@pytest.mark.parametrize(
    ("routine", "constants", "expected"),
    [
        ("CNBACK", "TIMEND=1., OUTPUT=1., DTIMEI=.3", [0.3, 0.3, 0.2, 0.2]),
        ("CNBACK", "TIMEND=1., OUTPUT=1., DTIMEI=.3333333", [1 / 3] * 3),
        ("CNBACK", "TIMEND=2.5, OUTPUT=1., DTIMEI=5.", [1, 1, 0.5]),
        ("CNBACK", "TIMEND=1., OUTPUT=1., DTIMEI=1., DTIMEH=.5", [0.5] * 2),
        ("CNBACK", "TIMEND=4., OUTPUT=4.", [2, 2]),
        ("FORWRD", "TIMEND=2., OUTPUT=2., CSGFAC=.25", [0.5] * 4),
        ("CNFRWD", "TIMEND=1.9, OUTPUT=1.9, CSGFAC=2.", [0.95] * 2),
    ],
)
def test_step_rules(run, routine, constants, expected):
    assert steps(run(constants=constants, execution=routine, variables_2=STEPS)) == pytest.approx(expected)


def test_outputs_do_not_drift_and_round_off_does_not_refactor(run):
    ran = run(constants="TIMEO=-100.3, TIMEND=49.7, OUTPUT=.3, DTIMEI=.1")
    assert ran.seen.times == [-100.3 + k * 0.3 for k in range(500)] + [49.7]
    assert (ran.outcome.steps, ran.outcome.factorisations) == (1500, 1)


def test_steps_that_land_on_outputs_keep_their_own_factors(run):
    assert run(constants="TIMEND=100., OUTPUT=1., DTIMEI=.3").outcome.factorisations == 2


def test_logic_may_change_the_output_interval(run):
    ran = run(constants="TIMEND=7., OUTPUT=1., DTIMEI=1.", output="M IF (TIMEN.GT.1.5) OUTPUT=2.5")
    assert ran.seen.times == [0, 1, 2, 4.5, 7]


def test_without_an_interval_there_are_two_outputs(run):
    ran = run(constants="TIMEND=3., DTIMEI=1.")
    assert (ran.seen.times, ran.codes) == ([0, 3], ["no-output-interval"])


def test_order_of_the_blocks_and_what_each_sees(run):
    blocks = {"output": 0, "variables_1": 1, "variables_2": 2}
    ran = run(
        sources="1,3.",
        constants=ONE_STEP,
        **{key: f"M WRITE(NUSER1,*) {n},TIMEO,TIMEM,TIMEN,T1,Q1; M Q1=Q1+47." for key, n in blocks.items()},
    )
    after = (200 + 50) / 3
    expected = [
        [0, 0, 0, 0, 100, 3],
        [1, 0, 0.5, 1, 100, 0],
        [2, 0, 0.5, 1, after, 50],
        [0, 1, 0.5, 1, after, 97],
    ]
    assert ran.written == [pytest.approx(row) for row in expected]


def test_tables_are_read_at_the_middle_and_the_end_of_the_step(run):
    ran = run(
        nodes="1,100.,2.; SIT -2,0.,A1,0.",
        sources="SIT 1,A1,2.",
        arrays="1,0.,10.,1.,30.,END",
        constants=ONE_STEP,
        execution="FWDBCK",
    )
    assert ran.history(2).tolist() == [10, 30]
    assert ran.history(1)[-1] == pytest.approx((200 + 40 + 30 - 50) / 2.5)


@pytest.mark.parametrize("card", ["M IF (TIMEN.GT.1.5) G1=6.", "M IF (TIMEN.GT.1.5) C1=1./3."])
def test_a_change_by_logic_takes_effect(run, card):
    ran = run(constants="TIMEND=3., OUTPUT=1., DTIMEI=1.", variables_1=card)
    assert ran.history(1) == pytest.approx([100, 200 / 3, 50 / 3, 25 / 6])


def test_an_automatic_step_follows_a_conductor_that_logic_sets(run):
    ran = run(constants="TIMEND=1., OUTPUT=1.", execution="FORWRD", variables_1="M G1=8.", variables_2=STEPS)
    assert (steps(ran), ran.codes) == ([0.25] * 4, [])


def test_backup_repeats_the_step(run):
    ran = run(constants=ONE_STEP, variables_2="M IF (DTIMEI.GT..6) BACKUP=1.; M DTIMEI=.5")
    assert (ran.history(1)[-1], ran.outcome.steps) == (pytest.approx(100 / 1.25**2), 2)


def test_dtmpca_shortens_the_step(run):
    ran = run(constants=ONE_STEP + ", DTMPCA=5.", variables_2="M WRITE(NUSER1,*) DTMPCC")
    assert max(-change for (change,) in ran.written) <= 5
    assert ran.history(1)[-1] == pytest.approx(100 * math.exp(-0.5), abs=1)


def test_atmpca_gives_way_to_a_jump_that_no_step_can_shrink(run):
    ran = run(nodes="1,100.,2.; 2,0.,-1.", constants=ONE_STEP + ", ATMPCA=5.")
    assert ran.codes == ["sudden-change"]
    assert ran.history(2)[-1] == pytest.approx(100)


@pytest.mark.parametrize("block", ["variables_1", "variables_2"])
def test_logic_ends_the_run_through_timend(run, block):
    ran = run(constants="TIMEND=1.E30, OUTPUT=10., DTIMEI=1.", **{block: "M IF (TIMEN.GT.2.5) TIMEND=TIMEN"})
    assert ran.seen.times == [0, 3]


def test_stop_ends_the_run_normally(run):
    ran = run(constants="TIMEND=1.E30, OUTPUT=1., DTIMEI=1.", output="M IF (T1.LT.50.) STOP")
    assert (ran.outcome.end_time, ran.codes) == (2, [])


def test_reported_constants(run):
    ran = run(
        nodes="1,100.,2.; 3,0.,40.; 4,50.,-1.; -2,0.,0.",
        sources="3,8.",
        conductors="1,1,4,2.; 2,4,2,2.; 3,3,2,4.",
        constants=ONE_STEP,
        execution="FORWRD; M WRITE(NUSER1,*) CSGMIN,NCSGMN,CSGMAX,DTMPCC,NDTMPC,ATMPCC,NATMPC,SENGIN,ENGBAL",
    )
    assert ran.written == [pytest.approx([1, 1, 10, -50, 1, -25, 4, 8, 8 - 50 - 0.8])]


def test_a_second_transient_carries_on(run):
    ran = run(constants=ONE_STEP, execution="CNBACK; M TIMEND=2.; FORWRD")
    assert ran.seen.times == [0, 1, 1, 2]
    assert ran.history(1)[-1] == pytest.approx(100 / 3)


def test_parameter_runs(run):
    more = "       BCD 3INITIAL PARAMETERS\n       END\n" + blocks_text(conductors="1,2.")
    more += "       BCD 3FINAL PARAMETERS\n       END\n" + blocks_text(constants="TIMEND=2.")
    ran = run(
        constants=ONE_STEP,
        execution="M N=N+1; M WRITE(NUSER1,*) N; CNBACK",
        more=more,
        settings={"overrides": {"T1": 60.0}},
    )
    assert ran.history(1) == pytest.approx([60, 40, 60, 30, 30, 15])
    assert ran.written == [[1], [2], [3]]


def test_a_parameter_run_may_change_a_table_that_logic_reads(run):
    ran = run(
        constants=ONE_STEP,
        arrays="1,0.,1.,9.,1.,END",
        variables_1="D1DEG1(TIMEN,A1,G1)",
        more="       BCD 3INITIAL PARAMETERS\n       END\n" + blocks_text(arrays="1,0.,2.,9.,2.,END"),
    )
    assert ran.history(1) == pytest.approx([100, 200 / 3, 100, 50])


@pytest.mark.parametrize(
    ("title", "more", "solver", "sweeps"),
    [
        ("TITLE DATA", ", ITERMX=1, DRLXCA=.001", "legacy", True),
        ("TITLE DATA", ", ITERMX=1, DRLXCA=.001", "direct", False),
        ("TITLE DATA", ", ITERMX=1", "legacy", False),
        ("THERMAL LPCS", ", NLOOP=1, DRLXCA=.001", "legacy", False),
    ],
)
def test_only_mitas_decks_relax(run, title, more, solver, sweeps):
    ran = run(
        title=title,
        nodes="1,100.,1.; 2,0.,1.",
        constants=ONE_STEP + more,
        execution="FWDBCK",
        settings={"solver": solver},
    )
    assert ran.history(1)[-1] == pytest.approx(100 / 3 if sweeps else 50)
    assert ran.codes == (["stalled-relaxation"] if sweeps else [])


def test_output_sees_table_conductors_at_its_own_temperatures(run):
    ran = run(
        conductors="SIV 1,1,2,A1,1.",
        arrays="1,0.,0.,50.,2.,END",
        constants=ONE_STEP,
        output="M WRITE(NUSER1,*) T1,G1",
    )
    assert ran.written == [pytest.approx([100, 2]), pytest.approx([50, 1])]
