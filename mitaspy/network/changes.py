"""New input values for a built network, from a parameter run or from `--set`."""

import math
import re
from collections.abc import Container, Iterator, Mapping

import numpy as np

from mitaspy.deck.dialects import CONTROL, UNDERSTOOD, is_integer_name
from mitaspy.deck.source import Source
from mitaspy.deck.syntax import Data, Rows
from mitaspy.diagnostics import Diagnostic, Findings, Span, did_you_mean, error
from mitaspy.network.network import Changes, Name, Network, split_reference
from mitaspy.network.numbering import reference_to
from mitaspy.network.tables import TableError
from mitaspy.network.term_tables import table_of
from mitaspy.patterns import regex

_ELEMENT = regex(r"(\w+\.)?A(?:N\+N|\(N\+N\)|N\(N\))".replace("N", "([0-9]{1,15})"))
_CODES = {"G": "unknown-conductor", "K": "unknown-constant", "A": "unknown-array"}


def unknown_reference(network: Network, letter: str, number: Name, span: Span | None) -> Diagnostic:
    numbering = network.numbering(letter)
    message = f"{reference_to(letter, number)} refers to {numbering.noun} {number}, "
    is_vague = numbering.submodels and isinstance(number, int) and number in numbering.numbers
    message += "which several submodels have" if is_vague else f"which {numbering.block} does not define"
    return error(_CODES.get(letter[-1], "unknown-node"), message, span, numbering.nearest(number))


class _ChangeCollector:
    """The new values so far, each checked against the network."""

    def __init__(self, network: Network, findings: Findings) -> None:
        self.network, self.findings = network, findings
        self.values: dict[int, float] = {}

    def changes(self) -> Changes:
        return Changes(np.array(list(self.values), np.intp), np.array(list(self.values.values()), np.float64))

    def find(self, letter: str, number: Name, span: Span | None) -> int | None:
        address = self.network.address(letter, number)
        if address is None:
            self.findings.add(unknown_reference(self.network, letter, number, span))
        return address

    def set(self, letter: str, number: Name, value: float, span: Span | None = None) -> int | None:
        network, address = self.network, self.find(letter, number, span)
        if address is None:
            return None
        if letter == "Q":
            self.values[address - network.layout["SOURCE"].start + network.layout["BASE"].start] = value
        elif any(address in varying.target for varying in network.varying):
            message = (
                f"{reference_to(letter, number)} cannot be changed, "
                "because its card makes it follow a table or constant"
            )
            self.findings.error("bad-change", message, span, "change the array or the user constant instead")
        elif letter == "C" and (address - network.layout["CAP"].start >= network.diffusion or value <= 0):
            message = f"{reference_to(letter, number)}={value:g} would change the kind of node {number}"
            self.findings.error(
                "bad-change", message, span, "only a diffusion node has a capacitance, above zero"
            )
        else:
            self.values[address] = value
        return address

    def set_named(self, name: str, value: float) -> int | None:
        """A register, a named constant or a control constant of a HEADER deck."""
        registers, submodels = self.network.registers, self.network.submodels
        assert submodels
        if name not in registers:
            help = "set a register, a control constant, or a value such as PANEL.T10, PANEL.G5 or PANEL.A5+2"
            self.findings.error(
                "unknown-constant", f"cannot set {name}", None, did_you_mean(name, registers, help)
            )
        elif name in submodels.fixed:
            self.findings.error(
                "bad-change", f"{name} cannot be changed, since a count or a number depends on it"
            )
        elif name in submodels.integers and value % 1:
            self.findings.error("bad-change", f"{name} must be a whole number, not {value:g}")
        elif name == "ABSZRO" and value > 0:
            self.findings.error("bad-change", "ABSZRO is absolute zero on the deck's scale, with its sign")
        else:
            self.values[registers[name]] = value
            return registers[name]
        return None

    def set_element(self, number: Name, element: int, value: float) -> int | None:
        """Elements count from 1, as in the logic's `A5+2`."""
        if (start := self.find("A", number, None)) is None:
            return None
        length = int(self.network.words[start])
        if not 1 <= element <= length:
            message = f"array {number} has no element {element}"
            self.findings.error("bad-change", message, None, f"its elements are numbered 1 to {length}")
            return None
        self.values[start + element] = value
        return start + element

    def check_tables(self, spans: Mapping[int, Span]) -> None:
        """Refuses new elements that spoil the table of some card, as by making its x fall."""
        network, arrays = self.network, self.network.layout["ARRAY"]
        if not (changed := [at for at in self.values if arrays.start <= at < arrays.stop]):
            return
        words = network.words.copy()
        words[changed] = [self.values[at] for at in changed]
        terms = {
            term.table_key: term for varying in network.varying for term in varying.terms if term.array >= 0
        }
        for term in terms.values():
            try:
                table_of(term, words, network)
            except TableError as cause:
                self.findings.error("bad-change", f"with the new values, {cause}", spans.get(term.array))


