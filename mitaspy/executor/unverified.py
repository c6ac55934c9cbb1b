"""Lists the unverified rules and routines that a deck's results may depend on.

To add a rule, write a function of the model that yields it where it applies, and put that in `FINDERS`.
"""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from mitaspy.arrays import BoolArray
from mitaspy.deck.dialects import CONTROL, MITAS, ROUTINES, SCHEME_NAMES, UNLIMITED
from mitaspy.deck.evidence import Evidence, Unverified
from mitaspy.deck.syntax import Rows
from mitaspy.diagnostics import Span
from mitaspy.executor.model import Model
from mitaspy.logic.compiler import EVERY_STEP
from mitaspy.logic.effects import Quantity

_POLYNOMIALS = "with polynomials, constant first"
_GENERATED = {
    "SIM": "SIV, generated as by GEN",
    "DIM": "DIV, generated as by GEN",
    "SPM": f"SIV {_POLYNOMIALS}, generated as by GEN",
    "DPM": f"DIV {_POLYNOMIALS}, generated as by GEN",
}
_TABLES = {
    "SPV": f"SIV {_POLYNOMIALS}",
    "DPV": f"DIV {_POLYNOMIALS}",
    "CGS": "SIV",
    "CGD": "DIV",
    **_GENERATED,
}
OPTIONS = {
    "node": {
        "CAL": "C = w·x·y·z",
        "DIV": "C = F1·A1(T) + F2·A2(T)",
        "BIV": "C = F·A(T, TIMEM)",
        **_TABLES,
    },
    "source": {
        "GEN": "Q for each of k nodes",
        "SIV": "Q = F·A(T)",
        "DIT": "Q = F1·A1(TIMEM) + F2·A2(TIMEM)",
        "DTV": "Q = F1·A1(TIMEM) + F2·A2(T)",
        "TVS": "Q = F·y(TIMEM), from an array of times and one of values",
        "TVD": "the sum of two TVS",
        "CYC": "Q = F·A((TIMEM + phase·period) mod period)",
        "PER": "as CYC, from an array of times and one of values",
    },
    "conductor": {
        "TVS": "G = F·y(TIMEM), from an array of times and one of values",
        "PER": "as TVS, at (TIMEM + phase·period) mod period",
        "DIV": "F1·A1(Ta) in series with F2·A2(Tb), or their product for radiation",
        "BIV": "G = F·A(mean T, TIMEM)",
        **_TABLES,
    },
}


def unverified(model: Model) -> tuple[Unverified, ...]:
    """Each once, at its first card, in card order. Rules of layout, which change no number, are left out."""
    first: dict[tuple[str, str], Unverified] = {}
    finders = (_header_cards, _logic) if model.deck.header else FINDERS
    for each in sorted((each for find in finders for each in find(model)), key=_line):
        first.setdefault((each.kind, each.name), each)
    return tuple(first.values())


def _line(each: Unverified) -> float:
    return each.span.line if each.span else np.inf


def _rule(name: str, meaning: str, span: Span | None, evidence: Evidence = "conv") -> Unverified:
    return Unverified("rule", name, meaning, span, evidence)


def _card_options(model: Model) -> Iterator[Unverified]:
    data = model.deck.data
    for noun, all_rows in ("node", data.nodes), ("source", data.sources), ("conductor", data.conductors):
        for rows in all_rows:
            for name, meaning, where in _readings(noun, rows):
                if np.any(where):
                    yield _rule(
                        f"{noun} {name}", meaning, model.deck.source.span(int(rows.lines[np.argmax(where)]))
                    )


def _readings(noun: str, rows: Rows) -> Iterator[tuple[str, str, BoolArray | bool]]:
    """The unverified readings that such cards may need, and which of the cards do."""
    option, width, last = rows.option, len(rows.kinds), rows.values[:, -1]
    if option in OPTIONS[noun]:
        yield option, OPTIONS[noun][option], True
    if noun == "node":
        yield "GEN with four factors", "C = w·x·y·z", option == "GEN" and width == 8
    elif noun == "conductor":
        yield "GEN with four factors", "G = w·x·y/z", option == "GEN" and width == 11
        yield "CAL", "G = w·x·y/z: the last value divides", (last != 1) & (option == "CAL")
        has_one_table = option in ("SIV", "CGS", "SIM", "SPV", "SPM", "BIV")
        yield "table with a negative factor", "G = −F·A(Ta), not at the mean", (last < 0) & has_one_table


