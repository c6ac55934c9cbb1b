"""Runs jobs on a Dask cluster. Decks and results travel with the tasks, so no file system is shared."""

import logging
import os
import re
import threading
from asyncio import CancelledError
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from mitaspy.diagnostics import DeckError, RunError, error
from mitaspy.tools.batch import jobs
from mitaspy.tools.batch.jobs import Job, Record
from mitaspy.tools.batch.old_results import Neighbourhood
from mitaspy.tools.batch.opened import DeckFolder
from mitaspy.tools.batch.processes import Pool, Results, Worker
from mitaspy.version import __version__

_CONNECT_SECONDS = 10
_SILENT_SECONDS = 20  # that a scheduler may take to answer
_WORKERLESS_SECONDS = 60
_POLL_SECONDS = 1.0
_WATCH_SECONDS = 0.2
_SINGLE_TRIES = 3  # after which a deck that asks for Q_4.TXT is sent the rest of that series too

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
    with TemporaryDirectory(prefix="mitaspy-") as scratch, _stopped_if_cancelled(_here.worker):
        source, results = Path(scratch, "deck"), Path(scratch, "results")
        _write_files(source, inputs)
        record = _here.worker.do(job._replace(deck=str(source / Path(job.deck).name), folder=str(results)))
        return record, {name: (results / name).read_bytes() for name in record["files"]}


@contextmanager
def _stopped_if_cancelled(worker: Worker) -> Iterator[None]:
    """Dask cannot stop a running task. It only marks it, when its client has cancelled it or has gone."""
    from distributed import get_worker

    host, is_done = get_worker(), threading.Event()
    task = host.state.tasks[host.get_current_task()]

    def watch() -> None:
        while not is_done.wait(_WATCH_SECONDS):
            if task.state == "cancelled" or host.status.name in ("closing", "closed"):
                worker.close()

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    except KeyboardInterrupt:
        raise RuntimeError("the deck was stopped") from None
    finally:
        is_done.set()
        watcher.join()
        if worker.is_closed:
            worker.stop()
            del _here.worker


def _write_files(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        if Path(name).is_absolute() or ".." in Path(name).parts:
            raise OSError(f"{name} leads out of its folder")
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / name).open("xb") as file:  # any that is there is a user's own
            file.write(content)


def cluster_pool(address: str) -> Pool:
    if find_spec("distributed") is None:
        raise DeckError(
            error("missing-extra", "--scheduler needs Dask", None, "pip install 'mitaspy[cluster]'")
        )

    def results(all_jobs: Iterable[Job]) -> Results:
        from distributed import Client

        for name in "distributed", "distributed.client", "distributed.utils", "tornado", "asyncio":
            logging.getLogger(name).setLevel(logging.CRITICAL)  # each would print a lost link's traceback
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError, TypeError) as cause:
            message = f"cannot reach a Dask scheduler at {address}: {str(cause).splitlines()[0]}"
            raise RunError(error("cluster", message, None, "an address is like tcp://HOST:8786")) from None
        try:
            with client.as_current():
                yield from _Dispatcher(client, address).run(iter(all_jobs))
        finally:
            with suppress(Exception):
                client.close(timeout=_CONNECT_SECONDS / 2)  # type: ignore[no-untyped-call]

    return results


class _Task(NamedTuple):
    """A job on the cluster, with the names of the files that went with it."""

    job: Job
    names: frozenset[str]
    tries: int


