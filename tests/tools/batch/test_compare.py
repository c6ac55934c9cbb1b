"""`mitaspy compare`."""

import json
import math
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


def test_folders_pass_only_if_one_was_compared_whole(cli, tmp_path):
    def batch(name, **decks):
        rows = [{"path": deck, "status": "complete", "folder": deck, "outputs": 3} for deck in decks]
        files = {f"{deck}/temperatures.csv": table for deck, table in decks.items()}
        write(tmp_path / name, {**files, "summary.json": json.dumps({"format": 1, "decks": rows})})
        return name

    old = batch("old", a=OURS, b=OURS)
    assert cli("compare", old, batch("fewer", a=OURS)).exit_code == 0
    assert cli("compare", old, batch("renamed", a=OURS, c=OURS)).exit_code == 1
    assert cli("compare", old, batch("renumbered", a=OURS, b=OURS.replace(",T", ",T1"))).exit_code == 1


def test_two_lone_lines_are_compared_in_every_cell(compare):
    line = "{:15.7E}" + " -0.1234567E+02" * 8 + "\n"
    status, found = compare(line.format(27.5), line.format(27.25))
    assert (status, found["values"], found["largest"]["size"]) == (1, 9, 0.25)
    assert compare(line.format(27.5), line.format(27.5))[0] == 0


