"""The kinds of argument: how each is checked and fetched, and the type that annotates it."""

from collections.abc import Callable, MutableSequence, Sequence
from copy import copy
from functools import cache, partial
from itertools import repeat
from typing import Annotated, Any

import numpy as np

from mitaspy.arrays import FloatArray, max_norm
from mitaspy.logic.formats import unpack_text
from mitaspy.network.network import Network
from mitaspy.network.stacks import AxisStack, TableStack
from mitaspy.network.tables import Table, TableError, Words, array_at, unpack

from .base import Actual, Context, LibraryError, Operand

Getter = Callable[[], Any]

_COMPARING = 1 / 128  # the cost of seeing that a word is unchanged, against that of using it
_LARGEST_STACKED = 1e150  # of a table's words


class Kind:
    """A kind of argument; this one is a number. A fault is worded to follow the argument's name."""

    used, set = True, False

    def fault(self, actual: Actual, network: Network) -> str:
        return "" if actual.type in ("integer", "real") else f"must be a number, not a {actual.type} value"

    def getter(self, operand: Operand, context: Context, name: str) -> Getter:
        # A variable is read from its word, so that K3 passes the 11.3 that was stored as XK3.
        word, address, locate = context.state.word, operand.actual.address, operand.locate
        if address is not None:
            return partial(word.__getitem__, address)
        return (lambda: word[locate()[0]]) if locate else operand.value

    def can_batch(self, actual: Actual, arrays: slice) -> bool:
        return actual.address is not None or actual.constant is not None

    def scales(self, actuals: Sequence[Actual]) -> bool:
        """Whether this argument of many look-ups may take their results beyond their tables' own."""
        return False

    def batch_getter(self, operands: Sequence[Operand], context: Context, name: str) -> Getter:
        """Fetches this argument of many calls: as an array, or as one number if they all have the same."""
        words, actuals = context.state.words, [operand.actual for operand in operands]
        addresses = np.array([actual.address or 0 for actual in actuals])
        is_literal = np.array([actual.address is None for actual in actuals])
        literals = np.array([actual.constant or 0 for actual in actuals], np.float64)
        if is_literal.all():
            return repeat(float(literals[0]) if (literals == literals[0]).all() else literals).__next__
        if is_literal.any():
            return lambda: np.where(is_literal, literals, words.take(addresses))
        if (addresses == addresses[0]).all():
            return partial(context.state.word.__getitem__, int(addresses[0]))
        return partial(words.take, addresses)


class _One:
    """A factor of one, by which nothing need be multiplied."""

    def __mul__(self, values: FloatArray) -> FloatArray:
        return values


class Multiplier(Kind):
    """The factor of a look-up. Most decks give 1."""

    def scales(self, actuals: Sequence[Actual]) -> bool:
        return any(actual.address is not None or actual.constant != 1 for actual in actuals)

    def batch_getter(self, operands: Sequence[Operand], context: Context, name: str) -> Getter:
        if self.scales([operand.actual for operand in operands]):
            return super().batch_getter(operands, context, name)
        return repeat(_One()).__next__


class Restricted(Kind):
    """A number that must pass a test: when compiling if it is a literal, and at every call."""

    def __init__(self, allows: Callable[[float], bool], rule: str) -> None:
        self._allows, self._rule = allows, rule

    def fault(self, actual: Actual, network: Network) -> str:
        literal = actual.constant
        wrong = isinstance(literal, int | float) and not self._allows(literal)
        return super().fault(actual, network) or (f"is {literal:g}, but {self._rule}" if wrong else "")

    def getter(self, operand: Operand, context: Context, name: str) -> Getter:
        get = super().getter(operand, context, name)

        def checked() -> Any:
            if not self._allows(value := get()):
                raise LibraryError(f"{name} is {value:g}, but {self._rule}")
            return value

        return checked

    def batch_getter(self, operands: Sequence[Operand], context: Context, name: str) -> Getter:
        get = super().batch_getter(operands, context, name)

        def checked() -> Any:
            values = get()
            if not all(map(self._allows, [values] if isinstance(values, float) else set(values.tolist()))):
                raise LibraryError(f"{name} is out of range")
            return values

        is_literal = all(operand.actual.address is None for operand in operands)  # checked when compiling
        return get if is_literal else checked


