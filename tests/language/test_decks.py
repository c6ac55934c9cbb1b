"""Runs every deck in this folder against what its own comments expect.

    C EXPECT text         the next record on a user unit; there must be no others
    C LISTING text        a line of the listing, after those named before it
    C SOLVERS name …      the solvers that must give all this (default: legacy and direct)
    C ERROR code: words   a diagnostic whose message or help has these words; also WARNING and NOTE.
                          After `$` on a card, it must point at that card. There must be no other errors

Each expected value is worked out in the deck's comments. The decks under header/ are in the HEADER form.
"""

import re
from pathlib import Path

import pytest

import mitaspy
from mitaspy.deck.dialects import BCD_ROUTINES
from mitaspy.deck.header.tables import SHAPES as HEADER_SHAPES
from mitaspy.deck.shapes import SHAPES
from mitaspy.deck.source import read_source
from mitaspy.executor import Observer, Settings, execute, load_model
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.logic.library import LIBRARY

HERE = Path(__file__).parent
DIAGNOSTIC = re.compile(r"(^C|\$) (ERROR|WARNING|NOTE) ([a-z-]+)(?:: (.*))?")


def stated(word, deck):
    return re.findall(rf"^C {word}(?: |$)(.*)", deck.read_text(), re.MULTILINE)


def cases():
    for deck in sorted(HERE.rglob("*.dat")):
        for solver in " ".join(stated("SOLVERS", deck)).split() or ["legacy", "direct"]:
            yield pytest.param(
                deck, solver, id=f"{deck.relative_to(HERE).with_suffix('').as_posix()}-{solver}"
            )


class Output(Observer):
    def __init__(self):
        self.records, self.printed = [], ""

    def record(self, text, names):
        self.records.append(text.rstrip())

    def listing(self, text):
        self.printed += text


def run(deck, solver, results):
    output = Output()
    try:
        model = load_model(read_source(deck, DEFAULT_LIMITS), DEFAULT_LIMITS, deck.parent)
    except mitaspy.DeckError as refusal:
        return output, refusal.diagnostics
    return output, model.diagnostics + execute(model, Settings(results, solver), output).diagnostics


def expected_diagnostics(deck):
    for line, card in enumerate(deck.read_text().split("\n"), 1):
        if found := DIAGNOSTIC.search(card):
            yield found[2].lower(), found[3], found[4] or "", line if found[1] == "$" else None


def fits(diagnostic, severity, code, words, line):
    return (
        (diagnostic.severity, diagnostic.code) == (severity, code)
        and words in f"{diagnostic.message} {diagnostic.help}"
        and line in (None, diagnostic.span and diagnostic.span.line)
    )


@pytest.mark.parametrize(("deck", "solver"), list(cases()))
def test_deck(deck, solver, tmp_path):
    records, listing = stated("EXPECT", deck), stated("LISTING", deck)
    expected = list(expected_diagnostics(deck))
    assert records or listing or expected, "the deck expects nothing"

    output, diagnostics = run(deck, solver, tmp_path)

    shown = "\n".join(map(str, diagnostics))
    errors = [found for found in diagnostics if found.severity == "error"]
    assert all(any(fits(error, *each) for each in expected) for error in errors), shown
    for each in expected:
        assert any(fits(found, *each) for found in diagnostics), f"{each} is not among:\n{shown}"
    assert output.records == records
    lines = iter(output.printed.replace("\f", "").split("\n"))
    for line in listing:
        assert line in lines, f"{line!r} is not in its place in:\n{output.printed}"


@pytest.mark.parametrize(
    ("folder", "names"),
    [
        ("library", LIBRARY),
        ("routines", BCD_ROUTINES),
        *((block.split()[0].lower() + "s", filter(None, options)) for block, options in SHAPES.items()),
        *(
            (f"header/{block.split()[0].lower()}s", filter(None, options))
            for block, options in HEADER_SHAPES.items()
        ),
    ],
)
def test_every_name_has_a_deck(folder, names):
    assert {name.lower() for name in names} <= {deck.stem for deck in (HERE / folder).glob("*.dat")}


@pytest.mark.parametrize(
    "deck", sorted(HERE.rglob("*.dat")), ids=lambda deck: deck.relative_to(HERE).with_suffix("").as_posix()
)
def test_accurate_ends_wherever_the_default_solver_does(deck, tmp_path):
    """Most decks expect their own scheme's numbers, which `accurate` is not meant to give."""
    (usual, before), (accurate, after) = (run(deck, solver, tmp_path) for solver in ("legacy", "accurate"))
    if not any(found.severity == "error" for found in before):
        assert not [found for found in after if found.severity == "error"]
        stops_within_a_step = deck.parent.name == "steps" and deck.stem in ("forwrd", "first_automatic_step")
        assert bool(accurate.records) == bool(usual.records) or stops_within_a_step
