"""export --tighten: HiGHS reads the model and its start back, and agrees with brute force."""

import itertools
from pathlib import Path

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

import rowlayout as rl
from rowlayout import models
from rowlayout.hybrid.export import tighten
from rowlayout.hybrid.table import methods_for
from rowlayout.models.highs.program import compile_model, values_of
from rowlayout.problems.kinds import KINDS
from rowlayout.runs.run import Run
from support import circular, generalized, hall, multi_row, random_data, row_optimum
from support.shop import AWKWARD_NAMES
from support.single_row import circulant

DATA = random_data(5, 1, "decimal", 1)
FLOOR = dict(zip(("lengths", "flows"), random_data(4), strict=True)) | {"before": [[2, 1]]}
WIDE = FLOOR | {"floor_length": FLOOR["lengths"].sum() + 2}
HALL = hall.random_hall(4, 2, 0, ["aisle", "clearance", "floor_length"])
ROW = rl.SingleRow(*DATA, ["=1+1", "a,b", "a b", "旋盤", "溶接"])
ROWS, LOOP, TANGLE = multi_row.sample(4), circular.tangled(6), circulant(8, (1, 3))
CASES = [
    (ROW, "love-wong", lambda: row_optimum(*DATA), "Added 30 triangles, 6 cliques, 5 stars"),
    (ROW, "betweenness", lambda: row_optimum(*DATA), "Nothing to add: no cut"),
    (TANGLE, "betweenness", lambda: row_optimum(TANGLE.lengths, TANGLE.flows), "Amaral's larger"),
    (ROWS, "mip", lambda: multi_row.optimum(ROWS), "4 stars"),
    (LOOP, "lop", lambda: circular.loop_optimum(LOOP), "Nothing to add: this model has all"),
    (rl.Generalized(**FLOOR), "mip", lambda: generalized.least_cost(FLOOR), "Nothing to add"),
    (rl.Generalized(**WIDE), "mip", lambda: generalized.least_cost(WIDE), "Added 12 triangles"),
    (rl.Hall(**HALL), "mip", lambda: hall.optimum(HALL), "Added 12 triangles"),
]


def read_back(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(path) == highspy.HighsStatus.kOk
    return highs


def feasible_cost(highs, x):
    lp = highs.getLp()
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    activity = sparse.csc_array(entries, (lp.num_row_, lp.num_col_)) @ np.array(x)
    assert np.clip(activity, lp.row_lower_, lp.row_upper_) == pytest.approx(activity, abs=1e-9)
    assert np.clip(x, lp.col_lower_, lp.col_upper_) == pytest.approx(x, abs=1e-9)
    return np.dot(lp.col_cost_, x) + lp.offset_


def test_the_cases_cover_every_method_that_exports():
    exporting = {(kind, name) for kind in KINDS for name in methods_for(kind, "export")}
    assert {(problem.kind, method) for problem, method, *_ in CASES} == exporting


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize(("problem", "method", "optimum", "said"), CASES)
def test_the_model_keeps_its_optimum_and_the_start_fits(
    cli, problem, method, optimum, said, suffix
):
    rl.write(problem, "case.json")
    ran = cli("export", "case.json", "--method", method, "--output", f"m.{suffix}", "--tighten")
    assert (ran.code, ran.out) == (0, "")
    assert said in ran.err and "Wrote m.start.sol" in ran.err
    highs = read_back(f"m.{suffix}")
    assert highs.readSolution("m.start.sol", 0) == highspy.HighsStatus.kOk
    (_, stated), *lines = map(str.split, Path("m.start.sol").read_text("ascii").splitlines())
    assert [name for name, _ in lines] == highs.getLp().col_names_
    assert feasible_cost(highs, highs.getSolution().col_value) == pytest.approx(float(stated))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(), abs=1e-5)
    assert float(stated) >= optimum() - 1e-9


