"""`mitaspy batch`"""

from pathlib import Path
from typing import Any

import click

from mitaspy.cli import options, pools, streams
from mitaspy.cli.boundary import FAILED, WANTS_JSON
from mitaspy.diagnostics import printable
from mitaspy.logic.units import PARTIAL
from mitaspy.tools.audit import DEFAULT_TOLERANCE
from mitaspy.tools.batch.driver import run_batch
from mitaspy.tools.batch.jobs import JobOptions
from mitaspy.tools.batch.report import batch_report
from mitaspy.tools.batch.summary import INDEX, SKIPPED, SUMMARY_CSV, SUMMARY_JSON
from mitaspy.tools.compare.tolerances import LISTING_TOLERANCE


@click.command()
@click.argument("paths", metavar="PATH...", type=options.PATH, nargs=-1, required=True)
@click.option("--out", type=options.PATH, metavar="DIR", required=True, help="The folder for all results.")
@pools.pool_options
@options.solver
@options.rtol
@options.overrides
@options.repair
@click.option("--audit", is_flag=True, help="Audit each deck too.")
@click.option("--report", is_flag=True, help="Write a report for each deck, and index.html, worst first.")
@click.option("--compare", is_flag=True, help="Compare each deck with its old listing and files.")
@options.difference
@click.option("--list-skipped", is_flag=True, help="List the files that are not run, with the reason.")
@options.as_json
@options.time_limit
@options.limits
def batch(
    paths: tuple[Path, ...],
    out: Path,
    workers: int | None,
    scheduler: str | None,
    audit: bool,
    compare: bool,
    tolerance: float | None,
    list_skipped: bool,
    as_json: bool,
    **job_options: Any,
) -> None:
    """Run every deck in some files and folders.

    Each deck gets a folder under --out, and summary.csv has a row for each.
    The same command resumes a batch that was stopped, and reruns only what has changed.
    """
    if tolerance is not None and not compare:
        raise click.UsageError("--tolerance needs --compare")
    tolerance = LISTING_TOLERANCE if compare and tolerance is None else tolerance
    chosen = JobOptions(**job_options, audit=DEFAULT_TOLERANCE if audit else None, compare=tolerance)
    options.check_together("accurate" if audit else chosen.solver)
    messages, output = streams.messages(), streams.output()
    try:
        done = run_batch(paths, out, chosen, pools.choose_pool(workers, scheduler), pools.throttled(messages))
    finally:
        messages.clear()
    suffix = PARTIAL if done.ended_by else ""
    if as_json:
        click.get_current_context().meta[WANTS_JSON] = False
        with (out / f"{SUMMARY_JSON}{suffix}").open(encoding="utf-8") as file:
            for line in file:
                output.write(line)
    else:
        if list_skipped and done.skipped:
            output.write((out / SKIPPED).read_text("utf-8") + "\n")
        streams.show("".join(f"{printable(line)}\n" for line in batch_report(done, streams.width())))
    messages.diagnostics(done.ended_by)
    messages.say(f"wrote {out / SUMMARY_CSV}{suffix} and {SUMMARY_JSON}{suffix}")
    if chosen.report and not done.ended_by:
        messages.say(f"the reports are listed in {out / INDEX}")
    if done.ended_by or done.totals.failures:
        raise click.exceptions.Exit(FAILED)
