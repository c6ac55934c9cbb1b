"""`Model.replace` and `Model.save`: new values on their cards, and every other byte as it was."""

import os
import random
from pathlib import Path

import numpy as np
import pytest

import mitaspy
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.output.saving import changed_network, edited_deck
from mitaspy.tools.loading import load_deck

ROOT = Path(__file__).parent.parent
DECK = """\
C     A BAR AT 20 °C
       BCD 3THERMAL LPCS
       BCD 9BAR
       END
       BCD 3NODE DATA
           1, 20., 2.               $ TIP
       GEN 2, 5, 1, 20., 1.         $ SHANK
           -9, 0., 0.
       END
       BCD 3CONDUCTOR DATA
       GEN 1, 5, 1, 1, 1, 2, 1, 3.
       SIV 8, 1, 9, A5, 1.
       FAC 2.
       CAL 9, 6, 9, 1., 2.,
           3., 4.                   $ FILM
       END
       BCD 3CONSTANTS DATA
           TIMEND=1., OUTPUT=.5, DTIMEI=.125, 3=7, 4,1.5
       END
       BCD 3ARRAY DATA
           4, SPACE, 3, END, 5, 0., 1.
           100., 2., END
       END
       BCD 3EXECUTION
           CNBACK
       END
       BCD 3OUTPUT CALLS
           D1DEG1(50., A5, X)
           WRITE(NUSER1,*) X
       END
       BCD 3END OF DATA
"""


def saved(model, tmp_path):
    model.save(tmp_path / "saved.dat")
    return (tmp_path / "saved.dat").read_bytes()


@pytest.mark.parametrize(
    ("values", "old", "new"),
    [
        ({"C1": 12.25}, "1, 20., 2.               $", "1, 20., 12.25            $"),
        ({"T9": -1e-7}, "-9, 0., 0.", "-9, -1.E-07, 0."),
        ({"K3": 8, "xk4": 2}, "3=7, 4,1.5", "3=8, 4,2.0"),
        ({"TSTEPO": 0.25}, "OUTPUT=.5", "OUTPUT=0.25"),
        ({"NLOOP": 9}, "4,1.5\n", "4,1.5\n           NLOOP=9\n"),
        ({"A5+3": 50, "A(5+2)": 3}, "0., 1.\n           100.,", "0., 3.0\n           50.0,"),
        ({"A4(2)": 6}, "SPACE, 3", "SPACE, 1, 6.0, SPACE, 1"),
        (
            {"C4": 9},
            "       GEN 2, 5, 1, 20., 1.         $ SHANK\n",
            "       GEN 2, 2, 1, 20., 1.         $ SHANK\n"
            "           4, 20., 9.0              $ SHANK\n"
            "       GEN 5, 2, 1, 20., 1.         $ SHANK\n",
        ),
        ({f"G{n}": 4 for n in range(1, 6)}, "2, 1, 3.\n", "2, 1, 4.0\n"),
        ({"G9": 5}, "CAL 9, 6, 9, 1., 2.,\n           3., 4.", "    9, 6, 9, 2.5\n" + " " * 17),
        (
            {"Q2": 5},
            "       BCD 3CONDUCTOR",
            "       BCD 3SOURCE DATA\n           2, 5.0\n       END\n       BCD 3CONDUCTOR",
        ),
    ],
)
def test_only_the_value_changes(tmp_path, values, old, new):
    assert saved(mitaspy.loads(DECK).replace(values), tmp_path).decode() == DECK.replace(old, new)


def numbered(text):
    return "".join(f"{card:72}BAR{10 * n:05}\n" for n, card in enumerate(text.splitlines()))


