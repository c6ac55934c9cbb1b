"""What `mitaspy run` prints and writes, and what it refuses."""

import csv
import json
import os
import tracemalloc
from pathlib import Path

import pytest
from cooling import FAILS_AT_THE_THIRD_OUTPUT, OPENS, RATIO, WRITES, cooling, save_cooling

import mitaspy


def rows(name):
    return list(csv.reader(Path(name).read_text().splitlines()))


def test_records_go_to_standard_output_and_the_summary_to_standard_error(cli):
    done = cli("run", save_cooling())
    assert done.exit_code == 0
    assert done.stdout == "".join(f"{n:10.3f}{50 * RATIO**n:10.3f}\n" for n in range(5))
    assert "complete: FWDBCK with the legacy solver, 2 nodes, 4 steps to time 4, 5 outputs" in done.stderr
    assert "method: Crank–Nicolson" in done.stderr
    assert "listing was not shown" in done.stderr
    assert os.listdir() == ["deck.dat"]


def test_a_listing_of_the_solvers_heading_alone_is_not_missed(cli):
    text = cooling(WRITES.replace("TPRINT", ""), execution="           STDSTL")
    again = "INITIAL PARAMETERS\n BCD 9AGAIN\n END\n BCD 3CONSTANTS DATA\n TIMEND=2.\n END\n BCD 3END OF"
    Path("deck.dat").write_text(text.replace("END OF", again))
    done = cli("run", "deck.dat")
    assert (done.exit_code, "not shown" in done.stderr) == (0, False)


def test_a_deck_with_no_records_shows_its_listing(cli):
    done = cli("run", save_cooling("           TPRINT"), "--listing", "listing.txt")
    assert "12.9600" in done.stdout
    assert done.stdout == Path("listing.txt").read_text()
    assert "not shown" not in done.stderr


def test_csv_has_every_digit(cli):
    assert "wrote t.csv" in cli("run", save_cooling(), "--csv", "t.csv", "--set", "t1=1.D0").stderr
    heading, *values = rows("t.csv")
    assert heading == ["time", "T1", "T9", "AT", "HALF"]
    history = mitaspy.load("deck.dat").run(overrides={"T1": 1}).temperature(1)
    assert [float(row[1]) for row in values] == history.tolist()
    assert history == pytest.approx([RATIO**n for n in range(5)], rel=1e-14)


def test_csv_headings_are_distinct_and_no_cell_is_a_formula(cli, monkeypatch):
    deck = save_cooling("           X = 1.\n           WRITE(NUSER1,*) TIMEN,T1,X,X")
    monkeypatch.setattr("mitaspy.logic.Machine.written", lambda _: [float("-inf")] * len(columns))
    columns = mitaspy.load(deck)._model.program.columns
    cli("run", deck, "--csv", "t.csv")
    heading, first, *_ = rows("t.csv")
    assert len(set(heading)) == len(heading)
    assert (heading[-1], first[-1]) == ("X", "")


def test_json_is_one_document(cli):
    document = json.loads(cli("run", save_cooling(), "--json").stdout)
    assert (document["format"], document["status"], document["nodes"]) == (1, "complete", [1, 9])
    assert document["outputs"][0] == {"time": 0, "temperatures": [100, 0], "written": {"AT": 0, "HALF": 50}}
    assert document["records"][1] == "     1.000    30.000"
    assert "12.9600" in document["listing"]


@pytest.mark.parametrize(
    ("output", "options", "status", "exit_code"),
    [
        (FAILS_AT_THE_THIRD_OUTPUT, [], "failed", 1),
        ("           X = T77", [], "refused", 2),
        ("", ["--set", "G6=1"], "refused", 2),
    ],
)
def test_json_tells_of_failure_too(cli, output, options, status, exit_code):
    done = cli("run", save_cooling(output), "--json", *options)
    document = json.loads(done.stdout)
    assert (done.exit_code, document["status"]) == (exit_code, status)
    assert "error" in [diagnostic["severity"] for diagnostic in document["diagnostics"]]


def test_a_decks_files_go_in_the_results_folder(cli):
    assert cli("run", save_cooling(execution=OPENS)).exit_code == 0
    assert cli("run", "deck.dat", "--out", "there", "--csv", "there/t.csv").exit_code == 0
    assert Path("deck.results/notes.txt").read_text() == Path("there/notes.txt").read_text() == "HELLO\n"
    assert len(rows("there/t.csv")) == 6


def test_a_failed_run_leaves_only_partial_files(cli):
    cli("run", save_cooling(), "--csv", "t.csv", "--listing", "l.txt")
    done = cli("run", save_cooling(FAILS_AT_THE_THIRD_OUTPUT), "--csv", "t.csv", "--listing", "l.txt")
    assert done.exit_code == 1
    assert sorted(os.listdir()) == ["deck.dat", "l.txt.partial", "t.csv.partial"]
    assert len(rows("t.csv.partial")) == 3
    assert "so far are kept in t.csv.partial and l.txt.partial" in done.stderr
    cli("run", save_cooling(), "--csv", "t.csv", "--listing", "l.txt")
    assert sorted(os.listdir()) == ["deck.dat", "l.txt", "t.csv"]


