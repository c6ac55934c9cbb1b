"""Where a network settles and how long that takes, from steady runs of its own cards."""

import math
from copy import copy
from pathlib import Path

from mitaspy.deck.source import Source
from mitaspy.diagnostics import DeckError, error
from mitaspy.executor import Model, Observer, Settings, execute, load_model
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.tools.build.body import OFFSETS, Body
from mitaspy.tools.build.writer import Conductor, NetworkDraft

_DELAYS = 5  # the slowest mode has then fallen below 1 %
_LATE = 0.1  # radiation is linearised with this share of the change still to come


def load_text(text: str) -> Model:
    return load_model(Source("<built deck>", text), DEFAULT_LIMITS)


def _steady(draft: NetworkDraft) -> dict[int, float]:
    model = load_text(draft.text([], (), []))
    outcome = execute(model, Settings(Path(), "direct"), Observer())
    if outcome.status == "interrupted":
        raise KeyboardInterrupt
    if faults := [found.message for found in outcome.diagnostics if found.severity != "note"]:
        help = "check that sizes are in metres, and the sign and size of each flux and heating"
        raise DeckError(
            error("bad-value", f"the body's final state cannot be found: {faults[0]}", None, help)
        )
    return dict(zip(model.network.nodes.numbers.tolist(), outcome.temperatures.tolist(), strict=True))


def sole_ambient(draft: NetworkDraft) -> int | None:
    """A boundary whose temperature the whole body must reach, if there is one."""
    boundaries = {t: node for node, t in draft.temperatures.items() if node not in draft.capacitances}
    return next(iter(boundaries.values())) if len(boundaries) == 1 and not draft.sources else None


def final_temperatures(draft: NetworkDraft) -> dict[int, float] | None:
    """None for a body with no boundary, which never settles once it is heated."""
    if len(draft.temperatures) == len(draft.capacitances):
        return None
    if ambient := sole_ambient(draft):
        return dict.fromkeys(draft.temperatures, draft.temperatures[ambient])
    final = _steady(draft)
    if min(final.values()) < -OFFSETS[draft.unit] - 1e-6:
        help = "a negative flux or heating takes out more heat than the faces can bring in"
        raise DeckError(error("bad-value", "the body would settle below absolute zero", None, help))
    return final


def default_end(body: Body, draft: NetworkDraft, final: dict[int, float] | None) -> float:
    """The next 1, 2 or 5 times a power of ten."""
    time = _DELAYS * _mean_delay(draft, final) if final else _crossing_time(body)
    decade = 10.0 ** math.floor(math.log10(time))
    return next(factor * decade for factor in (1, 2, 5, 10, 20) if factor * decade >= time)


def _mean_delay(draft: NetworkDraft, final: dict[int, float]) -> float:
    """The largest x of G·x = C: the slowest node's mean response time, and a bound on the slowest mode."""
    offset = OFFSETS[draft.unit]

    def linear(link: Conductor) -> Conductor:
        if not link.radiates:
            return link
        settled = final[link.a] + offset
        late = max(settled + _LATE * (draft.temperatures[link.a] - final[link.a]), 1e-3)
        return Conductor(link.a, link.b, link.value * (late**2 + settled**2) * (late + settled), False)

    delays = copy(draft)
    delays.links = list(map(linear, draft.links))
    delays.temperatures = dict.fromkeys(draft.temperatures, 0.0)
    # Scaled so that x is at least 1, and the solver's tolerance in degrees suits any size of body.
    outwards = sum(link.value for link in delays.links if link.b not in draft.capacitances)
    lumped = sum(draft.capacitances.values()) / outwards
    delays.sources = {node: c / lumped for node, c in draft.capacitances.items() if c}
    return lumped * max(1.0, *_steady(delays).values())


def _crossing_time(body: Body) -> float:
    """L²/α, by which the profile in a heated, insulated body has taken its lasting shape."""
    length = max(bands[-1].high - bands[0].low for bands in body.bands)
    materials = [part.material for part in body.parts]
    return length**2 * max(m.density * m.specific_heat / m.conductivity for m in materials)
