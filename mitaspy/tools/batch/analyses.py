"""What a job may ask for after its run: an audit, a comparison with the old listing, or response times."""

import math
from contextlib import suppress
from pathlib import Path

from mitaspy.diagnostics import DeckError, Diagnostic, MitaspyError
from mitaspy.executor import Model, Settings
from mitaspy.output.alarm import alarm
from mitaspy.tools.audit import audit_model
from mitaspy.tools.batch import jobs
from mitaspy.tools.batch.jobs import Job, Record
from mitaspy.tools.compare.comparison import compare_tables
from mitaspy.tools.compare.results import read_result
from mitaspy.tools.compare.tolerances import LISTING_TOLERANCE
from mitaspy.tools.response import measure_response


def add_analyses(
    job: Job, model: Model, settings: Settings, facts: Record, diagnostics: list[Diagnostic]
) -> None:
    """The run has completed, so a failure here is a warning and takes nothing from it."""
    options = job.options
    if options.compare is not None:
        facts.update(_compared(job))
    try:
        with alarm(options.time_limit):
            if options.audit is not None:
                facts["audit"] = "inconclusive"
                facts.update(_audited(model, settings, options.audit))
            if options.node is not None:
                response = measure_response(model, settings, options.node, modes=False)
                facts.update(response=response.curve.times, response_verdict=response.curve.verdict)
                told = {found.code for found in diagnostics}
                diagnostics += [found for found in response.diagnostics if found.code not in told]
    except MitaspyError as failure:
        facts["audit_cause"] = failure.diagnostics[0].message if options.audit else None
        diagnostics += [found._replace(severity="warning") for found in failure.diagnostics]


def _audited(model: Model, settings: Settings, tolerance: float) -> Record:
    audit = audit_model(model, settings, tolerance, remedy=False)
    facts: Record = {"audit": audit.verdict}
    if audit.error and math.isfinite(audit.error.degrees):
        facts.update(audit_error=abs(audit.error.degrees), audit_share=audit.error.share)
    causes = ", ".join(cause.code for cause in audit.causes)
    return {**facts, "audit_cause": causes or ("" if audit.verdict == "pass" else audit.reason)}


def _compared(job: Job) -> Record:
    """With the old listing, or else with the old copies of the files that the deck writes."""
    if job.old_listing:
        try:
            return _compare(
                job, Path(job.folder, jobs.TEMPERATURES), Path(job.deck).with_name(job.old_listing)
            )
        except DeckError:
            where = f"{job.old_listing} or the run has no temperatures"
            return {"compare": "nothing in common", "compare_where": where}
    written = {path.name.lower(): path for path in Path(job.folder, jobs.FILES).glob("*")}
    found: list[Record] = []
    for name in job.companions:
        if name.lower() in written:
            with suppress(DeckError):  # not every file is a table
                found.append(_compare(job, written[name.lower()], Path(job.deck).with_name(name)))
    return max(
        found, key=lambda each: (each["compare"] != "agrees", each["compare_difference"] or 0), default={}
    )


def _compare(job: Job, result: Path, listing: Path) -> Record:
    ours, old = read_result(result, "the run"), read_result(listing, listing.name)
    tolerance = None if job.options.compare == LISTING_TOLERANCE else job.options.compare
    found = compare_tables(ours, old._replace(is_printed=True), tolerance)
    where = f"{found.largest.where()} in {listing.name}" if found.largest else listing.name
    return {
        "compare": "agrees in part" if found.verdict == "agrees" and found.left_out[1] else found.verdict,
        "compare_difference": found.largest.size if found.largest else None,
        "compare_where": "; ".join([where, *found.remarks]),
    }
