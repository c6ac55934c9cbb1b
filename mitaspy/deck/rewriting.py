"""Puts new cards into a deck's file, and leaves every other byte as it was."""

import re
from collections import defaultdict

from mitaspy.deck.encodings import decode, exact_codec
from mitaspy.deck.source import Source
from mitaspy.patterns import regex

_LINE_END = regex(r"(\r\r\n|\r\n|[\r\n\x85\u2028\u2029]|(?<=[^\r\n\f])\f++(?=[^\r\n]))")
_GAP = regex(r" {2,}")


def code_of(card: str) -> str:
    """A data card without its `$` remark."""
    return card.partition("$")[0].rstrip()


def original_bytes(source: Source) -> bytes:
    given = source.original
    return given if isinstance(given, bytes) else given.encode("utf-8", "replace")


class CardEdits:
    """New text for some cards of a source, by line."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.replaced: dict[int, list[str]] = {}  # each card keeps the old one's remark and sequence number
        self.before: dict[int, list[str]] = defaultdict(list)

    def applied(self) -> bytes:
        """The edited file, in the encoding and with the line ends or record length that it had.

        An included file is never edited, since other decks may share it: its cards take its INCLUDE's place.
        """
        data = original_bytes(self.source)
        if not (self.replaced or self.before):
            return data
        codec, errors = exact_codec(data)
        text = data.decode(codec, errors)
        mark = "\ufeff" if text.startswith("\ufeff") else ""
        lines, ends, length = _records(text.removeprefix(mark), data)
        usual_end = next((end for end in ends if end and "\f" not in end), "\n") * (not length)
        new: dict[int, list[str]] = {}
        for line in sorted(self.replaced.keys() | self.before.keys()):
            file, own = self.source.origin(line)
            if file == self.source.name:
                new[own] = self._cards(line, lines[own - 1])
                continue
            including, included = self._inclusion(line, len(lines))
            if including[-1] not in new:
                new |= {own: [f"C {lines[own - 1].strip()}"] for own in including if lines[own - 1].strip()}
                new.setdefault(including[-1], [])
                new[including[-1]] += (card for at in included for card in self._cards(at))
        for own, cards in new.items():
            padded = [card.ljust(length)[:length] for card in cards] if length else cards
            lines[own - 1], ends[own - 1] = usual_end.join(padded), ends[own - 1] if cards else ""
        return (mark + "".join(map(str.__add__, lines, ends))).encode(codec, errors)

    def whole_deck(self) -> list[str]:
        """The cards that the edited file should give when it is read, with those of its included files."""
        return [card for line in range(1, len(self.source.lines) + 1) for card in self._cards(line)]

    def _cards(self, line: int, as_filed: str | None = None) -> list[str]:
        card = self.source.lines[line - 1]
        as_filed = card if as_filed is None else as_filed
        if line not in self.replaced and line not in self.before:
            return [as_filed]
        old = code_of(card)
        margin, rest = _around(old, as_filed)
        cards = [margin + each for each in self.before.get(line, ())]
        if line not in self.replaced:
            return [*cards, as_filed]
        new = self.replaced[line] or ([""] if "$" in rest else [])
        return cards + [margin + _followed_by(code, rest, len(old)) for code in new]

    def _inclusion(self, line: int, count: int) -> tuple[range, range]:
        """The run of the deck's own INCLUDE cards that brought in a line, and all that they brought."""
        source, first, last = self.source, line, line
        while first > 1 and source.origin(first - 1)[0] != source.name:
            first -= 1
        while last + 1 < len(source.lines) and source.origin(last + 1)[0] != source.name:
            last += 1
        start = source.origin(first - 1)[1] + 1 if first > 1 else 1
        stop = source.origin(last + 1)[1] if last + 1 < len(source.lines) else count + 1
        return range(start, stop), range(first, last + 1)


def _records(text: str, data: bytes) -> tuple[list[str], list[str], int]:
    """The file's lines, what ends each, and their one length if they are a tape's records."""
    if _LINE_END.search(text.rstrip("\r\n\x1a\0")):
        parts = _LINE_END.split(text)
        return parts[::2], [*parts[1::2], ""], 0
    length = len(decode(data).partition("\n")[0])
    lines = [text[at : at + length] for at in range(0, len(text), length)]
    return lines, [""] * len(lines), length


def _around(code: str, line: str) -> tuple[str, str]:
    """What the file has before and after a card's code: a margin, and a remark or sequence number."""
    line = line.expandtabs()
    margin, found, rest = line.partition(code) if code else ("", "", "")
    if found:
        return margin, rest
    _, dollar, remark = line.partition("$")
    return "", f" {dollar}{remark}".rstrip()


def _followed_by(code: str, rest: str, old_width: int) -> str:
    """The card, with its remark and sequence number in their old columns where there is room."""
    excess = len(code) - old_width
    if excess <= 0:
        return code + " " * -excess + rest if rest else code

    def narrowed(gap: re.Match[str]) -> str:
        nonlocal excess
        taken = min(excess, len(gap[0]) - 1)
        excess -= taken
        return gap[0][taken:]

    return code + _GAP.sub(narrowed, rest)
