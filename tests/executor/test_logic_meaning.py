"""What `accurate` takes a step's logic to mean, on one node whose answers have closed forms.

The node has C = 100 and G = 1 to a boundary at 0, starts at 0, and is read at time 200. DTIMEI is 10.
"""

import math
import re

import pytest
from networks import deck_text
from scipy.integrate import quad

import mitaspy

TAU, END, STEP = 100.0, 200.0, 10.0


def heated(power, start=0.0, stop=END):
    """The last temperature, after heat between two times."""
    return power * (1 - math.exp(-(stop - start) / TAU)) * math.exp(-(END - stop) / TAU)


def held(power_at):
    """The same, for heat that is held through each of the deck's steps. It takes the step's number and T."""
    t = 0.0
    for n in range(1, round(END / STEP) + 1):
        power = power_at(n, t)
        t = power + (t - power) * math.exp(-STEP / TAU)
    return t


def thermostat(power, low, high):
    now, t, on = 0.0, 0.0, True
    while True:
        aim = power * on
        wait = TAU * math.log((t - aim) / ((high if on else low) - aim))
        if now + wait > END:
            return aim + (t - aim) * math.exp(-(END - now) / TAU)
        now, t, on = now + wait, high if on else low, not on


def run(logic, routines="", after=""):
    cards = "".join(f"      {card.strip()}\n" for card in routines.split(";") if card)
    blocks = {"variables_1": logic, "variables_2": after}
    text = deck_text(
        nodes="1,0.,100.; -2,0.,0.",
        conductors="1,1,2,1.",
        constants=f"TIMEND={END},OUTPUT=100.,DTIMEI={STEP},1=0.",
        execution="FWDBCK",
        **{name: cards for name, cards in blocks.items() if cards},
        output="TPRINT",
        more=f"       BCD 3SUBROUTINE\n{cards}       END\n" * bool(cards),
    )
    result = mitaspy.loads(text).run("accurate")
    return result.temperature(1)[-1], {each.code: each for each in result.diagnostics}, text.split("\n")


SWITCH = "IF (T.LT.10.) ON=1.; IF (T.GT.14.) ON=0."
CYCLED = thermostat(50.0, 10.0, 14.0)
# With Q = 0.0025·∫(20 − T)dt the node is critically damped: T = 20·(1 − (1 + t/200)·exp(−t/200)).
INTEGRATED = 20 * (1 - 2 * math.exp(-1))

CONTINUOUS = {
    "a time": (heated(50, 0, 73), "M IF (TIMEN.LT.73.) Q1=50."),
    "a gain": (20 * (1 - math.exp(-2 * END / TAU)), "M Q1=40.-T1"),
    "a value set in the first step": (heated(50), "M IF (TIMEO.LE.0.) P=50.; M Q1=P"),
    "the same, after that step": (heated(50), "M Q1=XK1", "", "M IF (TIMEO.LE.0.) XK1=50."),
    "a short pulse between two steps": (
        heated(500, 52, 53),
        "M IF (TIMEN.GT.52..AND.TIMEN.LT.53.) Q1=500.",
    ),
    "a clamped integral": (
        30 * (1 - math.exp(-0.6)) / -0.6 * math.exp(-1.4) + 30,
        "M S=S+.5*DTIMEU; M S=AMAX1(0.,AMIN1(30.,S)); M Q1=S",
    ),
    "a time since the start": (
        heated(50, 73),
        "M IF (K.EQ.0) TS=TIMEO; M K=1; M IF (TIMEN-TS.GT.73.) Q1=50.",
    ),
    "an idle count": (heated(50), "M N=N+1; M Q1=50."),
    "an integral": (INTEGRATED, "M S=S+(20.-T1)*DTIMEU; M Q1=.0025*S"),
    "an integral by the clock": (INTEGRATED, "M DT=TIMEN-TIMEO; M S=S+DT*(20.-T1); M Q1=.0025*S"),
    "an integral in a routine": (
        INTEGRATED,
        "M CALL ADD(S,20.-T1,DTIMEU); M Q1=.0025*S",
        "SUBROUTINE ADD(S,E,DT); S=S+E*DT; END",
    ),
    "a state in a routine": (
        CYCLED,
        "M Q1=HEAT(T1)",
        f"FUNCTION HEAT(T); SAVE ON; {SWITCH}; HEAT=50.*ON; END",
    ),
    "a state that is a truth value": (
        CYCLED,
        "M LOGICAL ON; M ON=T1.LT.10..OR.(ON.AND.T1.LT.14.); M IF (ON) Q1=50.",
    ),
    "a state behind an ENTRY": (
        CYCLED,
        "M CALL LOOK(T1); M CALL GIVE(Q1)",
        f"SUBROUTINE LOOK(T); SAVE ON; {SWITCH}; RETURN; ENTRY GIVE(Q); Q=50.*ON; END",
    ),
    "a routine as an argument": (
        CYCLED,
        "M EXTERNAL HEAT; M CALL APPLY(HEAT,T1,Q1)",
        f"SUBROUTINE APPLY(F,T,Q); Q=F(T); END; FUNCTION HEAT(T); SAVE ON; {SWITCH}; HEAT=50.*ON; END",
    ),
}