class _Dispatcher:
    """The queue that keeps a cluster supplied with jobs.

    Only a run can show which files a deck opens. So a deck goes with those that it is known to open,
    and goes again if it has looked for another that exists.
    """

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._running: dict[Any, _Task] = {}
        self._known: dict[str, frozenset[str]] = {}  # by deck, for the cases of a sweep
        self._neighbourhood = Neighbourhood()

    def run(self, waiting: Iterator[Job]) -> Iterator[tuple[Job, Record]]:
        from distributed import wait

        threads, idle_seconds = self._threads(), 0.0
        while True:
            while len(self._running) < 4 * max(threads, 1) and (job := next(waiting, None)):
                earlier = jobs.read_record(Path(job.folder)) or {}
                names = self._known.get(job.deck, frozenset(earlier.get("opened", ())))
                yield from self._submit(_Task(job, names, 1))
            if not self._running:
                return
            try:
                done = wait(list(self._running), _POLL_SECONDS, "FIRST_COMPLETED").done  # type: ignore[no-untyped-call]
            except TimeoutError:
                threads = self._threads()
                idle_seconds = 0.0 if threads else idle_seconds + _POLL_SECONDS
                if idle_seconds > _WORKERLESS_SECONDS:
                    raise _lost(f"the cluster has had no workers for {_WORKERLESS_SECONDS} s") from None
                continue
            except (Exception, CancelledError):
                raise self._gone() from None
            for future in done:
                yield from self._collect(self._running.pop(future), future)

    def _submit(self, task: _Task) -> Iterator[tuple[Job, Record]]:
        """Old results stay here, and are compared here."""
        job, deck = task.job, Path(task.job.deck)
        try:
            inputs = DeckFolder(deck).contents(task.names) | {deck.name: deck.read_bytes()}
        except OSError as cause:
            unreadable = error("unreadable", f"cannot read {job.name}: {cause.strerror}")
            yield job, jobs.failed_record(job, unreadable)
            return
        remote = job._replace(deck=deck.name, options=job.options._replace(compare=None)).as_json()
        try:
            self._running[self._client.submit(do_remotely, remote, inputs, __version__, pure=False)] = task
        except Exception:
            raise self._gone() from None

    def _collect(self, task: _Task, future: Any) -> Iterator[tuple[Job, Record]]:
        from distributed import KilledWorker

        job, beside = task.job, DeckFolder(task.job.deck)
        try:
            record, files = future.result()
        except KilledWorker:
            died = error("worker-died", "every Dask worker that took this deck has died")
            yield job, jobs.failed_record(job, died)
            return
        except (Exception, CancelledError) as cause:
            self._threads()
            raise _lost(f"the cluster could not run {job.name}: {type(cause).__name__}: {cause}") from None
        opened = record.get("opened", {})
        if wanted := {name for name in opened.keys() - task.names if not opened[name] and beside.find(name)}:
            if task.tries >= _SINGLE_TRIES:
                wanted |= {other for name in wanted for other in _series(beside, name)}
            self._known[job.deck] = task.names | wanted
            yield from self._submit(_Task(job, self._known[job.deck], task.tries + 1))
        else:
            yield job, self._stored(job, {**record, **job.identity()}, files)

    def _stored(self, job: Job, record: Record, files: dict[str, bytes]) -> Record:
        folder = Path(job.folder)
        try:
            jobs.clear_folder(folder)
            _write_files(folder, files)
            if job.options.compare is not None and record["status"] == "complete":
                from mitaspy.tools.batch.comparing import compare_with_old

                record |= compare_with_old(job, record, self._neighbourhood)
                record["companions"] |= record["old_results"]
            jobs.store_record(folder, record)
        except OSError as cause:
            return jobs.unwritten_record(job, cause)
        return record

    def _threads(self) -> int:
        try:
            counts = self._client.sync(self._client.scheduler.ncores, callback_timeout=_SILENT_SECONDS)
        except (Exception, CancelledError):
            raise self._gone() from None
        return sum(counts.values())

    def _gone(self) -> RunError:
        return _lost(f"the scheduler at {self._address} has gone, or does not answer")


def _series(beside: DeckFolder, name: str) -> list[str]:
    """The names that differ from this one in their digits alone."""
    within, slash, own = name.rpartition("/")
    pattern = re.compile(r" *\d+".join(map(re.escape, re.split(r" *\d+", own))), re.IGNORECASE)
    others = os.listdir(path.parent) if (path := beside.find(name)) else []
    return [within + slash + other for other in others if pattern.fullmatch(other)]


def _lost(cause: str) -> RunError:
    return RunError(error("cluster", cause, None, "the same command goes on from the decks that are done"))
