"""A HEADER deck's cyclic look-up repeats from its table's first time, which need not be 0."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import mitaspy

DECK = """HEADER CONTROL DATA, GLOBAL
      TIMEND=3000., OUTPUT=3000., ABSZRO=-273.15, DTIMEI=1.
HEADER NODE DATA, A
      1, 0., 1000.
      -2, 0., 0.
HEADER CONDUCTOR DATA, A
      1, 1, 2, 1.
HEADER ARRAY DATA, A
      1= {times}
      2= 0.,0.,1000.,0.,0.
HEADER OPERATIONS
BUILD ALL
      CALL TRANSIENT
HEADER VARIABLES 0, A
      CALL DA11MC(1000.,{time},A1,A2,1.,Q1)
END OF DATA
"""


@pytest.mark.parametrize("time", ["TIMEM", "TIMEM+0."])
@pytest.mark.parametrize("first", [0.0, 400.0, -900.0, 7000.0])
def test_accurate_finds_a_pulse_in_every_period(first, time):
    times = first + np.array([0.0, 800.0, 805.0, 810.0, 1000.0])
    result = mitaspy.loads(DECK.format(times=",".join(map(str, times)), time=time)).run("accurate")
    peaks = times[2] % 1000 + np.arange(0, 3000, 1000)

    def kept(t, peak):
        return (1 - abs(t - peak) / 5) * math.exp((t - 3000) / 1000)

    expected = sum(quad(kept, peak - 5, peak + 5, (peak,), points=[peak])[0] for peak in peaks)
    assert result.temperature("A.1")[-1] == pytest.approx(expected, rel=2e-5)
