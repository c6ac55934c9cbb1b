"""Runs mitaspy and its peers side by side, and prints the tables of docs/performance.md.

It needs Linux, gfortran, `pip install -e '.[bench]'` and an idle machine. Everything gets one BLAS thread.
To add rows, put a function that yields them in any file of `groups/`, and mark it `@group`.
"""

import argparse
import importlib
import math
import os
import pkgutil
import sys
import tempfile
import time
from pathlib import Path


def _figure(value: float, form: str) -> str:
    return "" if math.isnan(value) else format(value, form)


def _both(ours: float, theirs: float, form: str) -> str:
    return " / ".join(filter(None, (_figure(ours, form), _figure(theirs, form))))


def _line(row) -> str:
    work, peer, ours, theirs, most, most_memory = row
    ratio = ours.seconds / theirs.seconds
    fits = not most_memory or ours.megabytes <= most_memory * theirs.megabytes
    target = "" if most is None else f"{most:.3g}, {'met' if ratio <= most and fits else '**missed**'}"
    cells = [
        *(work, peer, _both(ours.seconds, theirs.seconds, ".3g"), f"{ratio:.3g}", target),
        *(_both(ours.error, theirs.error, ".0e"), _both(ours.megabytes, theirs.megabytes, ".0f")),
    ]
    return f"| {' | '.join(cells)} |"


def _choices() -> dict[str, list]:
    """The groups that each name stands for: a file for all of its own, and a group for itself."""
    from measuring import GROUPS

    for file in pkgutil.iter_modules([str(Path(__file__).with_name("groups"))]):
        importlib.import_module(f"groups.{file.name}")
    choices: dict[str, list] = {}
    for name, rows in GROUPS.items():
        choices.setdefault(rows.__module__.removeprefix("groups."), []).append(rows)
        choices.setdefault(name, [rows])
    return choices


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # as when installed
        os.environ.update(
            OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", PYTHONPYCACHEPREFIX=f"{folder}/bytecode"
        )
        choices = _choices()
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("names", nargs="*", help=f"groups, or files of them: {', '.join(choices)}")
        parser.add_argument("--turns", type=int, help="the most turns that a rival takes; 1 for a quick look")
        options = parser.parse_args()
        if unknown := set(options.names) - set(choices):
            parser.error(f"no group {unknown.pop()}; the groups are {', '.join(choices)}")
        if options.turns:
            os.environ["BENCHMARK_TURNS"] = str(options.turns)
        print("| Work | Against | Seconds | Ratio | Target | Errors | Peak MB |\n" + "|---" * 7 + "|")
        for rows in dict.fromkeys(rows for name in options.names or choices for rows in choices[name]):
            started = time.monotonic()
            for row in rows(Path(folder)):
                print(_line(row), flush=True)
            print(f"{rows.__name__} took {time.monotonic() - started:.0f} s", file=sys.stderr)


if __name__ == "__main__":
    main()
