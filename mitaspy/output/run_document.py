"""A run as one JSON document, whose histories are spooled so that memory stays flat."""

import json
import math
from collections.abc import Sequence

from mitaspy.executor import Model, Observer, Outcome, Settings, StateView
from mitaspy.network.labels import Labels
from mitaspy.output.documents import document
from mitaspy.output.files import Spool, Stream


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


class _List(Spool):
    """The items of a JSON list, spooled."""

    _separator = ""

    def append(self, item: object) -> None:
        self.write(f"{self._separator}\n{json.dumps(item)}")
        self._separator = ","


class RunDocument(Observer):
    """The JSON document of a run, gathered as it goes."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._model, self._settings = model, settings
        self._outputs, self._records, self._listing = _List(), _List(), Spool()

    def record(self, text: str, names: Sequence[str]) -> None:
        self._records.append(text)

    def listing(self, text: str) -> None:
        self._listing.write(json.dumps(text)[1:-1])

    def output(self, view: StateView) -> None:
        self._outputs.append(
            {
                "time": _number(view.time),
                "temperatures": list(map(_number, view.temperature.tolist())),
                "written": dict(zip(self._model.program.columns, map(_number, view.written), strict=True)),
            }
        )

    def write(self, stream: Stream, outcome: Outcome) -> None:
        model, settings = self._model, self._settings
        head = document(
            "run",
            outcome.status,
            model.diagnostics + outcome.diagnostics,
            deck=model.deck.source.name,
            title="\n".join(model.deck.title),
            solver=settings.solver,
            overrides=dict(settings.overrides),
            routines=outcome.routines,
            methods=outcome.methods,
            steps=outcome.steps,
            end_time=_number(outcome.end_time),
            files=list(map(str, outcome.files)),
            nodes=model.network.nodes.names(),
            labels=Labels(model.deck, model.network).by_reference(),
        )
        stream.write(head.removesuffix("}"))
        spooled = ("outputs", self._outputs, "[]"), ("records", self._records, "[]")
        for key, spool, brackets in (*spooled, ("listing", self._listing, '""')):
            stream.write(f',\n"{key}": {brackets[0]}')
            for text in spool.drain():
                stream.write(text)
            stream.write(brackets[1])
        stream.write("}\n", flush=True)
