"""Look-ups that are made all at once: some decks make a thousand in a row at every step."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.logic import ir
from mitaspy.logic.library import Context, LibraryError, LibraryRoutine

LEAST = 8  # calls of one routine, below which numpy is the slower
_COMPARING = 1 / 64  # the cost of seeing that a word is unchanged, against that of using it
_SETTLED = 8  # runs for which tables that have changed must stay as they are, to be stacked again

Action = Callable[[], Any]


def batch_look_ups(code: list[ir.Instruction], arrays: slice) -> list[ir.Instruction]:
    """`arrays` holds the addresses of ARRAY DATA."""
    batched: list[ir.Instruction] = []
    for run in _independent_runs(code, arrays):
        by_routine: dict[LibraryRoutine, list[int]] = {}
        for place, (operation, _) in enumerate(run):
            if isinstance(operation, ir.CallLibrary):
                by_routine.setdefault(operation.routine, []).append(place)
        batches = [places for places in by_routine.values() if len(places) >= LEAST]
        batched += [ir.Instruction(ir.LookUps(run, batches), run[0].span)] if batches else run
    return batched


def _independent_runs(code: list[ir.Instruction], arrays: slice) -> Iterator[list[ir.Instruction]]:
    """No call in a run touches a word that another sets, so their order does not matter."""
    run: list[ir.Instruction] = []
    read: set[int | None] = set()
    written: set[int | None] = set()
    for instruction in code:
        call = instruction.operation
        actuals = [actual for actual, _ in call.arguments] if isinstance(call, ir.CallLibrary) else []
        if not (isinstance(call, ir.CallLibrary) and call.routine.can_batch(actuals, arrays)):
            yield from (run, [instruction])
            run, read, written = [], set(), set()
            continue
        *inputs, result = (actual.address for actual in actuals)
        if result in read or not written.isdisjoint([*inputs, result]):
            yield run
            run, read, written = [], set(), set()
        run.append(instruction)
        read.update(inputs)
        written.add(result)
    yield run


def _calls(node: ir.LookUps) -> list[ir.CallLibrary]:
    return [call for call, _ in node.calls if isinstance(call, ir.CallLibrary)]


def at_once(
    node: ir.LookUps,
    words: FloatArray,
    batches: list[Callable[[], bool]],
    rest: list[Action],
    one_by_one: Callable[[], Action],
) -> Action:
    """The batches and the rest. After a fault all are made again in turn, so that it names its card."""
    targets = np.array([call.arguments[-1][0].address for call in _calls(node)])
    if len(batches) == 1 and not rest:  # a batch that fails has stored nothing
        (only,) = batches
        return lambda: only() or one_by_one()()

    def look_up() -> None:
        before = words.take(targets)
        try:
            for batch in batches:
                if not batch():
                    break
            else:
                for call in rest:
                    call()
                return
        except (LibraryError, ArithmeticError):
            pass
        words[targets] = before
        one_by_one()()

    return look_up


class Watched:
    """Look-ups in tables that logic may change. They are made at once while the tables stay as they are."""

    def __init__(
        self,
        node: ir.LookUps,
        context: Context,
        link: Callable[[], Action],
        one_by_one: Callable[[], Action],
    ) -> None:
        self._words, self._spend = context.state.words, context.spend
        self._link, self._one_by_one = cache(link), one_by_one
        starts = (call.routine.arrays([actual for actual, _ in call.arguments]) for call in _calls(node))
        self._starts = sorted({start or 0 for each in starts for start in each})
        self._find_tables()
        self._unchanged_for = _SETTLED

    def _find_tables(self) -> None:
        size, lengths = len(self._words), self._words[self._starts].tolist()
        is_table = np.zeros(size, np.bool_)
        for start, length in zip(self._starts, lengths, strict=True):
            is_table[start : start + 1 + int(length if 0 < length < size else 0)] = True
        self._addresses = np.flatnonzero(is_table)
        self._seen = self._words.take(self._addresses).tobytes()

    def __call__(self) -> None:
        self._spend(_COMPARING * len(self._addresses))
        if (now := self._words.take(self._addresses).tobytes()) != self._seen:
            self._seen, self._unchanged_for = now, 0
        self._unchanged_for += 1
        if self._unchanged_for == _SETTLED:
            self._find_tables()
            self._link.cache_clear()
        (self._link() if self._unchanged_for >= _SETTLED else self._one_by_one())()
