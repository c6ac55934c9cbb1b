"""Fits against NIST's Statistical Reference Datasets for nonlinear regression, and a study of coverage.

The data and the certified values are NIST's (Standard Reference Database 140), in the public domain.
"""

import os

import numpy as np
import pytest
from fitting import deck, fitted, one_node, values, warnings
from scipy.optimize import curve_fit

import mitaspy

BOXBOD = {"time": [1, 2, 3, 5, 7, 10], "T1": [109, 149, 149, 191, 213, 224]}
MISRA1A = {
    "time": [77.6, 114.9, 141.1, 190.8, 239.9, 289, 332.8, 378.4, 434.8, 477.3, 536.8, 593.1, 689.1, 760],
    "T1": [10.07, 14.73, 17.94, 23.93, 29.61, 35.18, 40.02, 44.82, 50.76, 55.05, 61.01, 66.4, 75.47, 81.78],
}
MGH10 = {
    "XK4": range(50, 130, 5),
    "Y": [
        34780,
        28610,
        23650,
        19630,
        16370,
        13720,
        11540,
        9744,
        8261,
        7030,
        6005,
        5147,
        4427,
        3820,
        3307,
        2872,
    ],
}


def check(found, certified, errors):
    assert values(found) == pytest.approx(certified, rel=2e-5)
    assert values(found, "standard_error") == pytest.approx(errors, rel=3e-4)


@pytest.mark.parametrize("start", [(100, 0.75), (1, 1), (1, 1000)])
def test_boxbod(cli, start):
    options = "--vary", "T99", "--vary", "G5", "--set", f"T99={start[0]}", "--set", f"G5={start[1]}"
    found = fitted(cli, one_node(), BOXBOD, *options)
    check(found, [213.80940889, 0.54723748542], [12.354515176, 0.10455993237])
    assert found["rms_after"] == pytest.approx((1168.0088766 / 6) ** 0.5)
    assert found["degrees_of_freedom"] == 4
    assert not warnings(found)


def test_misra1a_from_its_far_start(cli):
    text = deck("1,0.,1.;-99,500.,0.", "5,1,99,1.E-4", "TIMEND=760., TSTEPI=10., TSTEPO=100.")
    found = fitted(cli, text, MISRA1A, "--vary", "T99", "--vary", "G5")
    check(found, [238.94212918, 5.5015643181e-4], [2.7070075241, 7.2668688436e-6])
    assert "correlated" in warnings(found)


def test_mgh10_as_steady_cases_of_a_written_variable(cli):
    output = "Y = XK1*EXP(XK2/(XK4+XK3));WRITE(6,*) Y"
    text = deck("1,0.,1.;-9,0.,0.", "5,1,9,1.", "1,0.02, 2,4000., 3,250., 4,50.", "STDSTL", output=output)
    found = fitted(cli, text, MGH10, "--vary", "XK1", "--vary", "XK2", "--vary", "XK3")
    check(found, [5.609636471e-3, 6181.3463463, 345.22363462], [1.5687892471e-4, 23.309021107, 0.78486103508])


def test_the_intervals_hold_the_true_values_19_times_in_20():
    """MITASPY_RECORDS=200 runs the whole study."""
    count, truth = int(os.environ.get("MITASPY_RECORDS", 6)), np.array([80.0, 0.3])
    model, time = mitaspy.loads(one_node()).replace(T99=75, G5=0.33), np.arange(1, 13) / 2
    held = np.zeros(2)

    def rise(time, final, rate):
        return final * -np.expm1(-rate * time)

    for seed in range(count):
        readings = rise(time, *truth) + np.random.default_rng(seed).normal(0, 0.5, len(time))
        low, high = np.transpose(
            values(model.fit({"time": time, "T1": readings}, ["T99", "G5"]), "interval_95")
        )
        errors = np.sqrt(np.diag(curve_fit(rise, time, readings, truth)[1]))
        assert high - low == pytest.approx(
            2 * 2.2281 * errors, rel=1e-3
        )  # Student's t for 10 degrees of freedom
        held += (low <= truth) & (truth <= high)
    print(f"held {held} of {count}")
    assert np.all(np.abs(held - 0.95 * count) <= 2.6 * np.sqrt(0.95 * 0.05 * count))
