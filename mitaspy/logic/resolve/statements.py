"""Resolves the executable statements of one routine."""

import re

from mitaspy.logic import ir
from mitaspy.logic.formats import Format, FormatError, parse_format
from mitaspy.logic.library.pause import pause
from mitaspy.logic.operators import by_sign
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.resolve import assigned, calls
from mitaspy.logic.resolve.expressions import Expressions
from mitaspy.logic.resolve.flow import Flow
from mitaspy.logic.resolve.initial import initialise
from mitaspy.logic.resolve.names import Names
from mitaspy.logic.resolve.reporting import resolving
from mitaspy.logic.resolve.scope import Dimension, Scope, Signature, StatementFunctionScope, Symbol
from mitaspy.logic.resolve.transfers import loop_control, resolve_transfer
from mitaspy.logic.resolve.values import apply, binary, converted
from mitaspy.patterns import regex

_TRUE = ir.Constant("logical", 1.0)
_BLOCK_WORDS = [s.Keyword(word) for word in ("ELSE", "ENDIF", "ENDDO", "END")]
_DO_WITH_PERIOD = regex(r"DO +[0-9]+ +[A-Z]\w* *=", re.IGNORECASE)


def resolve_routine(scope: Scope) -> None:
    """Adds the routine, and its statement functions, to those that the scopes share."""
    _Statements(scope).resolve()


def _has_value(symbol: Symbol | None) -> bool:
    return bool(symbol and (symbol.is_set or symbol.area or symbol.constant or symbol.slot is not None))


