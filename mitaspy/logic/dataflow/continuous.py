"""A step's logic as a function of time, temperatures and integrals, with the words that it keeps."""

from collections.abc import Iterable

import numpy as np

from mitaspy.arrays import IntArray
from mitaspy.diagnostics import Span
from mitaspy.lazy import cached_property
from mitaspy.logic.compiler import EVERY_STEP
from mitaspy.logic.dataflow.graph import Definition, is_word, overlap
from mitaspy.logic.dataflow.instrument import Instrumented
from mitaspy.logic.dataflow.meaning import StepLogic
from mitaspy.logic.dataflow.thresholds import is_linear_in_time
from mitaspy.logic.dataflow.traits import CLOCKS, LAGGED, MAGNITUDES, STATE, TIME, name_of
from mitaspy.logic.effects import TEXT, Extent
from mitaspy.logic.run.machine import Machine

# Functions in which a narrow peak can hide between two evaluations.
_PEAKED = frozenset("/ ** EXP DEXP COSH DCOSH TANH DTANH ATAN DATAN ERF DERF ERFC DERFC".split())  # noqa: SIM905
_ROOTS = frozenset(["SQRT", "DSQRT"])  # which can stand for ABS, whose corner in time is an event


class ContinuousLogic:
    """The instrumented blocks of one run, and the addresses of each kind of word that they set."""

    def __init__(self, logic: StepLogic, machine: Machine) -> None:
        self.logic, self._layout, traits = logic, logic.network.layout, logic.traits
        self.instrumented = instrumented = Instrumented(logic, machine.state.words)
        self.switches = instrumented.switches
        self.variables_1, self.variables_2 = map(machine.variant(instrumented.program).block, EVERY_STEP)
        made = [each for each in logic.graph.definitions if each.kind != "carried"]
        bound, faults = logic.step_bound, logic.faults
        trackers = [each for each in faults if logic.is_tracker(each)]
        counters = [each for each in faults if logic.counts(each)]
        lagged = {
            carried
            for each in bound
            for value in each.value.walk()
            for _, carried in traits.missed(value)
            if carried.target not in {tracker.target for tracker in trackers}
        }
        self.written = self._words(made)
        self.values = np.concatenate(  # of the network: every Q, and the others that logic sets
            [
                np.arange(*self._region("SOURCE")),
                *(self._written_in(*self._region(name)) for name in ("TEMP", "CAP", "COND")),
            ]
        )
        self.integrals = self._words(
            each for each in logic.integrals if each in logic.shown and each not in logic.stepwise
        )
        self.counters = self._words(each for each in counters if each not in logic.stepwise)
        self.stepwise = self._words(
            [*logic.stepwise, *lagged]
        )  # they move on once in each of the deck's steps
        self.stepwise_sums = self._words(each for each in logic.stepwise if each in traits.sums)
        self.per_step = np.union1d(self.counters, self.stepwise)  # the same, or else at events
        self.needs_deck_steps = bool(logic.stepwise)
        self.extremes = np.setdiff1d(self._words(logic.spread(trackers)), self.per_step)
        self.tracking = np.setdiff1d(
            self._words(each for each in made if traits[each].follows and each not in bound), self.per_step
        )
        self.settling = np.setdiff1d(
            self._words(logic.shown - bound), np.append(self.per_step, self.integrals)
        )
        self.held = {  # a word that must stand still between events, and the card that sets it
            extent[0]: each.span
            for extent in {extent for each in logic.deciding for extent in traits[each].held}
            for each in made
            if each.target == extent and is_word(extent) and traits[each].follows
        }
        # Whether a cycle between events leaves nothing that the next would not: no line, count or STOP.
        self.is_silent = not (bound or any(each.kind in ("output", "stop") for each in made))
        self.sets_temperatures = any(each.target and overlap(each.target, traits.free) for each in made)
        is_lagging = any(traits[each].follows & LAGGED for each in logic.shown) or any(
            traits.of(each).follows & LAGGED
            for found in logic.integrals.values()
            for _, each in found.increments
        )
        self.cycles = 2 if is_lagging or traits.reads_tables or self._carries_sources() else 1
        self.feeds_back = (
            bool(len(self.integrals))
            or any(traits[each].follows & (STATE | LAGGED) for each in logic.deciding)
            or instrumented.watches_state
        )
        self.may_hide_pulses = (
            instrumented.may_hide_pulses
            or self._is_peaked(logic.deciding, TIME, "EXP")
            or self._is_peaked_in_own_clock()
        )
        capacitances = [each for each in made if each.target and overlap(each.target, self._region("CAP"))]
        self.may_hide_latent_heat = self._is_peaked(logic.leading_to(capacitances), STATE)

    @property
    def is_smooth_in_time(self) -> bool:
        """Whether all that it gives the network follows from the time alone, with no switch or pulse."""
        keeps_state = self.held or self.needs_deck_steps or len(self.per_step) or len(self.extremes)
        is_rough = self.switches.sites or self.may_hide_pulses
        return not (keeps_state or is_rough or self.feeds_back or self.sets_temperatures)

    @cached_property
    def is_piecewise_linear(self) -> bool:
        """Whether its only switches are thresholds, and all that it gives the network is linear in the time
        from one event or point of a table to the next. Orbit tables and thermostats are so."""
        code, program = self.instrumented, self.logic.program
        keeps_state = self.held or len(self.integrals) or self.cycles > 1
        if keeps_state or self.sets_temperatures or program.arrays_change:
            return False
        has_only_thresholds = self.switches.sites == len(code.thresholds)
        return has_only_thresholds and is_linear_in_time(self.logic, set(code.thresholds), code.straight)

    def card_of(self, addresses: IntArray) -> Span:
        """The first card that may set any of these words."""
        made = [each for each in self.logic.graph.definitions if each.kind != "carried"]
        setting = (
            each
            for each in made
            if each.target and ((each.target[0] <= addresses) & (addresses < each.target[1])).any()
        )
        return next(setting, made[0]).span

    def _region(self, name: str) -> Extent:
        return self._layout[name].start, self._layout[name].stop

    def _written_in(self, low: int, high: int) -> IntArray:
        return self.written[(low <= self.written) & (self.written < high)]

    def _words(self, definitions: Iterable[Definition]) -> IntArray:
        """Q is left out, since each cycle resets it, and so are the clock and the free temperatures."""
        chosen = np.zeros(self.logic.program.size, np.bool_)
        for extent in {each.target for each in definitions} - {None, TEXT}:
            chosen[slice(*extent or ())] = True
        for extent in self._region("SOURCE"), self.logic.traits.free, *CLOCKS:
            chosen[slice(*extent)] = False
        return np.flatnonzero(chosen)

    def _carries_sources(self) -> bool:
        """Whether VARIABLES 2 reads a Q."""
        carried = (each.target for each in self.logic.shown if each.kind == "carried")
        return any(each and overlap(each, self._region("SOURCE")) for each in carried)

    def _is_peaked_in_own_clock(self) -> bool:
        """A sum of steps, such as a timer or a distance, is a time by another name."""
        logic = self.logic
        sums = [each for each in logic.integrals if each in logic.deciding]
        reading = (
            each
            for each in (logic.deciding if sums else ())
            if any(part.extent and overlap(part.extent, logic.traits.free) for part in each.value.walk())
        )
        heated = logic.spread(list(reading), by_guards=False)
        timed = logic.spread([each for each in sums if each not in heated], by_guards=False)
        for value in (value for each in timed & logic.deciding for value in each.value.walk()):
            if (name := name_of(value)) in _PEAKED or name in MAGNITUDES or name in _ROOTS:
                operands = value.operands[1:] if name == "/" else value.operands
                if any(not timed.isdisjoint(part.sources) for each in operands for part in each.walk()):
                    return True
        return False

    def _is_peaked(self, definitions: Iterable[Definition], follows: int, always: str = "") -> bool:
        for value in (value for each in definitions for value in each.value.walk()):
            if (name := name_of(value)) in _PEAKED or (follows == TIME and name in _ROOTS):
                operands = value.operands[1:] if name == "/" else value.operands
                mask = ~0 if name == always else follows
                if any(self.logic.traits.of(each).follows & mask for each in operands):
                    return True
        return False
