"""Builds syntax as Lark reduces the rules of fortran.lark: a method to a rule."""

from collections.abc import Callable
from typing import Any

from lark import Token, Transformer

from mitaspy.logic.parse import syntax as s

_SPELLINGS = {
    "==": ".EQ.",
    "/=": ".NE.",
    "<": ".LT.",
    "<=": ".LE.",
    ">": ".GT.",
    ">=": ".GE.",
    ".XOR.": ".NEQV.",
}
_TYPES: dict[str, s.Type] = {"INTEGER": "integer", "LOGICAL": "logical", "CHARACTER": "character"}

Parts = list[Any]


def _label(token: Token | None) -> int | None:
    return None if token is None else int(token)


def _node(kind: Callable[..., Any]) -> Callable[[Any, Parts], Any]:
    """The method for a rule whose parts are a node's fields, in order."""
    return lambda _, parts: kind(*parts)


class Builder(Transformer[Token, Any]):
    """The Lark transformer that makes a statement's syntax."""

    assignment = _node(s.Assign)
    else_if = _node(s.ElseIf)
    return_ = _node(s.Return)
    loop = _node(s.Loop)
    implied_do = _node(s.ImpliedDo)
    common_member = _node(s.Entity)
    equivalence = _node(s.Equivalence)
    external = _node(s.External)
    substring = _node(s.Substring)
    element = _node(s.Element)

    def condition(self, parts: Parts) -> Any:
        return parts[0]

    def call(self, parts: Parts) -> s.Call:
        actuals = parts[1] or []
        labels = tuple(each for each in actuals if isinstance(each, int))
        return s.Call(parts[0], [each for each in actuals if not isinstance(each, int)], labels)

    def return_label(self, parts: Parts) -> int:
        return int(parts[0])

    def pause(self, parts: Parts) -> s.Pause:
        return s.Pause(str(parts[0] or ""))

    def assign_label(self, parts: Parts) -> s.AssignLabel:
        return s.AssignLabel(int(parts[0]), parts[1])

    def assigned_go_to(self, parts: Parts) -> s.AssignedGoTo:
        return s.AssignedGoTo(parts[0], [int(label) for label in parts[1] or []])

    def entry(self, parts: Parts) -> s.Entry:
        return s.Entry(parts[0], parts[1] or [])

    def intrinsic(self, parts: Parts) -> s.External:
        return s.External(parts[0], is_intrinsic=True)

    def complex(self, parts: Parts) -> s.Complex:
        return s.Complex(parts[0].start_pos)

    def keyword(self, parts: Parts) -> s.Keyword | s.Implicit:
        return s.Implicit([]) if parts[0] == "IMPLICITNONE" else s.Keyword(str(parts[0]))

    def stop(self, _: Parts) -> s.Keyword:
        return s.Keyword("STOP")

    def go_to(self, parts: Parts) -> s.GoTo:
        return s.GoTo([int(parts[0])])

    def computed_go_to(self, parts: Parts) -> s.GoTo:
        return s.GoTo([int(label) for label in parts[0]], parts[1])

    def do(self, parts: Parts) -> s.Do:
        return s.Do(_label(parts[0]), parts[1])

    do_while = do

    def do_forever(self, parts: Parts) -> s.Do:
        return s.Do(_label(parts[0]), s.Constant("logical", 1.0))

    def transfer(self, parts: Parts) -> s.Transfer:
        verb, specifiers, items = str(parts[0]), parts[1], parts[2] or []
        return s.Transfer(verb, [(None, "*"), *specifiers] if verb == "PRINT" else specifiers, items)

    def short_transfer(self, parts: Parts) -> s.Transfer:
        """PRINT 10, X and READ *, X name a format; REWIND 7 names a unit."""
        specifiers = [(None, "*"), (None, parts[1])] if parts[0] == "READ" else [(None, parts[1])]
        return self.transfer([parts[0], specifiers, parts[2]])

    def type_out(self, parts: Parts) -> s.Transfer:
        return self.short_transfer(["PRINT", *parts])

    def specifier(self, parts: Parts) -> tuple[Any, ...]:
        return tuple(parts)

    bound = data_set = specifier

    def subroutine(self, parts: Parts) -> s.Header:
        return s.Header("SUBROUTINE", parts[0], parts[1] or [])

    def function(self, parts: Parts) -> s.Header:
        result, name, length, dummies = parts
        result = result._replace(length=length) if result and length else result
        return s.Header("FUNCTION", name, dummies, result)

    def block_data(self, parts: Parts) -> s.Header:
        return s.Header("BLOCK DATA", parts[0] or s.Name("BLOCK DATA", 0), [])

    def dummies(self, parts: Parts) -> Any:
        return parts[0] or []

    def type(self, parts: Parts) -> s.TypeSpec:
        length = next(filter(None, reversed(parts[1:])), None)
        is_double = parts[0] == "DOUBLEPRECISION" or (parts[0] == "REAL" and length == ("integer", 8))
        return s.TypeSpec(_TYPES.get(parts[0], "real"), length, parts[0].endswith("COMPLEX"), is_double)

    def declare(self, parts: Parts) -> s.Declare:
        return s.Declare(parts[0], parts[-1], parts[1:-1])

    def dimension(self, parts: Parts) -> s.Declare:
        return s.Declare(None, parts[0], [])

    def parameter(self, parts: Parts) -> s.Declare:
        return s.Declare(None, parts[0], [s.Entity(s.Name("PARAMETER", 0))])

    def attribute(self, parts: Parts) -> s.Entity:
        return s.Entity(s.Name(parts[0][1:], parts[0].start_pos + 1), parts[1])

    def entity(self, parts: Parts) -> s.Entity:
        name, bounds, length, initial = parts
        if initial is None:
            return s.Entity(name, bounds, length)
        fills = not isinstance(initial, list)
        given = [initial] if fills else initial
        values = [value if isinstance(value, s.DataValue) else s.DataValue(None, value) for value in given]
        return s.Entity(name, bounds, length, values, fills)

    bounds = group = condition

    def block_name(self, parts: Parts) -> str:
        return parts[0].text if isinstance(parts[0], s.Name) else ""

    def common(self, parts: Parts) -> s.Common:
        block, members = "", []
        for part in parts:
            if isinstance(part, str):
                block = part
            else:
                members.append((block, part))
        return s.Common(members)

    def namelist(self, parts: Parts) -> s.NamelistStatement:
        return s.NamelistStatement(self.common(parts).members)

    def data(self, parts: Parts) -> s.DataStatement:
        return s.DataStatement(parts)

    def data_value(self, parts: Parts) -> s.DataValue:
        repeat, sign, value = parts
        return s.DataValue(repeat, s.Unary(str(sign), value) if sign else value)

    def implicit(self, parts: Parts) -> s.Implicit:
        return s.Implicit([pair for pairs in parts[0] for pair in pairs])

    def implicit_type(self, parts: Parts) -> Any:
        letters = (chr(code) for span in parts[2] for code in range(ord(span[0]), ord(span[-1]) + 1))
        return [(letter, self.type(parts[:2])) for letter in letters]

    def chain(self, parts: Parts) -> s.Chain:
        operators = [_SPELLINGS.get(operator, str(operator)) for operator in parts[1::2]]
        return s.Chain(parts[0], list(zip(operators, parts[2::2], strict=True)))

    def power(self, parts: Parts) -> s.Chain:
        return s.Chain(parts[0], [("**", parts[1])])

    def unary(self, parts: Parts) -> s.Unary:
        return s.Unary(str(parts[0]), parts[1])

    def brackets(self, parts: Parts) -> s.Unary:
        return s.Unary("()", parts[0])

    def subscripted(self, parts: Parts) -> s.Subscripted:
        return s.Subscripted(parts[0], parts[1] or [])

    def integer(self, parts: Parts) -> s.Constant:
        return s.Constant("integer", float(parts[0]))

    def real(self, parts: Parts) -> s.Constant:
        return s.Constant("real", float(parts[0].replace("D", "E")))

    def text(self, parts: Parts) -> s.Constant:
        quote = parts[0][0]
        return s.Constant("character", parts[0][1:-1].replace(2 * quote, quote))

    def truth(self, parts: Parts) -> s.Constant:
        return s.Constant("logical", float(parts[0][1] == "T"))

    def name(self, parts: Parts) -> s.Name:
        return s.Name(parts[0].value, parts[0].start_pos)

    def star(self, _: Parts) -> s.Star:
        return "*"

    def list(self, parts: Parts) -> Any:
        if len(parts) == 1:
            return parts
        parts[0].append(parts[1])
        return parts[0]
