"""The one place where whatever goes wrong in a command becomes a diagnostic and an exit status."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click

from mitaspy.cli import streams
from mitaspy.diagnostics import RunError
from mitaspy.output.failures import explain

FAILED = 1
REFUSED = 2  # a bad deck or bad usage: nothing was run

WANTS_JSON = "mitaspy.json"  # in click's `meta`, while the command still owes a JSON document


def print_document(text: str) -> None:
    """Print the command's one JSON document, so that a later failure adds no second one."""
    click.get_current_context().meta[WANTS_JSON] = False
    streams.output().write(f"{text}\n", flush=True)


@contextmanager
def boundary(context: click.Context) -> Iterator[None]:
    try:
        streams.prepare()
        with _termination_as_interrupt():
            yield
            streams.output().flush()
    except (click.ClickException, click.exceptions.Exit):
        raise
    except (Exception, KeyboardInterrupt) as failure:
        status, diagnostics = explain(failure)
        with suppress(RunError, KeyboardInterrupt):
            streams.messages().diagnostics(diagnostics)
            if context.meta.get(WANTS_JSON):
                from mitaspy.output.documents import document

                streams.output().write(document(context.invoked_subcommand or "", status, diagnostics) + "\n")
            streams.output().flush()
        context.exit(REFUSED if status == "refused" else FAILED)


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
