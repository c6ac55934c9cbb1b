"""The files that a deck names as further input. They lie in its folder, and count against its limits."""

import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from mitaspy.diagnostics import DeckError, Span, did_you_mean, error
from mitaspy.limits import Limits
from mitaspy.patterns import regex

_DEVICE = regex(r"(CON|PRN|AUX|NUL|COM\d|LPT\d|CONIN\$|CONOUT\$) *(\..*)?", re.IGNORECASE)
_MOST_READS = 10_000
_RULE = "put the file in the deck's folder, or in a folder within it, and name it from there"
_CHUNK = 1 << 20
_LISTENER: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


@contextmanager
def requests_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Tells the listener each name that a deck looks for in its folder, found or not, loading or running."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def note_request(name: str) -> None:
    if listener := _LISTENER.get():
        listener("/".join(name_parts(name)))


def read_at_most(path: Path, size: int) -> bytes:
    """In pieces, since one read would reserve the whole size however small the file."""
    pieces = []
    with path.open("rb") as file:
        while size > 0 and (piece := file.read(min(size, _CHUNK))):
            pieces.append(piece)
            size -= len(piece)
    return b"".join(pieces)


def is_hidden(path: Path, folder: Path) -> bool:
    """Whether a file in the folder is hidden, or lies in a hidden one: by a dot, or by Windows's mark."""
    for part in (path, *path.parents)[: len(path.relative_to(folder).parts)]:
        with suppress(OSError, AttributeError):
            if part.stat().st_file_attributes & stat.FILE_ATTRIBUTE_HIDDEN:  # type: ignore[attr-defined]
                return True
        if part.name.startswith("."):
            return True
    return False


def name_parts(given: str) -> list[str]:
    return [part for part in re.split(r"[/\\]", given) if part not in ("", ".")]


def name_fault(given: str) -> str:
    """Why a file's name could lead out of its folder on some system; nothing if it cannot."""
    parts = name_parts(given)
    if given.startswith(("/", "\\")) or ":" in given:
        return "has an absolute path or a drive"
    if any(not part.strip(". ") for part in parts):
        return "leads out of the folder"
    if not parts or not given.isprintable():
        return "has no usable name"
    if any(part.startswith(".") for part in parts):
        return "is hidden, or in a hidden folder"
    return "is a device" if any(_DEVICE.fullmatch(part) for part in parts) else ""


class InputFiles:
    """The reader of one deck's further files. Names are relative to the deck, in whatever case."""

    def __init__(self, folder: Path | None, limits: Limits, used: int = 0) -> None:
        self._folder, self.limits = folder, limits
        self._room, self._reads = limits.file_bytes - used, 0
        self._found: dict[Path, None] = {}

    @property
    def paths(self) -> tuple[Path, ...]:
        """The files that have been found, each once."""
        return tuple(self._found)

    def find(self, name: str, card: Span) -> Path:
        """The file's path, which starts with the deck's folder."""
        if self._folder is None:
            message = f"cannot read '{name}', since this deck is not in a folder"
            raise DeckError(error("missing-file", message, card, "load the deck from its file"))
        if why := name_fault(name):
            raise DeckError(error("file-refused", f"the file '{name}' {why}", card, _RULE))
        note_request(name)
        path, root = self._folder, os.path.realpath(self._folder)
        for part in name_parts(name):
            path = _entry(path, part, name, card)
            if not Path(os.path.realpath(path)).is_relative_to(root):
                message = f"the file '{name}' is behind a link that leads out of the folder"
                raise DeckError(error("file-refused", message, card, _RULE))
        if is_hidden(Path(os.path.realpath(path)), Path(root)):
            raise DeckError(error("file-refused", f"the file '{name}' is hidden", card, _RULE))
        if not os.path.isfile(path):
            message = f"'{name}' is a folder, a device, a pipe or a broken link"
            raise DeckError(error("file-refused", message, card, _RULE))
        self._found[path] = None
        return path

    def shown(self, path: Path, deck: str) -> str:
        """What diagnostics call a file, where they call its deck `deck`."""
        return str(Path(deck).parent / path.relative_to(self._folder or ""))

    def read(self, path: Path, card: Span) -> bytes:
        self._reads += 1
        if self._reads > _MOST_READS:
            raise DeckError(error("limit", f"a deck may read {_MOST_READS:,} files at most", card))
        try:
            data = read_at_most(path, max(self._room, 0) + 1)
        except OSError as cause:
            raise DeckError(error("unreadable", f"cannot read {path.name}: {cause.strerror}", card)) from None
        self._room -= len(data) + 7 * data.count(b"\t")
        if self._room < 0:
            raise DeckError(self.limits.exceeded("file_bytes", "the deck's files have too many bytes", card))
        return data


def _entry(folder: Path, part: str, name: str, card: Span) -> Path:
    """The folder's entry of this name, or else its only one that differs in case alone."""
    try:
        entries = os.listdir(folder)
    except OSError:
        entries = []
    alike = [part] if part in entries else [entry for entry in entries if entry.lower() == part.lower()]
    if len(alike) > 1:
        message = f"'{name}' could be {' or '.join(sorted(alike)[:2])}"
        raise DeckError(error("missing-file", message, card, "give its name in the right case"))
    if not alike:
        same_kind = [entry for entry in entries if Path(entry).suffix.lower() == Path(part).suffix.lower()]
        help = did_you_mean(part, same_kind[:1000], _RULE)
        raise DeckError(error("missing-file", f"there is no file '{name}' beside the deck", card, help))
    return folder / alike[0]
