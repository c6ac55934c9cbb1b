"""What each unit number is connected to during one run."""

from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, cast

from mitaspy.arrays import FloatArray
from mitaspy.deck.inputs import note_request
from mitaspy.diagnostics import RunError, listed
from mitaspy.limits import Limits
from mitaspy.logic.formats import Form

from .base import CARD_READER, PRINTER, Printer, UnitError, disk_error, file_error, limit_error
from .folders import Folders, folded, relative_name
from .inquiry import Answer, Connection, answers
from .line_printer import Derive, LinePrinter, filled, harmless
from .sequential import SequentialFile
from .unopened import NoInput, Unopened

_CHOICES = {  # the default comes first
    "STATUS": ("UNKNOWN", "OLD", "NEW", "REPLACE", "SCRATCH"),
    "ACCESS": ("SEQUENTIAL", "APPEND"),
    "FORM": ("FORMATTED", "UNFORMATTED"),
    "BLANK": ("NULL", "ZERO"),
    "POSITION": ("ASIS", "REWIND", "APPEND"),
    "ACTION": ("READWRITE", "READ", "WRITE"),
}
_UNSUPPORTED = ("DIRECT", "STREAM", "KEYED", "BINARY")
_RECORD_COST = 64  # reading one takes as long as so many characters
_IN_MEMORY = 100_000  # bytes of a user unit's copy; the rest goes to a temporary file
_NONE_READ = Unopened()
_FILE_COST = 4096  # of the disk, for even an empty file


def _choice(key: str, given: str, choices: tuple[str, ...]) -> str:
    value = given.strip().upper() or choices[0]
    if value in choices:
        return value
    if value in _UNSUPPORTED:
        what = f"{value.lower()} access, {key}='{value}'," if key == "ACCESS" else f"{key}='{value}'"
        raise UnitError("unsupported", f"{what} is not supported", "only sequential files can be used")
    raise file_error(f"{key} cannot be '{value}'", f"the choices are {listed(choices)}")


@lru_cache(maxsize=16)  # some decks open a file at every output
def _chosen(options: tuple[tuple[str, str], ...]) -> dict[str, str]:
    return {key: _choice(key, dict(options).get(key, ""), choices) for key, choices in _CHOICES.items()}


