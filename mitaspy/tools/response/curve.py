"""One node's history, and the times at which it covers given shares of its change."""

from typing import Literal, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.executor.adaptive.events import first_crossing

SHARES = (0.5, 0.632, 0.9)
NOTICEABLE = 1e-3  # share of the change

Verdict = Literal["settles", "still", "returns", "cycles", "drifts", "no-sink", "stopped", "undecided"]

_SURE = 2e-6  # share of a crossing's time


class StepResponse(NamedTuple):
    """One node's step response."""

    verdict: Verdict
    time: FloatArray  # from the start, at each of the solver's steps
    temperature: FloatArray
    final: float | None  # the settled temperature, if there is one

    @property
    def initial(self) -> float:
        return float(self.temperature[0])

    @property
    def theta(self) -> FloatArray | None:
        if self.verdict != "settles" or self.final is None:
            return None
        return (self.temperature - self.initial) / (self.final - self.initial) + 0.0

    @property
    def times(self) -> tuple[float | None, ...]:
        """When θ first reaches each of SHARES."""
        theta = self.theta
        return tuple(None if theta is None else _crossing(self.time, theta, share)[0] for share in SHARES)

    @property
    def overshoot(self) -> float:
        """As a share of the change."""
        theta = self.theta
        return 0.0 if theta is None or theta.max() < 1 + NOTICEABLE else float(theta.max() - 1)

    def rough_steps(self) -> list[tuple[float, float]]:
        """The steps in which a crossing cannot be placed closely."""
        theta = self.theta
        found = [] if theta is None else [_crossing(self.time, theta, share) for share in SHARES]
        return [step for _, step in found if step]


def _crossing(time: FloatArray, theta: FloatArray, share: float) -> tuple[float, tuple[float, float] | None]:
    """By a polynomial through the nearest steps. If one of lower degree disagrees, the step comes too."""
    after = int(np.argmax(theta >= share))
    low, high = float(time[after - 1]), float(time[after])
    if high - low <= _SURE * high:
        return high, None

    def through(reach: int) -> float:
        near = np.arange(max(after - reach, 0), min(after + reach, len(time)))
        x = (time[near] - low) / (high - low)
        apart = np.append(True, np.diff(x) > 1e-3) | (near == after - 1)
        apart[:-1] &= (x[:-1] < -1e-3) | (x[:-1] >= 0)
        x, y = x[apart], theta[near][apart]
        terms = np.linalg.lstsq(np.vander(x), y, rcond=None)[0].tolist()
        ends = (0.0, share - theta[after - 1 : after]), (1.0, share - theta[after : after + 1] - 1e-300)
        part = first_crossing(lambda at: share - np.polyval(terms, [at]), *ends, 1e-9)[0]
        return low + part * (high - low)

    best = through(3)
    return best, (low, high) if low and abs(best - through(2)) > _SURE * best else None


def keeps_swinging(temperature: FloatArray, noise: float) -> bool:
    """Whether it has turned many times, by swings that do not shrink."""
    moves = np.diff(temperature)
    moves = moves[moves != 0]
    swings = np.abs(np.add.reduceat(moves, np.flatnonzero(np.diff(np.sign(moves), prepend=0))))[1:-1]
    swings = swings[swings > noise]
    half = len(swings) // 2
    return half >= 6 and bool(swings[half:].max() >= 0.98 * swings[:half].max())
