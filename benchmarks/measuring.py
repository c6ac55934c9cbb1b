"""Times work in a process of its own, so that its peak memory is its own too."""

import math
import multiprocessing
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

REPEATS = 7
_ENOUGH_SECONDS = 6.0  # work that has taken this long is not repeated


class Measured(NamedTuple):
    seconds: float  # of processor time, the least of the repeats
    megabytes: float
    result: Any = None
    error: float = math.nan  # as a share of the range


def _measure(prepare: Callable[..., Callable[[], Any]], arguments: tuple) -> Measured:
    import scipy.linalg  # imports are not what is timed
    import scipy.sparse.csgraph
    import scipy.sparse.linalg  # noqa: F401

    work, times = prepare(*arguments), []
    while len(times) < REPEATS and sum(times) < _ENOUGH_SECONDS:
        started = time.process_time()
        result = work()
        times.append(time.process_time() - started)
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line)
    return Measured(min(times), int(peak.split()[1]) / 1024, result)


def apart(prepare: Callable[..., Callable[[], Any]], *arguments: Any) -> Measured:
    """`prepare` is not timed. It returns the work."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, prepare, arguments).result()


def judged(measured: Measured, reference: np.ndarray) -> Measured:
    return measured._replace(error=float(np.abs(measured.result - reference).max() / np.ptp(reference)))


def at_equal_error(attempt: Callable[[float], Measured], error: float, first: float) -> Measured:
    """The peer's time at this error, read between the two of its tolerances that bracket it."""
    tolerance, now = first, attempt(first)
    factor = 0.25 if now.error > error else 4.0
    while True:
        tolerance *= factor
        if not 1e-13 < tolerance < 0.1:
            return now
        before, now = now, attempt(tolerance)
        if (now.error > error) != (before.error > error):
            share = math.log(error / before.error) / math.log(now.error / before.error)
            seconds = before.seconds * (now.seconds / before.seconds) ** share
            return Measured(seconds, max(before.megabytes, now.megabytes), None, error)


# A small process starts the command, since a child's peak memory begins at its parent's.
_LAUNCHER = """
import os, subprocess, sys, time
started = time.perf_counter()
process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


def whole_process(*arguments: Any, folder: Path, repeats: int = 9) -> Measured:
    """`python ARGUMENTS` from start to exit, by the clock."""
    runs: list[Measured] = []
    while len(runs) < repeats and sum(run.seconds for run in runs) < 2 * _ENOUGH_SECONDS:
        command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
        printed = subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout
        runs.append(Measured(*map(float, printed.split())))
    return min(runs)
