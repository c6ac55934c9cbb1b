"""Cuts lines of text into cells, at the separator that the file itself uses."""

import csv
import re
from collections import Counter

from mitaspy.tools.tables.clocks import CLOCK, is_clock
from mitaspy.tools.tables.numbers import is_blank, is_number
from mitaspy.tools.tables.table import Row

BLANKS = " "
_SEPARATORS = ("\t", ";", "|", ",", BLANKS)  # of two that do equally well, the earlier is taken
_SAMPLE = 60  # lines
_WORD = re.compile(rf'"[^"]*+"(?!\S)|(?=\d){CLOCK}(?<=\S)(?!\S)|\S+')
_RUN_TOGETHER = re.compile(r"[-+]?\d*+\.\d++(?:[ED][-+]\d\d)?|\*+")
_CUT_ELSEWHERE = re.compile(r"\d[,;|]|[,;|][-\d]")


def is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell)


def split_text(text: str) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator."""
    lines = [line.strip("\f\x1a\0") for line in text.split("\n")]
    with_digits = [line[:2000] for line in lines if re.search(r"\d", line)]
    sample = with_digits[:: len(with_digits) // _SAMPLE + 1]
    separator = max(_SEPARATORS, key=lambda separator: _score(sample, separator))
    rows = _split_at_blanks(lines) if separator == BLANKS else _split_at(lines, separator)
    return [row for row in rows if any(cell.strip("-=_─:+ ") for cell in row.cells)], separator


def _score(lines: list[str], separator: str) -> int:
    """How many digits the separator leaves in cells that are values."""
    score = 0
    for line in lines:
        cells = [text for _, text in _words(line)] if separator == BLANKS else _cells(line, separator)
        values = [cell for cell in cells if is_value(cell)]
        is_cut_elsewhere = any("\t" in line or _CUT_ELSEWHERE.search(cell) for cell in {*cells} - {*values})
        if len(cells) > 1 and not (separator == BLANKS and is_cut_elsewhere):
            score += sum(map(str.isdigit, "".join(values)))
    return score


def _cells(line: str, separator: str) -> list[str]:
    if '"' not in line or len(line) > csv.field_size_limit():
        return [cell.strip().strip('"') for cell in line.split(separator)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]


def _split_at(lines: list[str], separator: str) -> list[Row]:
    rows, at = [], 0
    while at < len(lines):
        end = at + 1
        if lines[at].count('"') % 2:  # a quoted cell may hold line ends
            closing = (n for n in range(end, min(at + 10, len(lines))) if lines[n].count('"') % 2)
            last = next(closing, at)
            opens = lines[at].rpartition('"')[0].rstrip(" ")[-1:] in ("", separator)
            closes = lines[last].partition('"')[2].lstrip(" ")[:1] in ("", separator)
            end = last + 1 if opens and closes else end
        line = " ".join(lines[at:end])
        rows.append(Row(at + 1, line, _cells(line, separator)))
        at = end
    return rows


def _words(line: str) -> list[tuple[int, str]]:
    """Each word, after the column where it ends. Numbers that fill their fields may touch."""
    words = []
    for word in _WORD.finditer(line):
        parts = list(_RUN_TOGETHER.finditer(word[0])) if "-" in word[0][1:] or "*" in word[0] else []
        if len(parts) > 1 and sum(len(part[0]) for part in parts) == len(word[0]):
            words += [(word.start() + part.end(), part[0]) for part in parts]
        else:
            words.append((word.end(), word[0].strip('"')))
    return words


def _split_at_blanks(lines: list[str]) -> list[Row]:
    """Words after the numbers are one remark. Where the columns line up, a gap is an empty cell."""
    split = [_words(line) for line in lines]
    counts = [
        next((n for n, (_, word) in enumerate(words) if not (is_value(word) or is_blank(word))), len(words))
        for words in split
    ]
    layouts = Counter(tuple(end for end, _ in w[:n]) for w, n in zip(split, counts, strict=True) if n > 1)
    fields = max(layouts, key=lambda ends: (len(ends), layouts[ends]), default=())
    rows = []
    for number, (line, words, count) in enumerate(zip(lines, split, counts, strict=True), 1):
        cells = [word for _, word in words]
        if count > 1:
            placed, values, remark = dict(words[:count]), cells[:count], " ".join(cells[count:])
            is_aligned = not remark and set(placed) < set(fields) and "  " in line.strip()
            cells = (
                [placed.get(end, "") for end in fields] if is_aligned else values + [remark] * bool(remark)
            )
        rows.append(Row(number, line, cells))
    return rows
