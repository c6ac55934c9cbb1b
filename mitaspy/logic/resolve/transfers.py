"""Resolves READ, WRITE, PRINT and the statements that work on files."""

from collections.abc import Mapping
from typing import NamedTuple

from mitaspy.logic import ir
from mitaspy.logic.formats import Format, Namelist, parse_format
from mitaspy.logic.formats.base import Member
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.resolve.assigned import assigned_format
from mitaspy.logic.resolve.buffers import resolve_buffer
from mitaspy.logic.resolve.expressions import Expressions
from mitaspy.logic.resolve.names import FeatureLacking
from mitaspy.logic.resolve.scope import REFERENCE
from mitaspy.logic.resolve.values import NUMERIC, converted
from mitaspy.logic.units.inquiry import QUESTIONS

PRINTER, CARD_READER = 6, 5
_OPTIONS = {
    "OPEN": ("FILE", "STATUS", "ACCESS", "FORM", "POSITION", "ACTION", "BLANK"),
    "CLOSE": ("STATUS",),
    "INQUIRE": ("FILE",),
}
_BY_POSITION = {
    "READ": ["UNIT", "FMT"],
    "WRITE": ["UNIT", "FMT"],
    "ENCODE": ["LENGTH", "FMT", "UNIT"],
    "DECODE": ["LENGTH", "FMT", "UNIT"],
}
_OTHERS = {
    "READ": ("END", "NML"),
    "WRITE": ("NML",),
    "DECODE": ("END",),
    "OPEN": ("RECL",),
    "INQUIRE": tuple(QUESTIONS),
}
_DIRECT = ("REC", "ASSOCIATEVARIABLE", "MAXREC")
_DOES_AS = {"ENCODE": "WRITE", "DECODE": "READ", "INQUIRE": "READ"}
_KINDS: dict[str, type] = {"integer": int, "real": float, "logical": bool, "character": str}
_OLDER_NAMES = {"NAME": "FILE", "TYPE": "STATUS", "RECORDSIZE": "RECL", "MODE": "ACTION"}
_OLDER_NAMES_IN_CLOSE = {"DISP": "STATUS", "DISPOSE": "STATUS"}
# What DEC's compilers and their heirs let OPEN say of buffers and sharing. None changes what a file holds.
_OPEN_HINTS = ("BLOCKSIZE", "BUFFERCOUNT", "BUFFERED", "CARRIAGECONTROL", "SHARE", "SHARED")
_OPEN_DEFAULTS = {"DELIM": "NONE", "DISP": "KEEP", "DISPOSE": "KEEP", "PAD": "YES"}


class Resolved(NamedTuple):
    """A READ or WRITE, with the labels of its END= and ERR=."""

    transfer: ir.Transfer
    end_label: int | None
    error_label: int | None


def resolve_transfer(
    statement: s.Transfer, resolver: Expressions, formats: Mapping[int, Format | None]
) -> Resolved:
    verb = "WRITE" if statement.verb == "PRINT" else statement.verb
    given = _specifiers(statement, verb, resolver)
    nodes = {key: node for key, node in given.items() if not isinstance(node, str)}
    options = {key: resolver.typed(nodes[key], "character") for key in _OPTIONS.get(verb, ()) if key in nodes}
    transfer = ir.Transfer(_DOES_AS.get(verb, verb), ir.integer(-1), None, (), options, None, False, False)
    if statement.items and verb not in _BY_POSITION:
        raise resolver.fault("bad-statement", f"{verb} takes no list")
    if verb == "INQUIRE":
        transfer = _inquiry(transfer, nodes, resolver)
    elif verb in _DOES_AS:
        if not ({"LENGTH", "UNIT"} <= nodes.keys() and "FMT" in given):
            raise resolver.fault(
                "bad-statement", f"write {verb}(characters, format, variable), then the list"
            )
        unit, options = resolve_buffer(nodes["UNIT"], nodes["LENGTH"], transfer.verb, resolver)
        transfer = transfer._replace(unit=unit, options=options, form="buffer")
    elif "UNIT" in given:
        transfer = transfer._replace(unit=_unit(given["UNIT"], verb, resolver))
    else:
        raise resolver.fault("bad-statement", f"{verb} needs a unit")
    if verb in _BY_POSITION:
        transfer = _with_data(transfer, statement, given, resolver, formats)
    if verb == "OPEN" and "RECL" in nodes:
        options["RECL"] = resolver.typed(nodes["RECL"], "integer")
    resolver.scope.usage.transfers |= not transfer.is_internal
    end, error = (resolver.count(nodes[key]) if key in nodes else None for key in ("END", "ERR"))
    status = resolver.target(nodes["IOSTAT"]) if "IOSTAT" in nodes else None
    if status is not None and (not isinstance(status, ir.Place) or status.type != "integer"):
        raise resolver.fault("wrong-type", "IOSTAT must be an integer variable", nodes["IOSTAT"])
    catches = (error is not None or status is not None, end is not None or status is not None)
    if status is None and any(catches):
        status = resolver.shared.storage.temporary("integer", resolver.card)
    return Resolved(
        transfer._replace(status=status, catches_error=catches[0], catches_end=catches[1]), end, error
    )


