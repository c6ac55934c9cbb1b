"""Regular expressions that are compiled on first use: most are for rare cards, and each costs 0.2 ms."""

import re
from typing import Any, cast


class _Deferred:
    """A stand-in for a compiled pattern, which takes each method from the real one when it is first asked."""

    def __init__(self, source: str, flags: int) -> None:
        self.pattern, self._flags = source, flags

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        found = getattr(re.compile(self.pattern, self._flags), name)
        setattr(self, name, found)
        return found


def regex(source: str, flags: int = 0) -> re.Pattern[str]:
    """As `re.compile`, for a module's constants. Call its methods: `re`'s own functions do not take it."""
    return cast(re.Pattern[str], _Deferred(source, flags))
