"""Other ways to solve the benchmark's networks. Each returns a function that does the timed work."""

import math
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import generated
import numpy as np
from generated import EDGE, EDGE_CONDUCTANCE, EMISSION, OFFSET, SPACE, START, TABLE, Grid
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import splu

Work = Callable[[], np.ndarray]


def equations(grid: Grid) -> tuple[Callable, Callable]:
    """dT/dt and its Jacobian. Like mitaspy's, that leaves out the slope of the conductance table."""
    matrix, known = grid.linear_part()
    if not grid.nonlinear:
        jacobian = sparse.csc_array(-matrix)
        return lambda t: known - matrix @ t, lambda _: jacobian
    a, b = grid.pairs()
    rows = np.tile(np.arange(len(a)), 2)
    across = sparse.csr_array((np.repeat([1.0, -1.0], len(a)), (rows, np.concatenate([a, b]))))
    mean, gather = abs(across) / 2, sparse.csr_array(across.T)
    film = matrix.diagonal() - (gather @ across).diagonal()
    xs, ys = TABLE.T.copy()

    def slope(t: np.ndarray) -> np.ndarray:
        emitted = EMISSION * (np.square(np.square(t + OFFSET)) - (SPACE + OFFSET) ** 4)
        return known - film * t - emitted - gather @ (np.interp(mean @ t, xs, ys) * (across @ t))

    def jacobian_at(t: np.ndarray) -> sparse.csc_array:
        conduction = gather @ sparse.diags_array(np.interp(mean @ t, xs, ys)) @ across
        result = sparse.csc_array(-conduction - sparse.diags_array(film + 4 * EMISSION * (t + OFFSET) ** 3))
        result.sort_indices()
        return result

    return slope, jacobian_at


