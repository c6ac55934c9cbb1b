"""What the names of a HEADER deck's logic stand for: the original's translation, and the model's symbols.

Translation puts every reference to the model in full, as PANEL.T10 or GLOBAL.A(7), unlike any local name.
"""

from collections.abc import Iterable
from typing import Any

from mitaspy.deck.dialects import is_integer_name
from mitaspy.deck.header.arrays import TEXT_LENGTH
from mitaspy.deck.header.syntax import HeaderData
from mitaspy.deck.header.tables import STRICTEST
from mitaspy.diagnostics import DeckError, Diagnostic, Span, did_you_mean, error
from mitaspy.logic import ir
from mitaspy.logic.header.cards import HeaderText
from mitaspy.logic.header.templates import applied, name, number, rewritten, shared
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.routines import RoutineSyntax
from mitaspy.logic.resolve.scope import Dimension, Globals, Scope, Symbol
from mitaspy.logic.resolve.storage import Area
from mitaspy.network.changes import unknown_reference
from mitaspy.network.network import REGIONS, Network
from mitaspy.network.submodels import original_order
from mitaspy.patterns import regex

_REFERENCE = regex(r"(TOLD|T|Q|C|G|X?K|N?A|UCA)([0-9]{1,10})")
_ARRAYS = {**REGIONS, "NA": "ARRAY"}
_SWITCHES = ("BUILT", "DROPPED", "HELD", "BASE", "SETTLING")
_BY_NAME = ("INTNOD", "INTCON", "ISBUILT")  # functions whose first argument names a submodel


def address_of(network: Network, letter: str, own: str) -> int | None:
    return network.address({"TOLD": "T", "NA": "A"}.get(letter, letter), own)


def declared_names(statements: Iterable[s.Statement | None]) -> set[str]:
    """The names that a routine's own declarations hold, which stay its own."""
    names: set[str] = set()
    for statement in statements:
        if isinstance(statement, s.Header):
            names.update(
                each.text for each in (statement.name, *statement.dummies) if isinstance(each, s.Name)
            )
        elif isinstance(statement, s.Declare):
            names.update(entity.name.text for entity in statement.entities)
        elif isinstance(statement, s.Common):
            names.update(entity.name.text for _, entity in statement.members)
    return names


