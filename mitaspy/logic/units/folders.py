"""The only two places that a deck can reach: its own folder to read, and the results folder to write."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from mitaspy.deck.inputs import name_fault, name_parts

from .base import UnitError

PARTIAL = ".partial"
_LEDGER = ".mitaspy-results.json"  # tells results from inputs, where they share a folder
_LEDGER_FORMAT = 1


def _refused(name: str, why: str, help: str = "") -> UnitError:
    rule = "a deck reads from its own folder and writes in the results folder: give a plain file name"
    return UnitError("file-refused", f"the file '{name}' {why}", help or rule)


def relative_name(given: str) -> str:
    """The name in its one spelling, refused if on any system it could lead somewhere else."""
    given = given.strip(" ")
    parts = name_parts(given)
    if why := name_fault(given):
        raise _refused(given, why)
    if any(part.lower().endswith((PARTIAL, _LEDGER)) for part in parts):
        raise _refused(given, "has a name that mitaspy keeps for itself", "choose another name")
    return "/".join(parts)


def _inside(folder: Path, name: str) -> Path:
    """Where the name leads, which must be an ordinary file in the folder, or nothing yet."""
    path = Path(os.path.realpath(folder / name))
    if not path.is_relative_to(folder):
        raise _refused(name, "is behind a link that leads out of the folder")
    if os.path.lexists(path) and not path.is_file():
        raise _refused(name, "is a folder, a device or a pipe")
    return path


def _stamp(path: Path) -> list[int]:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


class Folders:
    """The files of one run. Each has a partial name until the run is complete."""

    def __init__(self, results: Path, inputs: Path | None) -> None:
        self._shown = results
        self._results = Path(os.path.realpath(results))
        self._inputs = Path(os.path.realpath(inputs)) if inputs else None
        self._shared = self._inputs is not None and self._inputs.is_relative_to(self._results)
        self._earlier = self._read_ledger() if self._shared else {}
        self.made: dict[str, Path] = {}

    def input(self, name: str) -> Path | None:
        """The file of this name in the deck's folder. An earlier run's result does not count."""
        if self._inputs is None:
            return None
        path = _inside(self._inputs, name)
        return path if self._is_input(path) else None

    def create(self, name: str) -> BinaryIO:
        """A new, empty result, in place of any from an earlier run."""
        names = [name, name + PARTIAL]
        if any(self._is_input(_inside(self._results, each)) for each in names):
            raise _refused(name, "would replace a file in the deck's folder", "choose another --out")
        path = self._results / names[1]
        path.parent.mkdir(parents=True, exist_ok=True)
        for each in names:
            (self._results / each).unlink(missing_ok=True)  # not truncated: it may be a hard link
        stream = path.open("x+b")
        self.made[name] = path
        return stream

    def delete(self, name: str) -> None:
        if name in self.made:
            self.made.pop(name).unlink()

    def finish(self, complete: bool) -> list[Path]:
        try:
            if complete:
                for name, path in self.made.items():
                    self.made[name] = path.replace(self._results / name)
        finally:
            if self._shared and self.made:
                self._write_ledger()
        return [self._shown / path.relative_to(self._results) for path in self.made.values()]

    def _is_input(self, path: Path) -> bool:
        if self._inputs is None or not path.is_relative_to(self._inputs) or not path.exists():
            return False
        if not path.is_relative_to(self._results):
            return True
        name = path.relative_to(self._results).as_posix()
        ours = self._earlier.get(name) == _stamp(path) or path in self.made.values()
        return self._shared and not ours

    def _read_ledger(self) -> dict[str, list[int]]:
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError, UnitError):
            ledger = json.loads(_inside(self._results, _LEDGER).read_bytes())
            if ledger["format"] == _LEDGER_FORMAT:
                return dict(ledger["files"])
        return {}

    def _write_ledger(self) -> None:
        with suppress(OSError):  # without it, a rerun only refuses to replace these files
            ours = {path.relative_to(self._results).as_posix(): _stamp(path) for path in self.made.values()}
            (self._results / _LEDGER).unlink(missing_ok=True)
            with (self._results / _LEDGER).open("x") as stream:
                json.dump({"format": _LEDGER_FORMAT, "files": self._earlier | ours}, stream)
