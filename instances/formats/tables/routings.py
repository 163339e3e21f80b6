"""Product routings: steps across columns, a route in one cell, or one operation to a row.

A product makes volume / batch size trips from each of its steps to the next.
"""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise, takewhile
from typing import NamedTuple

from rowlayout.instances.formats.sheets.headings import key
from rowlayout.instances.formats.sheets.sheet import DASHES
from rowlayout.instances.formats.tables.facilities import Facilities
from rowlayout.instances.formats.tables.flows import Flows, Roster
from rowlayout.instances.formats.tables.headers import step_columns
from rowlayout.instances.formats.tables.operations import are_ranks, operation_ranks
from rowlayout.instances.formats.tables.products import trips_by_row
from rowlayout.instances.formats.tables.records import records
from rowlayout.instances.formats.tables.routes import split_routes
from rowlayout.instances.formats.tables.table import Table
from rowlayout.problems.names import Names, loose, quoted

_NO_STEP = re.compile(rf"[{DASHES}>\u2192]*|n/a|none", re.IGNORECASE)


class Step(NamedTuple):
    """A facility's name, and the cell that has it. The title of a route has no name."""

    name: str
    r: int
    c: int


def read_routings(table: Table, listed: Facilities | None, products: list[Table]) -> Flows:
    sheet, parts = table.sheet, table.having("part") or table.having("id")
    steps, known = step_columns(table), listed.names if listed else None
    part = table.column("part", "products", parts[:1])
    if len(steps) < 2 and part is not None and (c := _facility_column(table, part)) is not None:
        rows, total = records(table, [part, c], None)
        routes = _down_rows(table, rows, parts, c)
    else:
        columns = _running_on(table, steps if len(steps) > 1 else [_route_column(table)])
        table.uses |= dict.fromkeys(columns, "steps")
        rows, total = records(table, [*parts[:1], *columns][:2], None)
        routes = list(_along_rows(table, rows, columns, known))
        if len(steps) < 2 and all(len(route) == 1 for route in routes):
            texts = split_routes(sheet, rows, columns[0], known)
            routes = [[Step(name, r, columns[0]) for name in texts[k]] for k, r in enumerate(rows)]
        sheet.used.add([table.header, *rows], columns)
        banner = [c for c in columns if sheet.role(table.header - 1, c) in ("route", "operation")]
        sheet.used.add([table.header - 1], banner)
    sheet.used.add(rows, parts[:1])

    # Facilities come in the order in which the routes visit them.
    roster = Roster(sheet, listed)
    visits = {step: roster.index(*step) for route in routes for step in route if step.name}
    trips = trips_by_row(table, [[step.r for step in route] for route in routes], total, products)
    routes = [[step for step in route if step.name] for route in routes]
    moves = [(a, b) for route in routes for a, b in pairwise(route) if visits[a] != visits[b]]
    if not moves:
        raise table.error(
            None, "no product goes from one facility to another; is a column missing?"
        )
    for route in [route for route in routes if len(route) == 1][:1]:
        sheet.warn(route[0].r, route[0].c, f"{quoted(route[0].name)} is a route of one step only")
    pairs = [(visits[a], visits[b]) for a, b in moves]
    matrix = roster.matrix(pairs, (trips.counts[a.r] for a, _ in moves))
    flows = Flows(roster.labels(), matrix, is_directed=True, cost_unit=trips.cost_unit)
    if costs := trips.costs:
        flows.priced = roster.matrix(pairs, (trips.counts[a.r] * costs[a.r] for a, _ in moves))
    _ask_about_other_steps(table, rows, roster.names)
    if not listed:
        _warn_of_odd_names(table, visits)
    return flows


def _warn_of_odd_names(table: Table, steps: Collection[Step]) -> None:
    """A 0 or an x may only fill a cell, and numbers that are not consecutive may be times."""
    numbers = {int(step.name) for step in steps if re.fullmatch(r"\d{1,9}", step.name)}
    are_odd = len(numbers) < max(numbers, default=0)
    for name, r, c in steps:
        if name in ("0", "x", "#N/A") or (are_odd and name == str(max(numbers))):
            return table.sheet.warn(r, c, f"{quoted(name)} is taken as the name of a facility")


