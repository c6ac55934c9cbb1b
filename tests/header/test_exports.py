"""Thermal Desktop's files: what they mean, and what is said when one is damaged or missing."""

import json
import struct

import numpy as np
import pytest
from exports import AREAS, AVERAGES, DECK, SIGMA, export, files
from scipy.integrate import solve_ivp

import mitaspy

BINARIES = ["view.k_in", "sun.hra_bin"]


def refusal(deck):
    with pytest.raises(mitaspy.DeckError) as caught:
        mitaspy.load(deck)
    return next(each for each in caught.value.diagnostics if each.severity == "error")


@pytest.mark.parametrize(("solver", "within"), [("legacy", 0.02), ("accurate", 0.002)])
def test_the_plates_rest_at_the_average_loads_and_then_follow_the_orbit(tmp_path, solver, within):
    result = mitaspy.load(export(tmp_path)).run(solver)
    rest = (np.array(AVERAGES) / SIGMA / AREAS) ** 0.25

    def rate(time, t):
        return (np.interp(time % 20, (0, 10, 20), (100, 300, 100)) - SIGMA * AREAS[0] * t**4) / 40

    exact = solve_ivp(rate, (0, 40), rest[:1], t_eval=range(0, 41, 10), rtol=1e-10, max_step=0.5).y[0]
    assert result.temperature("PLATE.1")[2:] == pytest.approx(exact, abs=within)
    assert result.temperature("PLATE.2")[1:] == pytest.approx(rest[1], abs=1e-4)
    assert [each.code for each in result.diagnostics] == ["skipped-call"]


def test_files_are_found_in_any_case_and_conductors_may_be_cards(tmp_path):
    cards = b"HEADER CONDUCTOR DATA, VIEW\r\n -1, PLATE.1, SPACE.1, 0.5\r\n -2, PLATE.2, SPACE.1, 0.25"
    other = export(
        tmp_path / "a", {"case.inp": DECK.replace("view.k_in", "view.k").encode(), "VIEW.K": cards}
    )
    (other.parent / "sun.hra_bin").rename(other.parent / "SUN.HRA_BIN")
    one, two = (mitaspy.load(deck).run().temperature("PLATE.1") for deck in (export(tmp_path / "b"), other))
    assert one.tolist() == two.tolist()


@pytest.mark.parametrize("name", BINARIES)
def test_a_cut_file_is_refused_by_name(tmp_path, name):
    """A .k_in file has no count of conductors, so a cut between two of them cannot be told from its end."""
    whole = files()[name]
    for size in set(range(len(whole))) - ({len(whole) - 20, len(whole) - 40} if "k_in" in name else set()):
        found = refusal(export(tmp_path, {name: whole[:size]}))
        assert found.code == "bad-binary" and name in found.message and name in found.span.card


@pytest.mark.parametrize(
    ("name", "at", "value", "words"),
    [
        ("view.k_in", 0, 2, "only known form"),
        ("view.k_in", 36, 2**31 - 1, "promises"),
        ("view.k_in", 40, -1, "count of submodels is -1"),
        ("view.k_in", 80, 7, "PLATE.7"),
        ("view.k_in", -16, 3, "record 2 joins a node"),
        ("view.k_in", -4, -1, "no finite value"),
        ("sun.hra_bin", 4, 2**31 - 1, "ends at byte"),
        ("sun.hra_bin", 4, 5, "goes on after"),
        ("sun.hra_bin", -4, -1, "not a finite number"),
    ],
)
def test_a_damaged_word_is_named(tmp_path, name, at, value, words):
    data = bytearray(files()[name])
    struct.pack_into("<i", data, at, value)
    assert words in refusal(export(tmp_path, {name: data})).message


@pytest.mark.parametrize("name", ["case.cc", *BINARIES])
def test_a_missing_file_is_named_at_its_card(tmp_path, name):
    deck = export(tmp_path)
    (tmp_path / name).unlink()
    found = refusal(deck)
    assert name in found.message and name in found.span.card


def test_the_user_files_go_to_the_results_folder(cli, tmp_path):
    logic = """\
      CALL USRFIL(NUNIT, 'second.txt', 'UNKNOWN')
      WRITE (NUSER1, '(A)') 'FIRST'
      WRITE (NUNIT, '(A)') 'SECOND'
"""
    text = DECK.replace("TITLE", "    USER1 = C:\\work\\first.txt\nTITLE").replace("BUILD ALL\n", logic)
    assert cli("run", export(tmp_path / "a", {"case.inp": text.encode()}), "--out", "b").exit_code == 0
    assert [(tmp_path / "b" / f"{each}.txt").read_text() for each in ("first", "second")] == [
        "FIRST\n",
        "SECOND\n",
    ]


@pytest.mark.parametrize("name", ["case.cc", *BINARIES])
def test_every_file_is_an_input(cli, tmp_path, name):
    deck = export(tmp_path / "a")
    assert cli("run", deck, "--csv", deck.parent / name).exit_code == 2
    assert (deck.parent / name).read_bytes() == files()[name]


def test_a_batch_runs_the_deck_alone_and_again_when_its_loads_change(cli, tmp_path):
    def statuses():
        done = cli("batch", "a", "--out", "b", "--jobs", 1, "--json")
        return [each["status"] for each in json.loads(done.stdout)["decks"]]

    export(tmp_path / "a")
    assert statuses() == ["complete"]
    export(tmp_path / "a", {"sun.hra_bin": files()["sun.hra_bin"][:-1]})
    assert statuses() == ["refused"]


def test_surfaces_that_see_themselves_draw_one_warning(tmp_path):
    more = b"".join(struct.pack("<iiid", -9 - at, 0, 0, 0.1) for at in range(30))
    model = mitaspy.load(export(tmp_path, {"view.k_in": files()["view.k_in"] + more}))
    assert [each.repeats for each in model.diagnostics if each.code == "idle-conductor"] == [29]
