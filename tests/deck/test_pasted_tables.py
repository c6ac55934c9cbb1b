"""Tabs between numbers separate them, in every data block."""

import pytest

import mitaspy

DECK = """\
       BCD 3NODE DATA
1\t100.\t2.
-9\t20\t0
       END
       BCD 3CONDUCTOR DATA
\tSIV\t1\t1\t9\tA1\t2.\t$ 1\t2
       END
       BCD 3SOURCE DATA
1\t10.
       END
       BCD 3ARRAY DATA
{}
       END
       BCD 3EXECUTION
           STDSTL
       END
       BCD 3END OF DATA
"""
WIDE = "\t".join(f"{x}\t1.25" for x in (-50, 0, 50, 100, 10000000, 20000000))


@pytest.mark.parametrize(
    "table",
    [
        "1,\n0\t1.25\n100\t1.25\nEND",
        "1\t-10\t125E-2\t\t100 \t 1.25\t\nEND",
        "1,\t0.,\t1.25,\t100.\t1.25\tEND",
        f"1\n{WIDE}\nEND",
        "1\n0\t1.25\t\t\t\t\t\t\t\t00000010\nEND",
    ],
)
def test_cells_are_values(table):
    result = mitaspy.loads(DECK.format(table)).run()
    assert result.temperature(1)[-1] == pytest.approx(20 + 10 / 2.5)
    assert not result.diagnostics


@pytest.mark.parametrize("row", ["0\t1,25", "0,5\t1,25", "1,000.5\t2.5"])
def test_a_comma_within_a_cell_is_refused(row):
    with pytest.raises(mitaspy.DeckError, match="decimal points"):
        mitaspy.loads(DECK.format(f"1\n{row}\nEND"))


def test_a_table_in_a_file_of_its_own(tmp_path):
    (tmp_path / "table.txt").write_text("0\t1.25\n100\t1.25\n")
    (tmp_path / "deck.dat").write_text(DECK.format("1\nINCLUDE table.txt\nEND"))
    assert mitaspy.load(tmp_path / "deck.dat").run().temperature(1)[-1] == pytest.approx(24)
