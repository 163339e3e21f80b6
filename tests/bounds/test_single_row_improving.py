import itertools
import math

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import rowlayout as rl
from rowlayout.bounds.single_row import improving, weighted
from rowlayout.bounds.single_row.packing import Packing, Router, packing_steps
from rowlayout.bounds.single_row.product import product_bound
from rowlayout.bounds.single_row.routing import Batch, Graph, Tree, route, shortest_paths
from rowlayout.bounds.single_row.spectrum import proved_eigenvalue
from rowlayout.bounds.single_row.units import Units
from rowlayout.bounds.single_row.weighted import weighted_steps
from rowlayout.runs.budget import Budget
from rowlayout.runs.run import Run
from rowlayout.runs.threads import Team
from support import instances, random_data, row_optimum

both = pytest.mark.parametrize("steps", [weighted_steps, packing_steps])


def values_of(steps, problem, count, threads=1):
    """The bounds as the method gives them: a run would hide one that is above its layout."""
    run, proved = Run(problem, Budget(threads=threads)), [0.0]
    run.prove = proved.append
    return [max(value, *proved) for value in itertools.islice(steps(run), count)]


def graph_of(lengths, flows):
    """The graph in the instance's own units, and the ends of its edges."""
    return Graph.of(rl.SingleRow(lengths, flows), Units(0, 0)), np.nonzero(np.triu(flows))


def least_total(lengths, ends, loads):
    flows = np.zeros((len(lengths),) * 2)
    flows[ends] = loads
    return row_optimum(lengths, flows + flows.T)


def chain(n, reach, seed=0):
    """Flows that fall with the distance in a shuffled order, which is therefore the best."""
    places = np.random.default_rng(seed).permutation(n)
    flows = np.maximum(0, reach + 1 - abs(places - places[:, None])) * ~np.eye(n, dtype=bool)
    problem = rl.SingleRow(np.full(n, 3), flows)
    return problem, problem.cost(problem.arrange(np.argsort(places)))


@both
@given(data=instances())
def test_no_step_is_above_the_optimum(steps, data):
    optimum = row_optimum(*data)
    assert all(value <= optimum for value in values_of(steps, rl.SingleRow(*data), 30))


@both
@given(data=instances(min_n=2), spread=st.sampled_from([1, 4, 28, 320]), seed=st.integers(0, 999))
def test_numbers_of_any_size(steps, data, spread, seed):
    rng, n = np.random.default_rng(seed), len(data[0])
    lengths = data[0] * 10 ** (min(spread, 28) * rng.uniform(-1, 1, n))
    flows = np.triu(data[1]) * 10 ** rng.uniform(-spread, min(spread, 28), (n, n))
    problem = rl.SingleRow(lengths, flows + flows.T)
    limit = row_optimum(problem.lengths, problem.flows) + Run(problem).margin
    assert all(0 <= value <= limit for value in values_of(steps, problem, 20))


@both
@pytest.mark.parametrize("lengths", [[1.0, 1], [2.0, 5, 1], [1.0, 2, 4, 3, 0.1, 7]])
def test_where_every_layout_costs_the_same(steps, lengths):
    problem = rl.SingleRow(lengths, np.outer(lengths, lengths))
    cost = problem.cost(problem.names)
    assert 0.97 * cost < values_of(steps, problem, 100)[-1] <= cost


@both
def test_valid_wherever_it_is_stopped(steps, monkeypatch):
    data = random_data(7, seed=3, numbers="real")
    bounds = set()
    for polls in (0, 1, 2, 3, 5, 8, 13, 21, 50, 200):
        counter = itertools.count()
        monkeypatch.setattr(Run, "done", property(lambda _, c=counter, p=polls: next(c) >= p))
        list(steps(run := Run(rl.SingleRow(*data))))
        bounds.add(run.lower_bound)
    assert len(bounds) >= 3
    assert 0.75 * row_optimum(*data) < max(bounds) <= row_optimum(*data)


