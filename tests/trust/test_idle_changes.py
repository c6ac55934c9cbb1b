"""Changes that mean nothing change no verdict, no cause and no error."""

import re
from pathlib import Path

import pytest
from engineered.models import Model

from mitaspy.deck.source import Source
from mitaspy.executor import Settings, load_model
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.tools.audit import audit_model

DECKS = Path(__file__).with_name("decks")
BLOCKS = "VARIABLES 1", "VARIABLES 2", "OUTPUT CALLS", "END OF DATA"
END = "       END\n"


def with_card(text, block, card):
    """The card goes last in its block, which is added if the deck has none."""
    head, card = f"       BCD 3{block}\n", f"M     {card}\n"
    if head in text:
        at = text.index(END, text.index(head))
        return text[:at] + card + text[at:]
    at = next(text.index(f"       BCD 3{name}") for name in BLOCKS[BLOCKS.index(block) :] if name in text)
    return text[:at] + head + card + END + text[at:]


def renumbered(text):
    """Node n becomes 500 − n, in a generated deck."""

    def other(found):
        return str(500 - int(found[0]))

    lines, block = [], ""
    for line in text.splitlines():
        block = line.partition("BCD 3")[2] or block
        if "BCD 3" in line or line == END.rstrip():
            pass
        elif block in ("NODE DATA", "SOURCE DATA"):
            line = re.sub(r"\d+", other, line, count=1)
        elif block == "CONDUCTOR DATA":
            number, *nodes, value = line.split(",")
            line = ",".join([number, *(re.sub(r"\d+", other, node) for node in nodes), value])
        elif block.startswith("VARIABLES"):
            line = re.sub(r"(?<=\b[TQ])\d+\b", other, line)
        lines.append(line)
    return "\n".join(lines) + "\n"


def idle_changes(text):
    yield with_card(text, "VARIABLES 1", "ZIDLE=1.")
    yield with_card(with_card(text, "VARIABLES 2", "NIDLE=NIDLE+1"), "OUTPUT CALLS", "ZIDLE=TIMEN")


def finding(text):
    model = load_model(Source("test.dat", text), DEFAULT_LIMITS)
    found = audit_model(model, Settings(Path(), time_limit=120), remedy=False)
    return found.verdict, [cause.code for cause in found.causes], found.error.share


def assert_alike(text, *others):
    verdict, causes, share = finding(text)
    for other in others:
        assert other != text
        assert finding(other) == (verdict, causes, pytest.approx(share, rel=0.02, abs=1e-4))


@pytest.mark.parametrize("path", sorted(DECKS.glob("*.dat")), ids=lambda path: path.stem)
def test_an_idle_card(path):
    assert_alike(path.read_text(), *idle_changes(path.read_text()))


@pytest.mark.parametrize("seed", range(4))
def test_other_numbers_another_order_and_an_idle_card(seed):
    model = Model(seed)
    assert_alike(model.text(), renumbered(model.text(renumbered=True)), *idle_changes(model.text()))


@pytest.mark.parametrize("name", ["audit_guess_range", "steady_heater", "steady_loopct"])
def test_another_steady_guess(name):
    text = (DECKS / f"{name}.dat").read_text()
    first_node = re.compile(r"(?<=NODE DATA\n)( +1,)[^,]+")
    assert_alike(text, *(first_node.sub(rf"\g<1>{guess}", text) for guess in (-50.5, 92.5, 3000.5)))
