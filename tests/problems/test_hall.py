"""What a hall accepts, and what it says of a layout."""

import numpy as np
import pytest

import rowlayout as rl

FLOWS = [[0, 4, 1], [4, 0, 2], [1, 2, 0]]
TODAY = {"Saw": [1, 0], "Press": [1, 20], "Weld": [2, 3]}


def hall(**keywords):
    return rl.Hall([2.4, 3, 1.5], FLOWS, ["Saw", "Press", "Weld"], **keywords)


def test_the_cost_has_the_aisle_and_the_moves():
    problem = hall(aisle=2, today=TODAY, move_costs={"Saw": 7, "Weld": 100})
    layout = problem.layout(
        [["Saw", "Press"], ["Weld"]], {"Saw": 18.8, "Press": 21.5, "Weld": 3.75}
    )
    transport = 4 * 2.7 + (15.05 + 2) + 2 * (17.75 + 2)
    assert problem.cost_parts(layout) == pytest.approx({"transport": transport, "moves": 7})
    assert problem.moves(layout) == [("Saw", (1, 0), (1, pytest.approx(17.6)))]


def test_a_typed_layout_has_clearance_between_neighbours_only():
    problem = hall(clearance=1, clearances=[[0, 2, 9], [0, 0, 0.5], [0, 0, 0]], floor_length=9.9)
    layout = problem.layout(["Saw", "Press", "Weld"])
    assert list(layout.starts.values()) == pytest.approx([0, 4.4, 8.4])
    assert not problem.violations(layout)


def test_todays_layout_is_costed_and_blamed():
    problem = hall(today=TODAY, blocked=[[4, 6]], fixed=[["Saw", 1, 2]], before=[["Press", "Weld"]])
    today = rl.evaluate(problem, problem.present_layout)
    assert today.cost == pytest.approx(4 * 20.3 + 2.55 + 2 * 17.75)
    assert today.message.split("; ") == [
        "'Press' must end before 'Weld' starts, but the one ends at 23 and the other starts at 3",
        "nothing may stand from 4 to 6, but 'Weld' stands from 3 to 4.5",
        "'Saw' must start at 1 in row 2, but it is in row 1",
        "'Saw' must start at 1 in row 2, but it starts at 0",
    ]
    result = rl.solve(problem)
    assert (result.status, result.start_cost) == ("optimal", today.cost)
    assert "but it is not feasible" in str(result)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"rows": 0}, "number of rows"),
        ({"aisle": -1}, "the aisle is a number"),
        ({"floor_length": 0}, "above 0"),
        ({"clearances": np.ones((2, 2))}, "must be 3 x 3"),
        ({"clearances": [[0, 1, 0], [2, 0, 0], [0, 0, 0]]}, "symmetric or triangular"),
        ({"fixed": [["Saw"]]}, r"fixed, entry 1: expected \[name, start\] or"),
        ({"fixed": [["Sow", 1]]}, "fixed, entry 1: .*Saw"),
        ({"in_row": [["Saw", 3]]}, "rows 1 to 2, and no row 3"),
        ({"blocked": [[5, 5]]}, "must end after"),
        ({"blocked": [[5, 1e20]]}, "too far"),
        ({"blocked": [[6.899999, 1e9]]}, "too far"),
        ({"min_gap": [["Saw", "Saw", 1]]}, "twice"),
        ({"today": [["Saw", 1, 0]]}, "must map names"),
        ({"today": {"Saw": 4}}, r"today, 'Saw': expected \[row, start\]"),
        ({"today": TODAY, "move_costs": "high"}, "move_costs must be"),
        ({"today": TODAY, "max_moves": 1.5}, "whole number"),
        ({"max_moves": 1}, "need today's places"),
    ],
)
def test_bad_input_is_explained(keywords, message):
    with pytest.raises(rl.InputError, match=message):
        hall(**keywords)


def test_an_edited_hall_is_refused():
    problem = hall(today=TODAY)
    del problem.today[0]
    with pytest.raises(rl.InputError, match="today was changed"):
        rl.solve(problem)


@pytest.mark.parametrize("rows", [1, 2, 4])
@pytest.mark.parametrize("n", [1, 7, 30, 90])
def test_a_generated_hall_is_feasible_as_it_stands(n, rows):
    problem = rl.generate(n, "hall", rows=rows, seed=n)
    assert problem.rows == rows
    assert not problem.violations(problem.present_layout)
