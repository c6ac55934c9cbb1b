import json
import os
from pathlib import Path


def test_the_list_says_what_each_example_is(cli):
    assert "rosemount.dat" in cli("examples").stdout
    entries = json.loads(cli("examples", "--json").stdout)["examples"]
    assert {"rosemount.dat", "hollow_cylinder.dat"} <= {entry["name"] for entry in entries}
    assert all(entry["description"] for entry in entries)
    assert not os.listdir()


def test_one_is_copied_here_and_all_to_a_folder(cli, decks):
    assert cli("examples", "rosemount").stdout == "rosemount.dat\n"
    assert cli("examples", "--out", "all").exit_code == 0
    for deck in decks.rglob("*.dat"):
        assert Path("all", deck.relative_to(decks)).read_text() == deck.read_text()


def test_a_changed_copy_is_never_overwritten(cli):
    assert cli("examples", "rosemount").exit_code == cli("examples", "rosemount.dat").exit_code == 0
    Path("rosemount.dat").write_text("mine")
    done = cli("examples", "--out", ".")
    assert done.exit_code == 2
    assert "rosemount.dat already exists" in done.stderr
    assert os.listdir() == ["rosemount.dat"]
    assert Path("rosemount.dat").read_text() == "mine"


def test_a_folder_of_examples_keeps_its_shape(cli, monkeypatch):
    shipped = {"a.dat": "C A", "bodies/b.toml": "# B", "bodies/c.dat": "C C"}
    monkeypatch.setattr("mitaspy.cli.examples._shipped", lambda: shipped)
    assert cli("examples", "bodies").stdout.replace("\\", "/").split() == ["bodies/b.toml", "bodies/c.dat"]
    assert Path("bodies/b.toml").read_text() == "# B"


def test_an_unknown_name_gets_the_nearest(cli):
    done = cli("examples", "rosemont")
    assert done.exit_code == 2
    assert "nearest known name is rosemount" in done.stderr
