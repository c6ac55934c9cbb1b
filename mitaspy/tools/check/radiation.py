"""Warns of a SIGMA or a temperature offset that does not suit a deck's radiation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL
from mitaspy.diagnostics import Diagnostic
from mitaspy.tools.check.start import Start


class _Scale(NamedTuple):
    """A temperature scale, with the values of σ that go with it."""

    degrees: str
    absolute: str
    offset: float
    sigmas: tuple[float, ...]  # the Stefan–Boltzmann constant in the units that are used with it


_SI, _BTU = 5.670374e-8, 1.712295e-9  # W/m²K⁴ and Btu/h·ft²·°R⁴
_FOOT, _INCH = 0.3048**2, 0.0254**2  # in m²
_CELSIUS = _Scale(
    "°C",
    "kelvins",
    273.15,
    (
        *(_SI * area for area in (1, 1e-4, 1e-6, _FOOT, _INCH)),
        *(_SI * power for power in (1e-3, 1e3, 60, 3600, 3.6, 3.6 / 4.1868)),  # kW, erg, J and kJ, kcal/h
        _SI * 1e-4 / 4.1868,  # cal/s·cm²
    ),
)
_FAHRENHEIT = _Scale(
    "°F",
    "°R",
    459.67,
    tuple(_BTU / time / area for time in (1, 60, 3600, 3.41214) for area in (1, 144)),  # the last is watts
)
_SIGMA_SLACK = 0.015  # old handbooks give 0.173E-8
_OFFSET_SLACK = 1.0
_LARGEST_FOLDED = 1e-3  # σ times 18,000 m²
_NEGLIGIBLE = 1e-6  # radiation's share of the linear conductance
_EVERYDAY = 150.0  # a deck that is colder throughout is cryogenic, or is not in absolute degrees
_SPACE = 5.0  # above absolute zero


def doubtful_radiation(start: Start) -> Iterator[Diagnostic]:
    links = start.network.links
    if not links.radiates.any():
        return
    first = start.card(start.network.conductors, int(links.conductor[links.radiates.argmax()]))
    for constant, code, judge in ("SIGMA", "doubtful-sigma", _sigma), ("TMPZRO", "doubtful-offset", _offset):
        if not start.effects.writes(CONTROL[constant]) and (doubt := judge(start)):
            setting = start.setting(constant)
            given = f"{start.spell(constant)} is {start.state[constant]:g}{'' if setting else ' by default'}"
            yield Diagnostic("warning", code, f"{given}, {doubt[0]}", setting or first, doubt[1])


def _scale_of(sigma: float) -> _Scale | None:
    scales = (s for s in (_CELSIUS, _FAHRENHEIT) if any(abs(sigma / k - 1) < _SIGMA_SLACK for k in s.sigmas))
    return next(scales, None)


def _typical(values: FloatArray) -> float:
    """The middle size of those that are not zero."""
    sizes = np.sort(np.abs(values[values != 0]))
    return float(sizes[len(sizes) // 2]) if len(sizes) else 0.0


def _sigma(start: Start) -> tuple[str, str] | None:
    state, links = start.state, start.network.links
    known = ~start.by_logic[start.network.layout["COND"]][links.conductor]
    typical = _typical(state.conductance[links.conductor[links.radiates & known]])
    usual = "σ is 5.67E-8 W/m²K⁴ or 1.712E-9 Btu/h·ft²·°R⁴; SIGMA=1 means that each G includes it"
    if state.sigma == 1:
        too_large = f"but a radiation G of {typical:g} is too large to include σ"
        return (too_large, usual) if typical > _LARGEST_FOLDED else None
    if not _scale_of(state.sigma):
        return "which is not the Stefan–Boltzmann constant in any usual units", usual
    linearised = state.linearised()
    negligible = _typical(linearised[links.radiates]) < _NEGLIGIBLE * _typical(linearised[~links.radiates])
    if 0 < typical < 100 * state.sigma and (negligible or links.radiates.all()):
        return f"but a radiation G of {typical:g} seems to include σ already", usual
    return None


def _offset(start: Start) -> tuple[str, str] | None:
    state, name = start.state, start.spell("TMPZRO")
    offset, scale = state.offset, _scale_of(state.sigma)
    usual = f"set {name} to 273.15 for °C, 459.67 for °F, or 0 for kelvins and °R"
    by_offset = next((s for s in (_CELSIUS, _FAHRENHEIT) if abs(offset - s.offset) < _OFFSET_SLACK), None)
    if offset and not by_offset:
        return "which is the offset of no temperature scale", usual
    if scale and by_offset and scale != by_offset:
        help = f"set {name} to {scale.offset:g} for {scale.degrees}, or 0 for {scale.absolute}"
        return f"which suits {by_offset.degrees}, but SIGMA={state.sigma:g} is for {scale.absolute}", help
    clue = _temperature_clue(start, scale)
    return (f"but {clue}", usual) if clue else None


def _temperature_clue(start: Start, scale: _Scale | None) -> str:
    """What the temperatures themselves say against the offset."""
    network, offset = start.network, start.state.offset
    nodes = start.state.radiating_nodes()
    nodes = nodes[~start.by_logic[network.layout["TEMP"]][nodes]]
    if not len(nodes):
        return ""
    coldest = nodes[start.state.temperature[nodes].argmin()]
    low, high = start.state.temperature[coldest], start.state.temperature.max()
    fact = f"node {network.nodes.label(coldest)} radiates at {low:g}"
    if low < -offset - _OFFSET_SLACK * bool(offset):
        return f"{fact}, which is then below absolute zero"
    if not offset:
        cryogen = 0 < low < _SPACE or bool(np.any(np.abs(start.state.temperature - 77.5) < 0.6))
        everyday = 0 < high < _EVERYDAY and not cryogen
        return f"no temperature is above {high:g}, so they may not be absolute" if everyday else ""
    if coldest < network.free:
        return ""
    if offset > _CELSIUS.offset + _OFFSET_SLACK and not scale and -0.1 < low + _CELSIUS.offset < _SPACE:
        return f"{fact}, which is deep space in °C"
    return f"{fact}, which is deep space in kelvins" if 2.6 < low <= 4 and high > _EVERYDAY else ""
