"""Kernels: their cache on disk, and the clock while they compile."""

import errno
import importlib
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest
from numba.core import caching, event

import rowlayout as rl
from rowlayout.runs.run import Run
from rowlayout.runs.supervision import supervised
from rowlayout.runs.threads import Team

HEADER = "from rowlayout.runs.compiled import kernel\n"
CALLEE = HEADER + "@kernel\ndef inner():\n    return {}\n"
TAUGHT = "import numba.extending\n" + CALLEE.replace("@kernel", "@numba.extending.register_jitable")
CONSTANTS = "import collections\nONE, other = {}, {}\nPair = collections.namedtuple('Pair', '{}')\n"
CALLER = """
import constants
from callee import inner
from constants import ONE
@kernel
def outer(pair):
    return inner() + ONE + constants.other + pair.a
"""
MODULES = ("caller", "callee", "constants")
PROBLEM = rl.SingleRow([1, 2], [[0, 1], [1, 0]])


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Imports a kernel afresh, as another process would, and gives a call of it."""
    (tmp_path / "caller.py").write_text(HEADER + CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    (tmp_path / "constants.py").write_text(CONSTANTS.format(10, 100, "a b"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")

    def forget():
        for name in MODULES:
            sys.modules.pop(name, None)

    def load():
        forget()
        outer, pair = importlib.import_module("caller").outer, sys.modules["constants"].Pair
        return lambda: (outer(pair(1000, 2000)), bool(outer.stats.cache_hits))

    yield load
    forget()


def within_a_run(call):
    heard = []
    run = Run(PROBLEM, progress=lambda state: heard.append(state.note))
    with supervised(run):
        value = call()
    return value, heard, run.result()


def test_a_change_in_another_file_is_noticed(load, tmp_path):
    assert [load()(), load()()] == [(1111, False), (1111, True)]
    for file, text, value in [
        ("callee.py", CALLEE.format(2), 1112),
        ("constants.py", CONSTANTS.format(20, 100, "a b"), 1122),
        ("constants.py", CONSTANTS.format(20, 200, "a b"), 1222),
        ("constants.py", CONSTANTS.format(20, 200, "b a"), 2222),
        ("callee.py", TAUGHT.format(3), 2223),
        ("callee.py", TAUGHT.format(4), 2224),
    ]:
        (tmp_path / file).write_text(text)
        assert [load()(), load()()] == [(value, False), (value, True)]


def test_a_damaged_cache_is_made_again(load, tmp_path):
    load()()
    for suffix, damage in [
        ("nbc", lambda _: b""),
        ("nbi", lambda _: b""),
        ("nbc", lambda content: content[:2000] + bytes(500) + content[2500:]),
    ]:
        for file in tmp_path.glob(f"__pycache__/*.{suffix}"):
            file.write_bytes(damage(file.read_bytes()))
        assert [load()(), load()()] == [(1111, False), (1111, True)]


def test_a_full_disk_is_a_note_and_leaves_no_stale_code(load, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    load()()
    (tmp_path / "callee.py").write_text(CALLEE.format(22))
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", full)
        value, _, result = within_a_run(load())
    assert value == (1132, False)
    assert "compiles it again. No space left" in result.notes[0]
    assert load()() == (1132, False)


def test_kernels_run_where_nothing_can_be_cached(load, monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    value, _, result = within_a_run(load())
    assert value == (1111, False)
    assert "No folder can be written" in result.notes[0]


class Slowly(event.Listener):
    """Makes each compilation last at least a moment."""

    def on_start(self, _):
        time.sleep(0.05)

    def on_end(self, _):
        pass


def time_stopped(action):
    """For how long the clock of a run stood still during ``action``, and what the run said."""
    before = time.perf_counter()
    run = Run(PROBLEM)
    paused = run.clock.waiting.seconds
    with event.install_listener("numba:compile", Slowly()):
        _, heard, result = within_a_run(action)
    paused = run.clock.waiting.seconds - paused
    assert run.elapsed <= time.perf_counter() - before - paused + 1e-6
    assert result.notes == ()
    return paused, heard


def on_another_thread(call):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(call).result()


def test_compiling_for_a_run_is_announced_and_stops_its_clock(load):
    call = load()
    with Team(2) as team:
        paused, heard = time_stopped(lambda: team.map(lambda job: job(), [int, call]))
    assert paused >= 0.1
    assert len(heard) == 1
    assert "Compiling" in heard[0]
    assert time_stopped(load()) == (0, [])


def test_no_other_compilation_stops_the_clock(load):
    assert time_stopped(lambda: on_another_thread(numba.njit(lambda: 1))) == (0, [])
    assert time_stopped(numba.njit(lambda: 2)) == (0, [])
    assert time_stopped(lambda: on_another_thread(load())) == (0, [])
