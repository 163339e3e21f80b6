"""The parts of the iteration, each against a plain statement of what it does."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

import rowlayout as rl
from rowlayout.bounds.certificate import Branch
from rowlayout.bounds.sdp.dual import evaluate, read_dual
from rowlayout.bounds.sdp.relaxation import Relaxation
from rowlayout.bounds.sdp.rounding import cost_of, rounded_orders
from rowlayout.bounds.sdp.state import LARGEST_CLIQUE, new_blocks
from rowlayout.bounds.sdp.ties import all_cuts
from rowlayout.bounds.sdp.triples import barred_rows, project_triples
from rowlayout.bounds.sdp.workers import workers_for
from rowlayout.exact.sdp.branching import choose_entry, has_stalled
from rowlayout.exact.sdp.view import PlainView
from rowlayout.runs.run import Run
from support import NUMBERS, random_data, row_optimum


def barred_by(*branches):
    return barred_rows(triple for branch in branches for triple in Branch(*branch).never())


def entries_of(order):
    position = np.argsort(order)
    sides = np.sign(position - position[:, None]).astype(np.float32)
    return sides[:, :, None] * sides[:, None, :]


def rounds(problem, count, barred=None):
    """Each round's dual point and bound."""
    with workers_for(Run(problem), problem.n) as workers:
        relaxation, rng = Relaxation(problem, workers), np.random.default_rng(0)
        if barred is not None:
            relaxation.barred = barred
        relaxation.restore(relaxation.snapshot_of(np.arange(problem.n)))
        duals = [relaxation.run_round(rng) for _ in range(count)]
        return [(dual, evaluate(problem, dual, relaxation.barred, workers)) for dual in duals]


def test_a_triple_is_projected_on_the_corners_that_its_branch_leaves():
    n, rng = 5, np.random.default_rng(0)
    before = rng.normal(0, 1.5, (n, n, n)).astype(np.float32)
    scale = rng.uniform(0.5, 2, (n, n)).astype(np.float32)
    barred = barred_by((3, 0, 4, False), (1, 2, 3, True), (0, 1, 2, False))
    middles = {(0, 3, 4): [0, 2], (1, 2, 3): [0], (0, 1, 2): [1, 2]}
    blocks = new_blocks(n, np.float32)._replace(linear=(after := before.copy()), scale=scale)
    for first, last in (0, 1), (1, n), (0, n):
        project_triples(blocks, barred, first, last)

    for i, j, k in itertools.combinations(range(n), 3):
        places = (i, j, k), (j, i, i), (k, k, j)
        units = scale[places[0], places[1]] * scale[places[0], places[2]]
        corners = ((1 - 2 * np.eye(3)) / units)[middles.get((i, j, k), [0, 1, 2])]
        best = minimize(
            lambda mix, corners, point: ((mix @ corners - point) ** 2).sum(),
            np.full(len(corners), 1 / len(corners)),
            (corners, before[places]),
            bounds=[(0, 1)] * len(corners),
            constraints={"type": "eq", "fun": lambda mix: mix.sum() - 1},
            tol=1e-12,
        )
        assert after[places] == pytest.approx(best.x @ corners, abs=1e-4)


@pytest.mark.parametrize("numbers", NUMBERS)
@pytest.mark.parametrize("between", [False, True])
def test_every_round_bounds_its_branch_and_the_last_comes_close(numbers, between):
    lengths, flows = random_data(7, seed=3, numbers=numbers, density=0.6)

    def allowed(order):
        def lies_between(k, i, j):
            return (order.index(i) < order.index(k)) != (order.index(j) < order.index(k))

        return lies_between(4, 1, 6) == between and not lies_between(0, 2, 3)

    optimum = row_optimum(lengths, flows, allowed)
    barred = barred_by((4, 1, 6, between), (0, 2, 3, False))
    bounds = [bound for _, bound in rounds(rl.SingleRow(lengths, flows), 40, barred)]
    assert 0.99 * optimum < max(bounds) <= optimum


@pytest.mark.parametrize("wrong", [np.nan, np.inf, -5.0])
def test_a_broken_iteration_cannot_give_a_false_bound(wrong):
    data = random_data(7)
    problem = rl.SingleRow(*data)
    with workers_for(Run(problem), problem.n) as workers:
        relaxation, rng = Relaxation(problem, workers), np.random.default_rng(0)
        relaxation.restore(relaxation.snapshot_of(np.arange(7)))
        for _ in range(3):
            relaxation.run_round(rng)
        relaxation._pool.multipliers[:, ::2] = wrong
        dual = read_dual(
            relaxation._blocks, all_cuts(relaxation._pool, relaxation._ties), 0, workers
        )
        assert dual.multipliers.min() == 0
        assert evaluate(problem, dual, relaxation.barred, workers) <= row_optimum(*data)


def test_cuts_are_distinct_odd_cliques_outside_their_own_block():
    sizes = set()
    for dual, _ in rounds(rl.SingleRow(*random_data(22, density=0.3)), 20):
        for k, count in enumerate(dual.counts):
            cliques = [tuple(row[1 : 1 + row[0]]) for row in dual.cliques[k, :count].tolist()]
            assert len(set(cliques)) == count
            for clique in cliques:
                facilities = [member // 2 for member in clique]
                assert facilities == sorted(set(facilities) - {k})
                sizes.add(len(clique))
    assert {3, 5, 7} <= sizes <= set(range(3, LARGEST_CLIQUE + 1, 2))


def test_the_point_of_a_layout_rounds_to_that_layout():
    rng = np.random.default_rng(0)
    for _ in range(10):
        order = rng.permutation(12).tolist()
        one, other = rounded_orders(entries_of(order), rng.uniform(1, 9, 12), rng)
        assert one.tolist() in (order, order[::-1])
        assert other.tolist() in (order, order[::-1])


def test_the_point_of_a_layout_costs_what_the_layout_does():
    problem, order = rl.SingleRow(*random_data(9)), np.random.default_rng(0).permutation(9)
    assert cost_of(entries_of(order), problem) == problem.cost(problem.arrange(order))


def view_of(n):
    return PlainView(rl.SingleRow(np.ones(n), np.ones((n, n)) - np.eye(n)), None)


def test_the_branch_is_an_entry_that_two_mixed_layouts_disagree_on():
    mixture = (entries_of([0, 1, 2, 3, 4]) + entries_of([0, 2, 1, 3, 4])) / 2
    assert mixture[choose_entry(mixture, view_of(5), barred_by())] == 0


def test_a_decided_triple_is_never_branched_on():
    unsure, view = np.zeros((3, 3, 3)), view_of(3)
    assert choose_entry(unsure, view, barred_by((0, 1, 2, False)))[0] != 0
    assert choose_entry(unsure, view, barred_by((0, 1, 2, True))) is None
    assert choose_entry(unsure, view, barred_by((0, 1, 2, False), (1, 0, 2, False))) is None


def test_slow_progress_is_no_stall_but_a_plateau_is():
    steps = np.arange(1, 400)
    assert not has_stalled(list(100 - 50 / steps), 100, 0.15, 24)
    assert has_stalled(list(99 - 50 / steps), 100, 0.15, 24)
