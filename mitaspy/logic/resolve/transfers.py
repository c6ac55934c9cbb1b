"""Resolves READ, WRITE, PRINT and the statements that work on files."""

from collections.abc import Mapping
from typing import NamedTuple

from mitaspy.logic import ir
from mitaspy.logic.formats import Format, parse_format
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.resolve.assigned import assigned_format
from mitaspy.logic.resolve.expressions import Expressions
from mitaspy.logic.resolve.scope import REFERENCE
from mitaspy.logic.resolve.values import NUMERIC, converted

PRINTER, CARD_READER = 6, 5
_OPTIONS = {"OPEN": ("FILE", "STATUS", "ACCESS", "FORM", "POSITION", "ACTION"), "CLOSE": ("STATUS",)}
_OLDER_NAMES = {"NAME": "FILE", "TYPE": "STATUS", "RECORDSIZE": "RECL", "MODE": "ACTION"}
_OLDER_NAMES_IN_CLOSE = {"DISP": "STATUS", "DISPOSE": "STATUS"}
# What DEC's compilers and their heirs let OPEN say of buffers and sharing. None changes what a file holds.
_OPEN_HINTS = ("BLOCKSIZE", "BUFFERCOUNT", "BUFFERED", "CARRIAGECONTROL", "SHARE", "SHARED")
_OPEN_DEFAULTS = {"BLANK": "NULL", "DELIM": "NONE", "DISP": "KEEP", "DISPOSE": "KEEP", "PAD": "YES"}


class Resolved(NamedTuple):
    transfer: ir.Transfer
    end_label: int | None
    error_label: int | None


def resolve_transfer(
    statement: s.Transfer, resolver: Expressions, formats: Mapping[int, Format | None]
) -> Resolved:
    verb = "WRITE" if statement.verb == "PRINT" else statement.verb
    moves_data = verb in ("READ", "WRITE")
    given = _specifiers(statement, verb, resolver)
    if "UNIT" not in given:
        raise resolver.fault("bad-statement", f"{verb} needs a unit")
    if moves_data and "FMT" not in given:
        raise resolver.fault(
            "unsupported", f"unformatted {verb} is not supported", None, "give it a format, or *"
        )
    if statement.items and not moves_data:
        raise resolver.fault("bad-statement", f"{verb} takes no list")
    unit = _unit(given["UNIT"], verb, resolver)
    format = _format(given["FMT"], resolver, formats) if moves_data else None
    is_internal = isinstance(unit, ir.Whole) or unit.type == "character"
    items = tuple(_item(item, verb, resolver) for item in statement.items)
    if verb == "WRITE" and not is_internal and resolver.scope.name == "OUTPUT CALLS":
        _note_columns(statement.items, items, resolver)
    resolver.scope.usage.transfers |= not is_internal
    nodes = {key: node for key, node in given.items() if not isinstance(node, str)}
    options = {key: resolver.typed(nodes[key], "character") for key in _OPTIONS.get(verb, ()) if key in nodes}
    end, error = (resolver.count(nodes[key]) if key in nodes else None for key in ("END", "ERR"))
    status = resolver.target(nodes["IOSTAT"]) if "IOSTAT" in nodes else None
    if status is not None and (not isinstance(status, ir.Place) or status.type != "integer"):
        raise resolver.fault("wrong-type", "IOSTAT must be an integer variable", nodes["IOSTAT"])
    catches = (error is not None or status is not None, end is not None or status is not None)
    if status is None and any(catches):
        status = resolver.shared.storage.temporary("integer", resolver.card)
    return Resolved(ir.Transfer(verb, unit, format, items, options, status, *catches), end, error)


def _specifiers(statement: s.Transfer, verb: str, resolver: Expressions) -> dict[str, s.Expression | s.Star]:
    by_position = ["UNIT", "FMT"] if verb in ("READ", "WRITE") else ["UNIT"]
    # RECL only bounds a record's length, and direct access is refused when the file is opened.
    allowed = {
        *by_position,
        *_OPTIONS.get(verb, ()),
        "ERR",
        "IOSTAT",
        {"READ": "END", "OPEN": "RECL"}.get(verb),
    }
    given: dict[str, s.Expression | s.Star] = {}
    for position, (name, node) in enumerate(statement.specifiers):
        if verb == "OPEN" and position:
            if not name and isinstance(node, s.Name) and node.text == "READONLY":
                name, node = node._replace(text="ACTION"), s.Constant("character", "READ")
            elif _has_no_effect(name or node, node):
                continue
        older = _OLDER_NAMES_IN_CLOSE if verb == "CLOSE" else _OLDER_NAMES
        key = older.get(name.text, name.text) if name else "".join(by_position[position : position + 1])
        if name and key not in allowed:
            raise resolver.fault("unsupported", f"{name.text}= is not supported in {verb}", name)
        if not key or key in given or (node == "*" and key not in by_position):
            raise resolver.fault("bad-statement", f"cannot read the brackets of this {verb}", name)
        given[key] = node
    return given


