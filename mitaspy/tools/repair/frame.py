"""Repairs what holds a deck together, its BCD and END cards, and comments out page numbers and headings."""

import re

from mitaspy.deck.blocks import LOGIC_BLOCKS, TITLE_BLOCKS, block_name, is_comment, is_end
from mitaspy.deck.dialects import CONTROL
from mitaspy.deck.includes import included_name
from mitaspy.logic.parse.columns import CONTINUATION, INITIAL
from mitaspy.tools.repair.glyphs import LOOK_ALIKE, Vocabulary
from mitaspy.tools.repair.working_copy import WorkingCopy

_BCD = re.compile(r"( *)([B8]C[DO0]) *([39])([^=]*)", re.IGNORECASE)
_HEADER_WORDS = """
    TITLE DATA THERMAL LPCS SPCS GENERAL MODULE NODE SOURCE CONDUCTOR CONSTANTS ARRAY EXECUTION VARIABLES
    OUTPUT CALLS SUBROUTINE SUBROUTINES INITIAL FINAL PARAMETERS END OF 1
"""
_END = re.compile(r"( *)(?:EN[O0]|END *[.,]) *")
_RECORD_MARK = re.compile(r" *-? *E[O0]R *-? *")
_RESTART = re.compile(r" *N[O0]T +RE[S5]TART *")

_FENCE = re.compile(r"(```+|~~~+)\w*|</?(pre|code)>")
_RULE = re.compile(r"[-_=]{3,}")
_PAGE = re.compile(r"- *\d{1,3} *-|\[?(PAGE|P\.) +\d{1,4}( +OF +\d+)?\]?|-+ *PAGE +\d+ *-+", re.IGNORECASE)
_HEADING = re.compile(
    r"#+ +[A-Z][^=]*|(APPENDIX|TABLE|FIGURE|LISTING) +\w{1,4}([.:]? +[A-Z(-][^=]*|[.:])?"
    r"|ORIGINAL PAGE[A-Z ]*|OF POOR QUALITY|\(CONTINUED\)",
    re.IGNORECASE,
)
_PROSE = re.compile(r"[A-Z]{3,}[,:]?( +[A-Z'()-]+[.,:]?)+", re.IGNORECASE)
_NUMBER = re.compile(r"[0-9]{1,3}")


def repair_frame(copy: WorkingCopy) -> None:
    words = Vocabulary(_HEADER_WORDS.split())
    for line, card in enumerate(copy.lines, 1):
        if len(card) > copy.limits.card_columns:
            continue
        if found := _BCD.fullmatch(card):
            copy.change(line, _bcd_card(found, words), [LOOK_ALIKE])
        elif not copy.was_refused:
            continue  # only a misread first header, which hides its block, lets a deck load
        elif found := _END.fullmatch(card):
            copy.change(line, f"{found[1]}END", ["END was misread"])
        elif _RECORD_MARK.fullmatch(card) and card.strip() != "-EOR-":
            copy.change(line, "-EOR-", ["the end-of-record mark is -EOR-"])
        elif _RESTART.fullmatch(card) and card.split() != ["NOT", "RESTART"]:
            copy.change(line, "NOT RESTART", [LOOK_ALIKE])
    if copy.is_damaged:
        _comment_out_page_text(copy)


def _bcd_card(found: re.Match[str], words: Vocabulary) -> str:
    margin, bcd, digit, text = found.groups()
    if digit == "3":
        corrected = re.sub(r"[\w|]+", lambda word: (words.like(word[0]) or [word[0]])[0], text)
        if block_name(corrected) is None:
            return found[0]
        text = corrected
    return found[0] if (bcd.upper(), text) == ("BCD", found[4]) else f"{margin}BCD {digit}{text}"


def _comment_out_page_text(copy: WorkingCopy) -> None:
    lines = copy.lines
    block, previous = "", ""
    for line, card in enumerate(lines, 1):
        if (found := _BCD.fullmatch(card)) and found[3] == "3":
            block, previous = block_name(found[4]) or "", card
        elif (
            not is_comment(card) and not included_name(card, False) and len(card) <= copy.limits.card_columns
        ):
            around = lines[max(line - 2, 0) : line - 1] + lines[line : line + 1]
            apart = all(not other.strip() or "NOT A CARD" in other for other in around)
            if what := _page_text(card, block, previous, "".join(lines[line : line + 1]), apart):
                copy.change(line, f"C     NOT A CARD: {card.strip()}", [f"this is {what}, not a card"])
            else:
                if apart and _NUMBER.fullmatch(card.strip()) and _is_within_array(block, previous):
                    copy.flag(line, "this may be a page number or a value of the array")
                previous = card


def _is_within_array(block: str, previous: str) -> bool:
    return block == "ARRAY DATA" and "END" not in previous.upper() and not _BCD.fullmatch(previous)


def _page_text(card: str, block: str, previous: str, following: str, apart: bool) -> str:
    """What the line is, if it can be no part of its block."""
    text = card.strip()
    if _FENCE.fullmatch(text):
        return "a code fence"
    if block in ("", "END OF DATA"):
        return ""  # the reader passes over these lines, and says so
    goes_on = previous.partition("$")[0].rstrip().endswith(tuple(",(+-*/="))
    if block in LOGIC_BLOCKS and CONTINUATION.match(following) and INITIAL.match(card):
        return ""  # a label alone
    if block in LOGIC_BLOCKS and (goes_on or card.index(text[0]) == 5) and not apart:
        return ""
    if _RULE.fullmatch(text):
        return "a rule across the page"
    if _PAGE.fullmatch(text):
        return "a page number"
    if _HEADING.fullmatch(text):
        return "a page heading"
    if _NUMBER.fullmatch(text) and block != "ARRAY DATA" and (is_end(previous) or (apart and not goes_on)):
        return "a page number, standing alone"
    is_data = block not in (*LOGIC_BLOCKS, *TITLE_BLOCKS)
    return "a line of prose" if is_data and _is_prose(text) else ""


def _is_prose(text: str) -> bool:
    words = re.findall("[A-Z]+", text.upper())
    if not _PROSE.fullmatch(text) or any(word in CONTROL or word in ("END", "DATA") for word in words):
        return False
    return sum(len(word) > 3 and not set(word) <= set("OILSBEAK") for word in words) > 1
