"""What the release wrote, or read, still opens."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from compatibility.surface import STORED

import mitaspy

SWEEP = "sweep archive/lump.dat --vary G12=1,2 --node 1 --out sweep -j 1"


@pytest.fixture(autouse=True)
def stored(tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)


def results(folder):
    """The bytes of each job's files. A record holds its job's duration, so a rerun would change it."""
    return {path: path.read_bytes() for path in Path(folder).glob("*/*") if path.is_file()}


def claim_this_version(folder):
    """Another version's results are rerun by design, which would hide a record that cannot be read."""
    for path in Path(folder).glob("*/result.json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"version": mitaspy.__version__}))


def test_a_batch_resumes(cli):
    claim_this_version("batch")
    before = results("batch")
    done = cli("batch", "archive", "--out", "batch", "-j", 1)
    assert "3 decks: 2 complete, 1 refused" in done.stdout and "3 kept" in done.stdout
    assert results("batch") == before


def test_a_new_batch_agrees_with_the_stored_one(cli):
    cli("batch", "archive", "--out", "new", "-j", 1)
    decks = json.loads(cli("compare", "batch", "new", "--json").stdout)["decks"]
    verdicts = {deck["path"]: deck["verdict"] for deck in decks}
    assert verdicts == {"block.dat": "agrees", "faulty.dat": "nothing in common", "lump.dat": "agrees"}
    old, new = (Path(name, "summary.csv").read_text().split("\n")[0].split(",") for name in ("batch", "new"))
    assert set(old) <= set(new)


def test_a_sweep_resumes_into_the_same_table(cli):
    claim_this_version("sweep")
    before = results("sweep")
    done = cli(*SWEEP.split())
    assert (done.exit_code, done.stdout) == (0, Path("sweep.csv").read_text())
    assert results("sweep") == before


def test_a_built_deck_gives_its_stored_history(cli):
    assert cli("run", "built.dat", "--csv", "new.csv").exit_code == 0
    assert cli("compare", "built.csv", "new.csv", "--tolerance", 1e-6).exit_code == 0


def test_a_body_file_builds_the_same_model(cli):
    old, new = mitaspy.load("built.dat").run(), mitaspy.loads(mitaspy.build_deck("body.toml")).run()
    assert (new.nodes.tolist(), list(new.written)) == (old.nodes.tolist(), list(old.written))
    np.testing.assert_allclose(new.temperatures, old.temperatures, atol=1e-6)
