"""Compiles a deck's logic, once, into a program that any number of runs can share."""

from typing import NamedTuple

from mitaspy.collector import collector_paused
from mitaspy.deck.dialects import Dialect
from mitaspy.deck.evidence import Unverified
from mitaspy.deck.syntax import Deck
from mitaspy.diagnostics import Findings, Span
from mitaspy.limits import Limits
from mitaspy.logic import ir
from mitaspy.logic.effects import Effects, Quantity, Usage, effects_of
from mitaspy.logic.library import LIBRARY
from mitaspy.logic.parse.routines import parse_routines
from mitaspy.logic.resolve import given, lint
from mitaspy.logic.resolve.declarations import Patterns, declare
from mitaspy.logic.resolve.scope import Globals, Scope
from mitaspy.logic.resolve.statements import resolve_routine
from mitaspy.network.network import Layout, Network

EVERY_STEP = ("VARIABLES 1", "VARIABLES 2")
IN_ROUTINE = (*EVERY_STEP, "OUTPUT CALLS")  # the blocks that a solution routine calls
BLOCKS = ("EXECUTION", *IN_ROUTINE)


class Program(NamedTuple):
    """A deck's compiled logic, which any number of runs can share."""

    size: int  # of a run's words
    characters: int
    slots: int
    routines: dict[str, ir.CompiledRoutine]
    initial: list[tuple[int, int, float | str]]  # address, count and value, from DATA
    usage: dict[str, Usage]  # of each routine; ask `effects`
    layout: Layout
    written: dict[str, ir.Place]  # the plain variables in OUTPUT CALLS' WRITE lists
    solver_calls: tuple[tuple[str, Span], ...]
    unverified: tuple[Unverified, ...]  # the library routines and rules of logic that it relies on
    unused: tuple[tuple[str, Span], ...]  # variables that are assigned and never read
    arrays_change: bool  # whether logic or a parameter run may change ARRAY DATA
    dialect: Dialect
    title: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.written)

    def effects(self, *blocks: str) -> Effects:
        """What these blocks may read and write; all the blocks, if none is named."""
        return effects_of(blocks or BLOCKS, self.usage, self.layout)

    def without(self, *blocks: str) -> "Program":
        """The same program with these blocks empty."""
        blocks += ("VARIABLES 0",) * ("VARIABLES 1" in blocks)  # a HEADER deck's is part of that
        return self._replace(
            routines={name: routine for name, routine in self.routines.items() if name not in blocks},
            usage={name: usage for name, usage in self.usage.items() if name not in blocks},
        )


@collector_paused()
def compile_logic(deck: Deck, network: Network, findings: Findings, limits: Limits) -> Program:
    """If `findings` gains errors, the program must not be run."""
    errors = findings.errors
    shared = Globals(network, deck.dialect, findings, limits)
    if deck.header:
        from mitaspy.logic.header.blocks import compile_blocks

        scopes = compile_blocks(deck.header, shared, Span(deck.source.name))
    else:
        scopes = _compile_bcd_blocks(deck, shared)
    for routine, usage in shared.procedures.dispatchers(shared.storage.slot, shared.storage.temporary):
        shared.routines[routine.name], shared.usage[routine.name] = routine, usage
    scopes = lint.without_idle_routines(scopes, shared)
    if deck.dialect.sees_fixcon:
        given.initialise(shared)
    if findings.errors == errors:  # otherwise the card that sets a variable may be the faulty one
        lint.warn_of_unset(scopes, shared)
        given.review(scopes, shared, deck)
        lint.warn_of_mixed_constants(shared)
        lint.warn_of_mixed_calls(shared)
        lint.warn_of_reread_bits(scopes, shared)
        lint.warn_of_shifted_words(scopes, shared)
    return Program(
        size=shared.storage.words,
        characters=shared.storage.characters,
        slots=shared.storage.slots,
        routines=shared.routines,
        initial=shared.initial,
        usage=shared.usage,
        layout=network.layout,
        written=shared.columns,
        solver_calls=tuple(shared.solver_calls),
        unverified=tuple(shared.unverified.values()),
        unused=lint.unused_values(scopes),
        arrays_change=effects_of(shared.usage, shared.usage, network.layout).writes(Quantity.ARRAYS)
        or any(run.changes.arrays for run in deck.parameter_runs),
        dialect=deck.dialect,
        title=deck.title,
    )


def _compile_bcd_blocks(deck: Deck, shared: Globals) -> list[Scope]:
    network, findings, limits = shared.network, shared.findings, shared.limits
    arrays = set(network.arrays.numbers.tolist())
    routines = parse_routines(
        deck.logic.values(), [*LIBRARY, *deck.dialect.routines], arrays, findings, limits
    )
    scopes = [Scope(routine, shared) for routine in sorted(routines, key=lambda r: r.name != "MODULE DATA")]
    module = scopes[0] if scopes and scopes[0].name == "MODULE DATA" else None
    patterns: Patterns = {}
    if deck.dialect.sees_fixcon:
        given.reserve(shared)
    for scope in scopes:
        scope.outer = module if scope.name in BLOCKS else None
        declare(scope, module, patterns)
    for scope in scopes:
        resolve_routine(scope)
    return scopes
