"""One deck cannot spoil another, and a batch that is stopped loses nothing."""

import os
import re
import signal
import sys
from pathlib import Path

import pytest
from archives import ENDLESS, cooling, start, summary, wait_for, waiting_deck, write

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc, or a memory limit that holds")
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


@on_linux
def test_a_hang_and_a_memory_limit_cost_their_decks_alone(cli, tmp_path):
    hungry = cooling(execution="M DIMENSION X(90000000); M X(1)=1; CNBACK")
    write(tmp_path / "in", {"a": cooling(execution=ENDLESS), "b": cooling(), "c": hungry, "d": cooling()})
    limits = ("--time-limit", 2, "--memory-limit", 400, "--limit", "words=1e8", *NO_LOOP_LIMIT)
    assert cli("batch", "in", "--out", "out", "-j", 1, *limits).exit_code == 1
    assert causes(tmp_path / "out") == {"a": "time-limit", "b": "", "c": "out-of-memory", "d": ""}


@on_linux
def test_a_factorisation_that_is_refused_memory_is_reported_as_that(cli, tmp_path):
    plate = cooling(
        nodes="GEN 1,160000,1,100.,1.; -999999,0.,0.",
        conductors="GEN 1,159999,1,1,1,2,1,1.E4; GEN 200001,159600,1,1,1,401,1,1.E4; 750000,1,999999,1.",
        output="",
    )
    write(tmp_path / "in", {"a": plate, "b": cooling()})
    cli("batch", "in", "--out", "out", "-j", 1, "--memory-limit", 200, "--solver", "direct")
    assert causes(tmp_path / "out") == {"a": "out-of-memory", "b": ""}


def test_what_a_library_prints_is_no_reply(cli, tmp_path, monkeypatch):
    noisy = "import os, sys\nsys.addaudithook(lambda event, _: event == 'os.mkdir' and os.write(1, b'x\\n'))"
    write(tmp_path, {"site/sitecustomize.py": noisy, "in/a": cooling()})
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    assert cli("batch", "in", "--out", "out", "-j", 1).exit_code == 0


@pytest.mark.parametrize(
    ("blocks", "card"),
    [
        ({"execution": ENDLESS}, "DO"),
        (
            {"constants": "TIMEND=1.E7, OUTPUT=1.E7, DTIMEI=1.", "variables_1": "M Q1=SIN(TIMEN)"},
            "CNBACK|Q1=",
        ),
    ],
)
def test_the_time_limit_names_the_deck_and_its_card(cli, tmp_path, blocks, card):
    write(tmp_path, {"slow.dat": cooling(**blocks)})
    shown = cli("run", "slow.dat", "--time-limit", 0.5, *NO_LOOP_LIMIT).stderr
    assert re.search(rf"error\[time-limit\].*\n.*slow.dat:\d+.*\n.*({card})", shown), shown


@on_linux
def test_a_worker_that_dies_costs_its_deck_alone(stuck, tmp_path):
    (worker,) = workers_of(stuck)
    assert b"OPENBLAS_NUM_THREADS=1\0" in Path(f"/proc/{worker}/environ").read_bytes()
    os.kill(worker, signal.SIGKILL)
    assert stuck.wait(60) == 1
    assert causes(tmp_path / "out") == {"a": "", "b": "worker-died", "c": ""}


@on_linux
def test_a_worker_that_cannot_answer_is_ended(tmp_path, monkeypatch):
    archive = write(tmp_path / "in", {"b": waiting_deck(), "c": cooling()})
    with start(
        "batch", archive, "--out", tmp_path / "out", "-j", 1, "--time-limit", 1, *NO_LOOP_LIMIT
    ) as process:
        wait_for((tmp_path / "out/b/files/begun.partial").exists)
        os.kill(workers_of(process)[0], signal.SIGSTOP)
        assert process.wait(60) == 1
    assert causes(tmp_path / "out") == {"b": "time-limit", "c": ""}


def test_a_second_batch_is_kept_out_until_the_first_ends(stuck, tmp_path, cli):
    """On every system, the lock and the worker both go with the batch."""
    assert "another batch" in cli("batch", "in", "--out", "out").stderr
    stuck.kill()
    stuck.wait(60)
    write(tmp_path / "in", {"b": cooling()})
    wait_for(lambda: cli("batch", "in", "--out", "out", "-j", 1, *NO_LOOP_LIMIT).exit_code == 0)
    assert causes(tmp_path / "out") == {"a": "", "b": "", "c": ""}


@on_linux
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_the_same_command_resumes(stuck, tmp_path, cli, stop):
    out, (worker,) = tmp_path / "out", workers_of(stuck)
    stuck.send_signal(signal.Signals[stop])
    _, messages = stuck.communicate(timeout=60)
    wait_for(lambda: has_ended(worker))
    assert "Traceback" not in messages
    assert not (out / "summary.csv").exists()
    if stop == "SIGINT":
        statuses = [row["status"] for row in summary(out, "summary.csv.partial").values()]
        assert (stuck.returncode, statuses) == (1, ["complete", "pending", "pending"])
    done = (out / "a/result.json").read_bytes()
    write(tmp_path / "in", {"b": cooling()})
    assert cli("batch", "in", "--out", "out", *NO_LOOP_LIMIT).exit_code == 0
    assert causes(out) == {"a": "", "b": "", "c": ""}
    assert (out / "a/result.json").read_bytes() == done
    assert not list(out.rglob("*.partial"))
