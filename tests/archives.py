"""Small archives, and `mitaspy batch` as a process of its own."""

import csv
import subprocess
import sys
import time

from networks import deck_text

ENDLESS = "M DO WHILE (.TRUE.); M ENDDO"


def cooling(start=100, **blocks):
    """One backward step of dT/dt = −T, which halves the temperature."""
    base = {
        "nodes": f"1,{start}.,1.; -9,0.,0.",
        "conductors": "1,1,9,1.",
        "constants": "TIMEND=1., OUTPUT=1., DTIMEI=1.",
        "execution": "CNBACK",
        "output": "TPRINT; M WRITE(NUSER1,'(2F8.2)') TIMEN, T1",
    }
    return deck_text(**{**base, **blocks})


def waiting_deck():
    """Leaves files/begun.partial, and then runs until it is stopped."""
    return cooling(execution=f"M OPEN(8,FILE='begun'); {ENDLESS}")


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def summary(out, name="summary.csv"):
    with (out / name).open() as file:
        return {row["path"]: row for row in csv.DictReader(file)}


def start(*arguments):
    command = [sys.executable, "-m", "mitaspy", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found
