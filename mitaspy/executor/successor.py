"""Notes where a BCD deck depends on an unverified rule that the successor, SINDA'85, reads in another way."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mitaspy.deck.dialects import CONTROL, ROUTINES, UNLIMITED
from mitaspy.deck.syntax import Deck
from mitaspy.diagnostics import Diagnostic, Span
from mitaspy.logic import Program, Quantity, ir
from mitaspy.logic.effects import reachable
from mitaspy.network.network import Network

Difference = tuple[str, str, Span | None]  # what mitaspy does, what SINDA'85 does, and the card

_PRODUCT = "takes the product of a radiation conductor's two terms", "puts them in series"
_POLYNOMIALS = "reads the second polynomial at the second node", "reads both at the first"
_NEGATIVE = "takes BIV with a negative factor as −F·A(Ta)", "takes F·A at the mean temperature"


def other_readings(deck: Deck, network: Network, program: Program) -> Iterator[Diagnostic]:
    """One note for each such rule, at its first card."""
    found = [*_conductors(deck), *_sources(network, program), *_look_ups(network, program)]
    if any(ROUTINES[name].scheme != "steady" for name, _ in program.solver_calls):
        found += _steps(deck, network, program)
    first = {(ours, theirs): card for ours, theirs, card in reversed(found)}
    for (ours, theirs), card in first.items():
        help = "the original's rule is not known: compare an old listing, if there is one"
        yield Diagnostic("note", "successor-differs", f"mitaspy {ours}, where SINDA'85 {theirs}", card, help)


def _conductors(deck: Deck) -> Iterator[Difference]:
    for rows in deck.data.conductors:
        radiates = rows.values[:, 0] < 0
        for rule, options, applies in (
            (_PRODUCT, ("DIV", "CGD", "DIM", "DPV", "DPM"), radiates),
            (_POLYNOMIALS, ("DPV", "DPM"), np.True_),
            (_NEGATIVE, ("BIV",), rows.values[:, -1] < 0),
        ):
            if rows.option in options and applies.any():
                yield *rule, deck.source.span(int(rows.lines[applies.argmax()]))


def _actions(program: Program, *blocks: str) -> Iterator[tuple[Any, Span]]:
    """Each operation of these blocks and their routines. A condition counts as one by itself."""
    names = reachable(blocks, program.usage) if blocks else program.routines
    for name in names:
        for operation, card in program.routines[name].code if name in program.routines else ():
            while isinstance(operation, ir.When):
                yield operation.condition, card
                operation = operation.action
            yield from operation.calls if isinstance(operation, ir.LookUps) else [(operation, card)]


def _places(operation: Any) -> Iterator[ir.Place]:
    waiting = [operation]
    while waiting:
        if isinstance(part := waiting.pop(), ir.Place):
            yield part
        if isinstance(part, tuple | list):
            waiting += part


def _added(operation: Any) -> Any:
    """What `X = X + …` adds, or else the whole operation."""
    if not isinstance(operation, ir.Assign):
        return operation
    value: Any = operation.value
    terms: list[Any] = []
    while isinstance(value, ir.Binary) and value.operator in ("+", "-"):
        if value.operator == "+" and value.right == operation.target:
            return [value.left, *terms]
        value, terms = value.left, [value.right, *terms]
    return terms if value == operation.target else operation


def _sources(network: Network, program: Program) -> Iterator[Difference]:
    """Logic that only adds to Q gives the same either way."""
    effects, region = program.effects("VARIABLES 1"), network.layout["SOURCE"]
    heated = set((np.flatnonzero(network.words[network.layout["BASE"]]) + region.start).tolist())
    if not heated or not (effects.reads(Quantity.SOURCE) or effects.writes(Quantity.SOURCE)):
        return
    for operation, card in _actions(program, "VARIABLES 1"):
        for place in _places(_added(operation)):
            is_any = place.subscript is not None and region.start <= place.start < region.stop
            if place.slot is None and place.type != "character" and (is_any or place.address in heated):
                ours = "adds a constant source after VARIABLES 1"
                yield ours, "puts it in Q beforehand, so that logic sees it and may replace it", card
                return


def _look_ups(network: Network, program: Program) -> Iterator[Difference]:
    for call, card in _actions(program):
        if isinstance(call, ir.CallLibrary) and (name := call.routine.name) in ("D1DEG1", "DA11MC"):
            address = call.arguments[1 if name == "D1DEG1" else 2][0].address
            if address is None or address not in network.array_addresses:
                continue
            values = network.words[network.array(address)]
            if name == "D1DEG1" and values.any() and not np.diff(values[::2]).all():
                yield "takes the later y at an x that this table repeats", "takes the earlier", card
            elif name == "DA11MC" and values[:1].any():
                yield "counts DA11MC's periods from 0", "counts them from the table's first x", card


def _steps(deck: Deck, network: Network, program: Program) -> Iterator[Difference]:
    for name, card in program.solver_calls:
        if name == "FORWRD":
            yield "steps FORWRD by DTIMEI, or else by CSGMIN", "always takes 0.95·CSGMIN", card
    is_implicit = any(ROUTINES[name].scheme not in ("forward", "steady") for name, _ in program.solver_calls)
    for setting in deck.data.settings if is_implicit else ():
        if setting.name in ("DTMPCA", "ATMPCA") and 0 < setting.value < UNLIMITED:
            ours = "repeats a step that changes a node by too much at 0.95 of the length that would do"
            yield ours, "takes half of that length", setting.span
    for block, name, ours, theirs in (
        ("OUTPUT CALLS", "TIMEO", "moves TIMEO on before OUTPUT CALLS", "leaves it at the last step's start"),
        ("VARIABLES 1", "BACKUP", "solves the step before it heeds BACKUP", "repeats the step at once"),
    ):
        effects, word = program.effects(block), CONTROL[name]
        if effects.reads(word) if name == "TIMEO" else word in effects.assigned:
            for operation, card in _actions(program, block):
                used = operation.value if isinstance(operation, ir.Assign) and name == "TIMEO" else operation
                if any(place.address == word and place.type != "character" for place in _places(used)):
                    yield ours, theirs, card
