"""The count of work that stops an endless loop, however costly its body.

The unit is one pass through a short loop. Counting, unlike timing, gives every machine the same verdict.
"""

from collections.abc import Callable
from typing import Any

from mitaspy.diagnostics import RunError, Span
from mitaspy.limits import Limits
from mitaspy.logic.operators import Fault

# What each thing costs, in passes.
TERM = 1 / 24  # a name, constant or operator in a statement
CHARACTER = 1 / 32  # read or stored
WORD = 1 / 256  # filled
LIBRARY_WORD = 1 / 8  # within the count of a library call
VALUE = 4  # formatted or read
PRINTED = 1 / 32  # a character written or read
CALL = 4
TRANSFER = 32

_CHECK_EVERY = 256  # passes


def terms(node: Any) -> int:
    """About how many names, constants and operators an instruction has."""
    count, waiting = 0, [node]
    while waiting:
        node = waiting.pop()
        count += len(node) // 64 if isinstance(node, str) else hasattr(node, "_fields")
        if isinstance(node, tuple | list) and not isinstance(node, Span):
            waiting += node
    return count


class Watchdog:
    """The count of the work in one run of a block, with the routines that it calls."""

    def __init__(self, limits: Limits, check_time: Callable[[], None]) -> None:
        self.limits, self.check_time = limits, check_time
        self.passes = self._next_look = 0.0

    def restart(self, passes: float = 0.0) -> None:
        self.passes = passes
        self._next_look = min(passes + _CHECK_EVERY, self.limits.loops)

    def spend(self, passes: float, span: Span | None = None) -> None:
        """Without a `span`, whoever runs the statement adds its card."""
        self.passes += passes
        if self.passes > self._next_look:
            self.check_time()
            self.restart(self.passes)
            if self.passes > self.limits.loops:
                what = "the logic makes too many passes (a costly one counts as several), and may be endless"
                found = self.limits.exceeded("loops", what, span)
                raise RunError(found) if span else Fault(found.message, found.code, found.help)
