"""Resolves the arrays and factors of table cards, and gathers like ones for evaluation together."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.deck.source import Source
from mitaspy.diagnostics import Findings
from mitaspy.network.expand import Entries
from mitaspy.network.network import Network, Numbering, Term, Varying
from mitaspy.network.tables import TableError, unpack
from mitaspy.network.term_tables import table_of

_FORMS = {"SPV": "polynomial", "DPV": "polynomial", "BIV": "bivariate"}


class Abscissa(NamedTuple):
    """The addresses at which a table is read: at x, or midway between x and `other`."""

    x: IntArray
    other: IntArray | None = None


def resolve(
    numbering: Numbering,
    numbers: IntArray,
    entries: Entries,
    column: int,
    source: Source,
    findings: Findings,
    user: str,
) -> IntArray:
    """The position of each number. One that is not defined is reported and given position -1."""
    positions = numbering.positions(numbers)
    missing = np.flatnonzero(positions < 0)
    for entry in missing[np.unique(entries.row[missing], return_index=True)[1]][:100]:
        number = numbering.name_of_key(numbers[entry])
        who = user.format(numbering.name_of_key(abs(entries.numbers[entry, 0])))
        message = f"{who} {numbering.noun} {number}, which {numbering.block} does not define"
        code = {"node": "unknown-node", "conductor": "unknown-conductor", "array": "unknown-array"}
        span = entries.span(source, entry, column)
        findings.error(code.get(numbering.noun, "unknown-constant"), message, span, numbering.nearest(number))
    return positions


class TermCollector:
    """The table terms of the cards so far, grouped so that like ones are evaluated together."""

    def __init__(self, network: Network, source: Source, findings: Findings) -> None:
        self.network, self.source, self.findings = network, source, findings
        self._like: dict[Any, list[Varying]] = defaultdict(list)
        self._checked: set[tuple[int, str]] = set()

    def add(
        self,
        entries: Entries,
        region: str,
        positions: IntArray,
        arguments: list[Abscissa],
        combine: Any = "sum",
        scale: float = 1.0,
    ) -> None:
        """Takes entries whose values end in an array and a factor per argument, or in a user constant."""
        errors = self.findings.errors
        width = 2 if entries.option else 1
        columns = range(-width * len(arguments), 0, width)
        arrays = [self._arrays(entries, column) for column in columns]
        factors = [self._factors(entries, column, width) for column in columns]
        if self.findings.errors > errors:
            return
        target = positions + self.network.layout[region].start
        keys = np.column_stack([*arrays, np.broadcast_to(np.asarray(combine) == "product", len(target))])
        kinds, kind_of = np.unique(keys, axis=0, return_inverse=True)
        for kind, key in enumerate(kinds.tolist()):
            chosen = np.flatnonzero(kind_of.ravel() == kind)
            terms = []
            for array, (x, other), (scales, constants) in zip(key, arguments, factors, strict=False):
                form: Any = _FORMS.get(entries.option, "doublet") if array >= 0 else "constant"
                self._check(array, form)
                other, constants = (None if part is None else part[chosen] for part in (other, constants))
                terms.append(Term(form, array, x[chosen], other, scale * scales[chosen], constants))
            how: Any = combine if isinstance(combine, str) else str(combine[chosen[0]])
            shape = tuple((t.form, t.array, t.x_other is None, t.factor is None) for t in terms)
            self._like[region, how, shape].append(Varying(region, target[chosen], tuple(terms), how))

    def add_in_time(self, entries: Entries, region: str, positions: IntArray) -> None:
        """Takes the entries of TVS, TVD, CYC and PER cards."""
        is_cyclic, width = entries.option in ("CYC", "PER"), 2 if entries.option == "CYC" else 3
        count, errors = len(entries.kinds), self.findings.errors
        for entry in np.flatnonzero((entries.tail[:, -1] <= 0) & is_cyclic)[:100]:
            self.findings.error(
                "bad-value", "a period must be above zero", entries.span(self.source, entry, -1)
            )
        for column in range(-count, -2 * is_cyclic, width):
            arrays = self._arrays(entries, column)
            ordinates = self._arrays(entries, column + 1) if width == 3 else np.full(len(arrays), -1)
            scales, constants = self._factors(entries, column, width)
            if self.findings.errors > errors:
                return
            for entry, target in enumerate(positions + self.network.layout[region].start):
                cycle = (
                    (float(entries.tail[entry, -2]), float(entries.tail[entry, -1])) if is_cyclic else None
                )
                own, time = slice(entry, entry + 1), np.array([CONTROL["TIMEM"]])
                factor = None if constants is None else constants[own]
                term = Term(
                    "doublet",
                    int(arrays[entry]),
                    time,
                    None,
                    scales[own],
                    factor,
                    int(ordinates[entry]),
                    cycle,
                )
                like = self._like[region, term.table_key, factor is None]
                try:
                    if not like:
                        table_of(term, self.network.words, self.network)
                except TableError as cause:
                    self.findings.error("bad-table", str(cause), entries.span(self.source, entry, column))
                like.append(Varying(region, np.array([target]), (term,), "sum"))

    def gathered(self) -> tuple[Varying, ...]:
        return tuple(_joined(like) for like in self._like.values())

    def _resolve(self, numbering: Numbering, entries: Entries, column: int) -> IntArray:
        numbers = np.minimum(entries.tail[:, column], 2**53).astype(np.intp)
        return resolve(numbering, numbers, entries, column, self.source, self.findings, "this card uses")

    def _arrays(self, entries: Entries, column: int) -> IntArray:
        """The address of each entry's array, or -1 where a plain number stands for it."""
        if entries.kinds[column] != "a":
            return np.full(len(entries.row), -1)
        positions = self._resolve(self.network.arrays, entries, column)
        return np.append(self.network.array_addresses, -1)[positions]

    def _factors(self, entries: Entries, column: int, width: int) -> tuple[FloatArray, IntArray | None]:
        last = column + width - 1
        plain = entries.tail[:, column] if entries.kinds[column] == "v" else np.ones(len(entries.row))
        if entries.kinds[last] != "k":
            return plain * entries.tail[:, last], None
        start = self.network.layout["KONST"].start
        return plain, start + self._resolve(self.network.constants, entries, last)

    def _check(self, address: int, form: str) -> None:
        if address < 0 or (address, form) in self._checked:
            return
        self._checked.add((address, form))
        words, arrays = self.network.words, self.network.arrays
        try:
            unpack(words[self.network.array(address)].tolist(), form).checked()
        except TableError as cause:
            position = int(self.network.array_addresses.searchsorted(address))
            span = self.source.span(int(arrays.lines[position]), 0)
            self.findings.error("bad-table", f"array {arrays.label(position)} {cause}", span)


def _joined(like: list[Varying]) -> Varying:
    def join(parts: tuple[Any, ...]) -> Any:
        return np.concatenate(parts) if isinstance(parts[0], np.ndarray) else parts[0]

    terms = (Term(*map(join, zip(*same, strict=True))) for same in zip(*(v.terms for v in like), strict=True))
    return like[0]._replace(target=np.concatenate([varying.target for varying in like]), terms=tuple(terms))
