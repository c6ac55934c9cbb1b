"""Whatever the body, its deck is clean and passes the audit."""

import random
from pathlib import Path

import pytest

import mitaspy
from mitaspy.executor import Settings
from mitaspy.tools.audit import audit_model
from mitaspy.tools.build.steady import load_text
from mitaspy.tools.check.plausibility import review


def spread(chance, low, high):
    return low * (high / low) ** chance.random()


def random_face(chance, kinds=("insulated", "fixed", "fluid", "radiating", "flux", "mixed")):
    fluid = {"h": spread(chance, 5, 1e5), "fluid_temperature": chance.uniform(250, 900)}
    radiating = {"emissivity": chance.uniform(0.05, 1), "surroundings_temperature": spread(chance, 5, 2500)}
    flux = {"flux": spread(chance, 10, 1e5)}
    faces = {"insulated": {}, "fixed": {"temperature": chance.uniform(200, 900)}, "fluid": fluid}
    faces |= {"radiating": radiating, "flux": flux, "mixed": fluid | radiating | flux}
    return faces[chance.choice(kinds)]


def random_regions(chance, parts):
    """A staircase of rings."""
    radii = [chance.choice([0, 1e-3])]
    for part in parts:
        radii.append(radii[-1] + spread(chance, 2e-5, 5e-3))
        part |= {"r": radii[-2:], "z": [0, chance.choice([2e-3, 9e-3])]}
    grid = {"r_cells": chance.randint(1, 4), "z_cells": chance.randint(1, 4), "z_grading": 1.3}
    contact = [{"between": ["m0", "m1"], "resistance": 1e-4}][: len(parts) - 1]
    return {"region": parts, "grid": grid, "contact": contact, "probe": {"p": {"r": radii[-1], "z": 1e-3}}}


def random_body(seed):
    chance = random.Random(seed)
    shape = ("slab", "cylinder", "sphere", "rz")[seed % 4]
    materials = {
        f"m{at}": {"conductivity": spread(chance, 0.03, 400), "specific_heat": 500, "density": density}
        for at, density in enumerate(chance.sample([1.2, 900, 4000, 21000], chance.randint(1, 3)))
    }
    parts = [{"name": m, "material": m, "heating": chance.choice([0, 0, 1e6])} for m in materials]
    body = {"shape": shape, "temperature_unit": "K", "initial_temperature": chance.uniform(250, 1500)}
    active = random_face(chance, ("fixed", "fluid", "radiating", "flux", "mixed"))
    body |= {"material": materials, "face": {"right" if shape == "slab" else "outer": active}}
    if shape == "rz":
        body["face"]["top"] = random_face(chance)
        return body | random_regions(chance, parts)
    for at, part in enumerate(parts):
        part |= {"thickness": spread(chance, 1e-6, 1e-2), "cells": chance.randint(1, 14)}
        part |= {"grading": chance.choice([1, 0.7, 1.4]), "contact_resistance": at * chance.choice([0, 1e-4])}
    if shape == "slab":
        body["face"]["left"] = random_face(chance)
        return body | {"layer": parts, "probe": {"p": {"x": 0}}}
    if inner := chance.choice([0, 1e-3]):
        body["face"]["inner"] = random_face(chance)
    return body | {"layer": parts, "inner_radius": inner, "probe": {"p": {"r": inner}}}


@pytest.mark.parametrize("seed", [*range(8), 11, 30])
def test_the_deck_is_clean_and_passes_the_audit(seed):
    text = mitaspy.build_deck(random_body(seed))
    assert max(map(len, text.splitlines())) <= 72
    assert "ITERMX" not in text
    model = load_text(text)
    audit = audit_model(model, Settings(Path()))
    assert audit.verdict == "pass"
    found = (*model.diagnostics, *review(model), *audit.diagnostics)
    assert [str(each) for each in found if each.severity != "note"] == []
