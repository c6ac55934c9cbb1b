"""Programs punched anew, with the freedom that fixed form gives, still print what gfortran prints."""

import random
import re

import pytest
from gfortran import needs_gfortran, run_fortran
from logic.test_against_gfortran import PROGRAMS, run_as_deck

NAMES = ("control_flow", "loops", "numerical_library", "procedures", "routines", "storage")
MARKS = "123456789$*+&.ACFMX-/,="
# Blanks count in text, a WRITE gets another unit in the deck, and FUNCTION and END mark a routine's bounds.
AS_IT_IS = re.compile(r"""['"$!]|[0-9] *H|FORMAT|WRITE|FUNCTION|^ *END *$""", re.IGNORECASE)


def repunched(card, is_continued, rng):
    """Blanks in labels and words, a zero in column 6, and a break at any character."""
    if card[:1] in "Cc*" or card[5] not in " 0" or is_continued or AS_IT_IS.search(card[6:]):
        return [card]
    label = list(card[:5].replace(" ", ""))
    while len(label) < 5:
        label.insert(rng.randint(0, len(label)), " ")
    spacing = rng.choice([0, 0.1, 0.6])
    text = " " * rng.choice([0, 1, 9]) + "".join(
        c + " " * (rng.random() < spacing) for c in card[6:72].replace(" ", "")
    )
    cards, start = [], "".join(label) + rng.choice("   0")
    while text.strip():
        width = rng.choice([66, len(text) - len(text.lstrip()) + rng.randint(1, 8)])
        cards.append(start + text[:width])
        text, start = text[width:], "     " + rng.choice(MARKS)
    return cards


@needs_gfortran
@pytest.mark.parametrize(
    "program", [path for path in PROGRAMS if path.stem in NAMES], ids=lambda path: path.stem
)
def test_repunched_program(program):
    rng = random.Random(program.stem)
    cards = ["      SUBROUTINE MAIN", *program.read_text().splitlines()]
    follows = [re.match("     [^ 0]", card) is not None for card in [*cards[1:], ""]]
    punched = [new for pair in zip(cards, follows, strict=True) for new in repunched(*pair, rng)]
    source = "      CALL MAIN\n      END\n" + "".join(
        f"{card:72}PGM{at:5}\n" for at, card in enumerate(punched)
    )
    assert run_as_deck(source) == run_fortran(source).splitlines()