FORMS = {
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "marked": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "tape": lambda text: numbered(text).replace("\n", "").encode("cp037"),
    "numbered": lambda text: numbered(text).encode(),
    "quoted": lambda text: "".join(f"> {card}\n" for card in text.splitlines()).encode(),
    "unended": lambda text: text.rstrip().replace("\n", "\r").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_keeps_its_form(tmp_path, form):
    (deck := tmp_path / "deck.dat").write_bytes(FORMS[form](DECK))
    model = mitaspy.load(deck)
    assert saved(model, tmp_path) == deck.read_bytes()
    expected = DECK.replace("20., 2.   ", "20., 12.25").replace("-9, 0.,", "-9, 10.5,")
    assert saved(model.replace({"C1": 12.25}).replace({"T9": 10.5}), tmp_path) == FORMS[form](expected)


def test_a_card_that_grows_too_wide_is_continued(tmp_path):
    values = {"TIMEND": 4 / 3, "OUTPUT": 1 / 3, "DTIMEI": 1 / 30, "XK4": 1 / 7}
    (deck := tmp_path / "deck.dat").write_text(numbered(DECK), "utf-8")
    model = mitaspy.load(deck)
    assert {len(card) for card in saved(model.replace(values), tmp_path).decode().splitlines()} == {80}
    again = mitaspy.load(tmp_path / "saved.dat").run()
    assert np.array_equal(again.temperatures, model.run(overrides=values).temperatures)


def test_included_files_are_copied_and_never_edited(tmp_path):
    nodes, table = (
        DECK[DECK.index("           1, 20.") : DECK.index("           -9")],
        "           100.\t2.\n",
    )
    text = DECK.replace(nodes, "*INCLUDE parts/nodes.inc\n").replace(
        "           100., 2., END", f"{table}END"
    )
    for folder in "old/parts", "new":
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "old/deck.dat").write_text(text, "utf-8")
    (tmp_path / "old/parts/nodes.inc").write_text(nodes)
    model = mitaspy.load(tmp_path / "old/deck.dat")
    assert saved(model.replace({"T9": 5, "K3": 8}), tmp_path / "new").decode() == text.replace(
        "-9, 0.,", "-9, 5.0,"
    ).replace("3=7", "3=8")
    assert mitaspy.load(tmp_path / "new/saved.dat").node(1).label == "TIP"
    saved(model.replace({"T1": 30, "A5+4": 3}), tmp_path / "old")
    again = mitaspy.load(tmp_path / "old/saved.dat")
    assert (again.node(1).temperature, again.arrays[5][3]) == (30, 3)
    assert (tmp_path / "old/parts/nodes.inc").read_text() == nodes
    (tmp_path / "new/parts/nodes.inc").write_text("C ANOTHER\n")
    for path in "new/other.dat", "old/parts/nodes.inc":
        with pytest.raises(mitaspy.DeckError, match="the deck reads"):
            model.save(tmp_path / path)


def test_a_replaced_element_reaches_tables_and_calls_and_leaves_the_first_model_alone():
    model = mitaspy.loads(DECK)
    changed, edited = (
        model.replace({"A5+4": 5}).run(),
        mitaspy.loads(DECK.replace("100., 2.", "100., 5.")).run(),
    )
    assert changed.written["X"][0] == 3.0 and model.run().written["X"][0] == 1.5
    assert np.array_equal(changed.temperatures, edited.temperatures)


@pytest.mark.parametrize(
    ("name", "words"),
    [("A5+5", "1 to 4"), ("A5+0", "1 to 4"), ("A5", "whole array"), ("A6+1", "array 6"), ("A5+3", "array 5")],
)
def test_a_bad_element_is_refused(name, words):
    with pytest.raises(mitaspy.DeckError, match=words):
        mitaspy.loads(DECK).replace({name: -1})


def all_decks():
    folders = [
        ROOT / "decks",
        *(ROOT / "tests/language" / name for name in ("nodes", "conductors", "sources")),
    ]
    yield from (path for folder in folders for path in sorted(folder.glob("*.dat")))
    if outside := os.environ.get("MITASPY_REFERENCE_DIR"):
        yield from sorted(Path(outside).glob("[pst]*/deck.sin"))


def test_any_value_of_any_kind_of_card_can_be_saved(tmp_path):
    chance = random.Random(1)
    for path in all_decks():
        model = load_deck(path, DEFAULT_LIMITS)
        assert edited_deck(model, {}) == path.read_bytes()
        network, values = model.network, {}
        names = [f"{letter}{n}" for letter in "TCQGK" for n in network.numbering(letter).numbers]
        names += [f"A{n}+2" for n in network.arrays.numbers]
        for name in chance.sample(names, min(len(names), 1 + len(names) * 2 // 3, 60)):
            try:
                changed_network(model, values | {name: (value := chance.uniform(1, 2))})
                values[name] = value
            except mitaspy.DeckError:  # it follows a table
                pass
        (tmp_path / "new.dat").write_bytes(edited_deck(model, values))
        again = load_deck(tmp_path / "new.dat", DEFAULT_LIMITS).network
        np.testing.assert_allclose(
            again.words, changed_network(model, values).words, 1e-15, err_msg=str(path)
        )
