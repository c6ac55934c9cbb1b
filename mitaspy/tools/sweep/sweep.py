"""Runs one deck for every combination of some values, and gathers the results in one table."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import NamedTuple

from mitaspy.diagnostics import Findings
from mitaspy.executor import Model
from mitaspy.network.changes import overrides_as_changes
from mitaspy.output.cells import csv_row
from mitaspy.output.writers import CsvWriter
from mitaspy.tools.batch import jobs
from mitaspy.tools.batch.archive import Neighbours, sha256
from mitaspy.tools.batch.driver import Progress
from mitaspy.tools.batch.jobs import Job, Options, Record
from mitaspy.tools.batch.processes import Pool

RESPONSE_COLUMNS = ("time_50", "time_63", "time_90")


class Case(NamedTuple):
    number: int
    values: dict[str, float]
    folder: Path
    record: Record | None = None  # once it has run

    @property
    def label(self) -> str:
        return ", ".join(f"{name}={value:.10g}" for name, value in self.values.items())

    @property
    def is_complete(self) -> bool:
        return self.record is not None and self.record["status"] == "complete"

    def rows(self) -> Iterator[str]:
        """Those of its own CSV, less the heading."""
        if self.is_complete:
            with (self.folder / jobs.TEMPERATURES).open(encoding="utf-8") as file:
                next(file)
                yield from file

    @property
    def verdict(self) -> str | None:
        """What the timed node does, which tells why a case has no response times."""
        return (self.record or {}).get("response_verdict")

    def response(self, scale: float) -> list[float | None]:
        times = (self.record or {}).get("response") or [None] * len(RESPONSE_COLUMNS)
        return [None if time is None else time * scale for time in times]


def plan_cases(
    model: Model, varied: Mapping[str, Sequence[float]], fixed: Mapping[str, float], out: Path
) -> list[Case]:
    """The last name varies fastest. Raises DeckError if any value cannot be set."""
    findings = Findings()
    overrides_as_changes(fixed, model.network, (), findings)
    for name, values in varied.items():
        for value in values:
            overrides_as_changes({name: value}, model.network, (), findings)
    findings.raise_errors()
    grid = enumerate(product(*varied.values()), 1)
    return [
        Case(number, dict(zip(varied, values, strict=True)), out / f"case{number}") for number, values in grid
    ]


def run_cases(deck: Path, cases: list[Case], options: Options, pool: Pool, progress: Progress) -> None:
    """Gives each case its record as it ends, so those that are done survive an interruption."""
    deck, digest = deck.absolute(), sha256(deck)
    companions = {
        path.relative_to(deck.parent).as_posix(): sha256(path) for path in Neighbours().inputs(deck)
    }
    places = {str(case.folder.absolute()): at for at, case in enumerate(cases)}
    done = 0

    def note(job: Job, record: Record) -> None:
        nonlocal done
        at, done = places[job.folder], done + 1
        cases[at] = cases[at]._replace(record=record)
        progress(f"{done:,} of {len(cases):,} cases", done / len(cases))

    def waiting() -> Iterator[Job]:
        for folder, at in places.items():
            own = options._replace(overrides={**options.overrides, **cases[at].values})
            job = Job(deck.name, str(deck), folder, digest, companions, None, own)
            if record := jobs.standing_record(job):
                note(job, record)
            else:
                yield job

    with closing(pool(waiting())) as results:
        for job, record in results:
            note(job, record)


def tidy_table(model: Model, cases: Sequence[Case], time_scale: float | None) -> Iterator[str]:
    """A row for each output of each case. With a `time_scale`, the response times end every row."""
    own = CsvWriter.heading(model).rstrip().split(",")
    names = [f"{name}_set" if name in own else name for name in cases[0].values]
    yield csv_row(["case", *names, *own, *RESPONSE_COLUMNS * (time_scale is not None)])
    for case in cases:
        before = csv_row([case.number, *case.values.values()]).rstrip()
        after = "\n" if time_scale is None else f",{csv_row(case.response(time_scale))}"
        for row in case.rows():
            yield f"{before},{row.rstrip()}{after}"