@pytest.mark.parametrize(
    ("old", "status"),
    [("50.004 50000.004", 0), ("50.02 50000.0", 1), ("50.0 50000.9", 0), ("50.0 50005.0", 1)],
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


def history(times, heading="time,T1,T2", shift=0.0):
    """T1 = 100 exp(−t/5) and T2 = 20 + t."""
    return "\n".join([heading, *(f"{t!r},{100 * math.exp(-t / 5) + shift!r},{20.0 + t!r}" for t in times)])


EVEN = [0.0, 2.0, 4.0, 6.0, 8.0, 10.0]
LATE = [0.0, 2.05, 4.05, 6.05, 8.05, 10.0]


@pytest.mark.parametrize(
    ("other", "verdict", "left_out"),
    [
        (history(EVEN, "time,T1 (degC),T2", 30), "differs", []),
        (history(EVEN, "time,Tip,T2", 30), "inconclusive", [(["Tip"], []), (["T1"], [])]),
        (history(LATE), "inconclusive", [([], LATE[1:5]), ([], EVEN[1:5])]),
        (history(EVEN[:3]), "agrees", [([], EVEN[3:])]),
        (history(EVEN[::-1]), "agrees", []),
        ("T2,time\n20,0\n22,2\n24,4\n", "agrees", [(["T1"], EVEN[3:])]),
        ("T2,time\n20,0\n22,2\n23,3\n", "inconclusive", [([], [3]), (["T1"], EVEN[2:])]),
        ("T2,time\n20,0\n22,120\n", "nothing in common", [([], [120]), (["T1"], EVEN[1:])]),
        ("time,T2,Remarks\n0,20,ok\n2,,lost\n4,24,ok\n", "agrees", [(["T1"], EVEN[3:])]),
        ("time,T1,T2\n0,<130.0,20\n2,<90.0,22\n", "inconclusive", [(["T1"], []), (["T1"], EVEN[2:])]),
        ("time,T2,Tip\n0,20,~130\n2,22,~90\n", "inconclusive", [(["Tip"], []), (["T1"], EVEN[2:])]),
        ("time,T2,t\n0,20,130\n2,22,90\n", "inconclusive", [(["t"], []), (["T1"], EVEN[2:])]),
        (",time,T2,minutes\n0,0,20,0\n1,2,22,.03\n2,4,24,.07\n", "agrees", [(["T1"], EVEN[3:])]),
        ("time,T2\n0,20\n2,52\n2,22\n4,24\n", "differs", [(["T1"], EVEN[3:])]),
        ("Node,Temperature\n1,13.5335\n2,30.0\n", "agrees", [([], [1, 2, 3, 4, 5])]),
    ],
)
def test_what_was_not_compared_is_named_and_is_no_pass(compare, other, verdict, left_out):
    status, found = compare(other, history(EVEN))
    assert (found["verdict"], status) == (verdict, verdict != "agrees")
    assert [(each["columns"], each["times"]) for each in found["left_out"]] == left_out


def test_times_in_two_units(compare):
    assert compare(history(EVEN, "time (min),T1,T2"), "t [s],T2\n0,20\n120,22\n")[1]["rows"] == 2


def test_equal_numbers_on_two_scales_are_no_pass(compare):
    status, found = compare(history(EVEN, "time,T1 (°C),T2"), history(EVEN, "time,T1 [degF],T2 (K)"))
    assert (status, found["verdict"]) == (1, "inconclusive")
    assert found["remarks"][0].startswith("T1 is in C in one and in F in the other")


@pytest.mark.parametrize(
    "row", ["2.0000000000000004,67.03", "2,67.03000000000002", "2,67.02999877929688", "2,67.03"]
)
def test_long_digits_that_carry_no_precision(compare, row):
    """100 exp(−0.4) is 67.0320. The third row is 67.03 in single precision."""
    assert compare(history(EVEN), f"t,T1\n0,100\n{row}\n4,44.93\n")[0] == 0
    assert compare(history(EVEN), f"t,T1\n0,100\n{row}\n4,44.96\n")[0] == 1


def test_interpolation(compare):
    fine = history([n / 10 for n in range(101)])  # a chord is at most h²/8 · 100/25 = 0.005 above the curve
    for a, b in (fine, history(LATE)), (history(LATE), fine):
        status, found = compare(a, b, "--interpolate", "--tolerance", "0.005")
        assert (status, found["rows"], found["left_out"]) == (0, 6, [])
        assert found["largest"]["size"] == pytest.approx(0.005 * math.exp(-2.05 / 5), rel=0.01)
    assert compare(fine, history(LATE), "--interpolate")[1]["verdict"] == "inconclusive"
    assert compare(history(LATE, shift=30), history(EVEN), "--interpolate")[1]["verdict"] == "differs"
    beyond = compare(fine, history([3.05, 5.05, 12.0]), "--interpolate", "--tolerance", "0.005")[1]
    assert (beyond["verdict"], beyond["left_out"][1]["times"]) == ("inconclusive", [12.0])


@pytest.mark.parametrize(
    ("old", "status"),
    [
        ("-0.2771478E+02 -0.3600931E+05", 0),
        ("-0.2773478E+02 -0.3600931E+05", 1),
        ("-0.2771478E+02 -0.3601931E+05", 1),
    ],
)
def test_single_precision(compare, old, status):
    assert compare("-0.2771578E+02 -0.3600995E+05\n", f"{old}\n")[0] == status


def test_a_column_that_has_lost_its_zeros_is_not_taken_for_coarse(compare):
    assert (
        compare("time,T1,T9\n0.0,1.125,20.4\n1.0,2.125,20.4\n", "t,T1,T9\n0,1.125,20\n1,2.125,20\n")[0] == 1
    )


def steady_listing(*prints):
    return "".join(f" TIME= 0.00000E+00\n LOOPCT= {count}\n T  1 = {value:.4f}\n" for count, value in prints)


@pytest.mark.parametrize("ours", [(100, 20, 20, 20, 20, 30, 30, 30), (100, 20, 20, 30), (20, 30)])
@pytest.mark.parametrize(("first", "status"), [(20.0001, 0), (25.0, 1)])
def test_each_steady_solution_is_judged_by_its_last_print(compare, ours, first, status):
    old = steady_listing((0, 100), (5, 21), (9, first), (9, first), (0, first), (5, 29), (8, 30), (8, 30))
    found = compare("time,T1\n" + "".join(f"0.0,{value:.1f}\n" for value in ours), old)
    assert (found[0], found[1]["values"]) == (status, 2)


@pytest.mark.parametrize("name", ["rosemount.dat", "camera.dat"])
def test_a_deck_in_place_of_a_table_is_named_as_a_deck(cli, decks, name):
    ran = cli("compare", decks / name, decks / name)
    assert ran.exit_code and "this is a deck" in ran.stderr
