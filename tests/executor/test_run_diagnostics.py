import pytest
from networks import deck_text

from mitaspy.deck.source import Source
from mitaspy.diagnostics import DeckError
from mitaspy.executor import Observer, Settings, execute, load_model
from mitaspy.limits import DEFAULT_LIMITS

TIMES = "TIMEND=4., OUTPUT=4., DTIMEI=1."
FEW = DEFAULT_LIMITS._replace(steps=50, solver_calls=5)
RADIATING = "-1,1,2,1.E-9"

ERRORS = [
    ("no-end-time", "TIMEND=0 is not later", {"constants": "OUTPUT=1."}),
    ("no-end-time", "TIMEO=4", {"execution": "CNBACK; CNBACK"}),
    ("bad-step", "DTIMEI is -1", {"constants": "TIMEND=4., DTIMEI=-1."}),
    ("bad-step", "TSTEPO is -1", {"constants": "TIMEND=4., TSTEPO=-1.", "title": "TITLE DATA"}),
    ("bad-step", "too short", {"constants": "TIMEO=1.E9, TIMEND=2.E9, DTIMEI=1.E-9"}),
    ("limit", "1e+18 steps", {"constants": "TIMEO=1.E9, TIMEND=2.E9, OUTPUT=1.E-9"}),
    ("bad-step", "node 1 has the smallest C/ΣG), below DTIMEL=3", {"constants": "TIMEND=9., DTIMEL=3."}),
    ("bad-step", "too short", {"variables_2": "M DTIMEI=DTIMEI/4."}),
    ("endless-backup", "from time 0", {"variables_2": "M BACKUP=1."}),
    ("limit", "would take 4e+12 steps", {"constants": "TIMEND=4., DTIMEI=1.E-12"}),
    ("limit", "node 1 has the smallest", {"nodes": "1,1.,1.E-12; -2,0.,0.", "constants": "TIMEND=4."}),
    ("limit", "too many steps by time 50", {"limits": FEW, "variables_2": "M TIMEND=TIMEN+9."}),
    ("limit", "too many times", {"limits": FEW, "execution": "M DO I=1,6; SNSOR; M ENDDO"}),
    ("time-limit", "has taken its 0 s", {"settings": {"time_limit": 0}}),
    ("bad-capacitance", "node 1 is not a positive number at time 2", {"variables_1": "M C1=C1-1."}),
    ("below-absolute-zero", "node 1 would be", {"conductors": RADIATING, "sources": "1,-1.E4"}),
    (
        "below-absolute-zero",
        "at time 1,",
        {"conductors": RADIATING, "sources": "1,-1.E4", "execution": "FORWRD"},
    ),
    (
        "below-absolute-zero",
        "node 2",
        {"conductors": RADIATING, "constants": TIMES + ", TMPZRO=273.", "nodes": "1,0.,1.; -2,-460.,0."},
    ),
    ("not-finite", "node 1", {"constants": "TIMEND=1.E6, DTIMEI=100.", "execution": "FORWRD"}),
    ("no-balance", "nodes 1 and 2", {"nodes": "1,0.,1.; 2,0.,1.", "sources": "1,1.", "execution": "SNSOR"}),
    ("no-balance", "nodes 1 and 2", {"nodes": "1,0.,-1.; 2,0.,-1.", "sources": "1,1."}),
    ("singular-network", "node 1", {"conductors": "1,1,2,-2."}),
]


@pytest.mark.parametrize(("code", "words", "deck"), ERRORS, ids=[code for code, *_ in ERRORS])
def test_errors(run, code, words, deck):
    last = run(**{"constants": TIMES} | deck, status="failed").outcome.diagnostics[-1]
    assert (last.severity, last.code) == ("error", code)
    assert words in last.message


