"""Puts the cards of included files in the places of their INCLUDE and INSERT cards, in either dialect."""

import os
import re
from contextlib import suppress
from pathlib import Path

from mitaspy.deck.inputs import InputFiles
from mitaspy.deck.source import Source, Stretch, read_source, source_of
from mitaspy.diagnostics import DeckError, Findings, Span, error
from mitaspy.limits import Limits
from mitaspy.patterns import regex

BINARY_CONDUCTORS = ".k_in"  # the card of such a file stays, for the HEADER reader

_QUOTED = r"""'(?P<single>[^'\n]+)'|"(?P<double>[^"\n]+)\""""
_REMARK = r" *+(?:[$!][^\n]*)?$"
_IDENTIFIER = r" ++(?<=.{72})[^\n]*$"  # from column 73 on
_FLAGS = re.IGNORECASE | re.MULTILINE
# In a BCD deck, which may have lost its columns, an unquoted name is one word: INCLUDE = 1 is an assignment.
_BCD_CARD = regex(
    r"^(?:\*|(?:[FM] )? *+)INCLUDE"
    rf"(?: *+(?:{_QUOTED})|[ ,]++(?P<plain>[^\s=$'\"(][^\s=$]*+))(?:{_REMARK}|{_IDENTIFIER})",
    _FLAGS,
)
_HEADER_CARD = regex(
    rf"^(?:(?:[FM] )? *+(?:INCLUDE|INSERT) *+(?:{_QUOTED})"
    rf"| *+(?:INCLUDE|INSERT)[ ,]++(?P<plain>[^\s=$'\"(][^\n$]*+)){_REMARK}",
    _FLAGS,
)
_LIKE_A_COMMENT = regex(r"^[*$](?:INCLUDE\b| +INCLUDE +\S+\.\w+ *$)[^\n]*", _FLAGS)
_LISTING_SWITCH = regex(r"(\.\w{1,9})/(?:NO)?LIST$", re.IGNORECASE)  # DEC's, as in INCLUDE 'A.INC/NOLIST'
_LAST_HEADER_CARD = regex(r"^ *END +OF +DATA\b", _FLAGS)
BINARY_LOADS = regex(r"""['"]([^'"\n]+\.hra_bin) *['"]""", re.IGNORECASE)


def included_name(card: str, is_header: bool) -> str | None:
    """The file that a card includes, if it is such a card."""
    found = (_HEADER_CARD if is_header else _BCD_CARD).match(card)
    return _name(found) if found else None


def _name(card: re.Match[str]) -> str:
    return _LISTING_SWITCH.sub(r"\1", (card["single"] or card["double"] or card["plain"]).strip())


def with_includes(source: Source, inputs: InputFiles, findings: Findings) -> Source:
    """The whole deck as one text. Raises DeckError if a file is lacking, as all that follows would fail."""
    splicer = _Splicer(source, inputs, findings)
    splicer.add(source, ())
    if splicer.failed:
        findings.raise_errors()
    return source.spliced("".join(splicer.parts), splicer.stretches) if splicer.has_included else source


def named_inputs(path: Path, limits: Limits) -> tuple[Path, ...]:
    """The files that a deck includes or loads, as far as they can be found, without reading it as a deck."""
    inputs = InputFiles(path.absolute().parent, limits)
    with suppress(DeckError):
        source = read_source(path, limits)
        splicer = _Splicer(source, inputs, Findings())
        splicer.add(source, ())
        for name in BINARY_LOADS.findall("".join(splicer.parts)):
            with suppress(DeckError):
                inputs.find(name, Span(source.name))
    return inputs.paths


class _Splicer:
    """The text of a deck so far, and where each stretch of it came from."""

    def __init__(self, deck: Source, inputs: InputFiles, findings: Findings) -> None:
        self.deck, self.inputs, self.findings = deck, inputs, findings
        self.parts: list[str] = []
        self.stretches: list[Stretch] = []
        self.cards = 0
        self.failed = self.has_included = False

    def add(self, file: Source, within: tuple[str, ...]) -> None:
        """Adds a file's cards. `within` holds the real paths of the files that are being included."""
        text, kept_from, line = file.text, 0, 1
        lowered = text.lower()
        if "include" in lowered or "insert" in lowered:
            end = _LAST_HEADER_CARD.search(text) if self.deck.is_header else None
            pattern = _HEADER_CARD if self.deck.is_header else _BCD_CARD
            for found in pattern.finditer(text, 0, end.start() if end else len(text)):
                line = self._keep(file, text[kept_from : found.start()], line)
                stays = self._include(_name(found), Span.of_card(file.name, line, found[0]), within)
                kept_from, line = (found.start(), line) if stays else (found.end() + 1, line + 1)
        self._keep(file, text[kept_from:], line)

    def _keep(self, file: Source, text: str, line: int) -> int:
        for found in _LIKE_A_COMMENT.finditer(text) if "*" in text or "$" in text else ():
            card = Span.of_card(file.name, line + text.count("\n", 0, found.start()), found[0])
            message = "this is taken as a comment, and includes no file"
            help = "to include one, write `*INCLUDE name`, with quotes round a name that has blanks"
            self.findings.warn("card-or-comment", message, card, help)
        if text:
            self.parts.append(text)
            self.stretches.append(Stretch(self.cards + 1, file.name, line))
            self.cards += text.count("\n")
        if self.cards > self.inputs.limits.cards:
            what = "the deck's files have too many lines"
            raise DeckError(self.inputs.limits.exceeded("cards", what, Span(file.name)))
        return line + text.count("\n")

    def _include(self, name: str, card: Span, within: tuple[str, ...]) -> bool:
        """Returns whether the card itself stays in the deck."""
        inputs, limits = self.inputs, self.inputs.limits
        try:
            path = inputs.find(name, card)
            if self.deck.is_header and name.lower().endswith(BINARY_CONDUCTORS):
                return True
            real, shown = os.path.realpath(path), inputs.shown(path, self.deck.name)
            if real in within or shown == str(Path(self.deck.name)):
                message = f"'{name}' is already being read, so it would include itself without end"
                raise DeckError(error("include-cycle", message, card))
        except DeckError as fault:
            self.findings.add(fault.diagnostics[0])
            self.failed = True
            return False
        if len(within) >= min(limits.nesting, 200):
            raise DeckError(limits.exceeded("nesting", "included files lie too deep", card))
        self.has_included = True
        self.add(source_of(inputs.read(path, card), shown, limits, self.deck.is_header), (*within, real))
        return False