SAMPLED = {
    "a count": (heated(50, 0, 70), "M N=N+1", "M IF (N.LE.7) Q1=50."),
    "a sum of DTIMEI": (heated(50, 0, 70), "M S=S+DTIMEI", "M IF (S.LT.75.) Q1=50."),
    "an equal time": (heated(500, 40, 50), "M IF (TIMEN.EQ.50.) Q1=500.", ""),
    "a narrow window": (heated(500, 40, 50), "M IF (H.GT..8332.AND.H.LT..8335) Q1=500.", "", "M H=TIMEN/60."),
    "a whole time": (heated(500, 40, 50), "M IF (INT(TIMEN).EQ.50) Q1=500.", ""),
    "heat in the first step": (heated(50, 0, 10), "M IF (TIMEO.LE.0.) Q1=50.", ""),
    "a boundary for one step": (heated(50, 0, 10), "M T2=50.*(1-K)", "M K=1"),
    "a filter": (held(lambda n, _: 50 * (1 - 0.8**n)), "M P=.8*P+10.", "M Q1=P"),
    "a toggle": (held(lambda n, _: 50 * (n % 2)), "M K=1-K", "M Q1=50.*K"),
    "heat for one step": (heated(50, 0, 10), "M IF (DONE.EQ.0.) Q1=500./DTIMEU", "M DONE=1."),
}


@pytest.mark.parametrize("case", CONTINUOUS)
def test_logic_that_means_the_same_at_any_step(case):
    right, *cards = CONTINUOUS[case]
    found, said, _ = run(*cards)
    assert found == pytest.approx(right, abs=2e-4) and not said


@pytest.mark.parametrize("case", SAMPLED)
def test_logic_that_is_tied_to_the_decks_steps_is_sampled_and_its_card_is_named(case):
    right, card, other, *before = SAMPLED[case]
    found, said, lines = run([*before, card, other] if other else [*before, card])
    assert found == pytest.approx(right, abs=2e-4)
    assert lines[said["sampled-logic"].span.line - 1].endswith(card[2:])


def test_sampled_logic_that_looks_up_a_capacitance_warns_of_the_peak_that_it_jumps():
    text = deck_text(
        nodes="1,0.,100.; -2,0.,0.",
        conductors="1,1,2,1.",
        constants="TIMEND=200.,OUTPUT=100.,DTIMEI=10.",
        arrays="1,10.,100.,10.1,20000.,10.2,100.,END",
        execution="FWDBCK",
        variables_1="D1DEG1(T1,A1,C1); M N=N+1; M IF (N.LT.15) Q1=50.",
    )
    assert {"sampled-logic", "jumped-peak"} <= {
        each.code for each in mitaspy.loads(text).run("accurate").diagnostics
    }