@given(data=instances(), seed=st.integers(0, 999))
def test_the_product_bound_and_its_slopes(data, seed):
    lengths, n = data[0], len(data[0])
    weights = np.random.default_rng(seed).lognormal(size=(3, n))
    weights[1, ::2], weights[2] = 0, lengths
    bounds, slopes = product_bound(lengths, weights)
    optima = [row_optimum(lengths, np.outer(row, row)) for row in weights]
    assert (bounds <= np.multiply(optima, 1 + 1e-14)).all()
    assert bounds[2] == pytest.approx(optima[2])
    nudged = product_bound(lengths, weights[0] + 1e-7 * np.eye(n))[0]
    assert (nudged - bounds[0]) / 1e-7 == pytest.approx(slopes[0], rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("n", [2, 9, 192, 193, 400])
def test_only_a_true_eigenvalue_is_proved(n):
    weights, flows = random_data(n, numbers="real", density=1 if n < 10 else 0.1)
    laplacian = np.diag(flows.sum(axis=1)) - flows
    second = scipy.linalg.eigh(laplacian, np.diag(weights), eigvals_only=True)[1]

    def proved(guess, stop=False):
        return proved_eigenvalue(laplacian, weights, guess * second, lambda: stop) / second

    assert 1 - 1e-6 < proved(1 - 1e-7) < 1 - 1e-7
    assert proved(1 + 1e-9) == proved(1.5) == proved(1e3) == proved(0.5, stop=True) == 0


def test_the_factor_is_not_trusted(monkeypatch):
    n = 6
    laplacian, cholesky = n * np.eye(n) - 1, np.linalg.cholesky
    monkeypatch.setattr(np.linalg, "cholesky", lambda a: cholesky(a + 0.02 * np.eye(len(a))))
    assert 0 < proved_eigenvalue(laplacian, np.ones(n), n + 0.001, lambda: False) < n


def test_estimates_that_are_too_high_prove_nothing_false(monkeypatch):
    estimate, lengths = weighted.estimate, np.arange(1.0, 7)

    def too_high(*arguments, closely):
        spectrum = estimate(*arguments, closely)
        return spectrum._replace(values=1.2 * spectrum.values, doubt=0.005)

    monkeypatch.setattr(weighted, "estimate", too_high)
    problem = rl.SingleRow(lengths, np.outer(lengths, lengths))
    assert 0 < max(values_of(weighted_steps, problem, 10)) <= problem.cost(problem.names)


def test_the_weights_improve():
    problem = rl.SingleRow(*random_data(60))
    values = values_of(weighted_steps, problem, 30)
    assert values[-1] > 1.01 * values[0] > 1.1 * rl.bound(problem, "laplacian").lower_bound


@pytest.mark.parametrize("density", [0.02, 0.1, 1])
def test_shortest_paths(density):
    lengths, flows = random_data(60, density=density)
    graph, ends = graph_of(lengths, flows)
    prices = np.random.default_rng(0).integers(1, 150, len(graph.flows)).astype(float)
    flows[:], distances = 0, np.empty(60)
    flows[ends] = prices
    expected = scipy.sparse.csgraph.dijkstra(flows, directed=False)
    tree = Tree.empty(graph)
    for hub in range(60):
        reached = shortest_paths(graph, prices, hub, tree, distances)
        assert (distances == np.minimum(expected[hub], lengths.sum())).all()
        assert reached == (expected[hub] < lengths.sum()).sum()


@given(data=instances(min_n=2).filter(lambda data: data[1].any()))
def test_a_star_costs_at_least_what_it_claims(data):
    graph, ends = graph_of(*data)
    for hub in range(len(data[0])):
        batch = Batch.of(np.array([hub]), np.zeros((1, len(data[0]))), graph.nearest / 100)
        assert route(graph, Tree.empty(graph), batch, 1.0) == 0
        assert (batch.stars[0] > 0) == data[1][hub].any()
        assert batch.stars[0] <= least_total(data[0], ends, batch.loads) * (1 + 1e-13)


@given(data=instances(min_n=2).filter(lambda data: data[1].any()), seed=st.integers(0, 999))
def test_any_prices_and_weights_give_a_true_packing(data, seed):
    (graph, ends), rng = graph_of(*data), np.random.default_rng(seed)
    router, run = Router(graph, 1, rng), Run(rl.SingleRow(*data))
    # Two trees, as on two threads.
    router.trees.append(Tree.empty(graph))
    for weights in data[0][None], rng.lognormal(size=(2, len(data[0]))):
        router.prices = graph.nearest * rng.lognormal(size=len(graph.flows))
        packing, _ = router.make_pass(run, Team(1), weights, pace=rng.uniform(0.001, 1))
        assert packing.value <= least_total(data[0], ends, packing.loads)


@given(data=instances(min_n=2).filter(lambda data: data[1].any()), seed=st.integers(0, 999))
def test_any_true_packing_gives_a_bound(data, seed):
    (graph, ends), optimum = graph_of(*data), row_optimum(*data)
    noise = np.random.default_rng(seed).lognormal(size=len(graph.flows))
    bounds = [
        Packing(least_total(data[0], ends, loads), loads).bound(graph)
        for loads in (5 * graph.flows, graph.flows * noise**0.1, noise, noise * (noise > 1))
    ]
    assert max(bounds) <= optimum == pytest.approx(bounds[0])


def test_an_overload_is_bought_at_the_greatest_distance():
    lengths, flows = np.ones(4), 1 - np.eye(4)
    flows[0, 3] = flows[3, 0] = 0.01
    clique = Packing(10, np.ones(6))
    assert clique.bound(graph_of(lengths, flows)[0]) == pytest.approx(row_optimum(lengths, flows))


def test_the_packing_on_two_threads_repeats_and_is_strong():
    problem, optimum = chain(260, reach=3)
    values = values_of(packing_steps, problem, 25, threads=2)
    assert values[:3] == values_of(packing_steps, problem, 3, threads=2)
    assert 0.8 * optimum < values[-1] <= optimum


@pytest.mark.parametrize(
    ("problem", "winner"),
    [
        (rl.SingleRow(*random_data(60)), "weighted-spectral"),
        (rl.SingleRow(*random_data(60, density=0.1)), "packing"),
    ],
)
def test_the_best_bound_wins(problem, winner):
    improving.best_bounds(run := Run(problem, Budget(iterations=30)))
    assert run.result().bound_method == winner


@pytest.mark.parametrize(
    ("rival", "value_at", "taken"),
    [
        (0, lambda step: 100, range(24, 25)),
        (0, lambda step: 100 - 10 / step, range(900, 1100)),
        (150, lambda step: 100 - 10 / step, range(24, 25)),
        (150, lambda step: 200 - 400 / math.sqrt(step + 16), range(10_000, 10_001)),
    ],
)
def test_a_bound_is_pursued_while_it_promises_to_lead(rival, value_at, taken):
    run, counter = Run(rl.SingleRow([1, 1], [[0, 1], [1, 0]])), itertools.count(1)
    run.prove(rival)
    improving.pursue(run, (value_at(next(counter)) for _ in range(10_000)))
    assert next(counter) - 1 in taken