class Translator:
    """The translator of one routine's statements. `submodel` is the block's own, or that of DEFMOD."""

    def __init__(self, network: Network, header: HeaderData, own: set[str], functions: set[str]) -> None:
        self.network, self.header, self.own, self.functions = network, header, own, functions
        self.submodel = ""
        self.aliases: dict[str, int] = {}  # arrays that stand for the words of ARRAY DATA from some place on
        self.old_temperatures: set[str] = set()
        self.warnings: list[Diagnostic] = []

    def statement(self, statement: s.Statement, text: HeaderText) -> Any:
        self._text = text
        return statement if isinstance(statement, s.Declaration) else rewritten(statement, self._change)

    def _change(self, node: Any) -> Any:
        if type(node) is s.Name:
            return self._scalar(node)
        if type(node) is s.Call:
            return s.Call(node.name, rewritten(node.arguments, self._change))
        if type(node) is s.Subscripted and type(node.base) is s.Name:
            return self._subscripted(node.base, node.arguments)
        return None

    def _parts(self, node: s.Name) -> tuple[str, str]:
        prefix = self._text.prefixes.get(node.start, "")
        return prefix, node.text[len(prefix) + 1 :] if prefix else node.text

    def _span(self, node: s.Name) -> Span:
        return self._text.span(node.start, node.start + len(node.text))

    def _scalar(self, node: s.Name) -> s.Name:
        prefix, own = self._parts(node)
        if not prefix and (own in self.own or not self._text.translates(node.start)):
            return node
        if own in STRICTEST and (owner := prefix or self.submodel):
            return s.Name(f"{owner}.{own}", node.start)
        found = _REFERENCE.fullmatch(own)
        if own in self.network.registers and not (found and prefix):
            if found and found[1] in "TQCG" and self.submodel:
                self._note_if_hiding(node, found[1], found[2])
            return s.Name(f"GLOBAL.{own}", node.start)
        if found:
            return self._reference(node, found[1], int(found[2]))
        if prefix:
            help = did_you_mean(own, self.header.named)
            raise DeckError(error("unknown-constant", f"{prefix} has no {own}", self._span(node), help))
        return node

    def _note_if_hiding(self, register: s.Name, letter: str, number: str) -> None:
        if self.network.address(letter, f"{self.submodel}.{int(number)}") is not None:
            name = register.text
            message = f"{name} is taken for the constant of that name, not for {self.submodel}.{name}"
            help = "rename the constant, or put the submodel before the model's value"
            self.warnings.append(Diagnostic("warning", "hidden-name", message, self._span(register), help))

    def _reference(self, node: s.Name, letter: str, count: int) -> s.Name:
        submodels = self.header.submodels
        owner = self._parts(node)[0] or self.submodel or (submodels[0] if len(submodels) == 1 else "")
        if owner in ("", "GLOBAL"):
            message = f"{letter}{count} could be in any submodel"
            help = (
                f"put one before it, as in {(*submodels, 'MAIN')[0]}.{letter}{count}, or name one with DEFMOD"
            )
            raise DeckError(error("unknown-submodel", message, self._span(node), help))
        whole = f"{owner}.{letter}{count}"
        if letter == "UCA":
            if whole not in self.header.texts:
                message = f"CARRAY DATA of {owner} does not define string {count}"
                raise DeckError(error("unknown-array", message, self._span(node)))
        elif address_of(self.network, letter, f"{owner}.{count}") is None:
            kind = {"TOLD": "T", "NA": "A"}.get(letter, letter)
            raise DeckError(unknown_reference(self.network, kind, f"{owner}.{count}", self._span(node)))
        elif letter == "TOLD":
            self.old_temperatures.add(whole)
        return s.Name(whole, node.start)

    def _subscripted(self, base: s.Name, subscripts: list[s.Expression]) -> s.Expression | None:
        prefix, letter = self._parts(base)
        arguments = rewritten(subscripts, self._change)
        if letter in self.aliases and len(arguments) == 1:
            return self._stored("A", s.Chain(number(self.aliases[letter]), [("+", arguments[0])]))
        if not prefix and (letter in self.own or letter in self.functions):
            return s.Subscripted(base, arguments)
        if letter in _BY_NAME and arguments:
            return _by_name(letter, arguments)
        if letter not in (*_ARRAYS, "TOLD", "UCA") or len(arguments) != 1:
            return s.Subscripted(self._scalar(base) if prefix else base, arguments)
        if prefix == "GLOBAL" or not (prefix or self._text.translates(base.start)):
            return self._stored(letter, arguments[0]) if letter in _ARRAYS else s.Subscripted(base, arguments)
        first, rest = arguments[0] if type(arguments[0]) is s.Chain else (arguments[0], [])
        is_offset = all(sign in "+-" for sign, _ in rest) and not (rest and letter not in _ARRAYS)
        if type(first) is not s.Constant or first.type != "integer" or not is_offset:
            message = f"on a translated card, the subscript of {letter} starts with the deck's own number"
            help = f"write {letter}(10+I) to count on from 10, or GLOBAL.{letter}(I) for a storage position"
            raise DeckError(error("bad-subscript", message, self._span(base), help))
        named = self._reference(base, letter, int(min(float(first.value), 1e15)))
        return self._stored(letter, s.Chain(number(self._place(letter, named)), rest)) if rest else named

    def _place(self, letter: str, named: s.Name) -> int:
        """Where a value lies in the original's storage, counted from 1."""
        owner, _, own = named.text.rpartition(".")
        address = address_of(self.network, letter, f"{owner}.{own.removeprefix(letter)}") or 0
        position = address - self.network.layout[_ARRAYS[letter]].start
        if letter in "TQCG":
            position = int((original_order(self.network, letter) == position).argmax())
        return position + 1

    def _stored(self, letter: str, place: s.Expression) -> s.Subscripted:
        if letter in "TQCG":
            place = applied("CONDUCTOR AT" if letter == "G" else "NODE AT", place)
        return s.Subscripted(shared(f"{letter}()"), [place])


