"""Long runs of look-ups are made at once, and must give what they give one by one."""

import numpy as np
import pytest
from safety.hostile import deck
from scipy.interpolate import RegularGridInterpolator

import mitaspy
from mitaspy.network import stacks, tables

CALLS = 40


def run(arrays, cards):
    """Node n's temperature is the nth result."""
    blocks = {
        "NODE DATA": f"           GEN -1,{CALLS},1,0.,0.",
        "ARRAY DATA": "\n".join(f"           {value}" for array in arrays for value in array),
        "EXECUTION": "\n".join([*cards, "           STDSTL"]),
    }
    return mitaspy.loads(deck(blocks)).run().temperatures[0]


def random_table(random, dimensions):
    axes = [np.sort(random.choice(20, random.integers(2, 6), replace=False)) / 2 for _ in range(dimensions)]
    values = random.uniform(1, 9, [len(axis) for axis in axes]).round(3)
    if dimensions == 1:
        return axes, values, np.column_stack([axes[0], values]).ravel().tolist()

    def grid(sheet):
        return [*axes[0].tolist(), *np.column_stack([axes[1], sheet.T]).ravel().tolist()]

    if dimensions == 2:
        return axes, values, [len(axes[0]), *grid(values)]
    sheets = ([*values.shape[:2], z, *grid(values[..., at])] for at, z in enumerate(axes[2].tolist()))
    return axes, values, [word for sheet in sheets for word in sheet]


@pytest.mark.parametrize(("name", "dimensions"), [("D1DEG1", 1), ("D2DEG1", 2), ("D3DEG1", 3)])
def test_a_batch_agrees_with_scipy_and_makes_no_single_look_up(monkeypatch, name, dimensions):
    random = np.random.default_rng(dimensions)
    made = [random_table(random, dimensions) for _ in range(7)]
    points = random.integers(-4, 44, (CALLS, dimensions)) / 4
    cards = [
        f"           {name}({','.join(map(str, point))},A{n % 7 + 1},T{n + 1})"
        for n, point in enumerate(points.tolist())
    ]
    expected = []
    for n, point in enumerate(points):
        axes, values, _ = made[n % 7]
        held = [np.clip(x, axis[0], axis[-1]) for x, axis in zip(point, axes, strict=True)]
        expected.append(RegularGridInterpolator(axes, values)(held)[0])
    monkeypatch.delattr(tables.Table, "at")
    arrays = [[n, *words, "END"] for n, (*_, words) in enumerate(made, 1)]
    assert run(arrays, cards) == pytest.approx(expected, rel=1e-13)


def test_a_stack_repeats_single_look_ups_bit_for_bit_at_jumps_and_ends():
    curves = [tables.Table([[0, 1, 1, 3]], [[5, 7, 9, 11.1]]), tables.Table([[2]], [[4.0]])] * 6
    points = [-np.inf, -1.0, 0.0, 0.3, 0.4, 1.0, 2.0, 2.5, 3.0, 7.0, np.inf]
    random = np.random.default_rng(0)
    for chosen in curves, curves[::2], [curves[0], tables.Table([[0, 1, 1, 3]], [[2, 1, 0, 4.4]])]:
        stack = stacks.TableStack(chosen)  # which remembers where each look-up fell
        for _ in range(300):
            x = random.choice(points, len(chosen)) if random.random() < 0.3 else random.choice(points).item()
            singly = map(tables.Table.at, chosen, np.broadcast_to(x, len(chosen)))
            assert stack.at(x).tolist() == list(singly)


def test_look_ups_in_separate_arrays_are_batched(monkeypatch):
    monkeypatch.delattr(tables.Table, "at")
    arrays = [[99, "0.,4.,10.", "END"], *([n, f"0.,{n}.,0.", "END"] for n in range(1, CALLS + 1))]
    cards = [f"           DA11MC(10.,27.,A99,A{n},2.,T{n})" for n in range(1, CALLS + 1)]
    assert run(arrays, cards) == pytest.approx(np.arange(1, CALLS + 1))
    monkeypatch.undo()
    arrays[30] = [30, "1.,2.", "END"]
    with pytest.raises(mitaspy.RunError, match="the y array has 2") as failure:
        run(arrays, cards)
    assert failure.value.diagnostics[0].span.card.endswith("T30)")


