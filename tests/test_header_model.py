"""A HEADER deck as an object and in a report: its labels, saved values, heat flows and balance."""

import csv
import json
import os
import random
from pathlib import Path

import numpy as np
import pytest

import mitaspy

DECK = """\
HEADER OPTIONS
TITLE TWO BOXES
HEADER REGISTER DATA
      AREA = 2.     $ OF THE STRAP
      INT:BOLTS = 4, TWICE = MAX(AREA, 1.)*2.
HEADER CONTROL DATA, GLOBAL
      TIMEND = 1., OUTPUT = .5, DTIMEI = .01
      ABSZRO = -273.15
HEADER NODE DATA, BOX
      1, 20., 2., 2, 20., 2.       $ LID
      GEN 11, 4, 2, 20., 1.
      -9, 0., 0.
HEADER NODE DATA, FIN, 2., KTC
C     THE FIN
      1, 293.15, 3.
HEADER CONDUCTOR DATA, BOX
      1, 1, 9, AREA*3.             $ STRAP
      GEN 11, 4, 1, 11, 2, FIN.1, 0, 3.
      FAC 0.5*BOLTS
      CAL 2, 2, FIN.1, 1., 2., 3., 4.
      3, 1, 2, 1.
HEADER SOURCE DATA, BOX
      1, 5., 2, 6.
HEADER USER DATA, BOX
      1 = 7, 2 = 1.5
      GEN 5, 3, 1, 1., 1.
HEADER ARRAY DATA, BOX
C     STEEL:
      4 = 0., 1., 5 = SPACE, 2
          ALLSAME, 3, 7.
HEADER OPERATIONS
BUILD ALL
      CALL TRANSIENT
HEADER OUTPUT CALLS, BOX
      CALL TPRINT('BOX')
END OF DATA
"""


@pytest.mark.parametrize(
    ("values", "old", "new"),
    [
        ({"AREA": 2.5}, "AREA = 2.     $", "AREA = 2.5    $"),
        ({"BOLTS": 6, "twice": 1}, "4, TWICE = MAX(AREA, 1.)*2.", "6, TWICE = 1.0"),
        ({"OUTPUT": 0.25}, "OUTPUT = .5", "OUTPUT = 0.25"),
        ({"NLOOPS": 9}, "      TIMEND", "      NLOOPS = 9\n      TIMEND"),
        ({"BOX.T2": 30, "BOX.C1": 4}, "2., 2, 20., 2.       $", "4.0, 2, 30.0, 2.     $"),
        ({"FIN.T1": 0, "FIN.C1": 5}, "1, 293.15, 3.", "1, 273.15, 2.5"),
        ({"BOX.G1": 1}, "AREA*3.", "1.0    "),
        ({"BOX.G3": 5}, "3, 1, 2, 1.\n", "3, 1, 2, 2.5\n"),
        ({"BOX.G2": 5}, "CAL 2, 2, FIN.1, 1., 2., 3., 4.", "    2, 2, FIN.1, 2.5"),
        (
            {"BOX.G12": 5},
            "GEN 11, 4, 1, 11, 2, FIN.1, 0, 3.",
            "    11, 11, FIN.1, 3.\n          12, 13, FIN.1, 5.0\n      GEN 13, 2, 1, 15, 2, FIN.1, 0, 3.",
        ),
        ({"BOX.C17": 9}, "GEN 11, 4, 2, 20., 1.", "GEN 11, 3, 2, 20., 1.\n          17, 20., 9.0"),
        ({"BOX.Q2": 1, "BOX.Q11": 2}, "      1, 5., 2, 6.", "      11, 2.0\n      1, 5., 2, 1.0"),
        ({"FIN.Q1": 2}, "HEADER REGISTER", "HEADER SOURCE DATA, FIN\n      1, 2.0\nHEADER REGISTER"),
        ({"BOX.K1": 8, "BOX.XK2": 3}, "1 = 7, 2 = 1.5", "1 = 8, 2 = 3.0"),
        ({"BOX.XK6": 9}, "1, 1., 1.\n", "1, 1., 1.\n      6 = 9.0\n"),
        ({"BOX.A4+2": 2, "BOX.A5+2": 3}, "0., 1., 5 = SPACE, 2", "0., 2.0, 5 = SPACE, 1, 3.0"),
        ({"BOX.A5+5": 1}, "ALLSAME, 3, 7.", "ALLSAME, 2, 7., 1.0"),
    ],
)
def test_only_the_value_changes(tmp_path, values, old, new):
    mitaspy.loads(DECK).replace(values).save(tmp_path / "saved.inp")
    assert DECK.count(old) == 1 and (tmp_path / "saved.inp").read_text() == DECK.replace(old, new)


