"""What a worker is asked to do, and the record that it leaves. Both travel as JSON."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mitaspy.deck.inputs import read_at_most
from mitaspy.diagnostics import Diagnostic, error
from mitaspy.limits import Limits
from mitaspy.logic.units.ledger import LEDGER, Ledger
from mitaspy.tools.batch.old_results import Neighbourhood
from mitaspy.tools.batch.opened import DeckFolder, may_open_files
from mitaspy.version import __version__

FORMAT = 1  # of result.json and summary.json
RESULT, DIAGNOSTICS, FILES = "result.json", "diagnostics.txt", "files"
OUTPUT, LISTING, TEMPERATURES = "output.txt", "listing.txt", "temperatures.csv"
REPORT, PAGE_MARK = "report.html", b"mitaspy batch"

# Causes that are not the deck's own, so that a second try may end otherwise.
_RETRIED = (
    "worker-died",
    "interrupted",
    "cannot-write",
    "disk-error",
    "system",
    "unreadable",
    "file-refused",
)

Record = dict[str, Any]


class JobOptions(NamedTuple):
    """The options that change a deck's results."""

    solver: str
    overrides: Mapping[str, float]
    rtol: float
    limits: Limits
    repair: bool = False
    time_limit: float | None = None
    memory_limit: int | None = None  # in megabytes
    audit: float | None = None  # its tolerance
    compare: float | None = None  # its tolerance
    node: int | str | None = None  # whose response times are wanted
    report: bool = False

    def as_json(self) -> dict[str, Any]:
        return {**self._asdict(), "overrides": dict(self.overrides), "limits": self.limits._asdict()}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "JobOptions":
        return cls(**{**data, "limits": Limits(**data["limits"])})


class Job(NamedTuple):
    """One deck to run, with its options and results folder."""

    name: str  # the deck's path within the archive
    deck: str
    folder: str  # for its results
    sha256: str
    options: JobOptions

    def as_json(self) -> dict[str, Any]:
        return {**self._asdict(), "options": self.options.as_json()}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Job":
        return cls(**{**data, "options": JobOptions.from_json(data["options"])})

    def identity(self) -> Record:
        """The part of a record that must be the same for it to stand for this job."""
        return {
            "format": FORMAT,
            "version": __version__,
            "path": self.name,
            "sha256": self.sha256,
            "options": self.options.as_json(),
        }


def finish_job(job: Job, status: str, diagnostics: Iterable[Diagnostic], facts: Record) -> Record:
    """Writes the diagnostics, and last of all the record, whose presence shows that the job is done."""
    folder, diagnostics = Path(job.folder), list(diagnostics)
    record = {**job.identity(), "status": status, **facts, "diagnostics": [d.as_json() for d in diagnostics]}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / DIAGNOSTICS).write_text("".join(f"{found}\n\n" for found in diagnostics), "utf-8", "replace")
    record["files"] = sizes_of(folder)
    read = {name: digest for name, digest in record.get("opened", {}).items() if digest}
    record["companions"] = read | record.get("old_results", {})
    store_record(folder, record)
    return record


def failed_record(job: Job, cause: Diagnostic, seconds: float = 0.0) -> Record:
    """For a job that its worker could not finish. What it had written stays, under partial names."""
    try:
        if read_record(Path(job.folder)):  # the job never began, so the files are an earlier run's
            clear_folder(Path(job.folder))
        return finish_job(job, "failed", [cause], {"seconds": seconds})
    except OSError as failure:
        return unwritten_record(job, failure)


def unwritten_record(job: Job, failure: OSError) -> Record:
    place = failure.filename or job.folder
    cause = error("cannot-write", f"cannot write the results in {place}: {failure.strerror or failure}")
    return {**job.identity(), "status": "failed", "diagnostics": [cause.as_json()], "files": {}}


def store_record(folder: Path, record: Record) -> None:
    working = folder / f"{RESULT}.partial"
    working.write_text(json.dumps(record, allow_nan=False) + "\n", "ascii")
    working.replace(folder / RESULT)


def files_of(folder: Path) -> list[Path]:
    """What a job has left in its folder, apart from its record. A user's own files there are none of it."""
    names = [
        f"{name}{end}" for name in (OUTPUT, LISTING, TEMPERATURES, DIAGNOSTICS) for end in ("", ".partial")
    ]
    names += [REPORT] * is_our_page(folder / REPORT)
    ledger = Ledger(folder / FILES)
    written = [
        path
        for path in (folder / FILES).rglob("*")
        if path.suffix == ".partial" or path.name == LEDGER or ledger.holds(path)
    ]
    return [path for path in (*(folder / name for name in names), *sorted(written)) if path.is_file()]


def is_our_page(path: Path) -> bool:
    try:
        return PAGE_MARK in read_at_most(path, 200)
    except OSError:
        return False


def sizes_of(folder: Path) -> dict[str, int]:
    return {path.relative_to(folder).as_posix(): path.stat().st_size for path in files_of(folder)}


def new_files(record: Record) -> list[str]:
    """The files that the deck wrote by name, other than those that it had first read."""
    read = {name.lower() for name, digest in record.get("opened", {}).items() if digest}
    names = (name.removeprefix(f"{FILES}/") for name in record["files"] if name.startswith(f"{FILES}/"))
    return [name for name in names if name != LEDGER and name.lower() not in read and ".partial" not in name]


def clear_folder(folder: Path) -> None:
    """Removes an earlier run's results, its record first, and nothing else."""
    if folder.is_dir():
        paths, record = files_of(folder), read_record(folder)
        if record and "opened" not in record and isinstance(sizes := record.get("files"), dict):
            written = (folder / FILES).rglob("*")  # before there were ledgers, the record alone told
            paths += [p for p in written if sizes.get(p.relative_to(folder).as_posix()) == p.lstat().st_size]
        for path in (folder / RESULT, *paths):
            path.unlink(missing_ok=True)


def read_record(folder: Path) -> Record | None:
    with suppress(OSError, ValueError):
        record = json.loads((folder / RESULT).read_bytes())
        if isinstance(record, dict) and record.get("format") == FORMAT:
            return record
    return None


def reusable_record(job: Job, neighbourhood: Neighbourhood | None = None) -> Record | None:
    """The stored record, if it is of this very job, and nothing that it read or wrote has changed."""
    folder = Path(job.folder)
    record = read_record(folder)
    retried = _RETRIED + ("out-of-memory",) * (not job.options.memory_limit)
    with suppress(OSError, LookupError, TypeError, AttributeError):
        if (
            record
            and record["status"]
            and all(record[key] == value for key, value in job.identity().items() if key != "options")
            and JobOptions.from_json(record["options"]) == job.options  # a later option has its default
            and not any(found["code"] in retried for found in record["diagnostics"])
            and all((folder / name).stat().st_size == size for name, size in record["files"].items())
            and _has_same_inputs(job, record)
            and (neighbourhood is None or _has_same_old_results(job, record, neighbourhood))
        ):
            return record
    return None


def _has_same_inputs(job: Job, record: Record) -> bool:
    if "opened" not in record:
        return not may_open_files(Path(job.deck))
    return bool(DeckFolder(job.deck).hashes(record["opened"]) == record["opened"])


def _has_same_old_results(job: Job, record: Record, neighbourhood: Neighbourhood) -> bool:
    if job.options.compare is None or record["status"] != "complete":
        return True
    old = neighbourhood.old_results(Path(job.deck), job.name, new_files(record))
    return bool(record.get("old_results") == old.hashes(Path(job.deck)))