class Text(Kind):
    """Quoted text, or a word that holds Hollerith text."""

    def fault(self, actual: Actual, network: Network) -> str:
        literal_number = actual.type != "character" and actual.constant is not None
        return "must be text" if actual.type == "logical" or literal_number else ""

    def getter(self, operand: Operand, context: Context, name: str) -> Getter:
        if operand.actual.type == "character":
            return operand.value
        get = super().getter(operand, context, name)
        return lambda: unpack_text(get())


class Stored(Kind):
    """One word of storage, fetched as a view."""

    needs = "a variable, since the routine sets it"

    def __init__(self, *, used: bool, set: bool) -> None:
        self.used, self.set = used, set

    def fault(self, actual: Actual, network: Network) -> str:
        return super().fault(actual, network) or ("" if actual.is_variable else f"must be {self.needs}")

    def getter(self, operand: Operand, context: Context, name: str) -> Getter:
        word, locate, fixed = context.state.word, locator(operand), operand.actual.address
        if fixed is not None:
            return repeat(word[fixed : fixed + 1]).__next__
        return lambda: word[(address := locate()[0]) : address + 1]


class Address(Stored):
    """One word of storage, fetched as its address."""

    def getter(self, operand: Operand, context: Context, name: str) -> Getter:
        locate = locator(operand)
        return lambda: locate()[0]


class WordRange(Stored):
    """The first of as many words as the routine's count, fetched as a view of all that may be reached."""

    needs = "the first of a run of words, such as A5+1 or T10"

    def getter(self, operand: Operand, context: Context, name: str) -> Getter:
        words, locate = context.state.words, locator(operand)
        return lambda: words[slice(*locate())]


class ArrayKind(Stored):
    """An array that starts with its length, fetched checked and unpacked."""

    needs = "an array, such as A5"

    def __init__(self, form: str) -> None:
        super().__init__(used=True, set=False)
        self.form = form

    def fault(self, actual: Actual, network: Network) -> str:
        address, arrays = actual.address, network.layout["ARRAY"]
        if (fault := super().fault(actual, network)) or address is None or address >= network.layout.size:
            return fault
        if not arrays.start <= address < arrays.stop:
            return "" if actual.limit - address > 1 and actual.type == "integer" else f"must be {self.needs}"
        if address not in network.array_addresses:
            return ""  # a table inside an array, whose length logic may yet set
        values = network.words[network.array(address)].tolist()
        try:
            if values[-2:] != [0, 0]:  # as SPACE leaves it, for logic to fill: checked when it is used
                unpack(values, self.form).checked()
        except TableError as problem:
            return f"is {_array_name(network, address)}, which {problem}"
        return ""

    def getter(self, operand: Operand, context: Context, name: str) -> Getter:
        state, locate, fixed = context.state, locator(operand), context.fixed
        unchanging = context.unpacked.setdefault(self.form, {})
        last: tuple[bytes | None, Any] = (None, None)

        def look() -> Any:
            nonlocal last
            address, limit = locate()
            if address in unchanging:
                return unchanging[address]
            try:
                values = array_at(state.words, address, limit)
                context.spend(len(values) * _COMPARING)
                if (content := values.tobytes()) != last[0]:
                    context.spend(len(values))
                    last = content, unpack(values.tolist(), self.form).checked()
            except TableError as problem:
                raise LibraryError(f"{name}, {_array_name(state.network, address)}, {problem}") from None
            if fixed.start <= address < fixed.stop:
                unchanging[address] = last[1]
            return last[1]

        def look_and_use_all() -> Any:
            context.spend(len(values := look().rows[0]))
            return values

        if self.form == "values":
            return look_and_use_all
        known = operand.actual.address
        return look if known is None else lambda: unchanging.get(known) or look()

    def can_batch(self, actual: Actual, arrays: slice) -> bool:
        return actual.address is not None and arrays.start <= actual.address < arrays.stop

    def batch_getter(self, operands: Sequence[Operand], context: Context, name: str) -> Getter:
        stack: Any = {"values": list, "axis": AxisStack}.get(self.form, TableStack)
        words = context.state.words

        @cache
        def stacked() -> Any:
            arrays = [self.getter(each, context, name)() for each in operands]
            starts = {each.actual.address or 0 for each in operands}
            if not max(max_norm(array_at(words, start, len(words))) for start in starts) < _LARGEST_STACKED:
                raise LibraryError(f"{name} is so large that a look-up may overflow")
            return stack(arrays)

        return stacked


