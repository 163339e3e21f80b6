"""A layout from a table with a row for each facility: a saved result, or today's measurements."""

import re
from contextlib import suppress

import numpy as np

from rowlayout.instances.formats.sheets.headings import PLACES, key
from rowlayout.instances.formats.sheets.measures import Ruler, unit_in
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.sheets.values import numbers
from rowlayout.instances.formats.tables.facilities import (
    distances,
    label_columns,
    mentioned_columns,
)
from rowlayout.instances.formats.tables.finding import find_tables
from rowlayout.instances.formats.tables.table import Table, column_option
from rowlayout.problems.arrays import Floats
from rowlayout.problems.base import Problem
from rowlayout.problems.errors import InputError
from rowlayout.problems.layout import Layout
from rowlayout.problems.names import loose, quoted

RESULT_HEADER = ["name", *PLACES]
_COORDINATES = PLACES[2:]
_ROW = re.compile(r"\b(line|side|bay|reihe|linie|seite)\b")
_OWN_EDGES = {"own start": -0.5, "own end": 0.5}  # in lengths from the centre


def find_places(sheets: list[Sheet], problem: Problem) -> Table | None:
    """The first table that says where facilities stand. An instance without one is refused."""
    for sheet in sheets:
        # A result is known by its header, whatever its facilities are called.
        if sheet.rows[0][:6] == RESULT_HEADER:
            columns = range(len(sheet.rows[0]))
            rows = [r for r in sheet.area.rows[1:] if sheet.rows[r]]
            return Table(
                sheet, "list of facilities", 0, columns, dict.fromkeys(columns, 0), rows=rows
            )
    tables = [table for sheet in sheets for table in find_tables(sheet)]
    for table in tables:
        if table.kind in ("list of facilities", "chart") and table.having("name", "id"):
            headings = [table.heading(c) for c in table.having(*PLACES)]
            if any(table.kind != "chart" or problem.lookup.find(h) is None for h in headings):
                return table
    if any(table.kind == "chart" and len(table.rows) >= problem.n > 1 for table in tables):
        raise InputError("this is an instance, not a layout")
    return next(filter(None, (_names_only(sheet, problem) for sheet in sheets)), None)


def _names_only(sheet: Sheet, problem: Problem) -> Table | None:
    """A column of names under a heading."""
    filled = {r: cells for r in sheet.area.rows if (cells := sheet.filled(r))}
    for k, (r, (c, *others)) in enumerate(list(filled.items())[:50]):
        rows = list(filled)[k + 1 :]
        is_facility = problem.lookup.find(sheet.text(r, c)) is not None
        if not rows or sheet.role(r, c) not in ("name", "id"):
            continue
        if others and not is_facility:
            options = [column_option(role, sheet.text(r, others[0])) for role in PLACES[1:4]]
            cause = f"no column is headed {', '.join(PLACES)}; say what this one is, as in"
            raise sheet.error(r, others[0], f"{cause} {' or '.join(options)}")
        if not others and (len(rows) >= problem.n or not is_facility):
            return Table(sheet, "list of facilities", r, range(c, c + 1), {c: r}, rows=rows)
    return None


def read_places(table: Table, problem: Problem) -> Layout:
    """Rows are put in order by the first there is of position, centre, start and end."""
    sheet, rows = table.sheet, table.rows
    named, *_ = mentioned_columns(table, set(map(loose, problem.names))) or label_columns(table)
    # A name at the foot with nothing beside it is no remark.
    while problem.lookup.find(sheet.text(rows[-1] + 1, named)) is not None:
        rows = [*rows, rows[-1] + 1]
    if len(rows) > problem.n and sheet.role(rows[-1], named) == "total":
        rows = rows[:-1]
    table.refuse_headless_numbers()
    facilities = sheet.facilities([(r, named) for r in rows], problem.lookup)
    names = [problem.names[i] for i in facilities]
    columns = {role: c for role in PLACES if (c := table.column(role, role)) is not None}
    counts = _read(table, rows, {role: columns[role] for role in PLACES[:2] if role in columns})
    coordinates = {role: c for role, c in columns.items() if role in _COORDINATES}
    if is_saved := _is_saved(table):
        _compare_lengths(table, rows, problem, facilities)
        _warn_of_edited_edges(table, rows, problem)
    centres = None
    if problem.has_gaps or "position" not in counts:
        centres = _centres(table, rows, coordinates, problem, facilities)
    # Positions in a result may have been edited, which leaves the places as they were.
    elif not is_saved or table.heading(6) == "measured":
        try:
            centres = _centres(table, rows, coordinates, problem, facilities)
        except InputError as error:
            sheet.warn(None, None, f"only the order is used, since the places are unclear: {error}")
    table.warn_of_split_numbers()
    if centres is None:
        _warn_of_other_places(table, counts.get("position", np.ones(1)))
    if "row" not in counts and table.kind != "chart":
        for k in (c for c in table.unknown() if _ROW.search(key(table.heading(c)))):
            option = column_option("row", table.heading(k))
            table.warn(k, f"all are taken to stand in row 1, unless you give {option}")

    ranks = counts.get("position", np.array(rows) if centres is None else centres)
    lines = _in_rows(table, rows, names, counts.get("row", np.ones(len(rows))), ranks, problem)
    if centres is None:
        return problem.layout(lines)
    by_name = dict(zip(names, centres.tolist(), strict=True))
    is_ordered = all(line == sorted(line, key=by_name.__getitem__) for line in lines)
    if is_ordered or problem.has_gaps:
        return problem.measured(lines, by_name)
    sheet.warn(None, None, "the places are not in the order of the positions, and are left out")
    return problem.layout(lines)


