"""Records of fixed text with fields for reals, such as a table that is printed at every output."""

import re
from collections.abc import Callable
from operator import call
from typing import TYPE_CHECKING

from mitaspy.arrays import FloatArray
from mitaspy.lazy import cached_property

from .format import field_writer

if TYPE_CHECKING:
    from .overlay import Overlay

_FIELD = re.compile(r"%\d+\.\d+[fEG]")
_MANY = 2_000  # values, from which numpy is the quicker


class Form:
    """A template of printable ASCII records, joined by line ends.

    Its fields are C's `%w.df` and `%w.dE`, which widen for a value that does not fit, and Fortran's G,
    given as `%w.dG`.
    """

    def __init__(self, template: str) -> None:
        self._template = self._plain = template
        self._writers: dict[str, Callable[[float], str]] = {}
        self.size = len(template)  # of a copy in which no field has widened
        while found := _FIELD.search(template):
            field, template = found[0], template.replace(found[0], "")
            is_general = field[-1] == "G"
            self._writers[field] = field_writer(f"G{field[1:-1]}") if is_general else field.__mod__
            self._plain = self._plain.replace(field, "%s") if is_general else self._plain
            self.size += self._template.count(field) * (len(self._writers[field](0.0)) - len(field))

    def fill(self, values: FloatArray) -> list[str]:
        """A copy for each row of values."""
        if values.size < _MANY:
            return list(map(self._fill_one, values))
        return [text or self._fill_one(values[at]) for at, text in enumerate(self._overlay.fill(values))]

    def _fill_one(self, values: FloatArray) -> str:
        if self._plain == self._template:
            return self._plain % tuple(values.tolist())
        return self._plain % tuple(map(call, self._conversions, values.tolist()))

    @cached_property
    def _conversions(self) -> list[Callable[[float], object]]:
        return [
            self._writers[field] if field[-1] == "G" else float for field in _FIELD.findall(self._template)
        ]

    @cached_property
    def _overlay(self) -> "Overlay":
        from .overlay import Overlay

        return Overlay(self._template, self._writers)
