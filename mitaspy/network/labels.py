"""What a deck's `$` remarks and comment cards call its nodes, conductors, arrays and constants."""

import re

import numpy as np

from mitaspy.deck.blocks import is_comment
from mitaspy.deck.header.blocks import split_blocks
from mitaspy.deck.syntax import Deck
from mitaspy.diagnostics import Findings, printable
from mitaspy.lazy import cached_property
from mitaspy.network.network import Network
from mitaspy.network.numbering import Numbering
from mitaspy.patterns import regex

_LONGEST = 72
_MARK = regex(r"^(?: *(?:REM\b|\$|[Cc]+(?![A-Za-z]))|[Cc*])", re.IGNORECASE)
_DECORATION = " *-=_#~+.<>"
_BLOCK = regex(r" *(?:BCD *3|HEADER |INSERT|INCLUDE)", re.IGNORECASE)
_OLD_CARD = regex(
    r"(?:[A-Z]{3})? *-? *[\w.+-]+ *(?:, *-? *(?:\w+\.)?[AK]?[0-9.]"
    r"|= *(?:[-+.0-9][-+.0-9ED]*|SPACE) *(?:[,$]|$))"
    r"|[-+.0-9][-+.0-9ED]* *,?$",
    re.IGNORECASE,
)
_REGISTER = regex(r"^(?!C) *(?:INT *: *)?([A-Z]\w*) *=[^$\n]*\$(.*)", re.IGNORECASE | re.MULTILINE)
_HANDLE = regex(r"(?:\[\w*\])*::[0-9A-F]+$")  # by which Thermal Desktop knows an object
_COLUMN_NAME = regex(r"NODES?|COND(?:UCT\w*)?|NUMBER|INIT\w*|TEMP\w*|CAP\w*|VALUE|FROM|N[AB]", re.I)
_SENTENCE_END = regex(r"(?<=[\w)]{2})\. ")


class Labels:
    """A deck's labels, by storage position, and empty where it gives none. Each list is read when needed."""

    def __init__(self, deck: Deck, network: Network) -> None:
        self._deck, self._network = deck, network

    @cached_property
    def nodes(self) -> list[str]:
        return self._of(self._network.nodes)

    @cached_property
    def conductors(self) -> list[str]:
        labels = self._of(self._network.conductors)
        is_generated = self._deck.header and "generated with Thermal Desktop" in self._deck.source.text
        return _within_joints(self._network, labels) if is_generated else labels

    @cached_property
    def arrays(self) -> list[str]:
        return self._of(self._network.arrays, in_runs=False)

    @cached_property
    def constants(self) -> list[str]:
        return self._of(self._network.constants, in_runs=False)

    def node(self, position: int, width: int = _LONGEST) -> str:
        """`node 10`, with its label if it has one."""
        label = shortened(self.nodes[position], width)
        return f"node {self._network.nodes.label(position)}{f' ({label})' if label else ''}"

    def by_reference(self) -> dict[str, str]:
        """Every label, by what logic calls its owner: T10, G3099, A5, XK3 or a register's name."""
        network = self._network
        found: dict[str, str] = {}
        for letter, texts in ("T", self.nodes), ("G", self.conductors), ("A", self.arrays):
            numbering = network.numbering(letter)
            found |= {numbering.reference(letter, at): text for at, text in enumerate(texts) if text}
        for owned in split_blocks(self._deck.source, Findings()) if self._deck.header else ():
            if owned.block.name in ("REGISTER DATA", "USER DATA"):
                remarks = _REGISTER.findall(owned.block.text)
                found |= {name.upper(): label for name, remark in remarks if (label := _tidied(remark))}
        return found | {
            name: text for name, text in zip(constant_names(network), self.constants, strict=False) if text
        }

    def _of(self, numbering: Numbering, in_runs: bool = True) -> list[str]:
        """A card's own remark comes first, then a comment that names it, then the heading above it."""
        lines = numbering.lines.tolist()
        remarks, headings, comments = _read(self._deck.source.lines, set(lines), in_runs)
        named = {}
        naming = re.compile(rf"{numbering.noun} +(\d{{1,15}}) *(?:IS\b|ARE\b|[=:-]) *(?=[A-Z])(.+)", re.I)
        for sentence in (part for comment in comments for part in _SENTENCE_END.split(comment)):
            if (found := naming.match(sentence)) and (at := numbering.find(int(found[1]))) is not None:
                named[at] = _tidied(found[2])
        headings = {line: text for line, text in headings.items() if not naming.match(text)}
        return [remarks.get(line) or named.get(at) or headings.get(line, "") for at, line in enumerate(lines)]


