"""The values that tables and logic set, as functions of time and temperature that can be tried freely."""

from contextlib import suppress
from typing import NoReturn

import numpy as np

from mitaspy.arrays import FloatArray, IntArray, max_norm
from mitaspy.deck.dialects import CONTROL
from mitaspy.diagnostics import RunError, Span
from mitaspy.executor.adaptive.breakpoints import Breakpoints
from mitaspy.executor.adaptive.chord import Chord
from mitaspy.executor.run import Run
from mitaspy.logic.dataflow.continuous import ContinuousLogic
from mitaspy.logic.dataflow.sampling import Sampling
from mitaspy.logic.dataflow.switches import LIVE, LOCKED, PEAK, PHASE
from mitaspy.solve.errors import SolveError
from mitaspy.solve.schemes.embedded import Integrals
from mitaspy.solve.steady import balance_arithmetic

_TIMEO, _TIMEM, _TIMEN, _DTIMEU = (CONTROL[name] for name in ("TIMEO", "TIMEM", "TIMEN", "DTIMEU"))
_MOST_CYCLES = 8  # in which logic must come to rest at one instant
_HAIR = 1e-13
_NONE = np.zeros(0)


class NotContinuous(Exception):
    """The logic has shown, as it ran, that it depends on the deck's own steps."""

    def __init__(self, sampling: Sampling) -> None:
        super().__init__()
        self.sampling = sampling


class TableInputs:
    """The data blocks' tables alone. Whatever logic has set is held.

    After `at`, a margin is negative where a switch should have changed since the last `commit`.
    """

    may_hide_pulses = may_hide_latent_heat = needs_deck_steps = False

    def __init__(self, run: Run, breakpoints: Breakpoints | None = None) -> None:
        self._run, self._state, self._word = run, run.state, run.state.word
        self.breakpoints = breakpoints or Breakpoints(run.state)
        self.varies = bool(run.model.network.varying)
        self.feeds_back = self.breakpoints.feed_back  # whether values or margins follow the unknowns
        self.may_stiffen = self.feeds_back  # whether values do
        self.integrals = Integrals(_NONE, _NONE, _NONE)
        self.instant = 0.0  # a time too short to matter, but long enough to move the clock
        self.allowed_push = 0.0  # how far logic may move a free node before that is an event
        self.margins = self.peaks = self.phases = self.gaps = _NONE
        self.is_live = self.is_timed = np.zeros(0, np.bool_)  # of each margin
        self.has_failed = False  # whether the logic met an error in the last trial
        self.is_bent = False  # whether it has passed a corner since this was cleared
        self._held_sources: FloatArray | None = None

    def hold(self) -> None:
        """Keeps the Q that logic has just set, apart from what the tables added to it."""
        if self.varies:
            total = self._state.source.copy()
            self._run.forcing.apply_with(None)
            self._held_sources = total - self._state.source

    def begin(self) -> None:
        """Trials will start from the words as they are."""
        if self._run.model.program.arrays_change:
            self.breakpoints.read()

    def look_ahead(self, now: float, stop: float) -> None:
        """Trials will lie between these times, and no point of a table in time does."""

    def _set_clock(self, time: float, step: float) -> None:
        """A step's start and middle lie just before its end, so they see what holds up to a jump there."""
        word, early = self._word, self.instant / 4
        word[_TIMEO], word[_TIMEM], word[_TIMEN], word[_DTIMEU] = time - 2 * early, time - early, time, step

    def at(self, time: float) -> None:
        """Sets the values, the rates and the margins for the present unknowns at `time`."""
        if self.varies:
            self._set_clock(time, 1.0)
            self._run.forcing.apply_with(None)
            if self._held_sources is not None:
                self._state.source += self._held_sources
            self.margins = self.breakpoints.margins()

    def before_jump(self, time: float, *, is_new: bool) -> None:
        """The trial that a step of no length needs. `is_new` says that other logic has changed the values."""
        self.at(time)

    def balance_arithmetic(self, time: float, tolerance: float) -> bool:
        """Balances the nodes without mass, with the values that follow them. Says if they came to rest."""
        return balance_arithmetic(
            self._run.system, (lambda: self.at(time)) if self.feeds_back else None, tolerance
        )

    def refresh(self, time: float) -> None:
        """Brings the values up to date after the nodes without mass have moved."""
        self.at(time)

    def keep_extremes(self, time: float) -> None:
        """The greatest and least values that logic has kept in the last trial, at `time`, stand."""

    def commit(self, time: float, step: float, *, is_event: bool, is_deck_step: bool) -> list[int]:
        """The last trial, which was at `time`, stands. Returns the margins whose switches have changed."""
        flipped = np.flatnonzero(self.margins < 0).tolist()
        if flipped or len(self.is_live) != self.breakpoints.watches:
            self.breakpoints.settle()
            self.margins = self.breakpoints.margins()
            self.is_live, self.is_timed = (
                np.ones(len(self.margins), np.bool_),
                np.zeros(len(self.margins), np.bool_),
            )
        return flipped


