"""`mitaspy report`: its figures against closed forms, and its page as text and in a browser."""

import json
import math
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from itertools import combinations
from pathlib import Path
from urllib.parse import unquote

import pytest


def deck(nodes, conductors, constants, *, logic=(), routine="FWDBCK", title="TEST", more=None):
    blocks = {
        "THERMAL LPCS": [f"BCD 9{title}"],
        "NODE DATA": nodes,
        "CONDUCTOR DATA": conductors,
        "CONSTANTS DATA": [constants],
        **(more or {}),
        "EXECUTION": routine.split(";"),
        "VARIABLES 1": logic,
    }
    cards = [c for name, body in blocks.items() for c in (f"BCD 3{name}", *(f"    {b}" for b in body), "END")]
    return "".join(f"       {card}\n" for card in [*cards, "BCD 3END OF DATA"])


@pytest.fixture
def report(cli):
    def run(text, *options, status=0):
        Path("deck.dat").write_text(text, "utf-8")
        ran = cli("report", "deck.dat", "--json", *options)
        assert ran.exit_code == status, ran.stderr
        return json.loads(ran.stdout)

    return run


def thermostat(logic=("TRMSTD(T1, 10., 20., K1, 0, 30., Q1)",), **options):
    """It warms from 10 towards 30 for ln 2, then cools from 20 towards 0 for ln 2, and so on."""
    constants = "TIMEND=4., OUTPUT=4., DTIMEI=.002, 1=1"
    return deck(
        ["1, 10., 1. $ BATTERY", "-9, 0., 0. $ WALL"], ["5, 1, 9, 1."], constants, logic=logic, **options
    )


OWN_LOGIC = ["IF (T1 .GT. 20.) K1 = 0", "IF (T1 .LT. 10.) K1 = 1", "Q1 = 30.*K1"]


@pytest.mark.parametrize(("solver", "error"), [("direct", 5e-3), ("accurate", 2e-4)])
@pytest.mark.parametrize("text", [thermostat(), thermostat(OWN_LOGIC)], ids=["library", "own"])
def test_a_thermostat_has_its_duty_extremes_and_heat(report, text, solver, error):
    found, on = report(text, "--solver", solver), 3 * math.log(2)
    (heater,) = found["heaters"]
    assert (heater["nodes"], heater["label"], heater["cycles"], heater["exact"]) == ([1], "BATTERY", 3, True)
    assert [heater[key] for key in ("duty", "power", "energy")] == pytest.approx([on / 4, 30, 30 * on], error)
    node = found["nodes"][0]  # no output sees the peak
    assert (node["min"], node["max"]) == pytest.approx((10, 20), error)
    stored = 20 * math.exp(5 * math.log(2) - 4) - 10
    heat = found["heat"]["transient"]
    assert heat["boundaries"][0]["heat"] == pytest.approx(stored - 30 * on, error)
    assert heat["conductors"][0]["heat"] == pytest.approx(30 * on - stored, error)
    assert heat["balance"]["share"] < 1e-6


def test_heaters_are_told_from_other_loads(report):
    logic = [
        "ON = 0.",
        "IF (AMOD(TIMEM, 2.) .LT. .5) ON = 1.",
        "Q1 = 2. + 3.*ON",  # one heater on two nodes, above a constant load
        "Q2 = 5.*ON",
        "Q3 = 4.*SIN(TIMEM)",
        "IF (TIMEM .GT. 1. .AND. TIMEM .LT. 2.) Q3 = Q3 + 7.",
        "Q4 = 9.*COS(TIMEM)",
        "TRMSTD(T5, -10., -5., K1, 0, 30., Q5)",
        "TRMSTD(T6, 500., 600., K2, 0, 2., Q6)",
    ]
    constants = "TIMEND=4., OUTPUT=1., DTIMEI=.01, 1=0, 2=0"
    found = report(
        deck(["GEN 1, 6, 1, 0., 1.", "-9, 0., 0."], ["GEN 1, 6, 1, 1, 1, 9, 0, 1."], constants, logic=logic)
    )
    assert [(h["nodes"], h["cycles"], h["duty"], h["energy"], h["exact"]) for h in found["heaters"]] == [
        ([1, 2], 2, pytest.approx(0.25), pytest.approx(8), True),
        ([3], 1, pytest.approx(0.25), pytest.approx(7, 1e-4), False),
        ([5], 0, 0, 0, True),
        ([6], 1, 1, pytest.approx(8), True),
    ]


