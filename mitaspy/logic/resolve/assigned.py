"""ASSIGN: a variable holds a statement's label, for a GO TO or as a format."""

from functools import partial

from mitaspy.logic import ir
from mitaspy.logic.operators import Fault, fail
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.resolve.expressions import Expressions
from mitaspy.logic.resolve.flow import Flow
from mitaspy.logic.resolve.values import NUMERIC, binary


def _holder(name: s.Name, resolver: Expressions, is_set: bool) -> ir.Place:
    place = resolver.variable(name, "set" if is_set else "read")
    if not isinstance(place, ir.Place) or place.type not in NUMERIC:
        raise resolver.fault("wrong-type", "a label needs an integer variable to hold it", name)
    return place


def assign(statement: s.AssignLabel, resolver: Expressions, flow: Flow) -> None:
    if statement.label not in resolver.scope.assigned_labels:
        raise resolver.fault("unknown-label", f"there is no statement {statement.label} to assign")
    flow.emit(ir.Assign(_holder(statement.variable, resolver, is_set=True), ir.integer(statement.label)))


def go_to(statement: s.AssignedGoTo, resolver: Expressions, flow: Flow) -> None:
    """As with the old compilers, the list need not be complete."""
    holder = _holder(statement.variable, resolver, is_set=False)
    assigned = [label for label, format in resolver.scope.assigned_labels.items() if format is None]
    for label in dict.fromkeys([*statement.labels, *assigned]):
        flow.emit(ir.Jump((None, flow.label(label)), binary(".EQ.", holder, ir.integer(label))))
    message = ir.Constant("character", f"{holder.name} holds no label to go to; ASSIGN gives it one")
    flow.emit(
        ir.Assign(
            flow.storage.temporary("integer", flow.span), ir.Apply("integer", "GO TO", fail, (message,))
        )
    )


def assigned_format(holder: ir.Expression, resolver: Expressions) -> ir.Expression | None:
    """The text of the FORMAT whose label a variable holds, if the routine assigns any."""
    formats = {label: text for label, text in resolver.scope.assigned_labels.items() if text is not None}
    if not (formats and isinstance(holder, ir.Place) and holder.type == "integer"):
        return None
    return ir.Apply("character", "ASSIGN", partial(_format_text, holder.name, formats), (holder,))


def _format_text(name: str, formats: dict[int, str], label: int) -> str:
    if label not in formats:
        raise Fault(f"{name} holds no label of a FORMAT; ASSIGN gives it one", "bad-transfer")
    return formats[label]
