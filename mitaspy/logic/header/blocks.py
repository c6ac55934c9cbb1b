"""Compiles a HEADER deck's logic. The blocks of all its submodels are joined, in the order of a step.

EXECUTION is OPERATIONS. VARIABLES 1 is every VARIABLES 0, each with its options in time, and then every
VARIABLES 1. The passes of a steady solution skip that first half, which is also a block by itself.
"""

from collections.abc import Iterable, Iterator

from mitaspy.deck.dialects import SINDA_85
from mitaspy.deck.evidence import Unverified
from mitaspy.deck.header.syntax import HeaderData
from mitaspy.diagnostics import DeckError, Span, listed
from mitaspy.logic import ir
from mitaspy.logic.effects import effects_of
from mitaspy.logic.header.arguments import known_address
from mitaspy.logic.header.calls import CallRewriter, open_user_files
from mitaspy.logic.header.controls import SubmodelControls
from mitaspy.logic.header.functions import header_functions
from mitaspy.logic.header.inputs import InputWriter, live_formulas
from mitaspy.logic.header.names import ModelScope
from mitaspy.logic.header.routines import OwnedRoutine, RoutineReader
from mitaspy.logic.header.templates import GeneratedText, generate, line, name, number, shared
from mitaspy.logic.library.header import OBSERVED
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.routines import Line, RoutineSyntax
from mitaspy.logic.resolve.declarations import Patterns, declare
from mitaspy.logic.resolve.expressions import Expressions
from mitaspy.logic.resolve.scope import Globals, Scope
from mitaspy.logic.resolve.statements import resolve_routine

Code = list[ir.Instruction]
_IN_ROUTINE = ("VARIABLES 0", "VARIABLES 1", "VARIABLES 2", "OUTPUT CALLS")


def compile_blocks(header: HeaderData, globals_: Globals, deck: Span) -> list[Scope]:
    """Fills `globals_` with the routines. Returns the scopes of those that the deck itself holds."""
    return _Compiler(header, globals_, deck).compile()


