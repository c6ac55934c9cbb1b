"""Runs jobs. As a process, it takes each as a line of JSON on standard input, and answers with a line."""

import json
import os
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from time import perf_counter, sleep
from typing import Any

from mitaspy.deck.inputs import requests_to
from mitaspy.diagnostics import Diagnostic
from mitaspy.executor import Model, Settings
from mitaspy.output import alarm
from mitaspy.output.destinations import Destinations
from mitaspy.output.failures import explain
from mitaspy.output.recording import record_run
from mitaspy.tools.batch import jobs
from mitaspy.tools.batch.jobs import Job, Record
from mitaspy.tools.batch.memory import limit_memory
from mitaspy.tools.batch.old_results import Neighbourhood
from mitaspy.tools.batch.opened import DeckFolder, Hashes
from mitaspy.tools.loading import load_deck

_WATCH_SECONDS = 0.1


class JobRunner:
    """The runner of one worker's jobs. It keeps the last model, since the cases of a sweep share one."""

    def __init__(self) -> None:
        self._last: tuple[Any, Model, Hashes] | None = None
        self._neighbourhood = Neighbourhood()

    def do(self, job: Job) -> Record:
        started = perf_counter()
        opened: Hashes = {}
        facts: Record = {"opened": opened}
        diagnostics: list[Diagnostic] = []
        beside = DeckFolder(job.deck)

        def note(name: str) -> None:
            if name not in opened:
                opened[name] = beside.hash(name)

        try:
            jobs.clear_folder(Path(job.folder))
            if job.options.memory_limit and not limit_memory(job.options.memory_limit):
                message = "this system does not enforce --memory-limit, so the deck ran without one"
                diagnostics.append(Diagnostic("warning", "no-memory-limit", message))
            with requests_to(note):
                status = self._run(job, facts, diagnostics)
        except Exception as failure:
            self._last = None
            status, causes = explain(failure)
            diagnostics += causes
        try:
            return jobs.finish_job(job, status, diagnostics, {**facts, "seconds": perf_counter() - started})
        except OSError as failure:
            return jobs.unwritten_record(job, failure)

    def _load(self, job: Job, opened: Hashes) -> Model:
        options = job.options
        key = (job.deck, job.sha256, options.repair, options.limits)
        if self._last is None or self._last[0] != key:
            self._last = None
            with alarm.alarm(options.time_limit, job.name):
                model = load_deck(Path(job.deck), options.limits, options.repair, job.name)
            self._last = key, model, dict(opened)
        opened.update(self._last[2])
        return self._last[1]

    def _run(self, job: Job, facts: Record, diagnostics: list[Diagnostic]) -> str:
        options, folder = job.options, Path(job.folder)
        model = self._load(job, facts["opened"])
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
        audit = None
        if outcome.status == "complete" and (options.audit, options.node) != (None, None):
            from mitaspy.tools.batch.analyses import add_analyses

            audit = add_analyses(job, model, settings, facts, diagnostics)
        if options.report and outcome.status != "interrupted":
            from mitaspy.tools.batch.analyses import add_report

            add_report(job, model, settings, audit, facts, diagnostics)
        if outcome.status == "complete" and options.compare is not None:
            from mitaspy.tools.batch.comparing import compare_with_old

            facts.update(
                compare_with_old(job, {**facts, "files": jobs.sizes_of(folder)}, self._neighbourhood)
            )
        return outcome.status


def serve() -> None:
    """Standard input is read only between jobs: on Windows, a read that is waiting there blocks the
    loading of a DLL with Fortran in it (numpy issue 24290)."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers itself
    alarm.is_heard = False
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # so that nothing that a library prints can pass for a reply
    threading.Thread(target=_end_with_parent, daemon=True).start()
    runner = JobRunner()
    print(file=replies, flush=True)  # ready
    for line in sys.stdin.buffer:
        print(json.dumps(runner.do(Job.from_json(json.loads(line)))), file=replies, flush=True)


def _end_with_parent() -> None:
    """The input closes when the parent ends, even by kill -9. No job may go on writing after that."""
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        with suppress(OSError):
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
                sleep(_WATCH_SECONDS)
    else:
        import select

        watch = select.poll()
        watch.register(0, select.POLLHUP)
        while not any(event & (select.POLLHUP | select.POLLERR) for _, event in watch.poll()):
            sleep(_WATCH_SECONDS)
    os._exit(0)


if __name__ == "__main__":
    serve()
