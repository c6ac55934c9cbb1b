import numpy as np
import pytest

from mitaspy.network import tables


@pytest.mark.parametrize(("x", "y"), [(-1, 5), (0, 5), (0.5, 6), (1, 9), (2, 10), (3, 11), (4, 11)])
def test_linear_holds_its_ends_and_steps_at_a_repeated_x(x, y):
    assert (table := tables.unpack([0, 5, 1, 7, 1, 9, 3, 11], "doublet")).at(x) == y
    assert table.at_each(np.array([x])) == [y]


def test_a_bivariate_table_knows_its_jumps_and_extrema():
    words = np.array([5, 0, 1, 2, 2, 3, 10, 1, 4, 2, 1, 0, 20, 3, 6, 4, 3, 2.0])
    table = tables.unpack(words, "bivariate")
    assert table.at(0.5, 15) == table.at_each(np.array([0.5]), 15) == 3.5
    assert (table.jumps().tolist(), table.jumps(1).tolist(), table.extrema().tolist()) == ([2], [], [0, 1, 3])
    words[7] = 5
    assert table.at(0, 10) == 5


def test_a_polynomial_has_its_constant_first():
    table = tables.unpack([1, 2, 3], "polynomial")
    assert table.at(2) == table.at_each(np.array([2.0])) == 17


@pytest.mark.parametrize(("x", "y"), [(1.25, 1.25 * 1.75), (1.75, 1 + 0.75 * 7 - 6 * 0.75 * 0.25)])
def test_parabolic_takes_the_nearer_neighbour(x, y):
    # Through points of x³: 3x² − 2x for 0, 1, 2, and 1 + 7(x − 1) + 6(x − 1)(x − 2) for 1, 2, 3.
    assert tables.Table([[0, 1, 2, 3]], [[0, 1, 8, 27]]).parabolic(x) == pytest.approx(y)


def test_a_parabola_does_not_reach_across_a_step():
    assert tables.Table([[0, 1, 1, 2]], [[0, 1, 50, 51]]).parabolic(0.75) == 0.75


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("doublet", []),
        ("doublet", [0, 1, 2]),
        ("doublet", [1, 0, 0, 0]),
        ("axis", [0, 2, 1]),
        ("polynomial", []),
        ("bivariate", [2, 0, 1]),
        ("bivariate", [1.5, 0, 1, 0, 0]),
        ("bivariate", [2, 1, 0, 0, 5, 5]),
        ("bivariate", [1, 0, 1, 5, 0, 5]),
        ("trivariate", []),
        ("trivariate", [1, 1, 0, 0, 0, 5, 1]),
        ("trivariate", [1, 1, 1, 0, 0, 5, 1, 1, 0, 0, 0, 5]),
    ],
)
def test_a_malformed_table_is_refused(form, words):
    with pytest.raises(tables.TableError):
        tables.unpack(words, form).checked()


@pytest.mark.parametrize("length", [-1, 1.5, 3, float("inf"), float("nan")])
def test_an_array_cannot_reach_past_its_storage(length):
    with pytest.raises(tables.TableError):
        tables.array_at(np.array([length, 1, 2, 3]), 0, 3)


@pytest.mark.parametrize("x", [-1.0, 0.0, 0.3, 1.0, 2.5, 3.0, 7.0])
def test_a_segment_holds_its_x_and_agrees_with_numpy(x):
    xs, ys = [0.0, 1.0, 1.0, 3.0], [5.0, 7.0, 9.0, 11.1]
    since, until, origin, base, slope = tables.Table([xs], [ys]).segment(x)
    assert since <= x < until
    assert base + slope * (x - origin) == pytest.approx(np.interp(x, xs, ys), rel=1e-15)
