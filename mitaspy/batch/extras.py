"""What a job may ask for after its run: an audit, a comparison with the old listing, or response times."""

from pathlib import Path

from mitaspy.batch import jobs
from mitaspy.batch.jobs import Job, Record
from mitaspy.diagnostics import DeckError, Diagnostic
from mitaspy.executor import Model, Settings


def add_extras(
    job: Job, model: Model, settings: Settings, facts: Record, diagnostics: list[Diagnostic]
) -> None:
    if job.old_listing:
        facts.update(_compared(job, Path(job.deck).with_name(job.old_listing)))


def _compared(job: Job, listing: Path) -> Record:
    from mitaspy.analysis.compare.comparison import compare_tables
    from mitaspy.analysis.compare.tables import read_table

    try:
        tables = read_table(Path(job.folder, jobs.TEMPERATURES)), read_table(listing)
    except DeckError:
        return {
            "compare": "nothing in common",
            "compare_where": f"{listing.name} or the run has no temperatures",
        }
    found = compare_tables(*tables, job.options.compare)
    where = found.largest.where() if found.largest else "; ".join(found.remarks)
    size = found.largest.size if found.largest else None
    return {
        "compare": found.verdict,
        "compare_difference": size,
        "compare_where": f"{where} in {listing.name}",
    }
