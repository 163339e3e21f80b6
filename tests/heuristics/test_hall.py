"""The hall's drafts against the problem's own cost, and its search against proofs."""

import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rowlayout as rl
from rowlayout.heuristics.hall.annealing import BEST, Climate, anneal, begin, new_annealer
from rowlayout.heuristics.hall.columns import annealed_columns
from rowlayout.heuristics.hall.drafts import COST, EXCESS
from rowlayout.heuristics.hall.junctions import Junctions
from rowlayout.heuristics.hall.moves import DRAWS
from rowlayout.heuristics.hall.starts import Starter
from rowlayout.heuristics.pool import Pool
from rowlayout.runs.spacing.choices import settled
from rowlayout.runs.spacing.plan import new_plan
from support import DATA, ROOT, needs_data, outcome, random_data
from support.hall import UNITS, costs, halls, in_unit


def starter_for(hall, rng):
    packed = rl.MultiRow(hall.padded_lengths, hall.flows, rows=hall.rows)
    return Starter(packed, new_plan(hall), None, rng)


@given(halls(max_n=9), st.sampled_from(UNITS), st.integers(0, 10**6))
def test_a_drafts_running_totals_are_true(data, unit, seed):
    hall, rng = in_unit(data, unit), np.random.default_rng(seed)
    plan = new_plan(hall)
    annealer, starter = new_annealer(plan), starter_for(hall, rng)
    starter.load(starter.plain(), draft := annealer.current)
    begin(plan, annealer)
    for _ in range(30 * plan.allowed.any(axis=1).all()):
        anneal(plan, annealer, Climate(20.0, 1.0, 60.0), rng.random((20, DRAWS)))
        layout = hall.place(draft.row, draft.x)
        assert draft.totals[COST] == pytest.approx(hall.cost(layout), abs=1e-6)
        assert draft.totals[EXCESS] > 0 or not hall.violations(layout)
        if annealer.tally[BEST] < np.inf:
            best = hall.place(annealer.best_row, annealer.best_x)
            assert not hall.violations(best)
            assert hall.cost(best) <= annealer.tally[BEST] + 1e-6


@given(st.integers(1, 14), st.integers(2, 5), st.integers(0, 10**6))
def test_columns_hold_everyone_and_never_cost_more_than_their_start(n, rows, seed):
    hall = rl.Hall(np.ones(n), random_data(n, seed, "real")[1], rows=rows)
    sketch, found = np.random.default_rng(seed).random(n), []
    for sweeps in 0, 3, 6:
        rng = np.random.default_rng(seed)
        work = annealed_columns(hall.flows, rows, sketch, np.full(sweeps, 9.0), rng)
        column, row = outcome(work)
        layout = hall.place(row, column + 0.5)
        assert not hall.violations(layout)
        found.append(hall.cost(layout))
    assert found[0] + 1e-9 >= found[1] >= found[2] - 1e-9


@pytest.mark.parametrize("rows", [2, 3])
def test_junctions_piece_together_a_layout_that_beats_its_sources(rows):
    rng = np.random.default_rng(rows)
    hall = rl.Hall(rng.integers(1, 3, 9) / 10, random_data(9, 1, "real")[1], rows=rows)
    junctions, least, gains = Junctions(hall.lengths, hall.flows, rows), np.inf, 0
    starter = starter_for(hall, rng)
    for _ in range(20):
        for _ in range(10):
            junctions.add(*(rough := starter.plain()))
            least = min(least, hall.cost(hall.place(*rough)))
        cost, x = outcome(junctions.best())
        layout = hall.place(*starter.in_rows(x))
        assert not hall.violations(layout)
        assert hall.cost(layout) == pytest.approx(cost)
        assert cost <= least + 1e-9
        gains += cost < least - 1e-9
    assert gains


@pytest.mark.parametrize(
    "hall",
    [
        rl.Hall(*random_data(12, 1)),
        rl.Hall(np.ones(14), random_data(14, 2)[1], rows=3),
        rl.generate(9, "hall"),
        rl.generate(30, "hall").changed(max_moves=2),
    ],
    ids=["two rows", "columns", "aisle", "two moves"],
)
def test_the_search_finds_the_optimum(hall):
    best = rl.solve(hall, "dp", None, warm_start=False, threads=1)
    assert best.status == "optimal"
    assert rl.solve(hall, "search", None, iterations=80, threads=1).cost == pytest.approx(best.cost)


def test_a_tight_hall_gets_a_layout_with_exact_places():
    hall = rl.generate(60, "hall").changed(today=None)
    result = rl.solve(hall, "search", None, iterations=40, threads=1)
    exact = settled(hall, result.layout.row_indices, result.layout.x)
    assert result.cost == pytest.approx(hall.cost(exact), rel=1e-12)


@needs_data
def test_each_published_layout_has_its_cost_and_beats_the_reference():
    with (DATA / "hall" / "reference.csv").open(encoding="utf-8") as file:
        references = {row["file"]: float(row["cost"]) for row in csv.DictReader(file)}
    with (ROOT / "docs" / "results" / "hall-layouts.csv").open() as file:
        records = list(csv.DictReader(file))
    assert records
    for record in records:
        path = f"double-row/{record['instance'].removesuffix(':2')}.txt"
        hall, places = rl.read(DATA / "hall" / path, problem="hall"), {}
        for row, text in enumerate(record["layout"].split("|"), 1):
            places |= {int(a): (row, float(x)) for a, x in (w.split("@") for w in text.split())}
        row, start = np.array([places[i + 1] for i in range(hall.n)]).T[:, None]
        (cost,) = costs({"lengths": hall.lengths, "flows": hall.flows}, row, start)
        assert cost == float(record["cost"]) < float(record["reference"]) == references[path]


def test_a_stale_pool_is_replaced_and_its_best_is_kept(monkeypatch):
    pools = []

    def new_pool(*arguments):
        pools.append(Pool(*arguments))
        return pools[-1]

    monkeypatch.setattr("rowlayout.heuristics.hall.search.Pool", new_pool)
    result = rl.solve(rl.generate(10, "hall"), "search", iterations=100, threads=1)
    assert len(pools) > 1
    assert result.cost <= min(pool.cost for pool in pools) + 1e-6
