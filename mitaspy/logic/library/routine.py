"""Makes a library routine of a typed function: its checks, its calls and its line in the reference."""

import inspect
from collections.abc import Callable, Container, Iterable, Sequence
from copy import copy
from functools import partial
from math import isfinite
from typing import Any, NamedTuple

import numpy as np

from mitaspy.deck.evidence import Evidence
from mitaspy.diagnostics import Findings, Span, counted
from mitaspy.lazy import cached_property
from mitaspy.logic.effects import Quantity
from mitaspy.network.network import Network

from .base import Actual, Context, LibraryError, Operand
from .kinds import (
    COUNT,
    NUMBER,
    PERIOD,
    RESULT,
    SHIFTED_PERIOD,
    ArrayKind,
    Getter,
    Kind,
    Stored,
    WordRange,
    locator,
)


class Parameter(NamedTuple):
    """A parameter of a library routine."""

    name: str
    kind: Kind
    repeats: bool = False


class LookUp(NamedTuple):
    """The parts of a look-up, by their positions among its arguments."""

    table: int
    form: str
    coordinates: list[list[int]]  # for each axis, the arguments at whose mean it is read
    period: int | None
    is_shifted: bool  # whether the period starts at the table's first x
    is_linear: bool  # whether it is known to be straight between the table's points


