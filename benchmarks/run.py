"""Runs mitaspy and its peers side by side, and prints the table of docs/performance.md.

    pip install -e '.[bench]'
    python benchmarks/run.py [CASE ...]

It needs Linux, gfortran and an idle machine. Everything gets one BLAS thread.
"""

import math
import os
import sys
import tempfile
from pathlib import Path


def _figure(value: float, form: str) -> str:
    return "" if math.isnan(value) else format(value, form)


def _both(ours: float, theirs: float, form: str) -> str:
    return " / ".join(filter(None, (_figure(ours, form), _figure(theirs, form))))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # as when installed
        os.environ.update(
            OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", PYTHONPYCACHEPREFIX=f"{folder}/bytecode"
        )
        from cases import CASES

        if unknown := set(sys.argv[1:]) - set(CASES):
            sys.exit(f"no case {unknown.pop()}; the cases are {', '.join(CASES)}")
        print(
            "| Work | Against | Seconds | Ratio | Target | Errors | Peak MB |\n|---|---|---|---|---|---|---|"
        )
        for name in sys.argv[1:] or CASES:
            for work, peer, ours, theirs, most, most_memory in CASES[name](Path(folder)):
                ratio = ours.seconds / theirs.seconds
                fits = not most_memory or ours.megabytes <= most_memory * theirs.megabytes
                target = (
                    "" if most is None else f"{most:g}, {'met' if ratio <= most and fits else '**missed**'}"
                )
                cells = [
                    *(work, peer, _both(ours.seconds, theirs.seconds, ".3g"), f"{ratio:.3g}", target),
                    *(_both(ours.error, theirs.error, ".0e"), _both(ours.megabytes, theirs.megabytes, ".0f")),
                ]
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
