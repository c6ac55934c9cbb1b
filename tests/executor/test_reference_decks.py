"""Real SINDA/G decks against the original program's results, where a folder of them is at hand."""

import os
from pathlib import Path

import numpy as np
import pytest

from mitaspy.deck.source import read_source
from mitaspy.limits import DEFAULT_LIMITS

FOLDER = Path(os.environ.get("MITASPY_REFERENCE_DIR", ""))
pytestmark = pytest.mark.skipif(not FOLDER.name, reason="MITASPY_REFERENCE_DIR is not set")


@pytest.fixture
def reference(run_source):
    return lambda name, **more: run_source(read_source(FOLDER / name / "deck.sin", DEFAULT_LIMITS), **more)


def assert_temperatures(ran, name, tolerance, rows=slice(None)):
    path = FOLDER / name / "temperatures.csv"
    nodes = [int(heading[1:]) for heading in path.read_text().partition("\n")[0].split(",")[1:]]
    printed = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
    assert ran.seen.times[rows] == pytest.approx(printed[:, 0], abs=1e-4)  # its times drift
    found = np.column_stack([ran.history(node)[rows] for node in nodes])
    assert np.abs(found - printed[:, 1:]).max() <= tolerance


@pytest.mark.parametrize("name", ["tank_wall", "tank_wall_sunlit"])
def test_tank_wall(reference, name, tmp_path):
    ran = reference(name)
    assert_temperatures(ran, name, 0.01)
    assert (
        np.abs(np.loadtxt(tmp_path / "output.out") - np.loadtxt(FOLDER / name / "output.out")).max() <= 0.01
    )
    assert ran.codes == []


def test_the_listing_starts_as_the_originals_does(reference):
    printed = (FOLDER / "tank_wall" / "listing_start.txt").read_text().splitlines()
    ours = reference("tank_wall", overrides={"TIMEND": -3998.0}).seen.text.splitlines()
    assert ours[1][34:] == printed[1][34:]  # all but TIMEND
    assert ours[2:21] == printed[2:21]
    assert ours[30] == printed[30]  # heat flows after two steps, through conductors that follow tables


def test_satellite(reference):
    ran = reference("satellite")
    assert_temperatures(ran, "satellite", 0.25)
    assert set(ran.codes) == {"substituted-scheme", "unconnected-node"}


def test_purge_skirt(reference, tmp_path):
    ran = reference("purge_skirt")
    assert_temperatures(ran, "purge_skirt", 0.01, slice(-1, None))
    expected = np.loadtxt(FOLDER / "purge_skirt" / "summary.out")
    assert np.loadtxt(tmp_path / "summary.out") == pytest.approx(expected, abs=0.01, rel=1e-4)


def test_airframe(reference):
    ran = reference("airframe_12k")
    assert not ran.outcome.temperatures.any()
    assert {"unconnected-node", "floating-nodes"} <= set(ran.codes)
