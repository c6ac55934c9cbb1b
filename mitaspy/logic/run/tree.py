"""The one module that builds and compiles Python syntax trees.

Nothing here takes a string. A tree is made of operators, numbers and numbered names, and whatever else it
needs, text included, stays outside it as the value of such a name. Its functions have no builtins.
A line number indexes the table of sites, so a traceback tells the card at no cost to the running code.
"""

import ast
from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from types import CodeType, FrameType, FunctionType, TracebackType
from typing import Any, NamedTuple

from mitaspy.diagnostics import Span
from mitaspy.logic.operators import Fault

Value = ast.expr
Statement = ast.stmt
Name = ast.Name

_LOAD, _STORE = ast.Load(), ast.Store()
_NOWHERE: dict[str, Any] = {"lineno": 1, "col_offset": 0}  # for what cannot fail, and so may be shared

ADD, SUBTRACT, MULTIPLY, DIVIDE, FLOOR_DIVIDE = ast.Add(), ast.Sub(), ast.Mult(), ast.Div(), ast.FloorDiv()
EQ, NE, LT, LE, GT, GE = ast.Eq(), ast.NotEq(), ast.Lt(), ast.LtE(), ast.Gt(), ast.GtE()
AND, OR, NOT, MINUS = ast.And(), ast.Or(), ast.Not(), ast.USub()


class Role(Enum):
    """What a name stands for. A name is this letter and a number."""

    OBJECT = "k"
    ROUTINE = "r"
    REGISTER = "v"
    TEMPORARY = "t"
    PARAMETER = "p"
    SLOT = "s"
    SLOT_LIMIT = "e"
    COUNTER = "n"
    CONTROL = "g"


class Site(NamedTuple):
    """What a line of the compiled code stands for: a card, and perhaps one operation on it that may fail."""

    span: Span | None
    failure: type[Exception] | tuple[()] = ()
    explain: Callable[..., Fault] = Fault  # given the operands
    operands: Sequence[Value] = ()


