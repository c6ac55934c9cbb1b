"""Every hostile deck ends in a diagnostic, and the manual states the limits that are in force."""

import re
from pathlib import Path

import pytest
from safety.hostile import ENDLESS, OTHERS, TOO_LARGE, data, deck, logic

from mitaspy import Limits


@pytest.fixture
def run(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "deck.dat").write_text(text)
        return cli("run", "deck.dat", "--time-limit=60", *options)

    return run


def test_the_manual_gives_each_default():
    manual = (Path(__file__).parents[2] / "docs/reference/safety.md").read_text()
    rows = re.findall(r"(?m)^\| `(\w+)` \| ([\d,]+) \|", manual)
    assert {name: int(value.replace(",", "")) for name, value in rows} == Limits()._asdict()


@pytest.mark.parametrize("name", TOO_LARGE)
def test_a_deck_that_is_too_large_is_refused(run, name):
    result = run(TOO_LARGE[name]())
    assert result.exit_code
    assert re.search(r"error\[limit\]|nested too deeply", result.stderr)


@pytest.mark.parametrize("name", ENDLESS)
def test_an_endless_loop_is_stopped(run, name):
    result = run(ENDLESS[name](), "--limit=loops=20000")
    assert result.exit_code == 1
    assert "--limit loops=N" in result.stderr


@pytest.mark.parametrize("body", ["Z=1.", "CALL STFSEQ(1.,1000000,Z)", "S='A'", "X=SIN(X)+1;" * 200 + "X=0"])
def test_a_costly_pass_counts_as_several(run, body):
    text = logic(f"DIMENSION Z(1000000);CHARACTER*1000000 S;DO 10 I=1,100;{body};10 CONTINUE")
    assert "--limit loops=N" in run(text, "--limit=loops=1000").stderr


def test_a_short_pass_counts_as_about_one(run):
    assert run(logic("DO 10 I=1,700;10 X=X+1"), "--limit=loops=1000").exit_code == 0


@pytest.mark.parametrize(
    ("name", "limit", "cause"),
    [
        ("solver", "solver_calls=5", "--limit solver_calls=N"),
        ("bad-cards", "steps=9", "reading stopped after 1,000 errors"),
        ("bad-cards", "cards=1000", "--limit cards=N"),
        ("many-names", "logic_characters=1000", "--limit logic_characters=N"),
        ("long-comment", "logic_characters=9000000", "--limit card_columns=N"),
        ("long-constants", "steps=9", "--limit characters=N"),
        ("data-text", "steps=9", "DATA sets too many values"),
    ],
)
def test_other_limits(run, name, limit, cause):
    assert cause in run(OTHERS[name](), "--limit", limit).stderr


def test_output_is_limited(run):
    assert "--limit output_bytes=N" in run(ENDLESS["write"](), "--limit=output_bytes=1000").stderr


@pytest.mark.parametrize("step", ["DTIMEI=-1.", "DTIMEI=1.E-300", "DTIMEH=-1.", "CSGFAC=1.E-300"])
def test_a_negative_or_vanishing_step_is_an_error(run, step):
    result = run(data("CONSTANTS DATA", f"TIMEO=1.,TIMEND=2.,OUTPUT=1.,{step}"))
    assert "error[bad-step]" in result.stderr


def test_a_step_that_logic_halves_for_ever_is_an_error(run):
    assert "error[bad-step]" in run(logic("DTIMEI=DTIMEI/4", "VARIABLES 2")).stderr


@pytest.mark.parametrize("use", ["X=Z({})", "S=S(1:{})", "GOTO(10),{}", "WRITE({},*)X"])
def test_an_integer_that_has_overflowed_is_a_fault(run, use):
    start = "DIMENSION Z(2);CHARACTER*4 S;EQUIVALENCE(B,I);B=1.E308;"
    assert "error[logic-fault]" in run(logic(start + use.format("I+I-(I+I)") + ";10 CONTINUE")).stderr


@pytest.mark.parametrize("name", ["../out.txt", "{folder}/out.txt", "link/out.txt"])
def test_open_stays_in_the_results_folder(run, tmp_path, link, name):
    (tmp_path / "deck.results").mkdir()
    if name.startswith("link"):
        link(tmp_path / "deck.results/link", tmp_path)
    result = run(logic(f"OPEN(9,FILE='{name.format(folder=tmp_path)}');WRITE(9,*)1"))
    assert result.exit_code
    assert not list(tmp_path.glob("out.txt*"))


def test_text_stays_text(run):
    text = deck({"THERMAL LPCS": "       BCD 9\x1b[2J[bold]", "EXECUTION": "           TOPLIN"})
    result = run(text)
    assert "?[2J[bold]" in result.stdout
    assert "\x1b" not in result.stdout + result.stderr


def test_sign_knows_no_negative_zero(run):
    result = run(logic("X=0.;WRITE(9,'(2F4.0)')SIGN(2.,-X),SIGN(2.,X-1)"))
    assert result.stdout == "  2. -2.\n"


def test_a_number_given_as_a_label_is_a_fault(run):
    assert "does not hold Hollerith text\n  --> deck.dat" in run(logic("X=1;CALL PRINTL(X,2.)")).stderr
