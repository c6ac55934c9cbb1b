"""Built decks against series solutions, closed forms and the 1985 report's cylinders."""

import json
import re

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf, j0, j1, jn_zeros

import mitaspy

BIOT, END, TERMS = 2.0, 0.2, 20
FLUID = {"h": BIOT, "fluid_temperature": 1.0}
UNIT = {
    "temperature_unit": "C",
    "initial_temperature": 0.0,
    "material": {
        "unit": {"conductivity": 1, "specific_heat": 1, "density": 1},
        "good": {"conductivity": 4, "specific_heat": 1, "density": 1},
    },
}


def probes(body, refine=1):
    """The last value of each variable that the deck writes."""
    result = mitaspy.loads(mitaspy.build_deck(UNIT | body, refine=refine)).run("accurate", rtol=1e-7)
    return {name: history[-1] for name, history in result.written.items()}


def remainder(shape, x):
    """1 − θ for unit size and diffusivity (Carslaw and Jaeger)."""
    turns = np.pi * np.arange(TERMS + 1)
    ends = np.append(0, jn_zeros(0, TERMS)) if shape == "cylinder" else turns
    equation = {
        "slab": lambda b: b * np.sin(b) - BIOT * np.cos(b),
        "cylinder": lambda b: b * j1(b) - BIOT * j0(b),
        "sphere": lambda b: b * np.cos(b) + (BIOT - 1) * np.sin(b),
    }[shape]
    b = np.array([brentq(equation, ends[n] + 1e-6, ends[n + 1]) for n in range(TERMS)])
    terms = {
        "slab": 4 * np.sin(b) / (2 * b + np.sin(2 * b)) * np.cos(b * x),
        "cylinder": 2 * j1(b) / (b * (j0(b) ** 2 + j1(b) ** 2)) * j0(b * x),
        "sphere": 4 * (np.sin(b) - b * np.cos(b)) / (2 * b - np.sin(2 * b)) * np.sinc(b * x / np.pi),
    }[shape]
    return terms @ np.exp(-(b**2) * END)


def assert_second_order(body, exact, refinements):
    runs = [probes(body | {"time": {"end": END, "output_interval": END}}, n) for n in refinements]
    for name, value in exact.items():
        errors = [abs(run[f"TH_{name.upper()}"] - value) for run in runs]
        assert -np.polyfit(np.log(refinements), np.log(errors), 1)[0] == pytest.approx(2, abs=0.15), name
        assert errors[-1] < 1e-3


@pytest.mark.parametrize("grading", [1, 0.8])
@pytest.mark.parametrize("shape", ["slab", "cylinder", "sphere"])
def test_one_dimension_converges_at_second_order(shape, grading):
    axis, face = ("x", "right") if shape == "slab" else ("r", "outer")
    places = {"centre": 0.0, "surface": 1.0} | ({"within": 0.5} if grading == 1 else {})
    body = {
        "shape": shape,
        "layer": [{"material": "unit", "thickness": 1, "cells": 6, "grading": grading}],
        "face": {face: FLUID},
        "probe": {name: {axis: x} for name, x in places.items()},
    }
    assert_second_order(body, {name: 1 - remainder(shape, x) for name, x in places.items()}, [2, 4, 8])


def test_a_finite_cylinder_converges_at_second_order():
    places = {"centre": (0, 0), "corner": (1, 1), "end": (0, 1), "side": (1, 0.5)}
    body = {
        "shape": "rz",
        "region": [{"material": "unit", "r": [0, 1], "z": z} for z in ([0, 0.5], [0.5, 1])],
        "grid": {"r_cells": 6, "z_cells": 3},
        "face": {"outer": FLUID, "top": FLUID},
        "probe": {name: {"r": r, "z": z} for name, (r, z) in places.items()},
    }
    exact = {name: 1 - remainder("cylinder", r) * remainder("slab", z) for name, (r, z) in places.items()}
    assert_second_order(body, exact, [2, 4, 8])


def quenched_end(outer, top, places):
    """The histories at points near the rim of a cylinder, while its cells are still too coarse."""
    body = {"shape": "rz", "region": [{"material": "unit", "r": [0, 1], "z": [0, 1]}], "time": {"end": 0.01}}
    body |= {"face": {"outer": outer, "top": top}}
    body |= {"probe": {name: {"r": r, "z": z} for name, (r, z) in places.items()}}
    return mitaspy.loads(mitaspy.build_deck(UNIT | body)).run().written


HOT_FACES = [
    {"temperature": 3000},
    {"h": 500, "fluid_temperature": 3000},
    {"emissivity": 1, "surroundings_temperature": 3000},
    {},
]


@pytest.mark.parametrize("outer", HOT_FACES[:3])
@pytest.mark.parametrize("top", HOT_FACES)
def test_no_probe_passes_its_surroundings(outer, top):
    places = {"corner": (1, 1), "near": (0.99, 0.99), "side": (1, 0.9), "end": (0.9, 1), "inside": (0.9, 0.9)}
    written = quenched_end(outer, top, places)
    for name in places:
        assert -1e-9 <= min(written[f"TH_{name.upper()}"]) <= max(written[f"TH_{name.upper()}"]) <= 1 + 1e-9


