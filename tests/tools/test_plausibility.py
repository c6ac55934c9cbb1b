"""Each doubt is found in a deck that was spoilt on purpose, and sound designs draw none."""

import itertools
import random
from pathlib import Path

import pytest

from mitaspy.deck.source import Source
from mitaspy.executor import load_model
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.tools.check.plausibility import review

LANGUAGE = Path(__file__).parents[1] / "language"


def reviewed(text):
    return review(load_model(Source("deck.dat", text), DEFAULT_LIMITS))


def codes(text, severity="warning"):
    return [found.code for found in reviewed(text) if found.severity == severity]


def deck(nodes, conductors, constants="", routine="STDSTL", logic="", sources=(), arrays=()):
    blocks = {
        "TITLE DATA": [],
        "NODE DATA": nodes,
        "SOURCE DATA": sources,
        "CONDUCTOR DATA": conductors,
        "CONSTANTS DATA": [constants],
        "ARRAY DATA": arrays,
        "EXECUTION": [routine],
        "VARIABLES 1": [logic],
    }
    cards = [card for name, body in blocks.items() for card in (f"BCD 3{name}", *body, "END")]
    return "".join(f"       {card}\n" for card in (*cards, "BCD 3END OF DATA"))


def chain(g, c=None, t=None, name=lambda a, b: a, **options):
    """Nodes 1, 2 … in a row, the last joined to boundary 99."""
    last = len(g) + 1
    rows = zip(t or [70] * last, c or [1.5] * last, strict=True)
    nodes = [f"{n},{temperature},{capacitance}" for n, (temperature, capacitance) in enumerate(rows, 1)]
    conductors = [f"{name(n, n + 1)},{n},{n + 1},{value}" for n, value in enumerate(g, 1)]
    return deck([*nodes, "-99,0.,0."], [*conductors, f"{name(last, 99)},{last},99,0.037"], **options)


def with_one(values, at, value):
    return [*values[:at], value, *values[at + 1 :]]


def test_the_doubts_of_the_scanned_hollow_cylinder(decks):
    text = (decks / "hollow_cylinder.dat").read_text().replace("4050,40,50", "4050,40,60")
    joins, value, unused = reviewed(text.replace(",12372.056", ",123172.056").replace("TH20,TH30,", "TH20,"))
    assert "4050 joins nodes 40 and 60" in joins.message and "suggests 40 and 50" in joins.message
    assert "6070 is 123172.056" in value.message and "a digit too many" in value.help
    assert value.span.card[value.span.column - 1 :] == "123172.056"
    assert unused.message.startswith("TH30 ") and "field to spare" in unused.help


def test_the_doubt_of_the_scanned_rosemount_deck(decks):
    text = (decks / "rosemount.dat").read_text().replace("TH10,TH20,", "TH10,")
    (unused,) = reviewed(text)
    assert unused.message.startswith("TH20 ") and "field to spare" in unused.help
    assert "field to spare" not in reviewed(text.replace("4(3X", "3(3X"))[0].help


def test_our_decks_draw_nothing(decks):
    assert {reviewed(path.read_text()) for path in decks.glob("*.dat")} == {()}


def test_real_decks_draw_no_warning(reference_dir):
    assert {tuple(codes(path.read_text())) for path in reference_dir.glob("*/deck.sin")} == {()}


def test_language_decks_get_warnings_only_for_their_invented_radiation_constants():
    for path in LANGUAGE.glob("*/*.dat"):
        if path.parent.name != "faults":
            for found in reviewed(path.read_text()):
                if (path.parent.name, found.code) != ("sources", "unconnected-node"):  # insulated on purpose
                    assert found.message.startswith(("SIGMA is 1e-08", "TMPZRO is 100", "TMPZRO is -100")), (
                        path
                    )


SLIPS = {
    "point left": lambda text: f"{float(text) / 10:.8g}",
    "point right": lambda text: f"{float(text) * 10:.8g}",
    "exponent": lambda text: f"{text}E-3",
    "digit doubled": lambda text: text[:2] + text[1:],
    "digit lost": lambda text: text[0] + text[2:],
}


@pytest.mark.parametrize("slip", SLIPS)
@pytest.mark.parametrize("growth", [1.0, 1.013, 1.3, 2.0])
def test_a_slip_is_found_at_every_place_in_a_trend(slip, growth):
    good = [f"{1237.45 * growth**n:.2f}" for n in range(8)]
    for at in range(8):
        spoilt = with_one(good, at, SLIPS[slip](good[at]))
        (found,) = reviewed(chain(spoilt))
        assert found.severity == "warning" and found.message.startswith(f"conductor {at + 1} is")
        (found,) = reviewed(chain([5] * 7, c=spoilt))
        assert found.severity == "warning" and f"capacitance of node {at + 1} is" in found.message


