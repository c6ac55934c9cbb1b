"""The one place that says which steppers a solver uses."""

from mitaspy.executor.loop import Stepper, TimeLoop


def _kinds(loop: TimeLoop) -> tuple[type[Stepper], ...]:
    """In order of preference. The last never declines a step. Only those that may serve are imported."""
    if loop.routine.controls_error or loop.run.settings.solver == "accurate":
        from mitaspy.executor.adaptive.sampled import SampledStepper
        from mitaspy.executor.adaptive.stepper import AdaptiveStepper
        from mitaspy.executor.steppers.smooth import BdfStepper, KrylovStepper
        from mitaspy.executor.steppers.subdivided import SubdividedStepper

        return SubdividedStepper, KrylovStepper, BdfStepper, AdaptiveStepper, SampledStepper
    if loop.run.model.deck.dialect.is_header:
        from mitaspy.executor.steppers.header import HeaderStepper

        return (HeaderStepper,)
    from mitaspy.executor.steppers.fixed import FixedStepper

    return (FixedStepper,)


def choose_steppers(loop: TimeLoop) -> list[Stepper]:
    return [kind(loop) for kind in _kinds(loop) if kind.suits(loop)]
