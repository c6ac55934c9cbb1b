"""Large networks are solved without full factors, and must still satisfy their own equations."""

import sys

import numpy as np
import pytest
from networks import system_of
from scipy import sparse
from scipy.optimize import root

from mitaspy.solve.linear import gauss_seidel, matrices, splitting
from mitaspy.solve.linear.product import Product, Terms, product_adder
from mitaspy.solve.schemes import relaxation

SIZE, OFFSET = 150, 273.0


def radiating(stiffness=1.0, emission=1e-10, massless=0, one_way=False, negative=False):
    """A chain whose nodes each see several others and space: its system, and its net heat written afresh."""
    random = np.random.default_rng(0)
    chain = [(n, n + 1, round(random.uniform(0.5, 1) * stiffness, 4)) for n in range(SIZE - 1)]
    chain += [(n, n + 2, -0.05 * stiffness) for n in range(0, SIZE - 2, 7) if negative]
    views = [(*random.choice(SIZE, 2, replace=False), emission) for _ in range(5 * SIZE)]
    views += [(n, SIZE, 5 * emission) for n in range(0, SIZE, 3)]
    masses = [100.0] * (SIZE - massless) + [-1.0] * massless
    system = system_of(
        nodes=[*(f"{n + 1},{n % 40}.,{c}" for n, c in enumerate(masses)), f"-{SIZE + 1},-270.,0."],
        sources=[f"{n + 1},3." for n in range(0, SIZE, 4)],
        conductors=[f"{n},{'-' * one_way}{a + 1},{b + 1},{g}" for n, (a, b, g) in enumerate(chain, 1)]
        + [f"-{1000 + n},{a + 1},{b + 1},{g:.1E}" for n, (a, b, g) in enumerate(views)],
        constants=f"TMPZRO={OFFSET}",
    )
    conduction, radiation = np.zeros((2, SIZE + 1, SIZE + 1))
    for matrix, links, both in (conduction, chain, not one_way), (radiation, views, True):
        for a, b, g in links:
            matrix[b, [a, b]] += g, -g
            matrix[a, [b, a]] += g * both, -g * both

    def net(free):
        every = np.append(free, -270.0)
        return (conduction @ every + radiation @ (every + OFFSET) ** 4)[:SIZE] + 3 * (
            np.arange(SIZE) % 4 == 0
        )

    return system, net, np.maximum(masses, 0)


@pytest.mark.parametrize(
    ("kind", "step", "method"),
    [
        ({}, 5.0, "jacobi"),
        ({"emission": 1e-8}, 5.0, "jacobi"),
        ({"one_way": True}, 5.0, "jacobi"),
        ({"negative": True}, 5.0, "jacobi"),
        ({"stiffness": 1e3}, 5.0, "partial"),
        ({"stiffness": 1e7}, 5.0, "partial"),
        ({"stiffness": 100, "massless": 3}, 5.0, "partial"),
        ({"stiffness": 100, "massless": 30}, 5.0, "bicgstab"),
        ({"emission": 1e-9}, 1e5, "bicgstab"),
        ({}, np.inf, "bicgstab"),
    ],
    ids=str,
)
def test_each_inverse_solves_backward_euler(monkeypatch, kind, step, method):
    monkeypatch.setattr(splitting, "_KRYLOV_COST", 0)
    system, net, masses = radiating(**kind)
    expected = system.balance.temperature.copy()
    for _ in range(6):
        system.newton.solve(step)
        start = expected
        expected = root(lambda t, start=start: net(t) - masses * (t - start) / step, start, tol=1e-14).x
    within = 1e-7 + 1e-12 * kind.get("stiffness", 1)  # the reference does not take differences first
    assert system.balance.temperature == pytest.approx(expected, abs=within)
    assert system.newton.last.factors.method == method
    assert system.newton.factorisations <= (0 if method == "jacobi" else 2 if method == "partial" else 9)


def test_a_krylov_method_that_fails_gives_way_to_full_factors(monkeypatch):
    monkeypatch.setattr(splitting, "_KRYLOV_COST", 0)
    monkeypatch.setattr(splitting, "_KRYLOV_ITERATIONS", 1)
    system, net, _ = radiating()
    system.newton.solve()
    assert np.abs(net(system.balance.temperature)).max() < 1e-9


def test_a_linear_solve_is_never_given_an_approximate_inverse():
    system, *_ = radiating(stiffness=1e3)
    balance, heat = system.balance, np.cos(np.arange(SIZE))
    system.newton.solve(5.0)
    answer = system.newton.jacobian(5.0, heat).correction(heat)
    assert balance.jacobian(balance.weight(5.0), np.zeros(SIZE, bool), 0.0) @ answer == pytest.approx(heat)


def test_products_follow_the_conductances_as_more_of_them_vary():
    system, *_ = radiating(massless=20)
    state, balance, random = system.state, system.balance, np.random.default_rng(1)
    first = state.network.layout["COND"].start
    for count in 0, 0, 3, 0, 3, 400, 800, 0:
        chosen = random.choice(len(state.conductance), count, replace=False)
        state.store(first + chosen, state.conductance[chosen] * random.uniform(0, 2, count))
        state["SIGMA"] = 2.0 if count == 800 else 1.0
        for _ in range(15):
            assert balance.quick_net() == pytest.approx(balance.net(), abs=1e-10)
        assert balance.total() == pytest.approx(state.total_conductance()[:SIZE], rel=1e-12)


@pytest.mark.parametrize("size", [5, 2000])
def test_a_product_recovers_from_values_that_are_not_finite(size):
    places = np.arange(size)
    product = Product(lambda: Terms(places, places, np.full(size, 2.0), places), (size, size), np.zeros(size))
    for bad in 1.0, np.nan, np.inf, 3.0:
        product.load(values := np.append(bad, np.ones(size - 1)))
    assert product.times_plus(np.ones(size), np.zeros(size)) == pytest.approx(2 * values)


@pytest.mark.parametrize("has_kernel", [True, False])
def test_a_product_does_not_need_scipys_private_kernel(monkeypatch, has_kernel):
    if not has_kernel:
        monkeypatch.setitem(sys.modules, "scipy.sparse._sparsetools", None)
    dense, x, y = np.arange(6.0).reshape(2, 3), np.arange(6.0)[::2], np.ones(2)
    assert product_adder(sparse.csr_array(dense))(x, y).tolist() == [11, 29]
    assert y.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("small", "fill"), [(100, 1.0), (100, 0.0), (200, 0.0)], ids=["sparse", "dense", "numpy"]
)
def test_sweeps_by_matrices_are_those_by_lists_where_nodes_radiate(monkeypatch, small, fill):
    monkeypatch.setattr(gauss_seidel, "SMALL", small)
    monkeypatch.setattr(matrices, "_DENSE_FILL", fill)
    results = []
    for kind in gauss_seidel.ListSweeper, gauss_seidel.MatrixSweeper:
        monkeypatch.setattr(relaxation, "sweeper_for", kind)
        system = radiating(stiffness=100, massless=5, one_way=True)[0]
        system.state["NLOOP"], system.state["DRLXCA"] = 5, 1e-9
        relaxation.Relaxation(system, lambda: None).advance(5.0)
        results.append(system.balance.temperature)
    assert results[1] == pytest.approx(results[0], abs=1e-9)