def test_a_latch_that_a_crossing_sets_is_sampled():
    # T passes 20 at time 51.08, so the latch is set by the step that ends at 60.
    found, said, _ = run("M XK1=T1; M Q1=50.*(1-ITEST)", after="M IF (T1.GT.20..AND.XK1.LE.20.) ITEST=1")
    assert found == pytest.approx(heated(50, 0, 60), abs=2e-4) and "sampled-logic" in said


def test_a_count_of_orbits_warns_that_it_may_be_meant_to_act_between_steps():
    found, said, _ = run("M IF (TIMEN-TZ.GE.125.) TZ=TZ+125.; M IF (TIMEN-TZ.LT.64.) Q1=50.")
    stated = float(re.search(r"about (\S+) degrees", said["limited-accuracy"].message)[1])
    assert found == pytest.approx(heated(50, 0, 60) + heated(50, 120, 180), abs=2e-4)
    assert abs(found - heated(50, 0, 64) - heated(50, 125, 189)) < stated


def rising(time):
    return 50 * (1 - math.exp(-time / TAU))


def written(before="", after="", output="", step=STEP):
    """The numbers that the logic writes, while a source of 50 heats the node."""
    blocks = {"variables_1": before, "variables_2": after}
    text = deck_text(
        nodes="1,0.,100.; -2,0.,0.",
        conductors="1,1,2,1.",
        constants=f"TIMEND={END},OUTPUT=100.,DTIMEI={step},1=0.,2=0.",
        execution="FWDBCK; M WRITE(7,*) XK2",
        **{name: cards for name, cards in (blocks | {"output": output}).items() if cards},
        sources="1,50.",
    )
    result = mitaspy.loads(text).run("accurate")
    assert not result.diagnostics
    return [float(each) for each in result.records]


RATE = "(T1-XK1)/DTIMEU"
SPANS = "TIMEO.LT.52..AND.TIMEN.GE.52."
CROSSED = 50 + 10 * (20 - rising(50)) / (rising(60) - rising(50))
WRITTEN = {
    "the step that spans a time": ([rising(60)], "", f"M IF ({SPANS}) XK2=T1"),
    "a message in that step": ([60, 0], "", f"M IF ({SPANS}) WRITE(7,*) TIMEN"),
    "a message at a crossing": ([60, 0], "M XK1=T1", "M IF ((T1-20.)*(XK1-20.).LT.0.) WRITE(7,*) TIMEN"),
    "an interpolated crossing": (
        [CROSSED],
        "M XK1=T1",
        f"M IF (T1.GT.20..AND.XK1.LE.20.) XK2=TIMEO+(20.-XK1)/({RATE})",
    ),
    "the greatest rate": ([rising(10) / 10], "M XK1=T1", f"M XK2=AMAX1(XK2,{RATE})"),
    "a rate over a halved step": (
        [(rising(200) - rising(195.5)) / 4.5],
        "M XK1=T1",
        f"M XK2={RATE}",
        "",
        7.0,
    ),
    "a value kept from the start": ([50], "M IF (TIMEO.EQ.0.) XK2=50.-T1"),
    "a change in a function of time": ([400], "", "M E=TIMEO**2; M XK2=XK2+(TIMEN**2-E)/100."),
    "the same, by the library": ([200], "ADD(TIMEO,5.,EA); ADD(TIMEN,5.,EB); M XK2=XK2+(EB-EA)"),
    "a sum of DTIMEI": ([200], "M XK2=XK2+DTIMEI"),
    "a time after a count of events": (
        [200 - TAU * math.log(50 / 30)],
        "M IF (T1.GT.20..AND.K.EQ.0) N=N+1; M IF (T1.GT.20.) K=1; M IF (N.GT.0) XK2=XK2+DTIMEU",
    ),
    "the step in OUTPUT CALLS": ([10 * (rising(100) + rising(200))], "", "", "M XK2=XK2+T1*DTIMEU"),
}


