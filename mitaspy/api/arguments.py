"""Checks of the API's arguments, so that a wrong call gets a message and not a traceback from within."""

from collections.abc import Mapping
from importlib import import_module
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

from mitaspy.diagnostics import DeckError, error
from mitaspy.network.network import split_reference
from mitaspy.network.numbering import Numbering


class CallError(DeckError, TypeError):
    """An argument is of the wrong kind."""


class ExtraError(DeckError, ImportError):
    """An optional package is not installed."""


def wrong(message: str, help: str = "") -> CallError:
    return CallError(error("bad-usage", message, None, help))


def solver_name(solver: object) -> str:
    if isinstance(solver, Mapping):
        help = f"write model.run(overrides={dict(solver)}), or model.replace(…).run()"
        raise wrong("the first argument of run is the solver's name, not the values to change", help)
    if not isinstance(solver, str):
        raise wrong(f"the solver is 'legacy', 'direct' or 'accurate', not {solver!r}")
    return solver.lower()


def number(name: str, value: object) -> float:
    if not isinstance(value, Real):
        raise wrong(f"{name} must be a number, not {value!r:.40}")
    return float(value)


def seconds(time_limit: object) -> float | None:
    if time_limit is not None and not number("the time limit", time_limit) > 0:
        raise DeckError(error("bad-usage", f"the time limit must be above zero, not {time_limit}"))
    return None if time_limit is None else number("the time limit", time_limit)


def named_values(values: Any) -> dict[str, float]:
    """Names as `--set` takes them, and their numbers. A pandas Series or a list of pairs serves too."""
    help = 'write them as in {"G3099": 6, "TIMEND": 10}'
    try:
        given = dict(() if values is None else values)
    except (TypeError, ValueError):
        raise wrong(f"the values to change must be a dict, not {values!r:.40}", help) from None
    for name in given:
        if not isinstance(name, str):
            raise wrong(f"{name!r} does not say what to change: T{name}, C{name} and G{name} would", help)
    return {name.upper().replace(" ", ""): number(name, value) for name, value in given.items()}


def file_path(path: object) -> Path:
    if not isinstance(path, str | PathLike):
        raise wrong(f"a file's name or path is needed, not a {type(path).__name__}")
    if isinstance(path, str) and "\n" in path.strip():
        raise wrong("this is text, not a file's name", "mitaspy.loads reads a deck from its text")
    return Path(path)


def position(numbering: Numbering, name: object, letter: str) -> int:
    """Of 10, "10", "T10", "PANEL.10" or "PANEL.T10". Raises KeyError if the deck has none such."""
    if isinstance(name, str):
        reference = split_reference(name)
        name = reference[1] if reference and reference[0] == letter else name
    elif isinstance(name, Integral) or (isinstance(name, float) and name.is_integer()):
        name = int(name)
    else:
        raise wrong(f"a {numbering.noun} goes by its number or its name, not {name!r:.40}")
    if (found := numbering.find(name)) is None:
        raise KeyError(f"the deck has no {numbering.noun} {name}: {numbering.nearest(name)}")
    return found


def optional(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        message, help = f"this needs {module.partition('.')[0]}", f"pip install 'mitaspy[{extra}]'"
        raise ExtraError(error("missing-extra", message, None, help)) from None
