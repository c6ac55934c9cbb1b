"""What `mitaspy check` prints, and how it ends."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from cooling import OPENS, save_cooling

TABLES = """\
       BCD 3THERMAL LPCS
       END
       BCD 3NODE DATA
           1,50.,12.
           2,50.,-1.
           -9,0.,0.
       END
       BCD 3SOURCE DATA
           2,7.
       END
       BCD 3CONDUCTOR DATA
       SIV 5,1,2,A3,K4
           6,-9,2,1.5
       END
       BCD 3CONSTANTS DATA
           TIMEND=10., 4=2.
       END
       BCD 3ARRAY DATA
           3,0.,1.,100.,3.,END
       END
       BCD 3EXECUTION
           CNFRWD
       END
       BCD 3END OF DATA
"""


def test_the_summary(cli, decks):
    done = cli("check", decks / "hollow_cylinder.dat")
    least = 1.0122e-3 / (229925.564 + 11611.698)
    assert (done.exit_code, done.stderr) == (0, "")
    assert "no warnings" in done.stdout and "KERLIN SOLID EXAMPLE" in done.stdout
    assert "11 (9 diffusion, 1 arithmetic, 1 boundary)" in done.stdout
    assert f"{least:.5g} at node 10" in done.stdout
    assert f"5e-06 in FWDBCK, {5e-6 / least:,.0f} times CSGMIN" in done.stdout


def test_nothing_runs_and_a_title_stays_text(cli):
    done = cli("check", save_cooling(execution=OPENS, title="A\x1b[2JB"))
    assert done.exit_code == 0 and "\x1b" not in done.stdout
    assert os.listdir() == ["deck.dat"]


def test_a_warning_is_not_a_failure(cli):
    done = cli("check", save_cooling("           X = T1*2."))
    assert done.exit_code == 0
    assert "warning[unused-value]: X is" in done.stderr and "deck.dat: 1 warning" in done.stdout


def test_a_bad_deck_does_not_stop_the_rest(cli):
    done = cli("check", "missing.dat", save_cooling())
    assert done.exit_code == 2
    assert "missing.dat: 1 error" in done.stdout and "deck.dat: no warnings" in done.stdout
    done = cli("check", "--json", "missing.dat", "deck.dat")
    report = json.loads(done.stdout)
    assert (done.exit_code, report["format"], report["status"]) == (2, 1, "refused")
    assert [deck["status"] for deck in report["decks"]] == ["refused", "complete"]
    assert [found["code"] for found in report["diagnostics"]] == ["unreadable"]


def test_json_holds_the_network_with_tables_read_at_the_start(cli):
    Path("deck.dat").write_text(TABLES)
    (deck,) = json.loads(cli("check", "--json", "deck.dat").stdout)["decks"]
    network = deck["network"]
    assert (deck["csgmin"], deck["csgmin_node"]) == (3.0, 1)  # G5 = K4·A3(50) = 4
    assert deck["steps"][0]["step"] == pytest.approx(0.95 * 3)
    assert [(n["number"], n["kind"]) for n in network["nodes"]] == [
        (1, "diffusion"),
        (2, "arithmetic"),
        (9, "boundary"),
    ]
    assert [(g["a"], g["b"], g["upstream"], g["value"], g["set_by"]) for g in network["conductors"]] == [
        (1, 2, None, 4.0, "table"),
        (9, 2, 9, 1.5, "card"),
    ]
    assert network["sources"] == [{"node": 2, "value": 7.0, "set_by": "card"}]
    assert network["arrays"][0]["values"] == [0, 1, 100, 3]
    assert (network["constants"]["TIMEND"], network["user_constants"][0]["value"]) == (10, 2)
    assert [(t["sets"], t["array"], t["constant"]) for t in network["tables"]] == [("G5", 3, 4)]


def test_every_language_deck_can_be_described(cli):
    decks = sorted(Path(__file__).parents[1].glob("language/*/*.dat"))
    assert len(json.loads(cli("check", "--json", *decks).stdout)["decks"]) == len(decks)


def test_a_large_deck_imports_no_scipy(tmp_path):
    text = TABLES.replace("    2,50.,-1.", "GEN 2,5,1,50.,-1.\n       GEN 10,5000,1,50.,1.")
    (tmp_path / "deck.dat").write_text(
        text.replace("    6,-9", "GEN 10,4999,1,10,1,11,1,1.\n           6,-9")
    )
    command = [sys.executable, "-X", "importtime", "-m", "mitaspy", "check", "deck.dat"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "floating-nodes" in done.stderr and "scipy" not in done.stderr
