"""One tiny plant for the tests of output, with costs that can be checked by hand."""

import rowlayout as rl

NAMES = ["Saw", "Paint", "Weld"]
LENGTHS = [2, 3, 1]
FLOWS = [[0, 4, 1], [4, 0, 2], [1, 2, 0]]
INSTANCE = {"names": NAMES, "lengths": LENGTHS, "flows": FLOWS}

OPTIMUM = 18.5
"""Saw, Paint, Weld: 4 * 2.5 + 2 * 2 + 1 * 4.5."""
TODAY, TODAY_COST = ["Saw", "Weld", "Paint"], 19.5
"""1 * 1.5 + 2 * 2 + 4 * 3.5."""

FLOOR = {
    "floor_length": 8,
    "construction_costs": [
        [0, 5, 5, 5, 9, 9, 9, 9],
        [0, 0, 1, 1, 1, None, 2, 2],
        [3, 3, 3, 3, 0, 0, 0, 0],
    ],
    "min_gap": [["Paint", "Weld", 2]],
}

AWKWARD_NAMES = ["=1+1", "<b>", "$x$", "a,b", 'say "hi"', "x;y|z", "$\\frac{$", "Fräse", "007"]


def shop(kind=rl.SingleRow, **extras):
    return kind(LENGTHS, FLOWS, NAMES, **extras)


def result_of(problem, layout, **fields):
    """A result as a solver would give it, without the time that solving takes."""
    layout = problem.layout(layout)
    known = {"method": "search", "status": "feasible", "lower_bound": None, "seconds": 0.25}
    return rl.Result(problem, layout=layout, cost=problem.cost(layout), **known | fields)


def no_layout(status="infeasible", **fields):
    known = {"layout": None, "cost": None, "lower_bound": None, "seconds": 0.25}
    return rl.Result(shop(), "auto", status, **known | fields)
