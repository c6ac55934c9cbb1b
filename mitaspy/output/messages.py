"""Standard error, as plain text. `terminal.py` has the version for a terminal."""

from collections.abc import Iterable
from contextlib import suppress

from mitaspy.diagnostics import Diagnostic, RunError, printable
from mitaspy.output.files import Stream


class Messages:
    """The writer of diagnostics and summaries to standard error."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream

    def diagnostics(self, diagnostics: Iterable[Diagnostic]) -> None:
        for diagnostic in diagnostics:
            self.write(f"{diagnostic}\n\n")

    def say(self, *lines: str) -> None:
        self.write("".join(f"{printable(line)}\n" for line in lines))

    def progress(self, label: str, fraction: float | None) -> None:
        """Show how far the work has come, until the next message or `clear`."""

    def clear(self) -> None:
        """Take the progress display away."""

    def write(self, text: str) -> None:
        self.clear()
        with suppress(RunError):  # there is nowhere left to tell of it
            self.stream.write(text, flush=True)
