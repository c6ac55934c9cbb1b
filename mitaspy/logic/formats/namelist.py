"""NAMELIST input, between `$NAME` and `$END` or `&NAME` and `/`, and output in gfortran's layout."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from math import prod
from typing import NamedTuple

from .base import FormatError, Member, Namelist, RecordSource, Value, check_size, quoted
from .hollerith import pack_text
from .input_fields import parse_integer, parse_logical, parse_real
from .list_output import list_directed

_TOKEN = r"""(?ix)[ \t]*+(?:
    (?P<blank>$|!.*) | (?P<end>[/$&]) | (?P<comma>,)
    | (?P<name>[A-Z]\w*+)[ ]*+(?P<brackets>(?:\([^()]*+\)[ ]*+){0,2})=
    | (?:(?P<count>[0-9]++)\*)?(?:(?P<quote>['"]) | (?P<hollerith>[0-9]{1,4})H | (?P<text>[^ \t,/$&!]*+))
)"""


class Setting(NamedTuple):
    """One value of the input, for `repeat` elements from `element` on."""

    member: int
    element: int
    repeat: int
    value: Value
    part: slice  # of a text


def write_namelist(group: Namelist, values: Sequence[Value]) -> list[str]:
    """`values` holds every element of every member, in order."""
    records, start = [f"&{group.name}"], 0
    for name, _, bounds in group.members:
        own = values[start : (start := start + prod(size for _, size in bounds))]
        records.append(f" {name}=" + "".join(_field(value, len(list(run))) for value, run in groupby(own)))
    check_size(len(records), sum(map(len, records)))
    return [*records, " /"]


def _field(value: Value, count: int) -> str:
    text = list_directed([value])[0][1:]
    if isinstance(value, str):
        text = '"' + text.replace('"', '""') + '"'
    elif count > 1 or not isinstance(value, float):
        text = text.strip().ljust(len(text))
    return f" {count}*{text}," if count > 1 else f"{text},"


def read_namelist(group: Namelist, next_record: Callable[[], str]) -> Iterator[Setting]:
    """Records before the group's own are passed over. An EOFError from `next_record` passes through."""
    places = {member.name: at for at, member in enumerate(group.members)}
    at, element, part, is_after_value = -1, 0, slice(None), False
    for token, text in _tokens(group.name, RecordSource(next_record)):
        if token["name"]:
            if (at := places.get(token["name"].upper(), -1)) < 0:
                raise FormatError(f"{quoted(token['name'])} is not in the NAMELIST group {group.name}")
            element, part = _start(group.members[at], re.findall(r"\(([^)]*)\)", token["brackets"]))
            is_after_value = False
        elif token["comma"]:
            element, is_after_value = element + (not is_after_value), False
        elif at < 0:
            raise FormatError(f"{quoted(token[0].strip())} stands where a name and = are needed")
        else:
            member, count = group.members[at], parse_integer(token["count"] or "1")
            if not count or element + count > prod(size for _, size in member.bounds):
                raise FormatError(f"{quoted(token[0].strip())} is one value more than {member.name} holds")
            if text is not None or token["text"]:
                yield Setting(at, element, count, _value(member, token["text"], text), part)
            element, is_after_value = element + count, True


def _tokens(group: str, source: RecordSource) -> Iterator[tuple[re.Match[str], str | None]]:
    """Each name, comma and value of the group, with the text of a value in quotes or Hollerith form."""
    pattern, start = re.compile(_TOKEN), re.compile(rf"(?i)(?<!\S)[$&]{group}(?!\w)")
    while not (found := start.search(record := source.take())):
        pass
    column = found.end()
    while (token := pattern.match(record, column)) and not token["end"]:
        column, text = token.end(), None
        if token["blank"] is not None:
            record, column = source.take(), 0
            continue
        if token["hollerith"]:
            text = record[column : (column := min(column + int(token["hollerith"]), len(record)))]
        elif quote := token["quote"]:
            inside, parts = re.compile(f"((?:[^{quote}]++|{quote}{quote})*+)({quote})?"), []
            while (piece := inside.match(record, column)) and not piece[2]:
                parts.append(piece[1])
                record, column = source.take(), 0
            assert piece, "the pattern matches anywhere"
            text, column = "".join([*parts, piece[1]]).replace(2 * quote, quote), piece.end()
        yield token, text


def _start(member: Member, brackets: list[str]) -> tuple[int, slice]:
    """The element that subscripts name, and the part of it that a substring does."""
    element, stride, part = 0, 1, slice(None)
    if brackets and member.bounds:
        subscripts = brackets.pop(0).replace(" ", "").split(",")
        is_section = any(":" in each for each in subscripts)
        if len(subscripts) > len(member.bounds) or (
            is_section and (subscripts[1:] or subscripts[0].count(":") > 1)
        ):
            raise FormatError(f"cannot read the subscripts of {member.name}")
        for subscript, (lower, size) in zip(subscripts, member.bounds, strict=False):
            index = parse_integer(subscript.partition(":")[0] or str(lower)) - lower
            is_linear = len(subscripts) == 1  # Fortran IV let one subscript count through every dimension
            if not 0 <= index < (prod(size for _, size in member.bounds) if is_linear else size):
                raise FormatError(f"the subscript {subscript} lies outside {member.name}")
            element, stride = element + stride * index, stride * size
    if brackets:
        first, colon, last = brackets.pop(0).replace(" ", "").partition(":")
        if member.kind is not str or not colon or brackets or parse_integer(first or "1") < 1:
            raise FormatError(f"{member.name} takes no such brackets")
        part = slice(parse_integer(first or "1") - 1, max(parse_integer(last), 0) if last else None)
    return element, part


def _value(member: Member, bare: str, text: str | None) -> Value:
    try:
        if member.kind is str:
            if text is None:
                raise FormatError(f"the text {quoted(bare)} needs quotes")
            return text
        if member.kind is bool:
            return parse_logical(bare or "")
        if text is not None:
            return pack_text(text)
        return parse_integer(bare) if member.kind is int else parse_real(bare)
    except FormatError as fault:
        raise FormatError(f"reading {member.name}: {fault}") from None
