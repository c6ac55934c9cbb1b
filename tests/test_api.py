import subprocess
import sys

import numpy as np
import pytest
from cooling import FAILS_AT_THE_THIRD_OUTPUT, OPENS, RATIO, cooling

import mitaspy

HISTORY = 100 * RATIO ** np.arange(5)


def codes(failure):
    return [diagnostic.code for diagnostic in failure.value.diagnostics if diagnostic.severity == "error"]


def test_a_run_gives_its_histories_as_arrays():
    model = mitaspy.loads(cooling())
    assert (model.title, model.nodes.tolist(), model.diagnostics) == ("COOLING", [1, 9], ())
    result = model.run()
    assert result.times.tolist() == [0, 1, 2, 3, 4]
    assert result.temperatures.shape == (5, 2)
    assert result.temperature(1) == pytest.approx(HISTORY, rel=1e-13)
    assert list(result.written) == ["AT", "HALF"]
    assert result.written["HALF"] == pytest.approx(HISTORY / 2, rel=1e-13)
    assert result.records[1] == "     1.000    30.000"
    assert "12.9600" in result.listing


def test_runs_do_not_disturb_each_other():
    model = mitaspy.loads(cooling())
    changed = model.run("direct", {"T1": 50, "TIMEND": 2})
    changed.nodes[:] = model.nodes[:] = 0
    again = model.run()
    assert changed.temperatures[:, 0] == pytest.approx(HISTORY[:3] / 2)
    assert again.temperature(1) == pytest.approx(HISTORY)


def test_an_unknown_node_is_a_key_error():
    with pytest.raises(KeyError, match="nearest nodes are 1 and 9"):
        mitaspy.loads(cooling()).run().temperature(5)


def test_files_stay_in_memory_unless_a_folder_is_given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = mitaspy.loads(cooling(execution=OPENS))
    assert model.run().files == {"notes.txt": "HELLO\n"}
    assert not list(tmp_path.iterdir())
    assert model.run(out="kept").files == {"notes.txt": "HELLO\n"}
    assert (tmp_path / "kept/notes.txt").read_text() == "HELLO\n"


def test_a_failed_run_carries_its_results_so_far():
    with pytest.raises(mitaspy.RunError) as failure:
        mitaspy.loads(cooling(FAILS_AT_THE_THIRD_OUTPUT)).run()
    assert failure.value.result.temperature(1) == pytest.approx(HISTORY[:2])


def test_a_bad_deck_gives_all_its_faults_as_data(tmp_path):
    path = tmp_path / "bad.dat"
    path.write_text(cooling("           X = T77").replace("5,1,9,1.", "5,1,8,1."))
    with pytest.raises(mitaspy.DeckError) as failure:
        mitaspy.load(path)
    assert codes(failure) == ["unknown-node", "unknown-node"]
    assert failure.value.diagnostics[0].span[:2] == (str(path), 9)


@pytest.mark.parametrize(
    ("request_", "code"),
    [
        ({"solver": "quick"}, "bad-usage"),
        ({"time_limit": 0}, "bad-usage"),
        ({"overrides": {"G6": 1}}, "unknown-conductor"),
    ],
)
def test_a_bad_request_is_refused(request_, code):
    with pytest.raises(mitaspy.DeckError) as failure:
        mitaspy.loads(cooling()).run(**request_)
    assert codes(failure) == [code]


def test_limits_apply():
    with pytest.raises(mitaspy.DeckError) as failure:
        mitaspy.loads(cooling(), limits=mitaspy.Limits(nodes=1))
    assert codes(failure) == ["limit"]
    with pytest.raises(mitaspy.RunError) as failure:
        mitaspy.loads(cooling()).run(overrides={"TIMEND": 1e7}, time_limit=0.05)
    assert codes(failure) == ["time-limit"]


def test_every_public_name_exists_and_importing_is_cheap():
    assert all(hasattr(mitaspy, name) for name in mitaspy.__all__)
    assert not hasattr(mitaspy, "nonsense")
    script = "import sys, mitaspy.cli; print(sorted({'numpy', 'lark', 'rich'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