@pytest.mark.parametrize("wrong", [880, 8.8, 888, 8800])
@pytest.mark.parametrize("at", [0, 2, 5])
def test_a_slip_in_a_starting_temperature(wrong, at):
    (found,) = reviewed(chain([5] * 5, t=with_one([88] * 6, at, wrong)))
    assert found.severity == "warning" and f"temperature of node {at + 1} is" in found.message


def test_slips_among_scattered_values_in_a_layer_and_in_a_factor():
    assert codes(chain([12100, 11800, 12600, 123000, 11900, 12400, 12050])) == ["odd-value"]
    assert codes(chain([41.5] * 4 + [3.2, 3.2, 32, 3.2, 3.2])) == ["odd-value"]
    nodes = [*(f"{n},70.,1." for n in range(1, 8)), "-8,0.,0."]
    cards = [f"SIV {n},{n},{n + 1},A1,{26 if n == 3 else 2.6}" for n in range(1, 8)]
    (found,) = reviewed(deck(nodes, cards, arrays=["1,0.,1.,100.,2.,END"]))
    assert found.message.startswith("the factor for conductor 3 is 26")


def test_a_slip_in_a_mesh_whose_cards_take_the_directions_in_turn():
    cells = [10 * row + column for row in range(1, 6) for column in range(1, 6)]
    pairs = [(a, b, g) for a in cells for b, g in ((a + 1, 12.5), (a + 10, 0.84)) if b in cells]
    cards = [f"{n},{a},{b},{g}" for n, (a, b, g) in enumerate(pairs, 1)]
    text = deck([*(f"{n},70.,1." for n in cells), "-99,0.,0."], [*cards, "99,55,99,1."])
    assert reviewed(text) == ()
    assert codes(text.replace(",33,43,0.84", ",33,43,8.4")) == ["odd-value"]


def test_layered_and_graded_bodies_draw_no_warning():
    chance = random.Random(1985)
    for _ in range(150):
        cells = []  # the resistance of half of each, and its capacitance
        radius, power, growth = chance.choice([0, 0.1, 5]), chance.randrange(3), chance.choice([1, 1, 1.2, 2])
        for _ in range(chance.randint(1, 4)):
            width, k, heat = (10 ** chance.uniform(-1.5, 1.5) for _ in range(3))
            for _ in range(chance.randint(1, 7)):
                area = (radius + width / 2) ** power
                cells.append((width / 2 / k / area, heat * width * area))
                radius, width = radius + width, width * growth
        g = [f"{1 / (one[0] + other[0]):.5G}" for one, other in itertools.pairwise(cells)]
        text = chain(g, c=[f"{c:.5G}" for _, c in cells])
        assert codes(text) == [], text


def test_other_sound_designs_draw_no_warning():
    assert reviewed(chain([5] * 6, c=[1.25, *[2.5] * 5, 1.25])) == ()  # half cells
    assert reviewed(chain([10] * 4 + [1] * 4)) == ()
    assert reviewed(chain([11, 22, 44, 88, 17.6, 35.2, 70.4])) == ()  # two graded layers
    assert reviewed(chain([5] * 6, t=with_one([70] * 7, 3, 500))) == ()
    assert reviewed(chain([5, 5, 5, 0.5, 5, 5, 5, 0.5, 5, 5, 5])) == ()  # a joint that comes again
    assert reviewed(chain([5, 5, 5, 500, 5, 5, 5], logic="G4 = T4/14.")) == ()
    assert reviewed(chain([5, 5, 0, 5, 5], logic="G3 = T3/14.")) == ()
    assert [found.severity for found in reviewed(chain([500, 500, 500, 37, 500, 500]))] == ["note"]


NAMES = {
    "12": lambda a, b: int(f"{a}{b}"),
    "102": lambda a, b: 100 * a + b,
    "1002": lambda a, b: 1000 * a + b,
    "201": lambda a, b: 100 * b + a,
    "50102": lambda a, b: 50000 + 100 * a + b,
    "1": lambda a, b: a,
}


@pytest.mark.parametrize("name", NAMES)
def test_a_conductor_that_breaks_the_numbering(name):
    text = chain([5] * 7, name=NAMES[name]).replace("-99,", "98,70,-1\n       -99,")
    assert codes(text) == []
    found = [d.message for d in reviewed(text.replace(",4,5,5", ",4,6,5")) if d.code == "odd-connection"]
    assert len(found) == 1 and "joins nodes 4 and 6" in found[0] and "4" in found[0].split("suggests")[1]


