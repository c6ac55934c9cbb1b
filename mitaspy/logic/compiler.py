"""Compiles a deck's logic, once, into a program that any number of runs can share."""

from typing import NamedTuple

from mitaspy.deck.dialects import ROUTINES, Dialect
from mitaspy.deck.syntax import Deck
from mitaspy.diagnostics import Findings, Span
from mitaspy.limits import Limits
from mitaspy.logic import ir
from mitaspy.logic.library import LIBRARY
from mitaspy.logic.parse.routines import parse_routines
from mitaspy.logic.resolve import lint
from mitaspy.logic.resolve.declarations import Patterns, declare
from mitaspy.logic.resolve.scope import Globals, Scope, Usage
from mitaspy.logic.resolve.statements import resolve_routine
from mitaspy.network.network import Network

BLOCKS = ("EXECUTION", "VARIABLES 1", "VARIABLES 2", "OUTPUT CALLS")


class Effects(NamedTuple):
    """What a block may do, its callees included: regions of storage, LOCAL, and control constants."""

    reads: frozenset[str]
    writes: frozenset[str]
    transfers: bool
    stops: bool


class Program(NamedTuple):
    size: int  # of a run's words
    characters: int
    slots: int
    routines: dict[str, ir.CompiledRoutine]
    initial: list[tuple[int, int, float | str]]  # address, count and value, from DATA
    effects: dict[str, Effects]
    assigned: frozenset[int]  # the model's words that logic sets by name
    written: dict[str, ir.Place]  # the plain variables in OUTPUT CALLS' WRITE lists
    solver_calls: tuple[tuple[str, Span], ...]
    unused: tuple[tuple[str, Span], ...]  # variables that are assigned and never read
    arrays_change: bool  # whether logic or a parameter run may change ARRAY DATA
    dialect: Dialect
    title: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.written)


def compile_logic(deck: Deck, network: Network, findings: Findings, limits: Limits) -> Program:
    """If `findings` gains errors, the program must not be run."""
    errors = findings.errors
    shared = Globals(network, deck.dialect, findings, limits)
    arrays = set(network.arrays.numbers.tolist())
    routines = parse_routines(deck.logic.values(), [*LIBRARY, *ROUTINES], arrays, findings, limits)
    scopes = [Scope(routine, shared) for routine in sorted(routines, key=lambda r: r.name != "MODULE DATA")]
    module = scopes[0] if scopes and scopes[0].name == "MODULE DATA" else None
    patterns: Patterns = {}
    for scope in scopes:
        scope.outer = module if scope.name in BLOCKS else None
        declare(scope, module, patterns)
    for scope in scopes:
        resolve_routine(scope)
    if findings.errors == errors:  # otherwise the card that sets a variable may be the faulty one
        lint.warn_of_unset(scopes, shared)
        lint.warn_of_mixed_constants(shared)
    return Program(
        size=shared.storage.words,
        characters=shared.storage.characters,
        slots=shared.storage.slots,
        routines=shared.routines,
        initial=shared.initial,
        effects={block: _effects(block, shared.usage) for block in BLOCKS},
        assigned=frozenset(shared.assigned),
        written=shared.columns,
        solver_calls=tuple(shared.solver_calls),
        unused=lint.unused_values(scopes),
        arrays_change=any("ARRAY" in usage.writes for usage in shared.usage.values())
        or any(run.changes.arrays for run in deck.parameter_runs),
        dialect=deck.dialect,
        title=deck.title,
    )


def _effects(block: str, usage: dict[str, Usage]) -> Effects:
    reached, waiting = {}, [block]
    while waiting:
        name = waiting.pop()
        if name not in reached and name in usage:
            reached[name] = usage[name]
            waiting += usage[name].callees
    return Effects(
        frozenset().union(*(routine.reads for routine in reached.values())),
        frozenset().union(*(routine.writes for routine in reached.values())),
        any(routine.transfers for routine in reached.values()),
        any(routine.stops for routine in reached.values()),
    )
