"""A format, parsed once and used by any number of statements."""

from collections.abc import Callable, Sequence

from .base import FREE_STEPS, Reader, Value
from .edits import Layout, idle_steps
from .parser import parse_layout
from .reader import FormattedReader
from .writer import write_records


class Format:
    """Made by `parse_format`. It keeps no state between statements."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.steps = min(idle_steps(layout.items), FREE_STEPS)

    def write(self, values: Sequence[Value]) -> list[str]:
        """The records of one WRITE: at least one, with no line ends."""
        return write_records(self._layout, values)

    def reader(self, next_record: Callable[[], str]) -> Reader:
        """Start one READ. An EOFError from `next_record` passes through."""
        return FormattedReader(self._layout, next_record)


def parse_format(text: str) -> Format:
    """Parse a format with its outer brackets. Whatever follows the closing one is ignored."""
    return Format(parse_layout(text))
