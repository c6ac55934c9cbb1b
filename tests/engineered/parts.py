"""The parts of a generated deck. Each gives its cards, and says in plain Python what they mean.

Nothing here or in `reference.py` comes from mitaspy. A part has two readings: `sample` is its cards run once
for one of the deck's steps, and `heat`, `rates`, `events` and `breaks` are its meaning in continuous time.
"""

import math

import numpy as np


class Part:
    is_sampled = False  # whether it makes sense only at the deck's own steps
    integrals = 0
    slides = False  # whether it gives just the heat that keeps its node still, as far as it can
    variables_1 = variables_2 = arrays = sources = subroutines = ()

    def __init__(self, rng, model, n):
        """`n` makes its names unique."""
        self.node = rng.randrange(model.size)
        self.sensor = rng.choice([self.node, self.node, model.neighbour(self.node)])
        self.power = round(model.holding_power(self.node) * rng.uniform(1.3, 3), 2)
        self.q, self.t = f"Q{self.node + 1}", f"T{self.sensor + 1}"
        self.write(rng, model, n)

    def start(self, t):
        """Sets the state that it keeps, from the first temperatures."""

    def heat(self, time, t, s):
        return 0.0

    def tabled(self, time):
        """Heat from SOURCE DATA, which is never held."""
        return 0.0

    def rates(self, time, t, s):
        return []

    def events(self):
        """Functions of (time, t, s) that are positive now, each with what to do when it reaches zero."""
        return []

    def breaks(self, end):
        return []

    def after(self, t):
        """VARIABLES 2, for one of the deck's steps."""


class Thermostat(Part):
    def write(self, rng, model, n):
        self.low = round(rng.uniform(5, 15), 1)
        self.high = round(self.low + rng.uniform(1, 6), 1)
        q, t, low, high, power, on = self.q, self.t, self.low, self.high, self.power, f"ON{n}"
        self.style = rng.choice(["library", "ifs", "after", "block", "goto", "subroutine"])
        add, tests = (
            f"M {q}={q}+{power}*{on}",
            [f"M IF ({t}.LT.{low}) {on}=1.", f"M IF ({t}.GT.{high}) {on}=0."],
        )
        if self.style == "library":
            self.variables_1 = [f"TRMSTD({t},{low},{high},{on},0.,{power},P{n})", f"M {q}={q}+P{n}"]
        elif self.style == "after":
            model.common.append(on)
            self.variables_1, self.variables_2 = [add], tests
        elif self.style == "block":
            self.variables_1 = [f"M IF ({on}.EQ.0.) THEN", tests[0], "M ELSE", tests[1], "M ENDIF", add]
        elif self.style == "goto":
            self.variables_1 = [
                f"M IF ({t}-{low}) {n}1,{n}2,{n}2",
                f"{n}1:{on}=1.",
                f"{n}2:IF ({t}.LE.{high}) GO TO {n}3",
            ]
            self.variables_1 += [f"M {on}=0.", f"{n}3:{add[2:]}"]
        elif self.style == "subroutine":
            self.variables_1 = [f"M CALL HTR{n}({t},{low},{high},{on})", add]
            self.subroutines = [f"SUBROUTINE HTR{n}(X,A,B,S)", "IF (X.LT.A) S=1.", "IF (X.GT.B) S=0.", "END"]
        else:
            self.variables_1 = [*tests, add]
        self.on = False

    def start(self, t):
        self.on = t[self.sensor] < self.low or (self.on and t[self.sensor] <= self.high)

    def heat(self, time, t, s):
        return self.power * self.on

    def events(self):
        sign, limit = (1, self.high) if self.on else (-1, self.low)
        return [(lambda _, t, s: sign * (limit - t[self.sensor]), lambda _: setattr(self, "on", not self.on))]

    def sample(self, old, new, t):
        if self.style != "after":
            self.start(t)
        return self.power * self.on

    def after(self, t):
        if self.style == "after":
            self.start(t)


class NoDeadBand(Part):
    """Its continuous meaning is Filippov's: the node slides along the set point."""

    def write(self, rng, model, n):
        self.sensor, self.point = self.node, round(rng.uniform(5, 15), 1)
        self.variables_1 = [f"M IF (T{self.node + 1}.LT.{self.point}) {self.q}={self.q}+{self.power}"]

    def start(self, t):
        self.slides, self.on = False, t[self.node] < self.point

    def heat(self, time, t, s):
        return self.power * (self.on and not self.slides)

    def events(self):
        def become(slides, on):
            return lambda _: vars(self).update(slides=slides, on=on)

        def above(shift, sign):
            return lambda _, t, s: sign * (t[self.node] - self.point - shift)

        if self.slides:
            return [(above(-1e-6, 1), become(False, True)), (above(1e-6, -1), become(False, False))]
        return [(above(0.0, -1 if self.on else 1), become(True, self.on))]

    def sample(self, old, new, t):
        return self.power * (t[self.node] < self.point)


