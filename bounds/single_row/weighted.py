"""The weighted spectral bound. docs/large-bounds.md has the proof.

For any weights w > 0 with sum W, let lambda be the second eigenvalue of
Laplacian(flows) v = lambda diag(w) v. The flows cost at least lambda / W times what the flows
w_i w_j cost. The weights climb on estimates of the least eigenvalues, which prove nothing. Now and
then a Cholesky factor proves the least of them.
"""

import itertools
import math
from collections.abc import Generator

import numpy as np

from rowlayout.bounds.eigenvalue import EPSILON, factor_bytes
from rowlayout.bounds.single_row.bands import banded_bounds
from rowlayout.bounds.single_row.product import product_bound
from rowlayout.bounds.single_row.spectrum import VECTORS, Spectrum, estimate, prove
from rowlayout.bounds.single_row.units import Units
from rowlayout.problems.arrays import Floats
from rowlayout.problems.single_row import SingleRow
from rowlayout.runs.run import Run

_LIGHTEST = 1e-9  # of the heaviest weight
_MOMENTUM = 0.65
# The climb has gained most of what it will by then, and the bands cost more than it has so far.
_STEP_OF_THE_BANDS = 16


def memory_needed(n: int) -> int:
    """The bytes of the Laplacian and of its factor."""
    return 8 * n * n + factor_bytes(n)


def weighted_steps(run: Run[SingleRow]) -> Generator[float, None, None]:
    """Improve the weights, and yield the best bound that they alone have proved after each step."""
    problem, n = run.problem, run.problem.n
    if run.done or not problem.flows.any():
        return
    units, laplacian = Units.of(problem), np.empty((n, n))
    lengths = units.lengths(problem.lengths)
    _fill(laplacian, problem, units)

    climb = _Climb(lengths, laplacian.diagonal())
    vectors = np.random.default_rng(run.budget.seed).normal(size=(n, VECTORS))
    first, best, due = climb.weights, 0.0, 1
    for step in itertools.count(1):
        weights, proving = climb.weights, step >= due
        if not (spectrum := estimate(run, laplacian, weights, vectors, closely=proving)):
            return
        vectors = spectrum.vectors
        if proving:
            # A proof costs about as much as n / 500 steps.
            due = step + max(1, step // 4, n // 500)
            factor = float(product_bound(lengths, weights)[0] / weights.sum())
            factor *= 1 - 8 * (n + 8) * EPSILON
            if value := prove(run, laplacian, weights, spectrum, above=best / factor):
                best = value * factor
                run.prove(units.cost(best))
        yield units.cost(best)
        if step == _STEP_OF_THE_BANDS:
            # The climb does a part of what the bands do better, so they take half of its way.
            _prove_in_bands(run, units, laplacian, np.sqrt(first * weights), vectors)
            if run.done:
                return
            _fill(laplacian, problem, units)
        climb.step(spectrum, sharpness=100 + 30 * step)


def _prove_in_bands(
    run: Run[SingleRow], units: Units, laplacian: Floats, weights: Floats, vectors: Floats
) -> None:
    """Raise the run's bound band by band. This overwrites ``laplacian``."""

    def eigenvalue(ties: Floats, above: float) -> float:
        nonlocal vectors
        _fill(laplacian, run.problem, units, ties)
        if not (spectrum := estimate(run, laplacian, weights, vectors, closely=True)):
            return 0.0
        vectors = spectrum.vectors
        return prove(run, laplacian, weights, spectrum, above)

    for bound in banded_bounds(units.lengths(run.problem.lengths), weights, eigenvalue):
        run.prove(units.cost(bound))
        if run.done:
            return


def _fill(laplacian: Floats, problem: SingleRow, units: Units, ties: Floats | None = None) -> None:
    """Write the Laplacian of the flows, and of further flows u_i u_j / U for any ``ties`` u."""
    np.ldexp(problem.flows, -units.flow, out=laplacian)
    if ties is not None and ties.any():
        scaled = ties / math.sqrt(ties.sum())
        for i in np.flatnonzero(scaled):
            laplacian[i] += scaled[i] * scaled
        np.fill_diagonal(laplacian, 0)
    degrees = laplacian.sum(axis=1)
    np.negative(laplacian, out=laplacian)
    np.fill_diagonal(laplacian, degrees)


class _Climb:
    """Gradient ascent on the logarithms of the bound and the weights, with a soft least value."""

    def __init__(self, lengths: Floats, weights: Floats) -> None:
        self._lengths, self._velocity, self._height = lengths, np.zeros(len(lengths)), -math.inf
        self._rate = 10 / math.sqrt(len(lengths))
        self._set(weights)

    def _set(self, weights: Floats) -> None:
        self.weights: Floats = np.maximum(weights / weights.max(), _LIGHTEST)

    def step(self, spectrum: Spectrum, sharpness: float) -> None:
        weights, least = self.weights, spectrum.values[0]
        product, slopes = product_bound(self._lengths, weights)
        soft = np.exp(-sharpness * (spectrum.values / least - 1))
        height = math.log(least * product / weights.sum()) - math.log(soft.sum()) / sharpness
        self._rate *= 1.1 if height >= self._height else 0.75
        self._rate = min(max(self._rate, 1e-3), 1e3)
        self._height = height

        pull = spectrum.vectors**2 @ soft / soft.sum()
        gradient = (slopes / product - pull / weights) * weights.sum() - 1
        move = np.clip(self._rate / sharpness * gradient, -0.1, 0.1)
        self._velocity = _MOMENTUM * self._velocity + move
        self._set(weights * np.exp(self._velocity))
