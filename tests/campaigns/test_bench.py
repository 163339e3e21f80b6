import csv
import json
import multiprocessing
import shutil
import subprocess
import sys
from unittest.mock import Mock

import pytest

import rowlayout as rl
from rowlayout.campaigns import workers
from rowlayout.campaigns.jobs import Instance, Job
from rowlayout.campaigns.table import Series, as_markdown, summarise, times_to_target
from rowlayout.campaigns.workers import run_locally
from rowlayout.cli.main import main
from rowlayout.instances.catalogue.published import published_value
from support import DATA, needs_data, random_data, row_optimum


def table(folder):
    with open(folder / "table.csv", encoding="utf-8-sig") as file:
        return {(row["instance"], row["method"]): row for row in csv.DictReader(file)}


def test_failures_do_not_end_a_campaign(tmp_path, capsys):
    (instances := tmp_path / "instances").mkdir()
    rl.write(rl.SingleRow(*random_data(6)), instances / "=small.json")
    rl.write(rl.SingleRow(*random_data(40)), instances / "large.json")
    (instances / "notes.txt").write_text("not an instance")
    options = ["--methods", "dp,search", "--seeds", "2", "--iterations", "2", "--jobs", "1"]
    out = tmp_path / "out"
    assert main(["bench", str(instances), *options, "--output", str(out)]) == 0

    rows, printed = table(out), capsys.readouterr()
    small = rows["'=small.json", "dp"]
    assert float(small["best"]) == float(small["bound"]) == row_optimum(*random_data(6))
    assert (small["runs"], small["proved"], small["gap"]) == ("2", "2", "0.0")
    assert (rows["large.json", "dp"]["failed"], rows["large.json", "search"]["failed"]) == (
        "2",
        "0",
    )
    assert rows["notes.txt", ""]["failed"] == "1"
    assert "at most 28" in printed.err
    assert printed.out == (out / "table.md").read_text()
    assert (out / "time-to-target.png").read_bytes().startswith(b"\x89PNG")
    saved = next((out / "runs").glob("*small*.dp.0.*"))
    assert main(["evaluate", str(instances / "=small.json"), str(saved)]) == 0


def test_a_killed_campaign_resumes(tmp_path):
    rl.write(rl.SingleRow(*random_data(30)), instance := tmp_path / "a.json")
    words = ["bench", str(instance), "--methods", "search", "--seeds", "6", "--time-limit", "0.2"]
    words += ["--jobs", "1", "--output", str(tmp_path)]
    with subprocess.Popen(
        [sys.executable, "-m", "rowlayout", *words], stderr=subprocess.PIPE
    ) as run:
        assert b"[1/6]" in run.stderr.readline()
        run.kill()
    before = {file: file.read_bytes() for file in (tmp_path / "runs").glob("a*")}
    assert 1 <= len(before) < 6

    assert main(words) == 0
    after = {file: file.read_bytes() for file in (tmp_path / "runs").glob("a*")}
    assert before.items() < after.items()
    assert sorted(json.loads(text)["seed"] for text in after.values()) == list(range(6))


def test_a_campaign_that_uses_pyomo_ends_without_a_warning(tmp_path):
    rl.write(rl.SingleRow(*random_data(3)), instance := tmp_path / "a.json")
    words = ["bench", str(instance), "--methods", "love-wong", "--seeds", "1", "--quiet"]
    words += ["--option", "warm_start=false", "--output", str(tmp_path)]
    done = subprocess.run([sys.executable, "-m", "rowlayout", *words], capture_output=True)
    assert (done.returncode, table(tmp_path)["a.json", "love-wong"]["failed"]) == (0, "0")
    assert b"leaked" not in done.stderr


def test_a_changed_instance_or_setting_is_another_run():
    def name(seed, time_limit):
        instance = Instance("a", rl.SingleRow(*random_data(5, seed)))
        return Job(instance, "dp", 0, {"time_limit": time_limit}).file_name

    assert name(0, 1) == name(0, 1)
    assert len({name(0, 1), name(1, 1), name(0, 2)}) == 3


def test_a_process_that_dies_fails_one_run_only():
    instance = Instance("a", rl.SingleRow(*random_data(30)))
    jobs = [Job(instance, "search", seed, {"iterations": 1}) for seed in range(3)]
    records = run_locally(jobs, 1)
    statuses = [next(records)[1]["status"]]
    for child in multiprocessing.active_children():
        child.kill()
        child.join()
    statuses += [record["status"] for _, record in records]
    assert statuses == ["feasible", "failed", "feasible"]


def test_the_figures_of_a_row():
    def record(*steps, bound=None):
        return {
            "status": "feasible",
            "cost": steps[-1][1],
            "lower_bound": bound,
            "improvements": steps,
        }

    records = [record((1, 120), (3, 100), bound=90), record((5, 110)), {"status": "failed"}]
    row = summarise(series := Series("<b>|x", "search", records, published=80))
    assert row[2:12] == (3, 0, 1, 100, 105, 90, 0.1, 4, 80, 0.25)
    assert r"| \<b\>\|x " in as_markdown([row])
    assert times_to_target([series]) == {"search": [None, None, None]}
    assert times_to_target([Series("a", "search", records)]) == {"search": [3, None, None]}


def test_the_table_states_a_tolerance():
    def row(**more):
        return summarise(Series("a", "dp", [{"status": "optimal", "cost": 1} | more]))

    assert (row(tolerance=0.0).tolerance, row(gap=1e-14).tolerance) == (0, 1e-9)
    assert "1 to within a relative 1e-9" in as_markdown([row(tolerance=1e-9)])
    assert "within" not in as_markdown([row(tolerance=0.0)])


def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch):
    def wait(pipes):
        raise InterruptedError(len(pipes))

    monkeypatch.setattr(workers, "sys", Mock(platform="win32"))
    monkeypatch.setattr(workers, "_Worker", lambda _: Mock())
    monkeypatch.setattr(workers, "wait", wait)
    with pytest.raises(InterruptedError, match=r"^60$"):
        next(run_locally([None] * 200, 128))


@pytest.mark.parametrize(
    ("words", "message"),
    [(["--methods", "best"], "no method 'best'"), (["--seeds", "0"], "seeds"), (["x"], "no such")],
)
def test_bad_campaigns_are_refused_before_any_work(tmp_path, capsys, words, message):
    rl.write(rl.SingleRow(*random_data(5)), instance := tmp_path / "a.json")
    assert main(["bench", str(instance), *words, "--output", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@needs_data
def test_published_values_are_matched_by_content(tmp_path):
    renamed = shutil.copy(DATA / "single-row" / "H20", tmp_path / "S8")
    assert published_value(rl.read(renamed))[:3] == ("H20", 15549, True)
    assert published_value(rl.read(renamed, clearance=1)) is None
    assert published_value(rl.read(DATA / "single-row" / "Cl5", clearance=10)).cost == 1100
    assert published_value(rl.read(DATA / "multi-row" / "Am12a_3.txt")).cost == 1028
