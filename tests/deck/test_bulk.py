"""The fast path must read what the grammar reads, faults and warnings included."""

import random

import pytest

from mitaspy.deck import bulk, data
from mitaspy.deck.reader import read_deck
from mitaspy.deck.shapes import CHANGE_SHAPES, SHAPES
from mitaspy.deck.source import Source
from mitaspy.diagnostics import Findings
from mitaspy.limits import DEFAULT_LIMITS

ODD_NUMBERS = [
    "1.D2",
    "2*3.",
    "1./4.",
    "1 0.",
    "- 5.",
    "+.5",
    "1e3",
    "1.E400",
    "1.2.",
    "K3",
    "A1",
    "",
    "9" * 17,
]
ODD_CARDS = ["", "C a comment", "       REM 1,2.,3.", "  $ 1,2.,3.", "c 1,2.,3.", "1,2", "5.", "END"]


def number(chance):
    size = chance.uniform(-1, 1) * 10 ** chance.randint(-4, 4)
    return format(size, chance.choice([".0f", "#.0f", ".3f", ".16E", "+.2E"]))


def field(chance, letter):
    if chance.random() < 0.02:
        return chance.choice(ODD_NUMBERS)
    if letter in "AB":
        return f"A{chance.randint(1, 99)}"
    return (
        chance.choice(["", "", "-", "- "]) + str(chance.randint(0, 999))
        if letter in "nkdgab"
        else number(chance)
    )


def card(chance, option, fields):
    if chance.random() < 0.05:
        return chance.choice(ODD_CARDS)
    indent = " " * chance.choice([0, 7, 11, 11])
    end = chance.choice(
        ["", "", "", "", "  ", " $ A1, CAL 5", "$", ","] + [" " * 2000 + "$ long"] * (chance.random() < 0.01)
    )
    return f"{indent}{option}{chance.choice(['', ' '])}{chance.choice([',', ', ', ' , ']).join(fields)}{end}"


def network_block(chance, name, shapes):
    cards = [f"       BCD 3{name}"]
    for option in chance.choices(["", *shapes], k=4):
        letters = [part[0] for part in chance.choice(shapes[option]).split(",") if part != "..."]
        cards += [card(chance, option, [field(chance, each) for each in letters]) for _ in range(4)]
    return [*cards, "       END"]


def array_block(chance):
    cards = ["       BCD 3ARRAY DATA"]
    for array in range(3):
        cards.append(f" {array}")
        cards += [
            card(chance, "", [field(chance, "x") for _ in range(chance.randint(1, 5))]) for _ in range(4)
        ]
        cards += chance.choice([[" END"], [" 1., END"], [" SPACE", " 2", " 3.", " END"]])
    return [*cards, "       END"]


def random_deck(seed):
    chance = random.Random(seed)
    cards = [each for name, shapes in SHAPES.items() for each in network_block(chance, name, shapes)]
    cards += [*array_block(chance), " BCD 3INITIAL PARAMETERS", " END"]
    cards += network_block(chance, *chance.choice(list(CHANGE_SHAPES.items())))
    return "\n".join([*cards, " BCD 3END OF DATA"])


def read(text, bulk_from, monkeypatch):
    monkeypatch.setattr(data, "BULK_FROM", bulk_from)
    findings = Findings()
    deck = read_deck(Source("deck", text), findings, DEFAULT_LIMITS)
    rows = [
        (each.option, each.kinds, repr(each.values.tolist()), each.lines.tolist(), each.fields.tolist())
        for blocks in (deck.data, deck.parameter_runs[0].changes)
        for each in (*blocks.nodes, *blocks.sources, *blocks.conductors)
    ]
    return rows, [(array.number, array.values.tolist()) for array in deck.data.arrays], findings.sorted()


@pytest.mark.parametrize("seed", range(60))
def test_the_fast_path_equals_the_grammar(seed, monkeypatch):
    text = random_deck(seed)
    assert read(text, 0, monkeypatch) == read(text, len(text), monkeypatch)


def test_the_random_decks_do_take_the_fast_path(monkeypatch):
    runs, numbers = [], bulk._numbers
    monkeypatch.setattr(bulk, "_numbers", lambda *arguments: runs.append(1) or numbers(*arguments))
    read(random_deck(0), 0, monkeypatch)
    assert len(runs) > 10


def test_plain_cards_never_reach_the_grammar(monkeypatch):
    monkeypatch.delattr(data, "parse_card")
    cards = "".join(f"  {node}, 70., 1.5E-2 $ wall\n" for node in range(1, 1001))
    source = Source("deck", f" BCD 3NODE DATA\n{cards} END\n BCD 3END OF DATA")
    (rows,) = read_deck(source, Findings(), DEFAULT_LIMITS).data.nodes
    assert rows.values.tolist() == [[node, 70, 0.015] for node in range(1, 1001)]


def test_a_run_is_the_same_in_pieces_of_any_length(monkeypatch):
    text = "".join(f"  SIV {n}, - {n + 1},{n + 2},A7,{n}.5E-1 $ SIV, 5\n" for n in range(1, 40))
    expected = [[n, -n - 1, n + 2, 7, float(f"{n}.5E-1")] for n in range(1, 40)]
    for piece in 1, 37, 38, 100, len(text):
        monkeypatch.setattr(bulk, "_PIECE", piece)
        assert bulk.read_rows(text, 0, 1, SHAPES["CONDUCTOR DATA"])[0].values.tolist() == expected


def test_a_card_that_is_too_long_is_found_wherever_it_stands():
    chance = random.Random(1)
    for _ in range(500):
        lengths = [chance.randint(0, 9) for _ in range(chance.randint(1, 8))]
        assert bulk.has_no_longer("\n".join("1" * n for n in lengths), 8) == (max(lengths) <= 8)
