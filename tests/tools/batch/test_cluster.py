"""A real Dask scheduler and two worker processes, all on loopback."""

import json
import subprocess
import sys
from contextlib import ExitStack

import pytest
from archives import contents, cooling, start, summary, wait_for, write

distributed = pytest.importorskip("distributed")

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
            environment = {"PATH": "", "TMPDIR": str(tmp_path / name)}
            process = subprocess.Popen(
                command, cwd=tmp_path / name, env=environment, stderr=subprocess.DEVNULL
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        file = tmp_path / "scheduler.json"
        launch("scheduler", "--port", "0", "--scheduler-file", str(file))
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        workers = [launch(f"worker{n}", address, "--nthreads", "1", "--no-nanny") for n in (1, 2)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, workers


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(cluster, cli, tmp_path):
    address, workers = cluster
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
