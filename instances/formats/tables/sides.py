"""What stands beside the flows and lengths: constraints, second charts, today's places."""

from contextlib import nullcontext

import numpy as np

from rowlayout.instances.formats.sheets.headings import STANDING
from rowlayout.instances.formats.sheets.measures import Ruler
from rowlayout.instances.formats.source import Fields, in_other_file
from rowlayout.instances.formats.tables.book import Book
from rowlayout.instances.formats.tables.charts import read_factors
from rowlayout.instances.formats.tables.constraints import read_constraints
from rowlayout.instances.formats.tables.construction import read_construction_costs
from rowlayout.instances.formats.tables.facilities import Facilities, has_lengths, read_facilities
from rowlayout.instances.formats.tables.standing import asks_for_hall, read_standing
from rowlayout.instances.formats.tables.table import Table
from rowlayout.problems.errors import InputError
from rowlayout.problems.kinds import kind_for
from rowlayout.problems.names import loose


def side_fields(
    book: Book, flows: Table, lists: list[Facilities], known: Fields, ruler: Ruler
) -> Fields:
    """``lists`` are those of facilities that have been read, and ``known`` the other fields."""
    names, fields = known["names"], Fields()
    for table in book.beside(flows, book.of_kind("list of constraints"), all_of_them=True):
        table.purpose = "constraints"
        _add(fields, read_constraints(table, names, ruler), table)
    if chart := book.chart_of("safety", flows):
        chart.purpose = "safety factors"
        if (safety := read_factors(chart, names)) is not None:
            fields["safety"] = np.nan_to_num(safety, nan=1)
    if chart := book.chart_of("clearance", flows):
        chart.purpose = "clearances"
        if (clearances := read_factors(chart, names, ruler)) is not None:
            fields["clearances"] = np.nan_to_num(clearances)
    for table in book.beside(flows, book.of_kind("table of construction costs"))[:1]:
        table.purpose = "construction costs"
        row_length = round(known["lengths"].sum() + known.get("clearance", 0) * len(names))
        floor = known.get("floor_length", row_length)
        if (costs := read_construction_costs(table, names, floor)) is not None:
            fields["construction_costs"] = costs

    others = book.beside(flows, book.of_kind("list of facilities"), all_of_them=True)
    others = [table for table in others if table.having(*STANDING) and not has_lengths(table)]
    is_asked = any(map(asks_for_hall, [*others, *(facilities.table for facilities in lists)]))
    if is_asked or "today" in kind_for(known.get("problem"), known | fields).keywords:
        for table in others:
            table.purpose = "places"
        for facilities in [*lists, *(read_facilities(t, set(map(loose, names))) for t in others)]:
            sheet = facilities.table.sheet
            with in_other_file(sheet.path) if sheet.is_extra else nullcontext():
                _add(fields, read_standing(facilities, known, ruler), facilities.table)
    return fields


def _add(fields: Fields, more: Fields, table: Table) -> None:
    for name, value in more.items():
        if name in fields and not isinstance(value, list):
            raise InputError(
                f"{table} gives {name} a second time; --column ignore=HEADING drops one"
            )
        fields[name] = fields.get(name, []) + value if isinstance(value, list) else value
