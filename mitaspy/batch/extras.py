"""What a job may ask for after its run: an audit, a comparison with the old listing, or response times."""

import math
from pathlib import Path

from mitaspy.analysis.audit import audit_model
from mitaspy.analysis.compare.comparison import compare_tables
from mitaspy.analysis.compare.tables import read_table
from mitaspy.analysis.response import response_times
from mitaspy.batch import jobs
from mitaspy.batch.jobs import Job, Record
from mitaspy.diagnostics import DeckError, Diagnostic, MitaspyError
from mitaspy.executor import Model, Settings
from mitaspy.report.alarm import alarm


def add_extras(
    job: Job, model: Model, settings: Settings, facts: Record, diagnostics: list[Diagnostic]
) -> None:
    """The run has completed, so a failure here is a warning and takes nothing from it."""
    options = job.options
    if job.old_listing:
        facts.update(_compared(job, Path(job.deck).with_name(job.old_listing)))
    try:
        with alarm(options.time_limit):
            if options.audit is not None:
                facts["audit"] = "inconclusive"
                facts.update(_audited(model, settings, options.audit))
            if options.node is not None:
                facts["response"] = response_times(model, settings, options.node)
    except MitaspyError as failure:
        facts["audit_cause"] = failure.diagnostics[0].message if options.audit else None
        diagnostics += [found._replace(severity="warning") for found in failure.diagnostics]


def _audited(model: Model, settings: Settings, tolerance: float) -> Record:
    audit = audit_model(model, settings, tolerance)
    facts: Record = {"audit": audit.verdict}
    if audit.error and math.isfinite(audit.error.degrees):
        facts.update(audit_error=abs(audit.error.degrees), audit_share=audit.error.share)
    causes = ", ".join(cause.code for cause in audit.causes)
    return {**facts, "audit_cause": causes or ("" if audit.verdict == "pass" else audit.reason)}


def _compared(job: Job, listing: Path) -> Record:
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
