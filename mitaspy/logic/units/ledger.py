"""The record of which files in a results folder a deck wrote, since only those may be replaced."""

import json
import os
from contextlib import suppress
from pathlib import Path

LEDGER = ".mitaspy-results.json"
_FORMAT = 1

Stamp = list[int | str]  # a size and a hash, or in older folders the time of the last change


def sha256(path: Path) -> str:
    import hashlib

    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Ledger:
    """One folder's record. It goes by content, so it holds for a copy of the folder, and not for an edit."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._stamps = self._read()

    @property
    def names(self) -> list[str]:
        return list(self._stamps)

    def holds(self, path: Path) -> bool:
        """Whether the file is as a deck left it."""
        with suppress(OSError, ValueError, TypeError, KeyError):
            size, mark = self._stamps[path.relative_to(self._folder).as_posix()]
            status = path.stat()
            return size == status.st_size and mark in (status.st_mtime_ns, sha256(path))
        return False

    def enter(self, paths: list[Path]) -> None:
        """Adds these files, and drops those that have gone. If that fails, a rerun is only more wary."""
        with suppress(OSError):
            new: dict[str, Stamp] = {
                path.relative_to(self._folder).as_posix(): [path.stat().st_size, sha256(path)]
                for path in paths
            }
            stamps = {
                name: stamp for name, stamp in self._read().items() if os.path.isfile(self._folder / name)
            }
            (self._folder / LEDGER).unlink(missing_ok=True)
            if stamps := stamps | new:
                with (self._folder / LEDGER).open("x") as stream:
                    json.dump({"format": _FORMAT, "files": stamps}, stream)

    def _read(self) -> dict[str, Stamp]:
        with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
            if (self._folder / LEDGER).is_file():
                ledger = json.loads((self._folder / LEDGER).read_bytes())
                if ledger["format"] == _FORMAT:
                    return {str(name): stamp for name, stamp in dict(ledger["files"]).items()}
        return {}