class LogicInputs(TableInputs):
    """The tables, and logic whose meaning does not depend on the step.

    Trials start from a copy of the words and print nothing, so only `commit` leaves a trace.
    """

    def __init__(self, run: Run, logic: ContinuousLogic) -> None:
        super().__init__(run, Breakpoints(run.state, logic.instrumented.time_tables))
        self._logic, self._code, self._switches = logic, logic.instrumented, logic.switches
        self._words, self._free = run.state.words, run.system.balance.temperature
        self.varies, self.feeds_back = True, self.feeds_back or logic.feeds_back
        self.may_hide_pulses, self.may_hide_latent_heat = logic.may_hide_pulses, logic.may_hide_latent_heat
        self.needs_deck_steps = logic.needs_deck_steps
        self.integrals = Integrals(self._words[logic.integrals], *np.zeros((2, len(logic.integrals))))
        self._places = {int(address): place for place, address in enumerate(logic.integrals)}
        self._left = self.integrals.values.copy()  # the integrals' words, as `commit` left them
        self._start = self._words[logic.written]
        self._held = np.array(list(logic.held), np.intp)
        self._is_peak = self._is_phase = np.zeros(0, np.bool_)
        self._counting = np.zeros(0, np.intp)  # the counters that grew at every cycle, when last seen
        self._has_run = self._has_peaks = False
        self._origin = run.state["TIMEO"]
        self._chord = Chord(run, logic) if logic.is_piecewise_linear else None
        self._variables_1 = self._noting if self._chord else logic.variables_1
        self.may_stiffen = self.may_stiffen if self._chord else self.feeds_back
        self._is_interpolated = False  # whether the last trial was

    def begin(self) -> None:
        super().begin()
        logic, words = self._logic, self._words
        self._start = words[logic.written]
        if len(self._left):  # OUTPUT CALLS may have set one
            np.copyto(
                self.integrals.values, words[logic.integrals], where=words[logic.integrals] != self._left
            )

    def _started(self, addresses: IntArray) -> FloatArray:
        return self._start[self._logic.written.searchsorted(addresses)]

    def _cycle(self) -> None:
        self._switches.begin()
        self._code.rates.clear()
        if self._logic.variables_2:
            self._logic.variables_2()
        self._run.forcing.apply_with(self._variables_1)

    def _noting(self) -> None:
        assert self._chord
        if self._logic.variables_1:
            self._logic.variables_1()
        self._chord.note(self._word[_TIMEN])

    def _real_cycle(self, count: int) -> None:
        """The cycle of this number at one instant.

        At the start VARIABLES 1 runs twice before VARIABLES 2 does. Each block's first run has the very
        TIMEO that the routine began with, by which a deck knows its first step.
        """
        if self._has_run or count > 2:
            return self._cycle()
        self._switches.begin()
        self._code.rates.clear()
        now, self._word[_TIMEO] = self._word[_TIMEO], self._origin
        if count == 2 and self._logic.variables_2:
            self._logic.variables_2()
        self._word[_TIMEO] = now if count else self._origin
        self._run.forcing.apply_with(self._logic.variables_1)
        self._word[_TIMEO] = now
        return None

    def look_ahead(self, now: float, stop: float) -> None:
        chord, first = self._chord, now + self.instant
        if chord and first < stop and not (chord.covers(first) and chord.covers(stop)):
            chord.forget()
            if self._run_trial(stop) & self._run_trial(first):
                chord.draw()

    def at(self, time: float) -> None:
        if self._chord and self._chord.covers(time):
            self._set_clock(time, 1.0)
            self._join_margins(self._chord.at(time), 0.0)
            self.has_failed, self._is_interpolated = False, True
        else:
            self._try(time)

    def _try(self, time: float) -> None:
        free, push = self._free.copy() if self._logic.sets_temperatures else None, 0.0
        self.has_failed, self._is_interpolated = not self._run_trial(time), False
        if free is not None:
            push, self._free[:] = max_norm(self._free - free), free
        self.is_bent |= self._switches.is_bent
        self._switches.is_bent = False
        self._read_rates()
        self._read_margins(push)

    def _run_trial(self, time: float) -> bool:
        """False if the logic meets an error."""
        logic, words = self._logic, self._words
        words[logic.written] = self._start
        if len(self._left):
            words[logic.integrals] = self.integrals.values
        self._set_clock(time, 1.0)  # so that what is added to an integral is its rate
        self._code.held_back.clear()
        try:
            for _ in range(logic.cycles):
                self._cycle()
        except RunError as failure:
            if failure.diagnostics[0].code in ("limit", "time-limit"):
                raise
            return False
        return True

    def _read_rates(self) -> None:
        """An integral that the logic clamps or resets does not grow against that."""
        if len(self._left):
            values, rates, _ = self.integrals
            rates.fill(0.0)
            for address, rate in self._code.rates.items():
                place = self._places[address]
                rates[place] = rate if (self._word[address] - values[place]) * rate >= 0 else 0.0

    def _read_margins(self, push: float) -> None:
        margins, self.gaps = self._switches.margins()[: len(self._is_peak)], self._switches.gaps()
        if self._has_peaks:
            self.peaks, self.phases = margins[self._is_peak], margins[self._is_phase]
            margins[self._is_peak | self._is_phase] = np.nan
        self._join_margins(margins, push)

    def _join_margins(self, margins: FloatArray, push: float) -> None:
        if self.breakpoints.watches or self._logic.sets_temperatures:
            margins = np.concatenate([margins, self.breakpoints.margins(), [self.allowed_push - push]])
        self.margins = margins

    def before_jump(self, time: float, *, is_new: bool) -> None:
        if is_new:  # perhaps a table's period
            self.breakpoints.read()
        if self._has_run:  # VARIABLES 2 may need what VARIABLES 1 has yet to set
            self.at(time)
            if is_new and self._balance_for_variables_2():
                self.at(time)

    def _balance_for_variables_2(self) -> bool:
        """That block follows a solution, so it never sees a guess at a node without mass."""
        system = self._run.system
        if is_needed := bool(self._logic.variables_2) and system.diffusion < system.balance.size:
            balance_arithmetic(system)
        return is_needed

    def balance_arithmetic(self, time: float, tolerance: float) -> bool:
        """Raises NotContinuous if they run away, since only the deck's own steps then hold them back."""
        start, values = self._free.copy(), self._logic.values
        if not self.feeds_back:
            return super().balance_arithmetic(time, tolerance)
        before = self._words[values]
        with suppress(SolveError):
            if super().balance_arithmetic(time, tolerance) and not self.has_failed:
                return True
        self._free[:], changed = start, values[self._words[values] != before]
        card = self._logic.card_of(changed if len(changed) else values)
        return self._give_up(card, "leaves a node without mass with no balance")

    def refresh(self, time: float) -> None:
        self._try(time)
        tracked = self._words[self._logic.tracking]
        self._words[self._logic.written], self._words[self._logic.tracking] = self._start, tracked
        self._words[self._logic.integrals] = self._left

    def keep_extremes(self, time: float) -> None:
        system = self._run.system
        if system.diffusion < system.balance.size:  # no error control covers those nodes within a step
            balance_arithmetic(
                system, (lambda: self.at(time)) if self.feeds_back else None, self.allowed_push
            )
            self.at(time)
        extremes = self._logic.extremes
        self._start[self._logic.written.searchsorted(extremes)] = self._words[extremes]

    def commit(self, time: float, step: float, *, is_event: bool, is_deck_step: bool) -> list[int]:
        """Runs the logic for real, with its switches free. Raises NotContinuous, with the words put back."""
        logic, words, switches = self._logic, self._words, self._switches
        flipped = (self.margins < 0).nonzero()[0].tolist()
        if self._is_interpolated and logic.is_silent and not (is_event or flipped or is_deck_step):
            self._set_clock(time, step)
            return []
        if self._is_interpolated and len(logic.tracking):  # not all of which need be linear
            self._try(time)
        if self._has_run and not self.has_failed:
            self._keep_tracked()
        else:
            words[logic.written] = self._start
        words[logic.integrals] = self.integrals.values
        self._set_clock(time, step)
        free, switches.is_free = self._free.copy(), True
        switches.flipped.clear()
        try:
            self._run_for_real(is_event or bool(flipped), is_deck_step)
        except NotContinuous:
            self._free[:] = free
            raise
        finally:
            switches.is_free = self._code.takes_effect = False
        self._keep_integrals()
        self.breakpoints.settle()
        if len(self._is_peak) != len(switches.kinds) or not self._has_run:
            self._sort_margins()
        self._read_margins(0.0)
        self._has_run, self._is_interpolated = True, False
        if self._chord and (is_event or flipped or switches.flipped):
            self._chord.forget()
        is_pushed = logic.sets_temperatures and max_norm(self._free - free) > 0
        return [*{*flipped, *switches.flipped, *[len(self.margins) - 1] * is_pushed}]

    def _keep_tracked(self) -> None:
        """Of the last trial, keeps only the values that follow time or temperature."""
        logic, words = self._logic, self._words
        if len(self._held) and (moved := self._held[words[self._held] != self._started(self._held)]).size:
            self._give_up(logic.held[int(moved[0])], "keeps a value that the next step compares with its own")
        tracked = words[logic.tracking]
        words[logic.written], words[logic.tracking] = self._start, tracked

    def _run_for_real(self, is_event: bool, is_deck_step: bool) -> None:
        logic, words, code = self._logic, self._words, self._code
        per_step, values = words[logic.per_step], words[logic.values]
        # What prints at every step does so only at the deck's own, and so as often as it did.
        persistent = code.held_back | code.unconditional
        self.needs_deck_steps |= bool(persistent)
        code.muted = set() if is_deck_step else persistent | code.stepwise if self._has_run else persistent
        code.takes_effect = is_event or is_deck_step or not self.needs_deck_steps
        self._real_cycle(0)
        if not self._has_run:  # these gain a term as each step ends
            words[logic.stepwise_sums] = self._started(logic.stepwise_sums)
        stepwise = words[logic.stepwise]
        if is_event or self._switches.flipped:
            code.muted = persistent | code.stepwise
            self._settle(values)
        elif len(logic.counters) and not self.needs_deck_steps:
            self.needs_deck_steps = bool((words[logic.per_step] != per_step).any())
        if self.needs_deck_steps and not is_deck_step:
            if is_event:  # a count of events stands
                of_events = np.isin(logic.per_step, np.setdiff1d(logic.counters, self._counting))
                per_step[of_events] = words[logic.per_step[of_events]]
            words[logic.per_step] = per_step
        if is_deck_step or not self._has_run:
            words[logic.stepwise] = stepwise

    def _settle(self, before: FloatArray) -> None:
        """Repeats the cycle until it changes nothing, as the deck's next steps would, but in no time."""
        logic, words, code = self._logic, self._words, self._code
        seen, is_first = [words[logic.values]], not self._has_run
        for count in range(1, _MOST_CYCLES + 1):
            if count == 2 and not self._has_run:
                self._balance_for_variables_2()
            last, settling, counters = words[logic.written], words[logic.settling], words[logic.counters]
            free, flips = self._free.copy(), len(self._switches.flipped)
            code.takes_effect, code.held_back = False, set()
            self._real_cycle(count)
            is_still = flips == len(self._switches.flipped) and not (words[logic.settling] != settling).any()
            if is_still and not is_first:
                self._counting = logic.counters[words[logic.counters] != counters]
                self.needs_deck_steps |= bool(len(self._counting))
                words[logic.written] = last
                break
            if code.held_back - code.muted and not is_still:
                words[logic.written], self._free[:], code.takes_effect = last, free, True
                self._real_cycle(count)
            seen.append(words[logic.values])
            if is_first:  # VARIABLES 2 has yet to run, so what it changes is no pulse
                self._refuse_pulses(before, seen)
                is_first, seen, before = False, [], _NONE
        else:
            changed = logic.settling[words[logic.settling] != settling]
            self._give_up(logic.card_of(changed), "goes on changing a value though no time passes")
        if len(before):
            self._refuse_pulses(before, seen)

    def _refuse_pulses(self, before: FloatArray, seen: list[FloatArray]) -> None:
        """A value that comes in one cycle and goes in the next lasts for one of the deck's steps."""
        if len(seen) > 1 and not self.has_failed:
            low, high, between = (
                np.minimum(before, seen[-1]),
                np.maximum(before, seen[-1]),
                np.array(seen[:-1]),
            )
            excess = np.maximum(between - high, low - between).max(axis=0)
            if (pulsed := np.flatnonzero(excess > 1e-6 * np.abs(between).max(axis=0))).size:
                card = self._logic.card_of(self._logic.values[pulsed])
                self._give_up(card, "changes the network for a single step")

    def _give_up(self, span: Span, reason: str) -> NoReturn:
        self._words[self._logic.written] = self._start
        self._state.store(self._logic.integrals, self.integrals.values)
        raise NotContinuous(Sampling(span, reason, False))

    def _keep_integrals(self) -> None:
        """One that logic has clamped stays a hair beyond the clamp, so that its rate stays zero."""
        if len(self._left):
            values, self._left = self.integrals.values, self._words[self._logic.integrals]
            values[:] = self._left + np.sign(values - self._left) * (_HAIR * np.abs(self._left) + 1e-300)

    def _sort_margins(self) -> None:
        kinds = np.array(self._switches.kinds, np.intp)
        self._is_peak, self._is_phase = kinds == PEAK, kinds == PHASE
        self._has_peaks = PEAK in kinds or PHASE in kinds
        extra = [LIVE] * self.breakpoints.watches + [LOCKED]
        extra *= bool(self.breakpoints.watches or self._logic.sets_temperatures)
        self.is_live = np.append(kinds, extra) == LIVE
        self.is_timed = np.array([*self._switches.timed, *[False] * len(extra)], np.bool_)
