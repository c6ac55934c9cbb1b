"""The only two places that a deck can reach: its own folder to read, and the results folder to write."""

import filecmp
import os
from contextlib import suppress
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import BinaryIO

from mitaspy.deck.inputs import is_hidden, name_fault, name_parts, note_request

from .base import UnitError
from .ledger import Ledger

PARTIAL = ".partial"
RESULTS_SUFFIX = ".results"  # of the folder that a run makes for itself


def _refused(name: str, why: str, help: str = "") -> UnitError:
    rule = "a deck reads from its own folder and writes in the results folder: give a plain file name"
    return UnitError("file-refused", f"the file '{name}' {why}", help or rule)


@lru_cache(maxsize=64)  # some decks open a file at every output
def relative_name(given: str) -> str:
    """The name in its one spelling, refused if on any system it could lead somewhere else."""
    given = given.strip(" ")
    parts = name_parts(given)
    if why := name_fault(given):
        raise _refused(given, why)
    if any(folded(part).endswith(PARTIAL) for part in parts):
        raise _refused(given, "has a name that mitaspy keeps for itself", "choose another name")
    return "/".join(parts)


@lru_cache(maxsize=64)
def folded(name: str) -> str:
    """What all spellings of one name share. As on Windows, letter case and a final dot mean nothing."""
    return "/".join(part.rstrip(". ") for part in name.lower().split("/"))


class Spellings:
    """The names within one folder, as they are spelt on the disk."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._entries: dict[str, dict[str, list[str]]] = {}

    def of(self, name: str) -> str:
        """A name that nothing has yet stays as it is, and is the spelling from then on."""
        found = ""
        for part in name.split("/"):
            alike = self._listed(found).setdefault(folded(part), [part])
            if len(alike) > 1 and part not in alike:
                raise _refused(name, f"could be {' or '.join(alike[:2])}", "give its name in the right case")
            found += f"/{part if part in alike else alike[0]}"
        return found[1:]

    def _listed(self, within: str) -> dict[str, list[str]]:
        if within not in self._entries:
            entries = self._entries[within] = {}
            folder = f"{self._folder}{within}"
            if os.access(folder, os.R_OK) and os.path.isdir(folder):
                for entry in sorted(os.listdir(folder)):
                    entries.setdefault(folded(entry), []).append(entry)
        return self._entries[within]


def input_path(folder: Path, name: str, spellings: Spellings | None = None) -> Path:
    """Where a name leads from a deck's folder, whose own path has no links. It need not exist."""
    return _inside(folder, (spellings or Spellings(folder)).of(name))


def _inside(folder: Path, name: str) -> Path:
    """Where the name leads, which must be an ordinary file in the folder, or nothing yet."""
    path = Path(os.path.realpath(folder / name))
    if not path.is_relative_to(folder):
        raise _refused(name, "is behind a link that leads out of the folder")
    if is_hidden(path, folder):
        raise _refused(name, "is hidden, or in a hidden folder")
    if os.path.lexists(path) and not path.is_file():
        raise _refused(name, "is a folder, a device or a pipe")
    return path


