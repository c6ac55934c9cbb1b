"""Sorts what a step's logic carries to the next step, and so decides what the logic means.

| It carries | Example | Meaning |
| nothing | Q1=50.*SIN(TIMEN) | a function of time and temperature |
| a value chosen by a condition | a thermostat's on and off | a state that changes at events |
| a sum scaled by the step taken | S=S+E*DTIMEU | one more differential equation |
| anything else | N=N+1 | sampled, at the deck's own steps |

Only what can reach the network or end the run decides that. The rest matters only if the deck shows it.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.logic import ir
from mitaspy.logic.compiler import Program
from mitaspy.logic.dataflow.edges import crossings, differences, spanning
from mitaspy.logic.dataflow.graph import Definition, DependenceGraph, Value, is_word, origin, overlap
from mitaspy.logic.dataflow.inline import inline_library
from mitaspy.logic.dataflow.sampling import Sampling
from mitaspy.logic.dataflow.specialise import in_a_transient
from mitaspy.logic.dataflow.traits import (
    CLOCKS,
    EXTREMES,
    FRESH,
    LAGGED,
    ORDERINGS,
    PER_STEP,
    PLAIN,
    STEP,
    TIME,
    Interpretation,
    is_target,
    name_of,
)
from mitaspy.logic.effects import STEP_RESULTS, TEXT, Quantity
from mitaspy.logic.operators import RELATIONS
from mitaspy.network.graph import strong_components
from mitaspy.network.network import Network

_STEP_OWN = (Quantity.STEP_ASKED, Quantity.TIME_CONSTANTS, *STEP_RESULTS)
_NETWORK = ("TEMP", "SOURCE", "CAP", "COND", "BASE", "BUILT", "DROPPED", "HELD")


def is_given(value: Value) -> bool:
    """Whether it is a literal, or a word that no step changes."""
    if isinstance(value.node, ir.Constant):
        return value.node.type != "character"
    is_input = all(each.kind == "carried" and not each.value.sources for each in value.sources)
    return value.extent is not None and is_word(value.extent) and value.extent not in CLOCKS and is_input


def number(given: Value, words: FloatArray) -> float:
    """Such a value, as it now is."""
    return float(words[given.extent[0]] if given.extent else given.node.value)


def _closure(roots: Iterable[Definition], sources: dict[Definition, set[Definition]]) -> set[Definition]:
    reached, waiting = set(roots), list(roots)
    while waiting:
        definition = waiting.pop()
        further = sources[definition].union(definition.guards) - reached
        reached |= further
        waiting += further
    return reached


class StepLogic:
    """The meaning of a program's VARIABLES blocks. Raises Intractable."""

    def __init__(self, program: Program, network: Network) -> None:
        self.program = program = in_a_transient(inline_library(program), network)
        self.network = network
        self.graph = graph = DependenceGraph(program, network)
        self.traits = Interpretation(graph, network)
        self._sources = {each: each.sources() for each in graph.definitions}
        self._step_own = [extent for each in _STEP_OWN for extent in each.extents(network.layout)]
        self.deciding = _closure(list(self._roots()), self._sources)
        self.shown = _closure([*self.deciding, *self._shown()], self._sources)
        self.limits = {each: found for each in graph.definitions if (found := self._limit(each))}
        self.integrals = {each: found for each, found in self.traits.sums.items() if self._is_integral(each)}
        self._cyclic = self._find_cycles()
        self._event_guards: dict[tuple[Definition, ...], bool] = {}
        self._smooth_cycles = self._find_smooth_cycles()
        self.spanning = spanning(self.shown, self.traits)
        self.differences = differences(self.shown, self.traits)
        self._crossings = crossings(self.shown, self.traits)
        self.faults = {
            each: fault for each in graph.definitions if each in self.shown and (fault := self._fault(each))
        }
        self.step_bound = self.spread(self.faults)  # whose results depend on the deck's own steps
        # Those of them that mean nothing between two such steps, as a count of events or a peak still does.
        starts = [each for each in self.faults if self._is_stepwise(each)]
        starts += self.spread(list(filter(self.is_tracker, self.faults))).intersection(self.integrals)
        self.stepwise = self.spread(starts)
        reasons = [
            fault for each, fault in self.faults.items() if each in self.deciding or each.kind == "input"
        ]
        self.sampling = next((each for each in reasons if each.is_proved), next(iter(reasons), None))
        tied = self.deciding.intersection(self.faults)
        if self.sampling and not any(self.counts(each) or each in self.differences for each in tied):
            self.sampling = self.sampling._replace(has_limit=not self.sampling.is_proved)

    def _roots(self) -> Iterator[Definition]:
        layout = self.network.layout
        words = np.zeros(self.program.size, np.bool_)
        for region in _NETWORK:
            words[layout[region]] = True
        words[[CONTROL[name] for name in ("SIGMA", "TMPZRO", "TIMEND", "TIMEO", "TIMEM", "TIMEN")]] = True
        for term in (term for varying in self.network.varying for term in varying.terms):
            words[term.x] = True
            if term.factor is not None:
                words[term.factor] = True
            for array in (term.array, term.ordinates) if term.form != "constant" else ():
                words[self.network.array(array) if array >= 0 else []] = True
        for extent, reaching in self.graph.final.items():
            if extent != TEXT and words[slice(*extent)].any():
                yield from reaching
        for each in self.graph.definitions:
            if each.kind == "stop" or (each.target and overlap(each.target, self.traits.free)):
                yield each

    def _shown(self) -> Iterator[Definition]:
        """What is printed, or left for the other blocks and for the schedule of outputs."""
        others = self.program.effects("EXECUTION", "OUTPUT CALLS")
        read = [*others.read, *Quantity.OUTPUT_INTERVAL.extents(self.network.layout)]
        for extent, reaching in self.graph.final.items():
            if any(overlap(extent, each) for each in read):
                yield from reaching
        yield from (each for each in self.graph.definitions if each.kind in ("input", "output"))

    def _limit(self, definition: Definition) -> Value | None:
        """For X = MAX(X, Y) or IF (X.LT.Y) X = Y, and the like with MIN: the function or the comparison."""
        value = definition.value
        if definition.kind != "assign":
            return None
        if name_of(value) in EXTREMES and any(is_target(each, definition) for each in value.operands):
            return value
        if self.traits.is_state(definition.target) and _is_clamp(value, definition):
            return value
        for guard in definition.guards[-2:]:  # a subscript counts as a guard too
            if name_of(test := guard.value) in ORDERINGS:
                for own, other in test.operands, test.operands[::-1]:
                    if is_target(own, definition) and other.node == value.node:
                        return test
        return None

    def _is_integral(self, definition: Definition) -> bool:
        increments = (self.traits.of(each) for _, each in self.traits.sums[definition].increments)
        assert definition.target
        is_own = not overlap(definition.target, self.traits.free) and definition.target not in CLOCKS
        return is_own and all(not each.degree & ~PER_STEP for each in increments)

    def _find_cycles(self) -> dict[Definition, int]:
        """The definitions that are computed from their own last value, each with a label for its cycle.

        An integral is none such.
        """
        live = [each for each in self.graph.definitions if each in self.shown and each not in self.integrals]
        live = [each for each in live if each.kind != "carried" or each.value.sources - {each}]
        place = {each: i for i, each in enumerate(live)}
        edges = [(place[a], place[b]) for a in live for b in self._sources[a] if b in place]
        # Only a part between two carried values can lie on such a cycle, and most decks have none.
        computed = [each for each in live if each.kind != "carried" and not _only_chooses(each)]
        read = _closure_by_data([each for each in live if each.kind == "carried"], self._sources)
        if not any(each in read for each in computed):
            return {}
        labels = strong_components(len(live), *np.array(edges, np.intp).reshape(-1, 2).T)
        carried = {labels[place[each]] for each in live if each.kind == "carried"}
        return {each: int(labels[place[each]]) for each in computed if labels[place[each]] in carried}

    def _is_stepwise(self, fault: Definition) -> bool:
        is_tally = self.is_tracker(fault) or self.counts(fault)
        others = (value for value in fault.value.walk() if not is_target(value, fault))
        return (
            not is_tally or fault in self.differences or any(self._fault_in(value, fault) for value in others)
        )

    def leading_to(self, definitions: list[Definition]) -> set[Definition]:
        """These, and all that they depend on."""
        return _closure(definitions, self._sources)

    def counts(self, definition: Definition) -> bool:
        """Whether it changes a value whenever it runs, though no time has passed."""
        is_sum = definition in self.traits.sums and definition not in self.integrals
        return is_sum or (definition in self._cyclic and definition not in self.limits)

    def is_tracker(self, definition: Definition) -> bool:
        """Whether it keeps the greatest or least value so far."""
        if definition not in self.limits or self.traits.is_state(definition.target):
            return False
        own = (each for each in self.limits[definition].operands if is_target(each, definition))
        return any(source.kind == "carried" for each in own for source in each.sources)

    def _fault(self, definition: Definition) -> Sampling | None:
        """What ties a definition to the deck's own steps, if anything does."""
        traits = self.traits
        reason, is_proved = "", False
        guards = [traits[each] for each in definition.guards]
        if definition.kind == "carried" or definition.kind == "output":
            return None
        if definition.kind == "input" and _reads_memory(definition.operation):
            reason = "reads values from text, as DECODE or an internal READ does"
        elif definition.kind == "input":
            reason, is_proved = "reads a file at each step", True
        elif definition in self.differences:
            reason = "takes the change in a function of time over each step"
        elif self.is_tracker(definition) and traits[definition].follows:
            reason = "keeps the greatest or least of the values that it has seen"
        elif definition in traits.sums and definition not in self.integrals:
            increments = traits.sums[definition].increments
            reason = "adds to a value at each step, by an amount that is not scaled by the step taken"
            is_proved = all(self._is_per_call(each) for _, each in increments)
            is_proved = is_proved and not self._may_count_events(definition)
        elif self.counts(definition):
            reason = "computes a value from its own last one"
            is_proved = self._cyclic[definition] not in self._smooth_cycles
            is_proved = is_proved and not self._may_count_events(definition)
        elif definition.target in CLOCKS:
            reason = "sets the time"
        elif definition.target == TEXT and definition in self.deciding:
            reason = "sets text that steers the network"
        elif any(definition.target in each.held for each in guards):
            reason = "notes a time or a value, and waits for a change from it"
        elif definition in self.spanning:
            reason = "acts only in the step that spans a given time"
        elif definition in self._crossings:
            reason = "acts only in the step in which a value crosses another"
        elif self._scales_the_network(definition):
            reason = "sets a value that depends on the length of the step"
        if reason:
            return Sampling(definition.span, reason, is_proved)
        parts = (value for value in definition.value.walk() if value.extent or value.operands)
        faults = (self._fault_in(value, definition) for value in parts)
        return next((Sampling(definition.span, *fault) for fault in faults if fault), None)

    def _find_smooth_cycles(self) -> set[int]:
        """Those that may have a limit as the steps shorten, since they use the step, clamp or move a node."""
        traits = self.traits
        made = (each for each in self.graph.definitions if each.kind != "carried")
        moves_nodes = any(each.target and overlap(each.target, traits.free) for each in made)
        return {
            label
            for each, label in self._cyclic.items()
            if moves_nodes
            or _is_clamp(each.value, each)
            or any(traits.of(part).degree & ~PLAIN for part in each.value.walk())
        }

    def _may_count_events(self, definition: Definition) -> bool:
        """Whether a time or a temperature sets it off, and what the logic remembers may stop it again."""
        if any(each in self.spanning or each in self._crossings for each in definition.guards):
            return True
        if definition.guards not in self._event_guards:
            leading = self.leading_to(list(definition.guards))
            read = {part.extent for each in leading for part in each.value.walk() if part.extent}
            is_set_off = any(
                each in CLOCKS or each == STEP or overlap(each, self.traits.free) for each in read
            )
            remembers = any(each.kind == "carried" and each.value.sources for each in leading)
            self._event_guards[definition.guards] = is_set_off and remembers
        return self._event_guards[definition.guards]

    def _is_per_call(self, increment: Value) -> bool:
        """Whether it cannot be meant for an integral, as a varying value times DTIMEI may be."""
        traits, parts = self.traits.of(increment), (origin(each) for each in increment.walk())
        return traits.degree == PLAIN and not (
            traits.follows and any(e.extent in self._step_own for e in parts)
        )

    def _scales_the_network(self, definition: Definition) -> bool:
        """A multiple of the step may be kept for an integral, and for nothing else."""
        degree, target = self.traits[definition].degree, definition.target
        if definition in self.integrals or not degree & ~PLAIN:
            return False
        layout = self.network.layout
        is_value = target is not None and any(
            overlap(target, (layout[r].start, layout[r].stop)) for r in _NETWORK
        )
        return degree != PER_STEP or is_value

    def _fault_in(self, value: Value, definition: Definition) -> tuple[str, bool] | None:
        traits, name = self.traits, name_of(value)
        if value.extent in self._step_own and all(each.kind == "carried" for each in value.sources):
            return "reads a constant that describes the deck's own step", True
        if definition in self.integrals:
            return None
        if any(traits[each].follows & LAGGED for each, _ in traits.missed(value)):
            return "uses a value from two or more steps before", False
        if not (name in RELATIONS or name in ("-", "+", "IF")) or traits.share_of_step(value) is not None:
            return None
        operands = [traits.of(each) for each in value.operands]
        follows = [each.follows for each in operands]
        is_equality = name in (".EQ.", ".NE.") or (name == "IF" and _singles_out_zero(definition))
        if is_equality and TIME in follows and any(each.clocks for each in operands if each.follows):
            return "tests a time for equality", True
        degrees = {each.degree for each in operands} - {0}
        if name not in ("-", "+") and degrees - {PLAIN} and (len(degrees) > 1 or any(follows)):
            return "compares a value with the length of the step", False
        if name != "+" and LAGGED in follows and any(each & FRESH for each in follows):
            return "compares a value with that of the step before", False
        return None

    def spread(self, starts: Iterable[Definition], *, by_guards: bool = True) -> set[Definition]:
        """All that depend on these, or only those that are computed from them."""
        users: dict[Definition, list[Definition]] = {}
        for definition in self.graph.definitions if starts else ():
            for source in (*self._sources[definition], *(definition.guards if by_guards else ())):
                users.setdefault(source, []).append(definition)
        reached, waiting = set(starts), list(starts)
        while waiting:
            further = [each for each in users.get(waiting.pop(), ()) if each not in reached]
            reached.update(further)
            waiting += further
        return reached