@pytest.mark.parametrize("case", WRITTEN)
def test_results_that_logic_takes_from_the_decks_own_steps(case):
    right, *cards = WRITTEN[case]
    assert written(*cards) == pytest.approx(right, rel=1e-4)


def with_a_skin(guess=0.0, **blocks):
    """The same node, but half way to its boundary lies node 3, which has no mass."""
    text = deck_text(
        nodes=f"1,0.,100.; 3,{guess},-1.; -2,0.,0.",
        conductors="1,1,3,2.; 2,3,2,2.",
        constants=f"TIMEND={END},OUTPUT={END},DTIMEI={STEP},1=0.",
        execution="FWDBCK; M WRITE(7,*) XK1",
        **blocks,
    )
    result = mitaspy.loads(text).run("accurate", time_limit=60)
    return result.temperature(1)[-1], float(result.records[0]), [each.code for each in result.diagnostics]


def test_a_thermostat_on_a_node_without_mass_ends_and_warns():
    # The heater moves node 3 across the whole dead band at once, so it is on in every other step.
    found, _, said = with_a_skin(variables_1="TRMSTD(T3,30.,40.,ON,0.,200.,Q3)")
    assert found == pytest.approx(heated(50), rel=0.01) and said == ["limited-accuracy"]


def test_variables_2_never_sees_the_guess_at_a_node_without_mass():
    found, _, said = with_a_skin(70.0, variables_1="M Q1=50.-XK1", variables_2="M IF (T3.GT.60.) XK1=50.")
    assert found == pytest.approx(heated(50), abs=2e-4) and not said


def test_the_peak_of_a_node_without_mass_is_found_between_steps():
    # The sources cancel at node 1, which hardly moves.
    heat = "M Q3=80.*SIN(TIMEN/9.); M Q1=-Q3/2."
    _, peak, _ = with_a_skin(variables_1=f"{heat}; M Q1=Q1+.001", variables_2="M XK1=AMAX1(XK1,T3-T1/2.)")
    assert peak == pytest.approx(20, rel=1e-5)


@pytest.mark.parametrize("period", [7.0, 13.0, 31.0])
def test_no_pulse_at_the_crest_of_a_sine_is_missed(period):
    half = period * math.acos(0.99) / math.tau
    crests = [period * (n + 0.25) for n in range(int(END / period + 0.75))]
    found, _, said = with_a_skin(variables_1=f"M IF (SIN(6.283185307*TIMEN/{period}).GT..99) Q1=500.")
    right = sum(heated(500, crest - half, min(crest + half, END)) for crest in crests)
    assert found == pytest.approx(right, abs=2e-4) and not said


def test_a_heat_pipe_by_formula_on_a_node_without_mass_is_balanced():
    # It makes the conductor 10, and the deck's own steps, which hold its heat, swing for ever.
    pipe = "M P=AMAX1(0.,AMIN1(60.,8.*(T3-T1))); M Q1=P; M Q3=50.-P"
    found, _, said = with_a_skin(variables_1=pipe)
    assert found == pytest.approx(25 * (1 - math.exp(-END / TAU * 20 / 12)), abs=2e-4) and not said


def test_a_node_without_mass_that_runs_away_is_left_to_the_decks_steps():
    t1 = t3 = burnt = 0.0
    for _ in range(round(END / STEP)):
        rate = 0.03 * math.exp(t3 / 20) * (1 - burnt)
        burnt, power = burnt + rate * STEP, 2000 * rate
        t1 = power / 2 + (t1 - power / 2) * math.exp(-STEP / TAU)
        t3 = t1 / 2 + power / 4
    found, _, said = with_a_skin(variables_1="M R=.03*EXP(T3/20.)*(1.-X); M X=X+R*DTIMEU; M Q3=2000.*R")
    assert found == pytest.approx(t1, abs=2e-4) and set(said) == {"sampled-logic", "limited-accuracy"}


