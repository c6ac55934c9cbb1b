"""gfortran as an oracle: compile a fixed-form program with 8-byte reals, and run it."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

FLAGS = ("-std=legacy", "-fdefault-real-8", "-fdefault-double-8", "-fno-sign-zero")

needs_gfortran = pytest.mark.skipif(shutil.which("gfortran") is None, reason="gfortran is not installed")


def run_fortran(source, stdin=""):
    """The standard output of `source`, run in an empty directory. Columns past 72 are ignored."""
    with tempfile.TemporaryDirectory() as directory:
        Path(directory, "oracle.f").write_text(source + "\n", encoding="latin-1")
        _run(["gfortran", *FLAGS, "-w", "oracle.f", "-o", "oracle"], directory, "")
        return _run([str(Path(directory, "oracle"))], directory, stdin)


def _run(command, directory, stdin):
    done = subprocess.run(
        command, cwd=directory, input=stdin, capture_output=True, encoding="latin-1", timeout=120, check=False
    )
    if done.returncode:
        pytest.fail(f"{Path(command[0]).name} ended with status {done.returncode}:\n{done.stderr}")
    return done.stdout
