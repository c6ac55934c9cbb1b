"""What each unit number is connected to during one run."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, cast

from mitaspy.diagnostics import listed
from mitaspy.limits import Limits

from .base import CARD_READER, PRINTER, Printer, UnitError, disk_error, file_error, limit_error
from .carriage import Carriage, harmless
from .folders import Folders, folded, relative_name
from .sequential import SequentialFile

_CHOICES = {  # the default comes first
    "STATUS": ("UNKNOWN", "OLD", "NEW", "REPLACE", "SCRATCH"),
    "ACCESS": ("SEQUENTIAL", "APPEND"),
    "FORM": ("FORMATTED",),
    "POSITION": ("ASIS", "REWIND", "APPEND"),
    "ACTION": ("READWRITE", "READ", "WRITE"),
}
_UNSUPPORTED = ("DIRECT", "STREAM", "KEYED", "UNFORMATTED", "BINARY")
_RECORD_COST = 64  # reading one takes as long as so many characters
_FILE_COST = 4096  # of the disk, for even an empty file


def _choice(key: str, given: str, choices: tuple[str, ...]) -> str:
    value = given.strip().upper() or choices[0]
    if value in choices:
        return value
    if value in _UNSUPPORTED:
        help = "only formatted sequential files can be read and written"
        raise UnitError("unsupported", f"{key}='{value}' is not supported", help)
    raise file_error(f"{key} cannot be '{value}'", f"the choices are {listed(choices)}")


class Units:
    """The unit numbers of one run. Of those not opened as files, 6 is the printer and the rest user units."""

    def __init__(self, printer: Printer, results: Path, inputs: Path | None, limits: Limits) -> None:
        self._printer, self._limits = printer, limits
        self._folders = Folders(results, inputs)
        self._carriage = Carriage()
        self._files: dict[int, SequentialFile] = {}
        self._written = 0
        self.moved = 0  # characters written and read, as a measure of work

    def write(self, unit: int, records: list[str], names: Sequence[str] = ()) -> None:
        file = self._files.get(unit)
        if file:
            data = "\n".join([*records, ""]).encode(errors="replace")
            self._spend(len(data))
            try:
                self._writable(file).write(data)
            except OSError as cause:
                raise disk_error(file.name, cause) from None
            return
        _check_number(unit)
        self._spend(sum(map(len, records)) + len(records))
        if unit != PRINTER:
            for record in records:
                self._printer.record(harmless(record), names)
        elif text := self._carriage.feed(records):
            self._printer.listing(text)

    def write_heading(self, records: list[str]) -> None:
        """Prints lines that are the program's, and not the deck's."""
        if PRINTER in self._files:
            self.write(PRINTER, records)
            return
        self._spend(sum(map(len, records)) + len(records))
        if text := self._carriage.flush():
            self._printer.listing(text)
        self._printer.heading(self._carriage.feed(records) + self._carriage.flush())

    def read(self, unit: int) -> str:
        """The next record. Raises EOFError at the end of the file."""
        file = self._opened(unit, "READ")
        if file.action == "WRITE":
            raise file_error(f"'{file.name}' was opened with ACTION='WRITE' and cannot be read")
        try:
            record = file.read(4 * self._limits.characters + 8)  # a character takes at most four bytes
        except OSError as cause:
            raise disk_error(file.name, cause) from None
        self.moved += len(record) + _RECORD_COST
        if len(record) > self._limits.characters:
            raise limit_error(self._limits, "characters", f"a record of '{file.name}' is too long")
        return record

    def open(self, unit: int, options: dict[str, str]) -> None:
        _check_number(unit)
        self.moved += _FILE_COST
        chosen = {key: _choice(key, options.get(key, ""), choices) for key, choices in _CHOICES.items()}
        scratch, named = chosen["STATUS"] == "SCRATCH", "FILE" in options
        if scratch and named:
            raise file_error("a file with STATUS='SCRATCH' cannot have a name", "leave out FILE")
        if not (scratch or named) and (unit in self._files or unit in (CARD_READER, PRINTER)):
            return
        name = "" if scratch else relative_name(options.get("FILE", f"fort.{unit}"))
        holder = next(
            (other for other, file in self._files.items() if name and folded(file.name) == folded(name)), None
        )
        if holder not in (None, unit):
            raise file_error(f"'{name}' is already open on unit {holder}", "CLOSE that unit first")
        append = "APPEND" in (chosen["ACCESS"], chosen["POSITION"])
        try:
            if holder is None or chosen["STATUS"] in ("NEW", "REPLACE"):
                self.close(unit)
                self._files[unit] = self._connect(name, chosen["STATUS"], chosen["ACTION"], append)
            if append:
                self._files[unit].to_end()
            elif chosen["POSITION"] == "REWIND":
                self._files[unit].rewind()
        except OSError as cause:
            raise disk_error(name, cause) from None

    def close(self, unit: int, status: str = "") -> None:
        delete = _choice("STATUS", status, ("KEEP", "DELETE")) == "DELETE"
        if file := self._files.pop(unit, None):
            try:
                file.stream.close()
                if delete:
                    self._folders.delete(file.name)
            except OSError as cause:
                raise disk_error(file.name, cause) from None

    def position(self, unit: int, how: str) -> None:
        """REWIND, BACKSPACE or ENDFILE."""
        if unit not in self._files and how != "BACKSPACE":
            _check_number(unit)
            return  # user units were tapes, which decks rewind before and after use
        file = self._opened(unit, how)
        try:
            if how == "ENDFILE":
                self._writable(file).end_file()
            elif how == "REWIND":
                file.rewind()
            else:
                file.backspace()
        except OSError as cause:
            raise disk_error(file.name, cause) from None

    def finish(self, complete: bool) -> list[Path]:
        """Close every unit and return the files written, which keep partial names unless `complete`.

        Only a complete run can raise UnitError here; `finish(False)` may then follow.
        """
        for unit in list(self._files):
            with suppress(*(() if complete else (UnitError,))):
                self.close(unit)
        if text := self._carriage.flush():
            with suppress(*(() if complete else (OSError,))):
                self._printer.listing(text)
        try:
            return self._folders.finish(complete)
        except OSError as cause:
            raise disk_error(Path(cause.filename or "").name, cause) from None

    @property
    def set_aside(self) -> list[tuple[Path, Path]]:
        """The files that were in the way of the run's own, each with the name that it has now."""
        return self._folders.set_aside

    def _connect(self, name: str, status: str, action: str, append: bool) -> SequentialFile:
        if len(self._files) >= self._limits.open_files:
            raise limit_error(self._limits, "open_files", "too many files are open")
        if status == "SCRATCH":
            from tempfile import TemporaryFile

            return SequentialFile(name, cast(BinaryIO, TemporaryFile()), action)
        if ours := self._folders.made(name):
            if status == "NEW":
                raise file_error(f"'{name}' is opened as NEW, but this run has already made it")
            return SequentialFile(name, ours.open("w+b" if status == "REPLACE" else "r+b"), action)
        # A file beside the deck with the name of one it appends to is most likely an old result.
        must_exist = status == "OLD" or action == "READ"
        may_exist = status == "UNKNOWN" and action != "WRITE" and not append
        if (must_exist or may_exist) and (path := self._folders.input(name)):
            return SequentialFile(name, path.open("rb"), action, is_input=True)
        if must_exist:
            raise file_error(f"there is no file '{name}'", "put it in the deck's folder")
        return SequentialFile(name, self._create(name), action)

    def _create(self, name: str) -> BinaryIO:
        if len(self._folders) >= self._limits.open_files:
            self._spend(_FILE_COST * (1 + name.count("/")))
        return self._folders.create(name)

    def _opened(self, unit: int, statement: str) -> SequentialFile:
        if unit in self._files:
            return self._files[unit]
        what = "the card reader, unit 5," if unit == CARD_READER else f"unit {unit}, which is not open,"
        help = f"put the data in a file beside the deck, and OPEN({unit}, FILE='name') first"
        raise UnitError("unsupported", f"{statement} on {what} is not supported", help)

    def _writable(self, file: SequentialFile) -> SequentialFile:
        if file.action == "READ":
            raise file_error(f"'{file.name}' was opened with ACTION='READ' and cannot be written")
        if file.is_input:
            self._spend(file.stream.tell())
            file.continue_in(self._create(file.name))
        return file

    def _spend(self, size: int) -> None:
        self._written += size
        self.moved += size
        if self._written > self._limits.output_bytes:
            raise limit_error(self._limits, "output_bytes", "the deck writes too many bytes")


def _check_number(unit: int) -> None:
    if unit < 0:
        raise file_error(f"there is no unit {unit}", "a unit number cannot be negative")
