"""ENCODE and DECODE, the forerunners of internal files, and how many characters a word holds for them."""

import re
from collections.abc import Iterator

from mitaspy.logic import ir
from mitaspy.logic.formats.hollerith import WORD_LENGTH
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.resolve.expressions import Expressions
from mitaspy.logic.resolve.names import Access
from mitaspy.logic.resolve.values import NUMERIC

_SHORT_WORD = 4  # the characters in a word of DEC's and IBM's machines
_A_WIDTH = re.compile(r"(?<![A-Z])A([0-9]{1,2})(?![0-9])")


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
    widths = set(_widths(place.name, resolver))
    if len(widths) == 1 and 0 < min(widths) <= WORD_LENGTH:
        return widths.pop()
    room = place.limit - place.low if place.slot is None else 0
    fills_cdc_words = isinstance(length, ir.Constant) and not 1 < float(length.value) / _SHORT_WORD <= room
    if not fills_cdc_words:
        message = f"{place.name} is taken to hold {WORD_LENGTH} characters in each word, as on a CDC"
        help = "if the deck's machine held fewer, declare it CHARACTER"
        resolver.shared.findings.warn("word-length", message, resolver.card, help, once=True)
    return WORD_LENGTH


def _widths(name: str, resolver: Expressions) -> Iterator[int]:
    """The widths of the A descriptors in the transfers that list this array, and of its Hollerith DATA."""
    lines = resolver.scope.syntax.lines
    formats = {text.label: each.text for text, each in lines if isinstance(each, s.FormatStatement)}
    for _, statement in lines:
        statement = statement.then if isinstance(statement, s.If) else statement
        if isinstance(statement, s.DataStatement):
            for items, values in statement.sets:
                texts = [v.value.value for v in values if isinstance(v.value, s.Constant)]
                if len(texts) > 1 and all(_is_named(item, name) for item in items):
                    yield max((len(text) for text in texts if isinstance(text, str)), default=WORD_LENGTH)
        elif isinstance(statement, s.Transfer) and any(_is_named(item, name) for item in statement.items):
            for _, given in statement.specifiers[1:2]:
                if isinstance(given, s.Constant):
                    text = given.value if isinstance(given.value, str) else formats.get(int(given.value), "")
                    yield from map(
                        int, _A_WIDTH.findall(re.sub("'[^']*'| ", "", text.upper()).replace("X", ","))
                    )


def _is_named(item: s.Item, name: str) -> bool:
    if isinstance(item, s.ImpliedDo):
        return any(_is_named(inner, name) for inner in item.items)
    base = item.base if isinstance(item, s.Subscripted) else item
    return isinstance(base, s.Name) and base.text == name
