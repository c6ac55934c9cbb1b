"""No command destroys a user's work, or passes one kind of file off as another."""

import csv

import pytest
from archives import cooling, write
from compatibility.surface import STORED

from mitaspy.output.cells import csv_row


def test_a_deck_spares_a_file_in_the_results_folder(cli, tmp_path):
    deck = cooling(execution="M OPEN(8,FILE='thesis.txt',STATUS='NEW'); M WRITE(8,*) 1; CNBACK")
    write(tmp_path, {"decks/a.dat": deck, "mine/thesis.txt": "years of work"})
    done = cli("run", "decks/a.dat", "--out", "mine")
    assert (done.exit_code, "not written by mitaspy" in done.stderr) == (1, True)
    assert (tmp_path / "mine/thesis.txt").read_text() == "years of work"


def test_build_keeps_a_copy_of_an_edited_deck_alone(cli, tmp_path):
    def build(*options):
        return cli("build", STORED / "body.toml", "-o", "a.dat", *options).stderr

    assert "copy" not in build() + build("--refine", 2)
    for copy in "a.dat.bak", "a.dat.bak2":
        edited = (tmp_path / "a.dat").read_text().replace("TIMEND=", "TIMEND=1")
        write(tmp_path, {"a.dat": edited})
        assert f"a copy is kept as {copy}" in build()
        assert (tmp_path / copy).read_text() == edited


def test_repair_keeps_a_copy_of_a_corrected_deck(cli, tmp_path):
    write(tmp_path, {"scan": cooling(), "a.dat": cooling(99)})
    assert "a.dat.bak" in cli("repair", "scan", "-o", "a.dat").stderr
    assert "bak" not in cli("repair", "scan", "-o", "a.dat").stderr
    assert (tmp_path / "a.dat.bak").read_text() == cooling(99)


def test_the_plot_of_a_failed_run_is_marked(cli, tmp_path):
    pytest.importorskip("matplotlib")
    write(tmp_path, {"a.dat": cooling(variables_1="M X=1/T9"), "a.png": "an earlier run's"})
    assert cli("run", "a.dat", "--plot", "a.png").exit_code == 1
    assert [path.name for path in tmp_path.glob("a.png*")] == ["a.png.partial"]


@pytest.mark.parametrize("command", [["run"], ["sweep", "--vary", "G1=1"], ["response", "--node", "1"]])
def test_csv_is_not_written_under_a_workbooks_name(cli, tmp_path, command):
    write(tmp_path, {"a.dat": cooling()})
    done = cli(*command, "a.dat", "--csv", "results.XLSX")
    assert (done.exit_code, "results.csv" in done.stderr, list(tmp_path.glob("results*"))) == (2, True, [])


@pytest.mark.parametrize("title", ["A;=3+3", 'A, B;"=3+3"', "A; @SUM(1)", "A\t=3+3"])
@pytest.mark.parametrize("separator", ",;\t")
def test_a_title_stays_text_wherever_a_line_is_split(title, separator):
    cells = next(csv.reader([csv_row(["deck", title, 1.5])], delimiter=separator))
    assert not [cell for cell in cells if cell.lstrip(' "').startswith(("=", "@"))]
