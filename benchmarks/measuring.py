"""Times rivals in turns, so that a slow spell of the machine falls on them all.

Each has a process of its own, so that its peak memory is its own too.
"""

import math
import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

DECKS = Path(__file__).parents[1] / "decks"
_PAIR_SECONDS = 40.0  # two rivals take the same number of turns, for up to this long
_ENOUGH_SECONDS = 5.0  # among more, one that has taken this long drops out


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    result: Any = None
    error: float = math.nan  # as a share of the range


class Row(NamedTuple):
    work: str
    peer: str
    ours: Measured
    theirs: Measured
    most: float | None  # the target for our time over theirs
    most_memory: float | None = None  # the same for peak memory


Group = Callable[[Path], Iterator[Row]]
GROUPS: dict[str, Group] = {}


def group(rows: Group) -> Group:
    """Marks a function that is given a scratch folder and yields rows. It is run by its name."""
    GROUPS[rows.__name__] = rows
    return rows


def solving(text: str, solver: str, nodes: int) -> Callable[[], np.ndarray]:
    """A job for `side_by_side`: a run of a deck that has been read, which gives its first nodes' history."""
    import mitaspy

    model = mitaspy.loads(text)
    return lambda: model.run(solver).temperatures[:, :nodes]


def running(folder: Path, name: str, text: str) -> tuple:
    """A command for `whole_processes`: a run of a deck."""
    (folder / name).write_text(text)
    return "-m", "mitaspy", "run", name, "--csv", "results.csv"


def in_turns(*rivals: Callable[[], Measured], turns: int = 15) -> list[Measured]:
    """The best turn of each."""
    taken: list[list[Measured]] = [[] for _ in rivals]
    for _ in range(min(turns, int(os.environ.get("BENCHMARK_TURNS", turns)))):
        spent = [sum(turn.seconds for turn in own) for own in taken]
        if len(rivals) == 2 and sum(spent) > _PAIR_SECONDS:
            break
        for rival, own, seconds in zip(rivals, taken, spent, strict=True):
            if len(rivals) == 2 or seconds < _ENOUGH_SECONDS:
                own.append(rival())
    return [min(own, key=lambda turn: turn.seconds)._replace(megabytes=own[0].megabytes) for own in taken]


_work: list[Callable[[], Any]] = []


def _turn(prepare: Callable[..., Callable[[], Any]], *arguments: Any) -> Measured:
    if not _work:
        import scipy.linalg  # imports are not what is timed
        import scipy.sparse.csgraph
        import scipy.sparse.linalg  # noqa: F401

        _work.append(prepare(*arguments))
    started = time.process_time()
    result = _work[0]()
    seconds = time.process_time() - started
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line)
    return result if isinstance(result, Measured) else Measured(seconds, int(peak.split()[1]) / 1024, result)


def side_by_side(*jobs: tuple, turns: int = 15) -> list[Measured]:
    """In processor time. A job is a function and its arguments; it is not timed, and returns the work."""
    with ExitStack() as stack:

        def rival(job: tuple) -> Callable[[], Measured]:
            pool = stack.enter_context(ProcessPoolExecutor(1, multiprocessing.get_context("spawn")))
            return lambda: pool.submit(_turn, *job).result()

        return in_turns(*map(rival, jobs), turns=turns)


def error_of(result: np.ndarray, reference: np.ndarray) -> float:
    return float(np.abs(result - reference).max() / np.ptp(reference))


def judged(measured: Measured, reference: np.ndarray) -> Measured:
    return measured._replace(error=error_of(measured.result, reference))


def tolerances_around(
    error: float, error_at: Callable[[float], float], first: float = 0.1
) -> tuple[float, float]:
    """Two of a peer's tolerances, whose errors lie on either side of this one, from `first` times it."""
    tolerance = max(first * error, 1e-12)
    is_above = error_at(tolerance) > error
    factor = 1 / 3 if is_above else 3.0
    while 1e-13 < tolerance * factor < 0.1 and (error_at(tolerance * factor) > error) == is_above:
        tolerance *= factor
    return tolerance, tolerance * factor


def at_error(error: float, one: Measured, other: Measured) -> Measured:
    """Read between the two, and never beyond them."""
    share = np.clip(math.log(error / one.error) / math.log(other.error / one.error), 0, 1)
    seconds = one.seconds * (other.seconds / one.seconds) ** share
    reached = one.error * (other.error / one.error) ** share
    return Measured(seconds, max(one.megabytes, other.megabytes), None, reached)


# A small process starts the command, since a child's peak memory begins at its parent's.
_LAUNCHER = """
import os, subprocess, sys
process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


def _process(folder: Path, arguments: tuple) -> Measured:
    command = [sys.executable, "-c", _LAUNCHER, sys.executable, *map(str, arguments)]
    printed = subprocess.run(command, cwd=folder, check=True, capture_output=True).stdout
    return Measured(*map(float, printed.split()))


def whole_processes(folder: Path, *commands: tuple, turns: int = 25) -> list[Measured]:
    """Each `python ARGUMENTS` from start to exit, in processor time."""
    _process(folder, ("-m", "mitaspy", "run", DECKS / "rosemount.dat"))  # compiles
    return in_turns(*(partial(_process, folder, command) for command in commands), turns=turns)