class LibraryRoutine:
    """A subroutine that decks may call, made from a typed function.

    The function's parameters are the call's arguments, and what it returns goes to one more.
    `*name` takes any number of arguments, and a keyword parameter `context` receives the run.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        evidence: Evidence,
        reads: Iterable[Quantity],
        writes: Iterable[Quantity],
        transfers: bool,
        batches: bool,
    ) -> None:
        self._batches = batches
        self.name = function.__name__.rstrip("_").upper()
        self.evidence, self.transfers = evidence, transfers
        self.reads, self.writes = tuple(reads), tuple(writes)
        self._function = function
        self.forms = [self]  # with any others that differ in their number of arguments
        self._returns = function.__annotations__["return"] is not None

    @cached_property
    def _parameters(self) -> list[Parameter]:
        declared = [
            Parameter(
                name, getattr(each.annotation, "__metadata__", [NUMBER])[0], each.kind is each.VAR_POSITIONAL
            )
            for name, each in inspect.signature(self._function).parameters.items()
            if name != "context"
        ]
        return [*declared, Parameter("result", RESULT)] if self._returns else declared

    @property
    def usage(self) -> str:
        names = ", ".join(each.name + " …" * each.repeats for each in self._parameters)
        return f"{self.name}({names})" if names else self.name

    @cached_property
    def meaning(self) -> str:
        return " ".join((self._function.__doc__ or "").split())

    @property
    def reference(self) -> str:
        """Its row in the reference's table."""
        return f"| `{self.usage}` | {self.meaning} | {self.evidence} |"

    def other_form(self, other: "LibraryRoutine") -> "LibraryRoutine":
        """Decorates a routine that goes by this one's name, and has another number of arguments."""
        other.name = self.name
        self.forms.append(other)
        return self

    def named(self, name: str) -> "LibraryRoutine":
        """The same routine, standing in for one whose name suggests that it does the same."""
        other = copy(self)
        other.name, other.evidence, other.meaning, other.forms = name, "conv", f"As {self.name}", [other]
        return other

    def form(self, count: int) -> "LibraryRoutine":
        return next((each for each in self.forms if each._matched(count) is not None), self)

    def sets(self, count: int) -> Container[int]:
        return {i for i, each in enumerate(self._matched(count) or []) if each.kind.set}

    def uses(self, count: int) -> Container[int]:
        return {i for i, each in enumerate(self._matched(count) or []) if each.kind.used}

    def check(self, actuals: Sequence[Actual], network: Network, span: Span, findings: Findings) -> None:
        parameters, help = (
            self._matched(len(actuals)),
            f"the form is {' or '.join(each.usage for each in self.forms)}",
        )
        if parameters is None:
            least = sum(not each.repeats for each in self._parameters)
            wanted = "at least " * (least < len(self._parameters)) + counted(least, "argument")
            findings.error("bad-call", f"{self.name} takes {wanted}, not {len(actuals)}", span, help)
            return
        count = 0.0
        for parameter, actual in zip(parameters, actuals, strict=True):
            name, fault = self._name(parameter), parameter.kind.fault(actual, network)
            if parameter.kind is COUNT and isinstance(actual.constant, int | float):
                count = actual.constant
            if not fault and isinstance(parameter.kind, WordRange) and actual.address is not None:
                fault = _too_short(count, actual.limit - actual.address)
                if not fault and (doubt := _outside_values(actual.address, count, network)):
                    advice = "the values of an array run from A5+1 to A5+n, after its length in A5"
                    findings.warn("length-word", f"{name} {doubt}", actual.span, advice)
            if fault:
                findings.error("bad-argument", f"{name} {fault}", actual.span, help)

    def bind(self, operands: Sequence[Operand], context: Context) -> Callable[[], None]:
        """The call, for arguments that have passed `check`."""
        function = self._function
        if "context" in function.__annotations__:
            function = partial(function, context=context)
        parameters = self._matched(len(operands)) or []
        passed = parameters[:-1] if self._returns else parameters
        getters = self._getters(passed, operands, context)
        changed = [each.kind for each in passed if each.kind.set or isinstance(each.kind, WordRange)]
        if changed and all(type(kind) is Stored for kind in changed):
            compute = self._on_words(function, passed, operands, getters, context)
        elif changed:
            compute = self._on_views(function, passed, operands, getters, context)
        else:
            compute = _applied(function, getters)
        return self._storing(compute, operands[-1], context) if self._returns else compute

    def can_batch(self, actuals: Sequence[Actual], arrays: slice) -> bool:
        """Whether the call names only literals, plain variables and tables in `arrays`, and sets no table."""
        if (
            not self._batches
            or actuals[-1].type != "real"
            or arrays.start <= (actuals[-1].address or 0) < arrays.stop
        ):
            return False
        pairs = zip(self._parameters, actuals, strict=True)
        return all(each.kind.can_batch(actual, arrays) for each, actual in pairs)

    def arrays(self, actuals: Sequence[Actual]) -> list[int | None]:
        """The addresses of the arrays that a call reads."""
        pairs = zip(self._matched(len(actuals)) or [], actuals, strict=True)
        return [actual.address for each, actual in pairs if isinstance(each.kind, ArrayKind)]

    def bind_batch(self, calls: Sequence[Sequence[Operand]], context: Context) -> Callable[[], bool]:
        """Many calls that `can_batch`, as one. If any is at fault, it stores nothing and returns False."""
        *columns, results = zip(*calls, strict=True)
        getters = [
            each.kind.batch_getter(column, context, self._name(each))
            for each, column in zip(self._parameters, columns, strict=False)
        ]
        compute, words = _applied(self._function, getters), context.state.words
        targets = np.array([result.actual.address for result in results])
        pairs = zip(self._parameters, columns, strict=False)
        may_overflow = any(each.kind.scales([operand.actual for operand in column]) for each, column in pairs)

        def store() -> bool:
            try:
                values = compute()
            except LibraryError:
                return False
            # The product is the quickest test, and a false alarm does no harm.
            if may_overflow and not isfinite(values.dot(values)):
                return False
            words[targets] = values
            return True

        return store

    def runs(self, count: int) -> Container[int]:
        """The arguments that stand for the words from there on."""
        parameters = enumerate(self._matched(count) or [])
        return {i for i, each in parameters if isinstance(each.kind, WordRange | ArrayKind)}

    def look_up(self, count: int) -> LookUp | None:
        """Every look-up takes its coordinates before its table. The first may be given as a mean."""
        kinds = [each.kind for each in self._matched(count) or []]
        at, form = next(((i, k.form) for i, k in enumerate(kinds) if isinstance(k, ArrayKind)), (0, "values"))
        given = [i for i in range(at) if kinds[i] is NUMBER]
        if form == "values" or not given:
            return None
        others = {"bivariate": 1, "trivariate": 2}.get(form, 0)
        coordinates = [given[: len(given) - others], *([i] for i in given[len(given) - others :])]
        period = next((i for i, kind in enumerate(kinds) if kind in (PERIOD, SHIFTED_PERIOD)), None)
        return LookUp(at, form, coordinates, period, SHIFTED_PERIOD in kinds, self._batches)

    def _getters(
        self, parameters: list[Parameter], operands: Sequence[Operand], context: Context
    ) -> list[Getter]:
        pairs = zip(parameters, operands, strict=False)
        return [each.kind.getter(operand, context, self._name(each)) for each, operand in pairs]

    def _matched(self, count: int) -> list[Parameter] | None:
        """The parameter that each of `count` arguments stands for, if there can be so many."""
        if count == len(self._parameters):
            return self._parameters
        spare = count - sum(not each.repeats for each in self._parameters)
        matched = [each for each in self._parameters for _ in range(spare if each.repeats else 1)]
        return matched if len(matched) == count else None

    def _name(self, parameter: Parameter) -> str:
        return f"{self.name}'s argument `{parameter.name}`"

    def _not_finite(self) -> LibraryError:
        return LibraryError(f"the result of {self.name} is not a finite number")

    def _storing(self, compute: Getter, target: Operand, context: Context) -> Callable[[], None]:
        word, address, locate = context.state.word, target.actual.address, locator(target)
        whole = _truncates(target, context)

        def store() -> None:
            if not isfinite(value := compute()):
                raise self._not_finite()
            word[locate()[0] if address is None else address] = int(value) if whole and whole() else value

        return store

    def _on_words(
        self,
        function: Callable[..., Any],
        parameters: list[Parameter],
        operands: Sequence[Operand],
        getters: list[Getter],
        context: Context,
    ) -> Getter:
        """For a function that sets single words among its arguments: they are checked afterwards."""
        results = [
            (i, _truncates(operands[i], context)) for i, each in enumerate(parameters) if each.kind.set
        ]

        def call() -> Any:
            value = function(*(arguments := [get() for get in getters]))
            for i, whole in results:
                if not isfinite(result := arguments[i][0]):
                    raise self._not_finite()
                if whole and whole():
                    arguments[i][0] = int(result)
            return value

        return call

    def _on_views(
        self,
        function: Callable[..., Any],
        parameters: list[Parameter],
        operands: Sequence[Operand],
        getters: list[Getter],
        context: Context,
    ) -> Getter:
        """For a function that sets its arguments itself: runs are cut to the count, and results checked."""
        kinds = [each.kind for each in parameters]
        runs = [i for i, kind in enumerate(kinds) if isinstance(kind, WordRange)]
        results = [(i, _truncates(operands[i], context)) for i, kind in enumerate(kinds) if kind.set]

        def call() -> Any:
            arguments = [get() for get in getters]
            for i in runs:
                count = arguments[kinds.index(COUNT)]
                if fault := _too_short(count, len(arguments[i])):
                    raise LibraryError(f"{self._name(parameters[i])} {fault}")
                arguments[i] = arguments[i][: int(count)]
            context.spend(sum(len(arguments[i]) for i in runs[-1:]))
            with np.errstate(all="ignore"):
                value = function(*arguments)
            for i, whole in results:
                if not all(map(isfinite, (words := np.asarray(arguments[i])).data)):
                    raise self._not_finite()
                if whole and whole():
                    np.trunc(words, out=words)
            return value

        return call


