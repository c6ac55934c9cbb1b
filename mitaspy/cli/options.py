"""Options that commands share, so that each means the same everywhere."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click
from click.core import ParameterSource

from mitaspy.cli.boundary import WANTS_JSON
from mitaspy.diagnostics import listed
from mitaspy.limits import DEFAULT_LIMITS, Limits

if TYPE_CHECKING:
    from mitaspy.network.numbering import Name

Command = TypeVar("Command", bound=Callable[..., Any])


class _Name(click.Path):
    """A path, which the command itself examines, so that a fault gets a proper diagnostic."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value in ("", "-"):
            self.fail(f"{value!r} is not the name of a file or folder", param, ctx)
        return Path(value)


PATH = _Name()


def number(text: str) -> float:
    """A finite number, as Python or Fortran writes it."""
    try:
        value = float(text.upper().replace("D", "E"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise click.BadParameter(f"{text!r} is not a finite number")
    return value


def assignments(given: tuple[str, ...], example: str) -> dict[str, float]:
    values: dict[str, float] = {}
    for assignment in given:
        name, equals, value = assignment.upper().replace(" ", "").partition("=")
        if not (name and equals) or "=" in value:
            raise click.BadParameter(f"{assignment!r} should be one name and one value, as in {example}")
        values.pop(name, None)  # the last one given counts, also against an alias
        values[name] = number(value)
    return values


def _overrides(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, float]:
    return assignments(given, "G3099=6")


def _limits(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> Limits:
    values = {name.lower(): value for name, value in assignments(given, "nodes=5000000").items()}
    for name, value in values.items():
        if name not in Limits._fields:
            known = listed(Limits._fields, len(Limits._fields))
            raise click.BadParameter(f"there is no limit called {name!r}; the limits are {known}")
        if value < 1 or value % 1:
            raise click.BadParameter(f"{name} must be a whole number above zero")
    return DEFAULT_LIMITS._replace(**{name: int(value) for name, value in values.items()})


def _seconds(_: click.Context, __: click.Parameter, given: str | None) -> float | None:
    seconds = None if given is None else number(given)
    if seconds is not None and seconds <= 0:
        raise click.BadParameter("the time limit must be above zero")
    return seconds


def _difference(_: click.Context, __: click.Parameter, given: str | None) -> float | None:
    difference = None if given is None else number(given)
    if difference is not None and difference < 0:
        raise click.BadParameter("a tolerance cannot be negative")
    return difference


def _time_scale(_: click.Context, __: click.Parameter, given: str) -> float:
    if (scale := number(given)) <= 0:
        raise click.BadParameter("the time scale must be above zero")
    return scale


def _plot(_: click.Context, __: click.Parameter, given: Path | None) -> Path | None:
    if given:
        from mitaspy.output.plots import check_plot

        check_plot(given)
    return given


def _node_name(text: str) -> "Name":
    """10 or PANEL.10, which may be written as logic writes their temperatures."""
    from mitaspy.network.numbering import parse_name

    if (name := parse_name(re.sub(r"(^|\.)T(?=[0-9]+$)", r"\1", text.strip().upper()))) is None:
        raise click.BadParameter(f"{text!r} is not a node number, such as 10 or, in a submodel, PANEL.10")
    return name


def _nodes(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> "tuple[Name, ...]":
    return tuple(dict.fromkeys(_node_name(name) for each in given for name in each.replace(",", " ").split()))


def _json(context: click.Context, _: click.Parameter, given: bool) -> bool:
    context.meta[WANTS_JSON] = given
    return given


def check_together(solver: str) -> None:
    """Refuses an option that would have no effect."""
    context = click.get_current_context()
    if context.params.get("nodes") and not context.params.get("plot", True):
        raise click.UsageError("--nodes chooses what --plot shows, and there is no --plot")
    if solver != "accurate" and context.get_parameter_source("rtol") is ParameterSource.COMMANDLINE:
        raise click.UsageError("--rtol needs --solver accurate")


def solver(command: Command) -> Command:
    from mitaspy.executor import SOLVERS  # here, so that commands that solve nothing need no numpy

    return click.option(
        "--solver",
        type=click.Choice(list(SOLVERS), case_sensitive=False),
        default="legacy",
        help="legacy (the default) repeats the original program's arithmetic; "
        "direct solves each of the deck's steps to round-off; accurate controls the error.",
    )(command)


def rtol(command: Command) -> Command:
    from mitaspy.executor import DEFAULT_RTOL

    return click.option(
        "--rtol",
        metavar="SHARE",
        default=str(DEFAULT_RTOL),
        callback=lambda _, __, given: number(given),
        help=f"The accurate solver's error, as a share of the range. By default {DEFAULT_RTOL:g}.",
    )(command)


def node(help: str) -> Callable[[Command], Command]:
    return click.option(
        "--node",
        metavar="N",
        callback=lambda _, __, given: None if given is None else _node_name(given),
        help=help,
    )


def data_time(flag: str, help: str) -> Callable[[Command], Command]:
    """An option for a time in a data file: in its own units, or in seconds from its first clock time."""
    return click.option(
        flag,
        metavar="TIME",
        callback=lambda _, __, given: None if given is None else number(given),
        help=help,
    )


overrides = click.option(
    "--set",
    "overrides",
    metavar="NAME=VALUE",
    multiple=True,
    callback=_overrides,
    help="Replace a control constant, or a value such as T10, C10, Q10, G3099, XK5 or A5+2. May be repeated.",
)
limits = click.option(
    "--limit",
    "limits",
    metavar="NAME=N",
    multiple=True,
    callback=_limits,
    help="Change a bound on a deck's size or work, such as nodes or steps. May be repeated.",
)
repair = click.option(
    "--repair", is_flag=True, help="Make the safe repairs to a scanned deck first, and report them."
)
time_limit = click.option(
    "--time-limit", metavar="SECONDS", callback=_seconds, help="Stop a run that takes longer than this."
)
as_json = click.option(
    "--json", "as_json", is_flag=True, callback=_json, help="Print one JSON document on standard output."
)
plot = click.option(
    "--plot", type=PATH, metavar="FILE", callback=_plot, help="Save a plot, as .png, .svg or .pdf."
)
nodes = click.option(
    "--nodes", metavar="N,N,…", multiple=True, callback=_nodes, help="The nodes that the plot shows."
)
difference = click.option(
    "--tolerance",
    metavar="X",
    callback=_difference,
    help="How far compared values may differ. By default, as their digits and single precision allow.",
)
time_scale = click.option(
    "--time-scale",
    metavar="FACTOR",
    default="1",
    callback=_time_scale,
    help="Multiply response times by this: 3600 turns a deck's hours into seconds.",
)
