"""Takes an archive through a pool, skipping each deck whose results are up to date."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from mitaspy.deck.inputs import read_at_most
from mitaspy.diagnostics import DeckError, Diagnostic, RunError, counted, error
from mitaspy.logic.units.ledger import sha256
from mitaspy.output.cells import csv_row
from mitaspy.output.files import ResultFile
from mitaspy.tools.batch import jobs
from mitaspy.tools.batch.archive import LOCK, Archive, find_decks
from mitaspy.tools.batch.jobs import Job, JobOptions, Record
from mitaspy.tools.batch.locking import locked
from mitaspy.tools.batch.old_results import Neighbourhood
from mitaspy.tools.batch.processes import Pool
from mitaspy.tools.batch.summary import INDEX, SKIPPED, SUMMARY_CSV, SUMMARY_JSON, Totals, write_summary

_RESERVED = re.compile(
    rf"_*({'|'.join(map(re.escape, (SUMMARY_CSV, SUMMARY_JSON, SKIPPED, INDEX, LOCK)))})", re.IGNORECASE
)
_MARKS = {SUMMARY_CSV: b"path,sha256,", SUMMARY_JSON: b'"command": "batch"', SKIPPED: b"path,reason"}

Progress = Callable[[str, float | None], None]


class Batch(NamedTuple):
    """The outcome of a batch."""

    totals: Totals
    resumed: int  # decks whose earlier results were kept
    skipped: int
    ended_by: tuple[Diagnostic, ...]  # if it did not get through


def folder_name(deck: str) -> str:
    """A deck's folder has its name, extension and all, so no two can be the same."""
    return f"_{deck}" if _RESERVED.match(deck) else deck


def run_batch(paths: Sequence[Path], out: Path, options: JobOptions, pool: Pool, progress: Progress) -> Batch:
    _check_apart(paths, out)
    _check_ours(out, _MARKS | {INDEX: jobs.PAGE_MARK} if options.report else _MARKS)
    with locked(out):
        archive = _find_decks(paths, out, progress)
        queue = _JobQueue(archive, out, options, progress)
        for name in [SUMMARY_CSV, SUMMARY_JSON, *[INDEX] * jobs.is_our_page(out / INDEX)]:
            (out / name).unlink(missing_ok=True)  # an earlier one must not pass for this batch's
        ended_by = run_jobs(pool, queue.jobs(), lambda job, record: queue.note(job.name, record), "batch")
        totals = write_summary(out, queue.records(), options, archive.skipped, ended_by)
        if options.report and not ended_by:
            from mitaspy.tools.batch.index import write_index

            write_index(out, f"The decks in {archive.base.absolute().name}", queue.records(), options)
    return Batch(totals, queue.resumed, archive.skipped, ended_by)


def run_jobs(
    pool: Pool, waiting: Iterator[Job], note: Callable[[Job, Record], None], command: str
) -> tuple[Diagnostic, ...]:
    """Passes each record to `note` as its job ends. Returns what stopped the jobs early, if anything did."""
    try:
        with closing(pool(waiting)) as results:
            for job, record in results:
                note(job, record)
    except KeyboardInterrupt:
        help = "the same command resumes it" if command == "batch" else ""
        return (error("interrupted", f"the {command} was interrupted", None, help),)
    except RunError as failure:
        return failure.diagnostics
    return ()


def _check_apart(paths: Sequence[Path], out: Path) -> None:
    results = Path(os.path.realpath(out))
    for path in paths:
        real = Path(os.path.realpath(path))
        if real.is_relative_to(results) or results.is_relative_to(real):
            help = "the archive is never written to, so choose a folder beside it"
            raise DeckError(
                error("bad-output", f"--out {out} and {path} lie one within the other", None, help)
            )


def _check_ours(out: Path, marks: dict[str, bytes]) -> None:
    """A file of the user's may have the name of a summary."""
    for name, mark in marks.items():
        with suppress(OSError):
            if (start := read_at_most(out / name, 200)) and mark not in start:
                message = f"{out / name} was not written by a batch, and would be replaced"
                raise DeckError(error("bad-output", message, None, "move it away, or choose another --out"))


def _find_decks(paths: Sequence[Path], out: Path, progress: Progress) -> Archive:
    progress("looking for decks", None)
    with closing(ResultFile(out / SKIPPED, csv_row(["path", "reason"]))) as skipped:
        archive = find_decks(paths, lambda *cells: skipped.write(csv_row(cells)))
        skipped.finish(complete=True)
    if not archive.decks:
        message = f"found no deck among {counted(archive.skipped, 'file')}"
        raise DeckError(error("not-a-deck", message, None, f"{out / SKIPPED} tells why each was skipped"))
    return archive


class _JobQueue:
    """A batch's jobs. Their records stay on disk, so that memory does not grow with the archive."""

    def __init__(self, archive: Archive, out: Path, options: JobOptions, progress: Progress) -> None:
        self._archive, self._out, self._options, self._progress = archive, out.absolute(), options, progress
        self._neighbourhood = Neighbourhood()
        self._done: set[str] = set()
        self._unwritten: dict[str, Record] = {}
        self.resumed = 0

    def jobs(self) -> Iterator[Job]:
        for name in self._archive.decks:
            deck = self._archive.base / name
            job = Job(name, str(deck), str(self._out / folder_name(name)), "", self._options)
            try:
                job = job._replace(sha256=sha256(deck))
            except OSError as cause:
                unreadable = error("unreadable", f"cannot read it: {cause.strerror}")
                self.note(name, jobs.failed_record(job, unreadable))
                continue
            if record := jobs.reusable_record(job, self._neighbourhood):
                self.resumed += 1
                self.note(name, record)
            else:
                self._clear_above(name)
                yield job

    def _clear_above(self, name: str) -> None:
        """Removes the results of a deck whose name has since become that of a folder."""
        for above in Path(folder_name(name)).parents[:-1]:
            if jobs.read_record(self._out / above):
                with suppress(OSError):
                    jobs.clear_folder(self._out / above)

    def note(self, name: str, record: Record) -> None:
        self._done.add(name)
        if not record["files"]:
            self._unwritten[name] = record
        total = len(self._archive.decks)
        self._progress(f"{len(self._done):,} of {total:,} decks", len(self._done) / total)

    def records(self) -> Iterator[Record]:
        for name in self._archive.decks:
            folder = folder_name(name)
            record = self._unwritten.get(name) or (
                jobs.read_record(self._out / folder) if name in self._done else None
            )
            yield {**(record or {"path": name, "status": "pending", "diagnostics": []}), "folder": folder}
