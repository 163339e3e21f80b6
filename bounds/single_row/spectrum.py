"""The second eigenvalue of Laplacian(flows) v = lambda diag(weights) v: estimated, then proved."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rowlayout.bounds.eigenvalue import EPSILON, factorize
from rowlayout.problems.arrays import Floats
from rowlayout.problems.single_row import SingleRow
from rowlayout.runs.run import Run

VECTORS = 16
_KRYLOV_DEPTH = 3


class Spectrum(NamedTuple):
    """Estimates of the least eigenvalues after the first. None is below the true one."""

    values: Floats
    vectors: Floats  # as columns
    doubt: float  # how far the least may well be too high, relatively


def prove(
    run: Run[SingleRow], laplacian: Floats, weights: Floats, spectrum: Spectrum, above: float
) -> float:
    """A proved value, from falling guesses below the estimate. 0 if none ``above`` is proved."""
    doubt = min(max(spectrum.doubt, 1e-11), 0.1)
    for power in range(4):
        if (guess := float(spectrum.values[0]) / (1 + doubt * 8**power)) <= above:
            break
        if value := proved_eigenvalue(laplacian, weights, guess, lambda: run.done, run.threads):
            return value if value > above else 0.0
    return 0.0


def proved_eigenvalue(
    laplacian: Floats, weights: Floats, guess: float, stop: Callable[[], bool], threads: int = 1
) -> float:
    """A number just below ``guess`` that the second eigenvalue is not below, or else 0.

    The matrix less ``guess``, with its first eigenvalue lifted, is factored.
    """
    n, scale = len(weights), 1 / np.sqrt(weights)
    lift = np.sqrt(2 * guess * weights / weights.sum())

    def columns(own: slice) -> Floats:
        rest = slice(own.start, n)
        panel = laplacian[rest, own] * scale[rest, None] * scale[own]
        panel += np.outer(lift[rest], lift[own])
        panel[np.diag_indices(panel.shape[1])] -= guess
        return panel

    factored = factorize(columns, n, stop, threads)
    if not factored or factored.spare < 0:
        return 0.0
    sizes = laplacian.diagonal() @ scale**2 + (n + 2) * guess
    return max(0.0, guess + factored.least - (n + 16) * EPSILON * float(sizes))


def estimate(
    run: Run[SingleRow], laplacian: Floats, weights: Floats, vectors: Floats, closely: bool
) -> Spectrum | None:
    """Refine ``vectors`` for a step, or ``closely`` for a proof, which is dear to repeat.

    Returns None if the run is done first, or if the eigenvalue is all but 0.
    """
    last = math.inf
    for _ in range(12 if closely else 4):
        if run.done:
            return None
        values, vectors, residual = _refine(laplacian, weights, vectors)
        if values[0] <= EPSILON:
            return None
        # Where the least eigenvalues crowd, a small residual says little, and the fall says more.
        residual, fall, last = residual / values[0], last / values[0] - 1, values[0]
        doubt = max(residual / 4, 8 * fall)
        if doubt < 5e-4 if closely else residual < 0.05:
            break
    return Spectrum(values, vectors, doubt)


def _refine(laplacian: Floats, weights: Floats, vectors: Floats) -> tuple[Floats, Floats, float]:
    """The best values and vectors in a block Krylov space of these, and the least's residual."""
    root = np.sqrt(weights)[:, None]
    basis, images = root / np.linalg.norm(root), [vectors]
    for _ in range(_KRYLOV_DEPTH):
        block = np.linalg.qr(np.hstack([basis, images[-1]]))[0][:, basis.shape[1] :]
        basis = np.hstack([basis, block])
        images.append(((block / root).T @ laplacian).T / root)
    basis, image = basis[:, 1:], np.hstack(images[1:])
    values, mixes = np.linalg.eigh(basis.T @ image)
    vectors = basis @ mixes[:, :VECTORS]
    residual = np.linalg.norm(image @ mixes[:, 0] - values[0] * vectors[:, 0])
    return values[:VECTORS], vectors, float(residual)
