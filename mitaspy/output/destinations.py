"""The files that a run is asked to write, checked before it starts."""

import os
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from mitaspy.diagnostics import DeckError, Diagnostic, error
from mitaspy.executor import Model
from mitaspy.logic.units import PARTIAL
from mitaspy.network.numbering import Name
from mitaspy.output.files import is_device

_WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".numbers")


class Destinations(NamedTuple):
    """The output files that a run is asked for."""

    csv: Path | None = None
    listing: Path | None = None
    records: Path | None = None
    plot: Path | None = None
    nodes: tuple[Name, ...] = ()  # that the plot shows
    flows: Path | None = None
    output: Path | None = None  # a changed deck, or a report


def check_destinations(
    model: Model, results: Path, destinations: Destinations, streams: Iterable[int] = ()
) -> None:
    """Raise DeckError unless every output can be written and harms neither the deck nor another output.

    `streams` are the descriptors that the caller writes to as well.
    """
    files = {f"--{name}": path for name, path in destinations._asdict().items() if isinstance(path, Path)}
    deck = model.folder / Path(model.deck.source.name).name if model.folder else None
    faults = [
        *(fault for path in files.values() for fault in _unwritable(path, results)),
        *(
            _refusal(f"{option} writes text, which {path} would pass off as a workbook", _workbook_help(path))
            for option, path in files.items()
            if path.suffix.lower() in _WORKBOOKS
        ),
        *_clashes({name: path for name, path in files.items() if not _takes_anything(path)}, deck, streams),
        *(
            _refusal(f"{option} {path} would overwrite {read.name}, which the deck reads")
            for option, path in files.items()
            for read in model.inputs
            if same_file(read, path) or same_file(read, Path(f"{_real(path)}{PARTIAL}"))
        ),
    ]
    if os.path.exists(results) and not os.path.isdir(results):
        faults.append(_refusal(f"the results folder {results} is a file", "name a folder with --out"))
    if faults:
        raise DeckError(*faults)


def check_spares_data(data: Path, destinations: Destinations, streams: Iterable[int] = ()) -> None:
    """The same as `check_destinations`, where the input is a file of measurements."""
    files = {f"--{name}": path for name, path in destinations._asdict().items() if isinstance(path, Path)}
    kept = {name: path for name, path in files.items() if not _takes_anything(path)}
    unwritable = [fault for path in files.values() for fault in _unwritable(path, Path(os.devnull, "none"))]
    if faults := [*unwritable, *_clashes(kept, data, streams, "data")]:
        raise DeckError(*faults)


def check_spares_input(source: Path, output: Path | None, noun: str) -> None:
    """Raise DeckError if `-o output` would overwrite the file that it is made from."""
    if output and any(same_file(source, name) for name in (output, Path(f"{_real(output)}{PARTIAL}"))):
        raise DeckError(_refusal(f"-o {output} would overwrite the {noun}"))


def same_file(a: Path | int, b: Path) -> bool:
    """Whether two names, or a descriptor and a name, lead to one file, which need not exist yet."""
    try:
        return os.path.samestat(os.stat(a), os.stat(b))
    except OSError:
        return isinstance(a, Path) and _real(a) == _real(b)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _takes_anything(path: Path) -> bool:
    """Whether it is a terminal or /dev/null, which outputs may share."""
    return is_device(path) and path.is_char_device()


def _refusal(message: str, help: str = "choose another name") -> Diagnostic:
    return error("bad-output", message, None, help)


def _workbook_help(path: Path) -> str:
    return f"name it {path.with_suffix('.csv')}, which a spreadsheet opens too"


def _unwritable(path: Path, results: Path) -> Iterator[Diagnostic]:
    if is_device(path):
        return
    folder = _real(path).parent
    if os.path.isdir(path) or same_file(path, results):
        yield _refusal(f"cannot write {path}: it is a folder", "name a file")
    elif not os.path.isdir(folder):
        if folder != _real(results):
            yield _refusal(f"cannot write {path}: there is no folder {path.parent}", "make the folder first")
    elif not os.access(folder, os.W_OK) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        yield _refusal(f"cannot write {path}: permission denied")


def _clashes(
    files: Mapping[str, Path], deck: Path | None, streams: Iterable[int], noun: str = "deck"
) -> Iterator[Diagnostic]:
    names = {option: (path, Path(f"{_real(path)}{PARTIAL}")) for option, path in files.items()}
    for option, (path, partial) in names.items():
        if deck and (same_file(deck, path) or same_file(deck, partial)):
            yield _refusal(f"{option} {path} would overwrite the {noun}")
        if any(same_file(stream, path) for stream in streams):
            yield _refusal(f"{option} {path} is the file that the command's own output goes to")
    for one, other in combinations(names, 2):
        if any(same_file(a, b) for a in names[one] for b in names[other]):
            yield _refusal(f"{one} and {other} would both write {files[other]}")
