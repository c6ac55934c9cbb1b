"""A checked deck, with its whole network, as data for JSON."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.dialects import ALIASES, CONTROL, DEFAULTS
from mitaspy.diagnostics import Diagnostic
from mitaspy.executor.unverified import unverified
from mitaspy.tools.check.start import Start
from mitaspy.tools.check.summary import has_source, summarise

Record = dict[str, Any]


def check_entry(name: str, start: Start | None, diagnostics: Sequence[Diagnostic]) -> Record:
    """`start` is None for a deck with errors."""
    entry = {"deck": name, "status": "complete" if start else "refused"}
    described = {**_summary(start), "network": _network(start)} if start else {}
    return {**entry, **described, "diagnostics": [found.as_json() for found in diagnostics]}


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _numbers(values: FloatArray) -> list[Any]:
    plain: list[Any] = values.tolist()
    return plain if np.isfinite(values).all() else list(map(_finite, plain))


def _records(**columns: Any) -> list[Record]:
    lists = (column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _cards(start: Start, lines: IntArray) -> Record:
    """The column of lines, and for a deck in several files that of the files."""
    source = start.model.deck.source
    if len(source.stretches) == 1:
        return {"line": lines}
    places = list(map(source.origin, lines.tolist()))
    return {"line": [line for _, line in places], "file": [file for file, _ in places]}


def _summary(start: Start) -> Record:
    deck, facts = start.model.deck, summarise(start)
    return {
        "title": "\n".join(deck.title),
        "dialect": deck.dialect.name,
        "counts": {
            "nodes": len(start.network.nodes),
            **facts.nodes,
            "conductors": len(start.network.conductors),
            **facts.conductors,
            "one_way": facts.one_way,
            "sources": facts.sources,
            "arrays": len(start.network.arrays),
            "user_constants": len(start.network.constants),
            "parameter_runs": len(deck.parameter_runs),
        },
        "routines": facts.routines,
        "unverified": [each.as_json() for each in unverified(start.model)],
        "csgmin": facts.csgmin.value if facts.csgmin else None,
        "csgmin_node": facts.csgmin.node if facts.csgmin else None,
        "steps": [
            {"routine": routine, "step": _finite(length), "automatic": automatic, "ratio": _finite(ratio)}
            for routine, _, length, automatic, ratio in facts.steps
        ],
    }


def _network(start: Start) -> Record:
    network, words = start.network, start.network.words
    arrays = [words[at + 1 : at + 1 + int(words[at])] for at in network.array_addresses]
    users = zip(_numbers(words[network.layout["KONST"]]), network.integer_constants, strict=True)
    given = [ALIASES.get(s.name, s.name) for s in start.model.deck.data.settings if isinstance(s.name, str)]
    return {
        "nodes": _nodes(start),
        "conductors": _conductors(start),
        "sources": _sources(start),
        "arrays": _records(
            number=network.arrays.names(), values=map(_numbers, arrays), **_cards(start, network.arrays.lines)
        ),
        "constants": {
            start.spell(name): _finite(float(words[CONTROL[name]])) for name in (*given, *DEFAULTS)
        },
        "user_constants": _records(
            number=network.constants.names(),
            value=[int(value) if whole and value is not None else value for value, whole in users],
            **_cards(start, network.constants.lines),
        ),
        "tables": _tables(start),
    }


def _set_by(start: Start, region: str) -> Any:
    """A table is read after VARIABLES 1, so it has the last word."""
    words = start.network.layout[region]
    return np.select([start.by_table[words], start.by_logic[words]], ["table", "logic"], "card")


def _nodes(start: Start) -> list[Record]:
    network, state = start.network, start.state
    counts = np.diff([0, network.diffusion, network.free, len(network.nodes)])
    return _records(
        number=network.nodes.names(),
        kind=np.repeat(["diffusion", "arithmetic", "boundary"], counts),
        temperature=_numbers(state.temperature),
        capacitance=_numbers(state.capacitance),
        temperature_set_by=_set_by(start, "TEMP"),
        capacitance_set_by=_set_by(start, "CAP"),
        **_cards(start, network.nodes.lines),
    )


def _conductors(start: Start) -> list[Record]:
    network, links = start.network, start.network.links
    names = np.array(network.nodes.names(), object)
    a, b = names[links.a], names[links.b]
    nobody: Any = None
    return _records(
        number=network.conductors.names(links.conductor),
        kind=np.where(links.radiates, "radiation", "linear"),
        a=a,
        b=b,
        upstream=np.where(links.acts_on_a & links.acts_on_b, nobody, np.where(links.acts_on_a, b, a)),
        value=_numbers(start.state.conductance[links.conductor]),
        set_by=_set_by(start, "COND")[links.conductor],
        **_cards(start, network.conductors.lines[links.conductor]),
    )


def _sources(start: Start) -> list[Record]:
    heated = has_source(start) | start.by_logic[start.network.layout["SOURCE"]]
    return _records(
        node=start.network.nodes.names(heated),
        value=_numbers(start.state.source[heated]),
        set_by=_set_by(start, "SOURCE")[heated],
    )


def _tables(start: Start) -> list[Record]:
    """Which array and factor make each value that varies. A value made of two terms has two records."""
    network, records = start.network, []
    arrays = dict(zip(network.array_addresses.tolist(), network.arrays.names(), strict=True))
    for varying in network.varying:
        letter = {"TEMP": "T", "CAP": "C", "SOURCE": "Q", "COND": "G"}[varying.region]
        targets = network.numbering(letter).references(
            letter, varying.target - network.layout[varying.region].start
        )
        for term in varying.terms:
            constants: Any = [None] * len(targets)
            if term.factor is not None:
                constants = network.constants.names(term.factor - network.layout["KONST"].start)
            own = _records(sets=targets, factor=_numbers(term.scale), constant=constants)
            shared: Record = {"form": term.form, "array": arrays.get(term.array), "combine": varying.combine}
            if term.ordinates >= 0:
                shared["y_array"] = arrays[term.ordinates]
            if term.cycle:
                shared["phase"], shared["period"] = term.cycle
            records += [record | shared for record in own]
    return records
