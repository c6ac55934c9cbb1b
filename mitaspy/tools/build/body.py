"""A checked body, as plain data in SI units. A layered body has one axis, and an r–z body two."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

from mitaspy.diagnostics import Span

OFFSETS = MappingProxyType({"C": 273.15, "K": 0.0})
SAME_PLACE = 1e-9  # positions closer than this share of an axis's length are one


class Shape(NamedTuple):
    """A coordinate system: slab, cylinder, sphere or r–z."""

    axes: tuple[str, ...]
    faces: tuple[str, ...]  # the low and the high one of each axis in turn
    power: int  # of the first coordinate, in the area across it
    extent: str


SHAPES = MappingProxyType(
    {
        "slab": Shape(("x",), ("left", "right"), 0, "one square metre of a slab"),
        "cylinder": Shape(("r",), ("inner", "outer"), 1, "one metre of a cylinder"),
        "sphere": Shape(("r",), ("inner", "outer"), 2, "a sphere"),
        "rz": Shape(("r", "z"), ("inner", "outer", "bottom", "top"), 1, "an axisymmetric body"),
    }
)


class Material(NamedTuple):
    """A material's constant thermal properties."""

    conductivity: float
    specific_heat: float
    density: float


# Appendix A of Pandey and Ash, NASA CR-176655. Stored body files rely on these values: never change one.
MATERIALS = MappingProxyType(
    {
        "platinum": Material(71.6, 132.725, 21409.7),
        "aluminium_oxide": Material(25.1, 774.6, 3943.6),
        "stainless_steel": Material(27.69, 502.428, 7848.82),
    }
)


class Face(NamedTuple):
    """A boundary condition. With nothing set, it is insulated."""

    temperature: float | None = None
    h: float = 0.0
    fluid_temperature: float = 0.0
    emissivity: float = 0.0
    surroundings_temperature: float = 0.0
    flux: float = 0.0
    key: str = ""
    span: Span | None = None


class Part(NamedTuple):
    """A layer or a region."""

    name: str
    material_name: str
    material: Material
    bounds: tuple[tuple[float, float], ...]  # along each axis
    heating: float
    faces: Mapping[str, Face]  # those that replace the body's


class Band(NamedTuple):
    """The stretch of an axis between two neighbouring edges of parts."""

    low: float
    high: float
    cells: int
    grading: float


class Probe(NamedTuple):
    """A named point whose temperature the deck prints."""

    name: str
    point: tuple[float, ...]
    span: Span | None


class Body(NamedTuple):
    """The validated contents of a body file."""

    title: str
    shape: Shape
    unit: str
    initial: float
    parts: list[Part]
    bands: list[list[Band]]  # for each axis
    contacts: dict[frozenset[int], float]  # by the positions of two parts
    faces: Mapping[str, Face]
    probes: list[Probe]
    end: float | None
    interval: float | None


def slack(bands: list[Band]) -> float:
    return SAME_PLACE * (bands[-1].high - bands[0].low)
