"""The examples in the docs run, and the links lead somewhere.

A block after the line ``<!-- not run -->`` needs public data or a long time. One after
``<!-- file: NAME -->`` is saved under that name. One after ``<!-- output -->`` must have been
printed by the block before it, with ``...`` for lines that are left out.
"""

import re
import runpy
import shlex
import shutil
import sys

import pytest

import rowlayout as rl
from rowlayout import models
from rowlayout.cli.main import COMMANDS, build_parser, main
from support import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)```", re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def commands(block):
    lines = block.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("rowlayout ")]


def test_the_examples_are_found():
    """A page without examples passes the next test, and so would all if none were recognised."""
    blocks = [block for page in PAGES for block in BLOCK.findall(page.read_text("utf-8"))]
    assert any(language == "python" and not skipped for skipped, language, _ in blocks)
    assert any(commands(text) for skipped, lang, text in blocks if lang == "sh" and not skipped)


@each_page
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "instances", tmp_path / "instances", ignore=lambda *_: ["__pycache__"])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {}
    for mark, language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        skipped, printed = mark == "not run", capsys.readouterr().out
        if mark.startswith("file: "):
            (tmp_path / mark.removeprefix("file: ")).write_text(block, encoding="utf-8")
        for lines in block.split("...\n") if mark == "output" else ():
            assert lines in printed
        if language == "python":
            code = compile(block, page, "exec")
            if not skipped:
                exec(code, namespace)
        for words in commands(block) if language == "sh" else ():
            if skipped:
                assert build_parser(words[0]).parse_args(words)
            else:
                assert main(words) == 0, words


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", page.read_text("utf-8"))):
        path, _, anchor = target.partition("#")
        file = page.parent / path if path else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_references_name_everything_public():
    python = (ROOT / "docs/python.md").read_text("utf-8") + (ROOT / "docs/pyomo.md").read_text(
        "utf-8"
    )
    assert [name for name in [*rl.__all__, *models.__all__] if f"`{name}" not in python] == []
    command_line = (ROOT / "docs/command-line.md").read_text("utf-8")
    assert [name for name in COMMANDS if f"`{name}" not in command_line] == []


@pytest.mark.parametrize(
    ("script", "expected"),
    [("certify", "less than 5428"), ("bounds", "gap  0.00%"), ("warm_start", "optimal")],
)
def test_example_scripts(script, expected, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script])
    runpy.run_path(str(ROOT / "examples" / f"{script}.py"))
    assert expected in capsys.readouterr().out


@pytest.mark.parametrize("script", sorted((ROOT / "benchmarks").glob("*.py")), ids=lambda p: p.stem)
def test_a_benchmark_finds_what_it_imports(script, monkeypatch):
    monkeypatch.syspath_prepend(script.parent)
    assert runpy.run_path(str(script))["__doc__"]


@each_page
def test_the_benchmark_commands_exist(page):
    for script, task in re.findall(r"benchmarks/(\w+\.py) ([a-z]+)\b", page.read_text("utf-8")):
        assert re.search(rf'def {task}\(|"{task}"', (ROOT / "benchmarks" / script).read_text())
