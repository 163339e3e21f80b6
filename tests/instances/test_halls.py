"""A hall in a workbook, a CSV file and text."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rowlayout as rl
from rowlayout.cli.main import main
from support import needs_data, public_files
from support.hall import KEYWORDS, random_hall
from support.sheets import CHART, MACHINES, assert_plant, cells

NAMES = ["row", "start today", "Total", "fixed", "=1+1", "Clearances"]
PLACES = "Machine,Length (m),Row,Start,Fixed,Moving cost\n"
PLACES += "Saw,2,1,50 cm,yes,\nMill,3.5,2,0,no,$40\nPack,4,,,12.5,\n"
SIDE = {
    "fixed": [["Saw", 0.5, 1], ["Pack", 12.5]],
    "today": {"Saw": [1, 0.5], "Mill": [2, 0]},
    "move_costs": {"Mill": 40},
}


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@given(n=st.integers(1, 6), rows=st.integers(1, 3), seed=st.integers(0, 999), named=st.booleans())
def test_any_hall_comes_back(heard, tmp_path, suffix, n, rows, seed, named):
    rng = np.random.default_rng(seed)
    keywords = [key for key in KEYWORDS if rng.random() < 0.6]
    drawn = rl.Hall(**random_hall(n, rows, seed, keywords))
    names = rl.SingleRow(drawn.lengths, drawn.flows, NAMES[:n] if named else None).lookup
    for i, name in enumerate(drawn.names):
        names.alias(name, i)
    own = {"rows": rows, "clearance": drawn.clearance, "unit": "m"} | drawn.side_data()
    hall = rl.Hall(drawn.lengths, drawn.flows, names, **own)
    rl.write(hall, path := tmp_path / f"hall{suffix}")
    back, said = heard(path)
    assert (back.kind, back.rows, back.names, said) == ("hall", rows, hall.names, "")
    assert (back.clearance, back.side_data()) == (hall.clearance, hall.side_data())
    assert np.array_equal(back.lengths, hall.lengths)
    assert np.array_equal(back.flows, hall.flows)


def test_text_refuses_a_clearance_that_is_no_part_of_the_lengths(tmp_path):
    with pytest.raises(rl.InputError, match="cannot hold clearance"):
        rl.write(rl.Hall([1], [[0]], clearance=1), tmp_path / "hall.txt")


@pytest.mark.parametrize(
    "content",
    [
        f"Rows,2\n{CHART}\n{PLACES}",
        f"Rows,2\n{CHART}\n{PLACES}".replace(",", ";").replace(".5", ",5").encode("utf-16"),
        {"Flows": cells(f"Rows,2\n{CHART}"), "Machines": cells(PLACES)},
        f"Rows,2\n{CHART}\n{MACHINES}\nName,Current row,Current centre,Relocation cost\n"
        "Mill,2,1.75,40\nSaw,1,1.5,\n\nRule,Facility,Value,Row\nfixed,Saw,0.5,1\nFixed,Pack,12.5,\n",
    ],
)
def test_the_columns_of_a_list_of_machines(heard, content):
    hall, said = heard(content)
    assert_plant(hall)
    side = hall.side_data()
    assert (side | {"fixed": sorted(side["fixed"], reverse=True)}, said) == (SIDE, "")


def test_ones_and_zeros_under_fixed_are_yes_and_no(heard):
    hall, _ = heard(f"{CHART}\nName,L,Start,Fixed\nSaw,2,5,1\nMill,3.5,9,0\nPack,4,0,0\n")
    assert (hall.rows, hall.side_data()["fixed"]) == (1, [["Saw", 5, 1]])


def test_places_alone_make_no_hall(heard):
    text = f"Aisle,3\n{CHART}\nName,Length,Start\nSaw,2,0\nMill,3.5,4\nPack,4,9\n"
    row, said = heard(text)
    assert row.kind == "single-row"
    assert "'Start' is not used" in said
    assert "A1:B1 ('Aisle', ...)" in said
    hall, said = heard(text, problem="hall", rows=1)
    assert (hall.aisle, hall.side_data()["today"]["Pack"], said) == (3, [1, 9], "")


def test_a_chart_of_clearances_with_a_unit(heard):
    gaps = "Clearance (cm),Saw,Mill,Pack\nSaw,x,50,1 m\nMill,,x,\nPack,,,x\n"
    hall, said = heard(f"{CHART}\n{gaps}\n{MACHINES.replace('Length', 'Length (m)')}")
    assert (hall.clearances.tolist(), said) == ([[0, 0.5, 1], [0.5, 0, 0], [1, 0, 0]], "")


@pytest.mark.parametrize(
    ("places", "message"),
    [
        (PLACES.replace("12.5", "yes"), "line 9, column 5: 'yes' means that it stays where it is"),
        (PLACES.replace("2,0,no", ",0,no"), "line 8: today's place needs both a row and a start"),
        (PLACES.replace("yes", "maybe"), "line 7, column 5: 'maybe' is not a number"),
    ],
)
def test_bad_places(refusal, places, message):
    assert message in refusal(f"{CHART}\n{places}", rows=2)


def test_rows_are_not_assumed_in_silence(refusal, heard):
    assert "line 8, column 3: there is no row 2" in refusal(f"{CHART}\n{PLACES}")
    assert "stand in row 1" in heard(f"{CHART}\n{PLACES}".replace("Row", "Side"), rows=2)[1]


def test_show(save, capsys):
    assert main(["show", str(save(f"Rows,2\n{CHART}\n{PLACES}"))]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    for expected in "D7:D10 today's starts ('Start')", "fixed Pack, 12.5", "today Mill: [2, 0]":
        assert expected in lines


def test_text_with_an_aisle_and_clearances(heard):
    hall, said = heard("2 3\n1.5\n4 5\n0 2\n2 0\n0 7\n7 0\n", "hall.txt")
    assert (hall.rows, hall.aisle, hall.lengths.tolist(), said) == (3, 1.5, [4, 5], "")
    assert (hall.clearances[0, 1], hall.flows[0, 1]) == (2, 7)


@needs_data
def test_every_public_hall_with_clearances(heard):
    for path in public_files("hall/clearances"):
        hall, said = heard(path)
        tables = hall.lengths, hall.clearances.ravel(), hall.flows.ravel()
        read = np.concatenate([[hall.n, hall.rows, hall.aisle], *tables])
        assert np.array_equal(read, np.array(path.read_text().split(), dtype=float)), path
        assert not said
