"""The line printer: column 1 of each record moves the paper."""

from itertools import zip_longest

from mitaspy.diagnostics import printable

_ADVANCE = {" ": "", "0": "\n", "1": "\f", "+": ""}


def harmless(record: str) -> str:
    return record if record.isprintable() else printable(record.expandtabs())


class Carriage:
    """The printer's carriage control. It keeps the last line back, since the next may print over it."""

    def __init__(self) -> None:
        self._held: list[str] = []

    def feed(self, records: list[str]) -> str:
        lines, self._held = self._held, []
        for record in records if "".join(records).isprintable() else map(harmless, records):
            control = record[:1]
            if control == " " or control not in _ADVANCE:
                lines.append(record)  # any other character is kept: it may be a sign or a digit
            elif control == "+" and lines and (merged := _overprinted(lines[-1], " " + record[1:])):
                lines[-1] = merged
            else:
                lines.append(f"{_ADVANCE[control]} {record[1:]}")
        self._held = lines[-1:]
        return _text(lines[:-1])

    def flush(self) -> str:
        lines, self._held = self._held, []
        return _text(lines)


def _text(lines: list[str]) -> str:
    return "\n".join([*[line.rstrip(" ") for line in lines], ""])


def _overprinted(under: str, over: str) -> str:
    """Both on one line, or "" if a character would be lost, as in underlining."""
    text = under.lstrip("\n\f")
    pairs = list(zip_longest(text, over, fillvalue=" "))
    if any(" " not in pair and pair[0] != pair[1] for pair in pairs):
        return ""
    return under[: len(under) - len(text)] + "".join(new if old == " " else old for old, new in pairs)
