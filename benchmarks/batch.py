"""How well `mitaspy batch` carries many small decks.

Run `python benchmarks/batch.py`. It takes about five minutes, and needs two idle cores and Linux.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import mitaspy

DECK = (Path(__file__).parents[1] / "decks/rosemount.dat").read_text()
MITASPY = [sys.executable, "-m", "mitaspy"]


def make_archive(folder: Path, count: int) -> list[Path]:
    """Variants of the Rosemount deck, a hundred to a folder."""
    paths = [folder / f"{n // 100}" / f"{n}.dat" for n in range(count)]
    for n, path in enumerate(paths):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(DECK.replace("4.000", f"{4 + n / count:.6f}").replace("ITERMX=1500", "ITERMX=100"))
    return paths


def peak_megabytes(pid: int) -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) / 1024 for line in lines if line.startswith("VmHWM")), 0.0)


def batch(archive: Path, out: Path, workers: int) -> tuple[float, float]:
    """The seconds that it takes, and the peak megabytes of all its processes together."""
    peaks: dict[int, float] = {}
    started = time.perf_counter()
    command = [*MITASPY, "batch", str(archive), "--out", str(out), "-j", str(workers)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def watch() -> None:
        while process.returncode is None:
            try:
                tasks = Path(f"/proc/{process.pid}/task").iterdir()
                children = [int(pid) for task in tasks for pid in (task / "children").read_text().split()]
                for pid in process.pid, *children:
                    peaks[pid] = max(peaks.get(pid, 0.0), peak_megabytes(pid))
            except OSError:
                pass  # it has just ended
            time.sleep(0.1)

    threading.Thread(target=watch, daemon=True).start()
    if process.wait():
        sys.exit("the batch failed")
    return time.perf_counter() - started, sum(peaks.values())


def seconds_each(action, paths: list[Path]) -> float:
    action(paths[0])
    started = time.perf_counter()
    for path in paths:
        action(path)
    return (time.perf_counter() - started) / len(paths)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--decks", type=int, default=2000)
    count = parser.parse_args().decks
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # as when installed
        os.environ["PYTHONPYCACHEPREFIX"] = str(scratch / "bytecode")
        paths = make_archive(scratch / "archive", count)
        make_archive(scratch / "larger", 10 * count)
        own = seconds_each(lambda path: mitaspy.load(path).run(), paths[:: count // 200 or 1])
        alone = seconds_each(
            lambda path: subprocess.run([*MITASPY, "run", path], capture_output=True), paths[:20]
        )
        batch(scratch / "archive/0", scratch / "warm", 1)
        one, _ = batch(scratch / "archive", scratch / "one", 1)
        two, memory = batch(scratch / "archive", scratch / "two", 2)
        _, more_memory = batch(scratch / "larger", scratch / "ten", 2)
    print(f"{count:,} decks, each {1e3 * own:.1f} ms to parse and solve, {1e3 * alone:.0f} ms by `run`")
    print(f"overhead per deck        {1e3 * (one / count - own):6.1f} ms  (target: at most 30)")
    print(f"two workers against one  {one / two:6.2f} ×   (target: at least 1.7)")
    print(f"against `mitaspy run`    {alone * count / one:6.1f} ×   with one worker (target: at least 10)")
    print(f"memory at ten times      {more_memory / memory:6.2f} ×   ({memory:.0f} and {more_memory:.0f} MB)")


if __name__ == "__main__":
    main()
