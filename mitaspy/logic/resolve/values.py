"""Builds typed expressions, and works out those that are constant."""

import math
import operator
from collections.abc import Callable
from typing import Any

from mitaspy.logic import ir
from mitaspy.logic.formats import pack_text
from mitaspy.logic.intrinsics import Intrinsic
from mitaspy.logic.operators import BINARY, RELATIONS, Fault, whole

NUMERIC = ("integer", "real")
_LOGICAL_OPERATORS = (".AND.", ".OR.", ".EQV.", ".NEQV.")


class TypeClash(Exception):
    """An error of types that do not go together. The text says which."""


def apply(type: ir.Type, name: str, function: Callable[..., Any], *arguments: ir.Expression) -> ir.Expression:
    return _folded(type, function, arguments) or ir.Apply(type, name, function, arguments)


def _folded(
    type: ir.Type, function: Callable[..., Any], arguments: tuple[ir.Expression, ...]
) -> ir.Constant | None:
    values = [argument.value for argument in arguments if isinstance(argument, ir.Constant)]
    if len(values) < len(arguments):
        return None
    try:
        result = function(*values)
    except (ArithmeticError, ValueError, Fault):
        return None  # it is a fault only if the statement is ever run
    if isinstance(result, str):
        return ir.Constant(type, result) if len(result) < 10_000 else None
    return ir.Constant(type, result + 0.0 if type != "real" else result) if math.isfinite(result) else None


def intrinsic_value(name: str, intrinsic: Intrinsic, arguments: list[ir.Expression]) -> ir.Expression:
    generic: ir.Type = "real" if any(argument.type == "real" for argument in arguments) else "integer"
    result = apply(intrinsic.result or generic, name, intrinsic.function, *arguments)
    # Adding zero clears the negative zero that MOD(-4, 2) would otherwise be.
    return binary("+", result, ir.integer(0)) if result.type == "integer" else result


def unary(sign: str, operand: ir.Expression) -> ir.Expression:
    if sign == ".NOT." and operand.type == "logical":
        return apply("logical", sign, operator.not_, operand)
    if sign == ".NOT." or operand.type not in NUMERIC:
        raise TypeClash(f"{sign} cannot be applied to {describe(operand.type)}")
    if sign == "+":
        return operand
    return (
        binary("-", ir.integer(0), operand)
        if operand.type == "integer"
        else apply("real", sign, operator.neg, operand)
    )


def binary(sign: str, left: ir.Expression, right: ir.Expression) -> ir.Expression:
    if sign in RELATIONS:
        left, right = _as_hollerith(left, right.type), _as_hollerith(right, left.type)
    types = {left.type, right.type}
    type: ir.Type
    if sign in _LOGICAL_OPERATORS and types == {"logical"}:
        type, key = "logical", sign
        # In S(I:I).EQ.' ' .AND. I.GT.0 the guard comes second. Compilers let the stray read pass.
        if _compares(left, _is_stored) and _compares(right, _is_fixed):
            left, right = right, left
    elif sign in (".EQ.", ".NE.") and types == {"logical"}:
        type, key = "logical", ".EQV." if sign == ".EQ." else ".NEQV."
    elif types == {"character"} and (sign == "//" or sign in RELATIONS):
        type, key = ("character", sign) if sign == "//" else ("logical", f"character{sign}")
    elif types <= set(NUMERIC) and sign not in (*_LOGICAL_OPERATORS, "//"):
        type = "logical" if sign in RELATIONS else "real" if "real" in types else "integer"
        key = type + sign if type + sign in BINARY else sign
    else:
        raise TypeClash(f"{sign} cannot join {describe(left.type)} and {describe(right.type)}")
    return _folded(type, BINARY[key], (left, right)) or ir.Binary(type, key, left, right)


def _compares(value: ir.Expression, is_operand: Callable[[ir.Expression], bool]) -> bool:
    return isinstance(value, ir.Binary) and is_operand(value.left) and is_operand(value.right)


def _is_stored(value: ir.Expression) -> bool:
    return isinstance(value, ir.Constant | ir.Place | ir.Substring)


def _is_fixed(value: ir.Expression) -> bool:
    return isinstance(value, ir.Constant) or (isinstance(value, ir.Place) and value.subscript is None)


def converted(value: ir.Expression, type: ir.Type) -> ir.Expression:
    """As an assignment converts it."""
    value = _as_hollerith(value, type)
    if value.type == type:
        return value
    if (value.type, type) == ("integer", "logical"):
        return apply(type, "an integer used as a logical", _truth, value)
    if value.type not in NUMERIC or type not in NUMERIC:
        raise TypeClash(f"this needs {describe(type)}, not {describe(value.type)}")
    return apply(type, "INT", whole, value) if type == "integer" else value


def _truth(number: float) -> bool:
    """Some compilers looked at the lowest bit and some at all of them, so only these three are safe."""
    if number not in (0, 1, -1):
        raise Fault(f"compilers differ on whether the integer {number:g} is true")
    return bool(number)


def _as_hollerith(value: ir.Expression, type: ir.Type) -> ir.Expression:
    """Before CHARACTER, text was kept in numeric variables."""
    if type in NUMERIC and isinstance(value, ir.Constant) and isinstance(value.value, str):
        return ir.Constant(type, pack_text(value.value))
    return value


def describe(type: ir.Type) -> str:
    return {"integer": "an integer", "real": "a real", "logical": "a logical", "character": "text"}[type]
