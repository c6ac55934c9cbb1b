"""The API's objects as a notebook shows them. All that a deck gives is escaped."""

from collections.abc import Sequence
from html import escape

from mitaspy.diagnostics import Diagnostic

MOST_ROWS = 12


def table(headings: Sequence[str], rows: Sequence[Sequence[object]], total: int) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
    if total > len(rows):
        body += f'<tr><td colspan="{len(headings)}">and {total - len(rows):,} more</td></tr>'
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" if rows else ""


def _cell(value: object) -> str:
    if isinstance(value, str):
        return f'<td style="text-align: left">{escape(value)}</td>'
    return f"<td>{'varies' if value is None else f'{value:.6g}' if isinstance(value, float) else value}</td>"


def panel(title: str, summary: str, diagnostics: Sequence[Diagnostic], *tables: str) -> str:
    told = "".join(preformatted(str(each)) for each in diagnostics if each.severity != "note")
    heading = "".join(f"<strong>{escape(line)}</strong><br>" for line in title.splitlines())
    return f"<div><p>{heading}{escape(summary)}</p>{told}{''.join(tables)}</div>"


def preformatted(text: str) -> str:
    return f'<pre style="white-space: pre-wrap">{escape(text)}</pre>'
