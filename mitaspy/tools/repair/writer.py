"""Writes a deck in card columns, with its comments, and with marks where a card is undecided."""

import re
from collections.abc import Iterable, Iterator

from mitaspy.deck import writer
from mitaspy.deck.blocks import LOGIC_BLOCKS, Block, is_comment, is_end, split_blocks
from mitaspy.deck.data import C_CONSTANT, C_OPTION
from mitaspy.deck.dialects import ROUTINES
from mitaspy.deck.shapes import SHAPES
from mitaspy.deck.source import Source
from mitaspy.diagnostics import DeckError, Diagnostic, Findings, printable
from mitaspy.limits import Limits
from mitaspy.logic.library import LIBRARY
from mitaspy.logic.parse.cards import read_statements
from mitaspy.logic.parse.parser import StatementParser
from mitaspy.logic.parse.text import StatementText
from mitaspy.tools.repair.working_copy import MARK, MOST_READINGS, UndecidedCard

Cards = dict[int, list[str]]  # what is written for each line of the source

_BCD = re.compile(r" *BCD *([39])(.*)", re.IGNORECASE)
_OPTION = re.compile(r"([A-Z]{3}) *(?=[-+.0-9])", re.IGNORECASE)
_MARK_CARD = f"{MARK} CORRECT THE NEXT CARD, THEN DELETE THIS ONE"


def write_deck(
    source: Source, limits: Limits, flagged: Iterable[UndecidedCard] = (), warnings: Iterable[Diagnostic] = ()
) -> str:
    """The deck's text. It does not load while a card is marked undecided; a warning is only a comment."""
    blocks = split_blocks(source, Findings())
    cards: Cards = {line: [card.rstrip()] for line, card in enumerate(source.lines, 1)}
    laid = _laid_out(source, blocks, limits)
    # Shifting a card can put its end in columns 73 to 80, where it may pass for a sequence number.
    text = _joined(cards | laid)
    if Source(source.name, text).text.rstrip() == text.rstrip():
        cards |= laid
    first = blocks[0].header.line if blocks else 1
    known = " ".join(card[1:].strip() for card in source.lines if card[:1] == "C") if warnings else ""
    for warning in warnings:
        remark = f"QUERY: {printable(warning.message)}"
        if remark not in known:
            cards[(warning.span and warning.span.line) or first][:0] = writer.comment_cards(remark)
    for flag in flagged:
        _mark(cards, flag, source, blocks)
    return _joined(cards)


def _joined(cards: Cards) -> str:
    return "\n".join(card for written in cards.values() for card in written).rstrip("\n") + "\n"


def _mark(cards: Cards, flag: UndecidedCard, source: Source, blocks: list[Block]) -> None:
    line = min(flag.span.line, len(source.lines))
    if source.lines[line - 1].startswith(MARK) or source.lines[line - 2].startswith(MARK):
        return
    remarks = writer.comment_cards(f"UNDECIDED: {printable(flag.reason)}")
    remarks += [f"C       READING: {printable(reading)[:500]}" for reading in flag.readings[:MOST_READINGS]]
    cards[line][:0] = [*remarks, _MARK_CARD]
    if blocks and line <= blocks[0].header.line:  # text before the deck is not read, and stops nothing
        cards[blocks[0].header.line].append(_MARK_CARD)


def _laid_out(source: Source, blocks: list[Block], limits: Limits) -> Cards:
    own = re.findall(r"SUBROUTINE *(\w+)", source.text.upper())
    parser = StatementParser({*LIBRARY, *ROUTINES, *own}, (), limits)
    cards: Cards = {}
    for line, card in enumerate(source.lines, 1):
        if (found := _BCD.fullmatch(card)) and found[1] == "3" and "=" not in card:
            cards[line] = [writer.header_card(found[2].strip())]
        elif is_end(card):
            cards[line] = [writer.END_CARD + card[card.upper().index("D") + 1 :].rstrip()]
    for block in blocks:
        if block.name in LOGIC_BLOCKS:
            cards |= _logic_block(block, parser, limits)
        else:
            cards |= {card.line: [_data_card(card.card, block.name)] for card in block.cards()}
    return cards


def _data_card(card: str, block: str) -> str:
    text = card.strip()
    if card.startswith(MARK):
        return text
    if (title := _BCD.fullmatch(card)) and title[1] == "9":
        return writer.title_card(title[2])
    own_c = C_OPTION.match(card) if block in SHAPES else block == "CONSTANTS DATA" and C_CONSTANT.match(card)
    if is_comment(card) and not own_c:
        return writer.kept_comment(card)
    option = _OPTION.match(text) if block in SHAPES else None
    return writer.data_card(text[option.end() :], option[1]) if option else writer.data_card(text)


def _logic_block(block: Block, parser: StatementParser, limits: Limits) -> Cards:
    """The block's cards in columns; or as they were, header and all, if that would change a statement."""
    kept = {card.line: [card.card.rstrip()] for card in (block.header, *block.cards())}
    if block.header.column == 8:
        return kept
    statements = read_statements(block, parser, Findings(), limits)
    cards = {card.line: [writer.kept_comment(card.card)] for card in block.cards()}
    for statement in statements:
        cards |= _statement_cards(statement, block.name == "SUBROUTINE")
    laid = block._replace(header=block.header._replace(column=8), text=_joined(cards))
    again = read_statements(laid, parser, Findings(), limits)
    return cards if list(map(_content, again)) == list(map(_content, statements)) else kept


def _statement_cards(statement: StatementText, is_fortran: bool) -> Iterator[tuple[int, list[str]]]:
    for index, piece in enumerate(statement.pieces):
        text = piece.text(False) if index else piece.text(False).lstrip()
        mark = ("M" if piece.translated else "F") if statement.marked else ""
        plain = writer.data_card(text)
        if text.startswith(MARK):
            yield piece.card.line, [text]
        elif not (index or mark or statement.label or is_fortran) and len(plain) <= writer.LAST_COLUMN:
            yield piece.card.line, [plain]
        else:
            yield piece.card.line, writer.statement_cards(text, mark, statement.label, continues=index > 0)


def _content(statement: StatementText) -> tuple[object, ...]:
    try:
        text = statement.text
    except DeckError:
        text = statement.raw.strip()
    starred = re.findall(r"\*[^*]*\*", statement.raw) if text.startswith("FORMAT(") else []
    return statement.label, text, starred, {piece.translated for piece in statement.pieces}
