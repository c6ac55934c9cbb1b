"""The report of a build, as text and as JSON."""

from collections.abc import Iterator
from pathlib import Path

from mitaspy.diagnostics import Diagnostic, counted
from mitaspy.output.documents import document
from mitaspy.tools.build.building import BuiltDeck


def summary(built: BuiltDeck, body: Path, output: Path | None) -> Iterator[str]:
    size = f"{counted(built.nodes, 'node')} and {counted(built.conductors, 'conductor')}"
    wrote = f"; wrote {output}" if output else ""
    yield f"{body}: {size}, to {built.end:g} s in steps of {built.step:g} s{wrote}"
    for at, final in built.columns:
        fate = "has no θ, as it does not settle at a new value" if final is None else f"settles at {final:g}"
        yield f"probe {at.probe.name} is {at.distance:.2g} m from node {at.nearest}, and {fate}"


def build_document(built: BuiltDeck, body: Path, output: Path | None, notes: list[Diagnostic]) -> str:
    probes = [
        {
            "name": column.stencil.probe.name,
            "nearest_node": column.stencil.nearest,
            "final_temperature": column.final,
            "theta_variable": column.theta,
            "temperature_variable": column.temperature,
        }
        for column in built.columns
    ]
    fields = {"body": str(body), "files": [str(output)] if output else [], "nodes": built.nodes}
    fields |= {"conductors": built.conductors, "end": built.end, "output_interval": built.interval}
    return document("build", "complete", notes, **fields, step=built.step, probes=probes, text=built.text)
