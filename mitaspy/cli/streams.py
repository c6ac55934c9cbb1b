"""The standard streams, as every command uses them."""

import codecs
import io
import os
import re
import shutil
import stat
import sys
from contextlib import suppress

import click

from mitaspy.diagnostics import RunError
from mitaspy.limits import Limits
from mitaspy.output.files import Stream
from mitaspy.output.folding import folded
from mitaspy.output.messages import Messages

_MESSAGES = "mitaspy.messages"  # in click's `meta`
_SPELL = "mitaspy-spell"
_SIGNS = dict(zip("–—−─━×·±°≤≥≈→²³⁴", "- - - - - x * +/- deg <= >= ~ -> ^2 ^3 ^4".split(), strict=True))  # noqa: SIM905


def prepare() -> None:
    """Makes both streams safe to write any text to, whatever their encoding, and even if closed.

    Windows would write a file or a pipe in a code page that has no θ, so there they get UTF-8.
    """
    codecs.register_error(_SPELL, _spelt)
    for name in "stdout", "stderr":
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", errors="replace"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            is_unchosen = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
            keeps_columns = name == "stdout" and stream.encoding == "ascii"  # for a program to read
            errors = "replace" if keeps_columns else _SPELL
            stream.reconfigure(encoding="utf-8" if is_unchosen else None, errors=errors)


def _spelt(failure: UnicodeError) -> tuple[str, int]:
    """Characters that an encoding lacks, in letters that it has."""
    import unicodedata

    def spelling(character: str) -> str:
        if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
            return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
        return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"

    assert isinstance(failure, UnicodeEncodeError)
    lacking = failure.object[failure.start : failure.end]
    return "".join(_SIGNS.get(character) or spelling(character) for character in lacking), failure.end


def output() -> Stream:
    return Stream(sys.stdout, "standard output")


def width() -> int | None:
    """The columns of the terminal that standard output goes to, if it does."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else None


def show(summary: str) -> None:
    """Prints text that is meant for a reader, folded to fit a terminal."""
    columns = width()
    output().write(folded(summary, columns) if columns else summary, flush=True)


def output_is_piped() -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    except OSError:
        return False


def messages() -> Messages:
    """The command's one writer of messages, so that whatever it says first takes its progress bar away."""
    context = click.get_current_context().find_root()
    if _MESSAGES not in context.meta:
        context.meta[_MESSAGES] = _new_messages()
        context.call_on_close(context.meta[_MESSAGES].clear)
    found: Messages = context.meta[_MESSAGES]
    return found


def _new_messages() -> Messages:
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
