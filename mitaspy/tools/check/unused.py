"""Warns of values that logic computes and then drops, as when a WRITE list has lost an item."""

from collections.abc import Iterator
from string import digits

from mitaspy.diagnostics import Diagnostic, Span
from mitaspy.logic import Program, ir
from mitaspy.logic.formats import Format, FormatError
from mitaspy.tools.check.start import Start

_SAMPLES: dict[str, float | str] = {"integer": 0, "real": 0.0, "logical": False, "character": ""}


def unused_values(start: Start) -> Iterator[Diagnostic]:
    program = start.model.program
    writes = _writes_by_stem(program) if program.unused else {}
    for name, span in program.unused:
        help = "look for a WRITE or a formula that has lost it, or for a misspelt name"
        if (sibling := writes.get(name.rstrip(digits))) and sibling[2] != name:
            write, card, other = sibling
            spare = ", and its FORMAT has a field to spare" if _has_spare_field(write) else ""
            help = f"the WRITE on line {card.line} lists {other} but not {name}{spare}"
        yield Diagnostic("warning", "unused-value", f"{name} is computed but never used", span, help)


def _writes_by_stem(program: Program) -> dict[str, tuple[ir.Transfer, Span, str]]:
    """The first WRITE to list each family of names, such as TH for TH10 and TH20."""
    writes: dict[str, tuple[ir.Transfer, Span, str]] = {}
    for routine in program.routines.values():
        for operation, span in routine.code:
            action = operation.action if isinstance(operation, ir.When) else operation
            if isinstance(action, ir.Transfer) and action.verb == "WRITE":
                for name in (item.name for item in action.items if isinstance(item, ir.Item) and item.name):
                    writes.setdefault(name.rstrip(digits), (action, span, name))
    return writes


def _has_spare_field(write: ir.Transfer) -> bool:
    """Whether one more number would fit in the records that the list already takes."""
    values = [item.value for item in write.items if isinstance(item, ir.Item)]
    types = [value.type for value in values if not isinstance(value, ir.Whole)]
    if not isinstance(write.format, Format) or len(types) < len(write.items):
        return False
    samples = [_SAMPLES[kind] for kind in types]
    try:
        return len(write.format.write([*samples, 0.0])) == len(write.format.write(samples))
    except FormatError:
        return False