def constant_names(network: Network) -> list[str]:
    """K3 for each integer user constant, and XK3 for each real one."""
    kinds = network.integer_constants[: len(network.constants)]
    return [
        network.constants.reference("K" if is_integer else "XK", at) for at, is_integer in enumerate(kinds)
    ]


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 3].rstrip() + "..."


def _within_joints(network: Network, labels: list[str]) -> list[str]:
    """Thermal Desktop heads a joint's conductors with a comment, but does not mark where they end.

    So a label holds past its first card only while the cards join the same two different submodels.
    """
    links, owners = network.links, network.nodes.owners
    firsts = links.conductor.searchsorted(np.arange(len(labels)))
    joined = list(zip(owners[links.a[firsts]].tolist(), owners[links.b[firsts]].tolist(), strict=True))
    lines, kept = network.conductors.lines.tolist(), labels.copy()
    for at in range(1, len(labels)):
        if labels[at] == labels[at - 1] and lines[at] == lines[at - 1] + 1:
            is_same = joined[at] == joined[at - 1] and len(set(joined[at])) == 2
            kept[at] = kept[at - 1] if is_same else ""
    return kept


def _read(
    cards: list[str], wanted: set[int], in_runs: bool
) -> tuple[dict[int, str], dict[int, str], list[str]]:
    """The remark and the heading of the wanted lines, and the comments among them.

    A heading is the last paragraph of comments before a card. `in_runs`, it lasts to the next comment.
    """
    remarks: dict[int, str] = {}
    headings: dict[int, str] = {}
    comments: list[str] = []
    if not wanted:
        return remarks, headings, comments
    first, last = min(wanted), max(wanted)
    while first > 1 and not _BLOCK.match(cards[first - 2]) and min(wanted) - first < 200:
        first -= 1
    gap: list[str] = []
    heading, unfinished, has_remark = "", 0, False
    for line, card in enumerate(cards[first - 1 : last + 1], first):
        code, _, remark = card.partition("$")
        if line not in wanted and is_comment(card):
            if not (has_remark and remark and not code.strip()):  # such a card only continues a remark
                text = " ".join(_MARK.sub("", card, 1).split())
                comments.append(text)
                gap.append(text)
                has_remark = False
            continue
        if gap:
            heading = _heading(gap, heading if in_runs else "")
            gap = []
        if _BLOCK.match(card):
            heading, unfinished = "", 0
        if line in wanted:
            unfinished = line
            if heading:
                headings[line] = heading
        if remark and unfinished and unfinished not in remarks:
            remarks[unfinished] = _tidied(remark)
        has_remark = bool(remark)
        if not code.rstrip().endswith(","):
            unfinished = 0
        if not in_runs:
            heading = ""
    return remarks, headings, comments


def _heading(comments: list[str], present: str) -> str:
    """Cards that were commented out leave the present heading in force, and a list of columns is none."""
    if all(map(_OLD_CARD.match, comments)):
        return present
    comments = ["" if _OLD_CARD.match(text) else text for text in comments]
    texts = [text.strip(_DECORATION) and text for text in comments if not _names_columns(text)]
    paragraph = "\n".join(texts).strip().rpartition("\n\n")[2]
    return _tidied(_SENTENCE_END.split(" ".join(paragraph.split()))[0])


def _names_columns(text: str) -> bool:
    words = re.findall(r"[A-Za-z]{2,}", _SENTENCE_END.split(text)[0])
    count = sum(bool(_COLUMN_NAME.fullmatch(word)) for word in words)
    return count >= 3 or (count == 2 == len(words))


def _tidied(text: str) -> str:
    text = " ".join(text.replace("$", " ").split())
    text = re.sub(r"^[*=_#~+.<>-]{2,} *|^[*-] | *[*=_#~+.<>-]{2,}$| ?[*.:]$", "", _HANDLE.sub("", text))
    return shortened(printable(text), _LONGEST) if any(map(str.isalnum, text)) else ""