class Tree:
    """The maker of one machine's functions, which share a namespace."""

    def __init__(self) -> None:
        self._namespace: dict[str, Any] = {"__builtins__": {}}
        self._sites = [Site(None)] * 2
        self._objects: dict[int, Name] = {}
        self.span: Span | None = None
        self._at = _NOWHERE

    def move_to(self, span: Span | None) -> None:
        """Charges the nodes that follow to this card."""
        if span is not self.span:
            self.span, self._at = span, self._line(Site(span))

    def _line(self, site: Site) -> dict[str, Any]:
        self._sites.append(site)
        return {"lineno": len(self._sites) - 1, "col_offset": 0}

    def explained(
        self, node: Value, failure: type[Exception], explain: Callable[..., Fault], *operands: Value
    ) -> Value:
        """The node, with a site of its own. The operands are from `is_simple`."""
        node.lineno = self._line(Site(self.span, failure, explain, operands))["lineno"]
        return node

    def trace(self, traceback: TracebackType | None) -> Iterator[tuple[Site, FrameType]]:
        """The sites that were running, from the outermost."""
        while traceback:
            if traceback.tb_frame.f_globals is self._namespace:
                yield self._sites[traceback.tb_lineno], traceback.tb_frame
            traceback = traceback.tb_next

    def operands(self, site: Site, frame: FrameType) -> list[Any]:
        known = self._namespace | frame.f_locals
        nodes: Sequence[Any] = site.operands
        return [known[node.id] if isinstance(node, Name) else node.value for node in nodes]

    def name(self, role: Role, number: int) -> Name:
        return Name(f"{role.value}{number:d}", _LOAD, **_NOWHERE)

    def define(self, name: Name, value: Any) -> None:
        self._namespace[name.id] = value

    def outside(self, value: Any) -> Name:
        """A name for an object that stays outside the tree."""
        if (name := self._objects.get(id(value))) is None:
            name = self._objects[id(value)] = self.name(Role.OBJECT, len(self._objects))
            self.define(name, value)
        return name

    def number(self, value: float) -> Value:
        return ast.Constant(int(value) if isinstance(value, int) else float(value), **_NOWHERE)

    def is_simple(self, node: Value) -> bool:
        """Whether a node may stand in a statement twice, at no cost."""
        return isinstance(node, Name | ast.Constant)

    def named(self, name: Name, value: Value) -> Value:
        return ast.NamedExpr(Name(name.id, _STORE, **_NOWHERE), value, **self._at)

    def arithmetic(self, left: Value, operator: ast.operator, right: Value) -> Value:
        return ast.BinOp(left, operator, right, **self._at)

    def unary(self, operator: ast.unaryop, operand: Value) -> Value:
        return ast.UnaryOp(operator, operand, **self._at)

    def compare(self, left: Value, operator: ast.cmpop, right: Value) -> Value:
        return ast.Compare(left, [operator], [right], **self._at)

    def logical(self, operator: ast.boolop, *operands: Value) -> Value:
        return ast.BoolOp(operator, list(operands), **self._at)

    def choice(self, test: Value, if_true: Value, if_false: Value) -> Value:
        return ast.IfExp(test, if_true, if_false, **self._at)

    def call(self, function: Value | Callable[..., Any], *arguments: Value) -> Value:
        callee = function if isinstance(function, Value) else self.outside(function)
        return ast.Call(callee, list(arguments), [], **self._at)

    def item(self, sequence: Value, index: Value) -> Value:
        return ast.Subscript(sequence, index, _LOAD, **self._at)

    def several(self, *values: Value) -> Value:
        return ast.Tuple(list(values), _LOAD, **self._at)

    def allowance(self, watchdog: object) -> Value:
        """The only attribute that compiled code reaches."""
        return ast.Attribute(self.outside(watchdog), "allowance", _LOAD, **self._at)

    def assign(self, target: Value, value: Value) -> Statement:
        """`target` is a name, an item or the allowance, as it would be read."""
        fields: dict[str, Any] = vars(target) | {"ctx": _STORE}
        return ast.Assign([type(target)(**fields)], value, **self._at)

    def do(self, value: Value) -> Statement:
        return ast.Expr(value, **self._at)

    def when(self, test: Value, then: list[Statement], otherwise: Sequence[Statement] = ()) -> Statement:
        return ast.If(test, self._filled(then), list(otherwise), **self._at)

    def forever(self, body: list[Statement]) -> Statement:
        return ast.While(self.number(1), body, [], **self._at)

    def for_each(self, name: Name, values: Value, body: list[Statement]) -> Statement:
        return ast.For(Name(name.id, _STORE, **_NOWHERE), values, self._filled(body), [], **self._at)

    def repeat(self) -> Statement:
        return ast.Continue(**self._at)

    def leave(self) -> Statement:
        return ast.Break(**self._at)

    def give(self, value: Value | None) -> Statement:
        return ast.Return(value, **self._at)

    def ensuring(self, body: list[Statement], last: list[Statement]) -> list[Statement]:
        return [ast.Try(self._filled(body), [], [], last, **self._at)] if last else body

    def share(self, *names: Name) -> Statement:
        """Makes these names the namespace's, so that other functions see what is assigned to them."""
        return ast.Global([name.id for name in names], **self._at)

    def _filled(self, body: list[Statement]) -> list[Statement]:
        return body or [ast.Pass(**self._at)]

    def function(self, parameters: Sequence[Name], body: list[Statement]) -> Callable[..., Any]:
        arguments = ast.arguments(
            [], [ast.arg(name.id, **_NOWHERE) for name in parameters], None, [], [], None, []
        )
        definition = ast.FunctionDef("logic", arguments, self._filled(body), [], **_NOWHERE)
        module = compile(ast.Module([definition], []), "<logic>", "exec", dont_inherit=True)
        (code,) = (each for each in module.co_consts if isinstance(each, CodeType))
        return FunctionType(code, self._namespace)
