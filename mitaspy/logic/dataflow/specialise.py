"""Takes out of a HEADER deck's logic the branches that only a steady solution runs."""

from typing import Any

from mitaspy.deck.header.tables import NSOL
from mitaspy.logic import ir
from mitaspy.logic.compiler import Program
from mitaspy.logic.operators import RELATIONS
from mitaspy.network.network import Network

_TRANSIENTS = {code for code in NSOL.values() if code > 1}


def in_a_transient(program: Program, network: Network) -> Program:
    """The program with each test of NSOL that all transients answer alike decided."""
    if not program.dialect.is_header:
        return program
    address = network.registers["NSOL"]

    def truth(node: Any) -> bool | None:
        match node:
            case ir.Binary(_, ".AND." | ".OR." as operator, left, right):
                sides, deciding = {truth(left), truth(right)}, operator == ".OR."
                return deciding if deciding in sides else None if None in sides else not deciding
            case ir.Binary(_, operator, ir.Place() as place, ir.Constant() as constant):
                if operator in RELATIONS and place.address == address:
                    answers = {RELATIONS[operator](code, constant.value) for code in _TRANSIENTS}
                    return bool(answers.pop()) if len(answers) == 1 else None
        return None

    def decided(operation: Any) -> Any:
        match operation:
            case ir.Jump(targets, selector) if (holds := truth(selector)) is not None:
                return ir.Jump((targets[holds],)) if targets[holds] else None
            case ir.When(condition, action) if (holds := truth(condition)) is not None:
                return action if holds else None
        return operation

    def code(routine: ir.CompiledRoutine) -> list[ir.Instruction]:
        each = (ir.Instruction(decided(operation), span) for operation, span in routine.code)
        return [instruction for instruction in each if instruction.operation is not None]

    return program._replace(
        routines={name: each._replace(code=code(each)) for name, each in program.routines.items()}
    )