class _Compiler:
    """The compiler of one deck's logic."""

    def __init__(self, header: HeaderData, globals_: Globals, deck: Span) -> None:
        self.header, self.shared, self.network, self.deck = header, globals_, globals_.network, deck
        globals_.intrinsics.update(header_functions(self.network, 8 if globals_.dialect is SINDA_85 else 32))
        self.reader = RoutineReader(header, self.network, globals_.findings, globals_.limits)
        self.routines = self.reader.read()
        own = {each.syntax.name for each in self.routines if each.syntax.header}
        self.calls, self.inputs = CallRewriter(globals_, header, own), InputWriter(self.network)
        self.controls = SubmodelControls(header, self.routines)
        self.model = ModelScope(globals_, header)
        self.model.split, self.references = self.controls.split, ModelScope(globals_, header, self.model)
        self.patterns: Patterns = {}
        self.parts: dict[tuple[str, str], Code] = {}  # by block and submodel
        self.calls_upreg = False
        self.copied: set[int] = set()  # the words of ARRAY DATA that have been copied into loads

    def compile(self) -> list[Scope]:
        scopes = [self._scope(self._lowered(each)) for each in self.routines]
        upreg = self._scope(RoutineSyntax("UPREG", None, self.deck, [])) if self.calls_upreg else None
        if upreg:
            upreg.syntax.lines.append(line(header := s.Header("SUBROUTINE", name("UPREG"), []), self.deck))
            upreg.syntax = upreg.syntax._replace(header=header)
            declare(upreg, self.model, self.patterns)
        for scope, routine in zip(scopes, self.routines, strict=True):
            code = self._resolved(scope)
            if scope.syntax.header is None:
                self.parts.setdefault((scope.name, routine.submodel), []).extend(code)
        effects = effects_of(self.shared.usage, self.shared.usage, self.network.layout)
        live = live_formulas(self.network, effects)
        named = [each for each in live if "." not in each.formula.target]
        for each in live[:1]:
            meaning = "worked out again before VARIABLES 0, if it is a register, and after VARIABLES 1"
            self.shared.relies_on(
                Unverified("rule", "an expression that changes", meaning, each.formula.span)
            )
        if upreg:
            self.inputs.formulas(each for each in live if ".Q" not in each.formula.target)
            upreg.syntax.lines.extend(self.inputs.take())
            resolve_routine(upreg)
        self.inputs.formulas(named)
        first = [*self._old_temperatures(), *self.inputs.take()]
        self.inputs.formulas(live)
        relied_on = dict(self.shared.unverified)  # the calls that stand for card options are no deck's own
        self._join(first, self.inputs.take())
        self._check_switches()
        self.shared.unverified = {
            key: each for key, each in relied_on.items() if key.partition("(")[0] not in OBSERVED
        }
        return scopes

    def _scope(self, syntax: RoutineSyntax) -> Scope:
        scope = Scope(syntax, self.shared, self.references if syntax.header else self.model)
        scope.sees_model = False  # as a BCD block does
        declare(scope, self.model, self.patterns)
        return scope

    def _resolved(self, scope: Scope) -> Code:
        resolve_routine(scope)
        return [] if scope.syntax.header else self.shared.routines.pop(scope.name).code

    def _generated(self, block: str, lines: Iterable[Line]) -> Code:
        lines = list(lines)
        return self._resolved(self._scope(RoutineSyntax(block, None, self.deck, lines))) if lines else []

    def _lowered(self, routine: OwnedRoutine) -> RoutineSyntax:
        syntax, lines = routine.syntax, []
        loop_ends = {each.statement.label for each in syntax.lines if isinstance(each.statement, s.Do)}
        for text, statement in syntax.lines:
            try:
                new = self._rewritten(statement, text.card)
            except DeckError as fault:
                self.shared.findings.add(fault.diagnostics[0])
                new, statement = None, None
            if new is None:
                lines.append(Line(text, statement))
                continue
            label = [Line(GeneratedText(text.card, label=text.label), s.Keyword("CONTINUE"))]
            lines += [*new, *label] if text.label in loop_ends else [*label, *new]
        return syntax._replace(
            name=syntax.name.replace("OPERATIONS", "EXECUTION") if not syntax.header else syntax.name,
            lines=lines,
        )

    def _rewritten(self, statement: s.Statement | None, card: Span) -> list[Line] | None:
        """The statements that stand for one, or None if it stays."""
        if isinstance(statement, s.If) and statement.then is not None:
            if (inner := self._rewritten(statement.then, card)) is None:
                return None
            return (
                [line(s.If(statement.condition, None), card), *inner, line(s.Keyword("ENDIF"), card)]
                if inner
                else []
            )
        new, before = None, []
        if isinstance(statement, s.Call):
            routine = statement.name.text
            self.calls_upreg |= routine == "UPREG" and routine not in self.calls.own
            new = self.calls.rewritten(statement, card)
            before = (
                list(self.controls.before_routine(card)) if routine in self.shared.dialect.routines else []
            )
        elif isinstance(statement, s.Assign) and self._copies_first_time(statement):
            new = []
        after = list(self.controls.after(statement, card))
        if statement is None or not (before or after):
            return new
        return [*before, *([line(statement, card)] if new is None else new), *after]

    def _copies_first_time(self, statement: s.Assign) -> bool:
        """Thermal Desktop copies a word of ARRAY DATA into its loads at each step. That is done once, now."""
        network = self.network
        target, source = (known_address(each, network) for each in statement)
        if target is None or source is None:
            return False
        owner = network.arrays.keys[network.array_addresses.searchsorted(target, "right") - 1]
        if is_loads := owner in self.header.load_files.values():
            network.words[target] = network.words[source]
            self.copied.add(source)
        return is_loads

    def _old_temperatures(self) -> Iterator[Line]:
        for each in sorted(self.reader.old_temperatures):
            submodel, _, own = each.rpartition(".TOLD")
            yield from generate("OLD = NOW", self.deck, OLD=name(each), NOW=name(f"{submodel}.T{own}"))

    def _guarded(self, block: str, code: Code, flag: s.Expression | None, *, unless: bool = False) -> Code:
        """The code, to run only if a flag is 1, or `unless` it is."""
        if flag is None or all(isinstance(operation, ir.Label) for operation, _ in code):
            return code
        span, done = code[0].span, ir.Label()
        scope = self._scope(RoutineSyntax(block, None, span, []))
        jump = ir.Jump(
            (None, done) if unless else (done, None), Expressions(scope, GeneratedText(span)).value(flag)
        )
        return [ir.Instruction(jump, span), *code, ir.Instruction(done, span)]

    def _of_submodels(self, block: str) -> Code:
        """GLOBAL's block, and then those of the submodels that are built, in storage order."""
        code: Code = []
        for at, submodel in enumerate(("", *self.header.submodels)):
            part = self.parts.get((block, submodel), [])
            if block == "VARIABLES 0":
                options = [each for each in self.header.time_options if each.submodel == submodel]
                if not self.shared.findings.errors:
                    self.inputs.time_options(options, self.calls)
                part = part + self._generated(block, self.inputs.take())
            elif block == "OUTPUT CALLS":
                part = self._guarded(block, part, self.controls.due(submodel))
            is_always_built = not submodel or all(submodel in built for built, _ in self.calls.builds)
            code += self._guarded(
                block, part, None if is_always_built else s.Subscripted(shared("BUILT"), [number(at)])
            )
        return code

    def _join(self, first: list[Line], last: list[Line]) -> None:
        deck, controls, usage = self.deck, self.controls, self.shared.usage
        opening = [*open_user_files(self.header), *controls.at_start(self.inputs, deck)]
        in_time = self._of_submodels("VARIABLES 0")
        is_settling = s.Subscripted(shared("SETTLING"), [number(1)])
        head = self._generated("VARIABLES 0", first)
        blocks = {
            "EXECUTION": self._generated("EXECUTION", opening) + self.parts.get(("EXECUTION", ""), []),
            "VARIABLES 0": head + in_time,
            "VARIABLES 1": head
            + self._guarded("VARIABLES 1", in_time, is_settling, unless=True)
            + self._of_submodels("VARIABLES 1")
            + self._generated("VARIABLES 1", last),
            "VARIABLES 2": self._of_submodels("VARIABLES 2"),
            "OUTPUT CALLS": self._generated("OUTPUT CALLS", controls.before_outputs(deck))
            + self._of_submodels("OUTPUT CALLS")
            + self._generated("OUTPUT CALLS", controls.after_outputs(deck)),
        }
        self.shared.routines.update(
            {key: ir.CompiledRoutine(key, (), None, code) for key, code in blocks.items() if code}
        )
        if "VARIABLES 0" in usage and "VARIABLES 1" in usage:
            usage["VARIABLES 1"].callees.add("VARIABLES 0")

    def _check_switches(self) -> None:
        findings, layout, builds = self.shared.findings, self.network.layout, self.calls.builds
        written = effects_of(_IN_ROUTINE, self.shared.usage, layout).written
        if any(layout["BUILT"].start <= low < layout["HELD"].stop for low, _ in written):
            message = "BUILD, HTRNOD, RELNOD, DRPMOD and ADDMOD are not supported within a solution routine"
            findings.error("unsupported", message, self.deck, "use them in OPERATIONS, between two routines")
        if not self.copied.isdisjoint(effects_of(self.shared.usage, self.shared.usage, layout).assigned):
            findings.error(
                "unsupported",
                "logic changes the first time of LOADQ's loads, which is not supported",
                self.deck,
            )
        if idle := [
            each for each in self.header.submodels if builds and not any(each in built for built, _ in builds)
        ]:
            message = f"no BUILD card selects {listed(idle)}, whose nodes keep their starting temperatures"
            findings.note("unbuilt-submodel", message, builds[0][1])
