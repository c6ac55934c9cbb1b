"""Finds the decks among an archive's files, by their content."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from mitaspy.deck.encodings import decode
from mitaspy.deck.includes import named_inputs
from mitaspy.deck.source import is_header_form
from mitaspy.diagnostics import DeckError, error
from mitaspy.limits import DEFAULT_LIMITS

_LOOKED_AT = 2_000_000  # bytes at each end of a file
_RESULT_LINES = 20  # of numbers after the deck, which make it a listing

_HEADER = re.compile(
    r"(?:^|[\r\f])[ \t>\xa0]*+BCD[ \xa0]*+3(?![^\n\r=]{0,80}=)", re.IGNORECASE | re.MULTILINE
)
_ECHO = re.compile(r"BCD *3(TITLE|THERMAL|GENERAL|NODE)", re.IGNORECASE)
_OPERATIONS = re.compile(r"(?:^|\r)[ \t]*+HEADER[ \t]++OPER", re.IGNORECASE | re.MULTILINE)
_INCLUDE = re.compile(r"(?:^|\r)[*FM]?[ \t]*+IN(?:CLUDE|SERT)\b", re.IGNORECASE | re.MULTILINE)
_PRINTED = re.compile(
    r"^[ 01\f]?[ ]*+(?:\*+ OUTPUT TEMPERATURES|TIME= *+[-+.\dE]++, *+DTIMEU="
    r"|(?:T *+\d++ *+= *+[-+.\dE]++ ++){2}T)"
    r"|^[1\f][^\n]{0,100}?\b(?:SINDA|MITAS|CINDA)[^\n]{0,100}?\bPAGE\b"
    r"|^[ 1\f] ++(?:SYSTEMS IMPROVED NUMERICAL[^\n]{0,100}?\bPAGE\b|PROBLEM TIME ++TIMEN *+=)",
    re.MULTILINE,
)
_END = re.compile(r"END *OF *DATA", re.IGNORECASE)
_NUMBERS = re.compile(r"^[^\n.]*+\.\d[^\n.]*+\.\d", re.MULTILINE)
# What a preprocessor adds to the cards that it echoes. In a deck, such words stand only in comments and text.
_BANNER = (
    r"(?![ \d]*+[,.]|C |REM|[^\n]*BCD *9)"
    r"(?=[^\n$'\"]*?\b(?:SINDA|MITAS|CINDA))[^\n$'\"]*?(?:COPYRIGHT|VERSION|PAGE)"
)
_PAGE_HEADING = re.compile(rf"^[1\f] *+{_BANNER}", re.MULTILINE | re.IGNORECASE)
_FIRST_HEADING = re.compile(rf"^ ++{_BANNER}", re.MULTILINE | re.IGNORECASE)
_MESSAGE = re.compile(r"^[ 0] *+\*++ *+(NOTE|WARN|CAUTION|ERROR|(END OF )?PRE-?PROCESS)", re.MULTILINE)
# gzip, compress, zip, bzip2, xz, zstd, 7z and tar
_PACKED = re.compile(
    rb"\x1f[\x8b\x9d]|PK\x03\x04|BZh[1-9]1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|.{257}ustar[\0 ]", re.DOTALL
)

LISTING, NOT_A_DECK, PACKED = "a listing", "not a deck", "packed or compressed: unpack any decks in it"
PART = "part of a deck in the HEADER form: it has no OPERATIONS"
LOCK = ".lock"  # in the folder of a batch or a sweep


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
    included = _included(base, decks)
    for name, deck in included.items():
        skip(name, f"included by {deck}")
    return Archive(base, [name for name in decks if name not in included], skipped + len(included))


def _included(base: Path, decks: list[str]) -> dict[str, str]:
    """The files that only look like decks, each with one that includes it. Those of a cycle stay decks."""
    inputs: dict[str, set[str]] = {}
    for name in decks:
        with suppress(OSError):
            if any(_INCLUDE.search(decode(part)) for part in _ends(base / name)):
                paths = named_inputs(base / name, DEFAULT_LIMITS)
                inputs[name] = {path.relative_to(base).as_posix() for path in paths}
    found = {each: name for name in inputs for each in inputs[name] if name not in inputs.get(each, ())}
    return {name: found[name] for name in decks if name in found}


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
        start, end = _ends(path)
    except OSError as cause:
        return f"unreadable: {cause.strerror}"
    if _PACKED.match(start):
        return PACKED
    head = decode(start)
    if _PRINTED.search(head) or _PRINTED.search(end.decode("latin-1")) or _is_echo(head):
        return LISTING
    if is_header_form(head):
        is_whole = _OPERATIONS.search(head) or _OPERATIONS.search(decode(end)) or _INCLUDE.search(head)
        return "" if is_whole else PART
    if len(list(islice(_HEADER.finditer(head), 2))) < 2 and not (_HEADER.search(head) and _ECHO.search(head)):
        return LISTING if _ECHO.search(head) else NOT_A_DECK
    ends = [end.end() for end in _END.finditer(head)]
    return LISTING if ends and len(_NUMBERS.findall(head, ends[-1])) >= _RESULT_LINES else ""


def _ends(path: Path) -> tuple[bytes, bytes]:
    with path.open("rb") as file:
        start = file.read(_LOOKED_AT)
        file.seek(max(file.seek(0, os.SEEK_END) - _LOOKED_AT, _LOOKED_AT))
        return start, file.read()


def _is_echo(text: str) -> bool:
    """Whether it is a preprocessor's listing: cards among page headings, or with a banner and messages."""
    first = _ECHO.search(text)
    if not first:
        return False
    has_banner = _PAGE_HEADING.search(text) or _FIRST_HEADING.search(text, 0, first.start())
    return bool(_PAGE_HEADING.search(text, first.end()) or (has_banner and _MESSAGE.search(text)))


def holds_temperatures(listing: Path) -> bool:
    """Whether it has a print of them, which a preprocessor's listing has not."""
    from mitaspy.tools.tables.listings import read_listing
    from mitaspy.tools.tables.reader import as_text

    try:
        return any(read_listing(listing.name, as_text(part)) for part in _ends(listing))
    except OSError:
        return False
