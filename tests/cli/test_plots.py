"""`run --plot`."""

import numpy as np
import pytest
from networks import deck_text, grid

import mitaspy
from mitaspy.output import plots
from mitaspy.output.histories import choose_nodes


@pytest.fixture
def charts(monkeypatch):
    drawn, draw = [], plots._draw
    monkeypatch.setattr(plots, "_draw", lambda chart, axes: (drawn.append(chart), draw(chart, axes)))
    return drawn


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_theta_in_the_deck_s_own_time(cli, decks, tmp_path, charts, name, start):
    assert cli("run", decks / "hollow_cylinder.dat", "--plot", tmp_path / name).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(start)
    (chart,) = charts
    assert [curve.label for curve in chart.curves] == [f"TH{n}0" for n in range(1, 10)]
    assert (chart.level, chart.curves[0].x[-1]) == (0.632, pytest.approx(0.36))


def test_chosen_nodes_show_temperatures(cli, decks, tmp_path, charts):
    cli("run", decks / "rosemount.dat", "--plot", tmp_path / "a.png", "--nodes", "30,99")
    assert [(curve.label, curve.y[0]) for curve in charts[0].curves] == [
        ("node 30", 32),
        ("node 99 (THE AIR)", 24),
    ]


def test_a_title_is_no_formula_and_a_steady_deck_is_plotted_by_node(cli, tmp_path, charts):
    text = deck_text(**grid(3), execution="STDSTL").replace("LPCS\n", "LPCS\n       BCD 9$\\nosuch{$\n")
    (tmp_path / "deck").write_text(text)
    assert cli("run", tmp_path / "deck", "--plot", tmp_path / "a.png").exit_code == 0
    assert charts[0].ticks == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--plot", "a.gif"], ".png"),
        (["--plot", "a.png", "--nodes", "15"], "10 and 20"),
        (["--nodes", "10"], "--plot"),
        (["--rtol", "1e-7"], "accurate"),
        (["--solver", "accurate", "--rtol", "0"], "rtol must be"),
    ],
)
def test_refusals(cli, decks, options, words):
    result = cli("run", decks / "rosemount.dat", *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_a_large_network_shows_its_extremes():
    network = mitaspy.loads(deck_text(**grid(50)))._model.network
    rates = np.append(np.full(48, 1.0), [9.0, -4.0, 0.0])
    assert choose_nodes(network, np.outer(np.arange(5), rates)) == [0, 48, 49]


def test_a_plot_leaves_out_hidden_curves_and_idle_nodes():
    network = mitaspy.loads(deck_text(**grid(50)))._model.network
    rates = np.concatenate([np.linspace(4.0, 4.01, 47), [0.0, 9.0, -4.0, 0.0]])
    assert choose_nodes(network, np.outer(np.arange(5), rates)) == [0, 48, 49]  # 4 is least like 9 and -4
