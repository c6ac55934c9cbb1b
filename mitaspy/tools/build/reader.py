"""Turns a body's tables into a Body, and reports all their faults in one pass."""

import math
import re
from collections.abc import Iterator, Mapping

from mitaspy.diagnostics import DeckError, Findings, error
from mitaspy.tools.build.body import OFFSETS, SHAPES, Band, Body, Face, Probe, Shape, slack
from mitaspy.tools.build.parts import Geometry, read_faces, read_layers, read_materials, read_regions
from mitaspy.tools.build.toml import ANY, COUNT, POSITIVE, TOP_KEYS, Range, TomlTable

FORMAT = 1
MOST_CELLS = 250_000

_MOST_PROBES = 50
_FINEST = 1e-8  # a cell's width, as a share of the largest coordinate on its axis
_PROBE_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,19}")
_TABLES = ("material", "face", "probe", "time")
_SHAPE_KEYS = {
    "slab": ("layer",),
    "cylinder": ("layer", "inner_radius"),
    "sphere": ("layer", "inner_radius"),
    "rz": ("region", "grid", "contact"),
}


def read_body(top: TomlTable, refine: int) -> Body:
    """Raises DeckError."""
    if (version := top.number("format", COUNT, FORMAT) or FORMAT) > FORMAT:
        message = f"format is {version:g}, and this release reads only format {FORMAT}"
        raise DeckError(error("unsupported", message, top.span("format"), "install a later mitaspy"))
    every = dict.fromkeys(key for keys in _SHAPE_KEYS.values() for key in keys)
    top.allow(*TOP_KEYS, *_TABLES, *_SHAPE_KEYS.get(str(top.values.get("shape")), every))
    name, unit = top.choice("shape", SHAPES), top.choice("temperature_unit", OFFSETS)
    zero = 0.0 - OFFSETS[unit or "C"]
    temperatures = Range(zero, 1e9, f"a temperature from absolute zero ({zero:g}) to 1e9")
    title, initial = top.text("title", ""), top.number("initial_temperature", temperatures)
    materials, time = read_materials(top), top.table("time")
    time.allow("end", "output_interval")
    end, interval = (time.number(key, POSITIVE, 0.0) or None for key in ("end", "output_interval"))
    if end and interval and interval > end:
        time.refuse("output_interval", f"is {interval:g}, which is longer than time.end")
    if name is None:
        raise DeckError(*top.findings.sorted())
    shape, key = SHAPES[name], _SHAPE_KEYS[name][0]
    _require_some(top, key, f"add a [[{key}]] table")
    if name == "rz":
        geometry = read_regions(top, shape, materials, temperatures)
    else:
        geometry = read_layers(top, shape, materials)
    faces, probes = read_faces(top, shape, temperatures), list(_probes(top, shape, geometry))
    if geometry:
        geometry = _refined(geometry, refine, top, "grid" if name == "rz" else key)
        _check_faces(shape, geometry, faces, top.findings)
    top.findings.raise_errors()
    assert geometry and unit and initial is not None
    return Body(title, shape, unit, initial, *geometry, faces, probes, end, interval)


def _require_some(top: TomlTable, key: str, help: str) -> None:
    top.require(key, help)
    if top.values.get(key) in ([], (), {}):
        top.refuse(key, "is empty", help)


def _refined(geometry: Geometry, refine: int, top: TomlTable, key: str) -> Geometry:
    """Each cell is cut in `refine`, and graded ones keep their grading smooth."""
    bands = [
        [band._replace(cells=band.cells * refine, grading=band.grading ** (1 / refine)) for band in axis]
        for axis in geometry.bands
    ]
    cells = math.prod(sum(band.cells for band in axis) for axis in bands)
    if cells > MOST_CELLS:
        message = f"the cells of {key} come to {cells:,}: the limit is {MOST_CELLS:,}"
        top.findings.error("limit", message, top.span(key), "use fewer cells with grading, or refine less")
        return geometry
    for axis in bands:
        for band in axis:
            if _narrowest(band) <= _FINEST * max(abs(axis[0].low), abs(axis[-1].high)):
                problem = f"has cells too thin to compute with between {band.low:g} and {band.high:g}"
                top.refuse(key, problem, "use fewer cells, or a grading nearer 1")
    return geometry._replace(bands=bands)


