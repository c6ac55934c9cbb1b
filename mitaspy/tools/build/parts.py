"""Reads what a body is made of: materials, faces, and its layers or regions."""

from collections.abc import Mapping
from itertools import combinations, pairwise
from typing import NamedTuple

from mitaspy.diagnostics import did_you_mean
from mitaspy.tools.build.body import MATERIALS, SAME_PLACE, Band, Face, Material, Part, Shape
from mitaspy.tools.build.toml import ANY, COUNT, NOT_NEGATIVE, POSITIVE, Range, TomlTable

_CELLS = 10
_MOST_REGIONS = 200
_EMISSIVITY = Range(POSITIVE.low, 1.0, "a number above 0 and at most 1")
_GRADING = Range(0.01, 100.0, "a ratio from 0.01 to 100")
_PART_KEYS = ("name", "material", "heating")
_STAND_IN = Material(1.0, 1.0, 1.0)  # for a faulty one, so that the geometry is still checked

Bounds = tuple[tuple[float, float], ...]


class Geometry(NamedTuple):
    """A body's parts, the bands that they cut each axis into, and their contact resistances."""

    parts: list[Part]
    bands: list[list[Band]]
    contacts: dict[frozenset[int], float]


def read_faces(owner: TomlTable, shape: Shape, temperatures: Range) -> dict[str, Face]:
    faces = owner.table("face")
    faces.allow(*shape.faces)
    return {name: _face(faces.table(name), temperatures) for name in shape.faces if name in faces}


def _face(table: TomlTable, temperatures: Range) -> Face:
    table.allow("temperature", "h", "fluid_temperature", "emissivity", "surroundings_temperature", "flux")
    face = Face(flux=table.number("flux", ANY, 0.0) or 0.0, key=table.name(), span=table.span())
    if "temperature" in table:
        if len(table.values) > 1:
            help = "a fluid's temperature is fluid_temperature, and radiation's is surroundings_temperature"
            table.refuse("temperature", "fixes the face, so no other key may stand with it", help)
        return face._replace(temperature=table.number("temperature", temperatures))
    if "h" in table or "fluid_temperature" in table:
        face = face._replace(
            h=table.number("h", POSITIVE) or 0.0,
            fluid_temperature=table.number("fluid_temperature", temperatures) or 0.0,
        )
    if "emissivity" in table or "surroundings_temperature" in table:
        face = face._replace(
            emissivity=table.number("emissivity", _EMISSIVITY) or 0.0,
            surroundings_temperature=table.number("surroundings_temperature", temperatures) or 0.0,
        )
    return face


def read_materials(top: TomlTable) -> dict[str, Material]:
    """A file's own replace built-in ones, so that a later release may add any name."""
    materials, own = dict(MATERIALS), top.table("material")
    for name in own.values:
        table = own.table(name)
        table.allow(*Material._fields)
        materials[name] = Material(*(table.number(key, POSITIVE) or 1.0 for key in Material._fields))
    return materials


def _part(table: TomlTable, materials: Mapping[str, Material]) -> Part:
    material = table.choice("material", materials, "; a [material.NAME] table defines another") or ""
    heating = table.number("heating", ANY, 0.0) or 0.0
    return Part(
        table.text("name", table.name()), material, materials.get(material, _STAND_IN), (), heating, {}
    )


def read_layers(top: TomlTable, shape: Shape, materials: Mapping[str, Material]) -> Geometry | None:
    """None if the layers' places cannot be told."""
    geometry = Geometry([], [[]], {})
    low = top.number("inner_radius", NOT_NEGATIVE, 0.0) if shape.power else 0.0
    sizes = ("thickness", "outer_radius") if shape.power else ("thickness",)
    tables = top.tables("layer")
    for at, table in enumerate(tables):
        table.allow(*_PART_KEYS, *sizes, "cells", "grading", "contact_resistance")
        part, high = _part(table, materials), _far_side(table, low, sizes)
        cells, grading = table.number("cells", COUNT, _CELLS), table.number("grading", _GRADING, 1.0)
        if resistance := table.number("contact_resistance", NOT_NEGATIVE, 0.0):
            if at:
                geometry.contacts[frozenset((at - 1, at))] = resistance
            else:
                help = "give it on the later of the two layers"
                table.refuse("contact_resistance", "has no layer before it to touch", help)
        if low is not None and high is not None:
            geometry.parts.append(part._replace(bounds=((low, high),)))
            geometry.bands[0].append(Band(low, high, int(cells or 1), grading or 1.0))
        low = high
    return geometry if tables and len(geometry.parts) == len(tables) else None


def _far_side(table: TomlTable, low: float | None, sizes: tuple[str, ...]) -> float | None:
    if "thickness" in table or "outer_radius" not in sizes:
        if "outer_radius" in table and "outer_radius" in sizes:
            table.refuse("thickness", "stands with outer_radius", "give one of the two")
        thickness = table.number("thickness", POSITIVE)
        return None if low is None or thickness is None else low + thickness
    high = table.number("outer_radius", POSITIVE)
    if low is not None and high is not None and high <= low:
        help = "list the layers from the inside outwards, in metres"
        table.refuse("outer_radius", f"is {high:g}, which is not beyond the radius before it, {low:g}", help)
        return None
    return high


