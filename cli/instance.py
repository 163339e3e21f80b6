"""The arguments of every command that reads an instance."""

import argparse
from typing import Any

import rowlayout
from rowlayout.problems.base import Problem
from rowlayout.problems.errors import InputError
from rowlayout.problems.flows import READINGS
from rowlayout.problems.kinds import KINDS
from rowlayout.problems.layout import Layout
from rowlayout.reports.tables import places

_READ_OPTIONS = (
    "problem",
    "rows",
    "clearance",
    "flows",
    "directed",
    "constraints",
    "lengths",
    "encoding",
    "decimal",
    "seed",
    "sheet",
    "range",
    "column",
    "origins",
    "ratings",
    "apart",
)


def add_instance_arguments(parser: argparse.ArgumentParser) -> None:
    """Add FILE, and the options that say what problem it holds."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="the instance: a workbook, CSV, JSON, benchmark text or a graph",
    )
    add = parser.add_argument_group("the problem").add_argument
    add(
        "--problem",
        choices=KINDS,
        metavar="P",
        help=f"one of {', '.join(KINDS)} (default: what the file and options imply)",
    )
    add("--rows", type=int, metavar="M", help="the number of rows of a multi-row problem or a hall")
    add("--clearance", type=float, metavar="X", help="the space between neighbours")
    add(
        "--flows",
        choices=(*READINGS, "upper", "lower"),
        help="pairs: each pair is given once; from-to: add both directions; upper, lower: "
        "only that triangle of a chart has flows "
        "(default: pairs if the matrix is symmetric or triangular)",
    )
    add(
        "--directed",
        choices=("one-way", "random"),
        help="how to give symmetric flows a direction round a loop",
    )
    add("--constraints", metavar="FILE", help="side constraints: position, before, followed by")
    add("--lengths", metavar="FILE", help="a table of names and lengths, or its sheet or range")
    add("--encoding", metavar="NAME", help="of a CSV or text file, such as cp1250")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where it is ambiguous")
    add("--seed", type=int, default=0, metavar="N", help="for all random choices (default: 0)")
    add = parser.add_argument_group("a hall").add_argument
    add("--aisle", type=float, metavar="D", help="the distance from one row to the next")
    add("--floor-length", type=float, metavar="L", help="where every row ends")
    add("--max-moves", type=int, metavar="K", help="the most facilities that may leave their place")
    add("--move-cost", type=float, metavar="C", help="paid for each that leaves today's place")
    add = parser.add_argument_group("a spreadsheet").add_argument
    add("--sheet", metavar="NAME", help="the sheet with the flows")
    add("--range", metavar="A1:H9", help="the cells with the flows")
    add(
        "--column",
        action="append",
        metavar="ROLE=HEADING",
        help="what a column holds: name, length, from, to, flow, cost, part, route, volume, batch, "
        "start, ignore and so on; may be repeated",
    )
    add("--origins", choices=("rows", "columns"), help="where the flows of a chart come from")
    add("--ratings", metavar="A=4,E=3", help="weights of closeness letters (default: A 4 to U 0)")
    add("--apart", type=float, metavar="D", help="the gap for an X (default: the shortest length)")


def read_instance(args: argparse.Namespace, **more: Any) -> Problem:
    """The problem that `add_instance_arguments` described."""
    given = {name: value for name in _READ_OPTIONS if (value := getattr(args, name)) is not None}
    problem = rowlayout.read(args.file, **given, **more)
    problem = _changed(problem, aisle=args.aisle, floor_length=args.floor_length)
    if args.max_moves is None and args.move_cost is None:
        return problem
    problem = with_today(args, problem)
    return _changed(problem, max_moves=args.max_moves, move_costs=args.move_cost)


def with_today(args: argparse.Namespace, problem: Problem) -> Problem:
    """The problem as a hall, in which today's places are those of --start, if that is given."""
    if (source := getattr(args, "start", None)) is None:
        if "today" not in problem.side_data():
            advice = "--start or the instance" if "start" in args else "the instance"
            raise InputError(f"{args.file}: moves count from today's places; give them in {advice}")
        return problem
    layout = read_layout(args, source, problem := _changed(problem, today={}))
    today = {place.name: [place.row, max(0.0, place.start)] for place in places(layout)}
    return _changed(problem, today=today)


def _changed(problem: Problem, **fields: Any) -> Problem:
    if not (fields := {key: value for key, value in fields.items() if value is not None}):
        return problem
    from rowlayout.instances.formats.fields import build, fields_of

    return build(fields_of(problem) | {"rows": problem.rows} | fields)


def read_layout(args: argparse.Namespace, source: str, problem: Problem) -> Layout:
    """The layout in a file or a typed list of names."""
    return rowlayout.read_layout(
        source, problem, encoding=args.encoding, decimal=args.decimal, column=args.column
    )


def instance_files(args: argparse.Namespace) -> list[str | None]:
    """The files that the problem is read from, which no output may replace."""
    return [args.file, args.constraints, args.lengths]
