import json

import numpy as np
import pytest

import rowlayout as rl
from support import DATA, ROOT, needs_data, public_files

pytestmark = pytest.mark.filterwarnings("error::rowlayout.InputWarning")

PLAIN = {"lengths": [2, 3, 1], "flows": [[0, 4, 1], [4, 0, 2], [1, 2, 0]]}


def document(**more):
    return json.dumps(PLAIN | more)


@pytest.mark.parametrize(
    ("fields", "options", "kind", "rows"),
    [
        ({}, {}, "single-row", 1),
        ({"rows": 3}, {}, "multi-row", 3),
        ({"rows": 3}, {"rows": 2}, "multi-row", 2),
        ({"rows": 3}, {"problem": "single-row"}, "single-row", 1),
        ({"problem": "single-row"}, {"rows": 2}, "multi-row", 2),
        ({}, {"problem": "multi-row"}, "multi-row", 2),
        ({}, {"directed": "one-way"}, "circular", 1),
        ({"floor_length": 8}, {}, "generalized", 1),
        ({"problem": "single-row", "before": [["1", "2"]]}, {}, "generalized", 1),
        ({"rows": 2, "before": [["1", "2"]]}, {}, "hall", 2),
        ({"fixed": [["1", 4]]}, {}, "hall", 1),
        ({"floor_length": 8.5}, {}, "hall", 1),
        ({"problem": "hall"}, {}, "hall", 2),
        ({"problem": "hall"}, {"rows": 3}, "hall", 3),
        ({"before": [], "safety": None, "description": "x"}, {}, "single-row", 1),
    ],
)
def test_the_kind_of_problem_is_implied(save, fields, options, kind, rows):
    problem = rl.read(save(document(**fields), "plant.json"), **options)
    assert (problem.kind, problem.rows) == (kind, rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document()[:-9], "line 1, column 58: this is not valid JSON: the file ends too early"),
        ("// hall 2\n" + document(), "line 1, column 1: this is not valid JSON"),
        (document(format="1"), "the format must be a number"),
        (document(format=2), "a newer rowlayout"),
        (document(min_gaps=[]), "'min_gaps' is unknown; the nearest is 'min_gap'"),
        (document(problem="circle"), "the nearest is 'circular'"),
        (document(problem="circular", rows=2), "a circular problem has one row"),
        (document(rows=2, position=[["1", 2]]), "a multi-row problem cannot have position"),
        (document(aisle=2, position=[["1", 2]]), "cannot have aisle beside position"),
        (document(lengths=[2, "three", 1]), "lengths, item 2: 'three' is not a number"),
        (document(lengths=[2, True, 1]), "lengths: entry 2: true and false"),
        (document(lengths=[2, -3, 1]), "the length of '2' is -3"),
        (document(lengths=[2, 3]), "flows must be 2 x 2"),
        (document(flows=[[0, 4, 1], [4, 0], [1, 2, 0]]), "flows, row 2: it has 2 numbers"),
        (document(flows=[[0, 4, 1], [4, 0, "2"], [1, 2, 0]]), "flows, row 2, column 3"),
        (document(flows=[[0, 4, np.nan]] * 3), "the flow from '1' to '3' is nan"),
        (document(names=["A", "B", "A"]), "facility 3: the name 'A' is repeated"),
        (document(names="ABC"), "names must be a list"),
        (document(names=["A", None, "C"]), "facility 2: None is not a name"),
        (document(lengths=[1] * 5001)[:-1], "the limit is 5000"),
        ('{"lengths": [1], "lengths": [2], "flows": [[0]]}', "'lengths' is repeated"),
        ('{"lengths": [1]}', "'flows' is missing"),
        ('{"rows": [["1"]], "centres": {"1": 1}}', "a saved result"),
        ("[1, 2]", "is an object"),
        pytest.param("[" * 100_000, "nested too deeply", id="nested"),
    ],
)
def test_bad_json_is_refused(refusal, text, message):
    assert message in refusal(text, "plant.json")