def _is_saved(table: Table) -> bool:
    return [table.heading(c) for c in range(6)] == RESULT_HEADER


def _warn_of_other_places(table: Table, positions: Floats) -> None:
    """A position that is no count, or an unknown column of numbers, may be meant as a place."""
    is_saved = _is_saved(table)
    is_odd = not is_saved and ((positions % 1).any() or positions.max() > len(positions))
    for c, role in table.roles.items() if table.kind != "chart" else ():
        text = table.heading(c)
        is_unknown = role is None and table.sheet.is_number(table.rows[0], c)
        is_measured = role == "position" and (unit_in(text) or (is_odd and key(text) != "order"))
        if (is_unknown and not (is_saved and text in _OWN_EDGES)) or (
            is_measured and not table.is_given(c)
        ):
            options = " or ".join(column_option(role, text) for role in PLACES[2:4])
            table.warn(c, f"only the order is used; if this column has places, give {options}")


def _read(
    table: Table, rows: list[int], columns: dict[str, int], ruler: Ruler | None = None
) -> dict[str, Floats]:
    sheet, found = table.sheet, {}
    for role, c in columns.items():
        if ruler:
            found[role] = distances(table, rows, ruler, c, list(columns.values()))
        else:
            found[role] = numbers(sheet, rows, [c])[:, 0]
        for k in np.flatnonzero(np.isnan(found[role])):
            raise sheet.error(rows[k], c, f"the {role} is missing")
    return found


def _centres(
    table: Table, rows: list[int], columns: dict[str, int], problem: Problem, facilities: list[int]
) -> Floats | None:
    given = _read(table, rows, columns, Ruler(problem.unit, signed=True))
    half = problem.lengths[facilities] / 2
    if "start" in given and "end" in given:
        middles = (given["start"] + given["end"]) / 2
        for k in np.flatnonzero(~np.isclose(middles, given.get("centre", middles), rtol=1e-9)):
            raise table.sheet.error(
                rows[k], None, "the centre is not halfway between the start and the end"
            )
        spans = given["end"] - given["start"]
        fits = np.isclose(spans, [2 * half, problem.given_lengths[facilities]], rtol=0.01).any(0)
        for k in [] if _is_saved(table) else np.flatnonzero(~fits)[:1]:
            cause = "start and end do not fit the facility's length, so only their middle is used"
            table.sheet.warn(rows[k], None, cause)
        return given.get("centre", middles)
    if "centre" in given or not given:
        return given.get("centre")
    return given["start"] + half if "start" in given else given["end"] - half


def _compare_lengths(
    table: Table, rows: list[int], problem: Problem, facilities: list[int]
) -> None:
    """A saved table does not name its clearance, but the starts and ends show it."""
    with suppress(InputError):
        starts, ends = numbers(table.sheet, rows, [3, 5], signed=True).T
        added = ends - starts - problem.given_lengths[facilities]
        tolerance = 1e-9 * problem.total_length
        if np.abs(ends - starts - problem.lengths[facilities]).max() > tolerance:
            what = "other lengths"
            if np.ptp(added) <= tolerance:
                what = (
                    f"the clearance {round(added[0], 6) + 0:g}, which is now {problem.clearance:g}"
                )
            table.sheet.warn(None, None, f"it was saved with {what}, so its cost may differ")


def _warn_of_edited_edges(table: Table, rows: list[int], problem: Problem) -> None:
    """A workbook's own edges follow from its centres and lengths, and are not read."""
    columns = {table.heading(c): c for c in table.roles}
    for heading in _OWN_EDGES.keys() & columns.keys() if "length" in columns else ():
        with suppress(InputError):
            wanted = [columns["centre"], columns["length"], columns[heading]]
            centres, lengths, edges = numbers(table.sheet, rows, wanted, signed=True).T
            expected = centres + _OWN_EDGES[heading] * lengths
            if np.abs(edges - expected).max() > 1e-9 * problem.total_length:
                table.warn(columns[heading], "it is not read, and does not fit the centres")


def _in_rows(
    table: Table,
    rows: list[int],
    names: list[str],
    numbers: Floats,
    ranks: Floats,
    problem: Problem,
) -> list[list[str]]:
    sheet, places = table.sheet, dict[tuple[float, float], str]()
    for r, name, row, rank in zip(rows, names, numbers.tolist(), ranks.tolist(), strict=True):
        if row not in range(1, problem.rows + 1):
            (c,) = (c for c, what in table.uses.items() if what == "row")
            raise sheet.error(r, c, f"the problem has no row {row:g}")
        if (other := places.setdefault((row, rank), name)) != name:
            raise sheet.error(r, None, f"{quoted(name)} is in the same place as {quoted(other)}")
    lines: list[list[str]] = [[] for _ in range(problem.rows)]
    for (row, _), name in sorted(places.items()):
        lines[int(row) - 1].append(name)
    return lines
