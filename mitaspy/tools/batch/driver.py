"""Takes an archive through a pool, leaving alone each deck whose results still stand."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from mitaspy.diagnostics import DeckError, Diagnostic, RunError, counted, error
from mitaspy.output.cells import csv_row
from mitaspy.output.files import ResultFile
from mitaspy.tools.batch import jobs
from mitaspy.tools.batch.archive import Archive, Neighbours, sha256, survey
from mitaspy.tools.batch.jobs import Job, Options, Record
from mitaspy.tools.batch.processes import Pool
from mitaspy.tools.batch.summary import SKIPPED, SUMMARY_CSV, SUMMARY_JSON, Totals, write_summary

_LOCK = ".lock"
_RESERVED = re.compile(
    rf"_*({'|'.join(map(re.escape, (SUMMARY_CSV, SUMMARY_JSON, SKIPPED, _LOCK)))})", re.IGNORECASE
)

Progress = Callable[[str, float | None], None]


class Batch(NamedTuple):
    totals: Totals
    resumed: int  # decks whose earlier results stood
    skipped: int
    ended_by: tuple[Diagnostic, ...]  # if it did not get through


def folder_name(deck: str) -> str:
    """A deck's folder has its name, extension and all, so no two can be the same."""
    return f"_{deck}" if _RESERVED.match(deck) else deck


def run_batch(paths: Sequence[Path], out: Path, options: Options, pool: Pool, progress: Progress) -> Batch:
    _check_apart(paths, out)
    with held(out):
        archive = _survey(paths, out, progress)
        run = _Run(archive, out, options, progress)
        ended_by: tuple[Diagnostic, ...] = ()
        for name in SUMMARY_CSV, SUMMARY_JSON:
            (out / name).unlink(missing_ok=True)  # an earlier one must not pass for this run's
        try:
            with closing(pool(run.jobs())) as results:
                for job, record in results:
                    run.note(job.name, record)
        except KeyboardInterrupt:
            ended_by = (
                error("interrupted", "the batch was interrupted", None, "the same command resumes it"),
            )
        except RunError as failure:
            ended_by = failure.diagnostics
        totals = write_summary(out, run.records(), options, archive.skipped, ended_by)
    return Batch(totals, run.resumed, archive.skipped, ended_by)


def _check_apart(paths: Sequence[Path], out: Path) -> None:
    results = Path(os.path.realpath(out))
    for path in paths:
        real = Path(os.path.realpath(path))
        if real.is_relative_to(results) or results.is_relative_to(real):
            help = "the archive is never written to, so choose a folder beside it"
            raise DeckError(
                error("bad-output", f"--out {out} and {path} lie one within the other", None, help)
            )


@contextmanager
def held(out: Path) -> Iterator[None]:
    """Keeps a second batch out of the folder. The lock goes with the process, however that ends."""
    with ExitStack() as stack:
        try:
            out.mkdir(parents=True, exist_ok=True)
            lock = stack.enter_context((out / _LOCK).open("w"))
        except OSError as cause:
            raise DeckError(error("bad-output", f"cannot write in {out}: {cause.strerror}")) from None
        with suppress(ImportError, OSError):  # not every system or file system has locks
            import fcntl

            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise DeckError(error("bad-output", f"another batch is writing in {out}")) from None
        yield


def _survey(paths: Sequence[Path], out: Path, progress: Progress) -> Archive:
    progress("looking for decks", None)
    with closing(ResultFile(out / SKIPPED, csv_row(["path", "reason"]))) as skipped:
        archive = survey(paths, lambda *cells: skipped.write(csv_row(cells)))
        skipped.finish(complete=True)
    if not archive.decks:
        message = f"found no deck among {counted(archive.skipped, 'file')}"
        raise DeckError(error("not-a-deck", message, None, f"{out / SKIPPED} tells why each was skipped"))
    return archive


class _Run:
    """Records stay on disk until the summary is written, so memory does not grow with the archive."""

    def __init__(self, archive: Archive, out: Path, options: Options, progress: Progress) -> None:
        self._archive, self._out, self._options, self._progress = archive, out.absolute(), options, progress
        self._neighbours = Neighbours()
        self._done: set[str] = set()
        self._unwritten: dict[str, Record] = {}
        self.resumed = 0

    def jobs(self) -> Iterator[Job]:
        for name in self._archive.decks:
            deck = self._archive.base / name
            job = Job(name, str(deck), str(self._out / folder_name(name)), "", {}, None, self._options)
            try:
                job = self._identified(job, deck)
            except OSError as cause:
                self.note(
                    name, jobs.failed_record(job, error("unreadable", f"cannot read it: {cause.strerror}"))
                )
                continue
            if record := jobs.standing_record(job):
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

    def _identified(self, job: Job, deck: Path) -> Job:
        listing, beside = None, self._neighbours.inputs(deck)
        if self._options.compare is not None:
            listing = self._neighbours.old_listing(deck)
            beside += [listing] if listing else self._neighbours.opened(deck)
        companions = {path.relative_to(deck.parent).as_posix(): sha256(path) for path in beside}
        return job._replace(
            sha256=sha256(deck), companions=companions, old_listing=listing.name if listing else None
        )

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
