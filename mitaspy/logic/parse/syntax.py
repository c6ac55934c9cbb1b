"""Fortran statements as plain data, before any name is resolved."""

from typing import Literal, NamedTuple

Type = Literal["integer", "real", "logical", "character"]


class Constant(NamedTuple):
    type: Type
    value: float | str


class Name(NamedTuple):
    text: str
    start: int  # in the statement's text


class Subscripted(NamedTuple):
    """An array element or a function reference: only the declarations can tell."""

    base: "Expression"
    arguments: list["Expression"]


class Substring(NamedTuple):
    base: "Expression"
    first: "Expression | None"
    last: "Expression | None"


class Element(NamedTuple):
    """A5+2."""

    array: Name
    subscript: "Expression"


class Unary(NamedTuple):
    operator: str  # "()" for brackets, which make a variable into a value
    operand: "Expression"


class Chain(NamedTuple):
    """Operands of one precedence, worked left to right."""

    first: "Expression"
    rest: list[tuple[str, "Expression"]]


Expression = Constant | Name | Subscripted | Substring | Element | Unary | Chain
Star = Literal["*"]


class Loop(NamedTuple):
    variable: Name
    first: Expression
    last: Expression
    step: Expression | None


class ImpliedDo(NamedTuple):
    items: list["Item"]
    loop: Loop


Item = Expression | ImpliedDo


class Assign(NamedTuple):
    target: Expression
    value: Expression


class Call(NamedTuple):
    name: Name
    arguments: list[Expression]


class Keyword(NamedTuple):
    """A statement that is one word: CONTINUE, RETURN, STOP, ELSE, ENDIF, ENDDO, EXIT, CYCLE or END."""

    word: str


class If(NamedTuple):
    condition: Expression
    then: "Statement | None"  # None opens a block


class ElseIf(NamedTuple):
    condition: Expression


class GoTo(NamedTuple):
    labels: list[int]
    selector: Expression | None = None
    by_sign: bool = False  # an arithmetic IF


class Do(NamedTuple):
    label: int | None
    control: Loop | Expression  # an expression is the condition of DO WHILE


class Transfer(NamedTuple):
    """READ, WRITE, PRINT, and the statements that work on files."""

    verb: str
    specifiers: list[tuple[Name | None, Expression | Star]]
    items: list[Item]


class Format(NamedTuple):
    text: str
    start: int  # in the statement's raw text


class TypeSpec(NamedTuple):
    type: Type
    length: Expression | Star | None


class Header(NamedTuple):
    kind: Literal["SUBROUTINE", "FUNCTION", "BLOCK DATA"]
    name: Name
    dummies: list[Name]
    result: TypeSpec | None = None


class DataValue(NamedTuple):
    repeat: Expression | None
    value: Expression


Bounds = list[tuple[Expression | None, Expression | Star]]


class Entity(NamedTuple):
    name: Name
    bounds: Bounds | None = None
    length: Expression | Star | None = None
    initial: list[DataValue] | None = None
    fills: bool = False  # one initial value stands for every element


class Declare(NamedTuple):
    type: TypeSpec | None
    entities: list[Entity]
    attributes: list[Entity]


class Common(NamedTuple):
    members: list[tuple[str, Entity]]


class Equivalence(NamedTuple):
    groups: list[list[Expression]]


class Data(NamedTuple):
    sets: list[tuple[list[Item], list[DataValue]]]


class Implicit(NamedTuple):
    letters: list[tuple[str, TypeSpec]]  # empty for IMPLICIT NONE


class External(NamedTuple):
    names: list[Name]


class Use(NamedTuple):
    """Lets a user routine see MODULE DATA."""


Declaration = Declare | Common | Equivalence | Data | Implicit | External | Use | Format | Header
Statement = Assign | Call | Keyword | If | ElseIf | GoTo | Do | Transfer | Declaration
