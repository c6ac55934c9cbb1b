"""`mitaspy compare`."""

import json
from pathlib import Path

import pytest
from archives import cooling, write

TABLE_6 = Path(__file__).parents[2] / "data/table6.csv"
OURS = "time,T1,T2,T3\n0.0,10.0,20.0,30.0\n2.65,11.0,21.0,-131.0\n5.3,12.0,22.0,32.0\n"
LISTING = """\
       BCD 3CONSTANTS DATA
M     T2 = 99.
 TIME= 0.00000E+00, DTIMEU= 0.00000E+00, CSGMIN(      0)= 0.00000E+00
 T      3 =   30.0000 T      1 =   10.0000
 T      2 =   20.0000
 TIME= 2.65002E+00, DTIMEU= 1.00000E-02, CSGMIN(      1)= 1.00000E+00
 T      3 =-131.0000 T      1 =   11.0000
1   SINDA/G    TEST 7 = 5     PAGE    2

 T      2 =   {}
"""


@pytest.fixture
def compare(cli, tmp_path):
    def run(a, b, *options):
        write(tmp_path, {"a": a, "b": b})
        result = cli("compare", "a", "b", "--json", *options)
        return result.exit_code, json.loads(result.stdout)

    return run


def test_a_listing_with_a_page_heading_and_drifting_times(compare):
    status, found = compare(OURS, LISTING.format("21.0050"))
    assert (status, found["values"], found["largest"]["size"]) == (0, 6, pytest.approx(0.005))
    status, found = compare(LISTING.format("21.2500"), OURS)
    assert (status, found["largest"]["column"], found["largest"]["row"]) == (1, "T2", "time 2.65002")
    assert compare(OURS, LISTING.format("21.2500"), "--tolerance", "0.25")[0] == 0


def test_stars_are_a_difference(compare):
    status, found = compare(OURS, LISTING.format("********"), "--tolerance", "1e9")
    assert (status, found["largest"]["b"]) == (1, None)


@pytest.mark.parametrize(
    "table",
    [
        "A title\n\n  TIME   A   B   C\n  0.00 10.0 20.0  30.0\n\f page 2\n  2.65 11.0 21.0-131.0\n",
        "\ufefft;node 1;node 3\r\n0;10;30\r\n2,65;11;-131\r\n",
        "0\t1.0D1\t20\t30\n2.65\t11\t21\t-131\n".encode("utf-16"),
    ],
)
def test_plain_tables(compare, table):
    status, found = compare(OURS, table)
    assert (status, found["rows"], found["largest"]["size"]) == (0, 2, 0)


def test_full_precision_allows_only_round_off(compare):
    assert compare(OURS, OURS.replace("21.0", "21.0000000000001"))[0] == 0
    assert compare(OURS, OURS.replace("21.0", "21.001"))[0] == 1


@pytest.mark.parametrize(
    "other", ["time,T4,T5,T6\n0.0,10.0,20.0,30.0\n", "time,T1\n1.0,10.0\n", "0 10\n2.65 11\n"]
)
def test_nothing_in_common(compare, other):
    status, found = compare(OURS, other)
    assert (status, found["verdict"]) == (1, "nothing in common")


@pytest.mark.parametrize("other", ["only words\n", "0 1 2 3\n1 2 3\n2 3 4 5\n", "0 1 2 3\n1 2 O.5 3\n", ""])
def test_no_table(compare, other):
    status, found = compare(OURS, other)
    assert (status, found["diagnostics"][0]["code"]) == (2, "bad-table")


def test_the_misprints_of_table_6(cli, decks):
    cli("run", decks / "rosemount.dat", "--csv", "ours.csv")
    result = cli("compare", "ours.csv", TABLE_6)
    assert result.exit_code == 1
    assert "TH30/theta3 at ATIM 20" in result.stdout and "2 of 102 values" in result.stdout
    assert cli("compare", TABLE_6, "ours.csv", "--tolerance", "0.001").exit_code == 0


