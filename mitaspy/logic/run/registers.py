"""Chooses the variables that a routine keeps in Python's locals, which are far quicker than its words."""

from collections import Counter
from itertools import accumulate

from mitaspy.logic import ir
from mitaspy.logic.run.steps import Branch, Step, nodes
from mitaspy.logic.run.survey import Survey, is_inline, word_of

_MOST = 200
_LOOP_WEIGHT = 8  # how many passes a loop is taken to make
_MOST_SWEEPS = 8


class Registers:
    """A routine's registers, by address.

    A step that lets other code see a register's word has it `exposed`: stored before, and loaded after.
    The registers in `kept` are loaded on entry and stored on exit; the others never carry a value so far.
    """

    def __init__(
        self, routine: ir.CompiledRoutine, steps: list[Step], survey: Survey, is_block: bool
    ) -> None:
        self.exposed: list[set[int]] = []
        self.assigned: list[int | None] = []
        self._read: list[list[int]] = []
        gain: Counter[int] = Counter()
        for (operation, _), depth in zip(steps, _loop_depths(steps), strict=False):
            found = nodes(operation)
            named = [word for word in map(word_of, found) if word and survey.is_private(word)]
            passed = (place for node in found if type(node) is ir.Invoke for place in survey.passed(node))
            exposed = set(named).intersection(map(word_of, passed) if is_inline(operation) else named)
            target = word_of(operation.target) if isinstance(operation, ir.Assign) else None
            for word in named:
                gain[word] += (-2 if word in exposed else 1) * _LOOP_WEIGHT ** min(depth, 6)
            if target and target in named and target not in exposed:
                named.remove(target)
            self.exposed.append(exposed)
            self.assigned.append(target)
            self._read.append(named)
        least = _LOOP_WEIGHT if is_block else 1
        self.words = [word for word, worth in gain.most_common(_MOST) if worth >= least]
        self.exposed = [words.intersection(self.words) if words else words for words in self.exposed]
        self.kept = self.words if is_block else self._live_on_entry(steps, word_of(routine.result))

    def is_steady(self, word: int | None, start: int, end: int) -> bool:
        """Whether a word is a register that none of these steps may change."""
        changes = word in self.assigned[start:end] or any(word in words for words in self.exposed[start:end])
        return word in self.words and not changes

    def _live_on_entry(self, steps: list[Step], result: int | None) -> list[int]:
        """The registers that some path reads before it sets them. Sets of registers are bit masks."""
        bits: dict[int | None, int] = {word: 1 << n for n, word in enumerate(self.words)}
        read = [sum(bits.get(word, 0) for word in set(words)) for words in self._read]
        arriving: dict[int, int] = {}  # what is surely set by every jump to a step
        for _ in range(_MOST_SWEEPS):
            live, known, is_settled = 0, 0, True
            for at, (operation, _span) in enumerate(steps):
                known &= arriving.get(at, -1)
                live |= read[at] & ~known
                known |= bits.get(self.assigned[at], 0)
                if isinstance(operation, Branch):
                    before = arriving.get(operation.target, -1)
                    arriving[operation.target] = before & known
                    is_settled &= operation.target > at or before & known == before
                    known = known if operation.test else -1
            live |= bits.get(result, 0) & ~(known & arriving.get(len(steps), -1))
            if is_settled:
                return [word for word in self.words if live & bits[word]]
        return self.words


def _loop_depths(steps: list[Step]) -> list[int]:
    changes = [0] * (len(steps) + 1)
    for at, (operation, _) in enumerate(steps):
        if isinstance(operation, Branch) and operation.target <= at:
            changes[operation.target] += 1
            changes[at + 1] -= 1
    return list(accumulate(changes))