def _closure_by_data(roots: list[Definition], sources: dict[Definition, set[Definition]]) -> set[Definition]:
    """Those among what leads to the roots that themselves read a value which a step has changed."""
    reached, waiting = set(roots), list(roots)
    while waiting:
        further = sources[waiting.pop()] - reached
        reached |= further
        waiting += further
    return {
        each
        for each in reached
        if any(source.kind != "carried" or sources[source] for source in sources[each])
    }


def _is_clamp(value: Value, definition: Definition) -> bool:
    """Whether it is the variable that is being set, inside any number of MAX and MIN."""
    if name_of(value) in EXTREMES:
        return any(is_target(each, definition) or _is_clamp(each, definition) for each in value.operands)
    return False


def _only_chooses(definition: Definition) -> bool:
    """Whether it is a copy or a truth value, so that a cycle through it has only a few states."""
    value = definition.value
    return definition.kind != "call" and (
        value.extent is not None or getattr(value.node, "type", "logical") == "logical"
    )


def _singles_out_zero(branch: Definition) -> bool:
    targets: tuple[ir.Label | None, ...] = getattr(branch.operation, "targets", ())
    return len(targets) == 3 and targets[1] is not targets[0] and targets[1] is not targets[2]


def _reads_memory(transfer: ir.Transfer) -> bool:
    return transfer.form == "buffer" or (transfer.form != "inquiry" and transfer.is_internal)
