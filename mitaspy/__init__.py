"""Rerun legacy MITAS and SINDA thermal-network card decks.

`load` reads a deck, `Model.run` runs it, and the `Result` holds its histories as numpy arrays.
`build_deck` writes a deck for a body, and `DeckWriter` one for plain nodes and conductors.
The names in `__all__` are the whole public API.
"""

from typing import TYPE_CHECKING

from mitaspy.diagnostics import DeckError, Diagnostic, MitaspyError, RunError
from mitaspy.limits import Limits
from mitaspy.version import __version__

__all__ = [
    "DeckError",
    "DeckWriter",
    "Diagnostic",
    "Limits",
    "MitaspyError",
    "Model",
    "Result",
    "RunError",
    "__version__",
    "build_deck",
    "load",
    "loads",
]

if TYPE_CHECKING:
    from mitaspy.api import Model, Result, load, loads
    from mitaspy.tools.build import DeckWriter, build_deck
else:

    def __getattr__(name: str) -> object:
        """The rest of the API needs numpy and lark, which `mitaspy --version` should not wait for."""
        if name not in __all__:
            raise AttributeError(f"module 'mitaspy' has no attribute {name!r}")
        if name in ("DeckWriter", "build_deck"):
            from mitaspy.tools import build

            return getattr(build, name)
        from mitaspy import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return list(__all__)
