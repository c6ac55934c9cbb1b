"""The slowest modes of C·dT/dt = −K·T that one node can see.

The eigenvalues are those of (K + σC)⁻¹C over the nodes with mass. The solve eliminates arithmetic nodes, and
makes the slowest modes the largest, so that stiffness costs them no digits.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mitaspy.arrays import FloatArray, IntArray
from mitaspy.network.graph import reachable, strong_components
from mitaspy.solve.linear.matrices import SMALL, SingularError, factor

_DENSE_MOST = 300
_SEARCHED = 24  # modes of a large network, among which the node's own are sought
_RESTARTS = 100
_SEEN = 1e-7  # of a mode's largest swing
_SAME = 1e-7
_AGREE = 1e-5
_RESOLVED = 1e-11  # of the slowest time constant
_NO_DECAY = 1e-6  # of the shift


class Mode(NamedTuple):
    """An eigenmode of the linearised network."""

    time_constant: float  # negative for a mode that grows
    period: float | None = None  # of one that oscillates


def slowest_modes(matrix: Any, mass: FloatArray, node: int, count: int, shift: float = 0.0) -> list[Mode]:
    """Slowest first. A network with no sink needs a `shift`, a rate like its own. Raises SingularError."""
    rates: list[complex] = []
    diagonal = matrix.diagonal()
    for block in _blocks(matrix, node):
        if not mass[block].any():
            continue
        if len(block) == 1:
            rates.append(complex(diagonal[block[0]] / mass[block[0]]))
        else:
            rates += _rates(matrix[block][:, block], mass[block], np.flatnonzero(block == node), shift)
    rates = [rate for rate in rates if abs(rate.real) > _NO_DECAY * shift]
    return [
        Mode(1 / rate.real, 2 * math.pi / rate.imag if rate.imag > _AGREE * abs(rate) else None)
        for rate in sorted(rates, key=lambda rate: rate.real)[:count]
    ]


def _blocks(matrix: Any, node: int) -> list[IntArray]:
    """The strong components on which the node depends. Taken together, like cells along a flow would have
    one repeated eigenvalue, which rounding scatters into false oscillations."""
    size, (rows, columns) = matrix.shape[0], matrix.nonzero()
    labels = strong_components(size, rows, columns)
    upstream = np.flatnonzero(reachable(size, rows, columns, [node]))
    upstream = upstream[np.argsort(labels[upstream], kind="stable")]
    return np.split(upstream, np.flatnonzero(np.diff(labels[upstream])) + 1)


def _rates(matrix: Any, mass: FloatArray, probe: IntArray, shift: float) -> list[complex]:
    """One of each conjugate pair, and of modes that symmetry repeats. `probe` is the node, if here."""
    if not isinstance(matrix, np.ndarray) and len(mass) <= SMALL:
        matrix = matrix.toarray()
    values, shapes = _eigenpairs(matrix, mass, shift)
    kept = np.abs(values) > _RESOLVED * np.abs(values).max(initial=0.0)
    if abs(matrix - matrix.T).max() > _RESOLVED * abs(matrix).max():
        # Strong flow makes eigenvalues so sensitive that only those found twice over are believed.
        again = _eigenpairs(matrix.T, mass, shift)[0]
        doubtful = np.abs(values[:, None] - again).min(axis=1, initial=np.inf) > _AGREE * np.abs(values)
        kept &= np.abs(values) > np.abs(values[doubtful]).max(initial=0.0)
    if len(probe):
        kept &= np.abs(shapes[probe[0]]) > _SEEN * np.abs(shapes).max(axis=0)
    rates: list[complex] = []
    for value in values[kept]:
        rate = complex(1 / value - shift)
        rate = complex(rate.real, abs(rate.imag))
        if all(abs(rate - known) > _SAME * abs(rate) for known in rates):
            rates.append(rate)
    return rates


def _eigenpairs(matrix: Any, mass: FloatArray, shift: float) -> tuple[Any, Any]:
    """The values, and in columns the shapes at every node, arithmetic ones included."""
    heavy = np.flatnonzero(mass)
    root = np.sqrt(mass[heavy])  # this scaling keeps a symmetric problem symmetric
    if isinstance(matrix, np.ndarray):
        solve = factor(matrix + np.diag(shift * mass)).solve
    else:
        from scipy.sparse import diags_array

        solve = factor((matrix + diags_array(shift * mass)).tocsc()).solve

    def spread(vectors: FloatArray) -> FloatArray:
        heat = np.zeros((len(mass), vectors.shape[1]))
        heat[heavy] = root[:, None] * vectors
        return solve(heat)

    def apply(vectors: FloatArray) -> FloatArray:
        return np.asarray(root[:, None] * spread(vectors.reshape(len(heavy), -1))[heavy])

    values: Any
    vectors: Any
    if len(heavy) <= _DENSE_MOST:
        values, vectors = np.linalg.eig(apply(np.eye(len(heavy))))
    else:
        from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

        operator = LinearOperator((len(heavy), len(heavy)), apply, dtype=float)
        start = np.random.default_rng(0).random(len(heavy))
        try:
            values, vectors = eigs(operator, _SEARCHED, v0=start, maxiter=_RESTARTS, tol=1e-12)
        except ArpackError:
            raise SingularError from None
    return values, spread(vectors.real) + 1j * spread(vectors.imag)
