import json
import os
import shutil
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest

from rowlayout.hybrid.method import Method
from rowlayout.reports.drawing import figures
from support.shop import INSTANCE, NAMES, OPTIMUM, no_layout, result_of


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--output nowhere/best.json", "the folder does not exist"),
        ("--plot nowhere/best.png", "the folder does not exist"),
        ("--plot-history nowhere/best.png", "the folder does not exist"),
        ("--certificate nowhere/proof", "the folder does not exist"),
        ("--checkpoint nowhere/state", "the folder does not exist"),
        ("--output folder.json", "not an ordinary file"),
        ("--output best.txt", ".json, .csv, .xlsx or .html"),
        ("--plot best.gif", ".png, .svg or .pdf"),
        ("--output shop.json", "also an input"),
        ("--output folder.json/../shop.json", "also an input"),
        ("--output link.json", "also an input"),
        ("--certificate shop.json", "also an input"),
        ("--checkpoint shop.json", "also an input"),
        ("--option checkpoint=shop.json", "cannot be set with --option"),
        ("--lengths mine.csv --output mine.csv", "also an input"),
        ("--start mine.csv --output mine.csv", "also an input"),
        ("--plot a.png --plot-history ./a.png", "also another output"),
    ],
)
def test_a_bad_output_is_reported_before_solving(cli, solver, options, message):
    Path("folder.json").mkdir()
    Path("mine.csv").write_text("mine")
    os.link("shop.json", "link.json")
    before = set(os.listdir())
    ran = cli("solve", "shop.json", *options.split())
    assert (ran.code, solver.calls) == (2, [])
    assert message in ran.err
    assert set(os.listdir()) == before
    assert json.loads(Path("shop.json").read_text()) == INSTANCE


def test_a_repeated_output_says_which_file_is_left_out(cli, solver):
    ran = cli("solve", "shop.json", "--output", "first.csv", "--output", "last.json")
    assert (ran.code, sorted(os.listdir())) == (0, ["last.json", "shop.json"])
    assert ran.err.count("will not be written") == ran.err.count("first.csv will not be") == 1


def test_a_saved_result_can_be_improved_in_place_but_never_emptied(cli, solver):
    cli("evaluate", "shop.json", "Saw,Weld,Paint", "--output", "best.json")
    in_place = "solve", "shop.json", "--start", "best.json", "--output", "best.json"
    assert cli(*in_place).code == 0
    solver.answer = lambda problem: no_layout("unknown", start=problem.layout(NAMES))
    assert cli(*in_place).code == 1
    assert json.loads(Path("best.json").read_text())["cost"] == OPTIMUM


def test_one_output_that_fails_stops_no_other(cli, solver, monkeypatch):
    def lose_the_folder(problem):
        shutil.rmtree("out")
        proof = SimpleNamespace(save=lambda path: Path(path).write_text("proof"))
        return result_of(problem, NAMES, certificate=proof)

    Path("out").mkdir()
    solver.answer = lose_the_folder
    monkeypatch.setattr(figures, "layout_page", lambda *_: 1 / 0)
    outputs = "--output out/best.csv --certificate proof --plot best.svg"
    ran = cli("solve", "shop.json", "--json", *outputs.split())
    assert (ran.code, json.loads(ran.out)["rows"]) == (2, [NAMES])
    assert "best.csv: cannot write" in ran.err
    assert "best.svg: cannot write" in ran.err
    assert Path("proof").read_text() == "proof"


def test_ctrl_c_while_saving_lets_the_files_finish(cli, solver):
    def save_under_fire(path):
        signal.raise_signal(signal.SIGINT)
        Path(path).write_text("proof")

    proof = SimpleNamespace(save=save_under_fire)
    solver.answer = lambda problem: result_of(problem, NAMES, certificate=proof)
    before = signal.getsignal(signal.SIGINT)
    assert cli("solve", "shop.json", "--certificate", "proof").code == 130
    assert Path("proof").read_text() == "proof"
    assert signal.getsignal(signal.SIGINT) is before


@pytest.mark.parametrize(("error", "code"), [(ZeroDivisionError, 70), (MemoryError, 0)])
def test_a_method_that_fails_leaves_its_layout(cli, monkeypatch, error, code):
    def fail(_, run):
        run.offer(run.problem.layout(NAMES))
        run.prove(OPTIMUM - 1)
        raise error

    monkeypatch.setattr(Method, "__call__", fail)
    ran = cli("solve", "shop.json", "--output", "best.json")
    record = json.loads(Path("best.json").read_text())
    assert (ran.code, record["status"], record["rows"]) == (code, "feasible", [NAMES])
    assert (record["lower_bound"] is None) == ("internal error" in ran.err) == (code == 70)
    assert ("ZeroDivisionError" if code else "ran out of memory") in record["notes"][0]


def test_a_lack_of_memory_outside_a_run_is_one_line(cli, solver):
    solver.answer = lambda _: bytearray(2**62)
    ran = cli("solve", "shop.json")
    assert (ran.code, ran.err) == (70, "rowlayout: error: out of memory.\n")


def test_sigterm_outside_a_run_has_its_exit_code(cli, solver):
    solver.answer = lambda _: signal.raise_signal(signal.SIGTERM)
    assert cli("solve", "shop.json").code == 143
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL
