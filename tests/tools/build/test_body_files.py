"""The command, the faults of a body file, and decks from plain nodes."""

import math
import re
import runpy
import tomllib
from pathlib import Path

import pytest

import mitaspy


@pytest.fixture
def bodies(decks):
    return {path.stem: path.read_text("utf-8") for path in (decks / "pandey_ash").glob("*.toml")}


def built(cli, text, *options, encoding="utf-8"):
    Path("b.toml").write_bytes(text.encode(encoding, "replace"))
    return cli("build", "b.toml", *options)


LAYER_FAULTS = [
    ("cells = 1", "cels = 1", "unknown key layer[1].cels", "nearest known name is cells"),
    ('"platinum"', '"platinium"', "layer[1].material must be", "nearest known name is platinum"),
    ("cells = 1", "cells = 1.5", "layer[1].cells must be a whole number", ""),
    ("cells = 1", "cells = true", "layer[1].cells must be a whole number", ""),
    ("h = 17036.0", "h = nan", "face.outer.h must be a number above zero", ""),
    ("h = 17036.0", 'h = "high"', "face.outer.h must be a number above zero", ""),
    ("h = 17036.0", "h = 17036 W", "not valid TOML", ""),
    ("outer_radius = 4.4196e-3", "outer_radius = 4e-3", "layer[2].outer_radius is 0.004", "inside outwards"),
    ("[face.outer]", "[face.top]", "unknown key face.top", ""),
    ("[probe.bore]\nr = 4.0538e-3", "[probe.bore]\nr = 0", "probe.bore is outside the body", "0.0040538"),
    ("[probe.bore]", '[probe."a b"]', "probe.a b cannot be the name", ""),
    ("initial_temperature = 32.0", "initial_temperature = -300", "from absolute zero", ""),
    ('temperature_unit = "C"', 'temperature_unit = "F"', "temperature_unit must be one of 'C' and 'K'", ""),
    ("h = 17036.0", "h = 17036.", "not valid TOML", "a digit on each side"),
    ("h = 17036.0", "h = .5", "not valid TOML", "a digit on each side"),
    ("h = 17036.0", "h = 17036,0", "not valid TOML", "use a decimal point"),
    ("h = 17036.0", "flux = −5", "not valid TOML", "use a hyphen"),
    ('"platinum"', "“platinum”", "not valid TOML", "straight quotes"),
    ("format = 1", "```toml", "not valid TOML", "backquotes"),
    ("format = 1", "C     A DECK", "not valid TOML", "mitaspy run"),
    ("h = 17036.0", 'h = "17036"', "face.outer.h must be a number", "no quotes"),
    ("h = 17036.0", "insulated = true", "unknown key face.outer.insulated", "if it is left out"),
    ("cells = 1", "inner_radius = 1e-3", "unknown key layer[1].inner_radius", "above the first"),
    ("[face.outer]", "[[face]]", "face must be a table", "[face.NAME]"),
    ("format = 1", "format = 2", "reads only format 1", ""),
    ("cells = 1", "contact_resistance = 1e-4", "layer[1].contact_resistance has no layer before", ""),
]
REGION_FAULTS = [
    ("r = [4.4196e-3, 4.7549e-3]", "r = [4.7549e-3, 4.4196e-3]", "region[2].r runs from", ""),
    ("r = [4.0538e-3, 4.0834e-3]", "r = [4.0538e-3, 4.4196e-3]", "region[4].r and z overlap", ""),
    ("r = [4.0538e-3, 4.0834e-3]", "r = [3e-3, 4.0538e-3]", "region[4].r and z leave the region", ""),
    ("z_cells = [4, 4, 10]", "z_cells = [4, 4]", "a list of 3 for the bands between z = 0, 0.001", ""),
    ("face.bottom = {}", "face.outer = {}", "region[4].face.outer is a face that the body does not", ""),
    ("far = { r = 4.0538e-3", "far = { r = 1e-3", "probe.far is outside the body", ""),
]


@pytest.mark.parametrize(
    ("name", "old", "new", "message", "help"),
    [*(("table4", *each) for each in LAYER_FAULTS), *(("closed_tip", *each) for each in REGION_FAULTS)],
)
def test_a_fault_names_its_key_and_line(cli, bodies, name, old, new, message, help):
    text = bodies[name]
    done = built(cli, text.replace(old, new, 1))
    line = text[: text.index(old)].count("\n") + 1
    assert (done.exit_code, done.stdout) == (2, "")
    assert re.search(rf"{re.escape(message)}.*\n  --> b.toml:{line}:", done.stderr), done.stderr
    assert help in done.stderr


def test_all_faults_come_in_one_pass_and_a_misspelling_is_one_fault(cli, bodies):
    text = (
        bodies["table2"]
        .replace("density", "densty")
        .replace("7950", "-7950")
        .replace("r = 4.2544e-3", "r = 1")
    )
    assert built(cli, text).stderr.count("error[") == 3


