import numpy as np
import pytest
from networks import grid, system_of
from scipy.linalg import expm

from mitaspy.solve.linear import gauss_seidel
from mitaspy.solve.schemes.explicit import DuFort, ForwardEuler
from mitaspy.solve.schemes.implicit import BackwardEuler, CrankNicolson, Sdirk
from mitaspy.solve.schemes.relaxation import Relaxation

ROSEMOUNT = {
    "nodes": "9,32.,-1.; 10,32.,144.37E-7; 20,32.,1.1844; 30,32.,1.1844; -99,24.,0.",
    "conductors": "910,9,10,317207.97; 1020,10,20,106693.363; 2030,20,30,80631.824; 3099,30,99,4.",
    "constants": "NLOOP=1500, DRLXCA=1.E-4",
}
BAR = {
    "nodes": "10,70.,.006; 15,70.,.006; 20,70.,.006; -99,-460.,0.",
    "sources": "10,10.*3.413/60.",
    "conductors": "1,10,15,.00417; 2,15,20,.00417; -3,20,99,1.98E-15",
    "constants": "TMPZRO=459.67, NLOOP=500, DRLXCA=1.E-9",
}


def relaxed(system):
    return Relaxation(system, lambda: None)


def march(scheme, step, count):
    for _ in range(count):
        scheme.advance(step)
        scheme.accept()
    return scheme.system.balance.temperature


@pytest.mark.parametrize(
    ("scheme", "order"), [(CrankNicolson, 2), (Sdirk, 2), (BackwardEuler, 1), (ForwardEuler, 1), (DuFort, 1)]
)
def test_order_against_the_matrix_exponential(scheme, order):
    # Arithmetic node 4 starts balanced, and makes a conductor of 1 between nodes 2 and 3.
    deck = {
        "nodes": "1,100.,1.; 2,40.,2.; 3,10.,4.; 4,25.,-1.; -9,0.,0.",
        "sources": "1,5.",
        "conductors": "1,1,2,3.; 2,2,4,2.; 3,4,3,2.; 4,3,9,.5; 5,-1,3,.25",
    }
    rates = np.array([[-3, 3, 0, 5], [3, -4, 1, 0], [0.25, 1, -1.75, 0], [0, 0, 0, 0]]) / [[1], [2], [4], [1]]
    exact = (expm(rates) @ [100, 40, 10, 1])[:3]
    errors = [np.abs(march(scheme(system_of(**deck)), 1 / n, n)[:3] - exact).max() for n in (100, 200, 400)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.08)
    assert np.log2(errors[1] / errors[2]) == pytest.approx(order, abs=0.08)


@pytest.mark.parametrize("scheme", [CrankNicolson, Sdirk, BackwardEuler, ForwardEuler])
def test_a_closed_network_gains_exactly_its_sources_heat(scheme):
    system = system_of(
        nodes="1,500.,2.; 2,0.,3.; 3,-100.,5.",
        sources="2,7.",
        conductors="1,1,2,.3; -2,2,3,1.E-9; -3,1,3,2.E-10",
    )
    assert march(scheme(system), 0.1, 50) @ [2, 3, 5] == pytest.approx(1000 - 500 + 7 * 5, abs=1e-7)


@pytest.mark.parametrize("scheme", [CrankNicolson, relaxed])
def test_radiating_bar(scheme):
    assert march(scheme(system_of(**BAR)), 0.5, 10) == pytest.approx([301.72, 212.80, 169.33], abs=0.005)


def test_dufort_by_hand():
    scheme = DuFort(system_of(nodes="1,100.,4.; -2,0.,0.", conductors="1,1,2,2."))
    assert march(scheme, 1.0, 1) == pytest.approx([100 - 200 / 5])
    scheme.advance(1.0)  # a step that is taken back leaves no trace
    scheme.system.balance.temperature[:] = 60
    assert march(scheme, 1.0, 1) == pytest.approx([60 + (-120 - 40) / 5])


def test_the_substitute_damps_what_crank_nicolson_rings():
    deck = {"nodes": "1,100.,1.E-6; -2,0.,0.", "conductors": "1,1,2,1."}
    assert march(CrankNicolson(system_of(**deck)), 1.0, 1) == pytest.approx([-100], abs=1e-3)
    assert march(Sdirk(system_of(**deck)), 1.0, 1) == pytest.approx([0], abs=1e-3)


def test_the_substitute_survives_a_step_far_longer_than_radiative_cooling():
    system = system_of(nodes="1,3000.,1.; -2,0.,0.", conductors="-1,1,2,1.E-6", constants="TMPZRO=0.")
    assert 0 < march(Sdirk(system), 100.0, 1)[0] < 100


def test_direct_rosemount():
    scheme = CrankNicolson(system_of(**ROSEMOUNT))
    assert [(32 - march(scheme, 1.0, 1)[0]) / 8 for _ in range(2)] == pytest.approx(
        [0.9156, 0.9929], abs=5e-5
    )


@pytest.mark.parametrize("small", [100, 0], ids=["lists", "matrices"])
def test_relaxation_gives_table_6_and_knows_its_error(small, monkeypatch):
    monkeypatch.setattr(gauss_seidel, "SMALL", small)
    scheme, sweeps, theta, solved = relaxed(system_of(**ROSEMOUNT)), [], [], []
    for _ in range(8):
        theta.append((32 - march(scheme, 1.0, 1)[0]) / 8)
        solved.append(theta[-1] + scheme.unsolved()[0] / 8)
        sweeps.append(scheme.effort()[0])
    assert sweeps == [1500] * 5 + [234, 57, 18]
    assert theta[:2] == pytest.approx([0.0534, 0.1038], abs=5e-5)
    assert solved[:2] == pytest.approx([0.9156, 0.9929], abs=5e-5)


def test_large_relaxation_converges_to_the_direct_answer():
    deck = grid(12, 12) | {"constants": "NLOOP=500, DRLXCA=1.E-11"}
    direct = march(CrankNicolson(system_of(**deck)), 1.0, 3)
    assert march(relaxed(system_of(**deck)), 1.0, 3) == pytest.approx(direct, abs=1e-8)


def test_a_very_stiff_link_costs_no_digits():
    system = system_of(nodes="1,100.,1.; 2,100.,1.; -3,0.,0.", conductors="1,1,2,1.E13; 2,2,3,2.")
    assert march(BackwardEuler(system), 1.0, 10) == pytest.approx([100 / 2**10] * 2, abs=1e-9)


@pytest.mark.parametrize("scheme", [CrankNicolson, Sdirk, BackwardEuler])
@pytest.mark.parametrize("side", [3, 15])
def test_a_constant_linear_network_factors_once(scheme, side):
    system = system_of(**grid(side, side))
    march(scheme(system), 0.5, 40)
    assert (system.factorisations(), system.newton.iterations) == (1, 1)


def test_radiation_reuses_its_factors():
    deck = grid(15, 15)
    deck["conductors"].append("GEN -1000,225,1,1,1,226,0,1.E-11")
    system = system_of(**deck)
    march(CrankNicolson(system), 0.5, 100)
    assert system.factorisations() <= 10


def test_old_factors_are_not_trusted_after_a_conductor_changes():
    system = system_of(nodes="1,100.,1.; -2,0.,0.", conductors="1,1,2,1.")
    scheme, expected = BackwardEuler(system), 100.0
    for conductance in 1.0, 1.0, 1.01, 1.2, 1e-9, 0.0, 3.0, 3.0:
        system.state.store(system.state.network.layout["COND"], conductance)
        expected /= 1 + conductance
        assert march(scheme, 1.0, 1) == pytest.approx([expected], rel=1e-10)
