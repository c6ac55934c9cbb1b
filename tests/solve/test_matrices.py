import numpy as np
import pytest
from networks import grid, system_of

from mitaspy.solve.linear import matrices
from mitaspy.solve.linear.matrices import Pattern, SingularError, factor


def assembled(size, neighbours, seed=1):
    """A random diagonally dominant matrix, and the same built entry by entry."""
    random = np.random.default_rng(seed)
    rows, columns = (np.append(np.arange(size), random.integers(size, size=size * neighbours)) for _ in "rc")
    values = np.append(np.full(size, 4.0 * neighbours), -random.random(size * neighbours))
    dense = np.zeros((size, size))
    np.add.at(dense, (rows, columns), values)
    return Pattern(rows, columns, (size, size)).assemble(values), dense


def assert_solves(factors, dense):
    right = np.cos(np.arange(len(dense)))
    assert factors.solve(right) == pytest.approx(np.linalg.solve(dense, right), abs=1e-10)


@pytest.mark.parametrize(
    ("size", "neighbours", "method"),
    [(1, 1, "inverse"), (100, 3, "inverse"), (150, 40, "dense"), (300, 3, "sparse")],
)
def test_each_path_against_dense(size, neighbours, method):
    matrix, dense = assembled(size, neighbours)
    factors = factor(matrix)
    assert factors.method == method
    assert_solves(factors, dense)


def test_every_assembly_of_a_pattern_adds_the_values_at_one_place():
    random, size = np.random.default_rng(1), 200
    rows, columns = np.tile(random.integers(size, size=(2, 500)), 2)
    pattern = Pattern(rows, columns, (size, size))
    for values in random.random((3, len(rows))):
        dense = np.zeros((size, size))
        np.add.at(dense, (rows, columns), values)
        np.testing.assert_allclose(pattern.assemble(values).toarray(), dense, rtol=1e-15)


def test_a_tiny_pivot_falls_back_to_pivoting():
    size = 300
    nodes = np.arange(size)
    values = np.append(np.full(size, 1e-15), 1 + np.sin(nodes) / 3)
    matrix = Pattern(np.tile(nodes, 2), np.append(nodes, nodes ^ 1), (size, size)).assemble(values)
    assert_solves(factor(matrix), matrix.toarray())


@pytest.mark.parametrize(
    ("shape", "method"),
    [((8, 8, 8), "cg"), ((23, 23), "sparse"), ((14, 14, 3), "sparse"), ((40, 4, 4), "sparse")],
)
@pytest.mark.parametrize("iterations", [2000, 2], ids=["converging", "giving up"])
def test_solids_take_conjugate_gradients_and_plates_boards_and_bars_do_not(
    shape, method, iterations, monkeypatch
):
    monkeypatch.setattr(matrices, "_CG_LEAST", 500)
    monkeypatch.setattr(matrices, "_CG_THICKNESS", 1.0)
    monkeypatch.setattr(matrices, "_CG_ITERATIONS", iterations)
    balance = system_of(**grid(*shape)).balance
    matrix = balance.jacobian(np.ones(balance.size), np.zeros(balance.size, bool), 0.0)
    factors = factor(matrix, definite=balance.is_definite)
    assert factors.method == method
    assert_solves(factors, matrix.toarray())


@pytest.mark.parametrize(("most_fill", "factorisations"), [(1e6, 1), (100, 0)])
def test_a_solid_that_is_solved_with_often_is_factored_if_that_fits(most_fill, factorisations, monkeypatch):
    made, real = [], matrices.sparse_lu
    monkeypatch.setattr(matrices, "sparse_lu", lambda *given, **more: made.append(1) or real(*given, **more))
    for name, value in ("_CG_LEAST", 500), ("_CG_THICKNESS", 1.0), ("_CG_FILL", most_fill):
        monkeypatch.setattr(matrices, name, value)
    balance = system_of(**grid(8, 8, 8)).balance
    matrix = balance.jacobian(np.full(balance.size, 0.01), np.zeros(balance.size, bool), 0.0)
    factors = factor(matrix, definite=True)
    assert not made
    for answer in np.random.default_rng(1).random((40, balance.size)):
        assert factors.solve(matrix @ answer) == pytest.approx(answer, abs=1e-9)
    assert len(made) == factorisations


@pytest.mark.parametrize(("size", "neighbours"), [(5, 2), (150, 40), (300, 3)])
def test_a_singular_matrix_is_refused(size, neighbours):
    with pytest.raises(SingularError):
        factor(assembled(size, neighbours)[0] * 0.0)


def test_the_jacobian_and_both_forms_of_the_net_heat_agree():
    balance = system_of(
        nodes="1,300.,1.; 2,50.,-1.; 3,-20.,2.; -4,0.,0.",
        sources="2,3.",
        conductors="1,1,2,2.; -2,2,3,1.E-9; 3,-1,3,.5; -4,3,-4,2.E-9; 5,2,4,-.1",
    ).balance
    state, net = balance.state, balance.net()
    assert net == pytest.approx((state.source + state.sum_at_nodes(state.flows(), -state.flows()))[:3])
    for _ in range(6):
        assert balance.quick_net() == pytest.approx(net)
    jacobian = balance.jacobian(np.zeros(3), np.zeros(3, bool), 0.0)
    for node in range(3):
        balance.temperature[node] += 1e-5
        assert (net - balance.net()) / 1e-5 == pytest.approx(jacobian[:, node], abs=1e-6)
        balance.temperature[node] -= 1e-5
