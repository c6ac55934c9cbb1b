"""Writes as logic the input values that change during a run: options in time, and live expressions."""

from collections.abc import Iterable
from itertools import count

from mitaspy.deck.header.expressions import FUNCTIONS, Expression, Operation, Reference
from mitaspy.deck.header.syntax import TimeOption
from mitaspy.diagnostics import Span
from mitaspy.logic.effects import STEP_RESULTS, Effects, Quantity
from mitaspy.logic.header.arguments import array_word
from mitaspy.logic.header.calls import CallRewriter
from mitaspy.logic.header.templates import applied, generate, line, name, number, shared
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.parse.routines import Line
from mitaspy.network.network import BoundFormula, Network

_TESTS = {"<": ".LT.", "<=": ".LE.", ">": ".GT.", ">=": ".GE.", "==": ".EQ.", "!=": ".NE."}
_JOINS = {"&&": ".AND.", "||": ".OR."}
_SET_BY_SOLVERS = (Quantity.TIME, Quantity.STEP_TAKEN, Quantity.TIME_CONSTANTS, *STEP_RESULTS)
_OF_THE_NETWORK = (Quantity.TEMPERATURE, Quantity.SOURCE)


class InputWriter:
    """The writer of statements for one deck's input values. `take` gives those so far."""

    def __init__(self, network: Network) -> None:
        self.network, self._temporaries = network, count()
        self._lines: list[Line] = []

    def take(self) -> list[Line]:
        lines, self._lines = self._lines, []
        return lines

    def _temporary(self) -> s.Name:
        return shared(f"value {next(self._temporaries)}")

    def _write(self, template: str, card: Span, **parts: s.Expression | float) -> None:
        self._lines += generate(template, card, **parts)

    def value(self, expression: Expression, card: Span) -> s.Expression:
        """The expression in Fortran. A choice in it is worked out by statements that come first."""
        if isinstance(expression, Reference):
            named = name(expression.name) if "." in expression.name else shared(expression.name)
            is_integer = self.network.submodels and expression.name in self.network.submodels.integers
            return applied("REAL", named) if is_integer else named
        if not isinstance(expression, Operation):
            return number(expression)
        operator, operands = expression
        if operator in ("?", *_TESTS, *_JOINS):
            test, *choices = operands if operator == "?" else (expression, 1.0, 0.0)
            result = self._temporary()
            self._write("IF (TEST) THEN", card, TEST=self._test(test, card))
            for choice, word in zip(choices, ("ELSE", "ENDIF"), strict=True):
                self._write(f"X = Y\n{word}", card, X=result, Y=self.value(choice, card))
            return result
        values = [self.value(each, card) for each in operands]
        if operator in FUNCTIONS or operator == "LEAST":
            return applied(operator.replace("LEAST", "LEAST OF"), *values)
        return s.Chain(values[0], [(operator, values[1])])

    def _test(self, expression: Expression, card: Span) -> s.Expression:
        if isinstance(expression, Operation) and expression.operator in (*_TESTS, *_JOINS):
            write = self.value if expression.operator in _TESTS else self._test
            left, right = (write(each, card) for each in expression.operands)
            return s.Chain(left, [((_TESTS | _JOINS)[expression.operator], right)])
        return s.Chain(self.value(expression, card), [(".NE.", number(0.0))])

    def assign(self, target: s.Expression, expression: Expression, card: Span) -> None:
        self._write("X = Y", card, X=target, Y=self.value(expression, card))

    def time_options(self, options: list[TimeOption], calls: CallRewriter) -> None:
        """The look-ups come first, so that they can be made all at once."""
        results = [(option, self._look_up(option, calls)) for option in options]
        for option, result in results:
            is_source = option.target.rpartition(".")[2].startswith("Q")
            self._write("X = X + Y" if is_source else "X = Y", option.span, X=name(option.target), Y=result)

    def _look_up(self, option: TimeOption, calls: CallRewriter) -> s.Expression:
        network, card = self.network, option.span
        factor = self.value(option.factor, card)
        if not option.arrays:
            return factor
        addresses = [int(network.array_addresses[network.arrays.position(key)]) for key in option.arrays]
        routine, when = "D1D1WM" if len(addresses) == 1 else "D11MDA", [shared("TIMEM")]
        times: list[s.Expression] = [*when]
        if option.cycle:
            period, time = self.value(option.cycle[1], card), times[0]
            if option.cycle[0]:
                time = s.Chain(time, [("+", s.Chain(self.value(option.cycle[0], card), [("*", period)]))])
            if len(addresses) == 1 or not network.words[addresses[0] + 1]:
                routine, times = "D11MCY" if len(addresses) == 1 else "DA11MC", [period, time]
            else:  # DA11MC would count its periods from the table's first time
                times = [applied("MODULO", time, period)]
        arrays, result = [array_word(network, each) for each in addresses], self._temporary()
        self._lines.append(line(calls.look_up(routine, [*times, *arrays, factor, result]), card))
        return result

    def formulas(self, formulas: Iterable[BoundFormula]) -> None:
        """A source's input value is in Q already, so only the difference from that is added."""
        base = self.network.layout["BASE"]
        for address, (target, element, expression, card), _ in formulas:
            if base.start <= address < base.stop:
                value = self.value(expression, card)
                self._write(
                    "Q = Q + (X - BASE_(AT))", card, Q=name(target), X=value, AT=address - base.start + 1
                )
            else:
                named = name(target) if "." in target else shared(target)
                self.assign(array_word(self.network, address) if element else named, expression, card)


def live_formulas(network: Network, effects: Effects) -> list[BoundFormula]:
    """Those that depend on something that changes. A value that logic assigns to follows its card no more."""
    assert network.submodels
    layout, live = network.layout, []
    changing = [extent for each in (*_SET_BY_SOLVERS, *_OF_THE_NETWORK) for extent in each.extents(layout)]
    words = {network.registers["NSOL"], *(int(at) for each in network.varying for at in each.target)}
    starts = range(layout["TEMP"].start, layout["TEMP"].start + network.free)
    for each in network.submodels.formulas:
        if each.address in effects.assigned or each.address in starts or each.formula.target == "TIMEO":
            continue
        inputs = each.inputs.values()
        is_moving = any(low <= at < high for at in inputs for low, high in changing)
        if is_moving or not words.isdisjoint(inputs) or effects.writes(*inputs):
            live.append(each)
            words.add(each.address)
    return live
