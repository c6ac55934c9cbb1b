"""`mitaspy batch` on archives that hold all sorts."""

import hashlib
import json
import os
import shutil

import pytest
from archives import contents, cooling, summary, write

import mitaspy
from mitaspy.output.cells import csv_row
from mitaspy.tools.batch import jobs

LISTING = """\
 TIME= 0.00000E+00, DTIMEU= 0.00000E+00
 T      1 =  100.0000 T      9 =    0.0000
 TIME= 1.00002E+00, DTIMEU= 1.00000E+00
 T      1 =   {} T      9 =    0.0000
"""
READER = cooling(execution="M OPEN(8,FILE='start.txt',STATUS='OLD'); M READ(8,*) T1; CNBACK")


@pytest.fixture
def archive(tmp_path):
    files = {
        "a/deck": cooling(100),
        "b/deck": cooling(60).encode("cp037"),
        "b/deck.dat": cooling(20, execution="M OPEN(8,FILE='own.txt'); M WRITE(8,*) 7; CNBACK"),
        "summary.csv": cooling(8).replace("LPCS\n", "LPCS\n       BCD 9=1+1\n"),
        "bad.sin": cooling(conductors="1,1,8,1."),
        "faulty.sin": cooling(variables_1="M X=1/T9"),
        "a/deck.lis": cooling(100) + LISTING.format("50.0004"),
        "numbered.lis": "".join(f"{n:5} {card}\n" for n, card in enumerate(cooling().split("\n"), 1)),
        "notes.txt": "The deck starts with\n BCD 3EXECUTION\n",
        "picture.png": bytes(range(256)),
    }
    write(tmp_path / "archive", files)
    if os.name == "posix":
        os.mkfifo(tmp_path / "archive/pipe")
        (tmp_path / "archive/loop").symlink_to(".")
    return tmp_path / "archive"


def test_an_archive(cli, archive, tmp_path):
    before = contents(archive / "a"), sorted(os.listdir(archive))
    result = cli("batch", archive, "--out", "out", "--list-skipped")
    out = tmp_path / "out"
    rows = summary(out)
    assert result.exit_code == 1
    assert {path: (row["status"], row["cause"]) for path, row in rows.items()} == {
        "a/deck": ("complete", ""),
        "b/deck": ("complete", ""),
        "b/deck.dat": ("complete", ""),
        "bad.sin": ("refused", "unknown-node"),
        "faulty.sin": ("failed", "logic-fault"),
        "summary.csv": ("complete", ""),
    }
    for path, end in (
        ("a/deck", "50.00"),
        ("b/deck", "30.00"),
        ("b/deck.dat", "10.00"),
        ("summary.csv", "4.00"),
    ):
        assert (out / rows[path]["folder"] / "output.txt").read_text().split()[-1] == end
    assert (out / "b/deck.dat/files/own.txt").read_text().split() == ["7"]
    assert "bad.sin:8:" in (out / "bad.sin/diagnostics.txt").read_text()
    assert (out / "faulty.sin/temperatures.csv.partial").read_text().count("\n") == 2
    row = rows["a/deck"]
    assert row["sha256"] == hashlib.sha256(cooling(100).encode()).hexdigest()
    assert (row["nodes"], row["solver"], row["version"]) == ("2", "legacy", mitaspy.__version__)
    assert rows["summary.csv"]["title"] == "'=1+1"
    assert [row["path"] for row in json.loads((out / "summary.json").read_text())["decks"]] == list(rows)
    for words in (
        "unknown-node: 1 deck",
        f"{6 if os.name == 'posix' else 4} other files skipped",
        "a/deck.lis,a listing",
        "numbered.lis,a listing",
    ):
        assert words in result.stdout
    assert before == (contents(archive / "a"), sorted(os.listdir(archive)))


def test_results_depend_on_neither_workers_nor_order(cli, archive, tmp_path):
    cli("batch", archive / "a", archive / "b", archive / "a/deck", "--out", "one", "-j", 1)
    cli("batch", archive / "b", archive / "a", "--out", "three", "-j", 3)
    one, three = (
        {k: v for k, v in contents(tmp_path / out).items() if "json" not in k} for out in ("one", "three")
    )
    assert one.pop("summary.csv") and three.pop("summary.csv")
    assert one == three and len(one) > 12
    assert cli("compare", "one", "three").exit_code == 0


def test_only_what_has_changed_is_run_again(cli, tmp_path, monkeypatch):
    write(tmp_path / "in", {"a": cooling(), "b": cooling(), "c": READER, "start.txt": "40."})

    def rerun(*options):
        records = {name: tmp_path / "out" / name / "result.json" for name in "abc"}
        before = {name: path.exists() and path.read_bytes() for name, path in records.items()}
        assert cli("batch", "in", "--out", "out", "-j", 1, *options).exit_code == 0
        return "".join(name for name, path in records.items() if path.read_bytes() != before[name])

    assert (rerun(), rerun()) == ("abc", "")
    write(tmp_path / "in", {"a": cooling(10), "start.txt": "80."})
    assert rerun() == "ac"
    assert (tmp_path / "out/c/output.txt").read_text().split()[-1] == "40.00"
    (tmp_path / "out/b/listing.txt").write_text("")
    assert rerun() == "b"
    assert rerun("--set", "G1=3") == "abc"
    assert (tmp_path / "out/b/output.txt").read_text().split()[-1] == "25.00"
    monkeypatch.setattr(jobs, "__version__", "99")
    assert rerun("--set", "G1=3") == "abc"