def _with_data(
    transfer: ir.Transfer,
    statement: s.Transfer,
    given: Mapping[str, s.Expression | s.Star],
    resolver: Expressions,
    formats: Mapping[int, Format | None],
) -> ir.Transfer:
    """A READ or WRITE with its format and its list, or with the NAMELIST group that stands for both."""
    verb, format = transfer.verb, given.get("NML", given.get("FMT"))
    if isinstance(format, s.Name) and format.text in resolver.scope.namelists:
        if statement.items:
            raise resolver.fault("bad-statement", f"a {verb} of a NAMELIST group takes no list")
        names = [format._replace(text=name) for name in resolver.scope.namelists[format.text]]
        members = tuple(_member(name, resolver) for name in names)
        items = tuple(_item(name, verb, resolver) for name in names)
        return transfer._replace(items=items, namelist=Namelist(format.text, members))
    if "NML" in given:
        raise resolver.fault(
            "bad-statement", "no NAMELIST statement of this routine declares the group", format
        )
    items = tuple(_item(item, verb, resolver) for item in statement.items)
    if format is None:
        if transfer.is_internal or (
            isinstance(unit := given["UNIT"], str) or resolver.value(unit).type != "integer"
        ):
            help = "give it a format, or *; is a period standing for a comma?"
            raise resolver.fault(
                "bad-statement", f"an unformatted {verb} needs a whole number for its unit", None, help
            )
        return transfer._replace(items=items, form="unformatted")
    if verb == "WRITE" and not transfer.is_internal and resolver.scope.name == "OUTPUT CALLS":
        _note_columns(statement.items, items, resolver)
    return transfer._replace(items=items, format=_format(format, resolver, formats))


def _member(name: s.Name, resolver: Expressions) -> Member:
    symbol, bounds = resolver.whole_array(name) or resolver.scalar(name), []
    for lower, size in symbol.dimensions:
        if not (isinstance(lower, ir.Constant) and isinstance(size, ir.Constant)):
            message = f"{name.text} has no fixed size, so it cannot be in a NAMELIST group"
            raise resolver.fault("bad-declaration", message, name)
        bounds.append((int(lower.value), int(size.value)))
    return Member(name.text, _KINDS[symbol.type], tuple(bounds))


def _inquiry(transfer: ir.Transfer, nodes: Mapping[str, s.Expression], resolver: Expressions) -> ir.Transfer:
    if ("UNIT" in nodes) == ("FILE" in nodes):
        raise resolver.fault("bad-statement", "INQUIRE needs either a unit or a file")
    items = tuple(ir.Item(resolver.target(nodes[key]), key) for key in QUESTIONS if key in nodes)
    for value, key in items:
        if not isinstance(value, ir.Whole) and value.type != QUESTIONS[key]:
            raise resolver.fault(
                "wrong-type", f"{key}= needs a variable of type {QUESTIONS[key].upper()}", nodes[key]
            )
    unit = resolver.typed(nodes["UNIT"], "integer") if "UNIT" in nodes else transfer.unit
    return transfer._replace(unit=unit, items=items, form="inquiry")


def _specifiers(statement: s.Transfer, verb: str, resolver: Expressions) -> dict[str, s.Expression | s.Star]:
    by_position = _BY_POSITION.get(verb, ["UNIT"])
    allowed = {
        *by_position,
        *_OPTIONS.get(verb, ()),
        "ERR",
        "IOSTAT",
        *_OTHERS.get(verb, ()),
    }
    given: dict[str, s.Expression | s.Star] = {}
    for position, (name, node) in enumerate(statement.specifiers):
        if verb == "OPEN" and position:
            if not name and isinstance(node, s.Name) and node.text == "READONLY":
                name, node = node._replace(text="ACTION"), s.Constant("character", "READ")
            elif _has_no_effect(name or node, node):
                continue
        if name and name.text in _DIRECT:
            lack = resolver.fault("unsupported", f"direct access, with {name.text}=, is not supported", name)
            raise FeatureLacking(*lack.diagnostics)
        older = {"CLOSE": _OLDER_NAMES_IN_CLOSE, "INQUIRE": {}}.get(verb, _OLDER_NAMES)
        key = older.get(name.text, name.text) if name else "".join(by_position[position : position + 1])
        if name and key not in allowed:
            raise resolver.fault("unsupported", f"{name.text}= is not supported in {verb}", name)
        if not key or key in given or (node == "*" and key not in ("UNIT", "FMT")):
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
            reference = REFERENCE.fullmatch(place.name.rpartition(".")[2])
            if place.type in NUMERIC and not (reference and reference[1] == "T"):
                resolver.shared.columns.setdefault(place.name, place)
