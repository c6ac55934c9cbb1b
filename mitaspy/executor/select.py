"""The one table that says which steppers a solver uses."""

from mitaspy.executor.adaptive.sampled import SampledStepper
from mitaspy.executor.adaptive.stepper import AdaptiveStepper
from mitaspy.executor.loop import Stepper, TimeLoop
from mitaspy.executor.steppers.autonomous import BdfStepper, KrylovStepper
from mitaspy.executor.steppers.fixed import FixedStepper
from mitaspy.executor.steppers.header import HeaderStepper
from mitaspy.executor.steppers.subdivided import SubdividedStepper

# In order of preference. The last serves any deck, and never declines a step.
STEPPERS: dict[str, tuple[type[Stepper], ...]] = {
    "legacy": (HeaderStepper, FixedStepper),
    "direct": (HeaderStepper, FixedStepper),
    "accurate": (SubdividedStepper, KrylovStepper, BdfStepper, AdaptiveStepper, SampledStepper),
}


def choose_steppers(loop: TimeLoop) -> list[Stepper]:
    solver = "accurate" if loop.routine.controls_error else loop.run.settings.solver
    return [kind(loop) for kind in STEPPERS[solver] if kind.suits(loop)]