def routine(
    evidence: Evidence,
    *,
    reads: Iterable[Quantity] = (),
    writes: Iterable[Quantity] = (),
    transfers: bool = False,
    batches: bool = False,
) -> Callable[[Callable[..., Any]], LibraryRoutine]:
    """Declares a library routine. `reads` and `writes` are what it reaches through its context.

    `batches` promises that the function is a linear look-up that also works on arrays and stacks of tables.
    """
    return lambda function: LibraryRoutine(function, evidence, reads, writes, transfers, batches)


def _too_short(count: float, room: int) -> str:
    return f"has room for {counted(room, 'word')}, not {count:g}" if count > room else ""


def _outside_values(address: int, count: float, network: Network) -> str:
    lengths = network.array_addresses
    if address in lengths:
        return "starts at the word that holds the array's length"
    inside = address >= network.layout["ARRAY"].start
    return (
        "runs on into the next array"
        if inside and any((lengths > address) & (lengths < address + count))
        else ""
    )


def _truncates(target: Operand, context: Context) -> Callable[[], bool] | None:
    """An integer variable takes a result as by assignment. Kn is also XKn, so it keeps the whole value."""
    locate, layout = locator(target), context.state.network.layout
    untyped = range(layout["KONST"].start, layout["ARRAY"].stop)
    return (lambda: locate()[0] not in untyped) if target.actual.type == "integer" else None


def _applied(function: Callable[..., Any], getters: list[Getter]) -> Getter:
    """The table look-ups, which some decks make a thousand times a step, skip building a list."""
    match getters:
        case []:
            return function
        case [a, b]:
            return lambda: function(a(), b())
        case [a, b, c]:
            return lambda: function(a(), b(), c())
        case [a, b, c, d]:
            return lambda: function(a(), b(), c(), d())
        case [a, b, c, d, e]:
            return lambda: function(a(), b(), c(), d(), e())
    return lambda: function(*[get() for get in getters])
