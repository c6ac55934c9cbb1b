"""One deck cannot spoil another, and a batch that is stopped loses nothing."""

import os
import signal
import sys
from pathlib import Path

import pytest
from archives import ENDLESS, cooling, start, summary, wait_for, waiting_deck, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds the workers through /proc")
NO_LOOP_LIMIT = ("--limit", "loops=1e15")


def workers_of(process):
    tasks = Path(f"/proc/{process.pid}/task").iterdir()
    return [int(child) for task in tasks for child in (task / "children").read_text().split()]


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


def causes(out):
    return {path: row["cause"] for path, row in summary(out).items()}


@pytest.fixture
def stuck(tmp_path):
    """A batch with one worker, which has done `a` and is now caught in `b`."""
    archive = write(tmp_path / "in", {"a": cooling(), "b": waiting_deck(), "c": cooling()})
    with start("batch", archive, "--out", tmp_path / "out", "-j", 1, *NO_LOOP_LIMIT) as process:
        try:
            wait_for((tmp_path / "out/b/files/begun.partial").exists)
            yield process
        finally:
            process.kill()


def test_a_hang_and_a_memory_limit_cost_their_decks_alone(cli, tmp_path):
    hungry = cooling(execution="M DIMENSION X(90000000); M X(1)=1; CNBACK")
    write(tmp_path / "in", {"a": cooling(execution=ENDLESS), "b": cooling(), "c": hungry, "d": cooling()})
    limits = ("--time-limit", 2, "--memory-limit", 400, "--limit", "words=1e8", *NO_LOOP_LIMIT)
    assert cli("batch", "in", "--out", "out", "-j", 1, *limits).exit_code == 1
    assert causes(tmp_path / "out") == {"a": "time-limit", "b": "", "c": "out-of-memory", "d": ""}


def test_a_worker_that_dies_costs_its_deck_alone(stuck, tmp_path):
    (worker,) = workers_of(stuck)
    assert b"OPENBLAS_NUM_THREADS=1\0" in Path(f"/proc/{worker}/environ").read_bytes()
    os.kill(worker, signal.SIGKILL)
    assert stuck.wait(60) == 1
    assert causes(tmp_path / "out") == {"a": "", "b": "worker-died", "c": ""}


def test_a_worker_that_cannot_answer_is_ended(tmp_path, monkeypatch):
    archive = write(tmp_path / "in", {"b": waiting_deck(), "c": cooling()})
    with start(
        "batch", archive, "--out", tmp_path / "out", "-j", 1, "--time-limit", 1, *NO_LOOP_LIMIT
    ) as process:
        wait_for((tmp_path / "out/b/files/begun.partial").exists)
        os.kill(workers_of(process)[0], signal.SIGSTOP)
        assert process.wait(60) == 1
    assert causes(tmp_path / "out") == {"b": "time-limit", "c": ""}


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_resumes(stuck, tmp_path, cli, stop):
    out, (worker,) = tmp_path / "out", workers_of(stuck)
    assert "another batch" in cli("batch", "in", "--out", "out").stderr
    stuck.send_signal(stop)
    _, messages = stuck.communicate(timeout=60)
    wait_for(lambda: has_ended(worker))
    assert "Traceback" not in messages
    assert not (out / "summary.csv").exists()
    if stop == signal.SIGINT:
        statuses = [row["status"] for row in summary(out, "summary.csv.partial").values()]
        assert (stuck.returncode, statuses) == (1, ["complete", "pending", "pending"])
    done = (out / "a/result.json").read_bytes()
    write(tmp_path / "in", {"b": cooling()})
    assert cli("batch", "in", "--out", "out", *NO_LOOP_LIMIT).exit_code == 0
    assert causes(out) == {"a": "", "b": "", "c": ""}
    assert (out / "a/result.json").read_bytes() == done
    assert not list(out.rglob("*.partial"))
