"""Gives every variable its addresses: in the model's own words, in a COMMON block, or on its own."""

from mitaspy.diagnostics import DeckError, Span
from mitaspy.limits import Limits
from mitaspy.logic import ir
from mitaspy.network.network import TITLE_WORDS, Layout

MODEL_BLOCKS = ("FIXCON", "DIMENS", "TITLE", "TEMP", "SOURCE", "CAP", "COND", "KONST", "ARRAY")
TITLE_CHARACTERS = 6 * TITLE_WORDS


class Area:
    """A run of words, or of characters, that one or more variables lie in."""

    def __init__(
        self, is_text: bool, block: str | None = None, size: int = 0, start: int | None = None
    ) -> None:
        self.is_text, self.block, self.size, self.start = is_text, block, size, start
        self.is_model = start is not None
        self.set_ranges: set[tuple[int, int]] = set()  # of the variables in it that something sets


class Storage:
    """The allocator of a program's words, characters and argument slots."""

    def __init__(self, layout: Layout, limits: Limits) -> None:
        self.limits, self.layout = limits, layout
        self.words, self.characters, self.slots = layout.size, TITLE_CHARACTERS, 0
        self.data_passes = self.data_size = 0  # what DATA statements have done so far
        self.data_numbers: list[tuple[ir.Type, int, int]] = []  # type, address and count, where not zero
        self._blocks = {("TITLE", True): Area(True, "TITLE", TITLE_CHARACTERS, 0)}
        for name in (*MODEL_BLOCKS, "NODES"):
            region = layout[name]
            key = name if name in MODEL_BLOCKS else f" {name}"  # out of reach of any COMMON card
            self._blocks[key, False] = Area(False, name, region.stop - region.start, region.start)

    def block(self, name: str, is_text: bool = False) -> Area:
        return self._blocks.setdefault((name, is_text), Area(is_text, name))

    def start_of(self, area: Area, span: Span) -> int:
        """The area's first address. Once this is asked for, its size is final."""
        if area.start is None:
            name = "characters" if area.is_text else "words"
            start: int = getattr(self, name)
            if start + area.size - (0 if area.is_text else self.layout.size) > getattr(self.limits, name):
                raise DeckError(self.limits.exceeded(name, f"the variables need too many {name}", span))
            area.start = start
            setattr(self, name, start + area.size)
        return area.start

    def temporary(self, type: ir.Type, span: Span, size: int = 1) -> ir.Place:
        start = self.start_of(Area(False, size=size), span)
        return ir.Place(type, ir.TEMPORARY, start, start, start + size)

    def slot(self) -> int:
        self.slots += 1
        return self.slots - 1
