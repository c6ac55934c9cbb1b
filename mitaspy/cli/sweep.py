"""`mitaspy sweep`"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from mitaspy.cli import options, pools, streams
from mitaspy.cli.boundary import FAILED, WANTS_JSON
from mitaspy.diagnostics import Diagnostic, RunError, counted, error, listed
from mitaspy.limits import Limits
from mitaspy.output.cells import aligned
from mitaspy.output.destinations import Destinations, check_destinations
from mitaspy.output.documents import document
from mitaspy.output.files import ResultFile
from mitaspy.output.histories import node_positions
from mitaspy.tools.batch.driver import held
from mitaspy.tools.batch.jobs import Options
from mitaspy.tools.loading import load_deck
from mitaspy.tools.response.measure import probed_position
from mitaspy.tools.sweep.sweep import RESPONSE_COLUMNS, Case, plan_cases, run_cases, tidy_table

_MOST_CASES = 100_000
_MOST_SHOWN = 40


def _range(text: str) -> list[float]:
    """One value, or FIRST:LAST:STEP with both ends included."""
    first, *rest = map(options.number, text.replace("..", ":").split(":"))
    if not rest:
        return [first]
    last, step = rest[0], rest[1] if rest[1:] else math.copysign(1, rest[0] - first)
    if rest[2:] or not step or not 0 <= (last - first) / step < _MOST_CASES:
        raise click.BadParameter(f"{text!r} is not a range such as 4:8:2, of at most {_MOST_CASES:,} values")
    return [float(f"{first + n * step:.14g}") for n in range(math.floor((last - first) / step + 1e-9) + 1)]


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
@click.option("--node", type=int, metavar="N", help="Add this node's response times in each case.")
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
    node: int | None,
    time_scale: float,
    plot: Path | None,
    nodes: tuple[int, ...],
    workers: int | None,
    scheduler: str | None,
    memory_limit: int | None,
    solver: str,
    rtol: float,
    overrides: dict[str, float],
    repair: bool,
    as_json: bool,
    time_limit: float | None,
    limits: Limits,
) -> None:
    """Run a deck for each combination of some values, into one CSV table."""
    options.check_together(solver)
    if both := sorted(varied.keys() & overrides.keys()):
        raise click.UsageError(f"--set and --vary both name {listed(both)}")
    model, messages = load_deck(deck, limits, repair), streams.messages()
    node_positions(model.network, nodes)
    if node is not None:
        probed_position(model, node)
    chosen = Options(solver, overrides, rtol, limits, repair, time_limit, memory_limit, node=node)
    scale = None if node is None else time_scale
    with TemporaryDirectory(prefix="mitaspy-") if out is None else nullcontext(out) as name:
        check_destinations(model, Path(name), Destinations(csv, plot=plot), streams.descriptors())
        cases = plan_cases(model, varied, overrides, Path(name))
        messages.diagnostics(model.diagnostics)
        ended_by: tuple[Diagnostic, ...] = ()
        try:
            with held(Path(name)):
                run_cases(
                    deck, cases, chosen, pools.choose_pool(workers, scheduler), pools.throttled(messages)
                )
        except KeyboardInterrupt:
            ended_by = (error("interrupted", "the sweep was interrupted"),)
        except RunError as failure:
            ended_by = failure.diagnostics
        is_complete = all(case.is_complete for case in cases)
        written = _write_table(tidy_table(model, cases, scale), csv, as_json, is_complete)
        if plot:
            from mitaspy.output.plots import save_chart
            from mitaspy.tools.sweep.chart import sweep_chart

            note = f"{solver} solver" + ("" if is_complete else ", partial sweep")
            written.append(save_chart(sweep_chart(model, cases, nodes, note), plot))
        if as_json:
            _print_document(cases, tidy_table(model, cases, None), scale, ended_by, written)
    known = {(found.code, found.message) for found in model.diagnostics}
    messages.diagnostics([*_findings(cases, known), *ended_by])
    messages.say(*_summary(cases, scale), *[f"wrote {listed(written)}"] * bool(written))
    if not is_complete:
        raise click.exceptions.Exit(FAILED)


def _write_table(rows: Iterable[str], csv: Path | None, as_json: bool, is_complete: bool) -> list[Path]:
    if csv is None:
        for row in () if as_json else rows:
            streams.output().write(row)
        return []
    with closing(ResultFile(csv)) as file:
        for row in rows:
            file.write(row)
        file.finish(is_complete)
    return [file.kept] if file.kept else []


def _print_document(
    cases: Sequence[Case],
    table: Iterator[str],
    scale: float | None,
    ended_by: Sequence[Diagnostic],
    written: list[Path],
) -> None:
    described = [
        {
            "case": case.number,
            "values": case.values,
            "status": case.record["status"] if case.record else "pending",
            **(dict(zip(RESPONSE_COLUMNS, case.response(scale), strict=True)) if scale else {}),
            **({"verdict": case.verdict} if scale else {}),
            "diagnostics": case.record["diagnostics"] if case.record else [],
        }
        for case in cases
    ]
    status = (
        "interrupted" if ended_by else "complete" if all(case.is_complete for case in cases) else "failed"
    )
    columns = next(table).rstrip().split(",")
    rows = [[float(cell) if cell else None for cell in row.rstrip().split(",")] for row in table]
    click.get_current_context().meta[WANTS_JSON] = False
    text = document(
        "sweep", status, ended_by, cases=described, columns=columns, rows=rows, files=list(map(str, written))
    )
    streams.output().write(text + "\n", flush=True)


def _findings(cases: Sequence[Case], known: set[tuple[str, str]]) -> list[Diagnostic]:
    """Each kind of finding once, from the first case that has it."""
    first: dict[str, Diagnostic] = {}
    for case in cases:
        for found in case.record["diagnostics"] if case.record else ():
            if found["code"] in first:
                first[found["code"]] = first[found["code"]]._replace(repeats=first[found["code"]].repeats + 1)
            elif (found["code"], found["message"]) not in known:
                message = f"with {case.label}: {found['message']}" + f" (line {found['line']})" * bool(
                    found["line"]
                )
                first[found["code"]] = Diagnostic(
                    found["severity"], found["code"], message, None, found["help"]
                )
    return list(first.values())


def _summary(cases: Sequence[Case], scale: float | None) -> list[str]:
    complete = sum(case.is_complete for case in cases)
    rows = [[*cases[0].values, "status", *(("50 %", "63.2 %", "90 %", "node") if scale else ())]]
    for case in cases[:_MOST_SHOWN]:
        times = ["" if time is None else f"{time:.5g}" for time in (case.response(scale) if scale else ())]
        rows.append(
            [
                *(f"{value:.10g}" for value in case.values.values()),
                case.record["status"] if case.record else "pending",
                *times,
                *([case.verdict or ""] if scale else ()),
            ]
        )
    return [
        *(aligned(rows) if scale or complete < len(cases) else ()),
        f"{complete:,} of {counted(len(cases), 'case')} complete",
    ]