def read_regions(
    top: TomlTable, shape: Shape, materials: Mapping[str, Material], temperatures: Range
) -> Geometry | None:
    """None if the regions' places cannot be told."""
    tables = top.tables("region")
    if len(tables) > _MOST_REGIONS:
        top.refuse("region", f"has {len(tables):,} entries, and at most {_MOST_REGIONS} are allowed")
        return None
    parts: list[Part] = []
    for table in tables:
        table.allow(*_PART_KEYS, "r", "z", "face")
        part = _part(table, materials)
        if any(part.name == other.name for other in parts):
            table.refuse("name", f"repeats {part.name!r}", "give each region its own name")
        parts.append(part._replace(bounds=_rectangle(table), faces=read_faces(table, shape, temperatures)))
    grid = top.table("grid")
    grid.allow("r_cells", "z_cells", "r_grading", "z_grading")
    is_placed = bool(parts) and all(part.bounds for part in parts)
    edges = [_edges(parts, axis) for axis in (0, 1)] if is_placed else []
    if is_placed:
        parts = [part._replace(bounds=_snapped(part.bounds, edges)) for part in parts]
    contacts = _contacts(top, parts)
    if not is_placed:
        return None
    bands = [_bands(grid, axis, along) for axis, along in zip(shape.axes, edges, strict=True)]
    return Geometry(parts, bands, contacts) if _fit_together(parts, tables) else None


def _rectangle(table: TomlTable) -> Bounds:
    bounds = []
    for key, allowed in ("r", NOT_NEGATIVE), ("z", ANY):
        if ends := table.numbers(key, allowed, 2, "[from, to] in metres"):
            if ends[0] < ends[1]:
                bounds.append((ends[0], ends[1]))
            else:
                table.refuse(key, f"runs from {ends[0]:g} to {ends[1]:g}", "put the smaller value first")
    return tuple(bounds) if len(bounds) == 2 else ()


def _edges(parts: list[Part], axis: int) -> list[float]:
    """Edges that differ only by rounding, as computed ones do, count as one."""
    found = sorted(end for part in parts for end in part.bounds[axis])
    return found[:1] + [b for a, b in pairwise(found) if b - a > SAME_PLACE * (found[-1] - found[0])]


def _snapped(bounds: Bounds, edges: list[list[float]]) -> Bounds:
    return tuple(
        (max(edge for edge in along if edge <= low), max(edge for edge in along if edge <= high))
        for (low, high), along in zip(bounds, edges, strict=True)
    )


def _bands(grid: TomlTable, axis: str, edges: list[float]) -> list[Band]:
    count = len(edges) - 1
    places = ", ".join(f"{edge:g}" for edge in edges)

    def each(key: str, allowed: Range, default: float) -> list[float]:
        if not isinstance(grid.values.get(key), list | tuple):
            return [grid.number(key, allowed, default) or 1.0] * count
        meaning = f"one value, or a list of {count} for the bands between {axis} = {places}"
        return grid.numbers(key, allowed, count, meaning) or [1.0] * count

    cells, grading = each(f"{axis}_cells", COUNT, _CELLS), each(f"{axis}_grading", _GRADING, 1.0)
    return [Band(edges[at], edges[at + 1], int(cells[at]), grading[at]) for at in range(count)]


def _shared(one: Part, other: Part) -> list[float]:
    """How far two regions overlap along each axis, the smaller first."""
    return sorted(min(a[1], b[1]) - max(a[0], b[0]) for a, b in zip(one.bounds, other.bounds, strict=True))


def _touch(one: Part, other: Part) -> bool:
    least, most = _shared(one, other)
    return least >= 0 and most > 0


def _fit_together(parts: list[Part], tables: list[TomlTable]) -> bool:
    before = tables[0].findings.errors
    for one, other in combinations(range(len(parts)), 2):
        if _shared(parts[one], parts[other])[0] > 0:
            message = f"and z overlap those of {parts[one].name}"
            tables[other].refuse("r", message, "regions may share only edges: cut one into rectangles")
    joined = [0]
    for at in joined:
        joined += [n for n, part in enumerate(parts) if n not in joined and _touch(parts[at], part)]
    for at, part in enumerate(parts):
        if _shared(part, part)[0] == 0:
            tables[at].refuse("r", "or z spans too little to tell its ends apart")
        elif at not in joined:
            message = f"and z leave the region with no path to {parts[0].name}"
            tables[at].refuse("r", message, "regions must share an edge; fill a gap with a region of its gas")
    return tables[0].findings.errors == before


def _contacts(top: TomlTable, parts: list[Part]) -> dict[frozenset[int], float]:
    contacts: dict[frozenset[int], float] = {}
    names = [part.name for part in parts]
    for table in top.tables("contact"):
        table.allow("between", "resistance")
        resistance, pair = table.number("resistance", NOT_NEGATIVE), table.values.get("between")
        if not (isinstance(pair, list | tuple) and len(pair) == 2 and pair[0] != pair[1]):
            table.refuse("between", "must name two regions", 'write it as ["core", "sheath"]')
        elif unknown := [str(name) for name in pair if name not in names]:
            help = did_you_mean(unknown[0], names, "give the region a name key")
            table.refuse("between", f"names {unknown[0]!r:.60}, which is no region", help)
        elif (key := frozenset(map(names.index, pair))) in contacts:
            table.refuse("between", "repeats an earlier contact", "remove one of them")
        elif all(parts[at].bounds for at in key) and not _touch(*(parts[at] for at in key)):
            table.refuse("between", "names regions that share no edge")
        else:
            contacts[key] = resistance or 0.0
    return contacts
