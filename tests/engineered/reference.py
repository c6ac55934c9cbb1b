"""The right temperatures of a generated model, by scipy's LSODA on each node's enthalpy."""

from itertools import pairwise

import numpy as np
from engineered.models import OFFSET, SIGMA, SINK, SPACE
from scipy.integrate import solve_ivp

MOST_PIECES = 20_000


class TooManySwitches(Exception):
    """A thermostat on a node with hardly any mass, whose cycles would take an hour to follow."""


class Network:
    def __init__(self, model):
        self.model, size = model, model.size
        self.mass, self.linear, self.fourth = np.array(model.mass), *np.zeros((2, size + 2, size + 2))
        for matrix, links, both_ways in (
            (self.linear, model.links, True),
            (self.linear, model.flows, False),
            (self.fourth, model.radiation, True),
        ):
            for a, b, g in links:
                for source, to in [(a, b), (b, a)][: 1 + both_ways]:
                    matrix[to, source] += g
                    matrix[to, to] -= g
        self.all = np.array([*model.start, SINK, SPACE])
        self.low, self.high = np.inf, -np.inf

    def visit(self, path):
        """Takes the extremes along a solution. An arithmetic node lies halfway along its link."""
        for h in path[: self.model.size].T:
            t = self.temperatures(h)
            free = [*t[:-2], *((t[a] + t[b]) / 2 for a, b, _ in self.model.joints)]
            self.low, self.high = min(self.low, *free), max(self.high, *free)

    def enthalpy(self, t):
        """In degrees of the node's plain capacitance."""
        h = np.array(t, float)
        if self.model.melts:
            (low, base), (middle, peak), (high, _) = self.model.melts
            slope, x = (peak / base - 1) / (middle - low), min(max(t[0], low), high)
            h[0] += slope * ((x - low) ** 2 / 2 - max(x - middle, 0) ** 2)
        return h

    def temperatures(self, h):
        t = self.all
        t[:-2] = h
        if self.model.melts:
            (low, base), (middle, peak), (high, _) = self.model.melts
            slope = (peak / base - 1) / (middle - low)
            latent = slope * (middle - low) ** 2
            if h[0] >= high + latent:
                t[0] -= latent
            elif h[0] > middle + latent / 2:
                t[0] = high - ((1 + 2 * slope * (high + latent - h[0])) ** 0.5 - 1) / slope
            elif h[0] > low:
                t[0] = low + ((1 + 2 * slope * (h[0] - low)) ** 0.5 - 1) / slope
        return t

    def slopes(self, time, t, heats):
        net = self.linear @ t + SIGMA * (self.fourth @ (t + OFFSET) ** 4)
        for part, heat in zip(self.model.parts, heats, strict=True):
            net[part.node] += heat + part.tabled(time)
        for part in self.model.parts:
            if part.slides:
                net[part.node] += min(max(-net[part.node], 0.0), part.power)
        return net[:-2] / self.mass


def _solved(slopes, start, end, y, **options):
    found = solve_ivp(slopes, (start, end), y, "LSODA", rtol=1e-10, atol=1e-9, **options)
    assert found.success, found.message
    return found


def _sampled(model, network):
    h, rows = network.enthalpy(model.start), [model.start]
    for old, new in pairwise(model.step * np.arange(round(model.end / model.step) + 1)):
        t = network.temperatures(h).copy()
        heats = [part.sample(old, new, t) for part in model.parts]
        path = _solved(
            lambda time, h, q=heats: network.slopes(time, network.temperatures(h), q), old, new, h
        ).y
        network.visit(path)
        h = path[:, -1]
        for part in model.parts:
            part.after(network.temperatures(h))
        if not new % model.output:
            rows.append(network.temperatures(h)[:-2].copy())
    return np.array(rows)


def _continuous(model, network):
    size, parts = model.size, model.parts
    ends = size + np.cumsum([0, *(part.integrals for part in parts)])
    own = [slice(*each) for each in pairwise(ends)]
    y, rows, now = np.append(network.enthalpy(model.start), np.zeros(ends[-1] - size)), [model.start], 0.0
    for part in parts:
        part.start(model.start)

    def slopes(time, y):
        t, time = network.temperatures(y[:size]), min(max(time, low + 1e-9), stop - 1e-9)
        heats = [part.heat(time, t, y[at]) for part, at in zip(parts, own, strict=True)]
        rates = [rate for part, at in zip(parts, own, strict=True) for rate in part.rates(time, t, y[at])]
        return np.append(network.slopes(time, t, heats), rates)

    def event(margin, at):
        def crossing(time, y):
            return margin(time, network.temperatures(y[:size]), y[at])

        crossing.terminal, crossing.direction = True, -1
        return crossing

    pieces, outputs = 0, model.output * np.arange(1, round(model.end / model.output) + 1)
    breaks = {time for part in parts for time in part.breaks(model.end) if 0 < time < model.end}
    for stop in sorted({*outputs, *breaks}):
        low = now
        while stop - now > 1e-9:
            if (pieces := pieces + 1) > MOST_PIECES:
                raise TooManySwitches
            waiting = [
                (event(f, at), act) for part, at in zip(parts, own, strict=True) for f, act in part.events()
            ]
            found = _solved(slopes, now, stop, y, events=[f for f, _ in waiting] or None, max_step=5.0)
            network.visit(found.y)
            now, y = found.t[-1], found.y[:, -1]
            for (margin, act), times in zip(waiting, found.t_events or (), strict=True):
                if len(times) or margin(now, y) < 1e-11:
                    act(now)
        now = stop
        if stop in outputs:
            rows.append(network.temperatures(y[:size])[:-2].copy())
    return np.array(rows)


def right_temperatures(model):
    """A row for each output, and the range over the whole run. It uses up the parts of the model."""
    network = Network(model)
    return (_sampled if model.is_sampled else _continuous)(model, network), network.high - network.low
