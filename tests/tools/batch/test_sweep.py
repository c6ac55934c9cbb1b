"""`mitaspy sweep`."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from archives import ENDLESS, cooling, write

from mitaspy.output import plots

TABLES = Path(__file__).parents[2] / "data"


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def test_one_command_gives_tables_6_to_8(cli, decks):
    result = cli("sweep", decks / "rosemount.dat", "--vary", "G3099=4,6,8", "--node", 10)
    rows = {(float(row["G3099"]), float(row["ATIM"])): row for row in rows_of(result.stdout)}
    same = []
    for conductance, table in (4, 6), (6, 7), (8, 8):
        lines = [
            line for line in (TABLES / f"table{table}.csv").read_text().splitlines() if line[0].isdigit()
        ]
        for time, *printed in np.loadtxt(lines[1:], delimiter=","):
            ours = [round(float(rows[conductance, time][name]), 4) for name in ("TH10", "TH20", "TH30")]
            same += [a == b for a, b in zip(ours, printed, strict=True)]
    assert (sum(same), len(same), result.exit_code) == (277, 279, 0)
    times = [float(rows[conductance, 0]["time_63"]) for conductance in (4, 6, 8)]
    assert times == pytest.approx([0.5920, 0.3947, 0.2960], abs=2e-4)
    assert "stalled-relaxation" in result.stderr


def test_a_grid_of_ranges(cli, tmp_path):
    write(tmp_path, {"deck": cooling()})
    assert (
        cli("sweep", "deck", "--vary", "T1=30,60", "--vary", "G1=.1:.3:.1,2", "--csv", "all.csv").exit_code
        == 0
    )
    ends = [row for row in rows_of((tmp_path / "all.csv").read_text()) if row["time"] == "1.0"]
    cases = [(start, g) for start in (30, 60) for g in (0.1, 0.2, 0.3, 2)]
    assert [(float(row["T1_set"]), float(row["G1"])) for row in ends] == cases
    assert [float(row["T1"]) for row in ends] == pytest.approx([start / (1 + g) for start, g in cases])


def test_a_case_that_fails_costs_only_itself(cli, tmp_path):
    write(tmp_path, {"deck": cooling()})
    result = cli("sweep", "deck", "--vary", "TIMEND=1,-1,2", "--json", "--csv", "all.csv")
    document = json.loads(result.stdout)
    assert [case["status"] for case in document["cases"]] == ["complete", "failed", "complete"]
    assert (result.exit_code, len(document["rows"]), document["files"]) == (1, 5, ["all.csv.partial"])
    assert "with TIMEND=-1" in result.stderr


def test_the_time_limit_names_the_deck_and_its_line(cli, tmp_path):
    text = cooling(execution=f"{ENDLESS}; CNBACK")
    write(tmp_path, {"slow.dat": text})
    shown = cli("sweep", "slow.dat", "--vary", "G1=2", "--time-limit", 2, "--limit", "loops=1e15").stderr
    line = text[: text.index("DO WHILE")].count("\n") + 1
    assert f"(line {line})\n  --> slow.dat\n" in shown


def test_plots(cli, decks, tmp_path, monkeypatch):
    charts, draw = [], plots._draw
    monkeypatch.setattr(plots, "_draw", lambda chart, axes: (charts.append(chart), draw(chart, axes)))
    write(tmp_path, {"steady": cooling(execution="STDSTL")})
    cli("sweep", decks / "rosemount.dat", "--vary", "G3099=4,6", "--plot", "a.png", "-j", 1)
    cli("sweep", "steady", "--vary", "Q1=1:3", "--plot", "b.png", "-j", 1)
    assert [curve.label for curve in charts[0].curves] == ["TH10, G3099=4", "TH10, G3099=6"]
    assert (charts[1].x_label, charts[1].curves[0].y.tolist()) == ("Q1", pytest.approx([1, 2, 3]))


@pytest.mark.parametrize("vary", ["G7=1,2", "G1=1,x", "G1=3:1:1", "G1=0:1:0", "G1=0:1e9", "G1", "C1=1,-1"])
def test_refused_before_anything_runs(cli, tmp_path, vary):
    write(tmp_path, {"deck": cooling()})
    result = cli("sweep", "deck", "--vary", vary)
    assert (result.exit_code, result.stdout) == (2, "")


def test_a_case_with_no_response_time_says_why(cli, tmp_path):
    write(tmp_path, {"deck": cooling()})
    done = cli("sweep", "deck", "--vary", "T1=0,100", "--node", 1, "--json", "-j", 1)
    assert [case["verdict"] for case in json.loads(done.stdout)["cases"]] == ["still", "settles"]
    assert cli("sweep", "deck", "--vary", "T1=0,100", "--set", "T1=5").exit_code == 2


@pytest.mark.parametrize(
    ("values", "warns"), [("0.3:1.5", True), ("0.3:1.5:3", True), ("0.1:0.3:0.2", False)]
)
def test_a_range_that_stops_short_of_its_end_says_so(cli, tmp_path, values, warns):
    write(tmp_path, {"deck": cooling()})
    result = cli("sweep", "deck", "--vary", f"G1={values}", "-j", "1")
    assert (result.exit_code, "warning[short-range]" in result.stderr) == (0, warns)
