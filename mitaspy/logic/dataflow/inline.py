"""Writes out the library routines that keep state as plain instructions, so that data flow can see inside."""

from collections.abc import Callable, Iterator

from mitaspy.logic import ir
from mitaspy.logic.compiler import Program
from mitaspy.logic.resolve.values import binary, converted

Operation = ir.Action | ir.Jump | ir.Label


def _power_if(on: float, power: float) -> float:
    return power if on else 0.0


def _trmstd(
    t: ir.Expression,
    low: ir.Expression,
    high: ir.Expression,
    on: ir.Place,
    _: ir.Expression,
    power: ir.Expression,
    result: ir.Place,
) -> list[ir.Action]:
    return [
        ir.When(binary(".GT.", t, high), ir.Assign(on, ir.Constant("real", 0.0))),
        ir.When(binary(".LT.", t, low), ir.Assign(on, ir.Constant("real", 1.0))),
        ir.Assign(result, converted(ir.Apply("real", "TRMSTD", _power_if, (on, power)), result.type)),
    ]


def _qinteg(q: ir.Expression, dt: ir.Expression, total: ir.Place) -> list[ir.Action]:
    return [ir.Assign(total, converted(binary("+", total, binary("*", q, dt)), total.type))]


_BODIES: dict[str, Callable[..., list[ir.Action]]] = {"TRMSTD": _trmstd, "QINTEG": _qinteg}


def guarded(condition: ir.Expression, operations: list[Operation]) -> list[Operation]:
    """The operations as a block IF."""
    done = ir.Label()
    return [ir.Jump((done, None), condition), *operations, done]


def inline_library(program: Program) -> Program:
    def untyped(value: ir.Expression) -> ir.Expression:
        """The library reads and sets Kn as the whole word, which is also XKn."""
        is_constant = isinstance(value, ir.Place) and value.slot is None and value.low < program.layout.size
        return value._replace(type="real") if is_constant and isinstance(value, ir.Place) else value

    def expanded(operation: Operation) -> list[Operation]:
        if (
            isinstance(operation, ir.When)
            and (inner := expanded(operation.action))[0] is not operation.action
        ):
            return guarded(operation.condition, inner)
        if isinstance(operation, ir.CallLibrary) and operation.routine.name in _BODIES:
            return [*_BODIES[operation.routine.name](*(untyped(value) for _, value in operation.arguments))]
        return [operation]

    def code(routine: ir.CompiledRoutine) -> Iterator[ir.Instruction]:
        for operation, span in routine.code:
            yield from (ir.Instruction(each, span) for each in expanded(operation))

    routines = {name: each._replace(code=list(code(each))) for name, each in program.routines.items()}
    return program._replace(routines=routines)
