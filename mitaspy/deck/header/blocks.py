"""Cuts a HEADER deck into its blocks."""

import re
from collections.abc import Collection, Iterator

from mitaspy.deck.blocks import Block
from mitaspy.deck.header.syntax import OwnedBlock
from mitaspy.deck.header.tables import (
    BLOCKS,
    LOGIC_BLOCKS,
    OWN_CONTROLS,
    REFUSED_BLOCKS,
    SHAPES,
    SHARED_CONTROLS,
)
from mitaspy.deck.includes import included_name
from mitaspy.deck.source import Source
from mitaspy.diagnostics import Diagnostic, Findings, Span, counted, did_you_mean
from mitaspy.limits import Limits, give_up_if_hopeless
from mitaspy.patterns import regex

SUBMODEL = regex(r"(?=\w*[A-Z_])\w{1,32}", re.ASCII)
_STARTS = "|".join(start.rstrip("012") for start in (*BLOCKS, *REFUSED_BLOCKS))
_BOUNDARY = regex(
    rf"^(?:(?:HEADER +| +HEADER +(?=(?:{_STARTS})[^=\n]*$))(?P<header>[^\n]*)"
    r"|(?P<end> *END +OF +DATA\b[^\n]*)|[FM]? *(?:INSERT|INCLUDE)[^\n=]*\.k_in\b[^\n]*)",
    re.IGNORECASE | re.MULTILINE,
)
_NO_CARD = regex(r"[C*!]| *(\$|$|(PSTART|PSTOP|DEBON|DEBOFF) *(\$|$))", re.IGNORECASE)
_LIKE_A_CARD = {  # each starts with a C of its own
    "network": r"(?:CAL|CYC)[ ,]+-?[0-9]+ *,",
    "control": rf"(?:{'|'.join(name for name in (*SHARED_CONTROLS, *OWN_CONTROLS) if name[0] == 'C')}) *=",
    "logic": r"CALL +\w+ *(?:\(.*[,)] *)?(?:\$|$)|C[0-9]+ *=|(?P<submodel>C\w*)\.[A-Z]\w* *=",
}


def is_no_card(text: str) -> bool:
    """Whether it is blank, a comment, or a directive that only steers the original's listing or checks."""
    return _NO_CARD.match(text) is not None


def cards_of(block: Block, findings: Findings, limits: Limits) -> Iterator[tuple[int, str]]:
    """The line and text of each card that holds something."""
    for line, text in enumerate(block.text.split("\n"), block.line + 1):
        if is_no_card(text):
            continue
        give_up_if_hopeless(findings)
        if len(text) > limits.card_columns and len(text.rstrip()) > limits.card_columns:
            findings.add(
                limits.exceeded("card_columns", "this card is too long", block.source.card(line, text))
            )
        else:
            yield line, text


def split_blocks(source: Source, findings: Findings) -> list[OwnedBlock]:
    """The blocks up to END OF DATA. The card of a binary file of conductors starts a block too."""
    text, blocks = source.text, []
    starts = [at for at in _BOUNDARY.finditer(text) if at.lastgroup or included_name(at[0], True)]
    _pass_over(source, text[: starts[0].start() if starts else None], 1, "before the first block", findings)
    line, counted_to = 1, 0
    for start, following in zip(starts, [*starts[1:], None], strict=False):
        give_up_if_hopeless(findings)
        line += text.count("\n", counted_to, start.start())
        counted_to = start.start()
        if start["end"]:
            _pass_over(source, text[start.end() + 1 :], line + 1, "after END OF DATA", findings)
            break
        body = text[start.end() + 1 : following.start() if following else None]
        block = Block("CONDUCTOR DATA", source.card(line, start[0]), body, source, line)
        if start["header"] is None:
            blocks.append(OwnedBlock(block, "", binary=included_name(start[0], True) or ""))
        elif owned := _named(block, start["header"], findings):
            blocks.append(owned)
    return blocks


def warn_of_cards_in_column_1(block: Block, submodels: Collection[str], findings: Findings) -> None:
    """They are comments, as for the original, but one who typed them there meant cards."""
    kind = "logic" if block.name in LOGIC_BLOCKS else "network" if block.name in SHAPES else "control"
    line, counted_to = block.line + 1, 0
    for found in re.finditer(rf"^(?:{_LIKE_A_CARD[kind]}).*", block.text, re.MULTILINE):
        line, counted_to = line + block.text.count("\n", counted_to, found.start()), found.start()
        if (prefix := found.groupdict().get("submodel")) is None or prefix in submodels:
            message = "this reads as a card, but has C in column 1 and so is a comment"
            help = "indent it if it is a card; put a blank after the C if it is a comment"
            findings.warn("card-or-comment", message, block.source.card(line, found[0]), help)


def _named(block: Block, text: str, findings: Findings) -> OwnedBlock | None:
    given, *fields = (field.strip() for field in text.partition("$")[0].upper().rstrip(", ").split(","))
    squeezed, card = given.replace(" ", ""), block.header
    if feature := next((what for start, what in REFUSED_BLOCKS.items() if squeezed.startswith(start)), None):
        refuse(given, feature, card, findings)
        return None
    name, owner = next((each for start, each in BLOCKS.items() if squeezed.startswith(start)), ("", "none"))
    submodel = fields.pop(0) if fields and owner != "none" else ""
    if not name:
        help = did_you_mean(given, (name for name, _ in BLOCKS.values()))
        findings.error("unknown-block", f"there is no block called {given}", card, help)
    elif owner == "submodel" and submodel in ("", "GLOBAL"):
        findings.error("bad-card", f"{name} belongs to a submodel", card, f"write `HEADER {name}, NAME`")
    elif submodel and not SUBMODEL.fullmatch(submodel):
        help = "a name has up to 32 letters, digits and _"
        findings.error("bad-card", f"{submodel[:40]} cannot be a submodel's name", card, help)
    elif fields and name not in ("NODE DATA", "CONDUCTOR DATA") and fields != ["GLOBAL"]:
        findings.error("bad-card", f"`{fields[0][:40]}` is out of place on this card", card)
    else:
        return OwnedBlock(block._replace(name=name), submodel * (submodel != "GLOBAL"), tuple(fields))
    return None


def refuse(name: str, feature: str, card: Span, findings: Findings) -> None:
    message = f"{name} is for {feature}, which mitaspy does not support"
    findings.error("unsupported", message, card, "it runs the thermal submodels of a deck, from their input")


def _pass_over(source: Source, text: str, first_line: int, where: str, findings: Findings) -> None:
    cards = [each for each in enumerate(text.split("\n"), first_line) if not is_no_card(each[1])]
    if cards:
        message = f"{counted(len(cards), 'line')} {where} {'are' if len(cards) > 1 else 'is'} not read"
        findings.add(Diagnostic("warning", "outside-deck", message, source.card(*cards[0])))
