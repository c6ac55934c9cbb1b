"""Writes a deck from plain nodes, conductors and sources."""

import math
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Integral
from textwrap import wrap
from typing import NamedTuple

from mitaspy.deck.writer import END_CARD, comment_cards, data_card, header_card, statement_cards, title_card
from mitaspy.diagnostics import DeckError, error
from mitaspy.tools.build.body import OFFSETS
from mitaspy.tools.build.toml import Range

SIGMA = 5.670374419e-8
OUTPUTS = 50
MOST_OUTPUTS = 10_000
# After n steps, backward Euler is out by at most 0.28/n of any mode's swing, however fast the mode.
STEPS_PER_OUTPUT = 100

_TITLE_WIDTH = 54
# Signs whose loss would change what a title says, as from 25 μm to 25 m.
_SPELLINGS = str.maketrans({"μ": "u", "°": "deg ", "×": "x", "−": "-", "–": "-", "⁄": "/", "±": "+/-"})
_FINITE = Range(-1e300, 1e300, "a finite number")
_POSITIVE = Range(1e-300, 1e300, "a finite number above zero")
_NOT_NEGATIVE = Range(0.0, 1e300, "a finite number, zero or above")
_NODE = Range(1, 99_999_999, "a whole number from 1 to 99,999,999")


class Conductor(NamedTuple):
    """A linear or radiation conductor between two nodes."""

    a: int
    b: int
    value: float
    radiates: bool


class NetworkDraft:
    """A network on its way to cards. A note is a comment that goes before a node's or a link's card."""

    def __init__(self, title: str, unit: str) -> None:
        self.title, self.unit = title, unit
        self.temperatures: dict[int, float] = {}
        self.capacitances: dict[int, float] = {}  # of the free nodes; zero for a massless one
        self.sources: dict[int, float] = {}
        self.links: list[Conductor] = []
        self.node_notes: dict[int, str] = {}
        self.link_notes: dict[int, str] = {}
        self.constants: dict[str, int] = {}  # values such as G7 or C3 that stand in a user constant

    def text(self, preface: Iterable[str], times: Sequence[float], output: Sequence[str]) -> str:
        """`times` are the end, the output interval and the step. With none, the deck is a steady one."""
        names = ("TIMEND", "TSTEPO", "TSTEPI")
        constants = [f"{name}={literal(value)}" for name, value in zip(names, times, strict=False)]
        if any(link.radiates for link in self.links):
            constants.append(f"ABSZRO={literal(OFFSETS[self.unit])}, SIGMA=1.0")
        title = wrap(_plain(self.title), _TITLE_WIDTH)[:2] or ["UNTITLED"]
        scheme = comment("Backward Euler, which cannot ring however fine the cells.") if times else []
        blocks = {
            "TITLE DATA": list(map(title_card, title)),
            "NODE DATA": self._nodes(),
            "SOURCE DATA": [data_card(f"{node},{literal(q)}") for node, q in self.sources.items()],
            "CONDUCTOR DATA": self._conductors(),
            "CONSTANTS DATA": [*map(data_card, constants), *self._user_constants()],
            "EXECUTION": [*scheme, data_card("BACKWD" if times else "STDSTL")],
            "OUTPUT CALLS": list(output),
        }
        cards = [card for paragraph in (" ".join(title), "", *preface) for card in comment(paragraph)]
        for name, block in blocks.items():
            if block:
                cards += [header_card(name), *block, END_CARD]
        return "\n".join([*cards, header_card("END OF DATA"), ""])

    def _nodes(self) -> list[str]:
        cards = comment("Node, temperature, capacitance in J/K (-1 if massless).")
        for node, temperature in self.temperatures.items():
            if node in self.node_notes:
                cards += comment(self.node_notes[node])
            if node in self.capacitances:
                capacitance = self._value(f"C{node}", self.capacitances[node] or -1)
                cards.append(data_card(f"{node},{literal(temperature)},{capacitance}"))
            else:
                cards.append(data_card(f"-{node},{literal(temperature)},0.0"))
        return cards

    def _conductors(self) -> list[str]:
        cards = comment("Conductor, its two nodes, conductance in W/K.")
        for at, link in enumerate(self.links):
            if at in self.link_notes:
                cards += comment(self.link_notes[at])
            value = self._value(f"G{at + 1}", link.value)
            cards.append(data_card(f"{'-' * link.radiates}{at + 1},{link.a},{link.b},{value}"))
        return cards

    def _value(self, name: str, value: float) -> str:
        return f"K{self.constants[name]}" if name in self.constants else literal(value)

    def _user_constants(self) -> list[str]:
        cards = comment("Values that are unlike their neighbours by design, as at a joint.")
        for name, constant in self.constants.items():
            number = int(name[1:])
            value = self.links[number - 1].value if name[0] == "G" else self.capacitances[number]
            cards.append(data_card(f"{constant}={literal(value)}  $ {name}"))
        return cards if self.constants else []


def literal(value: float) -> str:
    digits, mark, exponent = f"{value:.12G}".partition("E")
    return f"{digits}{'' if '.' in digits else '.0'}{mark}{exponent}"


