"""Takes a body through every stage to the text of its deck."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from mitaspy.deck.writer import statement_cards
from mitaspy.diagnostics import DeckError, Findings, error
from mitaspy.tools.build.assembly import Assembly
from mitaspy.tools.build.body import SHAPES, Body
from mitaspy.tools.build.mesh import Mesh
from mitaspy.tools.build.probes import ProbeStencil, probe_stencil
from mitaspy.tools.build.reader import read_body
from mitaspy.tools.build.saving import with_checksum
from mitaspy.tools.build.steady import default_end, final_temperatures, sole_ambient
from mitaspy.tools.build.toml import COUNT, TomlTable, read_document
from mitaspy.tools.build.validation import choose_step, name_odd_values
from mitaspy.tools.build.writer import OUTPUTS, NetworkDraft, check_outputs, comment, literal, write_cards

_STILL = 1e-6  # a probe that changes by less than this share of the body's change has no θ


class ProbeOutput(NamedTuple):
    """The variables that the deck prints for one probe. Without a final temperature, it has no θ."""

    stencil: ProbeStencil
    final: float | None

    @property
    def temperature(self) -> str:
        return f"T_{self.stencil.probe.name.upper()}"

    @property
    def theta(self) -> str | None:
        return None if self.final is None else f"TH_{self.stencil.probe.name.upper()}"


class BuiltDeck(NamedTuple):
    """A built deck's text, with its size and time settings."""

    text: str
    nodes: int
    conductors: int
    end: float
    interval: float
    step: float
    columns: list[ProbeOutput]


def build_deck(
    body: str | PathLike[str] | Mapping[str, Any], *, refine: int = 1, four_pi: bool = False
) -> str:
    """The text of a deck for a body file, or for a dict with the same keys. Raises DeckError.

    `refine` multiplies the cells along each axis. `four_pi` doubles a cylinder's conduction,
    as NASA CR-176655 did by mistake.
    """
    return build(body, refine, four_pi).text


def build(source: str | PathLike[str] | Mapping[str, Any], refine: int, four_pi: bool) -> BuiltDeck:
    if not COUNT.holds(refine) or refine % 1:
        raise DeckError(error("bad-usage", f"refine must be {COUNT.words}, not {refine!r}"))
    findings = Findings()
    top = (
        TomlTable(source, findings, {})
        if isinstance(source, Mapping)
        else read_document(Path(source), findings)
    )
    body = read_body(top, int(refine))
    if four_pi and body.shape != SHAPES["cylinder"]:
        raise DeckError(error("bad-usage", 'the 4π conductances are only for shape = "cylinder"'))
    assembly = Assembly(Mesh(body, four_pi))
    draft = assembly.draft
    if len(draft.temperatures) == len(draft.capacitances) and not draft.sources:
        top.refuse("face", "leaves the body insulated and unheated, so nothing would change", "add a face")
        findings.raise_errors()
    final = final_temperatures(draft)
    end = body.end or max(default_end(body, draft, final), body.interval or 0.0)
    interval = body.interval or end / OUTPUTS
    if problem := check_outputs(end, interval):
        top.table("time").refuse("output_interval", problem, "lengthen it, or set an earlier time.end")
        findings.raise_errors()
    columns = [_column(body, probe_stencil(assembly, probe), final) for probe in body.probes]
    preface = _preface(body, assembly.row, columns, refine, four_pi)
    output = _output(body, draft, columns)
    name_odd_values(draft)
    step = choose_step(draft, end, interval)
    text = with_checksum(draft.text(preface, (end, interval, step), output))
    return BuiltDeck(text, len(draft.temperatures), len(draft.links), end, interval, step, columns)


def _column(body: Body, stencil: ProbeStencil, final: dict[int, float] | None) -> ProbeOutput:
    if final is None:
        return ProbeOutput(stencil, None)
    swing = max(abs(temperature - body.initial) for temperature in final.values())
    settled = stencil.of(final)
    moves = abs(settled - body.initial) > max(_STILL * swing, 1e-9 * abs(body.initial))
    return ProbeOutput(stencil, settled if moves else None)


def _preface(body: Body, row: int, columns: list[ProbeOutput], refine: int, four_pi: bool) -> Iterator[str]:
    refined = f", with {refine} times the cells along each axis" if refine > 1 else ""
    yield f"Written by mitaspy build for {body.shape.extent}{refined}."
    yield f"SI units. Temperatures are in {'kelvins' if body.unit == 'K' else 'degrees Celsius'}."
    if len(body.bands) > 1:
        yield f"A cell's node is {row} * its row along z + its column along r."
    if four_pi:
        yield "Conduction uses 4*pi, as in NASA CR-176655: twice the true value."
    yield ""
    for column in columns:
        probe, _, _, _, nearest, distance = column.stencil
        place = ", ".join(f"{axis} = {x:g}" for axis, x in zip(body.shape.axes, probe.point, strict=True))
        yield f"Probe {probe.name} is at {place}."
        yield f"  The nearest node is {nearest}, {distance:.2g} m away."
    yield ""
    yield f"Each row has: {', '.join(['time', *(name for group in _names(columns) for name in group)])}."
    yield ""


def _names(columns: list[ProbeOutput]) -> tuple[list[str], list[str]]:
    return [column.theta for column in columns if column.theta], [column.temperature for column in columns]


def _output(body: Body, draft: NetworkDraft, columns: list[ProbeOutput]) -> list[str]:
    ambient = sole_ambient(draft)
    cards = comment("Theta is (TI - T)/(TI - TF), from the initial and the final temperature.")
    if not ambient and any(column.theta for column in columns):
        cards += comment("TF is the probe's steady temperature: build again after a change.")
    if any(column.theta or column.stencil.shares for column in columns):
        cards += statement_cards(f"TI = {literal(body.initial)}", "M")
    for column in columns:
        name, (_, node, shares, within, _, _) = column.temperature, column.stencil
        cards += statement_cards(f"{name} = T{node}", "M")
        for other, share in shares.items():
            cards += statement_cards(f"    + {literal(share)}*(T{other} - T{node})", "M", continues=True)
        if within:
            cards += comment("A corner cannot pass the temperatures around it.")
            around = ",".join(f"T{other}" for other in within)
            for hold, bound in ("AMIN1", "AMAX1"), ("AMAX1", "AMIN1"):
                cards += statement_cards(f"{name} = {hold}({name},", "M")
                cards += statement_cards(f"    {bound}({around}))", "M", continues=True)
        if shares:  # at the start, no heat has yet crossed the surface
            cards += statement_cards(f"IF (TIMEN .EQ. 0.0) {name} = TI", "M")
        if column.final is None:
            cards += comment(f"{name} does not settle at a new value, so it has no theta.")
        else:
            cards += statement_cards(f"TF = {f'T{ambient}' if ambient else literal(column.final)}", "M")
            cards += statement_cards(f"{column.theta} = ({name} - TI)/(TF - TI) + 0.0", "M")
    return cards + write_cards(*_names(columns))
