"""Runs jobs. As a process, it takes each as a line of JSON on standard input, and answers with a line."""

import json
import os
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from time import perf_counter
from typing import Any

from mitaspy.diagnostics import Diagnostic
from mitaspy.executor import Model, Settings
from mitaspy.output.alarm import alarm
from mitaspy.output.destinations import Destinations
from mitaspy.output.failures import explain
from mitaspy.output.recording import record_run
from mitaspy.tools.batch import jobs
from mitaspy.tools.batch.jobs import Job, Record
from mitaspy.tools.loading import load_deck


class JobRunner:
    """The runner of one worker's jobs. It keeps the last model, since the cases of a sweep share one."""

    def __init__(self) -> None:
        self._last: tuple[Any, Model] | None = None

    def do(self, job: Job) -> Record:
        started = perf_counter()
        facts: Record = {}
        diagnostics: list[Diagnostic] = []
        try:
            jobs.clear_folder(Path(job.folder))
            status = self._run(job, facts, diagnostics)
        except Exception as failure:
            self._last = None
            status, causes = explain(failure)
            diagnostics += causes
        try:
            return jobs.finish_job(job, status, diagnostics, {**facts, "seconds": perf_counter() - started})
        except OSError as failure:
            return jobs.unwritten_record(job, failure)

    def _load(self, job: Job) -> Model:
        options = job.options
        key = (job.deck, job.sha256, options.repair, options.limits)
        if self._last is None or self._last[0] != key:
            self._last = None
            with alarm(options.time_limit):
                self._last = key, load_deck(Path(job.deck), options.limits, options.repair, job.name)
        return self._last[1]

    def _run(self, job: Job, facts: Record, diagnostics: list[Diagnostic]) -> str:
        options, folder = job.options, Path(job.folder)
        model = self._load(job)
        network = model.network
        title = " / ".join(filter(None, map(str.strip, model.deck.title)))
        facts.update(title=title, nodes=len(network.nodes), conductors=len(network.conductors))
        diagnostics += model.diagnostics
        settings = Settings(
            folder / jobs.FILES, options.solver, options.overrides, options.time_limit, options.rtol
        )
        files = Destinations(folder / jobs.TEMPERATURES, folder / jobs.LISTING, folder / jobs.OUTPUT)
        outcome = record_run(model, settings, files)
        diagnostics += outcome.diagnostics
        facts.update(steps=outcome.steps, outputs=outcome.outputs)
        if outcome.status == "complete" and (options.audit, options.compare, options.node) != (None,) * 3:
            from mitaspy.tools.batch.analyses import add_analyses

            add_analyses(job, model, settings, facts, diagnostics)
        return outcome.status


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers itself
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_listen, args=[requests], daemon=True).start()
    runner, replies = JobRunner(), sys.stdout
    sys.stdout = sys.stderr
    print(file=replies, flush=True)  # ready
    while True:
        job = Job.from_json(json.loads(requests.get()))
        _limit_memory(job.options.memory_limit)
        print(json.dumps(runner.do(job)), file=replies, flush=True)


def _listen(requests: "SimpleQueue[bytes]") -> None:
    """The input closes when the parent ends, even by kill -9. No job may go on writing after that."""
    for line in sys.stdin.buffer:
        requests.put(line)
    os._exit(0)


def _limit_memory(megabytes: int | None) -> None:
    if megabytes:
        with suppress(ImportError, ValueError, OSError):
            import resource

            hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
            resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, hard))


if __name__ == "__main__":
    serve()