def test_options_replace_what_the_file_says(save):
    path = save(document(clearance=1), "plant.json")
    assert rl.read(path).lengths.tolist() == [3, 4, 2]
    assert rl.read(path, clearance=0).lengths.tolist() == [2, 3, 1]
    assert rl.read(path, flows="from-to").flows[0, 1] == 8


@pytest.mark.parametrize(
    "options",
    [
        {"problem": "round"},
        {"directed": "both"},
        {"directed": "one-way", "problem": "single-row"},
        {"directed": "random", "seed": -1},
        {"problem": "single-row", "rows": 2},
        {"rows": 0},
        {"clearance": -1},
        {"flows": "all"},
        {"decimal": "dot"},
        {"encoding": "klingon"},
        {"constraints": "missing"},
    ],
)
def test_bad_options_are_refused(save, options):
    with pytest.raises(rl.InputError):
        rl.read(save(document(), "plant.json"), **options)


def test_a_bad_option_is_not_blamed_on_the_file(save):
    with pytest.raises(rl.InputError, match=r"^the number of rows"):
        rl.read(save(document(), "plant.json"), rows=0)


def test_a_file_that_cannot_be_read(tmp_path):
    for path in tmp_path, tmp_path / "missing":
        with pytest.raises(rl.InputError, match="cannot read"):
            rl.read(path)


def test_a_file_past_the_limit_is_refused(tmp_path):
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(257 * 2**20)
    with pytest.raises(rl.InputError, match="the limit of 256 MB"):
        rl.read(tmp_path / "huge")


def test_directions(tmp_path):
    pairs, path = rl.generate(12, density=1), tmp_path / "plant.txt"
    rl.write(pairs, path)
    assert np.array_equal(rl.read(path, directed="one-way").flows, np.triu(pairs.flows))
    first, again, other = (rl.read(path, directed="random", seed=s).flows for s in (1, 1, 2))
    assert np.array_equal(first + first.T, pairs.flows)
    assert not (first * first.T).any()
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_lower_triangle_goes_forward_too(save):
    path = save("2\n1 1\n0 0\n5 0\n", "plant.txt")
    assert rl.read(path, directed="one-way").flows.tolist() == [[0, 5], [0, 0]]


def test_replacing_real_directions_is_pointed_out():
    with pytest.warns(rl.InputWarning, match="directions of their own"):
        rl.read(ROOT / "instances" / "machine-shop.json", directed="one-way")


def test_constraints_count_from_zero_and_join_those_of_the_instance(save):
    path = save(document(names=["A", "B", "C"], before=[["A", "C"]]), "plant.json")
    problem = rl.read(path, constraints=save("1 1 1\n2 0\n0 1\n1 2\n", "rules"))
    assert problem.side_data() == {
        "position": [["C", 1]],
        "before": [["A", "B"], ["A", "C"]],
        "followed_by": [["B", "C"]],
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 0\n", "three counts"),
        ("1 1 0\n2 0\n", "line 1 announces 2 constraints"),
        ("0 1 0\n0 1\n1 2\n", "but 4 follow, up to line 3"),
        ("0 1 0\n1 3\n", "line 2: 3 is too large"),
        ("0 1 0\n1 -1\n", "line 2: '-1' is not a whole number"),
        ("0 1 0\n1 1\n", "line 2: facility 1 is named twice"),
        ("0 2 0\n1\n0 1 2\n", "line 2: a constraint is a pair"),
    ],
)
def test_bad_constraints_are_refused(save, text, message):
    with pytest.raises(rl.InputError, match=f"rules: .*{message}"):
        rl.read(save(document(), "plant.json"), constraints=save(text, "rules"))


@needs_data
def test_every_public_constraints_file():
    for path in public_files("constraints"):
        name, *counts, _ = path.name.split("_")
        side = rl.read(DATA / "single-row" / name, constraints=path).side_data()
        found = [len(side.get(kind, ())) for kind in ("position", "before", "followed_by")]
        assert found == list(map(int, counts)), path
