"""Places to write text. A failure to write is a RunError, and a file gets its name only once it is whole."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple

from mitaspy.diagnostics import Diagnostic, RunError, error
from mitaspy.logic.units import PARTIAL
from mitaspy.logic.units.folders import spare_name

CLOSED_PIPE = "closed-pipe"

_SPOOL_BYTES, _PIECE = 1 << 20, 1 << 16


def write_failure(name: object, cause: OSError) -> RunError:
    if isinstance(cause, BrokenPipeError):
        return RunError(error(CLOSED_PIPE, f"the reader of {name} has closed it"))
    return RunError(error("cannot-write", f"cannot write {name}: {cause.strerror or cause}"))


def is_device(path: Path) -> bool:
    """Whether the path is something like /dev/null or a named pipe, which must be written in place."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def write_whole(path: Path, data: bytes, complete: bool = True) -> Path:
    """Writes a file that takes its name, and replaces an earlier one, only once it is whole.

    The file of an unfinished run keeps its partial name. Returns the name that it has.
    """
    working = Path(f"{os.path.realpath(path)}{PARTIAL}")
    try:
        if is_device(path) or path.is_dir():
            path.write_bytes(data)
            return path
        working.unlink(missing_ok=True)
        working.write_bytes(data)
        if complete:
            working.replace(os.path.realpath(path))
            return path
    except OSError as cause:
        raise write_failure(path, cause) from None
    remove_earlier(path)
    return working if path.is_symlink() else Path(f"{path}{PARTIAL}")


def remove_earlier(path: Path) -> None:
    """Removes an earlier run's file, so that it cannot pass for this run's."""
    with suppress(OSError):
        if not is_device(path):
            os.unlink(os.path.realpath(path))


def text_of(path: Path) -> str:
    """What a file holds before it is replaced; nothing if there is none."""
    try:
        return path.read_text("utf-8", "replace") if os.path.isfile(path) else ""
    except OSError as cause:
        raise write_failure(path, cause) from None


def keep_copy(path: Path, why: str) -> Diagnostic:
    """Copies a file that is about to be replaced, and returns the warning that says so."""
    from shutil import copy2

    try:
        copy = copy2(path, spare_name(path))
    except OSError as cause:
        raise write_failure(f"a copy of {path}", cause) from None
    return Diagnostic("warning", "copy-kept", f"{path} {why}, so a copy is kept as {copy}")


class ResultFile:
    """A file that is written as NAME.partial and renamed when whole. It is made by the first write."""

    def __init__(self, path: Path, heading: str = "") -> None:
        self._heading = heading
        in_place = is_device(path)
        self.path = Path(os.path.realpath(path)) if path.is_symlink() and not in_place else path
        self._working = self.path if in_place else Path(f"{self.path}{PARTIAL}")
        self._file: IO[str] | None = None
        self._damaged = False

    def _begin(self) -> IO[str]:
        """Open the file. An earlier run's goes now, so that it cannot pass for this run's."""
        if self._file is None:
            if self._working != self.path:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                self.path.unlink(missing_ok=True)
                self._working.unlink(missing_ok=True)
            # Line buffering keeps every finished row, even if the process is killed.
            self._file = self._working.open("w", buffering=1, encoding="utf-8", errors="replace", newline="")
            self._file.write(self._heading)
        return self._file

    def write(self, text: str) -> None:
        try:
            self._begin().write(text)
        except OSError as cause:
            self._damaged = True
            raise write_failure(self.path, cause) from None

    def finish(self, complete: bool) -> None:
        try:
            self._begin().close()
            if complete and not self._damaged and self._working != self.path:
                self._working = self._working.replace(self.path)
        except OSError as cause:
            if not self._damaged:
                raise write_failure(self.path, cause) from None

    def close(self) -> None:
        if self._file:
            with suppress(OSError):
                self._file.close()

    @property
    def kept(self) -> Path | None:
        """The file that holds what was written."""
        return self._working if self._file and os.path.isfile(self._working) else None


class Stream(NamedTuple):
    """A standard stream. After a failure it swallows the rest, so that the failure is told once."""

    file: IO[str]
    name: str

    def write(self, text: str, *, flush: bool = False) -> None:
        try:
            self.file.write(text)
            if flush:
                self.file.flush()
        except OSError as cause:
            self._silence()
            raise write_failure(self.name, cause) from None

    def flush(self) -> None:
        self.write("", flush=True)

    def _silence(self) -> None:
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), self.file.fileno())


class Spool:
    """A buffer of text: in memory while it is small, then in a nameless temporary file."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(  # noqa: SIM115 (closed by `drain` or `close`)
            _SPOOL_BYTES, "w+", encoding="utf-8", errors="replace", newline=""
        )

    def write(self, text: str) -> None:
        try:
            self._file.write(text)
        except OSError as cause:
            raise write_failure("a temporary file", cause) from None

    def drain(self) -> Iterator[str]:
        try:
            self._file.seek(0)
            while text := self._file.read(_PIECE):
                yield text
        except OSError as cause:
            raise write_failure("a temporary file", cause) from None
        finally:
            self.close()

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()
