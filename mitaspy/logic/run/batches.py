"""Finds the look-ups that can be made all at once: some decks make a thousand in a row at every step."""

from collections.abc import Iterator

from mitaspy.logic import ir
from mitaspy.logic.library import LibraryRoutine

LEAST = 8  # calls of one routine, below which numpy is the slower


def batch_look_ups(code: list[ir.Instruction], fixed: slice) -> list[ir.Instruction]:
    """`fixed` holds the addresses of the tables that never change."""
    batched: list[ir.Instruction] = []
    for run in _independent_runs(code, fixed):
        by_routine: dict[LibraryRoutine, list[int]] = {}
        for place, (operation, _) in enumerate(run):
            if isinstance(operation, ir.CallLibrary):
                by_routine.setdefault(operation.routine, []).append(place)
        batches = [places for places in by_routine.values() if len(places) >= LEAST]
        batched += [ir.Instruction(ir.LookUps(run, batches), run[0].span)] if batches else run
    return batched


def _independent_runs(code: list[ir.Instruction], fixed: slice) -> Iterator[list[ir.Instruction]]:
    """No call in a run touches a word that another sets, so their order does not matter."""
    run: list[ir.Instruction] = []
    read: set[int | None] = set()
    written: set[int | None] = set()
    for instruction in code:
        call = instruction.operation
        actuals = [actual for actual, _ in call.arguments] if isinstance(call, ir.CallLibrary) else []
        if not (isinstance(call, ir.CallLibrary) and call.routine.can_batch(actuals, fixed)):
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
