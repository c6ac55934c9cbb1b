"""Finds the units that a program reads, since one that is read back is a scratch tape, not for printing."""

from collections import defaultdict

from mitaspy.logic import ir
from mitaspy.logic.compiler import Program
from mitaspy.logic.units import Unopened
from mitaspy.logic.units.base import CARD_READER, PRINTER

_LONGEST_CHAIN = 8  # of assignments, as in I=7, J=I


def units_read(program: Program) -> Unopened:
    """A unit is known if it is a literal, or a variable that is only ever assigned that one number."""
    units: list[ir.Expression] = []
    opened: list[ir.Expression] = []
    sources: dict[int | None, list[ir.Expression]] = defaultdict(list)
    for routine in program.routines.values():
        for action, _ in routine.code:
            while isinstance(action, ir.When):
                action = action.action
            if isinstance(action, ir.Assign) and isinstance(action.target, ir.Place):
                if action.target.type == "integer":
                    sources[action.target.address].append(action.value)
            elif (
                isinstance(action, ir.Transfer)
                and _reads_a_unit(action)
                and not isinstance(action.unit, ir.Whole)
            ):
                units.append(action.unit)
            elif (
                isinstance(action, ir.Transfer)
                and action.verb == "OPEN"
                and not isinstance(action.unit, ir.Whole)
            ):
                opened.append(action.unit)
    if not units:
        return Unopened()
    for address, count, value in program.initial:
        if count == 1 and not isinstance(value, str):
            sources[address].append(ir.integer(value))
    known: dict[int, int | None] = {}

    def number(unit: ir.Expression, depth: int) -> int | None:
        if isinstance(unit, ir.Constant):
            return int(unit.value)
        if not isinstance(unit, ir.Place) or (unit.address or 0) < program.layout.size or not depth:
            return None
        if (address := unit.address or 0) not in known:
            values = {number(source, depth - 1) for source in sources[address]}
            known[address] = values.pop() if len(values) == 1 else None
        return known[address]

    numbers = {number(unit, _LONGEST_CHAIN) for unit in units}
    others = {CARD_READER, PRINTER, *(number(unit, _LONGEST_CHAIN) for unit in opened)}
    read_back = frozenset(each for each in numbers - others if each is not None)
    keeps_copies = any(
        not isinstance(unit, ir.Constant) or unit.value in others - {CARD_READER} for unit in units
    )
    return Unopened(read_back, keeps_copies)


def _reads_a_unit(transfer: ir.Transfer) -> bool:
    return transfer.verb in ("READ", "BACKSPACE") and transfer.form != "inquiry" and not transfer.is_internal
