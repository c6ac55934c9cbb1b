import pytest

from mitaspy.network import tables


@pytest.mark.parametrize(("x", "y"), [(-1, 5), (0, 5), (0.5, 6), (1, 9), (2, 10), (3, 11), (4, 11)])
def test_linear_holds_its_ends_and_steps_at_a_repeated_x(x, y):
    assert tables.Curve([0, 1, 1, 3], [5, 7, 9, 11]).at(x) == y


@pytest.mark.parametrize(("x", "y"), [(1.25, 1.25 * 1.75), (1.75, 1 + 0.75 * 7 - 6 * 0.75 * 0.25)])
def test_parabolic_takes_the_nearer_neighbour(x, y):
    # Through points of x³: 3x² − 2x for 0, 1, 2, and 1 + 7(x − 1) + 6(x − 1)(x − 2) for 1, 2, 3.
    assert tables.parabolic([0, 1, 2, 3], [0, 1, 8, 27], x) == pytest.approx(y)


def test_a_parabola_does_not_reach_across_a_step():
    assert tables.parabolic([0, 1, 1, 2], [0, 1, 50, 51], 0.75) == 0.75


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
        tables.check_table(words, form)


@pytest.mark.parametrize("length", [-1, 1.5, 3, float("inf"), float("nan")])
def test_an_array_cannot_reach_past_its_storage(length):
    with pytest.raises(tables.TableError):
        tables.array_at([length, 1, 2, 3], 0, 3)