def _by_name(function: str, arguments: list[s.Expression]) -> s.Expression:
    if function != "ISBUILT":
        return applied(function, applied("SUBMODEL", arguments[0]), *arguments[1:])
    place = applied("SUBMODEL OR 0", *arguments)
    is_built = s.Chain(
        s.Subscripted(shared("BUILT"), [applied("MAX", place, number(1))]), [(".NE.", number(0))]
    )
    return s.Unary("()", s.Chain(s.Chain(place, [(".GT.", number(0))]), [(".AND.", is_built)]))


class ModelScope(Scope):
    """The names outside every routine. Bare ones are seen only by blocks, and after CALL COMMON."""

    def __init__(
        self, globals_: Globals, header: HeaderData, restricted_from: "ModelScope | None" = None
    ) -> None:
        super().__init__(RoutineSyntax("MODULE DATA", None, Span(""), []), globals_)
        self.header, self._whole = header, restricted_from
        self.split: dict[str, list[str]] = {}  # the control constants that these owners each have a word for

    def find(self, name: str) -> Symbol | None:
        if self._whole:
            return self._whole.find(name) if "." in name else None
        owner, _, own = name.rpartition(".")
        if own in self.split:
            name = f"{owner if owner in self.split[own] else 'GLOBAL'}.{own}"
        elif own in self.shared.network.registers and (owner in ("", "GLOBAL") or own in STRICTEST):
            name = own
        elif not owner:
            return None
        if name not in self.symbols:
            self.symbols[name] = self._symbol(name)
        return self.symbols[name]

    def _symbol(self, whole: str) -> Symbol:
        network, storage = self.shared.network, self.shared.storage
        (owner, _, own), symbol = whole.rpartition("."), Symbol(whole, Span(""))
        found, region = _REFERENCE.fullmatch(own), _ARRAYS.get(own.removesuffix("()"), own)
        if not owner or own.startswith("WORD "):  # the second is the one word of a constant that is split
            symbol.name = own = own.removeprefix("WORD ")
            symbol.type = "integer" if own in self.header.integers else "real"
            address, is_shared = (
                network.registers[own],
                network.registers[own] < network.layout["FIXCON"].stop,
            )
            symbol.area = storage.block("FIXCON") if is_shared else Area(False, "NAMED", 1, address)
            symbol.offset = address * is_shared
        elif owner == "GLOBAL" and (own.endswith("()") or own in _SWITCHES):
            words = network.layout[region]
            symbol.name, symbol.size = own.removesuffix("()"), words.stop - words.start
            symbol.type = "integer" if own in ("K()", "NA()", "BUILT", "SETTLING") else "real"
            symbol.area = (
                Area(False, region, symbol.size, words.start) if own in _SWITCHES else storage.block(region)
            )
            symbol.dimensions = [Dimension(ir.integer(1), ir.integer(symbol.size))]
        elif owner != "GLOBAL" and found and found[1] == "UCA":
            symbol.type, symbol.length, symbol.area = "character", TEXT_LENGTH, Area(True, size=TEXT_LENGTH)
            start = storage.start_of(symbol.area, symbol.span)
            self.shared.initial.append((start, 1, self.header.texts[whole].ljust(TEXT_LENGTH)))
        elif owner != "GLOBAL" and found and found[1] != "TOLD":
            region, symbol.type = _ARRAYS[found[1]], "integer" if is_integer_name(own) else "real"
            address = address_of(network, found[1], f"{owner}.{found[2]}") or 0
            symbol.area, symbol.offset = storage.block(region), address - network.layout[region].start
        elif own in ("UNITS", "DUE"):
            symbol.type = "integer"
        return symbol


def word(control: str) -> s.Name:
    """The word of a control constant that the solvers read, also where each submodel has its own."""
    return name(f"GLOBAL.WORD {control}")