def test_batch_folders(cli, tmp_path):
    write(tmp_path / "in", {"same": cooling(), "changed": cooling(), "broken": cooling(), "gone": cooling()})
    cli("batch", "in", "--out", "old", "-j", 1)
    write(tmp_path / "in", {"changed": cooling(104), "broken": cooling(conductors="1,1,8,1.")})
    (tmp_path / "in/gone").unlink()
    cli("batch", "in", "--out", "new", "-j", 1)
    result = cli("compare", "old", "new", "--json")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["largest"]["size"], found["largest"]["column"]) == (1, 4, "changed, T1")
    verdicts = {deck["path"]: deck["verdict"] for deck in found["decks"]}
    assert verdicts == {
        "broken": "differs",
        "changed": "differs",
        "gone": "nothing in common",
        "same": "agrees",
    }
    assert cli("compare", "old", "in").exit_code == 2


def test_real_listings(cli, reference_dir):
    cli("run", reference_dir / "satellite/deck.sin", "--csv", "ours.csv")
    for name in "listing_start.txt", "temperatures.csv":
        assert (
            cli("compare", "ours.csv", reference_dir / "satellite" / name, "--tolerance", ".25").exit_code
            == 0
        )


@pytest.mark.parametrize("other", ["time,T1\n0.0,10.0\n1.5,99.0\n", "time,T1\n0.0,10.0\n"])
def test_starting_values_alone_prove_nothing(compare, other):
    assert compare(OURS, other)[1]["verdict"] == "nothing in common"


def test_each_cell_has_its_own_last_digit(compare):
    ours = "time,T1\n0.0,120400.0\n1.0,0.5\n"
    assert compare(ours, "t,T1\n0,1.20E+05\n1,5.00E-01\n")[0] == 0
    assert compare(ours, "t,T1\n0,1.20E+05\n1,9.00E-01\n")[0] == 1
    assert compare(ours, "t,T1\n0,1.20E+05\n1,0.9\n")[0] == 1


def test_empty_columns_are_dropped(compare):
    status, found = compare(OURS, "t,a,,b,c,\n0,10,,20,30,\n2.65,11,,21,-131,\n")
    assert (status, found["values"]) == (0, 6)


def test_a_damaged_first_row_is_no_heading(compare):
    assert compare(OURS, "t,T3,T2,T1\n0.0,1O.0,20.0,30.0\n2.65,11,21,-131\n")[0] == 2


def test_folders_differ_by_a_shorter_or_damaged_run(cli, tmp_path):
    write(tmp_path / "in", {"a": cooling(), "b": cooling()})
    cli("batch", "in", "--out", "old", "-j", 1)
    cli("batch", "in", "--out", "new", "-j", 1, "--set", "TIMEND=2")
    (tmp_path / "new/b/temperatures.csv").unlink()
    found = json.loads(cli("compare", "old", "new", "--json").stdout)
    assert [deck["verdict"] for deck in found["decks"]] == ["differs", "differs"]


def test_two_lone_lines_are_compared_in_every_cell(compare):
    line = "{:15.7E}" + " -0.1234567E+02" * 8 + "\n"
    status, found = compare(line.format(27.5), line.format(27.25))
    assert (status, found["values"], found["largest"]["size"]) == (1, 9, 0.25)
    assert compare(line.format(27.5), line.format(27.5))[0] == 0


@pytest.mark.parametrize(
    ("old", "status"), [("50.004 50000.004", 0), ("50.02 50000.0", 1), ("50.0 50001.0", 1)]
)
def test_a_batch_compares_an_old_line_of_temperatures_and_heat_flows(cli, tmp_path, old, status):
    deck = cooling(execution="CNBACK; M OPEN(8,FILE='sum.out'); M WRITE(8,*) T1, 1000.*T1")
    write(tmp_path / "archive", {"deck": deck, "sum.out": old + "\n"})
    done = cli("batch", "archive", "--out", "out", "--compare")
    assert (done.exit_code, "no old results" in done.stdout) == (status, False)


def test_one_decks_folder_stands_for_its_temperatures(cli, tmp_path):
    write(tmp_path / "archive", {"a": cooling(100), "b": cooling(60)})
    cli("batch", "archive", "--out", "out")
    assert "largest difference is 40, in T1" in cli("compare", "out/a", "out/b").stdout
