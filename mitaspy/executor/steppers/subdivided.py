"""A plain second method, to check `accurate` by: the deck's own loop, in shorter steps of an L-stable scheme.

It always ends, at a cost known beforehand, and the differences between two lengths estimate its error.
"""

from mitaspy.deck.dialects import CONTROL
from mitaspy.executor.adaptive.inputs import TableInputs
from mitaspy.executor.adaptive.sampled import note_sampling, sampling_of
from mitaspy.executor.loop import TimeLoop
from mitaspy.executor.steppers.fixed import FixedStepper
from mitaspy.solve.schemes.implicit import Sdirk

_CLOCK = [CONTROL[name] for name in ("TIMEO", "TIMEM", "TIMEN", "DTIMEU")]


class _InParts(Sdirk):
    """One of the deck's steps in equal parts, with the logic's values held and the tables read for each."""

    def __init__(self, loop: TimeLoop) -> None:
        super().__init__(loop.run.system)
        self._state, self._inputs, self._parts = (
            loop.run.state,
            TableInputs(loop.run),
            loop.run.settings.subdivide,
        )

    def advance(self, step: float) -> None:
        clock, now = self._state.words[_CLOCK], self._state["TIMEO"]
        self._inputs.hold()
        for part in range(self._parts):
            self._inputs.at(now + (part + 0.5) * step / self._parts)
            super().advance(step / self._parts)
        self._state.words[_CLOCK] = clock


class SubdividedStepper(FixedStepper):
    """Sampled logic keeps the deck's own steps, and any other runs at each of the shorter ones."""

    @classmethod
    def suits(cls, loop: TimeLoop) -> bool:
        return loop.run.settings.subdivide > 0

    def __init__(self, loop: TimeLoop) -> None:
        if is_sampled := sampling_of(loop) is not None:
            note_sampling(loop.run)
        else:
            loop.subdivision = loop.run.settings.subdivide
        super().__init__(loop, _InParts(loop) if is_sampled else Sdirk(loop.run.system))