@pytest.mark.parametrize("routine", ["FWDBCK", "CNBACK", "FORWRD", "SNADE"])
def test_the_balance_closes_with_radiation_and_flow(report, routine):
    nodes = ["1, 300., 50.", "2, 350., 80.", "-8, 400., 0.", "-9, 0., 0."]
    conductors = ["1, -8, 1, 2.", "2, -1, 2, 2.", "-3, 2, 9, 1.E-8"]
    found = report(deck(nodes, conductors, "TIMEND=20., OUTPUT=5., DTIMEI=1., TMPZRO=0.", routine=routine))
    first, second = (node["last"] for node in found["nodes"][:2])
    balance = found["heat"]["transient"]["balance"]
    net = balance["boundaries"] + balance["one_way"]
    assert net == pytest.approx(50 * (first - 300) + 80 * (second - 350), 1e-5) and balance["share"] < 1e-5


def test_a_stalled_relaxation_does_not_balance(report, decks):
    found = report((decks / "rosemount.dat").read_text(), "--audit")
    assert found["heat"]["transient"]["balance"]["share"] > 0.9 and found["audit"]["verdict"] == "fail"
    page = Path("deck.html").read_text("utf-8")
    assert all(words in page for words in ("do not balance", "Audit: fail", "θ = ", "stalled-relaxation"))


def test_a_steady_state_has_powers_and_its_guess_is_no_extreme(report):
    nodes, sources = ["1, 999., 1.", "-8, 0., 0.", "-9, 20., 0."], {"SOURCE DATA": ["1, 60."]}
    found = report(deck(nodes, ["1, 1, 8, 3.", "2, 9, 1, 1."], "NLOOP=50", routine="STDSTL", more=sources))
    assert found["heat"]["transient"] is None and found["nodes"][0]["max"] == pytest.approx(20)
    assert [each["heat"] for each in found["heat"]["steady"]["boundaries"]] == pytest.approx([-60, 0])


@pytest.mark.parametrize(
    "table",
    [
        "node,min,max\n1,5,19.5\n",
        "\ufeffLimits\r\nNode;Name;T min (°C);T max (°C)\r\nT1;cell;5;19,5\r\n",
        "Unit,Upper limit,Lower limit\nbattery,19.5,\n1,25,5\n",
        "1 5 19.5\n",
    ],
)
def test_extremes_are_compared_with_limits(report, table):
    Path("limits.csv").write_bytes(table.encode())
    battery, wall = report(thermostat(), "--limits", "limits.csv")["nodes"]
    assert (battery["min_limit"], battery["max_limit"], wall["margin"]) == (5, 19.5, None)
    assert battery["margin"] == pytest.approx(-0.5, abs=0.03) and "1 exceeded" in Path("deck.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("node,min,max\n1,0,9\n7,0,9\n", "limits.csv:3"),
        ("node,min,max\n1,0,9\n9,0,warm\n", "not a temperature"),
        ("node,min,max\n1,9,0\n", "above the maximum"),
        ("node,mass\n1,9\n", "node, min and max"),
        ("node,op max,survival max\n1,9,19\n", "op max or survival max"),
    ],
)
def test_a_bad_table_is_refused(cli, table, words):
    Path("deck.dat").write_text(thermostat())
    Path("limits.csv").write_text(table)
    ran = cli("report", "deck.dat", "--limits", "limits.csv")
    assert ran.exit_code == 2 and words in ran.stderr and not Path("deck.html").exists()


def test_no_input_is_overwritten_and_a_failed_run_is_still_reported(cli, report):
    found = report(thermostat(["IF (TIMEN .GT. 1.) X = SQRT(-TIMEN)", "Q1 = X"]), status=1)
    assert found["status"] == "failed" and "did not finish" in Path("deck.html").read_text("utf-8")
    Path("limits.csv").write_text("node,max\n1,9\n")
    for name in "deck.dat", "limits.csv":
        assert cli("report", "deck.dat", "--limits", "limits.csv", "-o", name).exit_code == 2
    assert sorted(os.listdir()) == ["deck.dat", "deck.html", "limits.csv"]


def plate(side):
    count = side * side
    rows = [f"GEN {n}, {side - 1}, 1, {n}, 1, {n + 1}, 1, 1." for n in range(1, count, side)]
    rest = [
        f"GEN 10001, {count - side}, 1, 1, 1, {side + 1}, 1, 1.",
        f"GEN -20001, {count}, 1, 1, 1, 9999, 0, 1.E-12",
    ]
    nodes, sources = [f"GEN 1, {count}, 1, 70., 1.", "-9999, 0., 0."], {"SOURCE DATA": ["1, 50."]}
    return deck(nodes, rows + rest, "TIMEND=1., OUTPUT=.5, DTIMEI=.5", routine="CNBACK", more=sources)


