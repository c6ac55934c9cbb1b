"""Real decks of SINDA'85 and Thermal Desktop, unchanged, against the temperatures that the original printed.

The tolerances are in degrees. The wider ones are the original's own step error.
"""

import json
import os
import re

import numpy as np
import pytest


def deck_of(folder):
    (deck,) = folder.glob("*.[iI][nN][pP]")
    return deck


def table(path):
    names = path.read_text().partition("\n")[0].split(",")
    return names, np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def run(cli, folder, *more):
    done = cli("run", deck_of(folder), "--csv", "ours.csv", "--listing", "ours.out", *more)
    assert done.exit_code == 0, done.stderr
    assert re.findall(r"^(\w+\[[a-z-]+\])", done.stderr, re.MULTILINE) in ([], ["note[skipped-call]"])
    return done


def differences(printed, ours, which=-1):
    """A row for each printed one, by node. Of several outputs at one time, `which` is taken."""
    (names, theirs), (own, rows) = table(printed), table(ours)
    assert set(names) <= set(own)
    at = [np.flatnonzero(np.isclose(rows[:, 0], time, rtol=1e-5))[which] for time in theirs[:, 0]]
    return names[1:], np.abs(rows[at][:, [own.index(name) for name in names[1:]]] - theirs[:, 1:])


@pytest.mark.parametrize(
    ("case", "steady", "transient", "rms"),
    [
        ("heated_bar", None, 0.01, 0.01),
        ("chain_steady", 0.01, None, None),
        ("chain_transient", None, 0.01, 0.01),
        ("radio_board", 0.01, None, None),
        ("cubesat_orbit", None, 0.1, 0.1),
        ("cubesat_steady_then_orbits", 0.01, 1.3, 0.2),
    ],
)
def test_a_case_and_its_listing(cli, header_dir, tmp_path, case, steady, transient, rms):
    folder = header_dir / case
    run(cli, folder)
    if steady:
        assert differences(folder / "steady.csv", tmp_path / "ours.csv", 1)[1].max() <= steady
    if transient:
        apart = differences(folder / "transient.csv", tmp_path / "ours.csv")[1]
        assert apart.max() <= transient and np.sqrt(np.mean(apart**2)) <= rms
    (listing,) = folder.glob("*.out")
    for ours in "ours.csv", "ours.out":
        assert cli("compare", listing, ours, "--tolerance", transient or steady).exit_code == 0
    assert cli("compare", listing, folder / ("transient.csv" if transient else "steady.csv")).exit_code == 0


def test_the_cooler(cli, header_dir, tmp_path):
    """As far as the thermostat's first cycles. MITASPY_COOLER_INTERVALS=39 runs the whole listing."""
    folder, count = header_dir / "cubesat_cooler", int(os.environ.get("MITASPY_COOLER_INTERVALS", 11))
    rows = (folder / "transient.csv").read_text().splitlines()
    (tmp_path / "printed.csv").write_text("\n".join(rows[: count + 2]))
    run(cli, folder, "--set", "OUTPUT=277.681", "--set", f"TIMEND={277.681 * count}")
    _, apart = differences(tmp_path / "printed.csv", tmp_path / "ours.csv")
    assert apart.max() <= 3 and np.sqrt(np.mean(apart**2)) <= 0.06


def test_the_heaters_account_for_their_energy(cli, header_dir, tmp_path):
    """No results exist. Each of the two heaters gives 2 W while it is on."""
    run(cli, header_dir / "cubesat_heaters")
    summary = (tmp_path / "ours.out").read_text()[-2000:]
    on, energy = (np.array(re.findall(rf"{word}: +(\S+)", summary), float) for word in ("On Time", "Energy"))
    assert len(on) == 2 and on.min() > 0 and energy == pytest.approx(2 * on)


def test_a_batch_takes_no_inserted_file_for_a_deck(cli, header_dir):
    folders = [header_dir / case for case in ("chain_steady", "heated_bar", "radio_board")]
    done = cli("batch", *folders, "--out", "again", "--compare", "--jobs", 1, "--json")
    assert done.exit_code == 0, done.stderr
    assert len(json.loads(done.stdout)["decks"]) == 3


def test_check_finds_nothing_to_warn_of(cli, header_dir):
    decks = sorted(header_dir.glob("*/*.[iI][nN][pP]"))
    done = cli("check", *decks)
    assert len(decks) >= 8 and done.exit_code == 0 and "warning[" not in done.output