def real_decks():
    folder = os.environ.get("MITASPY_HEADER_DIR")
    return sorted(Path(folder).glob("*/*.[iI][nN][pP]")) if folder else []


@pytest.mark.parametrize("path", real_decks(), ids=lambda path: path.parent.name)
def test_a_real_deck_is_saved_as_it_was_and_with_new_values(tmp_path, path):
    model, chance = mitaspy.load(path), random.Random(1)
    model.save(tmp_path / path.name)
    assert all(each.read_bytes() == (path.parent / each.name).read_bytes() for each in tmp_path.iterdir())
    nodes = [name for name in chance.sample(list(model.nodes), 4) if model.node(name).capacitance]
    values = {name.replace(".", f".{letter}"): 1.5 for name in nodes for letter in "TCQ"}
    model.replace(values, TIMEND=7).save(tmp_path / "new.inp")
    again = mitaspy.load(tmp_path / "new.inp")
    assert {again.node(name)[2:5] for name in nodes} == {(1.5, 1.5, 1.5)} and again.constants["TIMEND"] == 7


def test_a_model_shows_what_its_cards_give():
    model = mitaspy.loads(DECK).replace({"AREA": 3})
    assert model.conductor("box.1") == ("BOX.1", "linear", ("BOX.1", "BOX.9"), 9, "STRAP")
    assert model.constants == {
        "TIMEND": 1,
        "OUTPUT": 0.5,
        "DTIMEI": 0.01,
        "ABSZRO": -273.15,
        "AREA": 3,
        "BOLTS": 4,
        "TWICE": 6,
        "BOX.K1": 7,
        "BOX.XK2": 1.5,
        "BOX.XK5": 1,
        "BOX.XK6": 2,
        "BOX.XK7": 3,
    }
    labels = {"BOX.T2": "LID", "FIN.T1": "THE FIN", "BOX.A4": "STEEL", "AREA": "OF THE STRAP"}
    assert labels.items() <= model.labels.items()


def test_a_generated_comment_labels_only_its_own_joint():
    cards = """C Bolt[BOX][2]::4A1
      21, 1, FIN.1, 1.
      22, 2, FIN.1, 1.
      23, 11, 13, 1.
      24, 11, FIN.1, 1.
HEADER SOURCE"""
    model = mitaspy.loads("C generated with Thermal Desktop\n" + DECK.replace("HEADER SOURCE", cards))
    assert [model.conductor(n).label for n in (21, 22, 23, 24)] == ["Bolt", "Bolt", "", ""]


def account(cli, text, kind):
    Path("deck.inp").write_text(text)
    return json.loads(cli("report", "deck.inp", "--json").stdout)["heat"][kind]


def test_a_held_node_gives_heat_as_a_boundary_does(cli):
    text = DECK.replace(
        "      CALL TRANS", "      CALL HTRNOD('BOX', 1)\n      CALL STEADY\n      CALL TRANS"
    )
    for kind in "steady", "transient":  # 6 × 20 goes to the wall, and node 2's source gives 6 of that
        heat = account(cli, text, kind)
        assert {row["node"]: row["heat"] for row in heat["boundaries"]} == pytest.approx(
            {"BOX.1": 114, "BOX.9": -120}
        )
        assert heat["balance"]["share"] < 1e-9


def test_a_conductor_that_build_leaves_out_carries_nothing(cli):
    heat = account(cli, DECK.replace("BUILD ALL", "BUILD M, BOX"), "transient")
    assert [row["submodels"] for row in heat["submodels"]] == [0, 0]
    cli("run", "deck.inp", "--flows", "flows.csv")
    heading, *rows = csv.reader(Path("flows.csv").read_text().splitlines())
    result = mitaspy.load("deck.inp").run()
    flows = np.column_stack([result.times, *map(result.heat_flow, heading[1:])])
    np.testing.assert_allclose(np.array(rows, float), flows, atol=1e-9)
    assert result.heat_flow("BOX.1")[0] == 120 and not result.heat_flow("BOX.2").any()
