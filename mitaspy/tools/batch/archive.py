"""Finds the decks among an archive's files, by their content."""

import hashlib
import os
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mitaspy.deck.encodings import decode
from mitaspy.diagnostics import DeckError, error

_LOOKED_AT = 2_000_000  # bytes at each end of a file
_MOST_COMPANION_BYTES = 100_000_000
_RESULT_LINES = 20  # of numbers after the deck, which make it a listing

_HEADER = re.compile(
    r"(?:^|[\r\f])[ \t>\xa0]*+BCD[ \xa0]*+3(?![^\n\r=]{0,80}=)", re.IGNORECASE | re.MULTILINE
)
_ECHO = re.compile(r"BCD *3(TITLE|THERMAL|GENERAL|NODE)", re.IGNORECASE)
_FLUINT = re.compile(r"^ *+HEADER +\w+ +DATA", re.IGNORECASE | re.MULTILINE)
_PRINTED = re.compile(
    r"^[ 01\f]?[ ]*+(?:\*+ OUTPUT TEMPERATURES|TIME= *+[-+.\dE]++, *+DTIMEU="
    r"|(?:T *+\d++ *+= *+[-+.\dE]++ ++){2}T)"
    r"|^[1\f][^\n]{0,100}?\b(?:SINDA|MITAS|CINDA)[^\n]{0,100}?\bPAGE\b",
    re.MULTILINE,
)
_END = re.compile(r"END *OF *DATA", re.IGNORECASE)
_NUMBERS = re.compile(r"^[^\n.]*+\.\d[^\n.]*+\.\d", re.MULTILINE)
_READS = re.compile(r"READ *\(", re.IGNORECASE)
_OPENED = re.compile(r"""file *+= *+['"] *+([^'"\n]{1,200}?) *+['"]""")
# gzip, compress, zip, bzip2, xz, zstd, 7z and tar
_PACKED = re.compile(
    rb"\x1f[\x8b\x9d]|PK\x03\x04|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|.{257}ustar[\0 ]", re.DOTALL
)

LISTING, NOT_A_DECK, PACKED = "a listing", "not a deck", "packed or compressed: unpack any decks in it"


class Archive(NamedTuple):
    """The decks found under the paths given."""

    base: Path  # the folder that holds every path given
    decks: list[str]  # relative to it
    skipped: int


def find_decks(paths: Sequence[Path], skip: Callable[[str, str], None]) -> Archive:
    """Tells `skip` the name of each file that is not run, and why."""
    if faults := [
        error("unreadable", f"there is no file or folder {path}") for path in paths if not path.exists()
    ]:
        raise DeckError(*faults)
    roots = sorted({Path(os.path.abspath(path)) for path in paths})
    roots = [root for root in roots if not any(root != other and _is_within(root, other) for other in roots)]
    base = Path(os.path.commonpath([root if root.is_dir() else root.parent for root in roots]))
    decks, skipped = [], 0
    for root in roots:
        for path, reason in _walk(root):
            name = path.relative_to(base).as_posix()
            if reason := reason or why_not_a_deck(path):
                skipped += 1
                skip(name, reason)
            else:
                decks.append(name)
    return Archive(base, decks, skipped)


def _is_within(path: Path, folder: Path) -> bool:
    """Whether a walk of the folder reaches the path, which it does not through a link."""
    between = [
        parent for parent in (path, *path.parents) if parent != folder and parent.is_relative_to(folder)
    ]
    return bool(between) and not any(part.is_symlink() and part.is_dir() for part in between)


def _walk(root: Path) -> Iterator[tuple[Path, str]]:
    """Every file in a fixed order, with the reason if it cannot even be looked at."""
    waiting = [str(root)]
    while waiting:
        path = Path(waiting.pop())
        if not path.is_dir():
            yield path, "" if path.is_file() else "a device, a pipe or a broken link"
        elif path.is_symlink() and path != root:
            yield path, "a link to a folder"
        else:
            try:
                waiting += sorted((f"{path}{os.sep}{name}" for name in os.listdir(path)), reverse=True)
            except OSError as cause:
                yield path, f"unreadable: {cause.strerror}"


def why_not_a_deck(path: Path) -> str:
    """Empty for a deck, however damaged."""
    try:
        with path.open("rb") as file:
            if _PACKED.match(start := file.read(_LOOKED_AT)):
                return PACKED
            head = decode(start)
            more = file.seek(0, os.SEEK_END) - _LOOKED_AT
            file.seek(max(more, _LOOKED_AT))
            tail = file.read().decode("latin-1")
    except OSError as cause:
        return f"unreadable: {cause.strerror}"
    if _PRINTED.search(head) or _PRINTED.search(tail):
        return LISTING
    if len(list(islice(_HEADER.finditer(head), 2))) < 2 and not (_HEADER.search(head) and _ECHO.search(head)):
        return LISTING if _ECHO.search(head) else "SINDA/FLUINT input" if _FLUINT.search(head) else NOT_A_DECK
    ends = [end.end() for end in _END.finditer(head)]
    return LISTING if ends and len(_NUMBERS.findall(head, ends[-1])) >= _RESULT_LINES else ""


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Neighbours:
    """The files beside a deck that matter to it."""

    def __init__(self) -> None:
        self._by_stem = lru_cache(maxsize=16)(_by_stem)

    def old_listing(self, deck: Path) -> Path | None:
        """A listing named like the deck, such as PROBE.OUT or probe.dat.lis beside probe.dat."""
        by_stem = self._by_stem(deck.parent)
        names = [*by_stem.get(deck.stem.lower(), ()), *by_stem.get(deck.name.lower(), ())]
        paths = (deck.parent / name for name in names if name != deck.name)
        return next((path for path in paths if path.is_file() and why_not_a_deck(path) == LISTING), None)

    def opened(self, deck: Path) -> list[Path]:
        """The files that the deck opens by name, among which may be the results of its original run."""
        by_stem = self._by_stem(deck.parent)
        paths = {
            deck.parent / name
            for wanted in _OPENED.findall(_text(deck).lower())
            for name in by_stem.get(os.path.splitext(wanted)[0], ())
            if name.lower() == wanted
        }
        return sorted(
            path for path in paths - {deck} if path.is_file() and path.stat().st_size < _MOST_COMPANION_BYTES
        )

    def inputs(self, deck: Path) -> list[Path]:
        """The files that a deck may read: those whose names, or the starts of them, it has in quotes."""
        text = _text(deck)
        if not _READS.search(text):
            return []
        quoted = {
            name.strip().replace("\\", "/") for name in re.findall(r"""(?=['"]([^'"\n]{1,200})['"])""", text)
        }
        starts = tuple(name.lower() for name in quoted if len(name) > 2)
        names = [
            name
            for same in self._by_stem(deck.parent).values()
            for name in same
            if name.lower().startswith(starts)
        ]
        folder = Path(os.path.realpath(deck.parent))
        paths = {deck.parent / name for name in (*names, *quoted) if name.isprintable()} - {deck}
        return sorted(
            path
            for path in paths
            if os.path.isfile(path)
            and path.is_relative_to(deck.parent)
            and ".." not in path.relative_to(deck.parent).parts
            and Path(os.path.realpath(path)).is_relative_to(folder)
            and path.stat().st_size < _MOST_COMPANION_BYTES
        )


def _text(deck: Path) -> str:
    with deck.open("rb") as file:
        return decode(file.read(_MOST_COMPANION_BYTES))


def _by_stem(folder: Path) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name in sorted(os.listdir(folder)):
        found.setdefault(os.path.splitext(name)[0].lower(), []).append(name)
    return found
