import pytest

from mitaspy.deck.reader import read_deck
from mitaspy.deck.source import Source
from mitaspy.diagnostics import Findings
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.network.build import build_network
from mitaspy.network.changes import overrides_as_changes
from mitaspy.network.state import State

DECK = """
 BCD 3NODE DATA
   GEN -8, 2, 1, 0., 0.
   2, 50., -1.
   1, 100., 4.
 END
 BCD 3CONDUCTOR DATA
   1, 1, 2, 3.
   GEN -2, 2, 1, 1, 0, 8, 1, 1.
   4, -2, 9, 7.
   5, 1, 9, K1
 END
 BCD 3CONSTANTS DATA
   TMPZRO=100., SIGMA=1.E-8, 1=0.
 END
 BCD 3END OF DATA
"""


@pytest.fixture
def network():
    findings = Findings()
    built = build_network(read_deck(Source("deck", DECK), findings, DEFAULT_LIMITS), findings, DEFAULT_LIMITS)
    assert not findings.errors
    return built


def test_generated_numbers_keep_their_kind(network):
    assert (network.nodes.numbers.tolist(), network.diffusion, network.free) == ([1, 2, 8, 9], 1, 2)
    assert network.conductors.numbers[network.links.radiates].tolist() == [2, 3]


def test_heat_balance(network):
    # Conduction 3·50; radiation 1e-8·(200⁴ − 100⁴) = 15, twice; 7·50 one way, which node 2 does not feel.
    state = State(network)
    flows = state.flows()
    assert state.sum_at_nodes(flows, -flows) == pytest.approx([-180, 150, 15, 365])


def test_overrides_reach_their_words(network):
    changes = overrides_as_changes({"t2": 1, "C1": 2, "Q1": 3, "G4": 4, "TSTEPO": 5}, network, (), Findings())
    state = State(network)
    state.words[changes.addresses] = changes.values
    values = state.temperature[1], state.capacitance[0], state.constant_source[0], state.conductance[3]
    assert (*values, state["OUTPUT"]) == (1, 2, 3, 4, 5)


@pytest.mark.parametrize(
    ("name", "value", "code"),
    [
        ("T3", 1, "unknown-node"),
        ("G6", 1, "unknown-conductor"),
        ("XK2", 1, "unknown-constant"),
        ("TIMEMD", 1, "unknown-constant"),
        ("C2", 1, "bad-change"),
        ("C1", 0, "bad-change"),
        ("G5", 1, "bad-change"),
        ("NLOOP", 1.5, "bad-change"),
        ("T1", float("nan"), "bad-change"),
    ],
)
def test_an_override_that_cannot_hold_is_refused(network, name, value, code):
    findings = Findings()
    overrides_as_changes({name: value}, network, (), findings)
    assert [found.code for found in findings.sorted()] == [code]
