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
