"""The betweenness model with rows that are added as they are violated."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import rowlayout as rl
from rowlayout import models
from rowlayout.bounds.single_row.betweenness import Relaxation
from rowlayout.models.single_row.betweenness import add_triangles, violated_triangles
from rowlayout.runs.run import Run
from support import assert_proved, instances, random_data, row_optimum
from support.single_row import circulant


@settings(max_examples=settings().max_examples // 2)
@given(data=instances(max_n=8))
def test_agrees_with_brute_force_from_the_usual_start(data):
    assert_proved(rl.solve(rl.SingleRow(*data), "betweenness"), row_optimum(*data))


@pytest.mark.parametrize(
    ("rounds", "data", "warm_start"),
    [
        (0, (5, 1, "real"), False),
        (0, (3, 2, "whole"), False),
        (1, (6, 3, "decimal", 0.5), False),
        (1, (6, 4, "whole"), True),
        (2, (8, 5, "real"), False),
        (2, (8, 6, "whole", 0.5), True),
    ],
)
def test_branching_finishes_whatever_the_cuts_leave(rounds, data, warm_start, monkeypatch):
    """The cuts alone prove every row that is small enough for a brute force."""
    every_round = Relaxation.rounds
    monkeypatch.setattr(Relaxation, "rounds", lambda r: itertools.islice(every_round(r), rounds))
    data = random_data(*data)
    result = rl.solve(rl.SingleRow(*data), "betweenness", threads=1, warm_start=warm_start)
    assert_proved(result, row_optimum(*data))


@pytest.mark.parametrize(
    ("problem", "widest"),
    [(circulant(8, (1, 3)), 21), (rl.SingleRow(*random_data(7, 1, "real")), 3)],
)
def test_every_layout_keeps_the_cuts_and_pays_the_reduced_costs(problem, widest):
    orders = np.array([o for o in itertools.permutations(range(problem.n)) if o[0] < o[-1]])
    placed = problem.lengths[orders]
    x = np.take_along_axis(placed.cumsum(1) - placed / 2, orders.argsort(1), 1)
    costs = (abs(x[:, :, None] - x[:, None]) * problem.flows).sum((1, 2)) / 2
    relaxation = Relaxation(Run(problem))
    a, k, b = orders.argsort(axis=1).T[relaxation.triples.T]
    middle = ((a < k) == (k < b)).T
    for _ in relaxation.rounds():
        lp = relaxation.lp
        assert (lp.bound + (middle != (lp.reduced < 0)) @ abs(lp.reduced) <= costs + 1e-9).all()
    cuts = list(relaxation.cuts())
    assert max(len(columns) for columns, _, _ in cuts) >= widest
    assert all((middle[:, columns] @ weights).max() <= limit for columns, weights, limit in cuts)


def test_whole_values_that_violate_no_triangle_are_the_layouts():
    model = models.betweenness_model(rl.SingleRow(*random_data(4), list("dacb")), triangles=False)
    assert not violated_triangles(model)
    accepted = 0
    for middles in itertools.product(*itertools.combinations("dacb", 3)):
        chosen = dict(zip(map(frozenset, itertools.combinations("dacb", 3)), middles, strict=True))
        for triple, variable in model.middle.items():
            variable.value = int(chosen[frozenset(triple)] == triple[1])
        if not violated_triangles(model):
            accepted, held = accepted + 1, model.middle.extract_values()
            models.load_layout(model, models.extract_layout(model))
            assert model.middle.extract_values() == held
    assert accepted == 24 // 2


@pytest.mark.parametrize("n", range(1, 7))
def test_the_rows_added_are_those_of_the_whole_model_that_the_values_break(n):
    problem, rng = rl.SingleRow(*random_data(n)), np.random.default_rng(n)
    whole, bare = (models.betweenness_model(problem, triangles=t) for t in (True, False))
    assert len(bare.triangle) == 0
    for triple in whole.middle:
        value = rng.random()
        for model in (whole, bare):
            model.middle[triple].set_value(value, skip_validation=True)
    broken = {str(row.expr) for row in whole.triangle.values() if pyo.value(row.body) > row.ub}
    add_triangles(bare, violated_triangles(bare))
    assert len(bare.triangle) == len(broken) >= (n > 3)
    assert {str(row.expr) for row in bare.triangle.values()} == broken


def test_forty_facilities_are_taken_and_the_time_limit_leaves_a_bound():
    problem = rl.SingleRow(*random_data(40))
    result = rl.solve(problem, "betweenness", 1.5, threads=1)
    assert result.status == "feasible"
    assert problem.least_cost <= result.lower_bound < result.cost
    with pytest.raises(rl.InputError, match="at most 40"):
        rl.solve(rl.SingleRow(*random_data(41)), "betweenness")
