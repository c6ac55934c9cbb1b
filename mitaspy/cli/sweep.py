"""`mitaspy sweep`"""

import math
from contextlib import closing, nullcontext
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from mitaspy.cli import options, pools, streams
from mitaspy.cli.boundary import FAILED, print_document
from mitaspy.diagnostics import Diagnostic, listed
from mitaspy.network.numbering import Name
from mitaspy.output.alarm import alarm
from mitaspy.output.cells import csv_row
from mitaspy.output.destinations import Destinations, check_destinations
from mitaspy.output.files import ResultFile
from mitaspy.output.histories import node_positions
from mitaspy.output.plots import save_chart
from mitaspy.tools.batch.jobs import JobOptions
from mitaspy.tools.batch.locking import locked
from mitaspy.tools.loading import load_deck
from mitaspy.tools.response.measure import probed_position
from mitaspy.tools.sweep import report
from mitaspy.tools.sweep.cases import plan_cases, run_cases
from mitaspy.tools.sweep.chart import sweep_chart

_MOST_CASES = 100_000


def _range(text: str) -> list[float]:
    """One value, or FIRST:LAST:STEP with both ends included."""
    first, *rest = map(options.number, text.replace("..", ":").split(":"))
    if not rest:
        return [first]
    last, step = rest[0], rest[1] if rest[1:] else math.copysign(1, rest[0] - first)
    if rest[2:] or not step or not 0 <= (last - first) / step < _MOST_CASES:
        raise click.BadParameter(f"{text!r} is not a range such as 4:8:2, of at most {_MOST_CASES:,} values")
    values = [float(f"{first + n * step:.14g}") for n in range(math.floor((last - first) / step + 1e-9) + 1)]
    if abs(values[-1] - last) > 1e-6 * abs(step):
        message = f"the range {text} goes in steps of {step:g}, and so ends at {values[-1]:g}"
        help = "a range is FIRST:LAST:STEP, and the step is 1 if left out"
        streams.messages().diagnostics([Diagnostic("warning", "short-range", message, None, help)])
    return values


def _varied(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, list[float]]:
    varied: dict[str, list[float]] = {}
    for each in given:
        name, equals, values = each.upper().replace(" ", "").partition("=")
        if not (name and equals) or name in varied:
            raise click.BadParameter(f"{each!r} should give a name once, with its values, as in G3099=4,6,8")
        varied[name] = [value for text in values.split(",") for value in _range(text)]
    if math.prod(map(len, varied.values())) > _MOST_CASES:
        raise click.BadParameter(f"these make more than {_MOST_CASES:,} cases")
    return varied


@click.command()
@click.argument("deck", type=options.PATH)
@click.option(
    "--vary",
    "varied",
    metavar="NAME=VALUES",
    multiple=True,
    required=True,
    callback=_varied,
    help="Values such as G3099=4,6,8, or a range such as G3099=4:8:2. Several make a grid.",
)
@click.option("--csv", type=options.PATH, metavar="FILE", help="Save the table here, not to standard output.")
@click.option(
    "--out", type=options.PATH, metavar="DIR", help="Keep each case's files, so that a sweep can resume."
)
@options.node("Add this node's response times in each case.")
@options.time_scale
@options.plot
@options.nodes
@pools.pool_options
@options.solver
@options.rtol
@options.overrides
@options.repair
@options.as_json
@options.time_limit
@options.limits
def sweep(
    deck: Path,
    varied: dict[str, list[float]],
    csv: Path | None,
    out: Path | None,
    node: Name | None,
    time_scale: float,
    plot: Path | None,
    nodes: tuple[Name, ...],
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    **job_options: Any,
) -> None:
    """Run a deck for each combination of some values, into one CSV table."""
    chosen = JobOptions(**job_options, node=node)
    options.check_together(chosen.solver)
    if both := sorted(varied.keys() & chosen.overrides.keys()):
        raise click.UsageError(f"--set and --vary both name {listed(both)}")
    with alarm(chosen.time_limit, deck):
        model, messages = load_deck(deck, chosen.limits, chosen.repair), streams.messages()
    node_positions(model.network, nodes)
    if node is not None:
        probed_position(model, node)
    scale = None if node is None else time_scale
    with TemporaryDirectory(prefix="mitaspy-") if out is None else nullcontext(out) as name:
        check_destinations(model, Path(name), Destinations(csv, plot=plot), streams.descriptors())
        cases = plan_cases(model, varied, chosen.overrides, Path(name))
        messages.diagnostics(model.diagnostics)
        with locked(Path(name)):
            pool = pools.choose_pool(workers, scheduler)
            ended_by = run_cases(deck, cases, chosen, pool, pools.throttled(messages))
        is_complete, written = report.is_complete(cases), []
        lines = chain([csv_row(report.columns(model, cases, scale))], map(csv_row, report.rows(cases, scale)))
        if csv:
            with closing(ResultFile(csv)) as file:
                for line in lines:
                    file.write(line)
                file.finish(is_complete)
            written += [file.kept] if file.kept else []
        elif not as_json:
            for line in lines:
                streams.output().write(line)
        if plot:
            note = f"{chosen.solver} solver" + ("" if is_complete else ", partial sweep")
            written.append(save_chart(sweep_chart(model, cases, nodes, note), plot, is_complete))
        if as_json:
            print_document(report.sweep_document(model, cases, scale, ended_by, written))
    messages.diagnostics([*report.findings(model, cases), *ended_by])
    messages.say(*report.summary(cases, scale), *[f"wrote {listed(written)}"] * bool(written))
    if not is_complete:
        raise click.exceptions.Exit(FAILED)