def _factors(model: Model) -> Iterator[Unverified]:
    factor = 1.0
    for rows in model.deck.data.conductors:
        if rows.option == "FAC":
            factor = float(rows.values[-1, 0])
        elif factor != 1 and "a" in rows.kinds:
            span = model.deck.source.span(int(rows.lines[0]))
            yield _rule("FAC before a table", "FAC multiplies plain values only", span, "ours")


def _shared_conductors(model: Model) -> Iterator[Unverified]:
    conductor = model.network.links.conductor
    for link in np.flatnonzero(conductor[1:] == conductor[:-1])[:1]:
        span = model.deck.source.span(int(model.network.conductors.lines[conductor[link]]))
        yield _rule("conductor with several node pairs", "each pair has the whole value", span)


def _solution_routines(model: Model) -> Iterator[Unverified]:
    for name, span in model.program.solver_calls:
        if (routine := ROUTINES[name]).evidence != "run":
            yield Unverified("routine", name, SCHEME_NAMES[routine.scheme], span, routine.evidence)
        if routine.scheme == "steady" and any(_has_logic(model, block) for block in EVERY_STEP):
            meaning = "VARIABLES 1 and the tables at each pass, VARIABLES 2 once at the end"
            yield _rule("logic in a steady solution", meaning, span)


def _has_logic(model: Model, block: str) -> bool:
    effects = model.program.effects(block)
    return bool(effects.written) or effects.transfers


def _order_of_a_step(model: Model) -> Iterator[Unverified]:
    network, block = model.network, model.deck.logic.get("VARIABLES 1")
    if block is None:
        return
    effects = model.program.effects("VARIABLES 1")
    if model.deck.data.sources and (effects.writes(Quantity.SOURCE) or effects.reads(Quantity.SOURCE)):
        meaning = "SOURCE DATA is added after VARIABLES 1, which does not see it"
        yield _rule("Q in both logic and SOURCE DATA", meaning, block.header)
    assigned = list(effects.assigned)
    if any(each.region != "SOURCE" and np.isin(each.target, assigned).any() for each in network.varying):
        yield _rule("a value in both logic and a table", "the table replaces what logic sets", block.header)


def _control_constants(model: Model) -> Iterator[Unverified]:
    network, assigned = model.network, model.program.effects().assigned
    cards = {CONTROL[s.name]: s.span for s in model.deck.data.settings if isinstance(s.name, str)}
    is_transient = any(ROUTINES[name].scheme != "steady" for name, _ in model.program.solver_calls)
    for name in "DTMPCA", "ATMPCA":
        if is_transient and (0 < network.control(name) < UNLIMITED or CONTROL[name] in assigned):
            yield _rule(
                name, "a step that changes a node by more is shortened and repeated", cards.get(CONTROL[name])
            )
    if CONTROL["BACKUP"] in assigned:
        yield _rule("BACKUP", "the step is repeated after VARIABLES 2", None)
    offset = CONTROL["TMPZRO"]
    if model.deck.dialect is MITAS and network.links.radiates.any() and offset not in {*cards, *assigned}:
        yield _rule("ABSZRO", "460 where the deck does not set it", None)


def _parameter_runs(model: Model) -> Iterator[Unverified]:
    for run in model.deck.parameter_runs:
        if run.from_input:
            yield _rule("INITIAL PARAMETERS", "EXECUTION runs again, from the input values", None)
        else:
            yield _rule("FINAL PARAMETERS", "EXECUTION runs again, from the last results", None)


def _header_cards(model: Model) -> Iterable[Unverified]:
    """SINDA'85 itself has confirmed the other rules of the HEADER form."""
    return model.deck.header.unverified if model.deck.header else ()


def _logic(model: Model) -> Iterable[Unverified]:
    return model.program.unverified


FINDERS: tuple[Callable[[Model], Iterable[Unverified]], ...] = (
    _card_options,
    _factors,
    _shared_conductors,
    _solution_routines,
    _order_of_a_step,
    _control_constants,
    _parameter_runs,
    _logic,
)