class WholeArray(ArrayKind):
    """An array that starts with its length, fetched as a view of its values, for the routine to set."""

    def __init__(self) -> None:
        super().__init__("values")
        self.used, self.set = False, True

    def getter(self, operand: Operand, context: Context, name: str) -> Getter:
        state, locate = context.state, locator(operand)

        def view() -> FloatArray:
            try:
                values = array_at(state.words, *locate())
            except TableError as problem:
                raise LibraryError(f"{name} {problem}") from None
            context.spend(len(values))
            return values

        return view


class ArrayOrNumber(ArrayKind):
    """An array, or its bare number."""

    def fault(self, actual: Actual, network: Network) -> str:
        if actual.type != "integer" or actual.constant is None:
            return super().fault(actual, network)
        is_known = network.address("A", int(actual.constant)) is not None
        return "" if is_known else f"names array {int(actual.constant)}, which ARRAY DATA does not define"

    def getter(self, operand: Operand, context: Context, name: str) -> Getter:
        actual, network = operand.actual, context.state.network
        if actual.constant is not None:
            address = network.address("A", int(actual.constant))
            operand = operand._replace(
                actual=actual._replace(address=address, limit=network.layout["ARRAY"].stop)
            )
        return super().getter(operand, context, name)


class Unused(Kind):
    """An argument of a routine that is skipped."""

    def fault(self, actual: Actual, network: Network) -> str:
        return ""


def locator(operand: Operand) -> Callable[[], tuple[int, int]]:
    address, limit = operand.actual.address, operand.actual.limit
    if address is not None:
        return lambda: (address, limit)
    assert operand.locate, "the check lets only variables through"
    return operand.locate


def _array_name(network: Network, address: int) -> str:
    numbers = network.arrays.numbers[network.array_addresses == address]
    return f"array {numbers[0]}" if len(numbers) else "an array"


NUMBER = Kind()
COUNT = Restricted(lambda n: n >= 0 and not n % 1, "a count must be a whole number, 0 or more")
PERIOD = Restricted(lambda period: period > 0, "a period must be above zero")
SHIFTED_PERIOD = copy(PERIOD)  # one that starts at its table's first x, and not at 0
ADDRESS = Address(used=True, set=False)
RESULT = Stored(used=False, set=True)

Count = Annotated[float, COUNT]
Period = Annotated[float, PERIOD]
ShiftedPeriod = Annotated[float, SHIFTED_PERIOD]
Factor = Annotated[float, Multiplier()]
Zero = Annotated[float, Restricted(lambda x: x == 0, "only 0 is supported, since its meaning is unknown")]
Label = Annotated[str, Text()]
Result = Annotated[MutableSequence[float], RESULT]
Variable = Annotated[MutableSequence[float], Stored(used=True, set=True)]
Vector = Annotated[FloatArray, WordRange(used=True, set=False)]
Results = Annotated[FloatArray, WordRange(used=False, set=True)]
Array = Annotated[Words, ArrayKind("values")]
NumberedArray = Annotated[Words, ArrayOrNumber("values")]
Filled = Annotated[FloatArray, WholeArray()]
Anything = Annotated[object, Unused()]
Axis = Annotated[Table, ArrayKind("axis")]
Doublet = Annotated[Table, ArrayKind("doublet")]
Bivariate = Annotated[Table, ArrayKind("bivariate")]
Trivariate = Annotated[Table, ArrayKind("trivariate")]
