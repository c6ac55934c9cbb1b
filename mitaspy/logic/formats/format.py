"""A format, parsed once and used by any number of statements."""

from collections.abc import Callable, Sequence
from functools import cache

from .base import FREE_STEPS, Reader, Value
from .edits import Specification, edits_in_order, idle_steps
from .parser import FormatParser
from .writer import Field, Layout, writer_for

_MOST_KEPT = 20_000  # descriptors in the layouts of one format


class Format:
    """A parsed format, ready to read and write. It keeps no state between statements."""

    def __init__(self, specification: Specification) -> None:
        self._specification = specification
        self.steps = min(idle_steps(specification.items), FREE_STEPS)
        self._layouts: dict[int, Layout] = {}  # by the number of values
        self._kept = 0

    def write(self, values: Sequence[Value]) -> list[str]:
        """The records of one WRITE: at least one, with no line ends."""
        if (layout := self._layouts.get(len(values))) is None:
            layout = Layout(self._specification, len(values))
            if self._kept + layout.size <= _MOST_KEPT:
                self._layouts[len(values)], self._kept = layout, self._kept + layout.size
        return layout.write(values)

    def reader(self, next_record: Callable[[], str], blanks_are_zeros: bool = False) -> Reader:
        """Start one READ. An EOFError from `next_record` passes through."""
        from .reader import FormattedReader

        return FormattedReader(self._specification, next_record, blanks_are_zeros)


def parse_format(text: str) -> Format:
    """Parse a format with its outer brackets. Whatever follows the closing one is ignored."""
    return Format(FormatParser(text).specification())


@cache
def field_writer(descriptor: str) -> Field:
    """The function that writes one value by a data descriptor, such as G11.5."""
    return writer_for(next(edits_in_order(FormatParser(f"({descriptor})").specification())), 0, "")