class Controller(Part):
    """Proportional and integral, with limits on its output and perhaps on its integral."""

    integrals = 1

    def write(self, rng, model, n):
        self.point, self.gain = round(rng.uniform(5, 20), 1), round(self.power / rng.uniform(8, 30), 3)
        self.reset = float(f"{self.gain / (model.end * rng.uniform(0.05, 0.3)):.3g}")
        self.most = round(0.8 * self.power / self.reset, 0) if rng.random() < 0.4 else math.inf
        self.sum, self.last, self.calls, self.is_full = 0.0, 0.0, 0, False
        self.variables_1 = [f"M E{n}={self.point}-{self.t}", *self.update(rng, model, n)]
        if self.most < math.inf:
            self.variables_1 += [f"M IF (S{n}.GT.{self.most}) S{n}={self.most}"]
        output = f"{self.gain}*E{n}+{self.reset:.2E}*S{n}{self.more(n)}"
        self.variables_1 += [f"M U{n}={output}", f"M {self.q}={self.q}+AMIN1({self.power},AMAX1(0.,U{n}))"]

    def update(self, rng, model, n):
        forms = [f"M S{n}=S{n}+E{n}*DTIMEU", f"M S{n}=E{n}*(TIMEN-TIMEO)+S{n}", f"QINTEG(E{n},DTIMEU,S{n})"]
        return [rng.choice(forms)]

    def more(self, n):
        return ""

    def output(self, error, total, more=0.0):
        return min(self.power, max(0.0, self.gain * error + self.reset * min(total, self.most) + more))

    def heat(self, time, t, s):
        return self.output(self.point - t[self.sensor], s[0])

    def rates(self, time, t, s):
        error = self.point - t[self.sensor]
        return [min(error, 0.0) if self.is_full else error]

    def events(self):
        def margin(_, t, s):
            return s[0] - self.most * (1 - 1e-8) if self.is_full else self.most - s[0]

        return [(margin, lambda _: setattr(self, "is_full", not self.is_full))] * (self.most < math.inf)

    def sample(self, old, new, t):
        error = self.point - t[self.sensor]
        self.sum = min(self.sum + error * (new - old), self.most)
        return self.output(error, self.sum)


class Pid(Controller):
    """Its derivative is a difference over one step."""

    is_sampled = True

    def update(self, rng, model, n):
        self.lead = round(self.gain * model.step * rng.uniform(0.5, 2), 3)
        return [f"M S{n}=S{n}+E{n}*DTIMEU", f"M D{n}=(E{n}-EL{n})/DTIMEU", f"M EL{n}=E{n}"]

    def more(self, n):
        return f"+{self.lead}*D{n}"

    def sample(self, old, new, t):
        error, last = self.point - t[self.sensor], self.last
        self.sum, self.last = min(self.sum + error * (new - old), self.most), error
        return self.output(error, self.sum, self.lead * (error - last) / (new - old))


class SampledController(Controller):
    is_sampled = True

    def write(self, rng, model, n):
        super().write(rng, model, n)
        *decide, apply = self.variables_1
        self.variables_1 = [f"M IF (MOD(N{n},{self.every}).EQ.0) THEN", *decide, "M ENDIF"]
        self.variables_1 += [f"M N{n}=N{n}+1", apply]

    def update(self, rng, model, n):
        self.every = rng.choice([2, 5, 10])
        self.period = self.every * model.step
        return [f"M S{n}=S{n}+E{n}*{self.period}"]

    def sample(self, old, new, t):
        if not self.calls % self.every:
            error = self.point - t[self.sensor]
            self.sum = min(self.sum + error * self.period, self.most)
            self.last = self.output(error, self.sum)
        self.calls += 1
        return self.last


