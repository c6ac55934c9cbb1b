"""What a batch finds around a deck: listings, old results, and the files that the deck opens."""

import pytest
from archives import cooling, summary, write

from mitaspy.tools.batch.archive import LISTING, why_not_a_deck

BANNER = "(C) COPYRIGHT 1990 A VENDOR SINDA/G VERSION-1.80"
CARDS = "".join(f" {card}\n" for card in cooling().splitlines())
ECHO = f" {BANNER}\n" + CARDS.replace(" END\n", f" END\n1{BANNER}\n  TITLE\n\n")
PRINTS = " TIME= 0.00000E+00\n T      1 =  100.0000\n TIME= 1.00000E+00\n T      1 =   {:.4f}\n"
WRITER = cooling(
    execution="M OPEN(8,FILE='t.out'); CNBACK; M WRITE(8,'(5H MAX=,F8.2)') 2.*T1",
    output="TPRINT; M WRITE(8,'(2F8.2)') TIMEN, T1",
)
WRITTEN = "    0.00  100.00\n    1.00 {:7.2f}\n MAX={:8.2f}\n"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (ECHO, LISTING),
        (ECHO.replace("\n1", "\n\f"), LISTING),
        (f" {BANNER}\n{CARDS}\n     *** PREPROCESS DONE ***\n", LISTING),
        (f"C {BANNER}\nC *** NOTE: A COMMENT\n{cooling()}", ""),
        (f" {BANNER}\n{cooling()}", ""),
        (cooling().replace("LPCS\n", "LPCS\n       BCD 9SINDA VERSION 2\n1,5.,1. $ SINDA VERSION\n"), ""),
    ],
)
def test_a_preprocessors_listing_is_no_deck(tmp_path, text, reason):
    assert why_not_a_deck(write(tmp_path, {"file": text}) / "file") == reason


def test_old_results_are_found_and_all_are_compared(cli, tmp_path):
    cases = {
        "listing": {"input/a.lis": ECHO, "output/a.lis": ECHO, "output/a.out": PRINTS.format(50)},
        "within": {"input/Results/A.OUT": PRINTS.format(51)},
        "both": {"output/a.out": PRINTS.format(50), "output/T.OUT": WRITTEN.format(50, 100)},
        "table": {"output/a.out": PRINTS.format(50), "output/t.out": WRITTEN.format(51, 100)},
        "footer": {"input/t.out": WRITTEN.format(50, 101)},
        "echo": {"input/a.lis": ECHO},
        "other case": {"run2/a.sin": cooling(102), "run2/a.out": PRINTS.format(51)},
    }
    for case, files in cases.items():
        write(tmp_path / "in" / case, {"input/a.sin": WRITER, **files})

    def verdicts():
        shown = cli("batch", "in", "--out", "out", "--compare", "-j", 1).stdout
        return {case: summary(tmp_path / "out")[f"{case}/input/a.sin"]["compare"] for case in cases}, shown

    expected = dict(zip(cases, ["agrees", "differs", "agrees", "differs", "differs", "", ""], strict=True))
    assert verdicts()[0] == expected
    write(tmp_path / "in/echo", {"output/a.out": PRINTS.format(50)})
    found, shown = verdicts()
    assert (found, "7 kept" in shown, "in ../output/t.out" in shown) == (
        expected | {"echo": "agrees"},
        True,
        True,
    )
    assert "compare agrees: 1" in cli("batch", "in/both/input", "--out", "one", "--compare").stdout


def test_a_batch_resumes_by_the_files_that_were_opened(cli, tmp_path):
    reading = "M READ(8,*,END=9) T1; F 9 CONTINUE; CNBACK"
    decks = {
        "unnamed": cooling(execution=f"M OPEN(8,STATUS='OLD'); {reading}"),
        "built": cooling(execution=f"M CHARACTER*9 S; M S='Q_'//'1'; M OPEN(8,FILE=S); {reading}"),
        "included": cooling(nodes="INCLUDE nodes.inc"),
        "quoting": cooling(execution="M PRINT *, 'fort.8'; CNBACK"),
    }
    write(tmp_path / "in", {**decks, "fort.8": "2."})

    def rerun(files):
        records = {name: tmp_path / "out" / name / "result.json" for name in decks}
        before = {name: path.exists() and path.read_bytes() for name, path in records.items()}
        cli("batch", write(tmp_path / "in", files), "--out", "out", "-j", 1)
        return [name for name, path in records.items() if path.read_bytes() != before[name]]

    assert (rerun({}), rerun({})) == (list(decks), [])
    assert rerun({"fort.8": "4.", "q_1": "6."}) == ["unnamed", "built"]
    for start in 8, 10:
        assert rerun({"nodes.inc": f"       1,{start}.,1.\n       -9,0.,0.\n"}) == ["included"]
    ends = [(tmp_path / "out" / name / "output.txt").read_text().split()[-1] for name in decks]
    assert ends == ["2.00", "3.00", "5.00", "50.00"]


def test_a_batch_spares_the_users_files(cli, tmp_path):
    write(tmp_path, {"in/a": WRITER, "mine/summary.csv": "my,own\n"})
    assert cli("batch", "in", "--out", "mine").exit_code == 2
    assert (tmp_path / "mine/summary.csv").read_text() == "my,own\n"
    cli("batch", "in", "--out", "out")
    write(tmp_path, {"out/a/files/notes.txt": "mine"})
    for value in 2, 3:
        assert cli("batch", "in", "--out", "out", "--set", f"G1={value}").exit_code == 0
    assert (tmp_path / "out/a/files/notes.txt").read_text() == "mine"
