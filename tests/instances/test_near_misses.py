"""Files that look like plainer ones: split numbers, halved charts, outlines and spacers."""

import pytest

import rowlayout as rl
from rowlayout.instances.formats.sheets import workbooks
from support.sheets import (
    CHART,
    LIST,
    MACHINES,
    assert_plant,
    cells,
    flows_of,
    lengths_of,
    rewritten,
)

HALVED = ",Saw,Mill,Pack\nSaw,-,10,5\nMill,3,-,7\nPack,9,4,-\n"
UPPER = {("Saw", "Mill"): 10, ("Saw", "Pack"): 5, ("Mill", "Pack"): 7}
ROUTE = {("Saw", "Mill"): 1, ("Mill", "Pack"): 1}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("From,To,Flow,Notes\nSaw,Mill,4,5\nMill,Pack,3,\n", "line 2: a number may be split"),
        ("From,To,Flow,Cart\nA,B,1,red\nB,C,4,5,red\n", "line 3: a number may be split"),
        (f"{LIST}\nName,L,Notes\nSaw,2,\nMill,3,5\nPack,4,old", "line 9: a number may be split"),
        (",A,B,C\nA,0,4,5,\nB,1,0,2\nC,0,0,0\n", "line 2: a number may be split"),
        (f"Flow \\ Distance{HALVED}", "only one side of the diagonal"),
        (f"{HALVED}\nLoads (upper) and metres (lower)", "only one side of the diagonal"),
        (f"Minutes between stations\n{HALVED}", "nothing else can be"),
        ("From,To,Flow,Cost per m\nA,B,3,$2\nB,C,4,\u00a33\n", "as one currency"),
        ("From,To,Value (m)\nA,B,3\nB,C,4\n", "'Value (m)' is taken as the flow"),
        ("From,To,Flow\nSaw,Mill,4\nditto,Pack,5\n", "one facility: 'ditto'"),
        ("From,To,Flow\nSaw,Mill,4\nSaw,Mill and Pack,5\n", "one facility: 'Mill and Pack'"),
        ("Part,Route\nA,Saw (2) > Mill (3)\nB,Saw (4) > Pack (1)\n", "'Saw (2)', 'Saw (4)'"),
        ("Part,Route\nP1,A>B\nP1,A>C\n\nPart,Demand\nP1,10\n", "'P1' has another route"),
        ("Part,Route,Demand (1000s)\nP1,A>B,10\n", "the factor in 'Demand (1000s)'"),
    ],
)
def test_warnings(heard, text, words):
    assert words in heard(text)[1]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("From;To;Flow;Notes\nSaw;Mill;4;5\n", {}),
        ("From,To,Flow,Notes\nSaw,Mill,4,5 carts\n", {}),
        ("From,To,Flow,Notes\nSaw,Mill,4,5\n", {"column": "ignore=Notes"}),
        (f"Flows and distances\n{HALVED}", {"flows": "from-to"}),
        (f"Trips above the diagonal go forward\n{HALVED}", {}),
    ],
)
def test_no_false_alarm(heard, text, options):
    (said,) = heard(text, **options)[1].splitlines()
    assert "every length is 1" in said


@pytest.mark.parametrize(
    "content",
    [
        f"Flows above the diagonal; distances below\n{HALVED}",
        f"{HALVED}\nUpper triangle,trips\nLower triangle,cost per m\n",
        {"Data": cells(HALVED), "Notes": [["Metres are under the diagonal"]]},
    ],
)
def test_half_a_chart_of_flows(heard, refusal, content):
    assert "--flows upper" in refusal(content)
    assert flows_of(heard(content, flows="upper")[0]) == UPPER


def test_triangles_of_other_charts(heard, refusal):
    assert flows_of(heard("0,9\n4,0\n", flows="lower")[0]) == {("2", "1"): 4}
    below = {("Mill", "Saw"): 3, ("Pack", "Saw"): 9, ("Pack", "Mill"): 4}
    assert flows_of(heard(",Saw,Mill\nMill,3,-\nPack,9,4\n", flows="lower")[0]) == below
    reasons = ",Saw,Mill,Pack\nSaw,-,A,U\nMill,1,-,E\nPack,2,4,-\n"
    assert "--flows upper" in refusal(reasons)
    assert heard(reasons, flows="upper")[0].flows[1].tolist() == [4, 0, 3]
    assert "only for a chart" in refusal(LIST, flows="upper")


def operations(saw, mill, pack):
    return f"Part,Op,Machine\nP,{saw},Saw\nP,{mill},Mill\nP,{pack},Pack\n"


@pytest.mark.parametrize("numbers", ["1.1 1.9 1.10", "1.2.9 1.2.10 2", "1-9 1-11 2-1", "1 1.5 10"])
def test_operations_in_an_outline(heard, numbers):
    header, *rows = operations(*numbers.split()).splitlines()
    assert flows_of(heard("\n".join([header, *reversed(rows)]))[0]) == ROUTE


def test_operations_in_an_unclear_order(heard, refusal):
    for content in operations(1.8, 1.9, 1.11), {"Data": cells(operations(1.8, 1.9, "1.10"))}:
        assert "--column ignore=Op" in refusal(content)
        assert flows_of(heard(content, column="ignore=Op")[0]) == ROUTE
    assert "--decimal point" in refusal(decimals := operations(1.2, 1.25, 1.3))
    assert flows_of(heard(decimals, decimal="point")[0]) == ROUTE


