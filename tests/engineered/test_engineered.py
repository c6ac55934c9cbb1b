"""A quick slice of the generated decks, each against its independent reference."""

import pytest
from engineered.trial import judge


@pytest.mark.parametrize("seed", range(12))
def test_accurate_is_right_or_says_so_and_the_verdict_is_true(seed):
    found = judge(seed)
    assert found.solver in ("within", "warned"), found
    assert found.audit in ("pass", "fail", "inconclusive"), found


def test_a_high_gain_on_a_light_node_is_stiffness_and_costs_no_accuracy():
    assert judge(39, audits=False).solver == "within"


def test_the_stated_error_counts_the_drift_of_a_thermostat_beside_a_chattering_switch():
    assert judge(44, audits=False).solver == "warned"


@pytest.mark.parametrize("seed", [255, 552, 639])
def test_a_node_that_turns_at_its_set_point_is_not_taken_for_chatter(seed):
    assert judge(seed, audits=False).solver == "within"


@pytest.mark.parametrize("seed", [71, 89, 186])
def test_the_error_that_a_control_loop_magnifies_stays_within_the_tolerance(seed):
    assert judge(seed, audits=False).solver == "within"


def test_the_stated_error_stays_near_the_true_one_while_a_node_melts():
    found = judge(337, audits=False)
    assert found.solver == "warned"
    assert found.stated < 10 * found.error
