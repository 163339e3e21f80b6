"""The hall's model holds exactly its layouts, and takes a user's constraints."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rowlayout as rl
from rowlayout import models
from support.hall import halls, in_unit, optimum


def holds(model):
    rows = model.component_data_objects(pyo.Constraint)
    bounded = (v for v in model.component_data_objects(pyo.Var) if not v.is_binary())
    fits = all(v.lb - 1e-9 <= v.value <= v.ub + 1e-9 for v in bounded)
    return fits and all(row.slack() >= -1e-9 for row in rows)


@given(halls(), st.integers(0, 10**6))
def test_a_loaded_layout_fits_exactly_if_it_is_feasible(data, seed):
    hall, rng = in_unit(data, 1), np.random.default_rng(seed)
    model, best = models.hall_model(hall), rl.solve(hall, "dp", warm_start=False).layout
    for change in range(8 if best else 0):
        row, x, i = best.row_indices, best.x.copy(), rng.integers(hall.n)
        if change:
            row[i], x[i] = rng.integers(hall.rows), x[i] + rng.integers(-3, 4)
        models.load_layout(model, layout := hall.place(row, x))
        feasible = not hall.violations(layout) and layout.extent <= hall.horizon
        assert holds(model) == feasible
        assert pyo.value(model.cost) == pytest.approx(hall.cost(layout))
        assert not feasible or models.extract_layout(model) == layout


def test_a_users_constraint_may_take_the_optimum_off_the_grid():
    hall = rl.Hall([2, 2], [[0, 1], [1, 0]], aisle=1, floor_length=9)
    model = models.hall_model(hall)
    model.apart = pyo.Constraint(expr=model.distance["1", "2"] >= 1.3)
    result = models.solve_model(model, start=["1", "2"], threads=1)
    assert result.cost == pytest.approx(1.3)
    assert 1.3 - 1e-4 < result.lower_bound <= 1.3


@pytest.mark.parametrize(
    "demand",
    [
        lambda m: m.moved["1"].fix(1),
        lambda m: m.add_component("too", pyo.Constraint(expr=m.moved["1"] >= m.moved["3"])),
    ],
)
def test_a_facility_that_is_paid_for_may_stay(demand):
    data = {"lengths": np.array([2, 2, 2]), "flows": np.ones((3, 3)) - np.eye(3), "rows": 1}
    data |= {"today": {"1": [1, 0], "2": [1, 2], "3": [1, 9]}, "fixed": [["1", 0]]}
    data |= {"move_costs": {"1": 3, "2": 50, "3": 1}}
    demand(model := models.hall_model(rl.Hall(**data)))
    result = models.solve_model(model, threads=1)
    assert result.cost == pytest.approx(best := optimum(data))
    assert result.objective == pytest.approx(best + 3) == model.cost()
    assert best + 3 - 1e-3 < result.lower_bound <= best + 3
