"""Whatever happens to a file, reading it gives a result or an `InputError`."""

import random
from contextlib import suppress

import numpy as np
import pytest

import rowlayout as rl

pytestmark = pytest.mark.filterwarnings("ignore::rowlayout.InputWarning")

PIECES = [*',;\t|\n"-.0179 xé#[]{}:', "", "", "", "Total", "length", "1e999", "null", "nan", "true"]
NAMES = ["Saw", "Paint", "Weld", "Pack"]
PLAIN = rl.MultiRow([2, 3, 1, 4], np.arange(16).reshape(4, 4) ** 2 % 7, NAMES, clearance=1)


def damaged(text, count=300):
    rng = random.Random(0)
    for _ in range(count):
        changed = text
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(changed) + 1)
            stop = start + rng.choice([0, 1, 1, 2, 8, 40])
            changed = changed[:start] + rng.choice(PIECES) + changed[stop:]
        yield changed


def written(problem, path):
    rl.write(problem, path)
    return path.read_text(encoding="utf-8-sig")


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".json"])
def test_damaged_instances(tmp_path, save, suffix):
    problem = rl.generate(2, "generalized", max_length=1) if suffix == ".json" else PLAIN
    outcomes = set()
    for text in damaged(written(problem, tmp_path / f"clean{suffix}")):
        try:
            read = rl.read(save(text, f"plant{suffix}"))
            outcomes.add(np.isfinite(read.cost(read.names)))
        except rl.InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_damaged_lists_and_layouts(save):
    floor = rl.Generalized(PLAIN.lengths, PLAIN.flows, NAMES, floor_length=20)
    layout = "name,row,position,centre\nSaw,1,1,1.5\nPaint,1,2,5\nWeld,1,3,8\nPack,1,4,12.5\n"
    for text in [*damaged(layout), *damaged('{"rows": [["Saw", "Paint", "Weld", "Pack"]]}')]:
        with suppress(rl.InputError):
            assert sorted(rl.read_layout(save(text), floor).order) == sorted(NAMES)
    flows, lengths = "from,to,flow\nSaw,Weld,4\nWeld,Pack,2\n", "name,length\nSaw,1\nWeld,2\nPack,3"
    for pair in [(text, lengths) for text in damaged(flows)] + [
        (flows, t) for t in damaged(lengths)
    ]:
        with suppress(rl.InputError):
            assert rl.read(save(pair[0]), lengths=save(pair[1], "lengths.csv")).lengths.all()


@pytest.mark.parametrize("suffix", [".txt", ".csv", ".json"])
def test_a_file_that_is_cut_short_is_never_another_instance(tmp_path, save, suffix):
    problem = rl.SingleRow(PLAIN.lengths, PLAIN.given_flows)
    text = written(problem, tmp_path / f"clean{suffix}")
    for size in range(len(text)):
        with suppress(rl.InputError):
            read = rl.read(save(text[:size], f"plant{suffix}"))
            assert np.array_equal(read.given_flows, problem.given_flows), size
