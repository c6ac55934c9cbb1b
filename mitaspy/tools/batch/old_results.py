"""Finds the original program's results for a deck: beside it, or in a neighbouring folder."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from mitaspy.logic.units.folders import RESULTS_SUFFIX, folded
from mitaspy.logic.units.ledger import Ledger, sha256
from mitaspy.tools.batch.archive import LOCK, holds_temperatures, why_not_a_deck

_FOR_RESULTS = re.compile(
    r"(?<![a-z])(out(put)?|result|list(ing)?|lis|print(out)?|run)s?(?![a-z])", re.IGNORECASE
)


class OldResults(NamedTuple):
    """The files to compare a run with."""

    listing: Path | None
    copies: dict[str, Path]  # by the name of the file that the deck has now written

    def hashes(self, deck: Path) -> dict[str, str]:
        paths = [*filter(None, [self.listing]), *self.copies.values()]
        return {shown(path, deck): sha256(path) for path in paths}


def shown(path: Path, deck: Path) -> str:
    return Path(os.path.relpath(path, deck.parent)).as_posix()


class Neighbourhood:
    """An archive's folders, each listed once."""

    def __init__(self) -> None:
        self._files, self._decks, self._near = cache(_files), cache(_decks), cache(_near)

    def old_results(self, deck: Path, name: str, written: Iterable[str]) -> OldResults:
        """`name` is the deck's path in the archive, and `written` are the files that its run made."""
        stems = deck.stem.lower(), deck.name.lower()

        def listings(folder: Path) -> list[Path]:
            paths = (folder / each for stem in stems for each in self._files(folder).get(stem, ()))
            return [path for path in paths if path != deck and holds_temperatures(path)]

        copies = {each: self._search(deck, name, self._copies_of(each)) for each in written}
        return OldResults(self._search(deck, name, listings), {k: path for k, path in copies.items() if path})

    def other_decks(self, deck: Path) -> list[Path]:
        return [other for other in self._decks(deck.parent) if other != deck]

    def _copies_of(self, written: str) -> Callable[[Path], list[Path]]:
        within, _, name = written.rpartition("/")

        def copies(folder: Path) -> list[Path]:
            alike = self._files(folder / within).get(os.path.splitext(folded(name))[0], ())
            return [folder / within / each for each in alike if folded(each) == folded(name)]

        return copies

    def _search(self, deck: Path, name: str, candidates: Callable[[Path], list[Path]]) -> Path | None:
        """In the deck's folder; then in one named for results; then in any other that is no deck's own."""
        named, others = self._near(deck.parent, "/" in name)
        for folders in [deck.parent], named, others:
            found = [
                paths[0]
                for folder in folders
                if (paths := [p for p in candidates(folder) if p != deck and not Ledger(folder).holds(p)])
                and (folder == deck.parent or self._may_serve(folder, deck))
            ]
            if found:
                return found[0] if folders is not others or len(found) == 1 else None
        return None

    def _may_serve(self, folder: Path, deck: Path) -> bool:
        """A folder with decks of its own holds their results, unless one is a copy of this deck."""
        others = self._decks(folder)
        return not others or any(sha256(other) == sha256(deck) for other in others)


def _entries(folder: Path) -> Iterator[os.DirEntry[str]]:
    with suppress(OSError):
        yield from sorted((e for e in os.scandir(folder) if not e.name.startswith(".")), key=lambda e: e.name)


def _files(folder: Path) -> dict[str, list[str]]:
    """The names of a folder's files, by their stems."""
    found: dict[str, list[str]] = {}
    for entry in _entries(folder):
        if os.path.isfile(entry):
            found.setdefault(os.path.splitext(folded(entry.name))[0], []).append(entry.name)
    return found


def _decks(folder: Path) -> list[Path]:
    return [
        Path(entry) for entry in _entries(folder) if os.path.isfile(entry) and not why_not_a_deck(Path(entry))
    ]


def _near(folder: Path, is_within_archive: bool) -> tuple[list[Path], list[Path]]:
    """The folders in and beside this one that are named for results, and the others that the archive has.

    mitaspy's own folders are none of them.
    """
    named, others = [], [folder.parent] * is_within_archive
    for parent in folder, folder.parent:
        for entry in _entries(parent):
            path = Path(entry)
            is_folder = entry.is_dir(follow_symlinks=False) and path != folder
            if is_folder and path.suffix != RESULTS_SUFFIX and not os.path.exists(path / LOCK):
                if _FOR_RESULTS.search(entry.name):
                    named.append(path)
                elif parent == folder or is_within_archive:
                    others.append(path)
    return named, others