def overrides_as_changes(
    overrides: Mapping[str, float], network: Network, set_by_logic: Container[int], findings: Findings
) -> Changes:
    """`set_by_logic` holds the addresses that the deck's logic assigns to."""
    collector = _ChangeCollector(network, findings)
    for given, value in overrides.items():
        name, address = given.upper().replace(" ", ""), None
        if not math.isfinite(value):
            findings.error("bad-change", f"{name} must be a finite number, not {value}")
        elif reference := (None if name in network.registers else split_reference(name)):
            address = collector.set(*reference, value)
        elif element := _ELEMENT.fullmatch(name):
            array, index = map(int, filter(None, element.groups()[1:]))
            address = collector.set_element(f"{element[1]}{array}" if element[1] else array, index, value)
        elif re.fullmatch(r"(\w+\.)?A[0-9]+", name) and name not in network.registers:
            help = f"set one element at a time: {name}+2 is its second"
            findings.error("bad-change", f"{name} is a whole array", None, help)
        elif network.submodels:
            address = collector.set_named(name, value)
        elif name not in CONTROL:
            help = "set a control constant, or a value such as T10, C10, Q10, G3099, XK5 or A5+2"
            findings.error(
                "unknown-constant", f"cannot set {name}", None, did_you_mean(name, UNDERSTOOD, help)
            )
        elif is_integer_name(name) and value % 1:
            findings.error("bad-change", f"{name} must be a whole number, not {value:g}")
        else:
            address = CONTROL[name]
            collector.values[address] = value
        if address is None:
            continue
        if reference and reference[0] == "Q":
            if address in set_by_logic or any(address in varying.target for varying in network.varying):
                message = f"{name} sets the node's constant source; what logic and tables give adds to that"
                findings.warn("override-replaced", message)
        elif address in set_by_logic:
            message = f"the deck's logic assigns to {name}, so the value that you set may not last"
            findings.warn("override-replaced", message)
    if network.submodels:
        from mitaspy.network.formulas import worked_out

        collector.values = worked_out(network, collector.values, findings, "bad-change")
    collector.check_tables({})
    return collector.changes()


def parameter_changes(data: Data, network: Network, source: Source, findings: Findings) -> Changes:
    collector = _ChangeCollector(network, findings)

    def groups(all_rows: list[Rows]) -> Iterator[tuple[int, list[float], Span]]:
        for rows in all_rows:
            for values, line, field in zip(rows.values.tolist(), rows.lines, rows.fields, strict=True):
                yield abs(int(values[0])), values[1:], source.span(int(line), int(field))

    for number, (temperature, capacitance), span in groups(data.nodes):
        if collector.set("T", number, temperature, span) is not None:
            position = network.nodes.position(number) or 0
            if position < network.diffusion or (position < network.free and capacitance > 0):
                collector.set("C", number, capacitance, span)
    heat: dict[int, float] = {}
    for number, (value,), span in groups(data.sources):
        heat[number] = heat.get(number, 0.0) + value
        collector.set("Q", number, heat[number], span)
    for number, (*ends, value), span in groups(data.conductors):
        if collector.set("G", number, value, span) is not None and ends:
            link = network.links.conductor.searchsorted(network.conductors.position(number) or 0)
            joined = network.nodes.numbers[[network.links.a[link], network.links.b[link]]]
            if set(joined.tolist()) != set(map(abs, ends)):
                findings.error(
                    "bad-change", f"a parameter run cannot move conductor {number} to other nodes", span
                )
    for name, value, _, span in data.settings:
        if isinstance(name, str):
            collector.values[CONTROL[name]] = value
        else:
            collector.set("K", name, value, span)
    spans = {}
    for array in data.arrays:
        address = collector.find("A", array.number, array.span)
        if address is None:
            continue
        if len(array.values) != network.words[address]:
            message = f"array {array.number} has {network.words[address]:g} values, and must keep that many"
            findings.error("bad-change", message, array.span)
        else:
            collector.values.update(enumerate(array.values.tolist(), address + 1))
            spans[address] = array.span
    collector.check_tables(spans)
    return collector.changes()
