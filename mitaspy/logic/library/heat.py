"""Properties, heaters and heat flows."""

from mitaspy.logic.effects import Quantity

from .base import Context
from .kinds import Doublet, Result, Variable, Zero
from .routine import routine


@routine("conv")
def varcsm(t: float, c: Result, doublet: Doublet, factor: float) -> None:
    """Sets c to the factor times the look-up at t, as SIV does for a node"""
    c[0] = factor * doublet.at(t)


@routine("conv")
def vargsm(g: Result, ta: float, tb: float, doublet: Doublet, factor: float) -> None:
    """Sets g to the factor times the look-up at the mean of ta and tb, as SIV does for a conductor"""
    g[0] = factor * doublet.at((ta + tb) / 2)


@routine("run")
def trmstd(t: float, low: float, high: float, on: Variable, zero: Zero, power: float) -> float:
    """A thermostat: `on` becomes 1 when t is below low and 0 when it is above high (conv), and otherwise
    stays. The result is the power while on, else 0. The fifth argument's meaning is unknown: it must be 0"""
    if t < low:
        on[0] = 1
    elif t > high:
        on[0] = 0
    return power if on[0] else 0.0


@routine("conv")
def qmeter(t1: float, t2: float, g: float) -> float:
    """The heat conducted from 1 to 2: g·(t1 − t2)"""
    return g * (t1 - t2)


@routine("conv", reads=[Quantity.RADIATION])
def rdtnqs(t1: float, t2: float, g: float, *, context: Context) -> float:
    """The heat radiated from 1 to 2: SIGMA·g·((t1 + z)⁴ − (t2 + z)⁴), with z the temperature offset"""
    a, b = t1 + context.state.offset, t2 + context.state.offset
    return context.state.sigma * g * (a * a + b * b) * (a + b) * (t1 - t2)


@routine("conv")
def qinteg(q: float, dt: float, total: Variable) -> None:
    """Adds q·dt to the total"""
    total[0] += q * dt