def test_repair_applies_to_all(cli, tmp_path):
    write(tmp_path / "in", {"scan": cooling().replace("TIMEND", "T1MEND")})
    assert cli("batch", "in", "--out", "out").exit_code == 1
    assert cli("batch", "in", "--out", "out", "--repair").exit_code == 0


def test_compare_with_the_old_listings(cli, tmp_path):
    files = {"a.dat": cooling(), "A.OUT": LISTING.format("50.0004"), "c.dat": cooling()}
    write(tmp_path / "in", {**files, "b.dat": cooling(), "b.dat.lis": LISTING.format("50.5000")})
    result = cli("batch", "in", "--out", "out", "--compare", "--json")
    decks = json.loads(result.stdout)["decks"]
    assert result.exit_code == 1
    assert [deck["compare"] for deck in decks] == ["agrees", "differs", None]
    assert decks[1]["compare_difference"] == pytest.approx(0.5)
    assert cli("batch", "in", "--out", "out", "--compare", "--tolerance", "0.6").exit_code == 0


def test_audit_applies_to_all(cli, tmp_path):
    write(
        tmp_path / "in", {"coarse": cooling(), "fine": cooling(constants="TIMEND=1., OUTPUT=1., DTIMEI=.001")}
    )
    assert cli("batch", "in", "--out", "out", "--audit").exit_code == 1
    rows = summary(tmp_path / "out")
    assert (rows["coarse"]["audit"], rows["fine"]["audit"]) == ("fail", "pass")
    assert float(rows["coarse"]["audit_error"]) == pytest.approx(50 - 36.7879, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["in", "--out", "in/out"], "never written to"),
        (["in", "--out", "."], "never written to"),
        (["nowhere", "--out", "out"], "no file or folder"),
        (["in/text", "--out", "out"], "found no deck"),
    ],
)
def test_refusals(cli, tmp_path, arguments, words):
    write(tmp_path / "in", {"deck": cooling(), "text": "words"})
    result = cli("batch", *arguments)
    assert result.exit_code == 2
    assert words in result.stderr
    assert sorted(os.listdir(tmp_path / "in")) == ["deck", "text"]


def test_a_run_shorter_than_its_listing_agrees_in_part(cli, tmp_path):
    longer = LISTING.format("50.0000") + " TIME= 2.00000E+00\n T  1 = 25.0000 T  9 = 0.0000\n"
    write(tmp_path / "in", {"a.dat": cooling(), "a.out": longer})
    assert cli("batch", "in", "--out", "out", "--compare", "-j", 1).exit_code == 1
    assert summary(tmp_path / "out")["a.dat"]["compare"] == "agrees in part"


def test_a_deck_that_becomes_a_folder(cli, tmp_path):
    write(tmp_path / "in", {"a": cooling()})
    cli("batch", "in", "--out", "out", "-j", 1)
    (tmp_path / "in/a").unlink()
    write(tmp_path / "in", {"a/output.txt": cooling()})
    assert cli("batch", "in", "--out", "out", "-j", 1).exit_code == 0
    assert os.listdir(tmp_path / "out/a") == ["output.txt"]


def test_names_that_are_not_utf8_stay_apart():
    assert csv_row(["caf\udce9", "caf\udce8"]) == "caf\\xe9,caf\\xe8\n"


def test_written_files_are_compared_with_their_old_copies(cli, tmp_path):
    deck = cooling(execution="M OPEN(8,FILE='t.out'); CNBACK", output="M WRITE(8,'(2F8.2)') TIMEN, T1")
    files = {"a/T.OUT": "0.00 100.00\n1.00 50.00\n", "b/t.out": "0.00 100.00\n1.00 51.00\n"}
    write(tmp_path / "in", {"a/deck": deck, "b/deck": deck, "c/deck": deck, **files})
    result = cli("batch", "in", "--out", "out", "--compare", "-j", 1)
    assert [row["compare"] for row in summary(tmp_path / "out").values()] == ["agrees", "differs", ""]
    assert "no old results to compare: 1" in result.stdout


def test_packed_files_are_named_as_such_and_a_scan_points_to_repair(cli, tmp_path):
    archive = write(tmp_path / "archive", {"scan": cooling(nodes="1.100.0.1.0; -9,0.,0.")})
    for form in "tar", "gztar", "zip":
        shutil.make_archive(archive / "old", form, write(tmp_path / "inner", {"deck": cooling()}))
    shown = cli("batch", archive, "--out", "out", "--list-skipped").stdout
    assert (shown.count("packed or compressed"), list(summary(tmp_path / "out"))) == (3, ["scan"])
    assert "try --repair" in shown


def test_a_line_of_an_included_file_is_not_taken_for_the_deck_s(cli, tmp_path):
    own = cooling(conductors="1,1,8,1.")
    (card,) = (line for line in own.splitlines() if "1,1,8" in line)
    files = {"sub/own": own, "sub/parts": own.replace(card, "*INCLUDE g.inc"), "sub/g.inc": f"C\n{card}\n"}
    cli("batch", write(tmp_path / "in", files), "--out", "out", "-j", 1)
    own_place, other_place = (row["message"].split(": ")[0] for row in summary(tmp_path / "out").values())
    assert own_place == "line 8"
    assert other_place.startswith("line 2 of ") and other_place.endswith("g.inc")
