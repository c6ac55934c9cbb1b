"""A program with its input and output taken out, for trials that must leave no trace."""

from mitaspy.logic import ir
from mitaspy.logic.compiler import Program


def _silenced(action: ir.Action) -> ir.Action | None:
    match action:
        case ir.When(condition, guarded):
            inner = _silenced(guarded)
            return None if inner is None else ir.When(condition, inner)
        case ir.Transfer() if not action.is_internal:
            return ir.Halt() if action.verb == "READ" else None
        case ir.CallLibrary(routine) if routine.transfers:
            return None
    return action


def without_transfers(program: Program) -> Program:
    """Nothing is printed, and a READ from a file stops it, since what follows cannot be known."""

    def code(routine: ir.CompiledRoutine) -> list[ir.Instruction]:
        each = (
            (operation if isinstance(operation, ir.Jump | ir.Label) else _silenced(operation), span)
            for operation, span in routine.code
        )
        return [ir.Instruction(operation, span) for operation, span in each if operation is not None]

    routines = {name: each._replace(code=code(each)) for name, each in program.routines.items()}
    return program._replace(routines=routines)
