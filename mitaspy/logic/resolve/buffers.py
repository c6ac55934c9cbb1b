"""ENCODE and DECODE, the forerunners of internal files, and how many characters a word holds for them."""

from mitaspy.logic import ir
from mitaspy.logic.formats.hollerith import WORD_LENGTH
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.resolve.expressions import Expressions
from mitaspy.logic.resolve.names import Access
from mitaspy.logic.resolve.values import NUMERIC
from mitaspy.logic.resolve.word_length import SHORT_WORD


def resolve_buffer(
    node: s.Expression, length: s.Expression, verb: str, resolver: Expressions
) -> tuple[ir.Whole, dict[str, ir.Expression]]:
    """The storage from the variable on, and the options that lay records out in it."""
    access: Access = "set" if verb == "WRITE" else "read"
    array = resolver.whole_array(node) if isinstance(node, s.Name) else None
    start = resolver.place(array) if array else resolver.variable(node, access)
    if array and isinstance(start, ir.Place):
        resolver.note(array, start, access, node)
    if start is None or start.type == "logical":
        raise resolver.fault("wrong-type", "this needs a variable or an array to hold its text", node)
    place = start.place if isinstance(start, ir.Substring) else start
    options = {"LENGTH": resolver.typed(length, "integer"), "START": start}
    if place.type in NUMERIC:
        options["WIDTH"] = ir.integer(_word_length(place, options["LENGTH"], resolver))
    return ir.Whole(place, ir.integer(1)), options


def _word_length(place: ir.Place, length: ir.Expression, resolver: Expressions) -> int:
    """That with which the routine fills or prints the same array, or else a CDC word's."""
    if shown := resolver.scope.word_lengths.of(place.name):
        return shown
    room = place.limit - place.low if place.slot is None else 0
    fills_cdc_words = isinstance(length, ir.Constant) and not 1 < float(length.value) / SHORT_WORD <= room
    if not fills_cdc_words:
        message = f"{place.name} is taken to hold {WORD_LENGTH} characters in each word, as on a CDC"
        help = "if the deck's machine held fewer, declare it CHARACTER"
        resolver.shared.findings.warn("word-length", message, resolver.card, help, once=True)
    return WORD_LENGTH