def _narrowest(band: Band) -> float:
    ratio = min(band.grading, 1 / band.grading)
    share = (
        1 / band.cells if ratio == 1 else ratio ** (band.cells - 1) * (1 - ratio) / (1 - ratio**band.cells)
    )
    return (band.high - band.low) * share


def _probes(top: TomlTable, shape: Shape, geometry: Geometry | None) -> Iterator[Probe]:
    _require_some(top, "probe", f"add a [probe.NAME] table with {' and '.join(shape.axes)}")
    tables, seen = top.table("probe"), set()
    if len(tables.values) > _MOST_PROBES:
        top.refuse("probe", f"has {len(tables.values):,} entries, and at most {_MOST_PROBES} are allowed")
        return
    for name in tables.values:
        if not _PROBE_NAME.fullmatch(name) or name.upper() in seen:
            help = "use a letter, then up to 19 letters, digits or _; names must differ by more than case"
            tables.refuse(name, "cannot be the name of a variable in the deck", help)
        seen.add(name.upper())
        table = tables.table(name)
        table.allow(*shape.axes)
        point = tuple(at for axis in shape.axes if (at := table.number(axis, ANY)) is not None)
        if geometry and len(point) == len(shape.axes):
            _check_point(tables, name, point, shape, geometry)
            yield Probe(name, point, table.span())


def _check_point(
    probes: TomlTable, name: str, point: tuple[float, ...], shape: Shape, geometry: Geometry
) -> None:
    inside = {
        at
        for at, part in enumerate(geometry.parts)
        if all(
            low - slack(axis) <= x <= high + slack(axis)
            for x, (low, high), axis in zip(point, part.bounds, geometry.bands, strict=True)
        )
    }
    if not inside:
        spans = zip(shape.axes, geometry.bands, strict=True)
        extent = " and ".join(f"{x} = {axis[0].low:.10g} to {axis[-1].high:.10g}" for x, axis in spans)
        probes.refuse(name, "is outside the body", f"the body lies within {extent}, in metres")
    elif any(resistance and pair <= inside for pair, resistance in geometry.contacts.items()):
        help = "move it a little to the side that you mean"
        probes.refuse(name, "is on a contact resistance, where the temperature has two values", help)


def _check_faces(shape: Shape, geometry: Geometry, faces: Mapping[str, Face], findings: Findings) -> None:
    """A condition that reaches no surface is a mistake, which would otherwise pass as insulation."""
    used = {
        part.faces.get(name, faces.get(name))
        for at, part in enumerate(geometry.parts)
        for side, name in enumerate(shape.faces)
        if _is_exposed(shape, geometry, at, side)
    }
    for face in (*faces.values(), *(face for part in geometry.parts for face in part.faces.values())):
        if face not in used:
            help = "an axis or centre is no face, nor is a side that regions cover or give their own face"
            findings.error("bad-value", f"{face.key} is a face that the body does not have", face.span, help)


def _is_exposed(shape: Shape, geometry: Geometry, at: int, side: int) -> bool:
    axis, end = divmod(side, 2)
    bounds = geometry.parts[at].bounds
    if side == 0 and shape.power and bounds[0][0] == 0:
        return False
    beyond = [part.bounds for part in geometry.parts if part.bounds[axis][1 - end] == bounds[axis][end]]
    if len(bounds) == 1:
        return not beyond
    reached, high = bounds[1 - axis]
    for start, stop in sorted(other[1 - axis] for other in beyond):
        if start <= reached:
            reached = max(reached, stop)
    return reached < high