def test_any_value_of_any_type_is_built_or_refused(bodies):
    def spoilt(value):
        yield from ("x", [], {}, [{}], -1, math.inf, None)
        keys = range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ()
        for key in keys:
            for other in spoilt(value[key]):
                changed = value.copy()
                changed[key] = other
                yield changed

    refused = 0
    for text in bodies.values():
        for body in spoilt(tomllib.loads(text)):
            if isinstance(body, dict):
                try:
                    assert mitaspy.build_deck(body).endswith("END OF DATA\n")
                except mitaspy.DeckError:
                    refused += 1
    assert refused > 500


def test_too_many_cells_and_a_face_on_the_axis(cli, bodies):
    assert "limit is 250,000" in built(cli, bodies["closed_tip"], "--refine", 100).stderr
    solid = bodies["table2"].replace("inner_radius", "#").replace("face.outer", "face.inner")
    assert "face.inner is a face that the body does not have" in built(cli, solid).stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_files_from_windows_editors(cli, bodies, encoding):
    text = bodies["table2"] + "# 24 °C\n"
    assert built(cli, text.replace("\n", "\r\n"), encoding=encoding).stdout == built(cli, text).stdout != ""


def test_pasted_spaces_are_spaces(cli, bodies):
    pasted = bodies["table2"].replace(" ", "\u00a0").replace("cells", "\u200bcells")
    assert built(cli, pasted).stdout == built(cli, bodies["table2"]).stdout != ""


def test_a_title_keeps_its_units(cli, bodies):
    text = built(cli, bodies["table2"].replace('title = "', 'title = "25 µm, ½ in, −5 °C ')).stdout
    assert text.startswith("C     25 UM, 1/2 IN, -5 DEG C ")


def test_the_body_file_is_never_overwritten(cli, bodies, link):
    link("link", "b.toml")
    for name in "b.toml", "link":
        assert built(cli, bodies["table2"], "-o", name).exit_code == 2
        assert Path("b.toml").read_text("utf-8") == bodies["table2"]


def test_a_title_adds_no_card(cli, bodies):
    title = r"a\n       END\r       BCD 3EXECUTION\u0085 $ é" + "x" * 200
    text = built(cli, bodies["table2"].replace('title = "', f'title = "{title}')).stdout
    assert max(map(len, text.splitlines())) <= 72
    assert (
        mitaspy.loads(text).run().records == mitaspy.loads(built(cli, bodies["table2"]).stdout).run().records
    )


def test_the_examples_draw_no_warning(cli, bodies):
    for text in bodies.values():
        assert built(cli, text, "-o", "b.dat").exit_code == 0
        assert "warning" not in cli("check", "b.dat").stderr + cli("run", "b.dat").stderr


def test_the_references_examples_run(cli, decks):
    page = (decks.parent / "docs/reference/bodies.md").read_text("utf-8")
    files, scripts = (re.findall(rf"```{kind}\n(.*?)```", page, re.DOTALL) for kind in ("toml", "python"))
    assert files and scripts
    for text in files:
        assert built(cli, text, "-o", "b.dat").exit_code == 0
        assert cli("audit", "b.dat").exit_code == 0
    assert cli("examples", "pandey_ash").exit_code == 0
    for script in scripts:
        Path("example.py").write_text(script, "utf-8")
        assert runpy.run_path("example.py")["result"].records


def test_a_deck_from_plain_nodes():
    deck = mitaspy.DeckWriter("bead", temperature_unit="C")
    deck.node(1, 20, 2.0)
    deck.node(2, 20, 0)
    deck.boundary(9, 100)
    assert [deck.conductor(1, 2, 1.0), deck.conductor(2, 9, 1.0)] == [1, 2]
    deck.source(1, 5)
    result = mitaspy.loads(deck.text(4, nodes=[1])).run()
    assert float(result.records[-1].split()[1]) == pytest.approx(110 - 90 / math.e, abs=0.01)


def test_plain_radiation_uses_kelvins_and_sigma():
    deck = mitaspy.DeckWriter(temperature_unit="C")
    deck.node(1, 726.85, 1.0)
    deck.boundary(2, -273.15)
    deck.radiation(1, 2, 0.01)
    kelvins = mitaspy.loads(deck.text(1)).run("accurate").temperature(1)[-1] + 273.15
    assert kelvins == pytest.approx((1e-9 + 3 * 5.670374e-10) ** (-1 / 3), rel=1e-5)


@pytest.mark.parametrize(
    "call",
    [("node", 1, 0, 1), ("node", 2, math.nan, 1), ("conductor", 1, 5, 1), ("source", 9, 1), ("text", -1)],
)
def test_the_writer_refuses_a_bad_value(call):
    deck = mitaspy.DeckWriter(temperature_unit="K")
    deck.node(1, 300, 1)
    deck.boundary(9, 400)
    with pytest.raises(mitaspy.DeckError):
        getattr(deck, call[0])(*call[1:])


def test_running_a_body_file_points_to_build(cli, decks):
    done = cli("run", decks / "pandey_ash/table2.toml")
    assert (done.exit_code, "`mitaspy build`" in done.stderr) == (2, True)
