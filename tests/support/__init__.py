"""What the tests share: public data, random instances and a brute force."""

import itertools
import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("ROWLAYOUT_DATA", ROOT.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public instances are not present")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals, signals or limits")

NUMBERS = ("whole", "decimal", "real", "ties")


def public_files(folder):
    files = sorted((DATA / folder).iterdir())
    assert files, f"{DATA / folder} is empty"
    return files


def random_data(n, seed=0, numbers="whole", density=0.8, directed=False):
    """Lengths and flows. A low density disconnects the flows, and 0 leaves none."""
    rng = np.random.default_rng(seed)
    lengths, flows = rng.uniform(0.5, 9, n), rng.uniform(0.5, 9, (n, n))
    if numbers == "ties":
        lengths, flows = np.full(n, 2.0), np.ones((n, n))
    elif numbers != "real":
        decimals = {"whole": 0, "decimal": 1}[numbers]
        lengths, flows = lengths.round(decimals), flows.round(decimals)
    flows *= (rng.random((n, n)) < density) & ~np.eye(n, dtype=bool)
    return lengths, flows if directed else np.triu(flows) + np.triu(flows).T


def instances(max_n=7, min_n=1, numbers=NUMBERS, directed=False):
    """A hypothesis strategy for (lengths, flows)."""
    return st.builds(
        random_data,
        n=st.sampled_from(range(max_n, min_n - 1, -1)),
        seed=st.integers(0, 10**6),
        numbers=st.sampled_from(numbers),
        density=st.sampled_from([0.8, 1, 0.5, 0.25, 0]),
        directed=st.just(directed),
    )


def row_cost(lengths, flows, order):
    """The single-row cost, from its definition."""
    return sum(
        flows[i][j] * ((lengths[i] + lengths[j]) / 2 + sum(lengths[k] for k in order[a + 1 : b]))
        for (a, i), (b, j) in itertools.combinations(enumerate(order), 2)
    )


def row_optimum(lengths, flows, allowed=None):
    """The least single-row cost over the orders that are allowed, or None if none is."""
    orders = np.array(list(filter(allowed, itertools.permutations(range(len(lengths))))))
    if not len(orders):
        return None
    placed = lengths[orders]
    centres = np.take_along_axis(placed.cumsum(1) - placed / 2, orders.argsort(1), 1)
    return (abs(centres[:, :, None] - centres[:, None, :]) * flows).sum((1, 2)).min() / 2


def assert_valid_bound(result, optimum):
    assert result.lower_bound <= optimum + 1e-13 * abs(optimum)


def assert_proved(result, optimum):
    assert result.status == "optimal"
    assert result.cost == pytest.approx(optimum, rel=1e-9, abs=1e-12)
    assert_valid_bound(result, optimum)


def outcome(work):
    """What a generator returns, once it has run to its end."""
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value