ADD_ONE = [[1, "0.,1.,100.,101.", "END"]]


def test_a_call_sees_the_result_of_the_one_before():
    cards = [f"           D1DEG1(T{n},A1,T{n + 1})" for n in range(1, CALLS)]
    assert run(ADD_ONE, cards) == pytest.approx(np.arange(CALLS))


def test_a_call_does_not_see_the_result_of_a_later_one():
    cards = [f"           D1DEG1(5.,A1,T{n})" for n in range(2, CALLS + 1)]
    cards.insert(1, f"           D1D1WM(T{CALLS},A1,2.,T1)")
    assert run(ADD_ONE, cards) == pytest.approx([2] + [6] * (CALLS - 1))


@pytest.mark.parametrize(
    ("arguments", "cause"), [("T1,1.,A1,1.", "a period must be above zero"), ("9.,5.,A1,1.E308", "finite")]
)
def test_a_fault_in_a_batch_names_its_own_card(arguments, cause):
    cards = [f"           D11MCY({arguments if n == 30 else '9.,5.,A1,1.'},T{n})" for n in range(2, CALLS)]
    with pytest.raises(mitaspy.RunError, match=cause) as failure:
        run(ADD_ONE, cards)
    assert failure.value.diagnostics[0].span.card.endswith("T30)")


def test_a_table_whose_rise_overflows_names_its_card():
    cards = [f"           D1DEG1(5.,A{2 if n == 30 else 1},T{n})" for n in range(2, CALLS)]
    with pytest.raises(mitaspy.RunError, match="finite") as failure:
        run([*ADD_ONE, [2, "0.,-1.E308,9.,1.E308", "END"]], cards)
    assert failure.value.diagnostics[0].span.card.endswith("T30)")


@pytest.mark.parametrize("first", ["D11CYL(T1,1.,A1", "D1D1WM(5.,A1,1.E308"])
def test_of_faults_in_several_routines_the_first_is_named(first):
    cards = [f"           D11MCY({'T1' if n == 30 else '9.'},5.,A1,1.,T{n})" for n in range(3, CALLS)]
    cards.insert(5, f"           {first},T2)")
    with pytest.raises(mitaspy.RunError) as failure:
        run(ADD_ONE, cards)
    assert failure.value.diagnostics[0].span.card.endswith("T2)")


def test_calls_of_other_routines_among_a_batch_are_made_once():
    cards = [f"           D1DEG1(T{n},A1,T{n})" for n in range(2, CALLS + 1)]
    cards.insert(5, "           D1D1WM(T1,A1,2.,T1)")
    assert run(ADD_ONE, cards) == pytest.approx([2] + [1] * (CALLS - 1))


@pytest.mark.parametrize("every", [1, 5, 30])
def test_a_batch_follows_a_table_that_logic_changes(every, monkeypatch):
    """At pass i the table is y = i // every + 2x at first, and loses its last point at pass 45."""
    singly, at = [], tables.Table.at
    monkeypatch.setattr(tables.Table, "at", lambda *arguments: singly.append(1) or at(*arguments))
    cards = [
        "M     DO 1 I=1,60",
        f"M     A(1+2)=I/{every}",
        "M     A(1+4)=A(1+2)+2.",
        "M     IF(I.EQ.45) A1=4.",
    ]
    cards += [f"           D1DEG1({0.5 if n % 2 else 2.0},A1,T{n})" for n in range(3, CALLS + 1)]
    cards += ["M     T1=T1+T3", "M   1 T2=T2+T4"]
    held = [i // every for i in range(1, 61)]
    expected = [sum(held) + 60, 44 * 7 + sum(held[44:]) + 16 * 2]
    assert run([[1, "0.,0.,1.,0.,2.,7.", "END"]], cards)[:2] == pytest.approx(expected)
    assert every < 30 or len(singly) < 30 * CALLS
