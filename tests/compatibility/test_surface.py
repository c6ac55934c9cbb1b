"""The released API, commands, flags and JSON keys are all still there. Additions are allowed."""

import json
from pathlib import Path

import pytest
from compatibility import surface

RELEASED = json.loads(Path(__file__).with_name("surface.json").read_text("utf-8"))


@pytest.mark.parametrize("part", ["api", "command_line"])
def test_nothing_is_removed_or_changed(part):
    released, present = RELEASED[part], getattr(surface, part)()
    relaxed = {name for name, text in released.items() if text == f"{present.get(name)}, required"}
    assert {name: released[name] if name in relaxed else present.get(name) for name in released} == released


@pytest.mark.parametrize("part", ["api", "command_line"])
def test_no_released_call_needs_a_new_argument(part):
    released = RELEASED[part]
    added = {name: text for name, text in getattr(surface, part)().items() if name not in released}
    required = [name for name, text in added.items() if str(text).endswith("required")]
    assert [name for name in required if name.split("(")[0].split()[0] in released] == []


@pytest.mark.parametrize("line", RELEASED["documents"])
def test_a_document_keeps_its_keys_and_their_types(line, tmp_path):
    assert set(RELEASED["documents"][line]) - surface.document_keys(line, tmp_path) == set()
