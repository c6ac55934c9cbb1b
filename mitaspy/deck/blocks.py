"""Cuts a deck into its BCD blocks."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from mitaspy.deck.source import Source
from mitaspy.diagnostics import DeckError, Diagnostic, Findings, Span, counted, did_you_mean, error
from mitaspy.patterns import regex

# What a block's name starts with, blanks apart, and the name that we know it by.
_NAMES = {
    "TITLE": "TITLE DATA",
    "THERMAL": "THERMAL",
    "GENERAL": "GENERAL",
    "MODULE": "MODULE DATA",
    "NODE": "NODE DATA",
    "SOURCE": "SOURCE DATA",
    "CONDUCTOR": "CONDUCTOR DATA",
    "CONSTANT": "CONSTANTS DATA",
    "ARRAY": "ARRAY DATA",
    "EXECUTION": "EXECUTION",
    "VARIABLES1": "VARIABLES 1",
    "VARIABLES2": "VARIABLES 2",
    "OUTPUT": "OUTPUT CALLS",
    "SUBROUTINE": "SUBROUTINE",
    "INITIALPARAMETER": "INITIAL PARAMETERS",
    "FINALPARAMETER": "FINAL PARAMETERS",
    "ENDOFDATA": "END OF DATA",
}
TITLE_BLOCKS = ("TITLE DATA", "THERMAL", "GENERAL")
PARAMETER_BLOCKS = ("INITIAL PARAMETERS", "FINAL PARAMETERS")
LOGIC_BLOCKS = ("MODULE DATA", "EXECUTION", "VARIABLES 1", "VARIABLES 2", "OUTPUT CALLS", "SUBROUTINE")

_HEADER = regex(r"\n( *+BCD *3(?![^\n]*=)([^\n]*))", re.IGNORECASE)
_END = regex(r" *E *N *D *(\$.*)?", re.IGNORECASE)
_USUAL = regex(r" *+(NOT +RESTART|-?EO[RFI]-?) *", re.IGNORECASE)
_RESTART = regex(r" *+RESTART\b", re.IGNORECASE)
# A remark, a card with only a comment after $, or a C comment that has been pushed off column 1.
_REMARK = regex(r" *($|\$|REM\b(?! *=)|C+( [^=]*)?$)", re.IGNORECASE)


class Block(NamedTuple):
    """One BCD block of a deck."""

    name: str
    header: Span
    text: str  # the cards between the header and END, each with its line end
    source: Source
    line: int  # of its header, in the whole deck

    @property
    def has_columns(self) -> bool:
        """Whether the cards still stand in their columns, so that column 1 is a mark."""
        return self.header.column > 1

    def cards(self) -> Iterator[Span]:
        for line, card in enumerate(self.text.split("\n")[:-1], self.line + 1):
            yield self.source.card(line, card)


def is_remark(card: str) -> bool:
    return _REMARK.match(card) is not None


def is_comment(card: str) -> bool:
    """Whether a card is a comment, given that it is no card that starts with a C of its own."""
    return card[:1] in "Cc*" or is_remark(card)


def is_end(card: str) -> bool:
    return _END.fullmatch(card) is not None


def block_name(text: str) -> str | None:
    """The block that the text after `BCD 3` names."""
    squeezed = text.upper().replace(" ", "")
    return next((name for start, name in _NAMES.items() if squeezed.startswith(start)), None)


def warn_of_two_readings(card: Span, findings: Findings) -> None:
    findings.warn(
        "card-or-comment",
        "this starts with C in column 1, like a comment, but it reads as a card and is taken as one",
        card,
        "indent it if it is a card; put a blank after the C if it is a comment",
    )


def split_blocks(source: Source, findings: Findings) -> list[Block]:
    """The blocks up to END OF DATA, and any parameter runs that follow it."""
    text = "\n" + source.text
    headers = list(_HEADER.finditer(text))
    if not headers:
        message = "this is not a MITAS or SINDA deck: it has no `BCD 3` card" + " and no `HEADER` card" * (
            not source.is_header
        )
        help = "this command takes only the BCD form, and not the HEADER form" if source.is_header else ""
        if re.search(r"^ *initial_temperature *=", text, re.MULTILINE):
            help = "it looks like a body file, which `mitaspy build` turns into a deck"
        raise DeckError(error("not-a-deck", message, Span(source.name), help))
    _pass_over(source, text[1 : headers[0].start()], 1, "before the first block", findings)

    blocks: list[Block] = []
    line, counted_to, ended = 0, 0, False
    for header, following in zip(headers, [*headers[1:], None], strict=True):
        line += text.count("\n", counted_to, header.start() + 1)
        counted_to = header.start() + 1
        span, name = source.card(line, header[1]), block_name(header[2])
        if ended and name not in PARAMETER_BLOCKS:
            message = "the blocks from here on follow END OF DATA, and are not run"
            findings.warn("after-end", message, span, "give each deck a file of its own")
            break
        ended = name == "END OF DATA"
        if name is None:
            help = did_you_mean(header[2].strip().upper(), _NAMES.values())
            findings.error("unknown-block", f"there is no block called {header[2].strip()}", span, help)
            continue
        body = text[header.end() + 1 : following.start() + 1 if following else None]
        if ended:
            _pass_over(source, body, line + 1, "after END OF DATA", findings)
        else:
            blocks.append(_closed(Block(name, span, body, source, line), findings))
    if not ended:
        last = source.span(source.text.rstrip().count("\n") + 1)
        help = "the file may be cut short; if it is whole, add the card `BCD 3END OF DATA`"
        findings.error("cut-short", "the deck stops before END OF DATA", last, help)
    return blocks


def _pass_over(source: Source, text: str, first_line: int, where: str, findings: Findings) -> None:
    """Job-control cards, a heading or a signature: no part of the deck, but not dropped in silence."""
    first, count = None, 0
    for line, card in enumerate(io.StringIO(text), first_line):
        card = card.rstrip()
        if first_line == 1 and _RESTART.match(card):
            help = "the form of a restart deck is not known; run the deck that it restarts"
            findings.error("unsupported", "RESTART is not supported", source.card(line, card), help)
        elif not is_comment(card) and not _USUAL.fullmatch(card):
            first, count = first or source.card(line, card), count + 1
    if count:
        fate = "not read" if first_line == 1 else "left for a READ from unit 5, if there is one"
        message = f"{counted(count, 'line')} {where} {'are' if count > 1 else 'is'} {fate}"
        findings.add(Diagnostic("note", "outside-deck", message, first))


def _closed(block: Block, findings: Findings) -> Block:
    """The block without its END, which is its last card: arrays and user routines have ENDs too."""
    text, stop = block.text, len(block.text) - 1
    while stop > 0:
        start = text.rfind("\n", 0, stop) + 1
        if is_end(text[start:stop]):
            return block._replace(text=text[:start])
        if not is_comment(text[start:stop]):
            break
        stop = start - 1
    cards = [card for card in block.cards() if not is_comment(card.card)]
    ends = [index for index, card in enumerate(cards) if is_end(card.card)]
    if not ends:
        if block.name in PARAMETER_BLOCKS and not cards:  # it only heads the blocks that follow
            return block
        findings.error("missing-end", f"{block.name} has no END", block.header, "close it with an END card")
        return block
    message = f"this card follows the last END of {block.name}"
    findings.error("missing-end", message, cards[ends[-1] + 1], "an END or a `BCD 3` card is missing")
    kept = max(at for at, card in enumerate(text.split("\n")) if is_end(card))
    return block._replace(text="".join(card + "\n" for card in text.split("\n")[:kept]))
