import warnings

import numpy as np
import pytest

import rowlayout as rl
from support import needs_data, public_files

pytestmark = pytest.mark.filterwarnings("error::rowlayout.InputWarning")

CLEAN = "3\n2 3 1\n0 4 1\n4 0 2\n1 2 0\n"
FLOWS = [[0, 4, 1], [4, 0, 2], [1, 2, 0]]


@pytest.mark.parametrize("name", ["S3", "plant.txt", "plant.csv"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(" ", ","),
        CLEAN.replace(" ", "\t").replace("\n", "\t\r\n\r\n"),
        CLEAN.replace("\n", "\r").strip(),
        CLEAN.replace(" ", "\n"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        "\ufeff" + CLEAN + "\x1a",
        "Plant 7, hall 2, from 1969\n\n" + CLEAN,
        "# 3 machines\n3 # n\n2 3 1\n# flows\n0 4 1\n4 0 2\n1 2 0\n",
        "3,,\n2,3,1\n,,\n0,4,1\n4,0,2\n1,2,0\n",
        "3\n2 3\n1\n0 4\n1 4\n0 2\n1 2\n0\n",
        "3\n2.0 3e0 +1\n0 4 1\n0 0 2\n0 0 0\n",
        "3\n2 3 1\n0 0 0\n4 0 0\n1 2 0\n",
    ],
)
def test_spellings_of_one_instance(save, text, name):
    problem = rl.read(save(text, name))
    assert type(problem) is rl.SingleRow
    assert (problem.lengths.tolist(), problem.flows.tolist()) == ([2, 3, 1], FLOWS)


@pytest.mark.parametrize("rows", [1, 2, 3, 7])
@pytest.mark.parametrize("space", [" ", "\n"])
def test_multi_row_is_recognised(save, rows, space):
    problem = rl.read(save(f"{rows}{space}{CLEAN.replace(' ', space)}", "plant.txt"))
    assert (problem.kind, problem.rows, problem.flows.tolist()) == ("multi-row", rows, FLOWS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "the file is empty"),
        ("3\n", "ends at line 1 with 12 missing"),
        (CLEAN[:-6], "ends at line 4 with 3 missing"),
        (CLEAN + "5 6\n", "2 more follow, from line 6, item 1"),
        ("4" + CLEAN[1:], "line 1 says there are 4 facilities"),
        (CLEAN.replace("4 0 2", "4 none 2"), "line 4, item 2: 'none' is not a number"),
        (CLEAN.replace("4 0 2", "4 0 1_0"), "line 4, item 3: '1_0' is not a number"),
        (CLEAN.replace("4 0 2", "4 0 NaN"), "line 4, item 3: a flow must be 0 or more"),
        (CLEAN.replace("4 0 2", "4 0 -2"), "line 4, item 3: a flow must be 0 or more"),
        (CLEAN.replace("4 0 2", "4 0 1e999"), "line 4, item 3: a flow must be"),
        (CLEAN.replace("2 3 1", "2 0 1"), "line 2, item 2: a length must be above 0"),
        (CLEAN.replace("2 3 1", "2,5 3 1"), "line 2 has 4 numbers instead of 3"),
        ("2.5" + CLEAN[1:], "line 1: the number of facilities must be a whole number"),
        ("three" + CLEAN[1:], "above line 2 is taken as a title"),
        ("1000000000\n1 2 3\n", "the limit is 5000"),
        ("2\n1000000000\n1 2 3\n", "line 2, item 1: there are 1000000000 facilities"),
        ("some words\nand more\n", "neither a table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text, CSV, JSON or xlsx file"),
        # In these three, the count of numbers alone would fit.
        ("3\n2 3 1\n0 4\n4 0 2 1\n1 2 0\n", "line 3 has 2 numbers instead of 3"),
        ("3\n3 3 1\n0 4 1\n4 0 2\n1 2 0\n9\n", "1 more follow, from line 6"),
        ("3\n" + CLEAN[:-3], "ends at line 6 with 1 missing"),
    ],
)
def test_bad_text_is_refused_with_the_place(refusal, text, message):
    assert message in refusal(text, "plant.txt")


def test_a_flow_on_the_diagonal_is_pointed_out(save):
    with pytest.warns(rl.InputWarning, match="line 4, item 2: a flow of 9"):
        assert rl.read(save(CLEAN.replace("4 0 2", "4 9 2"))).flows.tolist() == FLOWS


def test_a_year_that_passes_for_the_number_of_rows_is_pointed_out(save):
    with pytest.warns(rl.InputWarning, match="2024 is taken as the number of rows"):
        rl.read(save("2024\n" + CLEAN))


@pytest.mark.parametrize("suffix", [".txt", ".csv"])
def test_long_rows_of_digits_are_read_exactly(tmp_path, suffix):
    flows = rl.generate(60).flows
    flows[0, 1] = flows[1, 0] = 777
    rl.write(rl.SingleRow(np.ones(60), flows), path := tmp_path / f"plant{suffix}")
    path.write_bytes(path.read_bytes().replace(b"777", b"1" + b"0" * 22))
    assert np.array_equal(rl.read(path).flows, np.where(flows == 777, 1e22, flows))


@needs_data
@pytest.mark.parametrize("folder", ["single-row", "equidistant", "large", "multi-row"])
def test_every_public_file_gives_its_numbers_as_pairs(folder):
    for path in public_files(folder):
        problem = rl.read(path)
        numbers = np.array(path.read_text().replace(",", " ").split(), dtype=float)
        header = [problem.rows, problem.n] if folder == "multi-row" else [problem.n]
        read = np.concatenate([header, problem.lengths, problem.given_flows.ravel()])
        assert np.array_equal(read, numbers), path
        assert problem.reading == "pairs", path


def test_text_after_the_flows_is_left_out_aloud(save):
    with pytest.warns(rl.InputWarning, match="line 7: the flows end above this line"):
        assert rl.read(save(CLEAN + "\n--- as edges ---\n1 2 4\n", "a.txt")).flows.tolist() == FLOWS


@pytest.mark.parametrize("lengths", ["2,3,1", "3\n2,3,1"])
def test_a_bare_matrix_with_bare_lengths(save, lengths):
    problem = rl.read(save("0,4,1\n4,0,2\n1,2,0\n"), lengths=save(lengths, "lengths.csv"))
    assert (problem.lengths.tolist(), problem.flows.tolist()) == ([2, 3, 1], FLOWS)


@needs_data
@pytest.mark.parametrize("folder", ["double-row", "equidistant"])
def test_every_public_hall_is_read(folder):
    warnings.filterwarnings("ignore", ".*the flows end above this line")
    for path in public_files(f"hall/{folder}"):
        if path.is_dir():
            problem = rl.read(path / "flow.csv", lengths=path / "length.csv")
            assert np.array_equal(problem.given_flows, np.loadtxt(path / "flow.csv", delimiter=","))
        else:
            assert rl.read(path).n == int(path.read_text().split()[0])