def _ask_about_other_steps(table: Table, rows: list[int], names: Names) -> None:
    """Beside steps across columns, one more column of facilities may be a step too."""
    sheet = table.sheet
    for c in table.unknown() if list(table.uses.values()).count("steps") > 1 else ():
        if any(sheet.is_word(r, c) and names.find(sheet.text(r, c)) is not None for r in rows):
            table.ask(c, "step", "a step")


def _facility_column(table: Table, part: int) -> int | None:
    """The column of facilities, if there is a row for each operation."""
    named = table.having("name")
    if found := [c for c in named if table.is_given(c) or key(table.heading(c)) != "name"]:
        return table.column("name", "facilities", found)
    # Under "Operation" stands a facility if products have several rows, and else a route.
    sheet, parts = table.sheet, [table.sheet.text(r, part) for r in table.rows]
    worded = [c for c in table.having("operation") if sheet.is_word(table.rows[0], c)]
    if worded and len(set(filter(None, parts))) < len(parts) and not table.having("route"):
        for c in (c for c in table.unknown() if sheet.is_word(table.rows[0], c)):
            table.ask(c, "name", "the facility")
        return table.column("name", "facilities", worded)
    return None


def _rows_by_product(table: Table, rows: list[int], c: int) -> list[list[int]]:
    """An empty product is that of the row above."""
    sheet, groups, product = table.sheet, dict[str, list[int]](), ""
    for r in rows:
        product = loose(sheet.text(r, c)) or product
        groups.setdefault(product, []).append(r)
    return list(groups.values())


def _down_rows(table: Table, rows: list[int], parts: list[int], c: int) -> list[list[Step]]:
    """Operations go by their numbers, if any."""
    sheet = table.sheet
    sheet.names(rows[:1], parts[0])
    groups = _rows_by_product(table, rows, parts[0])
    # Where a second column, such as that of the order, splits a product's rows, it may be meant.
    finer = [k for k in parts[1:] if len(_rows_by_product(table, rows, k)) > len(groups)]
    table.column("part", "products", [*finer, parts[0]])
    # A product's first row may have only its name and quantity.
    titles = {r for r, *more in groups if more and not (sheet.text(r, c) or (r, c) in sheet.merged)}
    titles -= {r for r in titles if sheet.filled(r, table.having("operation"))}
    rows = [r for r in rows if r not in titles]
    names = dict(zip(rows, sheet.names(rows, c), strict=True))
    routes = [[Step(names.get(r, ""), r, c) for r in group] for group in groups]
    ranked = [
        other
        for other in table.having("operation", "route", "position")
        if are_ranks([sheet.text(r, other) for r in rows[:20]])
    ]
    if (order := table.column("operation", "order of operations", ranked)) is None:
        if [r for group in groups for r in group if r not in titles] != rows:
            cause = "products are mixed, and their operations are taken in the order of the rows"
            table.warn(parts[0], f"{cause}; --column operation=HEADING names a column of numbers")
        return routes
    ranks = dict.fromkeys(titles, (-1.0,)) | operation_ranks(table, order, groups, rows)
    for route in routes:
        route.sort(key=lambda step: ranks[step.r])
        for a, b in pairwise(route):
            if ranks[a.r] == ranks[b.r]:
                raise sheet.repeated((b.r, order), (a.r, order))
    return routes


def _route_column(table: Table) -> int:
    found = table.having("route") or table.having("operation")
    if (c := table.column("route", "steps", found)) is None:
        raise table.error(None, "no column holds the routes; name it with --column route=HEADING")
    return c


def _running_on(table: Table, columns: list[int]) -> list[int]:
    """Some columns of steps, and those without a heading into which a route runs on."""
    after = range(columns[-1] + 1, table.columns.stop)
    return [*columns, *takewhile(table.headless.__contains__, after)]


def _along_rows(
    table: Table, rows: list[int], columns: list[int], known: Names | None
) -> Iterator[list[Step]]:
    sheet = table.sheet
    filled = {r: [c for c in columns if not _NO_STEP.fullmatch(sheet.text(r, c))] for r in rows}
    for r in (r for r, cells in filled.items() if not cells):
        raise sheet.error(r, columns[0], "the route is missing")
    for r, cells in filled.items():
        for c in (c for c in cells if sheet.is_number(r, c) and not sheet.text(r, c).isdecimal()):
            if known is None:
                raise sheet.error(r, c, f"a facility is needed, not {sheet.text(r, c)}")
        yield [Step(sheet.names([r], c)[0], r, c) for c in cells]