@pytest.mark.parametrize("width", [1, 2, 5])
@pytest.mark.parametrize("after", [0, 1, 2, 3])
@pytest.mark.parametrize(
    "tables",
    [
        [LIST, MACHINES],
        [CHART, MACHINES],
        [",Saw,Mill,Pack,Length\nSaw,,10,5,2\nMill,1,,10,3.5\nPack,,,,4"],
    ],
)
def test_empty_columns_inside_a_table(heard, tables, after, width):
    rows = [line.split(",") for line in "\n".join(tables).splitlines()]
    lines = [",".join([*row[: after + 1], *[""] * width, *row[after + 1 :]]) for row in rows]
    assert_plant(heard("\n".join(lines))[0])


def test_a_chart_with_every_other_column_empty(heard):
    rows = [[f"M{i}", *(str(int(j == i + 1)) for j in range(20))] for i in range(20)]
    text = "\n".join(",,".join(row) for row in [["", *(row[0] for row in rows)], *rows])
    assert flows_of(heard(text)[0]) == {(f"M{i}", f"M{i + 1}"): 1 for i in range(19)}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (",Saw\nSaw,\n", "Saw"),
        ("From,To,Flow\nA,B,1\n\nName,L\nA,1\nB,3\nMean,9\n", "A B Mean"),
        ("From,To,Flow\nA,B,1\n\nName,L\nA,1\nB,3\nMean,2\n", "A B"),
        ("From,To,Flow\nA,B,1\n\nName,L\nA,1\nClearance,2\nB,3\n", "A Clearance B"),
        (",L,Subtotal,B\nSubtotal,1,x,2\nB,3,-,x\n", "Subtotal B"),
    ],
)
def test_which_rows_are_facilities(heard, text, names):
    assert list(heard(text)[0].names) == names.split()


def test_a_list_may_have_a_facility_named_total(heard):
    text = "From,To,Flow\nA,B,2\nTotal,B,2\n\nName,L\nTotal,1\nA,2\nB,3\n"
    assert flows_of(heard(text)[0]) == {("A", "B"): 2, ("Total", "B"): 2}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (",01,02,03\n1,,5,1\n2,,,2\n3,,,\n", "may number the facilities"),
        ("Part,Route\nP1,Saw <-> Mill\n", "points back"),
        ("Machine,Length,,,Trips,B\nB,1,,,A,2\nA,3,,,,\n", "--range E1:F3"),
    ],
)
def test_refusals(refusal, text, words):
    assert words in refusal(text)


def test_steps_on_the_lines_of_a_cell(heard):
    problem, _ = heard({"Data": [["Part", "Route"], ["P", "Saw\nHeat treat"]]})
    assert flows_of(problem) == {("Saw", "Heat treat"): 1}


def test_ratings_of_numbered_columns(heard):
    assert heard("Dept 1,Dept 2,Closeness\nSaw,Mill,E\n")[0].flows[0, 1] == 3


def test_a_unit_in_the_title_of_a_list(heard):
    book = {"Flows": cells(f"Unit,cm\n{CHART}"), "Machines (m)": cells(MACHINES)}
    assert lengths_of(heard(book)[0])["Mill"] == 350


def test_a_file_of_lengths_may_make_a_hall(save, heard):
    hall = "Machine,Length,Start,Fixed\nSaw,2,0,yes\nMill,3.5,3,\nPack,4,8,\n"
    problem, said = heard(CHART, lengths=save(hall, "hall.csv"))
    assert (problem.side_data()["fixed"], said) == ([["Saw", 0, 1]], "")
    with pytest.raises(rl.InputError, match=r"^\S*hall\.csv: line 3, column 3"):
        heard(CHART, lengths=save(hall.replace(",3,", ",far,"), "hall.csv"))


@pytest.mark.parametrize(
    "text",
    [
        "Measured in cm\nName,Start\nSaw,0\nMill,400\nPack,900\n",
        "Name,Start\n,cm\nSaw,0\nMill,400\nPack,900\n",
        "Name,Start,Unit\nSaw,0,m\nMill,400,cm\nPack,9000,mm\n",
    ],
)
def test_the_units_of_measured_places(save, heard, text):
    problem, _ = heard(f"Unit,m\n{CHART}\n{MACHINES}")
    assert rl.read_layout(save(text), problem).centres == {"Saw": 1, "Mill": 5.75, "Pack": 11}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Name,Position\nSaw,1\nMill,5.5\nPack,12\n", "--column start=Position"),
        ("Name,Start,Line\nSaw,0,1\nMill,4,1\nPack,9,2\n", "--column row=Line"),
        ("Name,Start,End\nSaw,0,2\nMill,3,9\nPack,9,13\n", "line 3: start and end do not fit"),
        ("Name,Start,Notes\nSaw,0,\nMill,4,5\nPack,9,\n", "split at its comma"),
    ],
)
def test_doubtful_places(save, heard, text, words):
    problem, _ = heard(f"{CHART}\n{MACHINES}")
    with pytest.warns(rl.InputWarning, match=words):
        rl.read_layout(save(text), problem)


def test_too_many_names_are_seen_at_the_top_of_a_workbook(save, heard, monkeypatch):
    many = [["from", "to"], *([f"a{k}", f"b{k}"] for k in range(2600))]
    path = save({"Old": many + [["a1", "b1"]] * 9000, "Now": cells(f"{LIST}\n{MACHINES}")})
    monkeypatch.setattr(workbooks, "_TOP_BYTES", 360_000)
    assert_plant(heard(path, sheet="Now")[0])
    # The end of the sheet is never reached, or it would be called damaged.
    rewritten(path, b'<row r="11601">', b'<row r="11601"><')
    with pytest.raises(rl.InputError, match=r"by sheet 'Old', row \d+: .* limit is 5000"):
        rl.read(path)
