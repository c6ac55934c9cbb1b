"""Tells a table's rows of data from its titles, headings, units and footers."""

import re
from collections import Counter
from typing import NamedTuple

from mitaspy.diagnostics import DeckError, Span, error
from mitaspy.tools.tables.delimited import BLANKS, is_value
from mitaspy.tools.tables.headings import is_remarks, is_unit, split_heading, time_rank
from mitaspy.tools.tables.numbers import is_blank
from mitaspy.tools.tables.table import Row

_PLAIN = re.compile(r"(?:[-+]?\d++(?:\.\d*+)?(?:[Ee][-+]?\d++)?\n)++")
_BLANK_HEADING = re.compile(r'"[^"]*+"|(?:(?i:T|NODE) ?\d+|\S+)(?: ?[(\[][^)\]]*+[)\]])?(?!\S)')
_DECIMAL = re.compile(r"\d\.\d")
_MOST_NOTES = 5
_COMMENT = ("#", "!", "%", "//")
_HEADING_LINES = 4  # how far above the data the headings may stand


class Layout(NamedTuple):
    """A table's parts. The headings, the units and every row have one width."""

    headings: list[str]
    units: list[str]
    rows: list[Row]
    numeric: list[int]  # the columns that hold values
    notes: list[str]


def find_layout(name: str, lines: list[Row], separator: str, mixed: bool) -> Layout:
    """With `mixed`, any cell may hold text. Otherwise text among numbers is an error."""
    kinds = {row.line: _kinds(row.cells) for row in lines}
    numeric = _numeric_columns([kinds[row.line] for row in lines if not _is_comment(row)])

    def is_data(row: Row) -> bool:
        own = [kinds[row.line][at] for at in numeric if at < len(row.cells)]
        if mixed and "v" in own[1:] and len(row.cells) > numeric[-1]:
            own = own[1:]  # a name among the numbers of the first column
        return "v" in own and "t" not in own and len(row.cells) > 1 and not _is_comment(row)

    first = _first_row(lines, [at for at, row in enumerate(lines) if is_data(row)], numeric)
    if first is None:
        help = "a table is a CSV file, an .xlsx workbook, a SINDA/G listing, or columns of numbers"
        raise DeckError(error("bad-table", f"{name} holds no table", Span(name), help))
    above = lines[max(0, first - _HEADING_LINES) : first]
    if separator == BLANKS:
        above = [_recut(row, len(lines[first].cells)) for row in above]
    header, units = _find_header(above, numeric, mixed)
    headings = _headings(header, above) if header else []
    if mixed:
        after = max((row.line for row in (header, units) if row), default=lines[first].line - 1)
        rows = [row for row in lines if row.line > after and len(row.cells) > 1 and not _is_comment(row)]
        return _squared(name, Layout(headings, units.cells if units else [], rows, numeric, []), separator)
    numeric = [at for at in numeric if not (at < len(headings) and is_remarks(headings[at]))]
    rows, notes = [row for row in lines[first:] if is_data(row)], []
    data_lines = {row.line for row in rows}
    start = header.line if header else lines[max(first - 1, 0)].line - 1
    repeated = [row.text.split() for row in (header, units) if row]
    for row in lines:
        if row.line > start and row.line not in data_lines and row.text.split() not in repeated:
            notes += _judge_stray(name, row, rows, numeric, headings)
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"nor are {len(notes) - _MOST_NOTES:,} more lines that hold numbers"]
    return _squared(name, Layout(headings, units.cells if units else [], rows, numeric, notes), separator)


def _kinds(cells: list[str]) -> str:
    """A letter for each cell: value, blank or text."""
    if _PLAIN.fullmatch("\n".join(cells) + "\n"):
        return "v" * len(cells)
    return "".join("b" if is_blank(cell) else "v" if is_value(cell) else "t" for cell in cells)


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(_COMMENT) and not (is_value(row.cells[0]) or is_blank(row.cells[0]))


def _numeric_columns(kinds: list[str]) -> list[int]:
    """The columns with as many values as words, in the lines that are like the commonest."""
    patterns = Counter(kind for kind in kinds if "v" in kind and len(kind) > 1)
    usual = max(patterns, key=lambda kind: (patterns[kind] * kind.count("v"), kind[0] == "v"), default="")
    votes: Counter[int] = Counter()
    for kind, count in patterns.items():
        if kind[0] == usual[0] or "t" not in kind or (len(kind) == len(usual) and kind[0] != "t"):
            for at, letter in enumerate(kind):
                votes[at] += {"v": 2 * count + 1, "t": -2 * count, "b": 0}[letter]
    return sorted(at for at, vote in votes.items() if vote > 0)


def _first_row(lines: list[Row], data: list[int], numeric: list[int]) -> int | None:
    """Short lines of numbers above the headings, such as a date, belong to the title."""
    full = next((at for at in data if all(any(lines[at].cells[n : n + 1]) for n in numeric)), None)
    if full is None:
        return data[0] if data else None
    before = set(data[: data.index(full)])
    while full - 1 in before:
        full -= 1
    return full if len(before) <= _HEADING_LINES else data[0]


def _recut(row: Row, width: int) -> Row:
    """Headings between blanks may hold blanks themselves, as `T1 (degC)` and `Node 1` do."""
    text = row.text.strip().lstrip("#!% ")
    cuts = [
        [cell.strip('"') for cell in _BLANK_HEADING.findall(text)],
        re.split(r"\s{2,}|\t", text),
        text.split(),
    ]
    fitting = (cut for extra in (0, 1) for cut in cuts if len(cut) == width + extra)
    cells = next(fitting, [])
    return row._replace(cells=cells if len(cells) == width or is_remarks("".join(cells[-1:])) else [])