def test_two_thousand_nodes_are_drawn_as_a_few_groups_that_do_not_overlap(report):
    groups = report(plate(45))["groups"]
    assert 10 < len(groups) < 40 and sorted(n for g in groups for n in g["nodes"]) == [*range(1, 2026), 9999]
    page = Path("deck.html").read_text("utf-8")
    boxes = [
        complex(*map(float, at)) for at in re.findall(r'"box" transform="translate\((\S+) (\S+)\)', page)
    ]
    width = float(re.search(r'<rect x="-\S+ y="-\S+ width="(\S+)"', page)[1])
    assert len(boxes) == len(groups)
    assert all(abs((a - b).real) > width or abs((a - b).imag) > 34 for a, b in combinations(boxes, 2))


def test_each_group_has_its_extremes(report):
    nodes = [f"{n}, {n}., 1. $ {'ABCD'[n % 4]} SIDE" for n in range(1, 81)]
    joins = [f"{n}, {n}, 99, 1." for n in range(1, 81)]
    report(deck([*nodes, "-99, 0., 0."], joins, "TIMEND=1., OUTPUT=1., DTIMEI=.01"))
    table = re.search(r'<table id="groups">.*?</table>', Path("deck.html").read_text("utf-8"), re.DOTALL)[0]
    rows = [re.findall(r"<td[^>]*>(.*?)</td>", row)[1:] for row in table.split("<tr>")[2:]]
    assert rows[0] == ["A SIDE", "20", f"{4 / math.e:.2f}", "4", "1", "80.00", "80", "0"]
    assert [(row[3], row[6]) for row in rows[1:]] == [("1", "77"), ("2", "78"), ("3", "79")]


def test_what_the_run_and_the_check_both_find_is_told_once(report):
    nodes = ["1, 1., 1.", "2, 1., 1.", "-9, 0., 0."]
    found = report(deck(nodes, ["1, 1, 9, 1."], "TIMEND=1., OUTPUT=1., DTIMEI=.1"))
    assert [each["code"] for each in found["diagnostics"]] == ["unconnected-node"]


HOSTILE = "</title></svg><script>document.title=1</script><img src=x>{{7*7}}"


class Elements(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def hostile_page(report):
    report(thermostat(title=HOSTILE).replace("BATTERY", '"><img src=y>'), "-o", "page.html")
    return Path("page.html")


def assert_inert(page):
    assert not page.tags & {"script", "img", "iframe", "object"} and {"svg", "table"} <= page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert HOSTILE in page.text and '"><img src=y>' in page.text


def test_a_decks_text_stays_text_and_nothing_is_fetched(report):
    page = hostile_page(report).read_text("utf-8")
    assert_inert(Elements(page))
    assert not re.search(r"https?:|url\(|@import", page)


def test_a_batch_gets_an_index_with_the_worst_first(cli):
    Path("old").mkdir()
    cooling = deck(
        ["1, 9., 1.", "-9, 0., 0."], ["1, 1, 9, 1."], "TIMEND=2., OUTPUT=1., DTIMEI=.05", title=HOSTILE
    )
    decks = {
        "a #1 & 50%.dat": cooling,
        "b.dat": cooling.replace(".05", "1."),
        "index.html": cooling.replace("1, 9,", "1, 7,"),
    }
    for name, text in decks.items():
        Path("old", name).write_text(text)
    assert cli("batch", "old", "--out", "new", "--report", "--audit", "-j", "1").exit_code == 1
    page = Elements(Path("new/index.html").read_text("utf-8"))
    links = [unquote(link) for link in page.links if link.startswith(".")]
    assert links == ["./_index.html/diagnostics.txt", "./b.dat/report.html", "./a #1 & 50%.dat/report.html"]
    assert (
        all(Path("new", link).is_file() for link in links)
        and HOSTILE in page.text
        and "script" not in page.tags
    )
    assert "Audit: fail" in Path("new/b.dat/report.html").read_text("utf-8")
    cli("batch", "old", "--out", "new", "-j", "1")
    assert not [path for path in Path("new").rglob("*.html") if path.is_file()]  # none is left stale
    Path("new/index.html").write_text("mine")
    assert cli("batch", "old", "--out", "new", "--report").exit_code == 2


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_shows_and_prints_the_page(report, tmp_path):
    offline = [
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    command = ["chromium", "--headless", "--disable-gpu", "--no-first-run", *offline]
    command += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [
        "--dump-dom",
        f"--print-to-pdf={tmp_path / 'page.pdf'}",
        hostile_page(report).resolve().as_uri(),
    ]
    assert_inert(
        Elements(subprocess.run(command, capture_output=True, timeout=120, check=True).stdout.decode())
    )
    assert 2 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "page.pdf").read_bytes())) <= 4
