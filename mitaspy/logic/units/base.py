"""Where printed text goes, and how a unit fails."""

from collections.abc import Sequence
from typing import Protocol

from mitaspy.limits import Limits

CARD_READER = 5
PRINTER = 6


class Printer(Protocol):
    """The receiver of all that a run prints."""

    def record(self, text: str, names: Sequence[str]) -> None:
        """One record to a user unit. `names` are the items of the WRITE list."""

    def heading(self, text: str) -> None:
        """Lines of the listing that the program adds by itself."""

    def listing(self, text: str) -> None:
        """Finished lines of the listing, with their line ends."""


class UnitError(Exception):
    """A failure of input or output. ERR= and IOSTAT= may take it only if it is `catchable`."""

    def __init__(self, code: str, message: str, help: str = "", *, catchable: bool = False) -> None:
        super().__init__(message)
        self.code, self.help, self.catchable = code, help, catchable


def file_error(message: str, help: str = "") -> UnitError:
    """A fault that Fortran itself would report, and a deck may expect."""
    return UnitError("file-error", message, help, catchable=True)


def disk_error(name: str, cause: OSError) -> UnitError:
    message = f"cannot use the file '{name}': {cause.strerror or cause}"
    return UnitError("disk-error", message, "check the free space and permissions, or choose another --out")


def limit_error(limits: Limits, name: str, what: str) -> UnitError:
    found = limits.exceeded(name, what)
    return UnitError(found.code, found.message, found.help)
