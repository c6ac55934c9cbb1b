"""`mitaspy repair` and `run --repair`, on single faults and on the report's two scans."""

import json
from pathlib import Path

import pytest

from mitaspy.deck.source import Source
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.tools.repair import repair_source

CLEAN = Path(__file__).with_name("mixed.dat").read_text()


def repaired(card, damaged):
    assert card in CLEAN
    return repair_source(Source("scan", CLEAN.replace(card, damaged)), DEFAULT_LIMITS)


@pytest.mark.parametrize(
    ("card", "damaged"),
    [
        ("5,20,30,1.25", "5.20.30.1.25"),
        ("5,20,30,1.25", "S,2O,30 l.25"),
        ("1,0.0,1.0,100.0,1.5", "1.0.0.1.0.100.0.1.5"),
        ("DTIMEI=0.1", "DTIME1 0.1"),
        ("DO 10 I=1,5", "DO 10 I=1.5"),
        ("(T10,A1,GAIN)", "(T1O,A1,GAIN)"),
        ("3X,F7.4,2F10.3", "3X.F7.4.2F1O.3"),
        ("WRITE(NUSER1,20)", "WRITE NUSER1,20)"),
        ("BCD 3NODE DATA", "8CD 3N0DE DATA"),
    ],
)
def test_one_reading_is_restored(card, damaged):
    result = repaired(card, damaged)
    assert result.source.text == CLEAN
    assert len(result.changes) == 1
    assert not result.flagged


@pytest.mark.parametrize(
    ("card", "damaged", "reading"),
    [
        ("GAIN*XK1", "GAIN*XK1+2.0)", "M Q15 = GAIN*(XK1+2.0)"),
        ("-85,50.0,0.0", "-85.50.0.0", "-85,50,0.0"),
        ("DTIMEI=0.1", "DTIM", "TIMEND=1.0, OUTPUT=0.5, DTIMEI=..."),
    ],
)
def test_several_readings_are_listed(card, damaged, reading):
    result = repaired(card, damaged)
    assert not result.changes
    assert reading in result.flagged[0].readings


def test_a_marked_deck_runs_only_once_the_mark_is_gone(cli):
    Path("scan").write_text(CLEAN.replace("GAIN*XK1", "GAIN*XK1+2.0)"))
    assert cli("repair", "scan", "-o", "deck").exit_code == 1
    marked = Path("deck").read_text()
    assert cli("repair", "deck").stdout == marked
    Path("deck").write_text(marked.replace("+2.0)\n", "\n"))
    for flags in [], ["--repair"]:
        refused = cli("run", "deck", *flags)
        assert refused.exit_code == 2
        assert "undecided-card" in refused.stderr
    cards = Path("deck").read_text().splitlines(keepends=True)
    Path("deck").write_text("".join(card for card in cards if not card.startswith("?")))
    assert cli("run", "deck").exit_code == 0


def test_the_scan_is_never_overwritten(cli, link):
    Path("scan").write_text(CLEAN)
    link("link", "scan")
    assert cli("repair", "scan", "-o", "link").exit_code == 2
    assert Path("scan").read_text() == CLEAN


def test_run_points_to_repair_only_if_it_would_help(cli):
    for damage, helps in ("5.20.30.1.25", True), ("5,20,31,1.25", False):
        Path("scan").write_text(CLEAN.replace("5,20,30,1.25", damage))
        result = cli("run", "scan")
        assert result.exit_code == 2
        assert damage in result.stderr
        assert ("mitaspy repair" in result.stderr) == helps


def test_a_card_with_endless_readings_is_given_up():
    assert "too many" in repaired("5,20,30,1.25", "1." * 400).flagged[0].reason


def test_the_hollow_cylinder_scan(cli, reference_dir):
    scan = reference_dir.parent / "report/scan_hollow_cylinder.txt"
    assert cli("run", scan).exit_code == 2
    run, repair = cli("run", scan, "--repair"), cli("repair", scan, "-o", "deck")
    assert run.exit_code == repair.exit_code == 0
    assert cli("run", "deck").stdout == run.stdout
    queries = " ".join(card for card in Path("deck").read_text().splitlines() if card.startswith("C "))
    for doubtful in "4050", "6070", "TH30":
        assert doubtful in queries


def test_the_rosemount_scan(cli, reference_dir):
    scan = reference_dir.parent / "report/scan_rosemount.txt"
    result = cli("repair", scan, "--json")
    document = json.loads(result.stdout)
    assert result.exit_code == 1
    assert [card["line"] for card in document["undecided"]] == [43]
    assert "TH20" in " ".join(d["message"] for d in document["diagnostics"] if d["severity"] == "warning")
    assert cli("run", scan, "--repair").exit_code == 2
