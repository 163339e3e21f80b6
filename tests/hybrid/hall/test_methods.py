"""Every method for a hall against the brute force, for each keyword and for their mixtures."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rowlayout as rl
from rowlayout.exact.hall.tree import Tree
from rowlayout.hybrid.table import methods_for
from rowlayout.runs.run import Run
from support import assert_proved, assert_valid_bound, random_data, row_optimum
from support.hall import KEYWORDS, UNITS, costs, halls, in_unit, optimum, random_hall

units = st.sampled_from(UNITS)


def assert_agrees(result, best, unit):
    if best is None:
        assert (result.status, result.layout) == ("infeasible", None)
    else:
        assert_proved(result, best * unit)


def check_methods(data, unit):
    hall, best = in_unit(data, unit), optimum(data)
    assert_agrees(rl.solve(hall, "dp", warm_start=False, threads=1), best, unit)
    assert_agrees(rl.solve(hall, threads=1), best, unit)
    run = Run(hall)
    assert Tree(hall).explore(run) == (best is None)
    found = rl.solve(hall, "search", iterations=6, threads=1)
    if best is None:
        assert found.layout is None
        return
    assert_proved(run.result(), best * unit)
    assert found.cost == pytest.approx(best * unit, rel=1e-9, abs=1e-9)
    for method in methods_for("hall", "bound"):
        assert_valid_bound(rl.bound(hall, method, threads=1), best * unit)


@pytest.mark.parametrize("keyword", KEYWORDS)
@settings(max_examples=max(4, settings.default.max_examples // 8))
@given(draw=st.data(), unit=units)
def test_each_keyword(keyword, draw, unit):
    check_methods(draw.draw(halls([keyword])), unit)


@given(halls(), units)
def test_mixtures(data, unit):
    check_methods(data, unit)


@given(halls(), units, st.integers(0, 10**6))
def test_cost_and_feasibility_of_any_layout(data, unit, seed):
    hall, rng = in_unit(data, unit), np.random.default_rng(seed)
    row = rng.integers(1, hall.rows + 1, (40, hall.n))
    start = rng.integers(-1, 9, (40, hall.n)).astype(float)
    for i, spot in in_unit(data, 1).today.items():
        row[::2, i], start[::2, i] = spot
    for r, s, cost in zip(row, start, costs(data, row, start), strict=True):
        layout = hall.place(r - 1, (s + data["lengths"] / 2) * unit)
        assert bool(hall.violations(layout)) == (cost == np.inf)
        assert cost == np.inf or hall.cost(layout) == pytest.approx(cost * unit, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_the_model(seed):
    keywords = np.random.default_rng(seed // 2).permutation(KEYWORDS)[seed % 2 :: 2]
    halls = (random_hall(4, 2 + seed % 2, 100 * seed + k, keywords) for k in range(100))
    data = next(data for data in halls if optimum(data))
    result = rl.solve(in_unit(data, 0.1), "mip", warm_start=False, threads=1)
    assert result.cost == pytest.approx(optimum(data) / 10)
    assert result.gap < 1e-4
    assert_valid_bound(result, optimum(data) / 10)


@pytest.mark.parametrize("numbers", ["whole", "decimal", "real"])
def test_a_packed_single_row_gets_that_solvers_proof(numbers):
    lengths, flows = random_data(7, 1, numbers)
    hall = rl.Hall(lengths, flows, rows=1, clearance=0.5, floor_length=lengths.sum() + 3)
    result = rl.solve(hall)
    assert_proved(result, row_optimum(lengths + 0.5, flows))
    assert result.bound_method == "single-row"


def test_a_start_just_above_the_optimum_is_not_taken_for_it():
    hall = rl.Hall([2, 2], [[0, 1], [1, 0]], in_row={"1": 1, "2": 1})
    start = hall.layout([["1", "2"]], {"1": 1, "2": 3.01})
    for method in ("auto", "dp"):
        assert_proved(rl.solve(hall, method, start=start), 2)


@pytest.mark.parametrize("method", ["auto", "dp"])
def test_a_far_place_does_not_blur_a_near_one(method):
    flows, blocked = [[0, 4, 1], [4, 0, 2], [1, 2, 0]], [(8.9996, 1e9)]
    hall = rl.Hall([2, 3, 4], flows, rows=1, blocked=blocked)
    assert hall.violations(["1", "2", "3"])
    result = rl.solve(hall, method, threads=1)
    assert (result.status, result.cost) == ("optimal", row_optimum(hall.lengths, hall.flows))
    assert min(result.layout.starts.values()) >= 1e9


@pytest.mark.parametrize(("door", "paid"), [([40, 41], 0), ([1, 2], 1e15)])
def test_a_huge_cost_of_moving_keeps_the_proof(door, paid):
    data = {"lengths": np.array([2, 3, 4]), "flows": random_data(3)[1], "rows": 2}
    data |= {"today": {"1": [1, 0], "2": [1, 10]}, "move_costs": {"1": 1e15}, "blocked": [door]}
    result = rl.solve(rl.Hall(**data), threads=1)
    assert result.status == "optimal"
    assert result.lower_bound <= (best := optimum(data)) == pytest.approx(result.cost, rel=1e-9)
    assert paid <= best < paid + 1000