def stated_error(said):
    return float(re.search(r"about (\S+) degrees", said["limited-accuracy"].message)[1])


def test_an_integral_that_stops_while_its_heater_is_saturated_warns_of_its_bias():
    # The integral makes up at once what the proportional term loses, so the heater stays at its limit.
    found, said, _ = run("M E=40.-T1; M U=.75*E+.01*S; M IF (U.LT.30.) S=S+E*DTIMEU; M Q1=AMIN1(30.,U)")
    assert abs(found - heated(30)) < stated_error(said) < 0.01 * heated(30)


def test_the_warning_measures_a_gain_that_follows_the_step():
    # At short steps this heater keeps the node on a ramp that ends at 20 degrees.
    found, said, _ = run("M Q1=C1*(.1*TIMEO-T1)/DTIMEU")
    assert found == pytest.approx(held(lambda n, t: 10 * (n - 1 - t)), abs=2e-4)
    assert stated_error(said) == pytest.approx(20 - found, rel=0.2)


def bump(t):
    return max(0.0, 900 * (1 - ((t - 1234) / 10) ** 2))


def crest(t):
    return max(0.0, 3000 * (math.cos(t / 20) - 0.99))


def last_of_orbit(t):
    return 400.0 * (3 < t / 53 % (2 * math.pi) < math.pi)


BRIEF = {
    "a bump on the deck's own clock": (bump, "M S=S+DTIMEU; M Q1=900.*DIM(1.,((S-1234.)*.1)*((S-1234.)*.1))"),
    "the same by ABS": (bump, "M S=S+DTIMEU; M X=.1*S-123.4; M P=1.-X*X; M Q1=450.*(P+ABS(P))"),
    "a bump cut off by IF": (bump, "M X=.1*TIMEN-123.4; M P=900.*(1.-X*X); M IF (P.LT.0.) P=0.; M Q1=P"),
    "a bump among three": (bump, "M X=.1*TIMEN-123.4; M Q1=AMAX1(-1.,0.,900.*(1.-X*X))"),
    "a crest of a summed angle": (crest, "M S=S+.05*DTIMEU; M Q1=AMAX1(0.,3000.*(COS(S)-.99))"),
    "a crest in degrees": (crest, "M Q1=AMAX1(0.,3000.*(COSD(TIMEN*2.864788976)-.99))"),
    "an angle about to wrap": (last_of_orbit, "M X=TIMEN/53.; M IF (ATAN2(SIN(X),COS(X)).GT.3.) Q1=400."),
}


@pytest.mark.parametrize("case", BRIEF)
def test_brief_heat_is_found_between_long_steps(case):
    power, logic = BRIEF[case]
    text = deck_text(
        nodes="1,0.,1000.; 3,0.,-1.; -2,0.,0.",
        conductors="1,1,3,2.; 2,3,2,2.",
        constants="TIMEND=2000.,OUTPUT=2000.,DTIMEI=5.",
        execution="FWDBCK",
        variables_1=logic,
    )
    edges = [1224, 1244] + [
        each
        for n in range(16)
        for each in (
            *(20 * (2 * math.pi * n + side * math.acos(0.99)) for side in (-1, 1)),
            *(53 * (2 * math.pi * n + angle) for angle in (3, math.pi)),
        )
        if 0 < each < 2000
    ]
    right = quad(lambda t: power(t) * math.exp(t / 1000 - 2) / 1000, 0, 2000, points=edges, limit=500)[0]
    result = mitaspy.loads(text).run("accurate")
    assert result.temperature(1)[-1] == pytest.approx(right, rel=5e-5) and not result.diagnostics