@pytest.mark.parametrize("top", [*HOT_FACES, {"flux": 1e4}, {"h": 50, "fluid_temperature": 0}])
def test_a_probe_on_a_fixed_face_reads_its_temperature(top):
    written = quenched_end({"temperature": 3000}, top, {"corner": (1, 1), "side": (1, 0.9)})
    assert [*written["T_CORNER"][1:], *written["T_SIDE"][1:]] == pytest.approx([3000] * 100)


def test_a_probe_near_a_quenched_corner():
    """So early, the rim is a right-angled wedge."""
    theta = quenched_end(HOT_FACES[0], HOT_FACES[0], {"near": (0.98, 0.98)})["TH_NEAR"][-1]
    assert theta == pytest.approx(1 - erf(0.02 / (2 * 0.01**0.5)) ** 2, abs=0.002)


@pytest.mark.parametrize(
    ("shape", "shell", "area"),
    [
        ("cylinder", lambda a, b: np.log(b / a), lambda r: r),
        ("sphere", lambda a, b: 1 / a - 1 / b, lambda r: r * r),
    ],
)
def test_shells_and_a_contact_are_resistances_in_series(shape, shell, area):
    layers = [
        {"material": "unit", "outer_radius": 2},
        {"material": "good", "outer_radius": 3},
        {"material": "unit", "outer_radius": 4, "contact_resistance": 0.7},
    ]
    body = {"shape": shape, "inner_radius": 1, "layer": layers, "time": {"end": 500}}
    body |= {"face": {"inner": {"temperature": 100}, "outer": {"h": 3, "fluid_temperature": 0}}}
    found = probes(body | {"probe": {"bore": {"r": 1}, "joint": {"r": 2}, "skin": {"r": 4}}})
    chain = [shell(1, 2), shell(2, 3) / 4, 0.7 / area(3), shell(3, 4), 1 / (3 * area(4))]
    expected = [100, 100 * (1 - chain[0] / sum(chain)), 100 * chain[-1] / sum(chain), 1]
    assert [found[name] for name in ("T_BORE", "T_JOINT", "T_SKIN", "TH_JOINT")] == pytest.approx(expected)


def test_a_contact_between_regions_and_a_regions_own_face():
    regions = [
        {"name": "a", "material": "unit", "r": [0, 1], "z": [0, 0.1 + 0.2]},
        {"name": "b", "material": "good", "r": [0, 1], "z": [0.3, 1.3], "face": {"top": {"flux": 10}}},
    ]
    body = {"shape": "rz", "region": regions, "contact": [{"between": ["b", "a"], "resistance": 0.5}]}
    body |= {"face": {"bottom": {"temperature": 0}}, "grid": {"r_cells": 2}, "time": {"end": 50}}
    found = probes(body | {"probe": {"top": {"r": 0.3, "z": 1.3}}})
    assert found["T_TOP"] == pytest.approx(10 * (0.3 + 0.5 + 0.25))


@pytest.mark.parametrize(("unit", "offset"), [("C", 273.15), ("K", 0)])
def test_a_heated_sphere_radiates_in_absolute_temperature(unit, offset):
    face = {
        "emissivity": 0.5,
        "surroundings_temperature": 300 - offset,
        "h": 2,
        "fluid_temperature": 350 - offset,
    }
    body = {"shape": "sphere", "temperature_unit": unit, "initial_temperature": 300 - offset}
    body |= {"layer": [{"material": "unit", "thickness": 1, "heating": 6000}], "face": {"outer": face}}
    found = probes(
        body | {"probe": {"skin": {"r": 1}, "centre": {"r": 0}}, "time": {"end": 5, "output_interval": 5}}
    )
    skin = brentq(lambda t: 0.5 * 5.670374419e-8 * (t**4 - 300**4) + 2 * (t - 350) - 2000, 300, 900)
    assert [found["T_SKIN"] + offset, found["T_CENTRE"] + offset] == pytest.approx([skin, skin + 1000])
    assert found["TH_CENTRE"] == pytest.approx(1)


def test_a_body_that_never_settles_prints_no_theta():
    body = {"shape": "slab", "layer": [{"material": "unit", "thickness": 1, "cells": 40}]}
    found = probes(body | {"face": {"left": {"flux": 1}}, "probe": {"front": {"x": 0}}})
    assert found == {"TIMEN": 1, "T_FRONT": pytest.approx(1 + 1 / 3, abs=2e-4)}


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("table2", [], 0.2620),
        ("table4", [], 0.1611),
        ("table2", ["--four-pi"], 0.2502),
        ("table4", ["--four-pi"], 0.1470),
    ],
)
def test_the_reports_cylinders(cli, decks, name, options, expected):
    done = cli("build", decks / f"pandey_ash/{name}.toml", "-o", "a.dat", "--json", *options)
    node = json.loads(done.stdout)["probes"][0]["nearest_node"]
    time = re.search(r"63.2 % time +(\S+)", cli("response", "a.dat", "--node", node).stdout)[1]
    assert float(time) == pytest.approx(expected, abs=2e-4)
    rows = np.loadtxt(cli("run", "a.dat").stdout.splitlines())
    assert np.interp(0.632, rows[:, 1], rows[:, 0]) == pytest.approx(expected, rel=0.005)
    assert rows[-1, 1] > 0.99
