"""Repair leaves valid cards alone, whatever else refuses the deck, and its work grows as the scan does."""

import pytest

import mitaspy
from mitaspy.deck.source import Source
from mitaspy.limits import DEFAULT_LIMITS
from mitaspy.tools.repair import logic_index, repair_source

ROUTINES = """\
      FUNCTION HALF(X,Y,Z)
      HALF=(X+Y)/2
      END"""


def deck(*cards, data="           1=1."):
    blocks = {"CONSTANTS": data, "EXECUTION": "\n".join(cards), "SUBROUTINE": ROUTINES}
    text = "".join(f"       BCD 3{name}\n{body}\n       END\n" for name, body in blocks.items())
    return text + "       BCD 3END OF DATA\n"


@pytest.mark.parametrize(
    "cards",
    [
        ["F     Y=HALF(1.D1,3.D1,NGA(1))"],
        ["F     Y=HALF(1.5,3.5,.TRUE.)"],
        ["F     Y=HALF(1.D1,3.E1)"],
        ["F     WRITE(9,10) 1.5"],
        ["F     IF(X.GT.0.) WRITE(9,10) ABS(X),1.5"],
        ["F     POINTER (P,Z(3))", "F     Y=HALF(1.5,Z(2))"],
        ["F     WRITE(9,*) 1.Q0"],
        ["F     I=777B"],
        ["F     CALL LAGRAN(1.5,X)", "F     I1=2", "F     Y=II"],
        ["           D1DG1I(2,1.5,X,Y)"],
        ["F     PUNCH 10,1.5", "F     GO TO 12", "", "F  12", "F    1CONTINUE"],
        ["F     READ(7,REC=1) X", "       INCLUDE MORE"],
    ],
    ids=lambda cards: cards[0][6:].strip(),
)
def test_a_valid_card_stays(cards):
    assert repair_source(Source("deck", deck(*cards)), DEFAULT_LIMITS).changes == ()
    with pytest.raises(mitaspy.DeckError) as refusal:
        mitaspy.loads(deck(*cards))
    assert "damaged-scan" not in str(refusal.value)


def test_damage_is_still_repaired_beside_what_is_lacking():
    repaired = repair_source(
        Source("deck", deck("F     I=NGA(1)", "F     WR1TE(9,*) I", data="NL00P=5")), DEFAULT_LIMITS
    )
    assert [change.after for change in repaired.changes] == ["NLOOP=5", "F     WRITE(9,*) I"]


def test_the_logic_is_compiled_no_more_often_for_more_damage(monkeypatch):
    compile_logic, counts = logic_index.compile_logic, []

    def counted(*arguments):
        counts[-1] += 1
        return compile_logic(*arguments)

    monkeypatch.setattr(logic_index, "compile_logic", counted)
    for size in 10, 120:
        counts.append(0)
        cards = [f"F     X{n}=2.*{n}.O" for n in range(size)]
        repaired = repair_source(Source("scan", deck(*cards)), DEFAULT_LIMITS)
        assert len(repaired.changes) == size
    assert counts[0] == counts[1]


@pytest.mark.parametrize("command", ["repair", "check"])
def test_time_limit(command, cli, tmp_path):
    (tmp_path / "long.dat").write_text(deck(*(f"F     X{n}=2.*{n}." for n in range(40_000))))
    done = cli(command, "long.dat", "--time-limit", "0.001")
    assert (done.exit_code, "error[time-limit]" in done.stderr) == (1, True)