def _names_time(row: Row) -> bool:
    return any(time_rank(*split_heading(cell.lstrip("#!% "))) is not None for cell in row.cells)


def _find_header(above: list[Row], numeric: list[int], mixed: bool) -> tuple[Row | None, Row | None]:
    """The line of headings, and the line of units under it."""

    def is_heading(row: Row) -> bool:
        own = [row.cells[at] for at in numeric if at < len(row.cells) and row.cells[at]]
        decimals = [cell for cell in own if is_value(cell) and not cell.isdigit()]
        is_wide = sum(map(bool, row.cells)) > 1 and 2 * len(own) > len(numeric)
        if mixed:
            return is_wide and not any(map(is_value, own))
        return is_wide and (2 * len(decimals) < len(own) or _names_time(row))

    def is_units(row: Row) -> bool:
        cells = [cell for cell in row.cells if cell]
        is_limits = {"min", "max"} <= {cell.lower() for cell in cells}
        return 2 * sum(map(is_unit, cells)) > len(cells) and not is_limits and not _names_time_plainly(row)

    candidates = [row for row in reversed(above) if is_heading(row)]
    named = [row for row in candidates if not is_units(row)]
    header = next(iter([row for row in named if _names_time(row)] or named or candidates), None)
    below = [row for row in above if header and row.line > header.line and is_units(row)]
    return header, below[0] if below else None


def _headings(header: Row, above: list[Row]) -> list[str]:
    """Where a word repeats, as in `Time Node Node`, the line under it has the rest of each heading."""
    cells = [header.cells[0].lstrip("#!% "), *header.cells[1:]]
    below = next((row.cells for row in above if row.line == header.line + 1), [])
    if len(below) != len(cells):
        return cells
    return [
        f"{cell} {rest}" if cell and rest.isdigit() and cells.count(cell) > 1 else cell
        for cell, rest in zip(cells, below, strict=True)
    ]


def _names_time_plainly(row: Row) -> bool:
    """`time,C,F` are headings, though two of them could be units."""
    return any(not is_unit(cell) and time_rank(*split_heading(cell)) is not None for cell in row.cells)


def _judge_stray(name: str, row: Row, rows: list[Row], numeric: list[int], headings: list[str]) -> list[str]:
    """A line among the data that is not data: a page heading, a footer, a second table, or a damaged row."""
    own = [row.cells[at] for at in numeric if at < len(row.cells)]
    values = [cell for cell in own if is_value(cell)]
    skipped = [f"line {row.line} is not taken for data: {' '.join(row.text.split())[:40]}"]
    if _is_comment(row) or len(own) < 2:
        return skipped if _DECIMAL.search(row.text) and not _is_comment(row) else []
    if len(row.cells) == len(headings) and row.line < rows[-1].line and own[0] == headings[numeric[0]] != "":
        raise _fault(name, row, "a second table starts here, with other headings", "keep one table in a file")
    if not values or (2 * len(values) < len(own) and not is_value(own[0])):
        return skipped if _DECIMAL.search(row.text) else []
    is_word = not any(map(str.isdigit, own[0])) and len(own[0]) > 2
    if is_word and (2 * len(values) <= len(own) or not rows[0].line < row.line < rows[-1].line):
        is_wide = len(own) == len(numeric) and len(values) == len(own) - 1 and row.line > rows[-1].line
        return skipped if is_wide or _DECIMAL.search(row.text) else []
    if row.line < rows[0].line and not headings and len(row.cells) != len(rows[0].cells):
        return []
    wrong = next(cell for cell in own if not (is_value(cell) or is_blank(cell)))
    message = f"`{wrong[:40]}` is no number, in a column of numbers"
    raise _fault(name, row, message, "correct the cell, or empty it")


def _squared(name: str, layout: Layout, separator: str) -> Layout:
    """Empty cells at the end of a row may be left off. Between blanks, only a remark may."""
    usual = Counter(len(row.cells) for row in layout.rows).most_common(1)[0][0]
    width = max(len(layout.headings), usual)
    needed = max(layout.numeric, default=0) + 1
    for row in layout.rows:
        is_long = any(map(is_value, row.cells[len(layout.headings) or width :]))
        is_short = separator == BLANKS and len(row.cells) < min(needed, usual)
        if is_short or (is_long and (separator in (",", BLANKS) or len(row.cells) > width)):
            others = f"the headings have {len(layout.headings)}" if layout.headings else f"most have {usual}"
            help = "quote a number that holds a comma, or use semicolons" * (separator == "," and is_long)
            raise _fault(name, row, f"this row has {len(row.cells)} cells, and {others}", help)
    width = max(width, *(len(row.cells) for row in layout.rows))

    def padded(cells: list[str]) -> list[str]:
        return (cells + [""] * (width - len(cells)))[:width]

    rows = [row if len(row.cells) == width else row._replace(cells=padded(row.cells)) for row in layout.rows]
    return layout._replace(headings=padded(layout.headings), units=padded(layout.units), rows=rows)


def _fault(name: str, row: Row, message: str, help: str) -> DeckError:
    return DeckError(error("bad-table", message, row.span(name), help))