class _Statements:
    """The translator of one program unit's statements into steps."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.shared = scope, scope.shared
        self.flow = Flow(scope.syntax.span, self.shared.storage, self.shared.findings, self.shared.limits)
        self.formats: dict[int, Format | None] = {}
        has_returns = any(entry.has_returns for entry in scope.entries)
        self.alternative = self.shared.storage.temporary("integer", self.flow.span) if has_returns else None
        self.has_begun = False  # statement functions come before the first executable statement

    def resolve(self) -> None:
        lines, flow = self.scope.syntax.lines, self.flow
        self._labels_and_formats()
        starts = {self.scope.name: (top := ir.Label())}
        prologues = self._adjustable_dimensions()
        flow.emit(top)
        keeps_to_itself = bool(self.scope.entries) and s.Common not in (
            type(line.statement) for line in lines
        )
        for text, statement in lines:
            flow.span = text.card
            if text.label and not isinstance(statement, s.FormatStatement):
                flow.define(text.label)
            is_local = keeps_to_itself or not isinstance(statement, s.Declaration)
            with resolving(self.scope, text, is_local) as resolver:
                if isinstance(statement, s.Entry):
                    flow.emit(starts.setdefault(statement.name.text, ir.Label()))
                elif isinstance(statement, s.DataStatement | s.Declare):
                    initialise(statement, resolver)
                elif statement and not isinstance(statement, s.Declaration):
                    self._executable(statement, resolver)
            if text.label:
                flow.close_loops(text.label)
        code = flow.finish(is_whole=all(line.statement is not None for line in lines))
        for entry in self.scope.entries:
            first = [each for dummy in entry.dummies for each in prologues.get(dummy, ())]
            if self.alternative:
                first.append(ir.Instruction(ir.Assign(self.alternative, ir.integer(0)), code[0].span))
            if is_entry := entry.name != self.scope.name:
                first.append(ir.Instruction(ir.Jump((starts[entry.name],)), code[0].span))
            self._add(entry, Names(self.scope, lines[0].text), first + code, is_entry)
        if not self.scope.entries:
            self.shared.routines[self.scope.name] = ir.CompiledRoutine(self.scope.name, (), None, code)

    def _add(
        self, signature: Signature, names: Names, code: list[ir.Instruction], is_entry: bool = False
    ) -> None:
        slots, result = tuple(dummy.slot or 0 for dummy in signature.dummies), self.alternative
        if signature.result:
            result = None if signature.result.is_complex else names.place(signature.result)
        self.shared.routines[signature.name] = ir.CompiledRoutine(
            signature.name, slots, result, code, is_entry
        )

    def _labels_and_formats(self) -> None:
        findings = self.shared.findings
        lines: dict[int, int] = {}
        for text, statement in self.scope.syntax.lines:
            if text.label and lines.setdefault(text.label, text.card.line) != text.card.line:
                message = f"the label {text.label} is used twice"
                findings.error("duplicate", message, text.card, f"it is on line {lines[text.label]} too")
            if statement is None and text.label:
                self.formats[text.label] = None
            elif isinstance(statement, s.FormatStatement) and not text.label:
                findings.error("bad-format", "this FORMAT has no label", text.card)
            elif isinstance(statement, s.FormatStatement) and text.label:
                self.formats[text.label] = None
                try:
                    self.formats[text.label] = parse_format(statement.text)
                except FormatError as fault:
                    findings.error("bad-format", str(fault), text.raw_span(statement.start + fault.offset))

    def _adjustable_dimensions(self) -> dict[Symbol, list[ir.Instruction]]:
        """For each dummy array, the code that works out its bounds on entry."""
        prologues = {}
        for symbol, text in self.scope.adjustable:
            self.flow.span = text.card
            with resolving(self.scope, text) as resolver:
                for position, (lower, upper) in enumerate(symbol.bounds or ()):
                    first = self.flow.held(resolver.typed(lower or ir.integer(1), "integer"))
                    size = None
                    if not isinstance(upper, str):
                        last = binary("+", resolver.typed(upper, "integer"), ir.integer(1))
                        size = self.flow.held(binary("-", last, first))
                    elif position + 1 < len(symbol.dimensions):
                        raise resolver.fault("bad-declaration", "only the last dimension can be *")
                    symbol.dimensions[position] = Dimension(first, size)
            prologues[symbol], self.flow.code = self.flow.code, []
        return prologues

    def _executable(self, statement: s.Statement, resolver: Expressions) -> None:
        if (
            not self.has_begun
            and isinstance(statement, s.Assign)
            and self._statement_function(statement, resolver)
        ):
            return
        self.has_begun = True
        if self.scope.name == "MODULE DATA":
            raise resolver.fault("bad-statement", "MODULE DATA takes declarations only")
        flow = self.flow
        match statement:
            case s.If(condition, None):
                flow.open_if(self._condition(condition, resolver))
            case s.If(condition, then) if then is not None:
                self._logical_if(self._condition(condition, resolver), then, resolver)
            case s.ElseIf(condition):
                flow.open_else(self._condition(condition, resolver))
            case s.Do(label, s.Loop() as loop):
                try:
                    control = loop_control(loop, resolver)
                except Exception:
                    flow.open_while(label, _TRUE)  # so that its end is not blamed too
                    raise
                flow.open_do(label, *control)
            case s.Do(label, condition) if not isinstance(condition, s.Loop):
                flow.open_while(label, self._condition(condition, resolver))
            case s.Keyword("ELSE"):
                flow.open_else(None)
            case s.Keyword("ENDIF"):
                flow.close_if()
            case s.Keyword("ENDDO"):
                flow.close_do(resolver.text.label)
            case _:
                self._simple(statement, resolver)

    def _condition(self, node: s.Expression, resolver: Expressions) -> ir.Expression:
        """A fault is reported here, so that the IF or DO is still opened."""
        with resolving(self.scope, resolver.text, is_local=True):
            return resolver.typed(node, "logical")
        return _TRUE

    def _logical_if(self, condition: ir.Expression, then: s.Statement, resolver: Expressions) -> None:
        if isinstance(then, s.Do | s.ElseIf | s.Declaration) or then in _BLOCK_WORDS:
            raise resolver.fault("bad-statement", "this statement cannot follow IF (…)")
        code, start = self.flow.code, len(self.flow.code)
        self.flow.jump_unless(condition, done := ir.Label())
        self._simple(then, resolver)
        guarded = code[-1].operation
        if len(code) == start + 2 and not isinstance(guarded, ir.Jump | ir.Label):
            code[start:] = [ir.Instruction(ir.When(condition, guarded), self.flow.span)]
        else:
            self.flow.emit(done)

    def _simple(self, statement: s.Statement, resolver: Expressions) -> None:
        flow = self.flow
        match statement:
            case s.Assign():
                flow.emit(self._assignment(statement, resolver))
            case s.Call():
                self._call(statement, resolver)
            case s.AssignLabel():
                assigned.assign(statement, resolver, flow)
            case s.AssignedGoTo():
                assigned.go_to(statement, resolver, flow)
            case s.Pause(remark):
                flow.emit(calls.library(resolver, pause, [s.Constant("character", remark)]))
            case s.GoTo(labels, None):
                flow.emit(ir.Jump((flow.label(labels[0]),)))
            case s.GoTo(labels, selector, is_arithmetic) if selector is not None:
                targets = tuple(map(flow.label, labels))
                if is_arithmetic:
                    flow.emit(ir.Jump(targets, apply("integer", "IF", by_sign, resolver.number(selector))))
                else:
                    flow.emit(ir.Jump((None, *targets), resolver.typed(selector, "integer")))
            case s.Transfer():
                self._transfer(statement, resolver)
            case s.Keyword("STOP"):
                self.scope.usage.stops = True
                flow.emit(ir.Halt())
            case s.Return(alternative):
                if alternative and not self.alternative:
                    message = "an alternate RETURN needs a * among the subroutine's arguments"
                    raise resolver.fault("bad-statement", message)
                if alternative and self.alternative:
                    flow.emit(ir.Assign(self.alternative, resolver.typed(alternative, "integer")))
                flow.emit(ir.Jump((flow.exit,)))
            case s.Keyword("EXIT" | "CYCLE" as word):
                flow.emit(ir.Jump((flow.leave_loop(word),)))

    def _call(self, statement: s.Call, resolver: Expressions) -> None:
        call = calls.subroutine(resolver, statement)
        if statement.labels and isinstance(call, ir.Invoke):
            self.flow.emit(ir.Jump((None, *map(self.flow.label, statement.labels)), call))
        elif statement.labels:
            raise resolver.fault(
                "bad-call", f"{statement.name.text} has no alternate returns", statement.name
            )
        else:
            self.flow.emit(call)

    def _is_mistyped_do(self, statement: s.Assign, resolver: Expressions) -> bool:
        """As DO 10 I = 1.5, unless the routine has a use for the variable DO10I."""
        if not (isinstance(statement.target, s.Name) and _DO_WITH_PERIOD.search(resolver.card.card)):
            return False
        return (
            sum(
                statement.target.text in text.text
                for text, each in self.scope.syntax.lines
                if each and not isinstance(each, s.FormatStatement)
            )
            < 2
        )

    def _assignment(self, statement: s.Assign, resolver: Expressions) -> ir.Assign:
        if self._is_mistyped_do(statement, resolver):
            help = "a DO statement needs a comma between its first and last values"
            raise resolver.fault(
                "bad-statement", "this looks like a DO, but reads as an assignment", None, help
            )
        is_array = isinstance(statement.target, s.Name) and self.scope.find(statement.target.text)
        whole = resolver.whole(statement.target, "set") if is_array else None
        target = whole or resolver.target(statement.target, "assign")
        type = target.first.type if isinstance(target, ir.Whole) else target.type
        return ir.Assign(target, resolver.typed(statement.value, type))

    def _transfer(self, statement: s.Transfer, resolver: Expressions) -> None:
        transfer, end, error = resolve_transfer(statement, resolver, self.formats)
        self.flow.emit(transfer)
        if transfer.status and (end or error):
            targets = tuple(self.flow.label(label) if label else None for label in (end, None, error))
            self.flow.emit(ir.Jump(targets, apply("integer", "IOSTAT", by_sign, transfer.status)))

    def _statement_function(self, statement: s.Assign, resolver: Expressions) -> bool:
        """Makes a routine of F(X) = …, if that is what the statement is."""
        target = statement.target
        if not isinstance(target, s.Subscripted) or not isinstance(target.base, s.Name):
            return False
        names = [name for name in target.arguments if isinstance(name, s.Name)]
        if len(names) < len(target.arguments):
            return False
        # G(I) = … sets one of the model's arrays only if I has a value.
        if (array := resolver.array(target.base)) and (
            array is self.scope.find(array.name) or any(_has_value(resolver.known(name)) for name in names)
        ):
            return False
        symbol = self.scope.declare(target.base.text, resolver.span(target))
        title = f"{symbol.name} in {self.scope.name}"  # the blocks of several submodels have one name
        is_taken = title in self.shared.routines
        inner = StatementFunctionScope(self.scope, title + f" ({len(self.shared.routines)})" * is_taken)
        result, *dummies = (inner.dummy(name.text, resolver.span(name)) for name in (target.base, *names))
        if result.type != "character":
            result.slot = None
        del inner.symbols[symbol.name]
        body = Expressions(inner, resolver.text)
        assign = ir.Assign(body.place(result), converted(body.value(statement.value), result.type))
        symbol.function = Signature(inner.name, "FUNCTION", dummies, result)
        self._add(symbol.function, body, [ir.Instruction(assign, resolver.card)])
        return True
