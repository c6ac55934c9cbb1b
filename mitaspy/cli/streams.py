"""The standard streams, as every command uses them."""

import io
import os
import stat
import sys
from contextlib import suppress

from mitaspy.diagnostics import RunError
from mitaspy.limits import Limits
from mitaspy.output.files import Stream
from mitaspy.output.messages import Messages


def prepare() -> None:
    """Make both streams safe to write any text to, whatever their encoding, and even if closed."""
    for name in "stdout", "stderr":
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", errors="replace"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper) and stream.errors != "backslashreplace":
            stream.reconfigure(errors="replace")


def output() -> Stream:
    return Stream(sys.stdout, "standard output")


def output_is_piped() -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    except OSError:
        return False


def messages() -> Messages:
    stream = Stream(sys.stderr, "standard error")
    if not stream.file.isatty():
        return Messages(stream)
    from mitaspy.output.terminal import TerminalMessages

    return TerminalMessages(stream)


def piped_input(limits: Limits) -> bytes:
    """All of standard input, unless it is a terminal: a deck does not wait for its user."""
    if sys.stdin is None or sys.stdin.isatty():
        return b""
    if len(data := sys.stdin.buffer.read(limits.file_bytes + 1)) > limits.file_bytes:
        raise RunError(limits.exceeded("file_bytes", "standard input has too many bytes"))
    return data


def descriptors() -> list[int]:
    found = []
    for stream in sys.stdout, sys.stderr:
        with suppress(OSError):
            found.append(stream.fileno())
    return found
