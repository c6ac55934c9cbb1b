"""Makes the runs of a fit, in worker processes once that pays."""

import os
import signal
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager, suppress
from itertools import repeat
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.deck.source import Source
from mitaspy.diagnostics import Diagnostic
from mitaspy.executor import Model, load_model
from mitaspy.limits import Limits
from mitaspy.tools.fit.measurements import Measurements
from mitaspy.tools.fit.sampling import Request, Sample, sample

_WORTH_WORKERS = 0.1  # seconds in a run, beside which sending it costs little
_WORTH_STARTING = 3.0  # seconds of runs so far, beside which starting the workers costs little
_LEAST_LIMIT, _LIMIT_FACTOR = 30.0, 300.0  # a trial may take so many seconds, or so many times the first run
_REMEMBERED = 8  # sets of values. A fit comes back to its start, and to each minimum

_model: Model  # in a worker


def _start_worker(source: Source, limits: Limits, folder: Path | None) -> None:
    global _model
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _model = load_model(source, limits, folder)


def _sample_in_worker(request: Request, scratch: Path) -> Sample:
    return sample(_model, request, scratch)


@contextmanager
def _worker_environment() -> Iterator[None]:
    """One thread each, and no imports from the current folder, which may be an archive."""
    from mitaspy.tools.batch.processes import ONE_THREAD

    before = os.environ.copy()
    os.environ.update(ONE_THREAD, PYTHONSAFEPATH="1")
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)


class Simulator:
    """The runner of a deck for each test, at many sets of values."""

    def __init__(
        self, model: Model, solver: str, time_limit: float | None, workers: int, on_run: Callable[[], None]
    ) -> None:
        self._model, self._solver, self._limit = model, solver, time_limit
        self._workers, self._on_run = workers, on_run
        self._pool: Executor | None = None
        self._seconds = 0.0
        self._scratch = TemporaryDirectory(prefix="mitaspy-", ignore_cleanup_errors=True)
        self._recent: dict[Hashable, list[Sample]] = {}
        self.runs = self.failures = 0
        self.diagnostics: list[Diagnostic] = []  # of the last runs

    def predict(
        self, data: Measurements, trials: Sequence[Mapping[str, float]], rtol: float
    ) -> list[FloatArray | None]:
        """The model's readings for each set of overrides: NaN where a run ended first, None if one failed."""
        cases = np.unique(np.concatenate([series.case for series in data.series])).tolist()
        times = {case: data.times(case) for case in cases}
        targets = list(dict.fromkeys(series.target for series in data.series))
        requests = [
            Request(
                {**trial, **test.conditions}, self._solver, rtol, self._limit, test.is_steady, own, targets
            )
            for trial in trials
            for test, own in ((data.cases[case], times[case]) for case in cases)
        ]
        samples = self._recall(requests) if len(trials) == 1 else self._sample_all(requests)
        self.diagnostics = [found for each in samples for found in each.diagnostics]
        firsts = dict(zip(cases, np.cumsum([0, *map(len, times.values())]).tolist(), strict=False))
        rows = np.concatenate([_rows(series.case, series.time, times, firsts) for series in data.series])
        columns = np.concatenate([[targets.index(each.target)] * len(each.values) for each in data.series])

        def readings(own: Sequence[Sample]) -> FloatArray | None:
            table = np.full((sum(map(len, times.values())), len(targets)), np.nan)
            for first, (values, _) in zip(firsts.values(), own, strict=True):
                if values is None:
                    return None
                table[first : first + len(values)] = values
            return table[rows, columns]  # type: ignore[no-any-return]

        return [readings(samples[at : at + len(cases)]) for at in range(0, len(samples), len(cases))]

    def _recall(self, requests: Sequence[Request]) -> list[Sample]:
        """The runs are made only if they were not among the last few."""
        key = tuple((*r.overrides.items(), r.rtol, r.times.tobytes(), *r.targets) for r in requests)
        self._recent[key] = samples = self._recent.pop(key, None) or self._sample_all(requests)
        if len(self._recent) > _REMEMBERED:
            del self._recent[next(iter(self._recent))]
        return samples

    def _sample_all(self, requests: Sequence[Request]) -> list[Sample]:
        started, samples = monotonic(), []
        for each in self._samples(requests):
            samples.append(each)
            self.runs += 1
            self.failures += each.values is None
            self._on_run()
        self._seconds += monotonic() - started
        self._limit = self._limit or max(_LEAST_LIMIT, _LIMIT_FACTOR * self._seconds)
        return samples

    def _samples(self, requests: Sequence[Request]) -> Iterator[Sample]:
        done, scratch = 0, Path(self._scratch.name)
        pays = self._seconds > max(_WORTH_STARTING, _WORTH_WORKERS * self.runs / max(len(requests) / 4, 1))
        if self._workers > 1 and len(requests) > 1 and (pays or self._pool):
            with suppress(BrokenExecutor, OSError):
                with _worker_environment():
                    self._pool = self._pool or self._new_pool()
                    results = self._pool.map(_sample_in_worker, requests, repeat(scratch))
                for done, each in enumerate(results, 1):  # noqa: B007
                    yield each
            if done < len(requests):  # a worker died, so this process does the rest
                self._workers = 1
                self._end_workers()
        for request in requests[done:]:
            yield sample(self._model, request, scratch)

    def _new_pool(self) -> Executor:
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        model = self._model
        arguments = model.deck.source, model.limits, model.folder
        return ProcessPoolExecutor(self._workers, get_context("spawn"), _start_worker, arguments)

    def close(self) -> None:
        self._end_workers()
        self._scratch.cleanup()

    def _end_workers(self) -> None:
        """Even in the middle of a run."""
        if pool := self._pool:
            self._pool, processes = None, list((getattr(pool, "_processes", None) or {}).values())
            pool.shutdown(wait=False, cancel_futures=True)
            for process in processes:
                process.terminate()


def _rows(
    cases: IntArray, wanted: FloatArray, times: Mapping[int, FloatArray], firsts: Mapping[int, int]
) -> IntArray:
    """Where some readings lie in the table of all cases' times."""
    rows = np.zeros(len(cases), np.intp)
    for case in np.unique(cases).tolist():
        rows[cases == case] = firsts[case] + times[case].searchsorted(wanted[cases == case])
    return rows
