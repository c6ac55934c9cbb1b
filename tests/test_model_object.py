"""A deck as an object: its contents and labels, heat flows, tables, plots, pickles and wrong calls."""

# ruff: noqa: S301

import csv
import json
import math
import pickle
import sys

import numpy as np
import pytest

import mitaspy

DECK = """\
       BCD 3THERMAL LPCS
       BCD 9BOX <b>ONE</b>
       END
       BCD 3NODE DATA
C          NODE, INITIAL TEMPERATURE, CAPACITANCE. NODE 9 IS THE WALL.
           1, 100., 2.
C
C     ****************
C     *** BRACKETS ***
C     ****************
C
           2, 50., 1.
C          3, 50., 7.
           3, 50., 1.       $ LID <i>
                            $ AND ITS HINGE
       GEN 4, 2, 1, 50., 1.
C
           6, 50., -1.
           -9, 0., 0.
       END
       BCD 3CONDUCTOR DATA
           1, 1, 9, 4.      $ STRAP
           -2, 2, 9,
           1.E-9            $ RADIATOR
       SIV 3, 9, 3, A5, 2.
           4, 4, 9, 5, 9, 1.
           5, -9, 6, 3.
       END
       BCD 3CONSTANTS DATA
           TIMEND=1., OUTPUT=.5, DTIMEI=.01, TMPZRO=273., SIGMA=2.
           3=7              $ BOLTS
       END
       BCD 3ARRAY DATA
C          STEEL
           5, 0., 1.
           100., 2., END
       END
       BCD 3EXECUTION
           FWDBCK
       END
       BCD 3END OF DATA
"""


@pytest.fixture(scope="module")
def model():
    return mitaspy.loads(DECK)


@pytest.fixture(scope="module")
def result(model):
    return model.run("accurate")


def test_labels_come_from_remarks_and_comments(model):
    assert model.labels == {
        "T2": "BRACKETS",
        "T3": "LID <i>",
        "T4": "BRACKETS",
        "T5": "BRACKETS",
        "T9": "THE WALL",
        "G1": "STRAP",
        "G2": "RADIATOR",
        "A5": "STEEL",
        "K3": "BOLTS",
    }


def test_a_model_shows_its_values_without_running(model):
    changed = model.replace({"Q3": 5, "A5+4": 3}, G1=6)
    assert changed.node(3) == (3, "diffusion", 50, 1, 5, "LID <i>")
    assert (model.conductor("G1").conductance, changed.conductor(1).conductance) == (4, 6)
    assert [model.conductor(n)[1:4] for n in model.conductors[1:]] == [
        ("radiation", (2, 9), 1e-9),
        ("linear", (9, 3), None),
        ("linear", (4, 9, 5, 9), 1),
        ("one-way", (9, 6), 3),
    ]
    assert changed.arrays[5].tolist() == [0, 1, 100, 3]
    assert model.constants == {"TIMEND": 1, "OUTPUT": 0.5, "DTIMEI": 0.01, "TMPZRO": 273, "SIGMA": 2, "K3": 7}


def test_heat_flows_go_from_the_first_node_to_the_second(result):
    np.testing.assert_allclose(result.heat_flow(1), 400 * np.exp(-2 * result.times), rtol=1e-3)
    first = [result.heat_flow(n)[0] for n in (2, 3, 4, 5)]
    assert first == pytest.approx([2e-9 * (323**4 - 273**4), -2 * 1.25 * 50, 100, -150])
    lid = result.temperature(3)
    np.testing.assert_allclose(result.heat_flow(3), -2 * (1 + lid / 200) * lid)


def test_the_command_gives_the_same_flows_and_labels(cli, tmp_path, model, result):
    (tmp_path / "box.dat").write_text(DECK)
    ran = cli("run", "box.dat", "--solver", "accurate", "--flows", "flows.csv", "--json")
    assert json.loads(ran.stdout)["labels"] == model.labels
    heading, *rows = csv.reader((tmp_path / "flows.csv").read_text().splitlines())
    assert heading == ["time", "G1", "G2", "G3", "G4", "G5"]
    expected = np.column_stack([result.times, *map(result.heat_flow, range(1, 6))])
    np.testing.assert_allclose(np.array(rows, float), expected, atol=1e-9)
    assert cli("run", "box.dat", "--flows", "box.dat").exit_code == 2


def test_tables_for_pandas(model, result):
    pytest.importorskip("pandas")
    frame = result.to_dataframe(flows=True)
    assert frame.loc[0.5, ["T1", "G1"]].tolist() == pytest.approx([100 / math.e, 400 / math.e], rel=1e-3)
    assert model.to_dataframe().loc[9, "label"] == "THE WALL"
    assert model.to_dataframe("conductors").loc[2, "kind"] == "radiation"


def test_a_missing_extra_is_named(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"mitaspy\[pandas\]"):
        result.to_dataframe()


def test_a_plot_has_labels_and_carries_the_warnings(result, decks, tmp_path):
    pytest.importorskip("matplotlib")
    axes = result.plot([1, 3], path=tmp_path / "box.png")
    assert [line.get_label() for line in axes.lines] == ["node 1", "node 3 (LID <i>)"]
    axes = mitaspy.load(decks / "rosemount.dat").run().plot(path=tmp_path / "stalled.png")
    assert any("stalled-relaxation" in text.get_text() for text in axes.texts)


def test_models_and_results_can_be_pickled(model, result):
    again = pickle.loads(pickle.dumps(model.replace({"T1": 10})))
    assert again.run().temperature(1)[0] == 10
    again = pickle.loads(pickle.dumps(result))
    assert np.array_equal(again.heat_flow(3), result.heat_flow(3)) and again.labels == model.labels


def test_a_notebook_shows_a_decks_text_as_text(model, result):
    for shown in model._repr_html_(), result._repr_html_():
        assert "BOX &lt;b&gt;ONE" in shown and "LID &lt;i&gt;" in shown and "<i>" not in shown


def test_analyses_give_what_the_commands_do(cli, tmp_path, model):
    (tmp_path / "box.dat").write_text(DECK)
    audit = model.replace({"DTIMEI": 0.5}).audit()
    printed = json.loads(cli("audit", "box.dat", "--set", "DTIMEI=0.5", "--json").stdout)
    assert audit.verdict == "fail" and audit["error"] == printed["error"]
    assert "FAIL" in str(pickle.loads(pickle.dumps(audit)))
    assert model.replace({"G1": 8}).response(1).time_63 == pytest.approx(2 / 8, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda model: model.run({"G1": 6}), "overrides={'G1': 6}"),
        (lambda model: model.run("direct", "G1=6"), "must be a dict"),
        (lambda model: model.run(time_limit="5"), "must be a number"),
        (lambda model: model.replace({1: 6}), "T1, C1 and G1"),
        (lambda model: model.replace({"G1": "six"}), "G1 must be a number"),
        (lambda model: model.node([1, 2]), "its number or its name"),
        (lambda model: model.run().plot("box.png"), "path="),
        (lambda model: mitaspy.load(DECK), "loads"),
        (lambda model: mitaspy.loads(b"BCD"), "mitaspy.load "),
    ],
)
def test_a_wrong_call_says_what_is_right(model, call, words):
    with pytest.raises(mitaspy.DeckError, match=words):
        call(model)


def test_a_number_given_with_its_cards_minus_sign_is_explained(decks):
    with pytest.raises(KeyError, match="no part of its number, which is 5"):
        mitaspy.load(decks / "battery_box.dat").conductor(-5)
