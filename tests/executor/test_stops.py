"""An observer reads the temperatures at times of its own, and the deck runs as it would have."""

import math

import pytest
from cooling import RATIO, cooling

from mitaspy.deck.source import Source
from mitaspy.executor import Observer, Settings, execute, load_model
from mitaspy.limits import DEFAULT_LIMITS

TIMES = [-1.0, 0.0, 0.3, 1.0, 1.25, 1.5, 3.999, 4.0]


class Reader(Observer):
    def __init__(self, times):
        self.times, self.read, self.outputs = times, {}, []

    def stops(self):
        return self.times

    def stopped(self, view, time, temperature):
        self.read[time] = temperature[0]

    def output(self, view):
        self.outputs.append((view.time, view.temperature[0]))


def follow(text, folder, solver, times=TIMES, **overrides):
    reader, model = Reader(times), load_model(Source("deck", text), DEFAULT_LIMITS)
    outcome = execute(model, Settings(folder, solver, overrides, rtol=1e-7), reader)
    assert outcome.status == "complete"
    return reader


def test_a_step_under_error_control_ends_at_each_stop_and_makes_no_output_there(tmp_path):
    reader = follow(cooling(), tmp_path, "accurate")
    assert reader.read == pytest.approx({t: 100 * math.exp(-max(t, 0) / 2) for t in TIMES}, abs=1e-5)
    assert [time for time, _ in reader.outputs] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("solver", ["legacy", "direct"])
def test_the_decks_own_steps_are_kept_and_interpolated(tmp_path, solver):
    reader = follow(cooling(), tmp_path, solver)
    assert [value for _, value in reader.outputs] == pytest.approx([100 * RATIO**n for n in range(5)])
    assert reader.read[1.25] == pytest.approx(75 * RATIO + 25 * RATIO**2)


def test_no_short_cut_passes_over_a_stop(tmp_path):
    reader = follow(cooling(), tmp_path, "direct", TSTEPI=0.001, TSTEPO=4)
    assert reader.read == pytest.approx({t: 100 * math.exp(-max(t, 0) / 2) for t in TIMES}, abs=1e-4)


def test_logic_that_counts_steps_keeps_them_and_is_read_exactly_within_them(tmp_path):
    """The boundary is 10 in the first step, 20 in the second, and so on."""
    counts = "       BCD 3VARIABLES 1\n           N = N+1\n           T9 = 10.*N\n       END\n"
    text = cooling().replace("       BCD 3OUTPUT CALLS", counts + "       BCD 3OUTPUT CALLS")

    def exact(time):
        rises = sum(10 * -math.expm1(-max(time - step, 0) / 2) for step in range(4))
        return 100 * math.exp(-max(time, 0) / 2) + rises

    assert follow(text, tmp_path, "accurate").read == pytest.approx({t: exact(t) for t in TIMES}, abs=1e-5)
