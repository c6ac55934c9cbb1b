"""Folds a summary's long lines between words."""

import textwrap

from mitaspy.patterns import regex

_LEAD = regex(r" *(?:\S+(?: \S+){0,2}  +)?")  # the indentation, and any label that a gap sets apart
_NARROWEST = 20


def folded(text: str, width: int, margin: int = 0) -> str:
    """A line goes on below its own words, clear of its label and the `margin`. A table's rows stay whole."""
    lines = []
    for line in text.split("\n"):
        start = max(margin, lead.end() if (lead := _LEAD.match(line)) else 0)
        if len(line) <= width or "  " in line[start:] or width - start < _NARROWEST:
            lines.append(line)
        else:
            lines += textwrap.wrap(
                line[start:],
                width,
                initial_indent=line[:start],
                subsequent_indent=" " * (start + 2),
                break_long_words=False,
                break_on_hyphens=False,
            )
    return "\n".join(lines)