def test_a_second_conductor_may_take_the_next_number():
    text = chain([5] * 7, name=NAMES["102"])
    assert reviewed(text.replace("304,3,4,5", "304,3,4,5\n       305,3,4,5")) == ()


def test_nodes_cut_off_from_every_boundary():
    (found,) = reviewed(chain([5, 0, 5]))
    assert (found.severity, found.message) == (
        "warning",
        "nodes 1 and 2 are cut off from every boundary node",
    )
    assert codes(chain([0, 5, 5])) == ["unconnected-node"]
    assert codes(chain([5, 0, 5], logic="Q1 = T3-T1")) == []
    insulated = ["1,70.,1.", "2,0.,1."], ["1,1,2,1."]
    assert codes(deck(*insulated), "note") == ["no-boundary"]
    assert codes(deck(*insulated, sources=["1,5."])) == ["no-boundary"]


@pytest.mark.parametrize(
    ("constants", "hot", "cold", "g", "expected"),
    [
        ("SIGMA=1.714E-9", 70, -460, 2, None),
        ("SIGMA=0.173E-8, ABSZRO=0.", 530, 0, 2, None),
        ("SIGMA=3.306E-15, ABSZRO=-459.67", 70, 0, 20, None),
        ("SIGMA=5.67E-8, ABSZRO=273.15", 20, -270, 2, None),
        ("SIGMA=5.67E-8, ABSZRO=0.", 293, 3, 2, None),
        ("SIGMA=5.67E-8, ABSZRO=0.", 77, 4.2, 2, None),
        ("", 70, -460, 3e-9, None),
        ("ABSZRO=273.", 20, -273, 1e-7, None),
        ("SIGMA=5.67E-8", 20, 0, 2, "doubtful-offset"),
        ("", 20, -273, 1e-7, "doubtful-offset"),
        ("SIGMA=1.714E-9, ABSZRO=273.", 70, 0, 2, "doubtful-offset"),
        ("SIGMA=5.67E-8, ABSZRO=27.3", 20, 0, 2, "doubtful-offset"),
        ("SIGMA=5.67E-8, ABSZRO=0.", 20, -50, 2, "doubtful-offset"),
        ("SIGMA=5.67E-8, ABSZRO=0.", 100, 20, 2, "doubtful-offset"),
        ("SIGMA=5.67E-8, ABSZRO=273.15", 293, 3, 2, "doubtful-offset"),
        ("", 70, 0, 2, "doubtful-sigma"),
        ("SIGMA=0.", 70, 0, 2, "doubtful-sigma"),
        ("SIGMA=1.714E-8", 70, 0, 2, "doubtful-sigma"),
        ("SIGMA=1.714E-9", 70, 0, 3e-9, "doubtful-sigma"),
    ],
)
def test_radiation_constants(constants, hot, cold, g, expected):
    text = deck([f"1,{hot},1.", f"-2,{cold},0."], [f"-1,1,2,{g:G}"], constants)
    assert codes(text) == ([expected] if expected else [])


@pytest.mark.parametrize(
    ("routine", "constants", "logic", "expected"),
    [
        ("FORWRD", "TIMEND=9., TSTEPI=0.5", "", None),  # C/G is 0.5
        ("FORWRD", "TIMEND=9., TSTEPI=0.6", "", "unstable-step"),
        ("FORWRD", "TIMEND=9., CSGFAC=2.", "", "unstable-step"),
        ("CNFRWD", "TIMEND=9., CSGFAC=2.", "", None),
        ("FORWRD", "TIMEND=9., TSTEPI=0.6, TSTEPO=0.1", "", None),
        ("FWDBCK", "TIMEND=9., TSTEPI=3.", "", None),
        ("FWDBCK", "TSTEPI=1.", "", "no-end-time"),
        ("FWDBCK", "TSTEPI=1.", "TIMEND = 4.", None),
        ("FWDBCK", "TIMEND=9., TSTEPI=-1.", "", "bad-step"),
    ],
)
def test_steps(routine, constants, logic, expected):
    text = deck(["1,70.,2.", "-2,0.,0."], ["1,1,2,4."], constants, routine, logic)
    assert codes(text) == ([expected] if expected else [])


def test_extreme_values_raise_nothing():
    for values in itertools.product(["1E308", "1E-320", "-1."], repeat=3):
        text = chain([values[0]] * 3 + [values[1]] + [values[2]] * 3, routine="FORWRD", constants="TIMEND=1.")
        assert set(codes(text)) <= {"odd-value"}