@pytest.mark.parametrize(
    ("problem", "build"),
    [
        (rl.SingleRow(*DATA), models.love_wong_model),
        (TANGLE, models.betweenness_model),
        (rl.Generalized(TANGLE.lengths, TANGLE.flows), models.generalized_model),
    ],
)
def test_the_cuts_raise_the_relaxation_and_keep_every_layout(problem, build, tmp_path):
    def relaxed():
        models.write_model(model, path := str(tmp_path / "m.mps"))
        (highs := read_back(path)).setOptionValue("solve_relaxation", True)
        highs.run()
        return highs.getObjectiveValue()

    model = build(problem)
    before = relaxed()
    assert tighten(Run(problem), model).startswith("Added")
    assert relaxed() > before + 1
    program, variables = compile_model(model)
    # Every layout of five, and a sample of those of eight.
    for order in itertools.islice(
        itertools.permutations(problem.names), 0, None, 1 + 210 * (problem.n > 5)
    ):
        models.load_layout(model, order)
        assert program.admits(values_of(variables), 1e-12)


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("flags", ["love-wong", "betweenness", "mip --rows 2"])
@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_the_smallest_instances(cli, n, flags, suffix):
    rl.write(rl.SingleRow(*random_data(n), AWKWARD_NAMES[:n]), "few.json")
    ran = cli(*f"export few.json --output m.{suffix} --tighten --method {flags}".split())
    assert ran.code == 0, ran.err
    highs = read_back(f"m.{suffix}")
    assert highs.readSolution("m.start.sol", 0) == highspy.HighsStatus.kOk
    feasible_cost(highs, highs.getSolution().col_value)


def test_a_larger_model_of_several_rows_has_its_cuts_already(cli):
    rl.write(multi_row.sample(9), "rows.json")
    ran = cli("export", "rows.json", "--method", "mip", "--output", "m.lp", "--tighten")
    assert "Nothing to add: this model already has" in ran.err
    assert "cliques" in Path("m.lp").read_text()


def test_a_start_alone_can_be_asked_for_as_mst(cli):
    words = "export", "shop.json", "--method", "love-wong", "--output"
    assert cli(*words, "plain.lp").code == cli(*words, "m.lp", "--start-output", "m.mst").code == 0
    assert Path("plain.lp").read_text() == Path("m.lp").read_text()
    assert sorted(path.name for path in Path().iterdir()) == [
        "m.lp",
        "m.mst",
        "plain.lp",
        "shop.json",
    ]
    comment, *lines = Path("m.mst").read_text().splitlines()
    values, highs = dict(map(str.split, lines)), read_back("m.lp")
    cost = feasible_cost(highs, [float(values[name]) for name in highs.getLp().col_names_])
    assert comment == f"# Objective value = {cost:g}"


def test_without_a_layout_the_model_is_written_and_the_reason_given(cli):
    rl.write(rl.Generalized(*random_data(3), before=[["1", "2"], ["2", "1"]]), "none.json")
    ran = cli("export", "none.json", "--method", "mip", "--output", "m.lp", "--tighten")
    assert (ran.code, Path("m.lp").exists(), Path("m.start.sol").exists()) == (0, True, False)
    assert "Did not write m.start.sol: " in ran.err and "before" in ran.err


def test_cuts_that_run_out_of_time_are_said_to(cli):
    rl.write(TANGLE, "row.json")
    ran = cli(
        "export", "row.json", "--method=betweenness", "--output=m.lp", "--tighten", "--time-limit=0"
    )
    assert ran.code == 0 and "The time ran out" in ran.err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--start-output m.txt", "must end in .sol or .mst"),
        ("--start-output nowhere/m.sol", "the folder does not exist"),
        ("--tighten --time-limit -1", "time limit"),
    ],
)
def test_bad_flags_write_nothing(cli, flags, cause):
    ran = cli(*f"export shop.json --method love-wong --output m.lp {flags}".split())
    assert (ran.code, Path("m.lp").exists()) == (2, False)
    assert cause in ran.err


def test_a_variable_without_a_value_is_named_and_nothing_is_written(tmp_path):
    model = models.love_wong_model(ROW)
    model.mine = pyo.Var(bounds=(0, 1))
    model.cost.set_value(model.cost.expr + model.mine)
    models.load_layout(model, ROW.names)
    with pytest.raises(rl.InputError, match="mine has no value"):
        models.write_model(model, tmp_path / "m.lp", start_path=tmp_path / "m.sol")
    assert not list(tmp_path.iterdir())


def test_a_model_that_memory_cannot_hold_is_refused_before_it_is_built(monkeypatch):
    monkeypatch.setattr("rowlayout.runs.memory.spare_memory", lambda: 10**9)
    with pytest.raises(rl.InputError, match=r"1,462,240 triangle rows: it needs 2.8 GB"):
        models.betweenness_model(rl.SingleRow(*random_data(40)))