def test_a_refused_run_touches_nothing(cli):
    Path("t.csv").write_text("old")
    assert cli("run", save_cooling(), "--csv", "t.csv", "--set", "G6=1").exit_code == 2
    assert sorted(os.listdir()) == ["deck.dat", "t.csv"]
    assert Path("t.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--csv deck.dat", "overwrite the deck"),
        ("--listing link", "overwrite the deck"),
        ("--csv a --listing ./a", "both write"),
        ("--csv a --listing a.partial", "both write"),
        ("--csv .", "is a folder"),
        ("--csv missing/a", "no folder"),
        ("--csv -", "not the name of a file"),
        ("--out deck.dat", "is a file"),
        ("--set G5", "one name and one value"),
        ("--set G5=1,T1=2", "one name and one value"),
        ("--set G5=nan", "not a finite number"),
        ("--set TIMEMD=1", "nearest known name"),
        ("--limit knots=1", "no limit called"),
        ("--limit nodes=1.5", "whole number"),
        ("--limit nodes=1", "error[limit]"),
        ("--time-limit 0", "above zero"),
        ("--solver quick", "legacy"),
    ],
)
def test_bad_usage_is_refused(cli, link, options, cause):
    deck = save_cooling(execution=OPENS)
    if "link" in options:
        link("link", deck)
    before = sorted(os.listdir())
    done = cli("run", "deck.dat", *options.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr
    assert sorted(os.listdir()) == before
    assert Path("deck.dat").read_text() == cooling(execution=OPENS)


def test_a_deck_cannot_overwrite_itself(cli):
    text = cooling(execution=OPENS.replace("notes.txt", "deck.dat"))
    Path("deck.dat").write_text(text)
    assert cli("run", "deck.dat", "--out", ".").exit_code == 1
    assert Path("deck.dat").read_text() == text


def test_an_output_may_not_be_one_of_the_decks_own_files(cli):
    done = cli("run", save_cooling(execution=OPENS), "--out", "there", "--csv", "there/notes.txt")
    assert done.exit_code != 0
    assert "notes.txt" in done.stderr


@pytest.mark.parametrize("name", ["missing.dat", "."])
def test_an_unreadable_deck_is_refused(cli, name):
    done = cli("run", name)
    assert done.exit_code == 2
    assert "error[unreadable]" in done.stderr


def test_a_deck_cannot_steer_a_terminal(cli):
    deck = save_cooling("           TOPLIN\nF     PRINT *, CHAR(27)//'[2JB'", title="A\x1b[2JB")
    done = cli("run", deck, "--listing", "l.txt")
    assert "[2JB" in done.stdout
    assert "\x1b" not in done.stdout + done.stderr + Path("l.txt").read_text()


def test_an_unexpected_exception_is_one_line(cli, monkeypatch):
    monkeypatch.setattr("mitaspy.output.recording.execute", lambda *_: 1 / 0)
    done = cli("run", save_cooling())
    assert done.exit_code == 1
    (line,) = done.stderr.strip().splitlines()
    assert line.startswith("error[internal]")
    assert "ZeroDivisionError" in line


def test_memory_stays_flat_with_the_number_of_outputs(cli, monkeypatch):
    monkeypatch.setattr("mitaspy.output.files._SPOOL_BYTES", 1000)
    monkeypatch.setattr("mitaspy.output.files._PIECE", 1000)
    monkeypatch.setattr("mitaspy.logic.units.line_printer._QUEUE", 1000)
    monkeypatch.setattr("mitaspy.output.files.Stream.write", lambda *_, **__: None)

    def peak(outputs):
        tracemalloc.start()
        try:
            assert cli("run", "deck.dat", "--set", f"TIMEND={outputs}", "--csv", "t.csv").exit_code == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    cli("run", save_cooling("           TPRINT"))
    assert peak(1000) - peak(100) < 900 * 50  # an output's listing alone is several times 50 bytes


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("run .", "`mitaspy batch` finds the decks"),
        ("run part.cc", "run the .inp file"),
        ("report battery_box.dat --limits limits.csv", "the nearest known name is BATTERY"),
    ],
)
def test_an_ordinary_slip_gets_the_advice_that_mends_it(cli, command, advice):
    cli("examples", "battery_box")
    Path("part.cc").write_text("HEADER NODE DATA, BOX\n      -1, 0., 0.\n")
    Path("limits.csv").write_text("node,min,max\nBatery,0,25\n")
    assert advice in cli(*command.split()).stderr
