"""The count of work that stops an endless loop, however costly its body.

The unit is one pass through a short loop. Counting, unlike timing, gives every machine the same verdict.
"""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

from mitaspy.diagnostics import RunError, Span
from mitaspy.limits import Limits
from mitaspy.logic import ir
from mitaspy.logic.operators import Fault
from mitaspy.logic.run.steps import nodes

# What each thing costs, in passes.
TERM = 1 / 96  # a name, constant or operator in a statement
CHARACTER = 1 / 32  # read or stored
WORD = 1 / 256  # filled
LIBRARY_WORD = 1 / 8  # within the count of a library call
VALUE = 4  # formatted or read
PRINTED = 1 / 32  # a character written or read
CALL = 1
LIBRARY_CALL = 4
TRANSFER = 32

_CHECK_EVERY = 2048.0  # passes


def terms(node: Any) -> int:
    """About how many names, constants and operators an instruction has."""
    return sum(map(_terms, nodes(node)))


def _terms(node: Any) -> int:
    if isinstance(node, ir.Constant) and isinstance(node.value, str):
        return 1 + len(node.value) // 16
    return 32 if isinstance(node, ir.CallLibrary) else 1


class Watchdog:
    """The count of the work in one run of a block, with the routines that it calls.

    Compiled code takes its work from `allowance`, and calls `look` once that is below zero.
    """

    __slots__ = ("_first", "_granted", "allowance", "check_time", "limits")

    def __init__(self, limits: Limits, check_time: Callable[[], None]) -> None:
        self.limits, self.check_time = limits, check_time
        self.allowance = self._granted = self._first = min(_CHECK_EVERY, float(limits.loops))

    @property
    def passes(self) -> float:
        return self._granted - self.allowance

    def restart(self) -> None:
        self.allowance = self._granted = self._first

    def resume(self, passes: float) -> None:
        self._granted = min(passes + _CHECK_EVERY, float(self.limits.loops))
        self.allowance = self._granted - passes

    def spend(self, passes: float, span: Span | None = None) -> None:
        self.allowance -= passes
        if self.allowance < 0:
            self.look(span)

    def look(self, span: Span | None = None) -> None:
        """Enforces the limits. Without a `span`, whoever runs the statement adds its card."""
        self.check_time()
        self.resume(self.passes)
        if self.allowance < 0:
            what = "the logic makes too many passes (a costly one counts as several), and may be endless"
            found = self.limits.exceeded("loops", what, span)
            raise RunError(found) if span else Fault(found.message, found.code, found.help)

    def metered(self, values: range, cost: float) -> Iterator[int]:
        """The values of a long DO loop, paid for a stretch at a time."""
        length = int(_CHECK_EVERY / cost) + 1

        def stretches() -> Iterator[range]:
            for start in range(0, len(values), length):
                self.spend(cost * len(stretch := values[start : start + length]))
                yield stretch

        return chain.from_iterable(stretches())
