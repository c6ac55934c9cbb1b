"""Parses and translates the logic blocks of a HEADER deck, and cuts them into routines."""

from typing import NamedTuple

from mitaspy.deck.header.blocks import refuse
from mitaspy.deck.header.syntax import HeaderData, OwnedBlock
from mitaspy.deck.header.tables import FLUID
from mitaspy.diagnostics import DeckError, Findings, Span, did_you_mean, error
from mitaspy.limits import Limits, give_up_if_hopeless
from mitaspy.logic.header.arguments import text_of
from mitaspy.logic.header.cards import Directive, HeaderText, read_statements
from mitaspy.logic.header.names import Translator, declared_names
from mitaspy.logic.header.templates import GeneratedText, line, name
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.parser import StatementParser
from mitaspy.logic.parse.routines import Line, RoutineSyntax, check_size, split_routines
from mitaspy.network.network import Network
from mitaspy.patterns import regex

_ALLOCATE = regex(r"ALLOCATE(?=\(.*\)$)")
_ALLOCATABLE = regex(r"(\w+(?:\*[0-9]+)?),ALLOCATABLE(?:,SAVE)?::(.*)")
_DEFERRED = regex(r"\(:(,:)*\)")
_NOTHING = s.Keyword("CONTINUE")
BUILD, DEFMOD = "BUILD CARD", "DEFMOD CARD"  # these cards become calls, with their names as the arguments


class OwnedRoutine(NamedTuple):
    """A logic block of one submodel, or a user's routine."""

    syntax: RoutineSyntax
    submodel: str


class RoutineReader:
    """The reader of a deck's logic."""

    def __init__(self, header: HeaderData, network: Network, findings: Findings, limits: Limits) -> None:
        self.header, self.network, self.findings, self.limits = header, network, findings, limits
        self._parser = StatementParser((), (), limits)
        self.old_temperatures: set[str] = set()

    def read(self) -> list[OwnedRoutine]:
        check_size([each.block for each in self.header.logic], self.limits)
        routines = [
            OwnedRoutine(syntax, each.submodel)
            for each in self.header.logic
            for syntax in split_routines(each.block, self._lines(each), self.findings)
        ]
        own = {each.syntax.name for each in routines if each.syntax.header}
        for each in routines:
            self._translate(each, own)
        return routines

    def _lines(self, owned: OwnedBlock) -> list[Line]:
        lines = []
        for text in read_statements(owned.block, self.header.submodels, self.findings, self.limits):
            try:
                lines.append(
                    self._directive(text) if isinstance(text, Directive) else Line(text, self._parse(text))
                )
            except DeckError as fault:
                self.findings.add(fault.diagnostics[0])
                lines.append(Line(GeneratedText(text.card) if isinstance(text, Directive) else text, None))
                give_up_if_hopeless(self.findings)
        return lines

    def _parse(self, text: HeaderText) -> s.Statement:
        """An allocatable array is given its size by ALLOCATE, which so becomes a declaration."""
        if text.pieces[0].text(False).replace(" ", "").upper().startswith("FORMAT("):
            return self._parser.parse(text)
        if text.text == "CALLCOMMON":
            return s.Use()
        if text.text.startswith("USE") and text.text.isidentifier():  # the vendor's modules
            return s.Declare(None, [], [])
        if found := _ALLOCATABLE.fullmatch(text.text):
            return self._parser.parse(GeneratedText(text.card, f"{found[1]}::{_DEFERRED.sub('', found[2])}"))
        if _ALLOCATE.match(text.text) and "=" not in text.text:
            return self._parser.parse(GeneratedText(text.card, f"DIMENSION::{text.text[9:-1]}"))
        return self._parser.parse(text)

    def _directive(self, directive: Directive) -> Line:
        word, names, card = directive
        submodels = self.header.submodels
        if word == "BUILDF":
            refuse(word, FLUID, card, self.findings)
            return line(_NOTHING, card)
        if word == "BUILD":
            names = list(submodels) if "ALL" in names[:2] and "ALL" not in submodels else names[1:]
        if not (names or directive.names == ["ALL"]) or (word == "DEFMOD" and len(names) > 1):
            help = "write `BUILD name, SUB1, SUB2`, `BUILD ALL` or `DEFMOD SUB1`"
            raise DeckError(error("bad-card", f"this is no {word} card", card, help))
        for each in names:
            if each not in submodels:
                help = did_you_mean(each, submodels)
                raise DeckError(error("unknown-submodel", f"there is no submodel {each}", card, help))
        arguments: list[s.Expression] = [s.Constant("character", each) for each in names]
        return line(s.Call(name(f"{word} CARD"), arguments), card)

    def _translate(self, routine: OwnedRoutine, functions: set[str]) -> None:
        lines = routine.syntax.lines
        own = declared_names(each.statement for each in lines)
        translator = Translator(self.network, self.header, own, functions)
        translator.submodel, translator.old_temperatures = routine.submodel, self.old_temperatures
        for at, (text, statement) in enumerate(lines):
            try:
                if isinstance(statement, s.Call) and statement.name.text == DEFMOD:
                    translator.submodel = text_of(statement.arguments[0], text.card)
                    lines[at] = Line(text, s.Declare(None, [], []))
                elif isinstance(statement, s.Call) and statement.name.text == "LOAD_BINARY_SINGLET_ARRAYS":
                    translator.aliases.update(self._loaded(statement.arguments, text.card))
                    lines[at] = Line(text, _NOTHING)
                elif statement is not None and isinstance(text, HeaderText):
                    lines[at] = Line(text, translator.statement(statement, text))
            except DeckError as fault:
                self.findings.add(fault.diagnostics[0])
                lines[at] = Line(text, None)
                give_up_if_hopeless(self.findings)
            except RecursionError:
                self.findings.error(
                    "bad-statement", "this statement is nested too deeply", text.card, "split it"
                )
                lines[at] = Line(text, None)
        for each in translator.warnings:
            self.findings.add(each)

    def _loaded(self, arguments: list[s.Expression], card: Span) -> dict[str, int]:
        """The file was read with the deck, so from here on the array stands for the words that hold it."""
        match arguments:
            case [s.Constant("character", str(file)), s.Name(array)] if (
                file.strip() in self.header.load_files
            ):
                position = self.network.arrays.position(self.header.load_files[file.strip()]) or 0
                return {
                    array: int(self.network.array_addresses[position])
                    - self.network.layout["ARRAY"].start
                    + 1
                }
        message = "LOAD_BINARY_SINGLET_ARRAYS takes the quoted name of a .hra_bin file, and an array"
        raise DeckError(error("unsupported", message, card))