def _has_no_effect(name: s.Expression | s.Star, value: s.Expression | s.Star) -> bool:
    text = str(value.value).strip().upper() if isinstance(value, s.Constant) else ""
    return isinstance(name, s.Name) and (name.text in _OPEN_HINTS or _OPEN_DEFAULTS.get(name.text) == text)


def _unit(node: s.Expression | s.Star, verb: str, resolver: Expressions) -> ir.Expression | ir.Whole:
    if isinstance(node, str):
        return ir.integer(CARD_READER if verb == "READ" else PRINTER)
    unit = resolver.whole(node, "none") or resolver.variable(node, "none") or resolver.value(node)
    is_text = (unit.first if isinstance(unit, ir.Whole) else unit).type == "character"
    if not is_text or verb not in ("READ", "WRITE"):
        return resolver.typed(node, "integer")
    if verb == "WRITE":
        return resolver.whole(node, "set") or resolver.target(node)
    return resolver.whole(node, "read") or resolver.value(node)


def _format(
    node: s.Expression | s.Star, resolver: Expressions, formats: Mapping[int, Format | None]
) -> Format | ir.Expression | ir.Whole | None:
    if isinstance(node, str):
        return None
    if whole := resolver.whole(node, "read"):
        return whole
    value = resolver.value(node)
    if isinstance(value, ir.Constant) and value.type == "integer":
        if value.value not in formats:
            raise resolver.fault("unknown-label", f"there is no FORMAT with the label {value.value:.0f}")
        return formats[int(value.value)]
    if held := assigned_format(value, resolver):
        return held
    if value.type != "character":
        help = "write a label, *, or the format in quotes"
        raise resolver.fault("bad-format", "this is not a format", node, help)
    return parse_format(str(value.value)) if isinstance(value, ir.Constant) else value


def _item(item: s.Item, verb: str, resolver: Expressions) -> ir.Item | ir.ItemLoop:
    if isinstance(item, s.ImpliedDo):
        control = loop_control(item.loop, resolver)
        return ir.ItemLoop(tuple(_item(inner, verb, resolver) for inner in item.items), *control)
    if verb == "READ":
        return ir.Item(resolver.whole(item, "set") or resolver.target(item))
    value = resolver.whole(item, "read") or resolver.value(item)
    is_plain = isinstance(value, ir.Place) and (isinstance(item, s.Name) or REFERENCE.fullmatch(value.name))
    return ir.Item(value, value.name if is_plain and isinstance(value, ir.Place) else "")


def loop_control(
    loop: s.Loop, resolver: Expressions
) -> tuple[ir.Place, ir.Expression, ir.Expression, ir.Expression]:
    """The variable, first value, last value and step of a DO loop."""
    variable = resolver.target(loop.variable)
    if not isinstance(variable, ir.Place) or variable.type not in NUMERIC:
        raise resolver.fault("wrong-type", "a DO variable must be a number", loop.variable)
    nodes = (loop.first, loop.last, loop.step or ir.integer(1))
    first, last, step = (converted(resolver.number(node), variable.type) for node in nodes)
    return variable, first, last, step


def _note_columns(
    nodes: list[s.Item], items: tuple[ir.Item | ir.ItemLoop, ...], resolver: Expressions
) -> None:
    """The plain variables that OUTPUT CALLS writes. Temperatures have columns of their own."""
    for node, item in zip(nodes, items, strict=True):
        if (
            isinstance(node, s.Name)
            and isinstance(item, ir.Item)
            and isinstance(place := item.value, ir.Place)
        ):
            reference = REFERENCE.fullmatch(place.name)
            if place.type in NUMERIC and not (reference and reference[1] == "T"):
                resolver.shared.columns.setdefault(place.name, place)
