import itertools

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st

import rowlayout as rl
from rowlayout.bounds.single_row import weighted
from rowlayout.bounds.single_row.bands import BANDS, banded_bounds
from rowlayout.bounds.single_row.units import Units
from rowlayout.runs.run import Run
from support import instances, random_data


def least_cost(lengths, weights, copies, values, ties):
    """The optimum if each point pays no more than its band's inequality says of its nearest border.

    By the recursion over how many facilities of each type stand on the left.
    """
    counts = np.stack(np.indices([copies + 1] * len(lengths)), axis=-1)
    left, total = (counts @ weights)[..., None], copies * weights.sum()
    tied = np.concatenate([counts @ ties.T, (copies - counts) @ ties[::-1].T], axis=-1)
    cuts = np.r_[values, values[::-1]] * left * (total - left) / total - tied
    edges = np.linspace(0, total, 2 * BANDS + 1)

    def paid(reach):
        spans = np.diff(np.clip(edges, left + min(reach, 0), left + max(reach, 0)))
        return (spans * cuts).sum(axis=-1)

    halves = [(paid(w / 2) / w, paid(-w / 2) / w) for w in weights]
    least = np.full(counts.shape[:-1], np.inf)
    least.flat[0] = 0
    for here in np.ndindex(least.shape):
        for k in np.flatnonzero(here):
            fewer = (*here[:k], here[k] - 1, *here[k + 1 :])
            step = lengths[k] * (halves[k][0][fewer] + halves[k][1][here])
            least[here] = min(least[here], least[fewer] + step)
    return least.flat[-1]


def bounds_and_least(seed, types, copies):
    """The bounds for made-up eigenvalues, and the least cost that those allow."""
    rng = np.random.default_rng(seed)
    lengths, weights = rng.lognormal(0, rng.choice([0.03, 0.3, 1], (2, 1)), (2, types))
    gain, share_of_bands = 10 ** rng.uniform(-2, 1), rng.choice([0.1, 0.5, 1])
    asked, bounds = {}, []

    def eigenvalue(ties, above):
        if not ties.any():
            return 1.0
        if rng.random() > share_of_bands:
            return 0.0
        asked[len(bounds)] = above + gain * rng.random(), ties[::copies]
        return asked[len(bounds)][0]

    for bound in banded_bounds(lengths.repeat(copies), weights.repeat(copies), eigenvalue):
        bounds.append(bound)
    values, ties = np.ones(BANDS), np.zeros((BANDS, types))
    for turn, answer in asked.items():
        values[len(bounds) - 1 - turn], ties[len(bounds) - 1 - turn] = answer
    return bounds, least_cost(lengths, weights, copies, values, ties)


@pytest.mark.parametrize(("types", "copies"), [(1, 1), (2, 1), (3, 1), (8, 1), (3, 8), (2, 40)])
@given(seed=st.integers(0, 10**6))
def test_any_eigenvalues_give_a_true_bound(types, copies, seed):
    bounds, least = bounds_and_least(seed, types, copies)
    assert max(bounds, default=0) <= least


@given(seed=st.integers(0, 999), n=st.sampled_from([5, 30, 200]))
def test_a_facility_that_stands_too_far_out_pays_for_its_ties(seed, n):
    lengths, weights = np.random.default_rng(seed).uniform(1, 9, (2, n))
    total, order, asked, ties = weights.sum(), np.argsort(-lengths / weights), [], []

    def eigenvalue(given, above):
        asked.append(given)
        return float(not above)

    for _ in banded_bounds(lengths, weights, eigenvalue):
        ties.insert(0, asked.pop() if len(asked) > 1 else 0 * weights)
    outside = weights[order].cumsum()
    longest = np.interp(total / (2 * BANDS), [0, *outside], [0, *lengths[order].cumsum()])
    for band in range(len(ties)):
        depths = np.linspace(total * (band + 1) / (2 * BANDS) + weights.max() / 2, total / 2, 999)
        thresholds = (lengths / weights)[order][np.searchsorted(outside[:-1], 2 * depths[:-1])]
        longer = np.maximum(np.outer(thresholds, weights) - lengths, 0)
        paid = np.diff(depths * (total - depths) / total) @ longer
        assert (longest * sum(ties[band:]) <= paid + 1e-9).all()


@given(data=instances(min_n=2), seed=st.integers(0, 999))
def test_a_tied_eigenvalue_bounds_every_cut(data, seed):
    (weights, flows), n = data, len(data[0])
    ties = np.maximum(np.random.default_rng(seed).normal(0, 5, n), 0)
    weighted._fill(laplacian := np.empty((n, n)), rl.SingleRow(*data), Units(0, 0), ties)
    value = scipy.linalg.eigh(laplacian, np.diag(weights), eigvals_only=True)[1]
    for inside in map(np.array, itertools.product([0, 1], repeat=n)):
        product = (inside @ weights) * ((1 - inside) @ weights) / weights.sum()
        assert inside @ flows @ (1 - inside) + inside @ ties >= value * product - 1e-9


def test_the_bands_pass_the_weights_alone():
    run = Run(problem := rl.SingleRow(*random_data(150)))
    climbed = list(itertools.islice(weighted.weighted_steps(run), 40))[-1]
    assert 1.003 * climbed < run.lower_bound < rl.solve(problem, "search", iterations=20).cost
