"""Reading an instance from a file of any format."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rowlayout.files.atomic import PathLike
from rowlayout.instances.formats.documents import is_json, parse_json
from rowlayout.instances.formats.fields import DIRECTIONS, build, give_directions, overridden
from rowlayout.instances.formats.options import Options, Place, as_dialect, as_place, as_ratings
from rowlayout.instances.formats.sheets.csv_files import is_csv, parse_csv
from rowlayout.instances.formats.sheets.sheet import Dialect, Sheet
from rowlayout.instances.formats.sheets.workbooks import parse_workbook
from rowlayout.instances.formats.source import Fields, at, read_content, read_text
from rowlayout.instances.formats.tables.instance import parse_sheets
from rowlayout.instances.formats.tables.leftovers import Account
from rowlayout.instances.formats.tables.lengths import LengthsFile
from rowlayout.instances.formats.text.benchmark import parse_text
from rowlayout.instances.formats.text.constraints import parse_constraints
from rowlayout.instances.formats.text.graphs import (
    is_gra,
    is_matrix_market,
    parse_gra,
    parse_matrix_market,
)
from rowlayout.problems.arrays import as_facilities
from rowlayout.problems.base import Problem
from rowlayout.problems.errors import InputError
from rowlayout.problems.kinds import kind_named
from rowlayout.problems.multi_row import MultiRow
from rowlayout.problems.names import quoted
from rowlayout.problems.numbers import is_number, require_whole


def read(
    path: PathLike,
    *,
    problem: str | None = None,
    rows: int | None = None,
    clearance: float | None = None,
    flows: str | None = None,
    directed: str | None = None,
    seed: int = 0,
    constraints: PathLike | None = None,
    lengths: PathLike | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    range: str | None = None,
    column: Mapping[str, str | Sequence[str]] | Sequence[str] | None = None,
    origins: str | None = None,
    ratings: Mapping[str, float] | str | None = None,
    apart: float | None = None,
    _account: Account | None = None,
) -> Problem:
    """Read an instance from a workbook, or from a CSV, JSON, benchmark text or graph file.

    The format is recognised from the content. An option replaces what the file says.

    Parameters
    ----------
    problem
        "single-row", "multi-row", "circular", "generalized" or "hall". By default, what the file
        and the other options imply: constraints or costs make it one of the last two.
    rows
        The number of rows of a multi-row problem.
    clearance
        Added to every length.
    flows
        "pairs" if the matrix gives each pair once, "from-to" to add both directions. "upper" or
        "lower" if only that triangle of a spreadsheet's chart has flows.
    directed
        Make a circular problem of undirected flows. With "one-way" each goes to the later
        facility of its pair; with "random" to either, as ``seed`` decides.
    constraints
        A file of side constraints, which are added to those of the instance.
    lengths
        A file with a table of names and lengths, or its sheet or range in ``path``.
    encoding
        The code page of text that is not Unicode. By default Windows-1252, with a warning.
    decimal
        "point" or "comma", for a spreadsheet in which a number such as 1,234 is ambiguous.
    sheet, range
        Where the flows are, as in "Data" and "A1:H9".
    column
        The roles of headings that are not understood, as in ``{"length": "Extent"}``.
    origins
        "rows" or "columns": where a chart's flows come from, if its labels leave a doubt.
    ratings
        The weights of closeness letters, as in ``{"A": 8}``. By default A to O weigh 4 to 1.
    apart
        The gap that an X asks for. By default the shortest length; 0 asks for none.

    Raises
    ------
    InputError
        With the file, the place in it and the cause.
    """
    _check_options(problem, directed, seed, apart)
    triangle, flows = (flows, None) if flows in ("upper", "lower") else (None, flows)
    # Tried on the smallest problem, so that a bad option is not blamed on the file.
    MultiRow([1], [[0]], rows=1 if rows is None else rows, clearance=clearance or 0, reading=flows)
    overrides = {"rows": rows, "clearance": clearance, "reading": flows}
    overrides["problem"] = problem or ("circular" if directed else None)
    overrides = {key: value for key, value in overrides.items() if value is not None}
    dialect, account = as_dialect(decimal, column, origins), _account or Account()
    place, weights = as_place(sheet, range), as_ratings(ratings)
    dialect = replace(dialect, sheet=place.sheet, has_range=bool(place.area), triangle=triangle)

    source = _open(path, encoding, dialect)
    lengths_place, lengths_file = _place_in(source, lengths), None
    if lengths is not None and not lengths_place:
        lengths_file = LengthsFile(_sheets(read_content(lengths, encoding), lengths, dialect))
    with at(path):
        if isinstance(source, list):
            options = Options(place, lengths_place, weights, apart, overrides)
            fields = parse_sheets(source, options, lengths_file, account)
        elif any(place) or origins or triangle:
            raise InputError(
                "--sheet, --range, --origins and a triangle of --flows are only for a spreadsheet"
            )
        else:
            fields = _parse(source, path, account)
            if lengths_file:
                fields = lengths_file.replace_in(fields, _names(fields))
        if lengths_file:
            lengths_file.book.settle(account)
        del source
        for text in dialect.headings.unseen():
            raise InputError(f"--column names {quoted(text)}, but no such heading was found")

        fields = overridden(fields, overrides)
        if directed:
            fields = give_directions(fields, directed, seed)
        names = [] if constraints is None else _names(fields)

    if constraints is not None:
        text = read_text(constraints, encoding)
        with at(constraints):
            for kind, entries in parse_constraints(text, names).items():
                own = fields.get(kind, [])
                own = list(own.items()) if isinstance(own, dict) else own
                # Anything but a list is left for the problem to refuse.
                fields[kind] = own + entries if isinstance(own, list) else own
    with at(path):
        return build(fields)


def _check_options(problem: Any, directed: Any, seed: Any, apart: Any) -> None:
    if problem is not None:
        kind_named(problem)
    if directed not in (None, *DIRECTIONS):
        raise InputError(f"directed must be 'one-way' or 'random', not {directed!r}")
    if directed and problem and not kind_named(problem).directed:
        raise InputError(f"only a circular problem has directed flows, not a {problem} one")
    if directed == "random":
        require_whole("the seed", seed, least=0)
    if apart is not None and not is_number(apart):
        raise InputError(f"the gap for an X must be a number, 0 or more, not {apart!r}")


def _names(fields: Fields) -> list[str]:
    return list(as_facilities(fields["lengths"], fields["flows"], fields.get("names"))[2])


def _open(path: PathLike, encoding: str | None, dialect: Dialect) -> list[Sheet] | str:
    """The sheets of a workbook or CSV file, or the text of any other."""
    content = read_content(path, encoding)
    if isinstance(content, str) and (
        is_json(content) or is_matrix_market(content) or not is_csv(content, path)
    ):
        return content
    return _sheets(content, path, dialect)


def _sheets(content: bytes | str, path: PathLike, dialect: Dialect) -> list[Sheet]:
    with at(path):
        if isinstance(content, bytes):
            return parse_workbook(content, path, dialect)
        return [parse_csv(content, path, dialect)]


def _place_in(source: list[Sheet] | str, lengths: PathLike | None) -> Place | None:
    """The sheet or range that ``lengths`` names, if it names no file."""
    if isinstance(source, str) or not isinstance(lengths, str) or os.path.exists(lengths):
        return None
    place = Place.named(lengths)
    titles = [(sheet.title or "").casefold() for sheet in source]
    return place if place.area or (lengths and lengths.casefold() in titles) else None


def _parse(text: str, path: PathLike, account: Account) -> Fields:
    if is_json(text):
        fields, form = parse_json(text), "JSON"
    elif is_matrix_market(text):
        fields, form = parse_matrix_market(text, path), "a Matrix Market file"
    elif is_gra(text, path):
        fields, form = parse_gra(text), "a graph's lists of neighbours"
    else:
        fields, form = parse_text(text, path), "benchmark text"
    account.used.append((str(path), f"the instance, from {form}"))
    return fields