def _plain(text: str) -> str:
    """One line of ASCII, which can start no card of its own."""
    spelt = unicodedata.normalize("NFKD", text).translate(_SPELLINGS)
    letters = (c for c in spelt if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" and c != "$" else " " for c in letters).upper()


def comment(text: str) -> list[str]:
    return comment_cards(_plain(text))


def write_cards(ratios: Sequence[str], temperatures: Sequence[str]) -> list[str]:
    """A record of the time, each θ and each temperature."""
    groups = (ratios, "F8.4"), (temperatures, "F12.4")
    fields = ["1PE11.4,0P", *(f"{len(names)}(1X,{edit})" for names, edit in groups if names)]
    first, *rest = wrap(", ".join(["WRITE(NUSER1,10) TIMEN", *ratios, *temperatures]), 62)
    return [
        *statement_cards(first, "M"),
        *(card for line in rest for card in statement_cards(f"   {line}", "M", continues=True)),
        *statement_cards(f"FORMAT({','.join(fields)})", "F", 10),
    ]


def check_outputs(end: float, interval: float) -> str:
    """What is wrong with an output interval, if anything."""
    return f"gives over {MOST_OUTPUTS:,} outputs before {end:g} s" if end > MOST_OUTPUTS * interval else ""


def _refusal(message: str) -> DeckError:
    return DeckError(error("bad-value", message))


def _checked(name: str, value: float, allowed: Range) -> float:
    if not allowed.holds(value) or (allowed is _NODE and not isinstance(value, Integral)):
        raise _refusal(f"{name} must be {allowed.words}, not {value!r}")
    return float(value)


class DeckWriter:
    """A writer of decks from nodes and conductors in SI units. A bad value raises DeckError at once."""

    def __init__(self, title: str = "", *, temperature_unit: str) -> None:
        if temperature_unit not in OFFSETS:
            raise _refusal(f"temperature_unit must be 'C' or 'K', not {temperature_unit!r}")
        self._draft = NetworkDraft(title, temperature_unit)

    def node(self, number: int, temperature: float, capacitance: float) -> None:
        """A node of `capacitance` J/K, or a massless one if that is zero."""
        capacitance = _checked(f"the capacitance of node {number}", capacitance, _NOT_NEGATIVE)
        self.boundary(number, temperature)
        self._draft.capacitances[int(number)] = capacitance

    def boundary(self, number: int, temperature: float) -> None:
        """A node that keeps its temperature."""
        _checked("a node's number", number, _NODE)
        if number in self._draft.temperatures:
            raise _refusal(f"node {number} is defined twice")
        allowed = Range(-OFFSETS[self._draft.unit], _FINITE.high, "finite and not below absolute zero")
        self._draft.temperatures[int(number)] = _checked(f"node {number}'s temperature", temperature, allowed)

    def conductor(self, a: int, b: int, conductance: float) -> int:
        """Joins two nodes by `conductance` W/K. Returns the conductor's number."""
        return self._link(a, b, _checked("a conductance", conductance, _POSITIVE), False)

    def radiation(self, a: int, b: int, area: float) -> int:
        """Joins two nodes by radiation. `area` is in m², times emissivity and view factor, without σ."""
        return self._link(a, b, SIGMA * _checked("a radiating area", area, _POSITIVE), True)

    def source(self, node: int, power: float) -> None:
        """Adds `power` W to a node."""
        node, sources = self._known(node), self._draft.sources
        if node not in self._draft.capacitances:
            raise _refusal(f"node {node} is a boundary, which a source cannot heat")
        sources[node] = sources.get(node, 0.0) + _checked("a source's power", power, _FINITE)

    def text(self, end: float, output_interval: float | None = None, *, nodes: Iterable[int] = ()) -> str:
        """A transient deck that prints the time and the temperatures of `nodes`, or else lists them all."""
        end = _checked("end", end, _POSITIVE)
        interval = end / OUTPUTS if output_interval is None else output_interval
        interval = min(_checked("output_interval", interval, _POSITIVE), end)
        if problem := check_outputs(end, interval):
            raise _refusal(f"output_interval {problem}")
        if not math.fsum(self._draft.capacitances.values()):
            raise _refusal("the network has no node with a capacitance")
        names = [f"T{self._known(node)}" for node in nodes]
        preface = [f"SI units. Temperatures are in {self._draft.unit}."]
        output = write_cards([], names) if names else [data_card("TPRINT")]
        return self._draft.text(preface, (end, interval, interval / STEPS_PER_OUTPUT), output)

    def _known(self, node: int) -> int:
        if node not in self._draft.temperatures:
            raise DeckError(error("unknown-node", f"there is no node {node!r}", None, "add the node first"))
        return int(node)

    def _link(self, a: int, b: int, value: float, radiates: bool) -> int:
        if self._known(a) == self._known(b):
            raise _refusal(f"a conductor cannot join node {a} to itself")
        self._draft.links.append(Conductor(int(a), int(b), value, radiates))
        return len(self._draft.links)