class Folders:
    """The files of one run. Each has a partial name until the run is complete.

    Only a file that a deck wrote is replaced. A folder with no ledger may be from before there were any,
    so there the judgement waits until the new file can be compared with the old.
    """

    def __init__(self, results: Path, inputs: Path | None) -> None:
        self._shown = results
        self._results = Path(os.path.realpath(results))
        self._inputs = Path(os.path.realpath(inputs)) if inputs else None
        self._shared = self._inputs is not None and self._inputs.is_relative_to(self._results)
        self._ledger = Ledger(self._results)
        self._result_names, self._input_names = Spellings(self._results), Spellings(self._inputs or results)
        self._made: dict[str, Path] = {}  # by folded name
        self._doubtful: list[Path] = []  # files in the way that the ledger cannot speak for
        self._has_written = False
        self._reopened: tuple[Path | None, BinaryIO | None] = None, None
        self._is_idle = False  # whether the deck has closed that stream
        self.set_aside: list[tuple[Path, Path]] = []  # each with its new name

    def __len__(self) -> int:
        return len(self._made)

    def made(self, name: str) -> Path | None:
        """The file of this name that the run has made."""
        return self._made.get(folded(name))

    def input(self, name: str, *, matters: bool = True) -> Path | None:
        """The file of this name in the deck's folder. An earlier run's result does not count.

        If the answer `matters` to the run's results, whoever follows the deck's requests is told.
        """
        if self._inputs is None:
            return None
        if matters:
            note_request(name)
        path = input_path(self._inputs, name, self._input_names)
        return path if self._is_input(path) else None

    def create(self, name: str) -> BinaryIO:
        """A new, empty result, in place of any from an earlier run."""
        self._release()
        spelt = self._result_names.of(name)
        partial = self._result_names.of(spelt + PARTIAL)
        if any(self._is_input(_inside(self._results, each)) for each in (spelt, partial)):
            raise _refused(name, "would replace a file in the deck's folder", "choose another --out")
        whole, path = self._results / spelt, self._results / (spelt + PARTIAL)
        if not whole.exists() or self._ledger.holds(whole):
            whole.unlink(missing_ok=True)
        elif self._ledger.names:
            raise self._in_the_way(whole)
        else:
            self._doubtful.append(whole)
        path.parent.mkdir(parents=True, exist_ok=True)
        (self._results / partial).unlink(missing_ok=True)  # not truncated: it may be a hard link
        stream = path.open("x+b")
        self._made[folded(name)], self._has_written = path, True
        return stream

    def reopen(self, name: str, *, empty: bool) -> BinaryIO:
        """A file that the run has made, at any position."""
        path, stream = self._made[folded(name)], self._reopened[1]
        if not (stream and self._is_idle and path is self._reopened[0]) or empty:
            self._release()
            stream = path.open("w+b" if empty else "r+b")
        self._reopened, self._is_idle = (path, stream), False
        return stream

    def close(self, stream: BinaryIO) -> None:
        """The file last reopened is only flushed, since some decks open and close one at every output."""
        if stream is self._reopened[1]:
            self._is_idle = True
            stream.flush()
        else:
            stream.close()

    def _release(self) -> None:
        if self._is_idle and (stream := self._reopened[1]):
            self._reopened, self._is_idle = (None, None), False
            with suppress(OSError):  # `close` has met it already
                stream.close()

    def delete(self, name: str) -> None:
        self._release()
        if path := self._made.pop(folded(name), None):
            path.unlink()

    def finish(self, complete: bool) -> list[Path]:
        """Raises UnitError only if `complete`, and then before any file has lost its partial name."""
        self._release()
        try:
            if complete:
                self._settle_doubts()
                for name, path in self._made.items():
                    self._made[name] = path.replace(str(path).removesuffix(PARTIAL))
        finally:
            if self._has_written:  # beside the deck, a partial file too must be told from an input
                self._ledger.enter([p for p in self._made.values() if self._shared or p.suffix != PARTIAL])
        return [self._show(path) for path in self._made.values()]

    def _settle_doubts(self) -> None:
        """A file with the new one's bytes loses nothing. In a run's own folder, any other is set aside."""
        made = set(self._made.values())
        for path in dict.fromkeys(self._doubtful):
            new = Path(f"{path}{PARTIAL}")
            if new in made and path.exists() and not filecmp.cmp(path, new, shallow=False):
                if self._results.suffix != RESULTS_SUFFIX:
                    raise self._in_the_way(path)
                self.set_aside.append((self._show(path), self._show(path.rename(spare_name(path)))))

    def _in_the_way(self, path: Path) -> UnitError:
        why = "was not written by mitaspy, or has been edited since, so the deck may not replace it"
        return _refused(str(self._show(path)), why, "move it away, or choose another --out")

    def _show(self, path: Path) -> Path:
        return self._shown / path.relative_to(self._results)

    def _is_input(self, path: Path) -> bool:
        if self._inputs is None or not path.is_relative_to(self._inputs) or not path.exists():
            return False
        if not path.is_relative_to(self._results):
            return True
        return self._shared and not (path in self._made.values() or self._ledger.holds(path))


def spare_name(path: Path) -> Path:
    """A free name for a copy of the file: NAME.bak, or else NAME.bak2 and so on."""
    names = (Path(f"{path}.bak{n if n > 1 else ''}") for n in count(1))
    return next(name for name in names if not os.path.lexists(name))
