"""Fixtures for the whole suite."""

import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from mitaspy.cli import main


@pytest.fixture(scope="session")
def decks():
    """The folder of example decks."""
    return Path(__file__).parents[1] / "decks"


@pytest.fixture(scope="session")
def reference_dir():
    """Real decks with the original program's results, which are not ours to publish."""
    if not os.environ.get("MITASPY_REFERENCE_DIR"):
        pytest.skip("MITASPY_REFERENCE_DIR is not set")
    return Path(os.environ["MITASPY_REFERENCE_DIR"])


@pytest.fixture(scope="session")
def header_dir():
    """The same in the HEADER form."""
    if not os.environ.get("MITASPY_HEADER_DIR"):
        pytest.skip("MITASPY_HEADER_DIR is not set")
    return Path(os.environ["MITASPY_HEADER_DIR"])


@pytest.fixture
def link():
    """Makes a symbolic link. Windows lets few users do that, and there the rest of the test is skipped."""

    def make(path, target):
        if os.name != "posix":
            pytest.skip("needs symbolic links")
        Path(path).symlink_to(target)

    return make


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command line in this process, in `tmp_path`, and gives `exit_code`, `stdout` and `stderr`."""
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
