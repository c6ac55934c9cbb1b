"""Regular expressions that are compiled on first use."""

import importlib
import re
from pathlib import Path

import pytest

import mitaspy
from mitaspy.patterns import regex

PACKAGE = Path(mitaspy.__file__).parent


def test_it_is_compiled_with_its_flags_and_not_before_it_is_used():
    assert regex(r"bcd *(\d)", re.IGNORECASE).match("BCD 3")[1] == "3"
    unclosed = regex("(")
    with pytest.raises(re.error):
        unclosed.match("")


def test_every_pattern_of_the_package_compiles():
    found = 0
    for path in PACKAGE.rglob("*.py"):
        if "import regex" in path.read_text(encoding="utf-8"):
            module = importlib.import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
            patterns = [value for value in vars(module).values() if type(value) is type(regex(""))]
            found += sum(pattern.groups >= 0 for pattern in patterns)
    assert found > 100
