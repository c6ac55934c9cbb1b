"""Lowers IF, DO and GO TO to labels and jumps."""

from typing import NamedTuple

from mitaspy.diagnostics import DeckError, Findings, Span, error
from mitaspy.limits import Limits
from mitaspy.logic import ir
from mitaspy.logic.operators import trip_count
from mitaspy.logic.resolve.storage import Storage
from mitaspy.logic.resolve.values import apply, binary


class _If(NamedTuple):
    """A block IF that is still open."""

    span: Span
    otherwise: ir.Label | None  # None once ELSE has been met
    done: ir.Label


class _Do(NamedTuple):
    """A DO loop that is still open."""

    span: Span
    label: int | None
    again: ir.Label  # where CYCLE goes
    done: ir.Label
    tail: list[ir.Action | ir.Jump]


class Flow:
    """The code of one routine as it grows. `span` is the card that new instructions belong to."""

    def __init__(self, span: Span, storage: Storage, findings: Findings, limits: Limits) -> None:
        self.span, self.storage, self.findings, self.limits = span, storage, findings, limits
        self.code: list[ir.Instruction] = []
        self.exit = ir.Label()
        self._open: list[_If | _Do] = []
        self._labels: dict[int, ir.Label] = {}
        self._defined: set[int] = set()
        self._wanted: list[tuple[int, Span]] = []

    def emit(self, *operations: ir.Action | ir.Jump | ir.Label) -> None:
        self.code += [ir.Instruction(operation, self.span) for operation in operations]

    def jump_unless(self, condition: ir.Expression, target: ir.Label) -> None:
        self.emit(ir.Jump((target, None), condition))

    def label(self, number: int) -> ir.Label:
        self._wanted.append((number, self.span))
        return self._labels.setdefault(number, ir.Label())

    def define(self, number: int) -> None:
        self._defined.add(number)
        self.emit(self._labels.setdefault(number, ir.Label()))

    def _push(self, construct: _If | _Do) -> None:
        self._open.append(construct)
        if len(self._open) == self.limits.nesting + 1:
            self.findings.add(self.limits.exceeded("nesting", "IF and DO lie too deep", self.span))

    def _mismatch(self, message: str) -> DeckError:
        inner = self._open[-1] if self._open else None
        kind = "IF" if isinstance(inner, _If) else "DO"
        help = f"the {kind} on line {inner.span.line} is still open" if inner else ""
        return DeckError(error("bad-nesting", message, self.span, help))

    def open_if(self, condition: ir.Expression) -> None:
        self._push(_If(self.span, otherwise := ir.Label(), ir.Label()))
        self.jump_unless(condition, otherwise)

    def open_else(self, condition: ir.Expression | None) -> None:
        block = self._open[-1] if self._open else None
        if not isinstance(block, _If) or block.otherwise is None:
            raise self._mismatch("this ELSE has no IF … THEN")
        self.emit(ir.Jump((block.done,)), block.otherwise)
        self._open[-1] = block._replace(otherwise=(otherwise := ir.Label()) if condition else None)
        if condition:
            self.jump_unless(condition, otherwise)

    def close_if(self) -> None:
        block = self._open[-1] if self._open else None
        if not isinstance(block, _If):
            raise self._mismatch("this END IF has no IF … THEN")
        self._open.pop()
        self.emit(block.otherwise or ir.Label(), block.done)

    def open_while(self, label: int | None, condition: ir.Expression) -> None:
        top, done = ir.Label(), ir.Label()
        self._push(_Do(self.span, label, ir.Label(), done, [ir.Jump((top,))]))
        self.emit(top)
        self.jump_unless(condition, done)

    def open_do(
        self,
        label: int | None,
        variable: ir.Place,
        first: ir.Expression,
        last: ir.Expression,
        step: ir.Expression,
    ) -> None:
        """The number of passes is fixed on entry, as Fortran 77 has it."""
        first, step = self.held(first), self.held(step)
        left = self.storage.temporary("integer", self.span)
        more = binary(".GT.", left, ir.integer(0))
        top, done = ir.Label(), ir.Label()
        count_down = ir.Assign(left, binary("-", left, ir.integer(1)))
        tail: list[ir.Action | ir.Jump] = [ir.Assign(variable, binary("+", variable, step)), count_down]
        self._push(_Do(self.span, label, ir.Label(), done, [*tail, ir.Jump((None, top), more)]))
        self.emit(
            ir.Assign(left, apply("integer", "DO", trip_count, first, last, step)), ir.Assign(variable, first)
        )
        self.jump_unless(more, done)
        self.emit(top)

    def held(self, value: ir.Expression) -> ir.Expression:
        """The value as it is now, whatever later happens to the variables in it."""
        if isinstance(value, ir.Constant):
            return value
        self.emit(ir.Assign(place := self.storage.temporary(value.type, self.span), value))
        return place

    def close_do(self, label: int | None) -> None:
        """At END DO."""
        loop = self._open[-1] if self._open else None
        if not isinstance(loop, _Do) or loop.label not in (None, label):
            raise self._mismatch("this END DO has no DO")
        self._close(loop)

    def close_loops(self, label: int) -> None:
        """After a labelled statement, which may end several loops."""
        while self._open and isinstance(loop := self._open[-1], _Do) and loop.label == label:
            self._close(loop)

    def _close(self, loop: _Do) -> None:
        self._open.pop()
        self.code += [
            ir.Instruction(operation, loop.span) for operation in (loop.again, *loop.tail, loop.done)
        ]

    def leave_loop(self, word: str) -> ir.Label:
        """The target of EXIT or CYCLE."""
        for loop in reversed(self._open):
            if isinstance(loop, _Do):
                return loop.done if word == "EXIT" else loop.again
        raise DeckError(error("bad-nesting", f"{word} is not inside a DO loop", self.span))

    def finish(self, is_whole: bool) -> list[ir.Instruction]:
        """`is_whole` is false if a statement could not be read, and so may be the one that seems missing."""
        for construct in self._open if is_whole else ():
            if isinstance(construct, _If):
                message = "this IF has no END IF"
            elif construct.label in self._defined:
                message = f"this DO cannot end at {construct.label}, which is before it or inside an IF or DO"
            else:
                message = f"this DO has no {f'statement {construct.label}' if construct.label else 'END DO'}"
            self.findings.error("bad-nesting", message, construct.span)
        for number, span in self._wanted:
            if number not in self._defined:
                self.findings.error("unknown-label", f"there is no statement {number} to go to", span)
        self.emit(self.exit)
        return self.code