def floor(grid: Grid) -> Work:
    """Crank–Nicolson with one factorisation, one product and one solve a step, and nothing else."""
    matrix, known = grid.linear_part()

    def work() -> np.ndarray:
        weight = sparse.eye_array(grid.size) * (2 / grid.step)
        options = {"permc_spec": "MMD_AT_PLUS_A", "options": {"SymmetricMode": True}}
        solve = splu(sparse.csc_array(weight + matrix), diag_pivot_thresh=0.0, **options).solve
        forward, twice = sparse.csr_array(weight - matrix), 2 * known
        kept = [t := np.full(grid.size, START)]
        for _ in range(grid.outputs):
            for _ in range(grid.steps // grid.outputs):
                t = solve(forward @ t + twice)
            kept.append(t)
        return np.array(kept)

    return work


def cvode(grid: Grid, linear_solver: str, tolerance: float) -> Work:
    from sksundae.cvode import CVODE

    slope, jacobian = equations(grid)
    start = np.full(grid.size, START)
    face = slice(len(grid.face()))
    corners = grid.profile[1:, 0].tolist() if grid.drive == "table" else [grid.times[-1]]

    def set_slope(time: float, t: np.ndarray, result: np.ndarray) -> None:
        result[:] = slope(t)
        if grid.drive:
            result[face] += EDGE_CONDUCTANCE * (grid.edge(time) - EDGE)

    def set_jacobian(_: float, t: np.ndarray, __: np.ndarray, result: np.ndarray) -> None:
        result[:] = jacobian(t).data

    pattern = sparse.csc_matrix(jacobian(start))
    pattern.indices, pattern.indptr = pattern.indices.astype(np.int32), pattern.indptr.astype(np.int32)
    warnings.filterwarnings("ignore", "Custom sparse Jacobian")
    options = {"sparsity": pattern, "jacfn": set_jacobian} if linear_solver == "sparse" else {}

    def work() -> np.ndarray:
        solver = CVODE(
            set_slope, rtol=tolerance, atol=tolerance, linsolver=linear_solver, max_num_steps=10**6, **options
        )
        kept = [solver.init_step(0.0, start).y.copy()]
        for time in sorted({*grid.times[1:], *corners}):  # a step ends at each corner of a table
            reached = solver.step(time, tstop=next(corner for corner in corners if corner >= time))
            assert reached.success, reached.message
            kept += [reached.y.copy()] * (time in grid.times)
        return np.array(kept)

    return work


def bdf(grid: Grid, tolerance: float) -> Work:
    slope, jacobian = equations(grid)
    start = np.full(grid.size, START)
    given = (lambda _, t: jacobian(t)) if grid.nonlinear else jacobian(start)
    span, accuracy = (0, grid.times[-1]), {"rtol": tolerance, "atol": tolerance}
    return lambda: solve_ivp(lambda _, t: slope(t), span, start, "BDF", grid.times, jac=given, **accuracy).y.T


def fortran(grid: Grid, tolerance: float, most_sweeps: int = 10**6) -> tuple[float, int, np.ndarray]:
    """The seconds, sweeps and temperatures of relaxation.f, which times itself."""
    matrix, known = grid.linear_part()
    links = sparse.csr_array(sparse.diags_array(matrix.diagonal()) - matrix)
    links.eliminate_zeros()
    whole = [
        [grid.size, links.nnz, grid.steps, grid.outputs, most_sweeps],
        links.indptr + 1,
        links.indices + 1,
    ]
    counts, first, other = (np.array(part, np.int32) for part in whole)
    parts = (
        counts,
        np.array([grid.step, tolerance, START]),
        first,
        other,
        links.data,
        matrix.diagonal(),
        known,
    )
    with tempfile.TemporaryDirectory() as folder:
        source = Path(__file__).with_name("relaxation.f")
        subprocess.run(
            ["gfortran", "-O2", "-ffixed-line-length-80", source, "-o", "relax"], cwd=folder, check=True
        )
        Path(folder, "network").write_bytes(b"".join(part.tobytes() for part in parts))
        subprocess.run(["./relax"], cwd=folder, check=True)
        seconds, sweeps, *kept = np.fromfile(Path(folder, "results"))
    return seconds, int(sweeps), np.reshape(kept, (-1, grid.size))


def newton_steps() -> int:
    """How often Newton's method factors on the enclosure, to come within mitaspy's 1e-11 of the answer."""
    views, heat = generated.surfaces()
    views = views + views.T
    matrix = np.diag(views.sum(axis=1) + generated.TO_SPACE) - views
    fourth = np.linalg.solve(matrix, heat + generated.TO_SPACE * (SPACE + OFFSET) ** 4)
    absolute, count = np.full(len(heat), START + OFFSET), 0
    while np.abs(absolute / fourth**0.25 - 1).max() > 1e-11:
        absolute += np.linalg.solve(matrix * 4 * absolute**3, matrix @ (fourth - absolute**4))
        count += 1
    return count


def fused_ring(steps: int) -> Work:
    """The ring deck as one preallocated product over [T, T⁴, Q], with its logic in plain Python."""
    count, step = generated.RING_NODES, generated.RING_STEP
    one = np.eye(count)
    conduction = np.roll(one, 1, 0) + np.roll(one, -1, 0) - 2 * one
    matrix = np.hstack([one + step * conduction, -step * 1e-10 * one, step * one])
    from_space = 1e-10 * (SPACE + OFFSET) ** 4

    def work() -> np.ndarray:
        vector, new = np.zeros(3 * count), np.zeros(count)
        t, fourth, q = vector.reshape(3, count)
        t[:], q[:] = START, from_space
        for n in range(steps):
            angle = 0.01 * (n + 0.5) * step
            sun = max(math.sin(angle), 0.0)
            q[0], q[1] = 20 * sun + from_space, 10 * sun + 1 + from_space
            q[9] = 0.1 * (40 - t[9]) + from_space
            q[19] = 5 * math.cos(angle) ** 2 + from_space
            q[24] = 15 * sun + 0.5 + from_space
            q[29] = 0.05 * (t[0] - t[29]) + 2 + from_space
            q[39] = (3.0 if t[39] < 0 else 0.0) + from_space
            np.add(t, OFFSET, fourth)
            np.square(fourth, fourth)
            np.square(fourth, fourth)
            np.dot(matrix, vector, new)
            t[:] = new
        return new

    return work
