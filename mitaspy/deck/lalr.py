"""Follows the LALR(1) tables that Lark has made from a grammar (see grammar.py).

Importing Lark and loading a parser into it would be a sixth of a small deck's whole run.
"""

import json
from pathlib import Path
from typing import Any

from mitaspy.patterns import regex

FORMAT = 1  # of the tables
END = "$END"  # the terminal that follows the text


class Token(str):
    """A piece of the text that is one terminal."""

    __slots__ = ("start_pos",)
    start_pos: int  # as on Lark's tokens


class Mismatch(Exception):
    """A text that does not fit the grammar, from `position` on. That is its length if it stops short."""

    def __init__(self, position: int) -> None:
        self.position = position


class Parser:
    """A shift-reduce parser. The builder's method for each rule makes its value from a list of its parts."""

    def __init__(self, tables: Path, builder: object) -> None:
        stored = json.loads(tables.read_bytes())
        assert stored["format"] == FORMAT
        self._builder, self._skipped = builder, stored["skipped"]
        self._starts, self._rules, self._literals = stored["starts"], stored["rules"], stored["literals"]
        self._patterns = {terminal: regex(source) for terminal, source in stored["patterns"].items()}
        # By state: the terminals that may come next, in the order to try them; for a symbol, the state to go
        # to or the complement of the rule to reduce by; and the same for any other symbol.
        self._expected = [stored["choices"][choice] for choice in stored["expected"]]
        self._actions, self._otherwise = stored["actions"], stored["otherwise"]

    def parse(self, text: str, start: str) -> Any:
        """The value of the rule `start`. Raises Mismatch."""
        actions, otherwise, rules = self._actions, self._otherwise, self._rules
        state, goal = self._starts[start]
        states, values = [state], list[Any]()
        terminal, token = self._scan(text, 0, state)
        while state != goal or terminal != END:
            action = actions[state].get(terminal, otherwise[state])
            if action is None:
                raise Mismatch(token.start_pos)
            if action >= 0:
                state = action
                values.append(token)
                terminal, token = self._scan(text, token.start_pos + len(token), state)
            else:
                symbol, size, layout, method, passes_one = rules[~action]
                first = len(values) - size
                if layout is not None or size != 1 or not passes_one:
                    parts = values[first:] if layout is None else _laid_out(values[first:], layout)
                    if passes_one and len(parts) == 1:
                        values[first:] = parts
                    else:
                        values[first:] = [getattr(self._builder, method)(parts) if method else parts]
                del states[first + 1 :]
                state = actions[states[-1]][symbol]
            states.append(state)
        return values[0]

    def _scan(self, text: str, at: int, state: int) -> tuple[str, Token]:
        while at < len(text) and text[at] in self._skipped:
            at += 1
        terminal, found = END, ""
        if at < len(text):
            for terminal in self._expected[state]:
                if found := self._literals.get(terminal, ""):
                    if text.startswith(found, at):
                        break
                elif match := self._patterns[terminal].match(text, at):
                    found = match[0]
                    break
            else:
                raise Mismatch(at)
        token = Token(found)
        token.start_pos = at
        return terminal, token


def _laid_out(values: list[Any], layout: list[int | None]) -> list[Any]:
    """A rule's parts. None stands for an absent [option], and a complement for a list that is spliced in."""
    parts: list[Any] = []
    for index in layout:
        if index is None or index >= 0:
            parts.append(None if index is None else values[index])
        elif parts:
            parts += values[~index]
        else:
            parts = values[~index]  # a repetition grows in place
    return parts