class Timer(Part):
    """Heat for a set time, from when the sensor first falls below a point."""

    integrals = 1

    def write(self, rng, model, n):
        self.point, self.length = (
            round(rng.uniform(5, 18), 1),
            round(model.end * rng.uniform(0.05, 0.3), 1) + 0.03,
        )
        self.is_stamped, self.began, self.is_over, self.sum = rng.random() < 0.5, None, False, 0.0
        cold, add = f"{self.t}.LT.{self.point}", f"{self.q}={self.q}+{self.power}"
        if self.is_stamped:
            self.variables_1 = [
                f"M IF (F{n}.EQ.0..AND.{cold}) THEN",
                f"M F{n}=1.",
                f"M B{n}=TIMEN",
                "M ENDIF",
            ]
            self.variables_1 += [f"M IF (F{n}.EQ.1..AND.TIMEN-B{n}.LT.{self.length:.2f}) {add}"]
        else:
            self.variables_1 = [f"M IF ({cold}) F{n}=1.", f"M IF (F{n}.GT.0.) B{n}=B{n}+DTIMEU"]
            self.variables_1 += [f"M IF (F{n}.GT.0..AND.B{n}.LT.{self.length:.2f}) {add}"]

    def start(self, t):
        self.began = 0.0 if t[self.sensor] < self.point else None

    def heat(self, time, t, s):
        return self.power * (self.began is not None and not self.is_over)

    def rates(self, time, t, s):
        return [0.0]

    def events(self):
        if self.began is None:
            return [(lambda _, t, s: t[self.sensor] - self.point, lambda time: setattr(self, "began", time))]
        end = (lambda time, t, s: self.began + self.length - time, lambda _: setattr(self, "is_over", True))
        return [] if self.is_over else [end]

    def sample(self, old, new, t):
        if self.began is None and t[self.sensor] < self.point:
            self.began = new if self.is_stamped else old
        return self.power * (self.began is not None and new - self.began < self.length)


class Counter(Part):
    """Heat for so many steps, by a count, by a sum of DTIMEI, or in the one step that ends at a time."""

    is_sampled = True

    def write(self, rng, model, n):
        steps, add = round(model.end / model.step), f"{self.q}={self.q}+{self.power}"
        self.first, self.last, self.calls = 1, rng.randrange(steps // 10, steps // 2), 0
        style = rng.choice(["count", "sum", "equal"])
        if style == "count":
            self.variables_1 = [f"M N{n}=N{n}+1", f"M IF (N{n}.LE.{self.last}) {add}"]
        elif style == "sum":
            self.variables_1 = [
                f"M B{n}=B{n}+DTIMEI",
                f"M IF (B{n}.LT.{(self.last + 0.5) * model.step}) {add}",
            ]
        else:
            self.first, self.power = self.last, 10 * self.power
            self.variables_1 = [
                f"M IF (TIMEN.EQ.{self.last * model.step}) {self.q}={self.q}+{self.power:.1f}"
            ]

    def sample(self, old, new, t):
        self.calls += 1
        return self.power * (self.first <= self.calls <= self.last)


class Eclipse(Part):
    def write(self, rng, model, n):
        self.period = round(model.end / rng.uniform(1.5, 6), 0) + 0.37
        self.sunlit = round(self.period * rng.uniform(0.4, 0.7), 0) + 0.11
        self.style = rng.choice(["mod", "sine", "cyclic", "source"])
        q, period, sunlit, power = self.q, self.period, self.sunlit, self.power
        if self.style == "mod":
            self.variables_1 = [f"M IF (AMOD(TIMEM,{period}).LT.{sunlit}) {q}={q}+{power}"]
        elif self.style == "sine":
            self.variables_1 = [f"M {q}={q}+{power}*AMAX1(0.,SIN(6.2831853*TIMEM/{period}))"]
        elif self.style == "cyclic":
            self.arrays = [f"{n}", f"0.,{power},{sunlit},{power / 2}", f"{sunlit},0.,{period},0.,END"]
            self.variables_1 = [f"D11CYL({period},TIMEM,A{n},P{n})", f"M {q}={q}+P{n}"]
        else:
            self.points = [0.0, *sorted(round(rng.uniform(0, model.end), 1) for _ in range(6))]
            self.values = [round(rng.uniform(0, power), 1) for _ in self.points]
            self.arrays = [
                f"{n}",
                *(f"{x},{y}" for x, y in zip(self.points, self.values, strict=True)),
                "END",
            ]
            self.sources = [f"SIT {self.node + 1},A{n},1."]

    def tabled(self, time):
        return np.interp(time, self.points, self.values) if self.style == "source" else 0.0

    def heat(self, time, t, s):
        if self.style == "sine":
            return self.power * max(0.0, math.sin(6.2831853 * time / self.period))
        phase = time % self.period
        is_lit = phase < self.sunlit and self.style != "source"
        return self.power * is_lit * (1 - 0.5 * phase / self.sunlit if self.style == "cyclic" else 1)

    def breaks(self, end):
        if self.style == "source":
            return self.points
        starts = np.arange(0, end, self.period)
        return [*starts, *(starts + (self.period / 2 if self.style == "sine" else self.sunlit))]

    def sample(self, old, new, t):
        return self.heat((old + new) / 2, t, [])


PARTS = [
    *[Thermostat] * 6,
    *[Eclipse] * 5,
    *[Controller] * 3,
    Timer,
    Timer,
    Pid,
    SampledController,
    Counter,
    NoDeadBand,
]
