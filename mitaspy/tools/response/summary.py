"""A node's response in words. `scale` multiplies every time."""

from collections.abc import Iterator, Sequence

import numpy as np

from mitaspy.diagnostics import counted, printable
from mitaspy.solve.modes import Mode
from mitaspy.tools.response import SHARES, InSitu, Response, StepResponse
from mitaspy.tools.response.curve import NOTICEABLE


def response_summary(name: str, found: Response, scale: float) -> str:
    curve = found.curve
    units = "the deck's units" + (f" × {scale:g}" if scale != 1 else "")
    lines = [f"{name}: node {found.node} {verdict(curve, scale)}"]
    lines += table_lines([*_time_rows(curve, scale), ("modes", _modes(found.modes, scale))])
    lines += ["", f"Times are in {units}, from the start of {found.routine}.", *remarks(found, scale)]
    if found.in_situ:
        lines += ["", *_in_situ(found, found.in_situ, scale)]
    return "".join(f"{printable(line)}\n" for line in lines)


def verdict(curve: StepResponse, scale: float) -> str:
    end, last = f"{curve.time[-1] * scale:.5g}", f"{curve.temperature[-1]:.6g}"
    if curve.final is not None:
        final = curve.final if abs(curve.final) > 1e-9 * abs(curve.initial) else 0.0
        farthest = curve.temperature[np.abs(curve.temperature - curve.initial).argmax()]
        return {
            "settles": f"goes from {curve.initial:.7g} and settles at {final:.7g}",
            "still": f"does not move from {curve.initial:.7g}, so it has no response time",
            "returns": f"goes to {farthest:.6g} and returns to {final:.6g}, so it has no response time",
        }[curve.verdict]
    late = curve.temperature[curve.time >= curve.time[-1] / 2]
    return {
        "cycles": f"never settles: it swings between {late.min():.6g} and {late.max():.6g}, "
        "as under a thermostat or a periodic input",
        "drifts": f"never settles: it is at {last} and still moving at time {end}, as under a ramp",
        "no-sink": "never settles: heat is added or taken, with no path to a boundary",
        "stopped": f"is at {last} when the deck's logic stops the run at time {end}, "
        "so its final value is unknown",
        "undecided": f"has not settled by time {end}, after {counted(len(curve.time) - 1, 'step')}; "
        f"it is at {last}",
    }[curve.verdict]


def remarks(found: Response, scale: float) -> Iterator[str]:
    curve, theta = found.curve, found.curve.theta
    if theta is not None:
        if curve.overshoot:
            peak = curve.time[theta.argmax()] * scale
            yield (
                f"It overshoots by {100 * curve.overshoot:.3g} % near time {peak:.3g}; "
                "the times are those of the first crossings."
            )
        if theta.min() < -NOTICEABLE:
            yield f"It also moves the wrong way, by {-100 * theta.min():.3g} % of its change."
        if abs(jump := theta[curve.time == 0][-1]) > NOTICEABLE:
            yield f"It makes {100 * jump:.3g} % of its change at once."
    if found.linearised and found.modes:
        state = "last state followed" if curve.final is None else "settled state"
        yield f"The network is not linear: the modes are those of small changes about the {state}."
    yield from found.remarks


def table_lines(rows: Sequence[tuple[str, str]]) -> list[str]:
    return [f"  {label:<14} {text}" for label, text in rows]


def _time_rows(curve: StepResponse, scale: float) -> list[tuple[str, str]]:
    pairs = zip(SHARES, curve.times, strict=True)
    return [(f"{100 * share:g} % time", f"{time * scale:#.5g}") for share, time in pairs if time is not None]


def _modes(modes: Sequence[Mode], scale: float) -> str:
    def show(mode: Mode) -> str:
        text = f"{abs(mode.time_constant) * scale:.5g}" + (" (growing)" if mode.time_constant < 0 else "")
        return text + (f" (period {mode.period * scale:.5g})" if mode.period else "")

    return ", ".join(map(show, modes)) or "none could be found"


def _in_situ(found: Response, test: InSitu, scale: float) -> Iterator[str]:
    if test.curve is None:
        yield "In situ: a heating step would never settle, since the node has no steady state to leave."
        return
    yield f"In situ: heated by {test.heat:g}, node {found.node} {verdict(test.curve, scale)}"
    yield from table_lines([*_time_rows(test.curve, scale), ("modes", _modes(found.modes, scale))])
    true = found.curve.times[1]
    rows = [
        (
            f"from {counted(count, 'mode')}",
            f"{estimate * scale:#.5g}" + (f"  ({100 * (estimate / true - 1):+.2f} %)" if true else ""),
        )
        for count, estimate in enumerate(test.estimates, 1)
    ]
    yield from ("", "Plunge time constant")
    yield from table_lines([*rows, ("true", "none" if true is None else f"{true * scale:#.5g}")])
    if len(test.estimates) < len(found.modes):
        yield "The estimate stops at the first mode that oscillates, grows or repeats the slowest."
    if test.doubts:
        yield from ("", "Do not rely on the estimate, since its assumptions do not hold:")
        yield from (f"  - {doubt}" for doubt in test.doubts)
