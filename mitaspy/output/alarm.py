"""A time limit that holds even where the executor has no chance to look at the clock."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from mitaspy.diagnostics import Diagnostic, RunError, Span, error
from mitaspy.logic.units import PARTIAL

_ALARM_GRACE = 0.25  # seconds; the executor's own check comes first, since it can say when the run was
_EXIT_GRACE = 3.0
_LAST_GRACE = 0.5  # after that
_LONGEST = 1e6  # timers overflow on some platforms; beyond this the executor's check is enough
_ANNOUNCER = "import os, sys\nif os.read(0, 1): sys.stderr.write(sys.argv[1])"

is_heard = True  # false in a process whose standard error nobody reads


@contextmanager
def alarm(
    seconds: float | None, deck: object = None, card: Callable[[], Span | None] = lambda: None
) -> Iterator[None]:
    """Raises RunError in the body after `seconds`. Only for a process of our own, which it may end.

    Python handles a signal between bytecodes, so one long factorisation cannot be interrupted. A thread
    then ends the process, whose files already have their partial names. A library that hangs may keep
    that thread from running too, so faulthandler's, which needs no interpreter, stands behind it.
    """

    def expired() -> Diagnostic:
        span = card() or (None if deck is None else Span(str(deck)))
        message = f"the time limit of {seconds:g} s has passed"
        return error("time-limit", message, span, "allow more with --time-limit")

    with ExitStack() as stack:
        if seconds is not None and seconds < _LONGEST:
            stack.enter_context(_exit_after(seconds + _EXIT_GRACE + _LAST_GRACE, _last_words(expired())))
            stack.enter_context(_timer(seconds + _EXIT_GRACE, lambda: _end_process(expired())))
            if threading.current_thread() is threading.main_thread():
                stack.enter_context(_signal_after(seconds + _ALARM_GRACE, expired))
        yield


@contextmanager
def _timer(seconds: float, action: Callable[[], None]) -> Iterator[None]:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


@contextmanager
def _signal_after(seconds: float, expired: Callable[[], Diagnostic]) -> Iterator[None]:
    def ring(*_: object) -> None:
        raise RunError(expired())

    with ExitStack() as stack:
        if sys.platform == "win32":  # which has no timer signal
            stack.callback(signal.signal, signal.SIGBREAK, signal.signal(signal.SIGBREAK, ring))
            stack.enter_context(_timer(seconds, lambda: _thread.interrupt_main(signal.SIGBREAK)))
        else:
            stack.callback(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, ring))
            stack.callback(signal.setitimer, signal.ITIMER_REAL, 0)
            signal.setitimer(signal.ITIMER_REAL, seconds)
        yield


@contextmanager
def _exit_after(seconds: float, words: str) -> Iterator[None]:
    """faulthandler writes a traceback as it exits. A small process takes that, and prints `words` instead."""
    import faulthandler
    from subprocess import DEVNULL, PIPE, Popen

    with ExitStack() as stack:
        pipe = None
        if is_heard:
            with suppress(OSError, ValueError):
                command = [sys.executable, "-I", "-S", "-c", _ANNOUNCER, words]
                pipe = stack.enter_context(
                    Popen(command, stdin=PIPE, stdout=DEVNULL, start_new_session=True)
                ).stdin
        sink = pipe or stack.enter_context(open(os.devnull, "wb"))
        faulthandler.dump_traceback_later(seconds, exit=True, file=sink)
        stack.callback(faulthandler.cancel_dump_traceback_later)
        yield


def _last_words(expired: Diagnostic) -> str:
    return f"\n{expired}\nany results so far are in files named *{PARTIAL}\n"


def _end_process(expired: Diagnostic) -> None:
    with suppress(OSError):
        os.write(2, _last_words(expired).encode(errors="replace"))
    os._exit(1)
