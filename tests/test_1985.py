"""The two decks of NASA CR-176655 against the report's own tables, through the command line."""

from pathlib import Path

import numpy as np
import pytest

DATA = Path(__file__).with_name("data")


def published(number):
    return np.loadtxt(DATA / f"table{number}.csv", delimiter=",", skiprows=1)


def printed(done):
    assert done.exit_code == 0, done.stderr
    return np.loadtxt(done.stdout.splitlines())


def test_rosemount_prints_tables_6_to_8_but_for_two_misprints(cli, decks):
    compared, different = 0, []
    for number, change in (6, []), (7, ["--set", "G3099=6"]), (8, ["--set", "G3099=8"]):
        done = cli("run", decks / "rosemount.dat", *change)
        assert done.stderr.count("warning[stalled-relaxation]") == 1
        ours = {row[0]: row for row in printed(done)}
        for row in published(number)[1:]:
            compared += len(row) - 1
            different += [(number, row[0], node) for node in np.flatnonzero(ours[row[0]] != row)]
    assert compared == 279
    assert different == [(6, 12.0, 2), (6, 20.0, 3)]


def test_rosemount_is_laid_out_by_its_format(cli, decks):
    lines = cli("run", decks / "rosemount.dat").stdout.splitlines()
    assert len(lines) == 41
    assert lines[1] == "    1.0000    0.0534    0.0533    0.0533"


def test_rosemount_solved_directly_does_not_stall(cli, decks):
    done = cli("run", decks / "rosemount.dat", "--solver", "direct")
    assert printed(done)[1:3, 1].tolist() == [0.9156, 0.9929]
    assert "stalled" not in done.stderr


def test_hollow_cylinder_prints_table_3(cli, decks):
    done = cli("run", decks / "hollow_cylinder.dat")
    last_digits = np.rint(printed(done) * 1e4) - np.rint(published(3) * 1e4)
    assert np.abs(last_digits).max() <= 3
    assert "warning" not in done.stderr
    assert done.stderr.count("note[long-step]") == 1


def test_hollow_cylinder_solved_directly_is_within_two_digits_before_rounding(cli, decks):
    assert cli("run", decks / "hollow_cylinder.dat", "--solver", "direct", "--csv", "t.csv").exit_code == 0
    written = np.loadtxt("t.csv", delimiter=",", skiprows=1)[:, -10:]
    assert np.abs(written - published(3)).max() <= 0.0002


def test_the_radiating_bar_matches_sinda_fluint(cli):
    Path("bar.dat").write_text(
        f"""\
       BCD 3TITLE DATA
       END
       BCD 3NODE DATA
           10,70.,0.006, 15,70.,0.006, 20,70.,0.006, -99,-460.,0.
       END
       BCD 3SOURCE DATA
           10,{10 * 3.413 / 60}
       END
       BCD 3CONDUCTOR DATA
           1,10,15,0.00417, 2,15,20,0.00417, -3,20,99,1.98E-15
       END
       BCD 3CONSTANTS DATA
           TIMEND=5., TSTEPI=0.5, TSTEPO=5., ABSZRO=459.67
       END
       BCD 3EXECUTION
           FWDBCK
       END
       BCD 3OUTPUT CALLS
           WRITE(NUSER1,'(3F8.2)') T10,T15,T20
       END
       BCD 3END OF DATA
"""
    )
    assert printed(cli("run", "bar.dat"))[-1].tolist() == [301.72, 212.80, 169.33]


@pytest.mark.parametrize("name", ["rosemount.dat", "hollow_cylinder.dat"])
def test_the_decks_fit_their_cards_and_read_the_same_without_columns(cli, decks, name):
    cards = (decks / name).read_text().splitlines()
    assert max(map(len, cards)) <= 72
    Path("flush.dat").write_text("\n".join(card.lstrip() for card in cards))
    flush, original = (cli("run", deck, "--solver", "direct") for deck in ("flush.dat", decks / name))
    assert np.array_equal(printed(flush), printed(original))
