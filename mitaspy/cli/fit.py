"""`mitaspy fit`"""

import os
from pathlib import Path
from typing import Any

import click

from mitaspy.cli import options, pools, streams
from mitaspy.cli.boundary import FAILED, print_document
from mitaspy.diagnostics import listed
from mitaspy.executor import SOLVERS
from mitaspy.limits import Limits
from mitaspy.output.destinations import Destinations, check_destinations, check_spares_data
from mitaspy.output.documents import document
from mitaspy.output.plots import save_chart
from mitaspy.output.saving import save_deck
from mitaspy.tools.batch.processes import core_count
from mitaspy.tools.fit import FitOptions, fit_model
from mitaspy.tools.fit.fitting import RTOL
from mitaspy.tools.fit.parameters import parse_vary
from mitaspy.tools.fit.report import fit_chart, fit_entry, fit_summary
from mitaspy.tools.fit.search import RESTARTS
from mitaspy.tools.loading import load_deck
from mitaspy.tools.tables import read_table

_SAVED_DIGITS = 8


def _matches(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    parts = [each.rpartition("=") for each in given]
    if wrong := [name for column, _, name in parts if not column]:
        raise click.BadParameter(f"{wrong[0]!r} should be a column and a name, as in probe=T10")
    return {column.strip(): name.strip() for column, _, name in parts}


def _sigmas(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, float]:
    return {column.strip(): options.number(value) for column, _, value in (s.rpartition("=") for s in given)}


def _conditions(
    _: click.Context, __: click.Parameter, given: tuple[tuple[str, str], ...]
) -> dict[str, dict[str, float]]:
    files = dict.fromkeys(file for file, _ in given)
    return {file: options.assignments(tuple(a for f, a in given if f == file), "T99=30") for file in files}


@click.command()
@click.argument("deck", type=options.PATH)
@click.argument("data", type=options.PATH, nargs=-1, required=True)
@click.option(
    "--vary",
    metavar="NAME[=LOW:HIGH]",
    multiple=True,
    required=True,
    help="A value to fit, or a group with one factor, such as G1,G2 or contact:G10..G19. May be repeated.",
)
@click.option(
    "--match",
    metavar="COLUMN=NAME",
    multiple=True,
    callback=_matches,
    help="Pair a column with a node, a written variable, an input or TIME. With no name, leave it out.",
)
@click.option(
    "--sigma",
    metavar="[COLUMN=]NOISE",
    multiple=True,
    callback=_sigmas,
    help="The standard deviation of a column's readings, or of all, by which they are weighted.",
)
@options.overrides
@click.option(
    "--set-for",
    "conditions",
    metavar="DATA NAME=VALUE",
    type=(str, str),
    multiple=True,
    callback=_conditions,
    help="As --set, but for the test in one data file.",
)
@click.option(
    "--time-scale",
    metavar="FACTOR",
    default="1",
    callback=lambda _, __, given: options.number(given),
    help="The data's units of time in one of the deck's: 3600 for data in seconds and a deck in hours.",
)
@options.data_time("--start", "The data's time at which the deck's transient starts.")
@click.option("-o", "--output", type=options.PATH, metavar="DECK", help="Write the fitted deck.")
@options.plot
@click.option(
    "--solver",
    type=click.Choice(list(SOLVERS), case_sensitive=False),
    default="accurate",
    help="By default accurate. With another, the values make up for the error of the deck's own steps.",
)
@click.option(
    "--rtol",
    metavar="SHARE",
    default=str(RTOL),
    callback=lambda _, __, given: options.number(given),
    help=f"The solver's tolerance to begin with, by default {RTOL:g}. The fit tightens it as needed.",
)
@click.option(
    "--restarts",
    type=click.IntRange(0),
    metavar="N",
    default=RESTARTS,
    help=f"Other starts to try, at most, while the fit is poor. By default {RESTARTS}.",
)
@click.option(
    "-j",
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Workers, where they pay. By default one a core.",
)
@options.repair
@options.as_json
@options.time_limit
@options.limits
def fit(
    deck: Path,
    data: tuple[Path, ...],
    vary: tuple[str, ...],
    output: Path | None,
    plot: Path | None,
    jobs: int | None,
    repair: bool,
    as_json: bool,
    limits: Limits,
    **others: Any,
) -> None:
    """Adjust a deck's values to match measured temperatures.

    Each DATA file is a transient test, with a column of times, or has a steady test in each row.
    """
    chosen = FitOptions(**others, workers=jobs or core_count(), draws=bool(plot), saves=bool(output))
    options.check_together(chosen.solver)
    model, messages = load_deck(deck, limits, repair), streams.messages()
    outputs = Destinations(plot=plot, output=output)
    check_destinations(model, Path(os.devnull, "none"), outputs, streams.descriptors())
    for path in data:
        check_spares_data(path, outputs)
    messages.diagnostics(model.diagnostics)
    tables, progress = [read_table(path, single=True) for path in data], pools.throttled(messages)
    found = fit_model(model, tables, parse_vary(vary), chosen, lambda label: progress(label, None))
    messages.diagnostics(found.diagnostics + found.warnings * as_json)
    if not as_json:  # before any file, so that a failure to write one loses nothing
        messages.clear()
        streams.show(fit_summary(str(deck), found, chosen.solver, streams.width()))
    written = []
    if plot:
        written.append(save_chart(fit_chart(next(iter(model.deck.title), ""), found), plot))
    if output:
        fitted = {name: float(f"{value:.{_SAVED_DIGITS}g}") for name, value in found.values.items()}
        kept = {name: value for name, value in chosen.overrides.items() if name not in fitted}
        save_deck(model, output, kept | fitted)
        written.append(output)
    if as_json:
        inputs = {
            "deck": str(deck),
            "data": [*map(str, data)],
            "solver": chosen.solver,
            "overrides": chosen.overrides,
        }
        diagnostics = model.diagnostics + found.diagnostics + found.warnings
        status = "complete" if found.converged else "failed"
        print_document(
            document("fit", status, diagnostics, **inputs, **fit_entry(found), files=[*map(str, written)])
        )
    messages.say(*[f"wrote {listed(written)}"] * bool(written))
    if not found.converged:
        raise click.exceptions.Exit(FAILED)