WARNINGS = [
    (
        "unstable-step",
        "at time 4 is 2 times the C/ΣG of node 1",
        {"constants": "TIMEND=4., OUTPUT=4., DTIMEI=4.", "execution": "FORWRD"},
    ),
    ("unstable-step", "1.5 times", {"constants": "TIMEND=6., OUTPUT=6., CSGFAC=1.5", "execution": "FORWRD"}),
    ("long-step", "may ring", {"conductors": "1,1,2,50.", "execution": "FWDBCK"}),
    ("below-absolute-zero", "node 1 is at", {"sources": "1,-1.E4"}),
    ("unconnected-node", "node 3 is unconnected", {"nodes": "1,100.,2.; 3,5.,-1.; -2,0.,0."}),
    ("unconnected-node", "in spite of", {"conductors": "1,1,2,0.", "sources": "1,1.", "execution": "SNSOR"}),
    ("floating-nodes", "nodes 1 and 2", {"nodes": "1,100.,2.; 2,0.,1.", "execution": "SNSOR"}),
    ("idle-source", "EXECUTION", {"execution": "M Q1=5.; CNBACK"}),
]


@pytest.mark.parametrize(("code", "words", "deck"), WARNINGS, ids=[code for code, *_ in WARNINGS])
def test_warnings(run, code, words, deck):
    ran = run(**{"constants": TIMES} | deck)
    assert ran.codes == [code]
    assert words in ran.found(code).message
    assert ran.found(code).span.line


@pytest.mark.parametrize("routine", ["FWDBCK", "FORWRD", "SNDUFR", "SNADE"])
def test_an_unconnected_node_with_a_source_heats(run, routine):
    ran = run(conductors="1,1,2,0.", sources="1,3.", constants=TIMES, execution=routine)
    assert ran.history(1)[-1] == pytest.approx(106)
    assert "unconnected-node" in ran.codes


@pytest.mark.parametrize("routine", ["FWDBCK", "FORWRD", "SNDUFR", "SNADE", "SNSOR"])
@pytest.mark.parametrize("nodes", ["", "-2,7.,0."])
def test_a_network_with_nothing_to_solve(run, routine, nodes):
    constants = "TIMEND=2., OUTPUT=1., ITERMX=9, DRLXCA=.1"
    ran = run(title="TITLE DATA", nodes=nodes, conductors="", constants=constants, execution=routine)
    assert ran.outcome.temperatures.tolist() == ([7] if nodes else [])


def test_repeats_are_counted(run):
    execution = "M DO I=1,3; M TIMEND=TIMEO+4.; SNADE; M ENDDO"
    assert run(constants=TIMES, execution=execution).found("substituted-scheme").repeats == 2


def test_a_solver_cannot_be_called_from_another(run):
    found = run(constants=TIMES, variables_1="SNSOR", status="failed").found("nested-solver")
    assert "SNSOR" in found.span.card


def load(**blocks):
    return load_model(Source("test.dat", deck_text(**blocks)), DEFAULT_LIMITS)


def test_a_network_that_is_never_solved():
    assert [found.code for found in load(nodes="1,0.,1.").diagnostics] == ["no-solver"]
    assert load(title="GENERAL", execution="M X=1.").diagnostics == ()


@pytest.mark.parametrize("settings", [{"solver": "drect"}, {"overrides": {"T7": 1.0}}])
def test_bad_settings_are_refused_before_the_run(run, settings):
    with pytest.raises(DeckError):
        run(settings=settings)


class Failing(Observer):
    def __init__(self, failure):
        self.failure = failure

    def output(self, view):
        if view.time:
            raise self.failure


def test_interruptions_become_outcomes_but_an_observers_fault_passes_through(tmp_path):
    model, settings = load(nodes="1,0.,1.", constants=TIMES, execution="CNBACK"), Settings(tmp_path)
    assert execute(model, settings, Failing(KeyboardInterrupt()))[0] == "interrupted"
    assert execute(model, settings, Failing(MemoryError())).diagnostics[-1].code == "out-of-memory"
    with pytest.raises(BrokenPipeError):
        execute(model, settings, Failing(BrokenPipeError()))
