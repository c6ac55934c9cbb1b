"""Runs one deck for every combination of some values."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from pathlib import Path
from typing import NamedTuple

from mitaspy.diagnostics import Diagnostic, Findings
from mitaspy.executor import Model
from mitaspy.logic.units.ledger import sha256
from mitaspy.network.changes import overrides_as_changes
from mitaspy.tools.batch import jobs
from mitaspy.tools.batch.driver import Progress, run_jobs
from mitaspy.tools.batch.jobs import Job, JobOptions, Record
from mitaspy.tools.batch.processes import Pool

RESPONSE_COLUMNS = ("time_50", "time_63", "time_90")


class Case(NamedTuple):
    """One combination of the values that a sweep varies."""

    number: int
    values: dict[str, float]
    folder: Path
    record: Record  # empty until it has run

    @property
    def label(self) -> str:
        return ", ".join(f"{name}={value:.10g}" for name, value in self.values.items())

    @property
    def status(self) -> str:
        return str(self.record.get("status", "pending"))

    def history(self) -> Iterator[list[float]]:
        """The time, temperatures and written variables of each output. A case that failed has none."""
        if self.status == "complete":
            with (self.folder / jobs.TEMPERATURES).open(encoding="utf-8", newline="") as file:
                for row in islice(csv.reader(file), 1, None):
                    yield [float(cell or "nan") for cell in row]

    @property
    def verdict(self) -> str | None:
        """What the timed node does, which tells why a case has no response times."""
        return self.record.get("response_verdict")

    def response(self, scale: float) -> list[float | None]:
        times = self.record.get("response") or [None] * len(RESPONSE_COLUMNS)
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
    return [Case(n, dict(zip(varied, values, strict=True)), out / f"case{n}", {}) for n, values in grid]


def run_cases(
    deck: Path, cases: list[Case], options: JobOptions, pool: Pool, progress: Progress
) -> tuple[Diagnostic, ...]:
    """Gives each case its record as it ends, and returns what stopped the sweep early, if anything did."""
    deck, digest = deck.absolute(), sha256(deck)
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
            job = Job(deck.name, str(deck), folder, digest, own)
            if record := jobs.reusable_record(job):
                note(job, record)
            else:
                yield job

    return run_jobs(pool, waiting(), note, "sweep")
