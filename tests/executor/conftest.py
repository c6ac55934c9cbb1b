from typing import NamedTuple

import numpy as np
import pytest
from networks import deck_text

from mitaspy.deck.source import Source
from mitaspy.executor import Observer, Settings, execute, load_model
from mitaspy.limits import DEFAULT_LIMITS


class Recorder(Observer):
    def __init__(self):
        self.times, self.rows, self.records, self.text = [], [], [], ""

    def record(self, text, names):
        self.records.append(text)

    def listing(self, text):
        self.text += text

    def output(self, view):
        self.times.append(view.time)
        self.rows.append(view.temperature.copy())


class Ran(NamedTuple):
    model: object
    outcome: object
    seen: Recorder

    def history(self, node):
        return np.array(self.seen.rows)[:, self.model.network.nodes.position(node)]

    @property
    def written(self):
        return [[float(word) for word in record.split()] for record in self.seen.records]

    @property
    def codes(self):
        return [found.code for found in self.outcome.diagnostics]

    def found(self, code):
        (found,) = (found for found in self.outcome.diagnostics if found.code == code)
        return found


@pytest.fixture
def run_source(tmp_path):
    def run_source(source, limits=DEFAULT_LIMITS, status="complete", **settings):
        model, seen = load_model(source, limits), Recorder()
        outcome = execute(model, Settings(tmp_path, **settings), seen)
        assert outcome.status == status, "\n".join(map(str, outcome.diagnostics))
        return Ran(model, outcome, seen)

    return run_source


@pytest.fixture
def run(run_source):
    """Runs a deck given by blocks. By default, node 1 (C = 2) cools from 100 through G = 1 to node 2 at 0."""

    def run(limits=DEFAULT_LIMITS, status="complete", settings=None, **blocks):
        usual = {"nodes": "1,100.,2.; -2,0.,0.", "conductors": "1,1,2,1.", "execution": "CNBACK"}
        return run_source(Source("test.dat", deck_text(**usual | blocks)), limits, status, **settings or {})

    return run
