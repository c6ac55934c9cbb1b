"""A real Dask scheduler and two worker processes, all on loopback."""

import json
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from archives import contents, cooling, start, summary, wait_for, waiting_deck, write

import mitaspy

distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
HOME = str(Path(mitaspy.__file__).parents[1])
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(tmp_path):
    """Each worker has its own folder to work in, and its own for temporary files."""
    with ExitStack() as stack:

        def launch(name, *arguments):
            (tmp_path / name).mkdir()
            command = [
                sys.executable,
                "-m",
                f"distributed.cli.dask_{name.rstrip('12')}",
                *LOOPBACK,
                *arguments,
            ]
            environment = {"PATH": "", "TMPDIR": str(tmp_path / name), "PYTHONPATH": HOME}
            process = subprocess.Popen(
                command, cwd=tmp_path / name, env=environment, stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        file = tmp_path / "scheduler.json"
        scheduler = launch("scheduler", "--port", "0", "--scheduler-file", str(file))
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        workers = [launch(f"worker{n}", address, "--nthreads", "1", "--no-nanny") for n in (1, 2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, workers, scheduler


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(cluster, cli, tmp_path):
    address, workers, _ = cluster
    slow = "M OPEN(8,FILE='begun'); M DO I=1,150000; M ENDDO; CNBACK"
    reader = cooling(execution="M OPEN(8,FILE='start.txt',STATUS='OLD'); M READ(8,*) T1; CNBACK")
    decks = {f"sub/{n}": cooling(n, execution=slow) for n in range(1, 9)}
    archive = write(
        tmp_path / "in", {**decks, "bad": cooling(conductors="1,1,8,1."), "z": reader, "start.txt": "8."}
    )
    with start("batch", archive, "--out", tmp_path / "far", "--scheduler", address) as process:
        wait_for(lambda: list((tmp_path / "worker1").glob("mitaspy-*")))
        workers[0].kill()
        _, messages = process.communicate(timeout=120)
    assert (process.returncode, "error" in messages) == (1, False), messages
    assert [path for path, row in summary(tmp_path / "far").items() if row["status"] != "complete"] == ["bad"]
    cli("batch", "in", "--out", "near")
    far, near = (
        {k: v for k, v in contents(tmp_path / out).items() if "json" not in k} for out in ("far", "near")
    )
    assert far.pop("summary.csv") and near.pop("summary.csv")
    assert far == near
    assert far["z/output.txt"].split()[-1] == b"4.00"


def test_inputs_an_interrupt_and_a_lost_scheduler(cluster, cli, tmp_path):
    """In one test, since a cluster is slow to start."""
    check_that_opened_files_travel(cluster, cli, tmp_path)
    check_that_remote_decks_stop(cluster, tmp_path)


def check_that_opened_files_travel(cluster, cli, tmp_path):
    series = "M DO I=1,6; M WRITE(S,'(2HQ_,I1)') I; M OPEN(8,FILE=S,STATUS='OLD'); M READ(8,*) X; M T1=T1+X"
    deck = cooling(0, execution=f"M CHARACTER*8 S; {series}; M ENDDO; CNBACK")
    old = " TIME= 0.0\n T  1 = 21.0000\n TIME= 1.0\n T  1 = 10.5000\n"
    write(tmp_path / "in", {"a.dat": deck, "output/a.out": old, **{f"q_{n}": f"{n}." for n in range(1, 7)}})
    command = "batch", "in", "--out", "far", "--compare", "--scheduler", cluster[0]
    assert "compare agrees: 1" in cli(*command).stdout
    assert "1 kept" in cli(*command).stdout
    write(tmp_path / "in", {"q_6": "8."})
    assert "compare differs: 1" in cli(*command).stdout


def check_that_remote_decks_stop(cluster, tmp_path):
    address, _, scheduler = cluster
    archive = write(tmp_path / "endless", {"a": waiting_deck()})

    def running():
        return [path for n in (1, 2) for path in (tmp_path / f"worker{n}").glob("mitaspy-*/results/files/*")]

    command = "batch", archive, "--out", tmp_path / "far", "--scheduler", address, "--limit", "loops=1e15"
    for stop, words in (
        (lambda process: process.send_signal(signal.SIGINT), "error[interrupted]"),
        (lambda _: scheduler.kill(), f"the scheduler at {address} has gone"),
    ):
        with start(*command) as process:
            try:
                wait_for(running)
                stop(process)
                _, messages = process.communicate(timeout=60)
            finally:
                process.kill()
        assert (process.returncode, words in messages, "Traceback" in messages) == (1, True, False), messages
        wait_for(lambda: not running(), 30)
