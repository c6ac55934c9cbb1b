"""From a body's dimensions and materials to a deck: file → Body → Mesh → nodes and conductors → cards."""

from mitaspy.tools.build.building import build_deck
from mitaspy.tools.build.writer import DeckWriter

__all__ = ["DeckWriter", "build_deck"]
