import functools
import json
from types import SimpleNamespace

import pytest

import rowlayout as rl
from rowlayout.cli.main import main
from support.shop import INSTANCE, NAMES, result_of


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder that holds shop.json."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.json").write_text(json.dumps(INSTANCE))

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture
def solver(monkeypatch):
    """Stands in for `solve`: records its arguments, and calls ``answer`` for the result."""
    stand_in = SimpleNamespace(calls=[], answer=lambda problem: result_of(problem, NAMES))

    @functools.wraps(rl.solve)
    def solve(problem, **arguments):
        stand_in.calls.append(arguments)
        return stand_in.answer(problem)

    monkeypatch.setattr(rl, "solve", solve)
    return stand_in
