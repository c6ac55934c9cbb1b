"""The library's machinery. What each routine computes is tested by its deck in tests/language/library."""

import os
import random
import re
from pathlib import Path

import numpy as np
import pytest

import mitaspy
from mitaspy.logic.library import LIBRARY
from mitaspy.network import tables

DOC = Path(__file__).parents[2] / "docs/reference/library.md"


def deck(**blocks):
    cards = [f"BCD 3{name}\n{text}\nEND\n" for name, text in blocks.items()]
    return "".join(f"       {card}\n" for card in "".join([*cards, "BCD 3END OF DATA"]).split("\n"))


def test_the_reference_lists_the_registry():
    rows = re.findall(r"^\| `[A-Z][A-Z0-9]+[`(].*\| (?:run|seen|conv) \|$", DOC.read_text(), re.MULTILINE)
    assert rows == [form.reference for routine in LIBRARY.values() for form in routine.forms]


@pytest.mark.parametrize(
    ("name", "count", "uses", "sets"),
    [
        ("D1DEG1", 3, {0, 1}, {2}),
        ("ADD", 5, {0, 1, 2, 3}, {4}),
        ("STFSEP", 4, {0}, {1, 2, 3}),
        ("VARGSM", 5, {1, 2, 3, 4}, {0}),
        ("TRMSTD", 7, {0, 1, 2, 3, 4, 5}, {3, 6}),
        ("QINTEG", 3, {0, 1, 2}, {2}),
        ("D1DEG1", 2, set(), set()),
    ],
)
def test_effects_follow_from_the_annotations(name, count, uses, sets):
    assert (LIBRARY[name].uses(count), LIBRARY[name].sets(count)) == (uses, sets)


@pytest.mark.parametrize("also", ["", "A(2+1) = I"], ids=["fixed arrays", "another array changes"])
def test_a_table_is_checked_once_however_often_it_is_read(monkeypatch, also):
    logic = f"DO I = 1, 50\nD1DEG1(1., A1, Y)\n{also}\nENDDO"
    model = mitaspy.loads(deck(TITLE="", ARRAY="1, 0.,1., 2.,3., END\n2, 0., END", EXECUTION=logic))
    checks = []
    monkeypatch.setattr(tables.Table, "checked", lambda table: checks.append(table) or table)
    model.run()
    assert len(checks) == 1


def test_trilinear_agrees_with_scipy():
    from scipy.interpolate import RegularGridInterpolator

    chance = random.Random(1)
    xs, ys, zs = (sorted(chance.uniform(0, 1) for _ in range(count)) for count in (4, 3, 5))
    values = np.random.default_rng(1).random((5, 3, 4))
    words = []
    for z, sheet in zip(zs, values, strict=True):
        words += [4, 3, z, *xs, *np.column_stack([ys, sheet]).ravel()]
    theirs = RegularGridInterpolator((zs, ys, xs), values)
    for x, y, z in np.random.default_rng(2).random((100, 3)):
        held = [np.clip(value, axis[0], axis[-1]) for value, axis in ((z, zs), (y, ys), (x, xs))]
        assert tables.unpack(words, "trivariate").at(x, y, z) == pytest.approx(theirs(held)[0])


@pytest.mark.skipif("MITASPY_REFERENCE_DIR" not in os.environ, reason="needs the reference decks")
@pytest.mark.parametrize("name", ["satellite", "tank_wall"])
def test_the_first_output_is_laid_out_as_the_original(name, tmp_path, monkeypatch):
    folder = Path(os.environ["MITASPY_REFERENCE_DIR"], name)
    monkeypatch.chdir(tmp_path)
    start = 0 if name == "satellite" else -4000
    ours = mitaspy.load(folder / "deck.sin").run(overrides={"TIMEND": start + 0.05}).listing
    theirs = (folder / "listing_start.txt").read_text()

    def first_output(listing):
        text = listing.split("*" * 17)[1].partition(" *WARN*")[0]
        return [line.rstrip() for line in text.strip().split("\n")]

    assert first_output(ours) == first_output(theirs)
