"""What a job may ask for after its run: an audit, or response times."""

import math

from mitaspy.diagnostics import Diagnostic, MitaspyError
from mitaspy.executor import Model, Settings
from mitaspy.output.alarm import alarm
from mitaspy.tools.audit import audit_model
from mitaspy.tools.batch.jobs import Job, Record
from mitaspy.tools.response import measure_response


def add_analyses(
    job: Job, model: Model, settings: Settings, facts: Record, diagnostics: list[Diagnostic]
) -> None:
    """The run has completed, so a failure here is a warning and takes nothing from it."""
    options = job.options
    try:
        with alarm(options.time_limit, job.name):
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
