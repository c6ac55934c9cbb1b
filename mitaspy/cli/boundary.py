"""The one place where whatever goes wrong in a command becomes a diagnostic and an exit status."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from mitaspy.cli import streams
from mitaspy.diagnostics import DeckError, Diagnostic, MitaspyError, RunError, error

FAILED = 1
REFUSED = 2  # a bad deck or bad usage: nothing was run

WANTS_JSON = "mitaspy.json"  # in click's `meta`, while the command still owes a JSON document


@contextmanager
def boundary(context: click.Context) -> Iterator[None]:
    streams.prepare()
    try:
        with _termination_as_interrupt():
            yield
            streams.output().flush()
    except (click.ClickException, click.exceptions.Exit):
        raise
    except (Exception, KeyboardInterrupt) as failure:
        status, diagnostics = _explain(failure)
        with suppress(RunError, KeyboardInterrupt):
            streams.messages().diagnostics(diagnostics)
            if context.meta.get(WANTS_JSON):
                from mitaspy.report.documents import document

                streams.output().write(document(context.invoked_subcommand or "", status, diagnostics) + "\n")
            streams.output().flush()
        context.exit(REFUSED if status == "refused" else FAILED)


def _explain(failure: BaseException) -> tuple[str, tuple[Diagnostic, ...]]:
    if isinstance(failure, MitaspyError):
        return "refused" if isinstance(failure, DeckError) else "failed", failure.diagnostics
    if isinstance(failure, KeyboardInterrupt):
        return "interrupted", (error("interrupted", "the command was interrupted"),)
    if isinstance(failure, MemoryError):
        return "failed", (error("out-of-memory", "there is not enough memory for this deck"),)
    if isinstance(failure, OSError):
        return "failed", (error("system", str(failure)),)
    cause = " ".join(f"{type(failure).__name__}: {failure}".split())[:200]
    message = f"a fault in mitaspy itself, at {_origin(failure)}: {cause}; please report it with the deck"
    return "failed", (error("internal", message),)


def _origin(failure: BaseException) -> str:
    """The innermost line of our own code on the way to the failure."""
    from traceback import walk_tb

    package = Path(__file__).parents[1]
    places = [(Path(frame.f_code.co_filename), line) for frame, line in walk_tb(failure.__traceback__)]
    ours = [f"{path.relative_to(package)}:{line}" for path, line in places if path.is_relative_to(package)]
    return ours[-1] if ours else "an unknown place"


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Let `kill` and a closed terminal end a command as tidily as Ctrl-C. What `nohup` ignores stays so."""
    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    taken = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
