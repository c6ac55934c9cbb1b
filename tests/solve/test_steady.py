import numpy as np
import pytest
from networks import grid, system_of, temperatures
from scipy.optimize import brentq

from mitaspy.solve.errors import SolveError
from mitaspy.solve.steady import settle


def settled(**deck):
    system = system_of(**deck)
    assert settle(system).converged
    return temperatures(system.state.network, system.state.temperature)


def trouble(**deck):
    system = system_of(**deck)
    with pytest.raises(SolveError) as caught:
        settle(system)
    return caught.value.cause, system.state.network.nodes.numbers[caught.value.nodes].tolist()


@pytest.mark.parametrize("start", [0.0, 1e-3, 300.0, 1e6])
def test_radiation_shields_from_any_start(start):
    found = settled(
        nodes=f"GEN 1,5,1,{start},1.; -6,0.,0.",
        sources="1,1000.",
        conductors="GEN -1,5,1,1,1,2,1,1.",
        constants="TMPZRO=0., SIGMA=5.67E-8",
    )
    assert [found[n] for n in range(1, 6)] == pytest.approx(
        [(k * 1000 / 5.67e-8) ** 0.25 for k in (5, 4, 3, 2, 1)]
    )


def random_radiating_network(seed):
    """A deck whose sources are worked back from a chosen answer, and that answer."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 30))
    answer = np.append(
        random.uniform(0.3, 1, size) * 10 ** random.uniform(1.5, 3.5), random.choice([0, 3, 300])
    )
    pairs = [(a, int(random.integers(a + 1, size + 1))) for a in range(size)]
    pairs += [tuple(random.choice(size + 1, 2, replace=False)) for _ in range(size)]
    heat, conductors = np.zeros(size + 1), []
    for number, (a, b) in enumerate(pairs, 1):
        radiates = random.random() < 0.7
        value = 10 ** random.uniform(-2, 2) / (answer[0] ** 3 if radiates else 1)
        power = 4 if radiates else 1
        flow = value * (answer[a] ** power - answer[b] ** power)
        heat[[a, b]] += flow, -flow
        conductors.append(f"{-number if radiates else number},{a + 1},{b + 1},{value:.17E}")
    starts = [np.zeros(size), np.full(size, 1e5), 10 ** random.uniform(-2, 5, size)][seed % 3]
    return {
        "nodes": [
            *(f"{n + 1},{start:E},1." for n, start in enumerate(starts)),
            f"-{size + 1},{answer[-1]},0.",
        ],
        "sources": [f"{n + 1},{heat[n]:.17E}" for n in range(size)],
        "conductors": conductors,
        "constants": "TMPZRO=0.",
    }, answer


def test_random_radiating_networks_from_far_off():
    for seed in [*range(45), 237, 708]:
        deck, answer = random_radiating_network(seed)
        assert list(settled(**deck).values()) == pytest.approx(answer, rel=1e-7), seed


@pytest.mark.parametrize("space", [-460.0, -459.67, -455.0])
def test_unheated_nodes_reach_the_temperature_of_space(space):
    found = settled(
        nodes=f"1,70.,1.; 2,70.,1.; 3,70.,1.; -9,{space},0.",
        sources="3,100.",
        conductors="1,1,2,1.E4; -2,2,9,1.E-9; -3,3,9,1.E-9",
        constants="TMPZRO=459.67",
    )
    assert [found[1], found[2]] == pytest.approx([space, space], abs=1e-6)
    assert found[3] == pytest.approx(1e11**0.25 - 459.67)


def test_negative_conductors():
    found = settled(nodes="1,0.,1.; 2,0.,1.; -3,10.,0.", sources="1,6.", conductors="1,1,2,-2.; 2,2,3,3.")
    assert (found[1], found[2]) == pytest.approx((9, 12))


def test_conductors_that_cancel_are_named():
    deck = {"nodes": "1,0.,1.; -2,10.,0.", "sources": "1,6.", "conductors": "1,1,2,-2.; 2,1,2,2."}
    assert trouble(**deck) == ("singular-network", [1])


@pytest.mark.parametrize("more", ["", "; 2,1,3,1.E4"])
def test_a_sink_that_radiation_cannot_supply(more):
    deck = {
        "nodes": "1,70.,1.; 3,70.,1.; -2,70.,0.",
        "sources": "1,-1000.",
        "conductors": "-1,1,2,1.E-9" + more,
    }
    assert trouble(**deck) == ("below-absolute-zero", [1])


def test_a_floating_group_keeps_its_energy_and_a_lone_node_its_temperature():
    found = settled(
        nodes="1,100.,1.; 2,0.,3.; 3,500.,-1.; 4,7.,1.; 5,0.,1.",
        sources="1,8.; 2,-8.",
        conductors="1,1,3,2.; 2,3,2,2.; 3,-2,5,1.; 4,4,1,0.",
    )
    assert found == pytest.approx({1: 31, 2: 23, 3: 27, 4: 7, 5: 23})


def test_a_floating_radiating_group_keeps_its_energy():
    found = settled(nodes="1,900.,1.; 2,0.,3.", sources="1,50.; 2,-50.", conductors="-1,1,2,1.E-9")
    assert found[1] + 3 * found[2] == pytest.approx(900)
    assert 1e-9 * ((found[1] + 460) ** 4 - (found[2] + 460) ** 4) == pytest.approx(50)


def test_a_large_floating_group():
    deck = grid(12, 12)
    deck["conductors"].pop()
    system = system_of(**deck)
    system.balance.temperature[:] = np.arange(144)
    settle(system)
    assert system.balance.temperature == pytest.approx(np.full(144, 71.5))


@pytest.mark.parametrize("conductors", ["1,1,2,1.", "1,-1,2,1.; 2,-2,1,2.", "1,1,2,1.; 2,-2,3,1."])
def test_a_heated_floating_group_has_no_steady_state(conductors):
    deck = {"nodes": "1,0.,1.; 2,0.,1.; 3,0.,1.; -4,0.,0.", "sources": "2,1."}
    assert trouble(**deck, conductors=conductors + "; 9,3,4,1.") == ("no-balance", [1, 2])


@pytest.mark.parametrize(
    ("conductance", "heat", "most_passes"),
    [
        (lambda t: abs(t) ** 0.25, lambda t: 100.0, 15),  # free convection, from no difference at all
        (lambda t: 1e-3 + (t / 10) ** 4, lambda t: 100.0, 60),  # plain repetition diverges
        (lambda t: 1.0, lambda t: np.clip(1e3 * (50 - t), 0, 200), 80),  # a proportional heater
    ],
)
def test_values_that_depend_on_the_answer(conductance, heat, most_passes):
    system = system_of(nodes="1,0.,1.; -2,0.,0.", conductors="1,1,2,1.")
    state = system.state

    def update(_):
        state.store(state.network.layout["COND"], conductance(state.temperature[0]))
        state.source[0] = heat(state.temperature[0])

    result = settle(system, update)
    assert result.converged
    assert result.iterations <= most_passes
    assert state.temperature[0] == pytest.approx(
        brentq(lambda t: conductance(t) * t - heat(t), 0, 1e3), abs=1e-5
    )
