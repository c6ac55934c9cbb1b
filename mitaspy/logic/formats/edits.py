"""A parsed format, and the order in which its descriptors are met."""

from collections.abc import Iterator
from typing import NamedTuple

from .base import FormatError

REAL_CODES = frozenset({"F", "E", "ES", "D", "G"})
DATA_CODES = REAL_CODES | {"I", "L", "A"}


class Edit(NamedTuple):
    """One descriptor. Besides the data codes there are:

    `text`; `T` (to column `width`); `X` (move by `width`, leftwards if negative); `P` (scale by `width`);
    `SP`, `SS`, `BN`, `BZ`, `/` and `:`.
    """

    code: str
    offset: int
    width: int = 0
    digits: int = 0  # d, or the m of Iw.m
    exponent_digits: int = 0
    text: str = ""  # what a text descriptor writes; for a data descriptor, its name in messages


class Group(NamedTuple):
    """Descriptors in brackets, or one with a repeat count. Never empty."""

    repeat: int
    items: "tuple[Edit | Group, ...]"


class Specification(NamedTuple):
    """A format specification: all that stands in its outer brackets."""

    items: tuple[Edit | Group, ...]
    reversion: tuple[Edit | Group, ...]  # the part used again while values remain
    end: int  # the offset of the closing bracket


def edits_in_order(specification: Specification) -> Iterator[Edit]:
    """Descriptors without end. The closing bracket acts as `:` and then `/`."""
    stop = Edit(":", specification.end)
    yield from _expand(specification.items)
    yield stop
    if not _has_data(specification.reversion):
        part = "the part of the format that repeats" if _has_data(specification.items) else "the format"
        raise FormatError(f"values are left, but {part} has no data descriptor", specification.end)
    new_record = Edit("/", specification.end)
    while True:
        yield new_record
        yield from _expand(specification.reversion)
        yield stop


def idle_steps(items: tuple[Edit | Group, ...]) -> int:
    """About how many descriptors one pass obeys, apart from the repeats that values pay for."""
    groups = [item for item in items if isinstance(item, Group)]
    inner = sum(idle_steps(each.items) * (1 if _has_data(each.items) else each.repeat) for each in groups)
    return len(items) - len(groups) + inner


def runaway(edit: Edit) -> FormatError:
    return FormatError("the format repeats too often without transferring a value", edit.offset)


def _expand(items: tuple[Edit | Group, ...], repeat: int = 1) -> Iterator[Edit]:
    for _ in range(repeat):
        for item in items:
            if isinstance(item, Edit):
                yield item
            else:
                yield from _expand(item.items, item.repeat)


def _has_data(items: tuple[Edit | Group, ...]) -> bool:
    return any(item.code in DATA_CODES if isinstance(item, Edit) else _has_data(item.items) for item in items)
