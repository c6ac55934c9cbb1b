"""Resolved logic: typed expressions and flat instructions, with addresses in place of names.

Every number is a float64 word of the run's state, integers and logicals too. Characters have a store of
their own. A dummy argument is a slot, which each call points at its actual argument.
"""

from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple

from mitaspy.diagnostics import Span
from mitaspy.logic.formats import Format, Namelist
from mitaspy.logic.library import Actual, LibraryRoutine
from mitaspy.logic.parse.syntax import Constant as Constant
from mitaspy.logic.parse.syntax import Type as Type

TEMPORARY = "a value passed as an argument"  # the name of every place that the resolver adds


class Place(NamedTuple):
    """A variable or element: `offset + subscript` elements on from `start`, or from where `slot` points."""

    type: Type
    name: str
    start: int
    low: int  # the addresses that a subscript may reach, unless the slot gives them
    limit: int
    offset: int = 0
    subscript: "Expression | None" = None
    slot: int | None = None
    length: int | None = 1  # characters in an element; None takes the actual argument's

    @property
    def address(self) -> int | None:
        """The address, if it is the same in every call."""
        fixed = self.slot is None and self.subscript is None
        return self.start + self.offset * (self.length or 1) if fixed else None


class Substring(NamedTuple):
    """Part of a character variable."""

    type: Type
    place: Place
    first: "Expression | None"
    last: "Expression | None"


class Binary(NamedTuple):
    """An operation on two values. `operator` is a key of operators.BINARY."""

    type: Type
    operator: str
    left: "Expression"
    right: "Expression"


class Apply(NamedTuple):
    """A pure function of values: an intrinsic, a conversion or a unary operator."""

    type: Type
    name: str
    function: Callable[..., Any]
    arguments: "tuple[Expression, ...]"


class Argument(NamedTuple):
    """An actual argument. `values` are first stored from `place` on; a character value needs no place."""

    place: Place | Substring | None
    values: "tuple[Expression, ...]" = ()


class Invoke(NamedTuple):
    """A call of a user's routine or statement function."""

    type: Type
    routine: str
    arguments: tuple[Argument, ...]
    length: int = 0  # of a CHARACTER result


Expression = Constant | Place | Substring | Binary | Apply | Invoke


class Whole(NamedTuple):
    """All the elements of an array."""

    first: Place
    size: Expression


class Assign(NamedTuple):
    """An assignment."""

    target: Place | Substring | Whole
    value: Expression


class CallLibrary(NamedTuple):
    """A call of a library routine."""

    routine: LibraryRoutine
    arguments: tuple[tuple[Actual, Expression], ...]


class LookUps(NamedTuple):
    """Independent library calls. Each batch is of one routine, and is made all at once."""

    calls: "list[Instruction]"
    batches: "list[list[int]]"  # by their places in `calls`


class CallSolver(NamedTuple):
    """A call of a solution routine."""

    routine: str


class Halt(NamedTuple):
    """A STOP statement."""


class Item(NamedTuple):
    """One item of an input or output list."""

    value: Expression | Whole
    name: str = ""


class ItemLoop(NamedTuple):
    """An implied DO loop in an input or output list."""

    items: "tuple[Item | ItemLoop, ...]"
    variable: Place
    first: Expression
    last: Expression
    step: Expression


class Transfer(NamedTuple):
    """A READ, a WRITE, or a statement that works on a file."""

    verb: str
    unit: Expression | Whole  # a unit's number, or the characters of an internal file
    format: Format | Expression | Whole | None  # None is list-directed
    items: tuple[Item | ItemLoop, ...]
    options: dict[str, Expression]
    status: Place | None  # takes IOSTAT's value
    catches_error: bool
    catches_end: bool
    # INQUIRE is a READ whose items are named for its questions. With "buffer", as in ENCODE and DECODE,
    # records start at `unit`, and the options give their LENGTH and the WIDTH of a word.
    form: Literal["formatted", "unformatted", "buffer", "inquiry"] = "formatted"
    namelist: Namelist | None = None

    @property
    def is_internal(self) -> bool:
        return isinstance(self.unit, Whole) or self.unit.type == "character"


class When(NamedTuple):
    """An action taken only if a condition holds."""

    condition: Expression
    action: "Action"


Action = Assign | Invoke | CallLibrary | LookUps | CallSolver | Halt | Transfer | When


class Label:
    """A point in a routine's code. It stands in the code itself, and jumps refer to it."""


class Jump(NamedTuple):
    """A jump to `targets[selector]`, or to the next instruction if there is none such."""

    targets: tuple[Label | None, ...]
    selector: Expression | None = None


class Instruction(NamedTuple):
    """An operation and the card that it came from."""

    operation: Action | Jump | Label
    span: Span


class CompiledRoutine(NamedTuple):
    """The instructions of a logic block, or of a user's routine."""

    name: str
    slots: tuple[int, ...]  # of its dummy arguments
    result: Place | None
    code: list[Instruction]
    is_entry: bool = False  # an ENTRY shares its code and its variables with another routine


def integer(value: float) -> Constant:
    return Constant("integer", float(value))


def targets(action: Any) -> Iterator[Any]:
    """The variables that an action may set."""
    match action:
        case When():
            yield from targets(action.action)
        case Assign():
            yield action.target.first if isinstance(action.target, Whole) else action.target
        case CallLibrary():
            results = action.routine.sets(len(action.arguments))
            yield from (value for at, (_, value) in enumerate(action.arguments) if at in results)
        case Invoke():
            yield from (argument.place for argument in action.arguments)
