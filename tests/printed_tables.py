"""Reads back the tables that an example deck prints."""

import re

import numpy as np

import mitaspy

_NUMBERS = re.compile(r"( +-?\d*\.\d+(E[+-]\d+)?)+")


def printed_tables(deck, **overrides):
    """Runs a deck, which must draw no diagnostic. Gives each table as an array of its columns."""
    result = mitaspy.load(deck).run(overrides=overrides)
    assert not result.diagnostics
    return [
        np.loadtxt(filter(_NUMBERS.fullmatch, table.splitlines()), ndmin=2).T
        for table in "\n".join(result.records).split("\n\n")
    ]


def assert_tidy(deck, cli):
    """The deck keeps to 72 columns, and `mitaspy check` has nothing to say of it."""
    assert max(map(len, deck.read_text().splitlines())) <= 72
    assert "no warnings" in cli("check", deck).stdout
