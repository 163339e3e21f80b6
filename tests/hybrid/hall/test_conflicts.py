"""The constraints that are blamed really conflict, and what is offered really mends them."""

import re

import numpy as np
import pytest

import rowlayout as rl
from support.hall import KEYWORDS, in_unit, optimum, random_hall


def test_the_few_that_conflict_are_found_among_many():
    hall = rl.generate(40, "hall")
    side = hall.side_data()
    (a, left, _), (b, right, _) = sorted(side["fixed"], key=lambda entry: entry[1])[::3]
    gap = right - left - hall.lengths[hall.index(a)]
    result = rl.solve(hall.changed(max_gap=[*side["max_gap"], [a, b, 1]]), iterations=2)
    assert result.status == "infeasible"
    blamed, mend = result.message.split(". This conflict would be mended by ")
    assert blamed.count(";") == 2
    assert blamed.count("must start at") == 2
    assert mend.startswith(f"a greatest gap of {gap:.10g} between")


def test_a_limit_on_moves_is_blamed():
    today = {"1": [1, 0], "2": [1, 2], "3": [1, 6]}
    hall = rl.Hall([2, 2, 2], np.ones((3, 3)), today=today, blocked=[[1, 3]], max_moves=1)
    assert rl.solve(hall).message == (
        "these constraints conflict: at most 1 of today's facilities may move; nothing may stand "
        "from 1 to 3. This conflict would be mended by a limit of 2 on moves"
    )


@pytest.mark.parametrize("method", ["auto", "search", "dp", "mip"])
def test_a_short_floor_is_refuted_by_every_method(method):
    hall = rl.Hall([3] * 50, np.ones((50, 50)), clearance=1, floor_length=90)
    if method == "mip":
        hall = rl.Hall([3] * 6, np.ones((6, 6)), clearance=1, floor_length=10)
    result = rl.solve(hall, method)
    assert result.status == "infeasible"
    assert f"a floor of at least {2 * hall.n - 1}," in result.message


def test_a_floor_that_is_offered_is_the_shortest():
    checked = 0
    for seed in range(60):
        data = random_hall(3, 2, seed, ["floor_length", KEYWORDS[2 + seed % 8]])
        message = rl.solve(in_unit(data, 1), "dp", warm_start=False).message or ""
        if found := re.search(r"mended by a floor of length (\d+)", message):
            # Only the constraints that are named count, so fewer than all may hold there.
            assert optimum(data | {"floor_length": int(found[1]) - 1}) is None
            named = message.count(";") == len(in_unit(data, 1).constraints)
            assert not named or optimum(data | {"floor_length": int(found[1])}) is not None
            checked += named
    assert checked


@pytest.mark.parametrize(
    ("keywords", "mend"),
    [
        ({"blocked": [[9.5, 1e12]], "min_gap": [["1", "2", 5]]}, "a least gap of 4.5"),
        ({"blocked": [[30, 1e12]], "fixed": [["1", 22]]}, "a floor of length 24"),
        ({"min_gap": [["1", "2", 1e12]]}, "a least gap of 15"),
    ],
)
def test_a_limit_far_beyond_the_floor_is_explained(keywords, mend):
    result = rl.solve(rl.Hall([2, 3, 4], np.ones((3, 3)), rows=1, floor_length=20, **keywords))
    assert result.status == "infeasible"
    assert f"would be mended by {mend}" in result.message


def test_no_move_from_a_broken_today_is_refuted_however_short_the_time():
    hall = rl.generate(30, "hall").changed(blocked=[[1, 9]])
    assert rl.savings(hall, 0, time_limit=1e-9, threads=1)[0].status == "infeasible"
