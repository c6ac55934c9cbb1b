"""A deck gives the clean deck's result however it was saved."""

import re

import pytest

import mitaspy

DECK = """\
       BCD 3TITLE DATA
       BCD 9SONDE À RÉSISTANCE
       END
C      Température en °C
       BCD 3NODE DATA
           1, 100., 2.
           CAL 2, 50., 1., 2., 1., 1.
           -9, -20., 0.
       END
       BCD 3CONDUCTOR DATA
           12, 1, 2, 1.5E-1
           29, 2, 9,                                           123.E-3
       END
       BCD 3CONSTANTS DATA
           TIMEND=2., TSTEPO=1.
           CSGFAC=4., TSTEPI=.5
       END
       BCD 3ARRAY DATA
           1, 0., 1.,
           10., 3., END
       END
       BCD 3EXECUTION
           C1 = 3.
           CNFRWD
       END
       BCD 3OUTPUT CALLS
Comment: T1 = 0
           MLTPLY(T1, -2., X)
           D1DEG1(TIMEN, A1, Y)
M     WRITE(NUSER1,10) TIMEN, X, Y,
M    1   T2
F  10 FORMAT(' AT', 4F12.6)
       END
       BCD 3END OF DATA
"""


def each(change, text=DECK):
    return "".join(f"{change(card)}\n" for card in text.splitlines())


def numbered(field="{:08}", text=DECK, width=72):
    cards = enumerate(text.splitlines(), 1)
    return "".join(f"{card:{width}}{field.format(10 * number)}\n" for number, card in cards)


def records(text=DECK, length=80):
    return "".join(card.ljust(length) for card in text.splitlines())


FORMS = {
    **{name: DECK.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: DECK.encode(name) for name in ("utf-32-be", "cp1252", "cp037", "cp500")},
    "ebcdic with NL": DECK.replace("\n", "\x85").encode("cp037"),
    "ebcdic records": records(numbered()).encode("cp037"),
    "records": records().encode("cp1252"),
    "records counted in characters": records(),
    "records counted in bytes": b"".join(card.encode().ljust(80) for card in DECK.splitlines()),
    "records of 132": records(length=132).encode("cp1252"),
    "crlf": DECK.replace("\n", "\r\n"),
    "cr": DECK.replace("\n", "\r"),
    "ctrl-z": DECK.rstrip() + "\x1a\x1a",
    "form feeds": DECK.replace("\nM", "\n\fM").replace("\n       BCD 3A", "\f       BCD 3A"),
    "no final newline": DECK.rstrip(),
    "lower case": DECK.lower().replace("' at'", "' AT'"),
    "tabs": each(lambda card: re.sub("^ +|(?<=,) (?=[-0-9])", "\t", card)),
    "no indentation": each(lambda card: " ".join(card.split())),
    "shifted right": each(lambda card: "    " + card),
    "shifted left": each(lambda card: card.removeprefix("    ")),
    "flush and then shifted": each(lambda card: "\t" + " ".join(card.split())),
    "quoted in mail": "Here it is:\n" + each(lambda card: "> " + card),
    "blank cards": DECK.replace("\n", "\n\n   \n"),
    "no-break spaces": DECK.replace(" ", "\xa0"),
    "minus signs": DECK.replace("-", "−"),
    "dashes and curly quotes": DECK.replace("-", "–").replace("' AT'", "‘ AT’").encode("cp1252"),
    "trailing commas": re.sub(r"(?m)^( {11}(?!C1)[^(\n]*[.0-9])$", r"\1,", DECK),
    "sequence numbers": numbered(),
    "named sequence numbers": numbered("PRT{:5}"),
    "left-justified sequence numbers": numbered("{}"),
    "data up against sequence numbers": numbered(text=DECK.replace(" 123.E-3", "   123.E-3")),
    "sequence numbers on some cards": DECK.replace("1, 100., 2.", "1, 100., 2.".ljust(61) + "00000070"),
    "shifted sequence numbers": each(lambda card: "   " + card, numbered()),
    "sequence numbers with no indentation": each(str.strip, numbered("  {:06}")),
    "data past column 72": DECK.replace("123.E-3", "  12300000.E-8"),
    "a whole value in columns 73 to 80": DECK.replace("1, 100., 2.", "1, 100.,".ljust(61) + "00000002"),
    "job control": "JOB,T100,CM60000.\nUSER,1234.\n//SYSIN DD *\n" + DECK + "/*\n-- \nsent from home\n",
}


@pytest.fixture(scope="module")
def clean():
    return mitaspy.loads(DECK).run()


@pytest.mark.parametrize("form", FORMS)
def test_form_gives_the_clean_result(form, clean, tmp_path):
    data = FORMS[form]
    path = tmp_path / "deck"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    model = mitaspy.load(path)
    result = model.run()
    assert model.title.upper() == "SONDE À RÉSISTANCE"
    assert result.records == clean.records
    assert result.temperatures.tolist() == clean.temperatures.tolist()
    assert all(found.severity == "note" or found.code == "card-or-comment" for found in result.diagnostics)


def test_the_clean_result_is_the_hand_calculation(clean):
    """Two forward steps of 0.5 from 100 and 50, with C = 3 and 2."""
    t1, t2 = 100.0, 50.0
    for _ in range(2):
        t1, t2 = t1 + 0.5 * 0.15 * (t2 - t1) / 3, t2 + 0.5 * (0.15 * (t1 - t2) + 0.123 * (-20 - t2)) / 2
    assert clean.records[1] == f" AT{1:12.6f}{-2 * t1:12.6f}{1.2:12.6f}{t2:12.6f}"


def test_text_outside_the_deck_is_told_of():
    found = mitaspy.loads(FORMS["job control"]).diagnostics
    assert [(note.code, note.message) for note in found] == [
        ("outside-deck", "3 lines before the first block are not read"),
        ("outside-deck", "3 lines after END OF DATA are left for a READ from unit 5, if there is one"),
    ]


@pytest.mark.parametrize("kept", range(30, len(DECK) - 2, 37))
def test_a_file_cut_short_is_an_error(kept):
    with pytest.raises(mitaspy.DeckError) as raised:
        mitaspy.loads(DECK[:kept])
    assert "cut-short" in [found.code for found in raised.value.diagnostics]
