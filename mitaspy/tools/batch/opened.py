"""The files that a deck looked for as it loaded and ran, by which a batch resumes and a cluster is fed."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mitaspy.deck.encodings import decode
from mitaspy.deck.inputs import name_fault, read_at_most
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.logic.units import UnitError
from mitaspy.logic.units.folders import Spellings, input_path
from mitaspy.logic.units.ledger import sha256

Hashes = dict[str, str | None]  # by the name that the deck gave; None if there was no such file

_MAY_READ = re.compile(r"OPEN *\(|INCLUDE|INSERT", re.IGNORECASE)


class DeckFolder:
    """A deck's folder, as the deck may see it."""

    def __init__(self, deck: str | Path) -> None:
        self.path = Path(os.path.realpath(Path(deck).parent))
        self._spellings = Spellings(self.path)

    def find(self, name: str) -> Path | None:
        with suppress(UnitError, OSError):
            if not name_fault(name) and (path := input_path(self.path, name, self._spellings)).is_file():
                return path
        return None

    def hash(self, name: str) -> str | None:
        with suppress(OSError):
            return sha256(path) if (path := self.find(name)) else None
        return None

    def hashes(self, names: Iterable[str]) -> Hashes:
        return {name: self.hash(name) for name in names}

    def contents(self, names: Iterable[str]) -> dict[str, bytes]:
        """Those of the files that exist, each under the name that it has on the disk."""
        return {self._spellings.of(name): path.read_bytes() for name in names if (path := self.find(name))}


def may_open_files(deck: Path) -> bool:
    """For a record that does not say which files its deck opened."""
    return bool(_MAY_READ.search(decode(read_at_most(deck, DEFAULT_LIMITS.file_bytes))))
