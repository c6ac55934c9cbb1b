"""What a job may ask for after its run: an audit, response times, or a report."""

import math
from pathlib import Path

from mitaspy.diagnostics import Diagnostic, MitaspyError, RunError, error
from mitaspy.executor import Model, Settings
from mitaspy.output.alarm import alarm
from mitaspy.output.files import write_whole
from mitaspy.tools.audit import Audit, audit_model
from mitaspy.tools.batch.jobs import REPORT, Job, Record
from mitaspy.tools.response import measure_response


def add_analyses(
    job: Job, model: Model, settings: Settings, facts: Record, diagnostics: list[Diagnostic]
) -> Audit | None:
    """The run has completed, so a failure here is a warning and takes nothing from it."""
    options, audit = job.options, None
    try:
        with alarm(options.time_limit, job.name):
            if options.audit is not None:
                facts["audit"] = "inconclusive"
                audit = audit_model(model, settings, options.audit, remedy=False)
                facts.update(_audit_facts(audit))
            if options.node is not None:
                response = measure_response(model, settings, options.node, modes=False)
                facts.update(response=response.curve.times, response_verdict=response.curve.verdict)
                told = {found.code for found in diagnostics}
                diagnostics += [found for found in response.diagnostics if found.code not in told]
    except MitaspyError as failure:
        facts["audit_cause"] = failure.diagnostics[0].message if options.audit else None
        diagnostics += [found._replace(severity="warning") for found in failure.diagnostics]
    return audit


def add_report(
    job: Job,
    model: Model,
    settings: Settings,
    audit: Audit | None,
    facts: Record,
    diagnostics: list[Diagnostic],
) -> None:
    """It takes a run of its own, which watches every step, so that the results are the same without it."""
    from mitaspy.tools.report import gather_report, report_page

    page = Path(job.folder, REPORT)
    try:
        if page.exists():
            raise RunError(error("bad-output", f"{page} was not written by a batch, and is left as it is"))
        with alarm(job.options.time_limit, job.name):
            report = gather_report(model, settings)
        write_whole(page, report_page(report.with_audit(model, audit) if audit else report, "batch").encode())
    except MitaspyError as failure:
        diagnostics += [found._replace(severity="warning") for found in failure.diagnostics]
    else:
        shares = (account["balance"]["share"] for account in report.figures["heat"].values() if account)
        facts["imbalance"] = max(filter(None, shares), default=0.0)


def _audit_facts(audit: Audit) -> Record:
    facts: Record = {"audit": audit.verdict}
    if audit.error and math.isfinite(audit.error.degrees):
        facts.update(audit_error=abs(audit.error.degrees), audit_share=audit.error.share)
    causes = ", ".join(cause.code for cause in audit.causes)
    return {**facts, "audit_cause": causes or ("" if audit.verdict == "pass" else audit.reason)}
