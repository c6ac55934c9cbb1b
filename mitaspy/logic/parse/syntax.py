"""Fortran statements as plain data, before any name is resolved."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

Type = Literal["integer", "real", "logical", "character"]


class Constant(NamedTuple):
    """A literal value."""

    type: Type
    value: float | str


class Name(NamedTuple):
    """An identifier."""

    text: str
    start: int  # in the statement's text


class Subscripted(NamedTuple):
    """An array element or a function reference: only the declarations can tell."""

    base: "Expression"
    arguments: list["Expression"]


class Substring(NamedTuple):
    """Part of a text, as in S(2:5)."""

    base: "Expression"
    first: "Expression | None"
    last: "Expression | None"


class Element(NamedTuple):
    """An element of a deck's array, as in A5+2."""

    array: Name
    subscript: "Expression"


class Unary(NamedTuple):
    """A sign, .NOT. or brackets, with the operand."""

    operator: str  # "()" for brackets, which make a variable into a value
    operand: "Expression"


class Chain(NamedTuple):
    """Operands of one precedence, worked left to right."""

    first: "Expression"
    rest: list[tuple[str, "Expression"]]


class Complex(NamedTuple):
    """A complex constant, which is read only so that it can be refused."""

    start: int


Expression = Constant | Complex | Name | Subscripted | Substring | Element | Unary | Chain
Star = Literal["*"]


class Loop(NamedTuple):
    """The control of a counted loop, as in I=1,N,2."""

    variable: Name
    first: Expression
    last: Expression
    step: Expression | None


class ImpliedDo(NamedTuple):
    """An implied DO loop in a list of items."""

    items: list["Item"]
    loop: Loop


Item = Expression | ImpliedDo


class Assign(NamedTuple):
    """An assignment."""

    target: Expression
    value: Expression


class Call(NamedTuple):
    """A subroutine call, with or without the word CALL."""

    name: Name
    arguments: list[Expression]
    labels: tuple[int, ...] = ()  # for alternate returns


class Return(NamedTuple):
    """A RETURN statement, perhaps to one of the call's labels."""

    alternative: Expression | None


class Pause(NamedTuple):
    """A PAUSE statement."""

    remark: str


class Keyword(NamedTuple):
    """A statement that is one word: CONTINUE, STOP, ELSE, ENDIF, ENDDO, EXIT, CYCLE or END."""

    word: str


class If(NamedTuple):
    """A logical IF, or the start of a block IF."""

    condition: Expression
    then: "Statement | None"  # None opens a block


class ElseIf(NamedTuple):
    """An ELSE IF statement."""

    condition: Expression


class GoTo(NamedTuple):
    """A plain or computed GO TO, or an arithmetic IF."""

    labels: list[int]
    selector: Expression | None = None
    by_sign: bool = False  # an arithmetic IF


class AssignLabel(NamedTuple):
    """An ASSIGN statement."""

    label: int
    variable: Name


class AssignedGoTo(NamedTuple):
    """A GO TO whose label a variable holds."""

    variable: Name
    labels: list[int]


class Do(NamedTuple):
    """A DO statement."""

    label: int | None
    control: Loop | Expression  # an expression is the condition of DO WHILE


class Transfer(NamedTuple):
    """READ, WRITE, PRINT, and the statements that work on files."""

    verb: str
    specifiers: list[tuple[Name | None, Expression | Star]]
    items: list[Item]


class FormatStatement(NamedTuple):
    """A FORMAT statement, with its text still unparsed."""

    text: str
    start: int  # in the statement's raw text


class TypeSpec(NamedTuple):
    """A type and its length, as in CHARACTER*8."""

    type: Type
    length: Expression | Star | None
    is_complex: bool = False
    is_double: bool = False


class Header(NamedTuple):
    """The first statement of a user's routine."""

    kind: Literal["SUBROUTINE", "FUNCTION", "BLOCK DATA"]
    name: Name
    dummies: list[Name | Star]
    result: TypeSpec | None = None


class Entry(NamedTuple):
    """An ENTRY statement."""

    name: Name
    dummies: list[Name | Star]


class DataValue(NamedTuple):
    """An initial value and its repeat count, as in 3*0."""

    repeat: Expression | None
    value: Expression


Bounds = list[tuple[Expression | None, Expression | Star]]


class Entity(NamedTuple):
    """One name in a declaration, with what follows it."""

    name: Name
    bounds: Bounds | None = None
    length: Expression | Star | None = None
    initial: list[DataValue] | None = None
    fills: bool = False  # one initial value stands for every element


class Declare(NamedTuple):
    """A type, DIMENSION or PARAMETER statement."""

    type: TypeSpec | None
    entities: list[Entity]
    attributes: list[Entity]


class Common(NamedTuple):
    """A COMMON statement: each member, with the name of its block."""

    members: list[tuple[str, Entity]]


class NamelistStatement(NamedTuple):
    """A NAMELIST statement: each member, with the name of its group."""

    members: list[tuple[str, Entity]]


class Equivalence(NamedTuple):
    """An EQUIVALENCE statement."""

    groups: list[list[Expression]]


class DataStatement(NamedTuple):
    """A DATA statement: lists of variables, each with its values."""

    sets: list[tuple[list[Item], list[DataValue]]]


class Implicit(NamedTuple):
    """An IMPLICIT statement."""

    letters: list[tuple[str, TypeSpec]]  # empty for IMPLICIT NONE


class External(NamedTuple):
    """An EXTERNAL or INTRINSIC statement."""

    names: list[Name]
    is_intrinsic: bool = False


class Use(NamedTuple):
    """A USE statement, which lets a user routine see MODULE DATA."""


Declaration = (
    Declare
    | Common
    | NamelistStatement
    | Equivalence
    | DataStatement
    | Implicit
    | External
    | Use
    | FormatStatement
    | Header
    | Entry
)
Statement = (
    Assign
    | AssignLabel
    | AssignedGoTo
    | Call
    | Return
    | Pause
    | Keyword
    | If
    | ElseIf
    | GoTo
    | Do
    | Transfer
    | Declaration
)


def within(node: Any) -> Iterator[Any]:
    """A statement or expression and all its parts, in no particular order."""
    waiting = [node]
    while waiting:
        yield (node := waiting.pop())
        if isinstance(node, tuple | list):
            waiting += node
