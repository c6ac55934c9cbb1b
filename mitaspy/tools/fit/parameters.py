"""What `--vary` names: one value of a deck, or a group of them with a common factor."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray
from mitaspy.deck.dialects import CONTROL, is_integer_name
from mitaspy.diagnostics import DeckError, Findings, error, listed
from mitaspy.executor import Model
from mitaspy.network.changes import overrides_as_changes
from mitaspy.network.network import Network, split_reference
from mitaspy.tools.fit.problem import Unknowns

Bounds = tuple[float | None, float | None]


class Parameter(NamedTuple):
    """One unknown of a fit."""

    name: str
    members: Mapping[str, float]  # the values that it sets, each as a multiple of it
    addresses: tuple[int, ...]
    is_factor: bool
    start: float
    low: float
    high: float
    positive: bool
    is_temperature: bool

    @property
    def kind(self) -> str:
        """What like values share, such as G."""
        return "" if self.is_factor else self.name.rpartition(".")[2].rstrip("0123456789")


def _refusal(message: str, help: str = "") -> DeckError:
    return DeckError(error("bad-parameter", message, None, help))


def parse_vary(texts: Iterable[str]) -> dict[str, Bounds]:
    """Reads each NAME or NAME=LOW:HIGH. Either bound may be left out."""
    vary: dict[str, Bounds] = {}
    for text in texts:
        name, equals, bounds = text.replace(" ", "").partition("=")
        try:
            ends = bounds.upper().replace("D", "E").split(":") if equals else ("", "")
            low, high = (float(end) if end else None for end in ends)
        except ValueError:
            help = f"write {name}=LOW:HIGH for bounds, and --set {name}=VALUE for a start"
            raise _refusal(f"cannot read the bounds in {text}", help) from None
        if name in vary:
            raise _refusal(f"{name} is to be varied twice")
        vary[name] = low, high
    return vary


def address_of(network: Network, name: str) -> int | None:
    """The input word that `--set` would change by this name, if it has one."""
    address, sources = network.locate(name), network.layout["SOURCE"]
    if address is None:
        changed = overrides_as_changes({name: 1.0}, network, (), Findings()).addresses
        return int(changed[0]) if len(changed) else None
    is_source = sources.start <= address < sources.stop
    return address - sources.start + network.layout["BASE"].start if is_source else address


def choose_parameters(
    model: Model, network: Network, vary: Mapping[str, Bounds | None], findings: Findings
) -> list[Parameter]:
    """`network` holds the starting values. Raises DeckError."""
    if not vary:
        raise _refusal("nothing is to be varied", "name a value, such as G3099")
    parameters = [
        _parameter(network, text, bounds or (None, None), findings) for text, bounds in vary.items()
    ]
    owners: dict[object, Parameter] = {}
    for parameter in parameters:
        for name, key in [*zip(parameter.members, parameter.addresses, strict=True), (parameter.name,) * 2]:
            if owners.setdefault(key, parameter) is not parameter:
                raise _refusal(f"{name} is to be varied twice")
    starts = as_overrides(parameters, [parameter.start for parameter in parameters])
    overrides_as_changes(starts, network, model.program.effects().assigned, findings)
    findings.raise_errors()
    return parameters


def as_overrides(parameters: Sequence[Parameter], values: Iterable[float]) -> dict[str, float]:
    pairs = zip(parameters, values, strict=True)
    return {name: float(value) * share for each, value in pairs for name, share in each.members.items()}


def as_unknowns(parameters: Sequence[Parameter], degrees: float) -> Unknowns:
    """`degrees` is a large change of temperature."""

    def typical(each: Parameter) -> float:
        width = each.high - each.low
        return min(degrees if each.is_temperature else abs(each.start) or 1.0, width)

    def column(name: str) -> FloatArray:
        return np.array([getattr(each, name) for each in parameters])

    positive = np.array([each.positive for each in parameters], np.bool_)
    return Unknowns(
        column("start"), column("low"), column("high"), positive, np.array([*map(typical, parameters)])
    )


def _parameter(network: Network, text: str, bounds: Bounds, findings: Findings) -> Parameter:
    label, _, listing = text.replace(" ", "").rpartition(":")
    listing = listing.upper()
    is_factor = bool(label) or any(mark in listing for mark in (",", "*", "?", ".."))
    names = [name for item in listing.split(",") for name in _expand(network, item)]
    located = {_checked_address(network, name): name for name in names}
    values = {name: float(network.words[address]) for address, name in located.items()}
    name, first = label or listing, next(iter(located))
    if is_factor and not any(values.values()):
        raise _refusal(f"every value in {name} is zero, so a factor would change nothing")
    is_coefficient = all(_is_coefficient(network, address) for address in located)
    start = 1.0 if is_factor else values[names[0]]
    positive = is_factor or (is_coefficient and start >= 0)
    low, high = (
        (-math.inf if bounds[0] is None else bounds[0]),
        (math.inf if bounds[1] is None else bounds[1]),
    )
    if positive and is_coefficient:
        low = max(low, 0.0)
    elif is_factor and bounds[0] is None:
        low = 0.0
    positive = low > 0 or (positive and low == 0)
    if not low < high:
        help = (
            "conductances, capacitances and their factors stay above zero" if high <= 0 and positive else ""
        )
        help = help or "give the lower bound first, and the upper above it"
        raise _refusal(f"the bounds of {name} leave it no room: {low:g} to {high:g}", help)
    temperatures = network.layout["TEMP"]
    is_temperature = not is_factor and temperatures.start <= first < temperatures.stop
    start = _start_within(name, start, low, high, positive and not is_temperature, findings)
    members = values if is_factor else {names[0]: 1.0}
    positive = positive and not is_temperature
    return Parameter(name, members, tuple(located), is_factor, start, low, high, positive, is_temperature)


def _start_within(
    name: str, start: float, low: float, high: float, positive: bool, findings: Findings
) -> float:
    if low <= start <= high and (start or not positive):
        return start
    if math.isfinite(high - low):
        moved = math.sqrt(low * high) if positive and low else (low + high) / 2
    elif not (moved := min(max(start, low), high)) and positive:
        raise _refusal(f"{name} is 0, and must start above zero", f"give it a start with --set {name}=VALUE")
    findings.warn(
        "moved-start", f"{name}={start:g} is not within its bounds, so the fit starts from {moved:g}"
    )
    return moved


def _expand(network: Network, item: str) -> list[str]:
    """The names that G10..G19 or PANEL.G* stands for, of those that the deck has and `--set` can change."""
    first, dots, last = item.partition("..")
    if not (dots or "*" in item or "?" in item):
        return [item]
    tabled = {address for varying in network.varying for address in varying.target.tolist()}
    letters = {"G": len(network.conductors), "C": network.diffusion, "T": None, "Q": network.free, "XK": None}
    known = [
        name
        for letter, count in letters.items()
        for name in network.numbering(letter).references(letter, slice(count))
    ]
    if dots:
        stem, low = _stem_and_number(first)
        end, high = _stem_and_number(last)
        is_range = split_reference(first) and stem.endswith(end)
        pairs = zip(known, map(_stem_and_number, known), strict=True)
        found = [name for name, (own, number) in pairs if is_range and own == stem and low <= number <= high]
    else:
        found = [name for name in known if fnmatchcase(name, item)]
    if not found:
        raise _refusal(
            f"the deck has no value that {item} stands for", "write a group as G1,G2 or G1..G9 or G1*"
        )
    if fixed := [name for name in found if network.locate(name) in tabled and "Q" not in name.split(".")[-1]]:
        message = f"{item} takes in {listed(fixed)}, whose cards make them follow a table or constant"
        raise _refusal(message, "leave them out, or vary the user constant that scales them")
    return found


def _stem_and_number(name: str) -> tuple[str, int]:
    stem = name.rstrip("0123456789")
    return stem, int(name[len(stem) :][:18] or -1)


def _checked_address(network: Network, name: str) -> int:
    address, findings = address_of(network, name), Findings()
    if address is None:
        overrides_as_changes({name: 1.0}, network, (), findings)
        findings.raise_errors()
        raise _refusal(f"{name} has no one value to vary")
    if not network.words[address]:  # as is the capacitance of a node that cannot have one
        overrides_as_changes({name: 1.0} if split_reference(name) else {}, network, (), findings)
        findings.raise_errors()
    constants = network.layout["KONST"]
    if constants.start <= address < constants.stop:
        is_whole = bool(network.integer_constants[address - constants.start])
    else:
        is_whole = name in CONTROL and is_integer_name(name)
    if is_whole:
        help = "give a user constant a decimal point on its card, or try whole numbers with `mitaspy sweep`"
        raise _refusal(f"{name} is a whole number, which a fit cannot vary", help)
    return address


def _is_coefficient(network: Network, address: int) -> bool:
    """Whether it is a conductance, a capacitance or SIGMA, or a constant that their cards multiply by."""
    regions = network.layout["COND"], network.layout["CAP"]
    terms = (term for each in network.varying if each.region in ("COND", "CAP") for term in each.terms)
    return (
        any(region.start <= address < region.stop for region in regions)
        or address == CONTROL["SIGMA"]
        or any(term.factor is not None and address in term.factor for term in terms)
    )