class Units:
    """The unit numbers of one run. Of those not opened as files, 6 is the printer and the rest user units."""

    def __init__(
        self,
        printer: Printer,
        results: Path,
        inputs: Path | None,
        limits: Limits,
        unopened: Unopened = _NONE_READ,
    ) -> None:
        self._printer, self._limits, self._unopened = printer, limits, unopened
        self._folders = Folders(results, inputs)
        self.line_printer = LinePrinter(printer)
        self._files: dict[int, SequentialFile] = {}
        self._tapes: dict[int, SequentialFile] = {}  # the cards, and copies of what user units were sent
        self._zero_blanks: set[int] = set()
        self._untouched: set[str] = set()  # names that count as inputs if a READ comes before any WRITE
        self._written = 0
        self.moved = 0  # characters written and read, as a measure of work

    def write(self, unit: int, records: list[str], names: Sequence[str] = ()) -> None:
        if file := self._files.get(unit) or self._unopened_output(unit):
            data = "\n".join([*records, ""]).encode(errors="replace")
            self._spend(len(data))
            try:
                self._writable(_in_form(file, "FORMATTED", unit)).write(data)
            except OSError as cause:
                raise disk_error(file.name, cause) from None
            if unit in self._files:
                return
        _check_number(unit)
        self._spend(sum(map(len, records)) + len(records))
        if unit != PRINTER:
            for record in records:
                self._printer.record(harmless(record), names)
        else:
            self.line_printer.print(records)

    def print_form(self, form: Form, values: FloatArray, derive: Derive | None = None) -> None:
        """Writes on unit 6 these values, or what `derive` makes of them. They must not change afterwards."""
        if PRINTER in self._files or PRINTER in self._unopened.read_back:
            self.write(PRINTER, filled(form, derive, [values])[0].split("\n"))
            return
        self._spend(form.size + 1)
        self.line_printer.print_form(form, values, derive)

    def flush_printer(self) -> None:
        self.line_printer.flush()
        self._spend(0)  # the last forms may have widened

    def write_unformatted(self, unit: int, record: bytes) -> None:
        if unit not in self._files and unit in (CARD_READER, PRINTER):
            raise file_error(f"unit {unit} takes no unformatted WRITE", "give it a format, or *")
        file = self._files.get(unit) or self._tapes.get(unit) or self._implied(unit)
        self._spend(len(record) + _RECORD_COST)
        try:
            self._writable(_in_form(file, "UNFORMATTED", unit)).write_unformatted(record)
        except OSError as cause:
            raise disk_error(file.name, cause) from None

    def write_heading(self, records: list[str]) -> None:
        """Prints lines that are the program's, and not the deck's."""
        if PRINTER in self._files:
            self.write(PRINTER, records)
            return
        self._spend(sum(map(len, records)) + len(records))
        self.line_printer.print_heading(records)

    def read(self, unit: int) -> str:
        """The next record. Raises EOFError at the end of the file."""
        file = self._readable(unit, "FORMATTED")
        try:
            record = file.read(4 * self._limits.characters + 8)  # a character takes at most four bytes
        except OSError as cause:
            raise disk_error(file.name, cause) from None
        self.moved += len(record) + _RECORD_COST
        if len(record) > self._limits.characters:
            raise limit_error(self._limits, "characters", f"a record of '{file.name}' is too long")
        return record

    def read_unformatted(self, unit: int) -> bytes:
        file = self._readable(unit, "UNFORMATTED")
        try:
            record = file.read_unformatted()
        except OSError as cause:
            raise disk_error(file.name, cause) from None
        self.moved += len(record) + _RECORD_COST
        return record

    def blanks_are_zeros(self, unit: int) -> bool:
        return unit in self._zero_blanks

    def inquire(self, subject: int | str) -> dict[str, Answer]:
        """The answers for a unit, or for a file's name. An earlier run's result does not exist."""
        self.moved += _FILE_COST if isinstance(subject, str) else 0
        if isinstance(subject, int):
            return answers(subject >= 0, self._connection(subject))
        if not subject.strip():
            return answers(False, None)
        name = relative_name(subject)
        holder = self._holder(name)
        exists = holder is not None or bool(self._folders.made(name) or self._folders.input(name))
        return answers(exists, None if holder is None else self._connection(holder), name)

    def _connection(self, unit: int) -> Connection | None:
        is_zero = unit in self._zero_blanks
        if file := self._files.get(unit):
            return Connection(
                unit, file.name, file.form or "FORMATTED", file.action, is_zero, file.record_length
            )
        action = {CARD_READER: "READ", PRINTER: "WRITE"}.get(unit)
        return Connection(unit, action=action, blanks_are_zeros=is_zero) if action else None

    def _holder(self, name: str) -> int | None:
        for unit, file in self._files.items():
            if name and folded(file.name) == folded(name):
                return unit
        return None

    def open(self, unit: int, options: dict[str, str]) -> None:
        _check_number(unit)
        self.moved += _FILE_COST
        chosen = _chosen(tuple(options.items()))
        scratch, named = chosen["STATUS"] == "SCRATCH", "FILE" in options
        if scratch and named:
            raise file_error("a file with STATUS='SCRATCH' cannot have a name", "leave out FILE")
        if not (scratch or named) and (unit in self._files or unit in (CARD_READER, PRINTER)):
            self._set_blanks(unit, options, chosen)
            return
        name = "" if scratch else relative_name(options.get("FILE", f"fort.{unit}"))
        holder = self._holder(name)
        if holder not in (None, unit):
            raise file_error(f"'{name}' is already open on unit {holder}", "CLOSE that unit first")
        append = "APPEND" in (chosen["ACCESS"], chosen["POSITION"])
        try:
            if holder is None or chosen["STATUS"] in ("NEW", "REPLACE"):
                self.close(unit)
                file = self._files[unit] = self._connect(name, chosen["STATUS"], chosen["ACTION"], append)
                file.form, file.record_length = chosen["FORM"], int(float(options.get("RECL", 0)))
                if tape := self._tapes.pop(unit, None):
                    tape.stream.close()
            self._set_blanks(unit, options, chosen)
            if append:
                self._files[unit].to_end()
            elif chosen["POSITION"] == "REWIND":
                self._files[unit].rewind()
        except OSError as cause:
            raise disk_error(name, cause) from None

    def _set_blanks(self, unit: int, options: dict[str, str], chosen: dict[str, str]) -> None:
        if "BLANK" in options:
            (self._zero_blanks.add if chosen["BLANK"] == "ZERO" else self._zero_blanks.discard)(unit)

    def close(self, unit: int, status: str = "") -> None:
        delete = status and _choice("STATUS", status, ("KEEP", "DELETE")) == "DELETE"
        self._zero_blanks.discard(unit)
        if unit in self._tapes and unit != CARD_READER:
            self._tapes[unit].rewind()
            if delete:
                self._tapes.pop(unit).stream.close()
        if file := self._files.pop(unit, None):
            try:
                self._folders.close(file.stream)
                if delete:
                    self._folders.delete(file.name)
            except OSError as cause:
                raise disk_error(file.name, cause) from None

    def position(self, unit: int, how: str) -> None:
        """REWIND, BACKSPACE or ENDFILE."""
        _check_number(unit)
        file = self._files.get(unit) or self._tapes.get(unit)
        if file is None and how == "ENDFILE":
            file = self._unopened_output(unit)
        if file is None:
            return  # user units were tapes, which decks rewind before and after use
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
        while self._tapes:
            self._tapes.popitem()[1].stream.close()
        for unit in list(self._files):
            with suppress(*(() if complete else (UnitError,))):
                self.close(unit)
        with suppress(*(() if complete else (OSError, RunError))):
            self.line_printer.flush()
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
        if self._folders.made(name):
            if status == "NEW":
                raise file_error(f"'{name}' is opened as NEW, but this run has already made it")
            stream = self._folders.reopen(name, empty=status == "REPLACE")
            if not append:
                stream.seek(0)
            return SequentialFile(name, stream, action)
        # A file beside the deck with the name of one it appends to is most likely an old result.
        must_exist = status == "OLD" or action == "READ"
        may_exist = status == "UNKNOWN" and action != "WRITE" and not append
        if may_exist and not must_exist:
            self._untouched.add(folded(name))
        if (must_exist or may_exist) and (path := self._folders.input(name, matters=must_exist)):
            return SequentialFile(name, path.open("rb"), action, is_input=True)
        if must_exist:
            raise file_error(f"there is no file '{name}'", "put it in the deck's folder")
        return SequentialFile(name, self._create(name), action)

    def _create(self, name: str) -> BinaryIO:
        if len(self._folders) >= self._limits.open_files:
            self._spend(_FILE_COST * (1 + name.count("/")))
        return self._folders.create(name)

    def _implied(self, unit: int) -> SequentialFile:
        """Opens fort.N, as a compiler's library does for a unit that no OPEN names."""
        self.open(unit, {})
        self._files[unit].form = ""
        return self._files[unit]

    def _unopened_output(self, unit: int) -> SequentialFile | None:
        """The file for a unit that is read back, or the copy for a user unit that may be."""
        if unit in self._unopened.read_back:
            return self._implied(unit)
        if not self._unopened.keeps_copies or unit in (CARD_READER, PRINTER) or unit < 0:
            return None
        if unit not in self._tapes:
            from tempfile import SpooledTemporaryFile

            if len(self._tapes) >= self._limits.open_files:
                raise limit_error(self._limits, "open_files", "too many units are in use")
            copy = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
            self._tapes[unit] = SequentialFile("", cast(BinaryIO, copy), "READWRITE")
        return self._tapes[unit]

    def _readable(self, unit: int, form: str) -> SequentialFile:
        file = self._files.get(unit) or self._tapes.get(unit) or self._unopened_input(unit)
        if self._untouched and folded(file.name) in self._untouched:
            self._untouched.remove(folded(file.name))
            note_request(file.name)
        if file.action == "WRITE":
            raise file_error(f"'{file.name}' was opened with ACTION='WRITE' and cannot be read")
        return _in_form(file, form, unit)

    def _unopened_input(self, unit: int) -> SequentialFile:
        _check_number(unit)
        if unit == PRINTER:
            raise file_error("the printer, unit 6, cannot be read")
        self.moved += _FILE_COST
        name = f"fort.{unit}"
        if unit != CARD_READER:
            if self._folders.made(name) or self._folders.input(name):
                return self._implied(unit)
            raise NoInput(unit)
        try:
            path = self._folders.input(name)
            cards = b"" if path else self._unopened.cards()
            if not (path or cards):
                raise NoInput(unit)
            self._tapes[unit] = SequentialFile(name, path.open("rb") if path else BytesIO(cards), "READ")
        except OSError as cause:
            raise disk_error(name, cause) from None
        return self._tapes[unit]

    def _writable(self, file: SequentialFile) -> SequentialFile:
        if file.action == "READ":
            raise file_error(f"'{file.name}' was opened with ACTION='READ' and cannot be written")
        if self._untouched:
            self._untouched.discard(folded(file.name))
        if file.is_input:
            self._spend(file.stream.tell())
            file.continue_in(self._create(file.name))
        return file

    def _spend(self, size: int) -> None:
        self._written += size
        self.moved += size
        if self._written + self.line_printer.widened > self._limits.output_bytes:
            raise limit_error(self._limits, "output_bytes", "the deck writes too many bytes")


def _in_form(file: SequentialFile, form: str, unit: int) -> SequentialFile:
    file.form = file.form or form
    if file.form != form:
        help = "a READ or WRITE with no format needs FORM='UNFORMATTED', and any other a formatted file"
        raise file_error(f"unit {unit} is {file.form.lower()}, and this transfer is {form.lower()}", help)
    return file


def _check_number(unit: int) -> None:
    if unit < 0:
        raise file_error(f"there is no unit {unit}", "a unit number cannot be negative")
