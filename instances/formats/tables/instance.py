"""An instance from the sheets of a workbook, or from the one sheet of a CSV file."""

import re

import numpy as np

from rowlayout.instances.formats.fields import overridden
from rowlayout.instances.formats.options import Options
from rowlayout.instances.formats.sheets.areas import Area
from rowlayout.instances.formats.sheets.measures import Ruler
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.source import Fields, check_format
from rowlayout.instances.formats.tables.bare import read_matrix
from rowlayout.instances.formats.tables.book import Book
from rowlayout.instances.formats.tables.charts import read_chart
from rowlayout.instances.formats.tables.facilities import (
    Facilities,
    has_lengths,
    mentioned_columns,
    read_facilities,
)
from rowlayout.instances.formats.tables.flows import Flows, warn_of_odd_names
from rowlayout.instances.formats.tables.joining import joined_lengths, joined_names
from rowlayout.instances.formats.tables.leftovers import Account
from rowlayout.instances.formats.tables.lengths import LengthsFile, lengths_in, refuse_lost_lengths
from rowlayout.instances.formats.tables.lists import read_list
from rowlayout.instances.formats.tables.places import RESULT_HEADER
from rowlayout.instances.formats.tables.pricing import flow_fields
from rowlayout.instances.formats.tables.routings import read_routings
from rowlayout.instances.formats.tables.settings import Setting, find_settings
from rowlayout.instances.formats.tables.sides import side_fields
from rowlayout.instances.formats.tables.table import Table
from rowlayout.instances.formats.tables.triangles import check_triangles
from rowlayout.problems.arrays import Floats
from rowlayout.problems.errors import InputError
from rowlayout.problems.names import loose


def parse_sheets(
    sheets: list[Sheet], options: Options, lengths_file: LengthsFile | None, account: Account
) -> Fields:
    book = Book(sheets, options.flows, options.lengths)
    account.found = [(table.place, table.name) for table in book.tables]
    if any(sheet.rows[0][:6] == RESULT_HEADER for sheet in sheets) and not book.of_kind("chart"):
        raise InputError("this is a saved result, not an instance")
    table = book.flows()
    settings = _settings(book, table, options)
    check_format(settings["format"].value(Ruler()) if "format" in settings else None)
    ruler = Ruler(settings["unit"].word if "unit" in settings else None)

    mentioned = _mentioned(table)
    if lengths_file:
        listed: Facilities | None = lengths_file.read(mentioned, ruler)
    else:
        listed = lengths_in(book, table, mentioned, ruler)
    totals = settings["totals"].value(ruler) if "totals" in settings else None
    flows = _flows(book, table, listed, ruler, options, may_have_totals=not totals)
    _confirm_triangle(book, table, flows, "reading" in options.overrides)
    lengths = _lengths(book, table, flows, listed)
    names = joined_names(flows, [*filter(None, [listed]), *_legends(book, table, mentioned)])

    fields: Fields = {"names": names, "lengths": lengths} | _values(settings, ruler, account)
    lists = [facilities for facilities in (listed, flows.own) if facilities]
    fields |= side_fields(book, table, lists, overridden(fields, options.overrides), ruler)
    fields["unit"] = ruler.unit
    fields |= flow_fields(book, table, flows, overridden(fields, options.overrides), options.apart)
    book.settle(account)
    return {name: value for name, value in fields.items() if value is not None}


def _settings(book: Book, flows: Table, options: Options) -> dict[str, Setting]:
    """Those on the sheet of the flows come first, then those on the sheet Settings."""
    titled, rivals = book.titled("settings"), book.rival_sheets(flows)
    others = [sheet for sheet in book.searched if sheet not in rivals]
    found: dict[str, Setting] = {}
    for sheet in dict.fromkeys([flows.sheet, *filter(None, [titled]), *others]):
        trusted = range(flows.area.rows.start if sheet is flows.sheet else 0)
        own = find_settings(
            sheet, book.taken(sheet), sheet.area.rows if sheet is titled else trusted
        )
        found = own | found
    # On its own, "Aisle, 3" may just as well say where the plant is.
    is_hall = {"problem", "rows"} & {*found, *options.overrides}
    if "aisle" in found and found["aisle"].sheet is not titled and not is_hall:
        del found["aisle"]
    return found


