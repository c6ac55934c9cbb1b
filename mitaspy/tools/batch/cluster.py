"""Runs jobs on a Dask cluster. Decks and results travel with the tasks, so no file system is shared."""

import logging
import threading
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from mitaspy.diagnostics import DeckError, RunError, error
from mitaspy.tools.batch import jobs
from mitaspy.tools.batch.jobs import Job, Record
from mitaspy.tools.batch.processes import Pool, Results, Worker
from mitaspy.version import __version__

_CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 60
_POLL_SECONDS = 1.0

# Each thread of a Dask worker keeps one subprocess, so that a deck cannot take the Dask worker with it.
_here = threading.local()


def do_remotely(
    job_data: dict[str, Any], inputs: dict[str, bytes], version: str
) -> tuple[Record, dict[str, bytes]]:
    if version != __version__:
        raise RuntimeError(f"the worker has mitaspy {__version__}, not {version}")
    if not hasattr(_here, "worker"):
        _here.worker = Worker()
    job = Job.from_json(job_data)
    with TemporaryDirectory(prefix="mitaspy-") as scratch:
        source, results = Path(scratch, "deck"), Path(scratch, "results")
        _write_files(source, inputs)
        record = _here.worker.do(job._replace(deck=str(source / Path(job.deck).name), folder=str(results)))
        return record, {name: (results / name).read_bytes() for name in record["files"]}


def _write_files(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        if Path(name).is_absolute() or ".." in Path(name).parts:
            raise OSError(f"{name} leads out of its folder")
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def cluster_pool(address: str) -> Pool:
    if find_spec("distributed") is None:
        raise DeckError(
            error("missing-extra", "--scheduler needs Dask", None, "pip install 'mitaspy[cluster]'")
        )

    def results(all_jobs: Iterable[Job]) -> Results:
        from distributed import Client

        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, TypeError) as cause:
            message = f"cannot reach a Dask scheduler at {address}: {str(cause).splitlines()[0]}"
            raise RunError(error("cluster", message, None, "an address is like tcp://HOST:8786")) from None
        with client, client.as_current():
            yield from _run_on(client, iter(all_jobs))

    return results


def _run_on(client: Any, waiting: Iterator[Job]) -> Iterator[tuple[Job, Record]]:
    from distributed import wait

    running: dict[Any, Job] = {}
    threads, idle_seconds = sum(client.nthreads().values()), 0.0
    while True:
        while len(running) < 4 * max(threads, 1) and (job := next(waiting, None)):
            try:
                folder = Path(job.deck).parent
                inputs = {
                    name: (folder / name).read_bytes() for name in (Path(job.deck).name, *job.companions)
                }
                running[client.submit(do_remotely, job.as_json(), inputs, __version__, pure=False)] = job
            except OSError as cause:
                unreadable = error("unreadable", f"cannot read {job.name}: {cause.strerror}")
                yield job, jobs.failed_record(job, unreadable)
        if not running:
            return
        try:
            done = wait(list(running), _POLL_SECONDS, "FIRST_COMPLETED").done  # type: ignore[no-untyped-call]
        except TimeoutError:
            threads = _threads(client)
            idle_seconds = 0.0 if threads else idle_seconds + _POLL_SECONDS
            if idle_seconds > _WORKERLESS_SECONDS:
                raise _lost(f"the cluster has had no workers for {_WORKERLESS_SECONDS} s") from None
            continue
        for future in done:
            job = running.pop(future)
            yield job, _collect(job, future)


def _threads(client: Any) -> int:
    try:
        return sum(client.nthreads().values())
    except Exception:
        raise _lost("the scheduler has gone") from None


def _lost(cause: str) -> RunError:
    return RunError(error("cluster", cause, None, "the same command goes on from the decks that are done"))


def _collect(job: Job, future: Any) -> Record:
    from distributed import KilledWorker

    folder = Path(job.folder)
    try:
        record, files = future.result()
    except KilledWorker:
        return jobs.failed_record(job, error("worker-died", "every Dask worker that took this deck has died"))
    except Exception as cause:
        raise _lost(f"the cluster could not run {job.name}: {type(cause).__name__}: {cause}") from None
    try:
        jobs.clear_folder(folder)
        _write_files(folder, files)
        jobs.store_record(folder, record)
    except OSError as cause:
        return jobs.unwritten_record(job, cause)
    return dict(record)
