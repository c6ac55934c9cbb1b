"""`mitaspy fit`, on data from closed forms."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from fitting import deck, fitted, one_node, save, values, warnings

import mitaspy
from mitaspy.tools.fit import simulator

TIME = np.array([0.1, 0.35, 0.8, 1.3, 1.9, 2.5, 3.3, 4.1, 5.2, 6.6, 7.9, 9.4])
FOUR_DIGITS = {"rel": 5e-5}


def rise(rate=0.4, final=100, time=TIME, noise=0.0):
    return final * -np.expm1(-rate * time) + np.random.default_rng(1).normal(0, noise, len(time))


def test_the_model_is_read_at_the_datas_times_even_past_its_end(cli):
    found = fitted(cli, one_node(), {"time": 2 * TIME, "T1": rise(time=2 * TIME)}, "--vary", "G5")
    assert values(found) == pytest.approx([0.4], rel=1e-5)
    assert found["rms_after"] < 1e-4
    assert found["residuals"][0]["before"] == pytest.approx(
        rise(time=2 * TIME) - rise(0.75, time=2 * TIME), abs=1e-3
    )
    assert not warnings(found)


def test_a_written_variable_is_read_between_outputs_which_stay_the_decks_own(cli):
    """Each output raises the bath by 10, at 0 and 5, so a stray call would show."""
    text = one_node(constants="TIMEND=10., TSTEPO=5.", output="T99 = T99+10.;TH = T1/100.;WRITE(6,*) TH")
    exact = rise(final=1.1) + rise(final=0.1, time=np.maximum(TIME - 5, 0))
    found = fitted(cli, text, {"time": TIME, "theta": exact}, "--vary", "G5", "--match", "theta=TH")
    assert values(found) == pytest.approx([0.4], **FOUR_DIGITS)
    assert not warnings(found)


def test_a_variable_that_sums_over_outputs_is_interpolated(cli):
    text = one_node(constants="TIMEND=4., TSTEPO=1.", output="S = S+T1;WRITE(6,*) S")
    sums = np.cumsum(rise(time=np.arange(5)))
    found = fitted(cli, text, {"time": [1, 2.5], "S": [sums[1], sums[2:4].mean()]}, "--vary", "G5")
    assert values(found) == pytest.approx([0.4], **FOUR_DIGITS)
    assert "interpolated" in warnings(found)


def test_a_group_has_one_factor_and_is_written_back(cli):
    text = deck("1,0.,1.;-99,100.,0. $ THE BATH", "5,1,99,0.1;6,1,99,0.5;17,1,99,0.1")
    data = {"time": TIME, "T1": rise()}
    found = fitted(cli, text, data, "--vary", "joint:G5..G9=0.1:10", "-o", "new.dat", "--plot", "fit.svg")
    assert found["parameters"]["joint"]["value"] == pytest.approx(0.5, **FOUR_DIGITS)
    new = mitaspy.load("new.dat")
    assert [new.conductor(n).conductance for n in (5, 6, 17)] == pytest.approx(
        [0.05, 0.25, 0.1], **FOUR_DIGITS
    )
    changed = set(Path("new.dat").read_text().splitlines()) - set(text.splitlines())
    assert len(changed) == 2
    assert "Reading less model" in Path("fit.svg").read_text()


def test_c_and_g_of_one_node_cannot_be_told_apart(cli):
    data = {"time": TIME, "T1": rise(noise=0.2)}
    found = fitted(cli, one_node(), data, "--vary", "G5", "--vary", "C1", "--vary", "T99")
    alone = fitted(cli, one_node(), data, "--vary", "G5", "--vary", "T99")
    assert values(found, "standard_error") == [
        None,
        None,
        pytest.approx(values(alone, "standard_error")[1], 1e-3),
    ]
    words, ratio = warnings(found)["undetermined"].split(" ± ")[0].split(" = ")
    assert words == "the data cannot tell G5 and C1 apart: they give only G5/C1"
    assert float(ratio) == pytest.approx(values(alone)[0], **FOUR_DIGITS)
    assert 0.1 < values(found)[1] < 10


def test_values_that_only_the_noise_would_part_stay_near_their_start(cli):
    """The stiff joint lets G5 and the mass differ in their effects by a part in 100,000."""
    text = deck("1,0.,1.;2,0.,1.;-99,100.,0.", "5,2,99,0.75;6,1,2,1.E4")
    data = {"time": TIME, "T1": rise(noise=0.5)}
    found = fitted(cli, text, data, "--vary", "G5", "--vary", "mass:C1,C2")
    assert "they give only G5/mass = 0.8" in warnings(found)["undetermined"]
    assert values(found) == pytest.approx([0.75, 1], rel=0.5)


def test_each_run_has_an_empty_folder_and_none_is_left(cli, monkeypatch, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    text = one_node(execution="F     OPEN(31,FILE='LOG.TXT',STATUS='NEW');F     WRITE(31,*) 1.;FWDBCK")
    found = fitted(cli, text, {"time": TIME, "T1": rise()}, "--vary", "G5")
    assert (found["failed_runs"], list(tmp_path.rglob("LOG.TXT")), list(scratch.iterdir())) == (0, [], [])


def test_a_second_test_with_a_known_heat_tells_them_apart(cli):
    text = one_node(sources="1,0.")
    save("heated.csv", {"time": TIME, "T1": rise(final=12 / 0.8)})
    heated = [word for each in ("Q1=12", "T99=0") for word in ("--set-for", "heated.csv", each)]
    found = fitted(
        cli, text, {"time": TIME, "T1": rise()}, "heated.csv", "--vary", "G5", "--vary", "C1", *heated
    )
    assert values(found) == pytest.approx([0.8, 2], **FOUR_DIGITS)


def test_tests_in_one_file_are_parted_where_the_time_goes_back(cli):
    data = {"time": [*TIME, *TIME], "T99": [100] * 12 + [40] * 12, "T1": [*rise(), *rise(final=40)]}
    found = fitted(cli, one_node(), data, "--vary", "G5")
    assert values(found) == pytest.approx([0.4], **FOUR_DIGITS)
    assert len(found["residuals"]) == 2


def test_steady_rows_with_their_conditions(cli):
    """Conduction and radiation from a heated plate: Q = G·ΔT + σ·R·(T⁴ − T0⁴)."""
    hot, cold = np.array([300.0, 350, 420, 500]), np.array([280.0, 290, 280, 300])
    heat = 0.7 * (hot - cold) + 5.67e-8 * 0.05 * (hot**4 - cold**4)
    text = deck("1,300.,1.;-9,300.,0.", "5,1,9,2.;-6,1,9,0.2", "SIGMA=5.67E-8, ABSZRO=0.", "STDSTL")
    found = fitted(cli, text, {"Q1 (W)": heat, "T9": cold, "T1": hot}, "--vary", "G5", "--vary", "G6")
    assert values(found) == pytest.approx([0.7, 0.05], **FOUR_DIGITS)


def test_a_value_that_ends_on_its_bound(cli):
    found = fitted(
        cli, one_node(), {"time": TIME, "T1": rise(noise=0.2)}, "--vary", "G5=0.5:2", "--vary", "T99"
    )
    assert (values(found)[0], values(found, "bound")) == (0.5, ["low", None])
    shape = rise(0.5, 1)
    assert values(found)[1] == pytest.approx(shape @ rise(noise=0.2) / (shape @ shape), **FOUR_DIGITS)
    assert "G5 ended on its lower bound" in warnings(found)["on-bound"]


def test_a_conductance_stays_positive_where_the_data_ask_for_less(cli):
    text = deck("1,0.,1.;-99,100.,0.", "5,1,99,0.5;6,1,99,0.2")
    found = fitted(cli, text, {"time": TIME, "T1": rise()}, "--vary", "G6", "--restarts", "0")
    assert 0 <= values(found)[0] < 1e-4
    assert "G6" in warnings(found)["on-bound"]


def test_residuals_show_a_missing_node(cli):
    time = np.linspace(0.1, 10, 40)
    lagged = 100 - 150 * np.exp(-time / 1.5) + 50 * np.exp(-time / 0.5) + rise(final=0, time=time, noise=0.3)
    result = cli(
        "fit", save("a.dat", one_node()), save("a.csv", {"time": time, "T1": lagged}), "--vary", "G5"
    )
    assert "the model does not fit the data" in result.stdout


def test_trials_that_fail_do_not_end_the_fit(cli):
    text = deck("1,0.,1.;-99,100.,0.", "5,1,99,1.", "TIMEND=10., 1,1.", "G5 = SQRT(XK1-0.5);FWDBCK")
    found = fitted(cli, text, {"time": TIME, "T1": rise(0.1)}, "--vary", "XK1")
    assert values(found) == pytest.approx([0.51], **FOUR_DIGITS)
    assert found["failed_runs"]


def test_a_thermostats_cycles_are_matched_from_a_start_that_has_too_many(cli):
    """The node falls from 22 to 18 toward 0, and rises again toward Q/G = 25/0.3, both at the rate 0.03."""
    logic = "IF(T1.LT.18.) XK1=1.;IF(T1.GT.22.) XK1=0.;Q1 = 25.*XK1"
    text = deck(
        "1,22.,10.;-99,0.,0.", "5,1,99,0.8", "TIMEND=30., TSTEPI=.1, TSTEPO=10., 1,0.", variables=logic
    )
    time, hot = np.arange(1, 41) * 0.75, 25 / 0.3
    off, on = np.log([22 / 18, (hot - 18) / (hot - 22)]) / 0.03
    phase = time % (off + on)
    exact = np.where(phase < off, 22 * np.exp(-0.03 * phase), hot - (hot - 18) * np.exp(0.03 * (off - phase)))
    found = fitted(cli, text, {"time": time, "T1": exact.round(4)}, "--vary", "G5", "--restarts", "0")
    assert values(found) == pytest.approx([0.3], **FOUR_DIGITS)


def test_a_loggers_file_with_clock_times_and_a_deck_in_minutes(cli):
    seconds = np.arange(0, 300, 20)
    readings = rise(time=np.maximum(seconds - 30, 0) / 60)
    rows = [
        f"14:{s // 60:02}:{s % 60:02};{f'{t:.4f}'.replace('.', ',')};ok"
        for s, t in zip(seconds, readings, strict=True)
    ]
    text = "\n".join(["Bath test", "Time;Probe (°C);Remarks", *rows, ""])
    options = "--vary", "G5", "--match", "probe=T1", "--start", "30", "--time-scale", "60"
    assert values(fitted(cli, one_node(), text, *options)) == pytest.approx([0.4], **FOUR_DIGITS)


def test_stated_noise_weights_the_columns_and_tests_the_model(cli):
    """Two readings of one steady temperature give their weighted mean."""
    text = deck("1,0.,1.;-9,0.,0.", "5,1,9,1.", "1,0.", "STDSTL")
    options = "--vary", "T9", "--match", "a=T1", "--match", "b=T1", "--sigma", "a=1", "--sigma", "2"
    found = fitted(cli, text, {"a": [10], "b": [30]}, *options)
    assert values(found) == pytest.approx([14])
    assert "times the stated noise" in warnings(found)["wrong-model"]


def test_an_array_element_and_a_value_without_effect(cli):
    text = deck("1,0.,1.;-99,100.,0.", "SIV 5,1,99,A1,1.", "TIMEND=10., 7,3.", arrays="1,-1.,1.,200.,0.4,END")
    found = fitted(
        cli, text, {"time": TIME, "T1": rise()}, "--vary", "A1+2", "--vary", "XK7", "--restarts", "0"
    )
    assert values(found) == pytest.approx([0.4, 3], **FOUR_DIGITS)
    assert "XK7 has no effect" in warnings(found)["undetermined"]


def test_a_long_record_is_fitted_whole(cli):
    from scipy.optimize import curve_fit

    time = np.linspace(0, 10, 250)
    readings = rise(time=time, noise=1.0)
    (rate,), ((variance,),) = curve_fit(lambda t, rate: rise(rate, time=t), time, readings, [0.4])
    found = fitted(cli, one_node(), {"time": time, "T1": readings}, "--vary", "G5")
    assert values(found) + values(found, "standard_error") == pytest.approx([rate, variance**0.5], rel=1e-4)


def test_workers_give_the_same_answer(cli, monkeypatch):
    monkeypatch.setattr(simulator, "_WORTH_STARTING", 0.0)
    monkeypatch.setattr(simulator, "_WORTH_WORKERS", 0.0)
    here, sample = [], simulator.sample
    monkeypatch.setattr(simulator, "sample", lambda *arguments: here.append(1) or sample(*arguments))
    found = fitted(
        cli, one_node(), {"time": TIME, "T1": rise(final=90)}, "--vary", "G5", "--vary", "T99", "-j", "2"
    )
    assert values(found) == pytest.approx([0.4, 90], **FOUR_DIGITS)
    assert len(here) < found["runs"] / 2


def test_from_python():
    model = mitaspy.loads(one_node()).replace(C1=2)
    found = model.fit({"t": TIME, "probe": rise()}, {"G5": (0.1, None)}, match={"probe": "T1"})
    assert found.parameters["G5"]["value"] == pytest.approx(0.8, **FOUR_DIGITS)
    assert found.model.run("accurate").temperature(1)[-1] == pytest.approx(100 * -np.expm1(-4), abs=0.01)
    assert "standard error" in repr(found)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (None, "--vary G6", "conductor 6"),
        (None, "--vary G5=4", "cannot read the bounds"),
        (None, "--vary G5=2:1", "give the lower bound first"),
        (None, "--vary G5=-2:-1", "stay above zero"),
        (None, "--vary G5 --start 500", "the data end before the deck's transient starts"),
        (None, "--vary G5 --vary G*", "varied twice"),
        (None, "--vary G7..G9", "no value that G7..G9 stands for"),
        (None, "--vary ITERMX", "whole number"),
        (None, "--vary G5 --set G5=0", "must start above zero"),
        (None, "--vary C99", "capacitance"),
        (None, "--vary G5 --match T2=T1", "no column T2"),
        (None, "--vary G5 --match T1=T2", "the nearest nodes are 1 and 99"),
        (None, "--vary G5 --set-for other.csv T99=3", "not among the data files"),
        (None, "--vary G5 --sigma 0", "above zero"),
        (None, "--vary G5 -o data.csv", "would overwrite the data"),
        (None, "--vary G5 -o deck.dat", "would overwrite the deck"),
        ({"time": [1, 2], "a": [1, 2], "b": [1, 2]}, "--vary G5", "--match"),
        ({"T1": [1, 2], "T99": [3, 3]}, "--vary G5", "no column of times"),
        ({"time": [1], "T1": [1]}, "--vary G5 --vary T99", "1 reading cannot determine 2 values"),
        ({"time": [1, 36000], "T1": [1, 2]}, "--vary G5", "--time-scale"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, data, options, message):
    data = save("data.csv", data or {"time": TIME, "T1": rise()})
    result = cli("fit", save("deck.dat", one_node()), data, *options.split())
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_loggers_marks_for_no_reading_are_left_out(cli):
    readings = np.where((TIME > 1) & (TIME < 3), -9999, rise())
    found = fitted(cli, one_node(), {"time": TIME, "T1": readings}, "--vary", "G5")
    assert values(found) == pytest.approx([0.4], rel=1e-5)
    assert "3 readings of -9999" in warnings(found)["unused-data"]


def test_readings_in_kelvins_against_a_deck_in_celsius_are_pointed_out(cli):
    data = save("data.csv", {"time": TIME, "T1": rise() + 273.15})
    result = cli("fit", save("deck.dat", one_node()), data, "--vary", "G5", "--restarts", "0")
    assert "one is in kelvins" in " ".join(result.stdout.split())
