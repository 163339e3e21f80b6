"""``SolverFactory("rowlayout")`` as a Pyomo user would call it."""

import pyomo.environ as pyo
import pytest

import rowlayout as rl
from rowlayout import models
from support import random_data
from support.shop import NAMES, OPTIMUM, shop

Ending = pyo.TerminationCondition


def test_a_solve_loads_the_optimum(capsys):
    model = models.love_wong_model(shop())
    with pyo.SolverFactory("rowlayout") as solver:
        assert solver.available() and solver.version() >= (0, 2)
        solver.options["threads"] = 1
        results = solver.solve(model, tee=True, warmstart=True, options={"mip_rel_gap": 0})
    pyo.assert_optimal_termination(results)
    assert results.problem.lower_bound == results.problem.upper_bound == model.cost() == OPTIMUM
    assert solver.result.layout == models.extract_layout(model)
    assert "no layout costs less" in capsys.readouterr().out


def test_a_solution_can_be_loaded_later():
    model = models.love_wong_model(shop())
    results = pyo.SolverFactory("rowlayout").solve(model, load_solutions=False)
    assert model.centre[NAMES[0]].value is None
    model.solutions.load_from(results)
    assert model.cost() == OPTIMUM


def test_an_infeasible_model():
    model = models.love_wong_model(shop())
    model.far = pyo.Constraint(expr=model.distance[NAMES[0], NAMES[1]] >= 99)
    results = pyo.SolverFactory("rowlayout").solve(model)
    assert results.solver.termination_condition == Ending.infeasible
    assert not pyo.check_optimal_termination(results)


def test_a_time_limit_and_a_maximum():
    model = models.love_wong_model(rl.SingleRow(*random_data(40)))
    model.cost.set_value(-model.cost.expr - model.centre["1"])
    model.cost.sense = pyo.maximize
    results = pyo.SolverFactory("rowlayout").solve(model, timelimit=0)
    assert results.solver.termination_condition == Ending.maxTimeLimit
    assert results.solver.status == pyo.SolverStatus.ok
    assert results.problem.lower_bound == pytest.approx(model.cost())
    assert results.problem.upper_bound > model.cost()


def test_a_misspelt_option_is_refused():
    with pytest.raises(rl.InputError, match="no option 'time_limt'"):
        pyo.SolverFactory("rowlayout").solve(models.love_wong_model(shop()), time_limt=5)


@pytest.mark.parametrize("possible", [True, False])
def test_an_objective_without_a_bound(possible):
    model = models.love_wong_model(shop())
    model.gain, model.whole = pyo.Var(), pyo.Var([0, 1], within=pyo.Integers, bounds=(0, 9))
    model.cost.expr -= model.gain
    model.odd = pyo.Constraint(expr=5 * model.whole[0] + 7 * model.whole[1] == 23 + possible)
    results = pyo.SolverFactory("rowlayout").solve(model, threads=1)
    expected = Ending.unbounded if possible else Ending.infeasible
    assert results.solver.termination_condition == expected
