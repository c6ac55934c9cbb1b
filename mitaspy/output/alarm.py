"""A time limit that holds even where the executor has no chance to look at the clock."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from mitaspy.diagnostics import Diagnostic, RunError, error
from mitaspy.logic.units import PARTIAL

_ALARM_GRACE = 0.25  # seconds; the executor's own check comes first, since it can say where the run was
_EXIT_GRACE = 3.0
_LONGEST = 1e6  # timers overflow on some platforms; beyond this the executor's check is enough


@contextmanager
def alarm(seconds: float | None) -> Iterator[None]:
    """Raise RunError in the body after `seconds`. Only for a process of our own, which it may end.

    Python handles a signal between bytecodes, so one long factorisation cannot be interrupted.
    A second timer then ends the process; its files already have their partial names.
    """
    with ExitStack() as stack:
        if seconds is not None and seconds < _LONGEST:
            message = f"the time limit of {seconds:g} s has passed"
            expired = error("time-limit", message, None, "allow more with --time-limit")
            if hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread():
                stack.enter_context(_signal_after(seconds + _ALARM_GRACE, expired))
            last_resort = threading.Timer(seconds + _EXIT_GRACE, _end_process, [expired])
            last_resort.daemon = True
            stack.callback(last_resort.cancel)
            last_resort.start()
        yield


@contextmanager
def _signal_after(seconds: float, expired: Diagnostic) -> Iterator[None]:
    def ring(*_: object) -> None:
        raise RunError(expired)

    previous = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def _end_process(expired: Diagnostic) -> None:
    with suppress(OSError):
        os.write(2, f"\n{expired}\nany results so far are in files named *{PARTIAL}\n".encode())
    os._exit(1)
