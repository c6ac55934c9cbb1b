"""Dense radiation and explicit steps, against the bare numpy that does the same work."""

from collections.abc import Callable, Iterator
from pathlib import Path

import generated
import numpy as np
import peers
from measuring import Row, group, judged, side_by_side, solving

import mitaspy
from mitaspy.executor import Observer, Settings, execute


def counting(text: str, folder: Path) -> Callable[[], int]:
    model = mitaspy.loads(text)._model
    return lambda: execute(model, Settings(folder), Observer()).factorisations


def factoring(size: int, count: int) -> Callable[[], None]:
    from scipy.linalg import lu_factor

    matrix = np.random.default_rng(0).random((size, size)) + size * np.eye(size)

    def work() -> None:
        for _ in range(count):
            lu_factor(matrix, check_finite=False)

    return work


@group
def dense(folder: Path) -> Iterator[Row]:
    text = generated.enclosure()
    counts = {"its own": counting(text, folder)(), "plain Newton's": peers.newton_steps()}
    run, *others = side_by_side((counting, text, folder), *((factoring, 1000, n) for n in counts.values()))
    for (whose, count), peer in zip(counts.items(), others, strict=True):
        yield Row("1,000 nodes, dense radiation, steady", f"{whose} {count} factorisations", run, peer, 1.5)


@group
def explicit(_: Path) -> Iterator[Row]:
    steps = 200_000
    ours = solving, generated.ring(steps), "direct", generated.RING_NODES
    run, peer = side_by_side(ours, (peers.fused_ring, steps))
    run = judged(run._replace(result=run.result[-1]), peer.result)
    yield Row("50 nodes, 200,000 explicit steps", "fused numpy loop", run, peer, 3)
