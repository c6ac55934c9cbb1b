"""EQUIVALENCE: moves variables into one another's storage, before any has its address."""

from mitaspy.logic import ir
from mitaspy.logic.parse import syntax as s
from mitaspy.logic.resolve.expressions import Expressions
from mitaspy.logic.resolve.names import extent
from mitaspy.logic.resolve.scope import Symbol
from mitaspy.logic.resolve.storage import Area


def equivalence(group: list[s.Expression], resolver: Expressions) -> None:
    first = _point(group[0], resolver)
    for node in group[1:]:
        # The one that is in COMMON stays where it is.
        (kept, kept_at), (moved, moved_at) = sorted([first, _point(node, resolver)], key=_is_movable)
        area, old = _area(kept), _area(moved)
        shift = kept.offset + kept_at - moved.offset - moved_at
        if area is old and not shift:
            continue
        if area.is_text != old.is_text:
            raise resolver.fault("unsupported", "EQUIVALENCE of text and numbers is not supported", node)
        if area is old or old.block is not None or (area.block is not None and shift < 0):
            raise resolver.fault(
                "bad-declaration", "this EQUIVALENCE contradicts the layout of storage", node
            )
        if old.start is not None or (area.start is not None and not area.is_model):
            raise resolver.fault("unsupported", "EQUIVALENCE with a variable of another routine", node)
        room_below = max(0, -shift)
        for symbol in resolver.scope.symbols.values():
            if symbol.area is area or symbol.area is old:
                symbol.area, symbol.offset = area, symbol.offset + room_below + shift * (symbol.area is old)
        if not area.is_model:
            area.size = max(area.size, old.size + shift) + room_below


def _area(symbol: Symbol) -> Area:
    if symbol.area is None:
        symbol.area = Area(symbol.type == "character", size=extent(symbol))
    return symbol.area


def _is_movable(point: tuple[Symbol, int]) -> bool:
    return _area(point[0]).block is None


def _point(node: s.Expression, resolver: Expressions) -> tuple[Symbol, int]:
    """A variable, and how many words or characters into it `node` lies."""
    if isinstance(node, s.Substring):
        symbol, offset = _point(node.base, resolver)
        return symbol, offset + (resolver.count(node.first) - 1 if node.first else 0)
    name = node.base if isinstance(node, s.Subscripted) else node
    array = resolver.array(name) if isinstance(name, s.Name) and name is not node else None
    if (array is not None and _area(array).is_model) or isinstance(node, s.Element):
        found = resolver.locate(node)
        if found and found[1].subscript is None:
            return found[0], found[1].offset * (found[0].length or 1)
    elif array is not None and isinstance(node, s.Subscripted) and array.slot is None:
        offset, stride = 0, array.length or 1
        for subscript, (lower, size) in zip(node.arguments, array.dimensions, strict=False):
            if isinstance(lower, ir.Constant) and isinstance(size, ir.Constant):
                offset += stride * (resolver.count(subscript) - int(lower.value))
                stride *= int(size.value)
        return array, offset
    elif isinstance(node, s.Name):
        symbol = resolver.scalar(node)
        is_visible = symbol.name in resolver.scope.symbols or _area(symbol).is_model
        if symbol.slot is None and symbol.constant is None and is_visible:
            return symbol, 0
    raise resolver.fault("bad-declaration", "this cannot share storage", node)
