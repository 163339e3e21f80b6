"""Each route, and each part of the native one, against a brute force."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import rowlayout as rl
from rowlayout import models
from rowlayout.bounds.circular.extended import ExtendedRelaxation
from rowlayout.exact.circular.tree import Tree
from rowlayout.exact.extension import labels
from rowlayout.exact.extension.walled import WalledView
from rowlayout.exact.sdp.search import branch_and_bound
from rowlayout.models.extension.judge import Judge
from rowlayout.runs.run import Run
from support import NUMBERS
from support.extension import FACTS, assert_solved, random_case


def cases(max_n, min_n=1, kinds=FACTS):
    return st.builds(
        random_case,
        kind=st.sampled_from(list(kinds)),
        n=st.sampled_from([max_n, *range(max_n, min_n - 1, -1)]),
        seed=st.integers(0, 10**6),
        numbers=st.sampled_from(NUMBERS),
        density=st.sampled_from([0.8, 1, 0.3, 0]),
    )


def times(factor):
    # Shrinking a seed simplifies nothing.
    return settings(max_examples=int(factor * settings().max_examples), phases=[Phase.generate])


def bare_run(case):
    """No search has run, and none mends a layout, so that neither can hide a mistake."""
    run = Run(case.problem)
    run.goal = extension = Judge(case.model).extension
    return run, WalledView(extension, lambda found, _: [found][: not extension.violations(found)])


@times(2)
@given(cases(6))
def test_the_native_route(case):
    result = models.solve_model(case.model, method="native", threads=1)
    assert_solved(case, result)
    if result.layout:
        assert models.extract_layout(case.model).order in (
            result.layout.order,
            result.layout.order[::-1],
        )


@times(0.6)
@given(cases(5))
def test_the_route_through_highs(case):
    assert_solved(case, models.solve_model(case.model, None, method="highs", threads=1))


@times(4)
@given(cases(6))
def test_the_labels_alone(case):
    run, view = bare_run(case)
    labels.by_subsets(run, view)
    assert_solved(case, run.result())


@times(1.6)
@given(cases(6, min_n=2))
def test_the_tree_alone(case):
    run, view = bare_run(case)
    branch_and_bound(run, view)
    assert_solved(case, run.result())


@times(2)
@given(cases(7, min_n=4), st.integers(0, 10**6))
def test_any_multipliers_leave_the_labels_exact(case, seed):
    run, view = bare_run(case)
    if case.values:
        run.offer(case.problem.arrange(sorted(case.values, key=case.values.get)[:9][-1]))
    prices = run.rngs(1 + seed % 7)[-1].exponential(5, len(view.sums.constants))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(labels, "_root_prices", lambda *_: prices)
        patch.setattr(labels, "_TINY", 0)
        labels.by_subsets(run, view)
    assert_solved(case, run.result())


@times(3)
@given(cases(7, min_n=3, kinds=["ordering"]))
def test_the_tree_of_a_loop_alone(case):
    run, view = bare_run(case)
    Tree(ExtendedRelaxation(case.problem, view.extension, None)).grow(run)
    assert_solved(case, run.result())


@pytest.mark.parametrize("name", ["middle", "ends_at", "symmetry"])
def test_a_users_component_may_have_a_name_that_other_models_use(name):
    problem = rl.Generalized([2, 3, 1], np.ones((3, 3)), floor_length=8, before=[["2", "1"]])
    model = models.generalized_model(problem)
    model.add_component(name, pyo.Var(initialize=0))
    result = models.solve_model(model, threads=1)
    assert (result.status, result.cost) == ("optimal", rl.solve(problem, "dp").cost)
