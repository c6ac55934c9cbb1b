"""Runs jobs in worker processes, one job at a time in each.

A ProcessPoolExecutor fails every job in flight when one worker dies, and cannot end one that hangs.
So each worker here is a plain subprocess, minded by a thread.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from pathlib import Path
from queue import SimpleQueue
from time import monotonic

from mitaspy.diagnostics import RunError, Span, error
from mitaspy.tools.batch.jobs import Job, Record, failed_record
from mitaspy.tools.batch.memory import out_of_memory_kills

ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_GRACE = 5.0  # seconds beyond its time limit in which a worker may report by itself
_STAGES = 3  # loading, the run, and an audit or response each have the time limit
_KILLED = (-9, -15)  # from outside; a library that is refused memory exits, aborts or faults
_WAKE_SECONDS = 0.5  # on Windows, Ctrl-C cannot end a wait

Results = Generator[tuple[Job, Record], None, None]  # each record as its job ends
Pool = Callable[[Iterable[Job]], Results]


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Worker:
    """A worker process, started when it is needed and again after it dies."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._memory_limit: int | None = None
        self.is_closed = False

    def do(self, job: Job) -> Record:
        """A deck that runs out of memory after another has used the process gets a second try, alone."""
        is_used = self._process is not None
        if job.options.memory_limit != self._memory_limit:
            self.stop()
            is_used, self._memory_limit = False, job.options.memory_limit
        record = self._try(job)
        return self._try(job) if is_used and job.options.memory_limit and _ran_out(record) else record

    def _try(self, job: Job) -> Record:
        process = self._process if self._process and self._process.poll() is None else self._start()
        kills = out_of_memory_kills()
        started, limit = monotonic(), job.options.time_limit
        stages = _STAGES + job.options.report
        timer = threading.Timer(min(stages * limit + _GRACE, 1e6), process.kill) if limit else None
        if timer:
            timer.daemon = True
            timer.start()
        reply = self._ask(process, json.dumps(job.as_json()).encode() + b"\n")
        if timer:
            timer.cancel()
        if reply.endswith(b"\n"):
            record: Record = json.loads(reply)
            if _ran_out(record):
                self.stop()
            return record
        with suppress(subprocess.TimeoutExpired):
            process.wait(1.0)  # for its own status
        self.stop()
        if self.is_closed:
            raise KeyboardInterrupt
        seconds = monotonic() - started
        if limit and seconds >= limit:
            help = "allow more with --time-limit"
            cause = error("time-limit", f"the time limit of {limit:g} s has passed", Span(job.name), help)
        elif out_of_memory_kills() > kills or (
            job.options.memory_limit and process.returncode not in _KILLED
        ):
            message = f"the worker ran out of memory, and ended with status {process.returncode}"
            cause = error("out-of-memory", message, Span(job.name))
        else:
            help = "it may have run out of memory; the same command tries this deck again"
            cause = error("worker-died", f"the worker ended with status {process.returncode}", None, help)
        return failed_record(job, cause, seconds)

    def _start(self) -> "subprocess.Popen[bytes]":
        if self.is_closed:
            raise KeyboardInterrupt
        # -P keeps the current folder, which may be an archive, off the path of imports.
        path = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), *_own_path()]))
        process = self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "mitaspy.tools.batch.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **ONE_THREAD, "PYTHONPATH": path},
            start_new_session=True,  # out of reach of the terminal's Ctrl-C
        )
        if not self._ask(process, b"") and not self.is_closed:
            raise RunError(
                error("worker-died", f"a worker could not start: it ended with status {process.wait()}")
            )
        return process

    @staticmethod
    def _ask(process: "subprocess.Popen[bytes]", request: bytes) -> bytes:
        assert process.stdin and process.stdout
        with suppress(OSError, ValueError):
            process.stdin.write(request)
            process.stdin.flush()
            return process.stdout.readline()
        return b""

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            with suppress(OSError, ValueError), process:
                pass  # leaving the block closes its pipes and waits for it

    def close(self) -> None:
        """May be called while another thread is in `do`."""
        self.is_closed = True
        if process := self._process:
            process.kill()


def _ran_out(record: Record) -> bool:
    return any(found["code"] == "out-of-memory" for found in record["diagnostics"])


def _own_path() -> list[str]:
    """Where this package is, if it was not installed with the others."""
    folder = Path(__file__).parents[3]
    return [] if folder.name.endswith("-packages") else [str(folder)]


def local_pool(count: int) -> Pool:
    def results(jobs: Iterable[Job]) -> Results:
        workers = [Worker() for _ in range(count)]
        idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in workers:
            idle.put(worker)

        def do(job: Job) -> tuple[Job, Record]:
            worker = idle.get()
            try:
                return job, worker.do(job)
            finally:
                idle.put(worker)

        waiting = iter(jobs)
        running: set[Future[tuple[Job, Record]]] = set()
        with ThreadPoolExecutor(count) as threads:
            try:
                while running := running | {
                    threads.submit(do, job) for job in islice(waiting, 3 * count - len(running))
                }:
                    done, running = wait(running, _WAKE_SECONDS, FIRST_COMPLETED)
                    yield from (future.result() for future in done)
            finally:
                for worker in workers:
                    worker.close()
                threads.shutdown(cancel_futures=True)
                for worker in workers:
                    worker.stop()

    return results
