"""Builds the network from a deck's syntax, resolving every number that a card uses."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.dialects import CONTROL, DEFAULTS, SINDA_85
from mitaspy.deck.shapes import IN_TIME
from mitaspy.deck.sinda_g import DIMENS
from mitaspy.deck.syntax import Deck, Setting
from mitaspy.diagnostics import Diagnostic, Findings, Span
from mitaspy.limits import Limits
from mitaspy.network.expand import Entries, expand
from mitaspy.network.network import Layout, Links, Network, Numbering
from mitaspy.network.terms import Abscissa, TermCollector, resolve

_DIFFUSION, _ARITHMETIC, _BOUNDARY = range(3)


def build_network(deck: Deck, findings: Findings, limits: Limits) -> Network:
    """The deck's network. If `findings` gains errors, it serves only to look for more."""
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):  # reported by card instead
        return _NetworkBuilder(deck, findings, limits).build()


def _join(parts: Iterable[Any], kind: Any = np.intp) -> Any:
    return np.concatenate([np.zeros(0, kind), *parts]).astype(kind, copy=False)


class _NetworkBuilder:
    """The builder of one deck's network, from its expanded cards."""

    def __init__(self, deck: Deck, findings: Findings, limits: Limits) -> None:
        self.data, self.source, self.findings = deck.data, deck.source, findings
        self.header, self.is_85 = deck.header, deck.dialect is SINDA_85
        self.submodels = deck.header.submodels if deck.header else ()
        self.name = Numbering("", "", _join([]), _join([]), self.submodels).name_of_key
        self.nodes = expand(deck.data.nodes, "node", deck.source, findings, limits)
        self.sources = expand(deck.data.sources, "source", deck.source, findings, limits)
        self.conductors: list[Entries] = []
        self.factors: list[float] = []  # the FAC in force for each of them
        factor = 1.0
        for entries in expand(deck.data.conductors, "conductor", deck.source, findings, limits):
            if entries.option == "FAC":
                factor = float(entries.tail[-1, 0])
            else:
                self.conductors.append(entries)
                self.factors.append(factor)

    def build(self) -> Network:
        capacitances = [self._capacitance(entries) for entries in self.nodes]
        kinds = _join(map(self._node_kinds, self.nodes, capacitances))
        order = np.argsort(kinds, kind="stable")
        nodes = self._numbering("node", self.nodes, order)
        conductors = self._numbering("conductor", self.conductors, slice(None))
        settings = self._settings()
        constants = [setting for setting in settings if isinstance(setting.name, int)]
        arrays = self.data.arrays
        sizes = _join([[len(array.values) + 1 for array in arrays]])
        named = 0
        if self.header:
            from mitaspy.network import submodels

            named = len(submodels.named_words(self.header))
        layout = Layout(
            len(nodes), len(conductors), len(constants), int(sizes.sum()), named, len(self.submodels)
        )
        ends = [self._ends(entries, nodes) for entries in self.conductors]
        network = Network(
            nodes=nodes,
            diffusion=int(np.sum(kinds == _DIFFUSION)),
            free=int(np.sum(kinds != _BOUNDARY)),
            conductors=conductors,
            links=self._links(ends),
            constants=self._listed("user constant", "CONSTANTS DATA", [(s.name, s.span) for s in constants]),
            integer_constants=_join([[setting.is_integer for setting in constants]], np.bool_),
            arrays=self._listed("array", "ARRAY DATA", [(array.number, array.span) for array in arrays]),
            array_addresses=layout["ARRAY"].start + np.cumsum(sizes) - sizes,
            varying=(),
            layout=layout,
            words=np.zeros(layout.size),
        )
        self._store_constants(network, settings)
        words = network.words
        words[layout["TEMP"]] = _join((entries.tail[:, 0] for entries in self.nodes), np.float64)[order]
        words[layout["CAP"]] = np.where(kinds == _DIFFUSION, _join(capacitances, np.float64), 0.0)[order]
        words[layout["COND"]] = _join(map(self._conductance, self.conductors, self.factors), np.float64)
        words[layout["ARRAY"]] = _join((np.append(len(a.values), a.values) for a in arrays), np.float64)
        words[layout["NODES"]] = nodes.numbers

        terms = TermCollector(network, self.source, self.findings)
        self._node_tables(network, terms)
        self._sources(network, terms)
        self._conductor_tables(network, ends, terms)
        network = network._replace(varying=terms.gathered())
        if self.header:
            return submodels.with_submodels(network, self.header, self.is_85, self.findings)
        return network

    def _refuse(self, entries: Entries, where: Any, column: int, message: str, help: str = "") -> None:
        for entry in np.flatnonzero(where)[:100]:
            span = entries.span(self.source, entry, column)
            self.findings.error(
                "bad-value", message.format(self.name(abs(entries.numbers[entry, 0]))), span, help
            )

    def _numbering(self, noun: str, all_entries: list[Entries], order: Any) -> Numbering:
        numbers = np.abs(_join(entries.numbers[:, 0] for entries in all_entries))[order]
        lines = _join(entries.lines for entries in all_entries)[order]
        return self._unique(Numbering(noun, f"{noun.upper()} DATA", numbers, lines, self.submodels))

    def _listed(self, noun: str, block: str, items: list[tuple[Any, Span]]) -> Numbering:
        pairs = [(number, self.source.line_of(span)) for number, span in items]
        numbers, lines = np.array(pairs, np.intp).reshape(-1, 2).T
        return self._unique(Numbering(noun, block, numbers, lines, self.submodels))

    def _unique(self, numbering: Numbering) -> Numbering:
        for position in numbering.repeated()[:100]:
            number = int(numbering.keys[position])
            first, second = sorted(numbering.lines[[numbering.position(number) or 0, position]].tolist())
            message = f"{numbering.noun} {numbering.label(position)} is defined twice"
            self.findings.error(
                "duplicate", message, self.source.span(second, 0), f"it is on {self.source.where(first)} too"
            )
        return numbering

    def _settings(self) -> list[Setting]:
        """One setting per constant: the last, in the place of the first."""
        latest: dict[Any, Setting] = {}
        for setting in self.data.settings:
            key = ("word", CONTROL[setting.name]) if isinstance(setting.name, str) else setting.name
            if key in latest and latest[key].value != setting.value:
                earlier = self.source.where(self.source.line_of(latest[key].span))
                message = f"constant {setting.name} is also set on {earlier}; this value holds"
                self.findings.warn("set-twice", message, setting.span)
            latest[key] = setting
        return list(latest.values())

    def _store_constants(self, network: Network, settings: list[Setting]) -> None:
        words, control = network.words, [(s.name, s.value) for s in settings if isinstance(s.name, str)]
        for name, value in [*DEFAULTS.items(), *control]:
            words[CONTROL[name]] = value
        words[network.layout["KONST"]] = [s.value for s in settings if isinstance(s.name, int)]
        counts, links = words[network.layout["DIMENS"]], network.links
        counts[:3] = network.diffusion, network.free, len(network.nodes)
        linear = np.count_nonzero(np.bincount(links.conductor[~links.radiates]))
        counts[[DIMENS.index("NGL"), DIMENS.index("NGT")]] = linear, len(network.conductors)
        counts[[DIMENS.index("NAT"), DIMENS.index("LENA")]] = (
            len(network.arrays),
            len(words[network.layout["ARRAY"]]),
        )

    def _capacitance(self, entries: Entries) -> FloatArray:
        """The plain capacitances; 1 stands in where a table will give one."""
        if entries.option or "k" in entries.kinds:
            return np.ones(len(entries.row))
        capacitance: FloatArray = entries.tail[:, 1:].prod(axis=1)
        self._refuse(entries, ~np.isfinite(capacitance), -1, "the capacitance of node {} is too large")
        return capacitance

    def _node_kinds(self, entries: Entries, capacitance: FloatArray) -> IntArray:
        boundary = entries.numbers[:, 0] < 0
        if entries.option == "SIT":
            message = "SIT sets a boundary temperature, but node {} is not a boundary node"
            self._refuse(entries, ~boundary, 0, message, "put a minus before its number")
        return np.where(boundary, _BOUNDARY, np.where(capacitance > 0, _DIFFUSION, _ARITHMETIC))

    def _node_tables(self, network: Network, terms: TermCollector) -> None:
        for entries in self.nodes:
            if not entries.option and "k" not in entries.kinds:
                continue
            positions = network.nodes.positions(np.abs(entries.numbers[:, 0]))
            if entries.option == "SIT":  # its last value is not a factor
                tail = np.column_stack([entries.tail[:, :2], np.ones(len(positions))])
                unscaled = entries._replace(tail=tail, rows=entries.rows._replace(kinds="vvav"))
                terms.add(unscaled, "TEMP", positions, [Abscissa(np.full(len(positions), CONTROL["TIMEN"]))])
            else:
                own = Abscissa(positions + network.layout["TEMP"].start)
                terms.add(entries, "CAP", positions, [own, own] if len(entries.kinds) == 5 else [own])

    def _sources(self, network: Network, terms: TermCollector) -> None:
        for entries in self.sources:
            numbers = np.abs(entries.numbers[:, 0])
            positions = resolve(
                network.nodes, numbers, entries, 0, self.source, self.findings, "this source heats"
            )
            for entry in np.flatnonzero(positions >= network.free)[:100]:
                message = f"node {self.name(numbers[entry])} is a boundary node, so this source has no effect"
                self.findings.warn("idle-source", message, entries.span(self.source, entry, 0))
            if np.any(positions < 0):
                continue
            if entries.kinds == "v":
                np.add.at(network.words[network.layout["BASE"]], positions, entries.tail[:, 0])
                continue
            if entries.option in IN_TIME:
                terms.add_in_time(entries, "SOURCE", positions)
                continue
            time = Abscissa(np.full(len(positions), CONTROL["TIMEM"]))
            own = Abscissa(positions + network.layout["TEMP"].start)
            arguments = {"SIT": [time], "DIT": [time, time], "DTV": [time, own]}.get(entries.option, [own])
            terms.add(entries, "SOURCE", positions, arguments)

    def _ends(self, entries: Entries, nodes: Numbering) -> IntArray:
        """The positions of the nodes that each conductor joins, pair after pair."""
        numbers, user = np.abs(entries.numbers), "conductor {} joins"
        columns = [
            resolve(nodes, numbers[:, column], entries, column, self.source, self.findings, user)
            for column in range(1, numbers.shape[1])
        ]
        a, b = entries.numbers[:, 1::2], entries.numbers[:, 2::2]
        message = "conductor {} has a minus on both nodes, so it would act on neither"
        self._refuse(entries, ((a < 0) & (b < 0)).any(axis=1), 2, message, "mark only the upstream node")
        idle = np.flatnonzero((np.abs(a) == np.abs(b)).any(axis=1))
        _, firsts, counts = np.unique(entries.lines[idle], return_index=True, return_counts=True)
        for entry, count in zip(idle[firsts[:100]], counts.tolist(), strict=False):  # one for each card
            message = (
                f"conductor {self.name(numbers[entry, 0])} joins a node to itself, and so carries no heat"
            )
            span = entries.span(self.source, entry, 2)
            self.findings.add(Diagnostic("warning", "idle-conductor", message, span, repeats=count - 1))
        return np.column_stack(columns)

    def _links(self, all_ends: list[IntArray]) -> Links:
        parts, first = [], 0
        for entries, ends in zip(self.conductors, all_ends, strict=True):
            pairs, signed = ends.shape[1] // 2, entries.numbers
            own = np.repeat(np.arange(len(ends)), pairs)
            a, b, acts_on = ends[:, 0::2].ravel(), ends[:, 1::2].ravel(), signed[:, 1:].reshape(-1, 2) >= 0
            parts.append((a, b, first + own, signed[own, 0] < 0, *acts_on.T))
            first += len(ends)
        kinds = [np.intp] * 3 + [np.bool_] * 3
        return Links(*(_join((part[field] for part in parts), kind) for field, kind in enumerate(kinds)))

    def _conductance(self, entries: Entries, factor: float) -> FloatArray:
        if entries.option or "k" in entries.kinds:
            return np.zeros(len(entries.row))
        values = entries.tail
        plain = values[:, 0] if len(entries.kinds) == 1 else values[:, :3].prod(axis=1) / values[:, 3]
        conductance: FloatArray = plain * factor
        self._refuse(entries, ~np.isfinite(conductance), -1, "conductor {} is too large, or divides by zero")
        return conductance

    def _conductor_tables(self, network: Network, all_ends: list[IntArray], terms: TermCollector) -> None:
        first = 0
        for entries, ends, factor in zip(self.conductors, all_ends, self.factors, strict=True):
            positions = np.arange(first, first := first + len(ends))
            if not entries.option and "k" not in entries.kinds:
                continue
            a, b = ends[:, :2].T + network.layout["TEMP"].start
            if not entries.option:
                terms.add(entries, "COND", positions, [Abscissa(a)], scale=factor)
                continue
            if factor != 1:
                message = f"FAC {factor:g} is in force, but multiplies only plain values and not this table's"
                help = "the original's rule is not known, and SINDA'85 multiplies tables too"
                self.findings.note("factor-not-applied", message, entries.span(self.source, 0, 0), help)
            if entries.option in IN_TIME:
                terms.add_in_time(entries, "COND", positions)
            elif len(entries.kinds) == 4:
                combine: Any = np.where(entries.numbers[:, 0] < 0, "product", "series")
                if self.header:
                    combine = "sum" if entries.option == "PIV" else "series"
                terms.add(entries, "COND", positions, [Abscissa(a), Abscissa(b)], combine)
            elif self.header and entries.option == "BIV":
                terms.add(entries, "COND", positions, [Abscissa(a, b)])
            else:
                at_a = entries.tail[:, -1] < 0  # a negative factor asks for the first node's temperature
                unsigned = entries._replace(tail=np.abs(entries.tail))
                terms.add(unsigned, "COND", positions, [Abscissa(a, np.where(at_a, a, b))])