def _values(settings: dict[str, Setting], ruler: Ruler, account: Account) -> Fields:
    values = {}
    for name, (_, sheet, r, c) in settings.items():
        value = settings[name].value(ruler)
        if value is not None and name not in ("format", "totals"):
            values[name] = value
            account.used.append((sheet.place_of(Area.around([r], [c, c + 1])), f"{name} = {value}"))
    return values


def _mentioned(table: Table) -> set[str]:
    """Labels from the top of the flows, which show the list and the column that they refer to."""
    sheet, columns = table.sheet, list(table.columns[:50])
    if table.kind in ("chart", "matrix"):
        columns = [] if table.key is None else [table.key]
    elif table.kind == "list of flows":
        columns = table.having("from", "to")
    texts = [sheet.text(r, c) for r in table.rows[:50] for c in columns]
    words = [word for text in texts for word in re.split(r"\s*[^\w\s]+\s*", text)]
    if table.kind == "matrix":
        texts += [*map(table.heading, table.heads), *map(str, range(1, len(table.rows) + 1))]
    return set(map(loose, filter(None, [*texts, *words])))


def _flows(
    book: Book,
    table: Table,
    listed: Facilities | None,
    ruler: Ruler,
    options: Options,
    *,
    may_have_totals: bool,
) -> Flows:
    if table.kind == "matrix":
        return read_matrix(table)
    named = None if listed is None or listed.is_numbered else listed
    if table.kind == "chart":
        known = named.names if named else None
        return read_chart(table, known, ruler, options.ratings, may_have_totals=may_have_totals)
    # Rows name facilities in no order, so lengths without names are those of 1, 2, 3 and so on.
    if table.kind == "list of flows":
        return read_list(table, listed, options.ratings)
    return read_routings(table, listed, book.beside(table, book.of_kind("list of products")))


def _confirm_triangle(book: Book, table: Table, flows: Flows, is_said: bool) -> None:
    triangle = table.sheet.dialect.triangle
    is_square = table.kind in ("chart", "matrix")
    if triangle and not is_square:
        raise InputError(f"--flows {triangle} is only for a chart, and the flows are {table}")
    if triangle:
        table.purpose = f"the flows, of the {triangle} triangle only"
    elif is_square and not is_said:
        sheets = [sheet for sheet in book.sheets if sheet not in book.rival_sheets(table)]
        check_triangles(table, flows.matrix, {sheet: book.taken(sheet) for sheet in sheets})


def _lengths(book: Book, table: Table, flows: Flows, listed: Facilities | None) -> Floats:
    own = flows.own
    if listed:
        lengths = joined_lengths(flows, listed)
        if own and own.lengths is not None and (own.lengths != lengths[: len(own.rows)]).any():
            table.sheet.warn(table.header, None, "the table of lengths replaces those in the chart")
        return lengths
    if own and own.lengths is not None:
        return joined_lengths(flows, own)
    refuse_lost_lengths(book, table, flows)
    warn_of_odd_names(table.sheet, flows.labels)
    cause = "every length is 1; give others in a column or a table, or with --lengths"
    table.sheet.warn(None, None, cause)
    return np.ones(len(flows.labels))


def _legends(book: Book, flows: Table, mentioned: set[str]) -> list[Facilities]:
    """Lists without lengths, which give numbered facilities their names."""
    found = []
    for table in book.beside(flows, book.of_kind("list of facilities")):
        is_legend = table.having("name") and table.having("id") and not has_lengths(table)
        if is_legend and mentioned_columns(table, mentioned):
            table.purpose = "the names"
            found.append(read_facilities(table, mentioned))
    return found
