"""Finding the lengths: in a list, at a place that the user names, or in another file."""

from collections.abc import Collection
from itertools import takewhile

from rowlayout.instances.formats.options import Place
from rowlayout.instances.formats.sheets.areas import Area
from rowlayout.instances.formats.sheets.headings import speaks_of_length
from rowlayout.instances.formats.sheets.measures import Ruler
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.source import Fields, in_other_file
from rowlayout.instances.formats.tables.axes import Axes
from rowlayout.instances.formats.tables.bare_lengths import bare_lengths
from rowlayout.instances.formats.tables.book import Book, typed
from rowlayout.instances.formats.tables.facilities import (
    Facilities,
    has_lengths,
    lengths_across,
    read_facilities,
)
from rowlayout.instances.formats.tables.flows import Flows
from rowlayout.instances.formats.tables.joining import joined_lengths, joined_names
from rowlayout.instances.formats.tables.table import Table, column_option
from rowlayout.problems.names import loose, quoted
from rowlayout.problems.units import as_unit

_NEAR = [*range(-5, 0), *range(1, 6)]
_NO_LENGTHS = (
    "a table of lengths needs the columns 'name' and 'length'; for other headings, give "
    "--column name=HEADING --column length=HEADING"
)


def lengths_in(
    book: Book, flows: Table | None, mentioned: Collection[str], ruler: Ruler
) -> Facilities | None:
    """Where nothing but lengths can be meant, they need no header."""
    home = book.lengths_sheet or book.titled("lengths") or (None if flows else book.searched[0])
    is_required = not flows or book.lengths_sheet
    table = book.lengths(mentioned, flows)
    facilities = None
    if table and (table.sheet is home or not (flows and home)):
        facilities = _read(table, mentioned, ruler)
    elif home and (is_required or (flows and home is not flows.sheet)):
        charts = [t for t in book.of_kind("chart") if t.sheet is home and has_lengths(t)]
        if charts:
            facilities = Axes(charts[0], None, may_have_totals=True).own
            facilities.measure(ruler)
        elif facilities := bare_lengths(home, book.lengths_area or home.area, ruler):
            book.tables.append(facilities.table)
        else:
            raise home.error(None, None, _NO_LENGTHS)
        table = charts[0] if charts else facilities.table
    if facilities and facilities.lengths is None:
        raise facilities.table.error(None, _NO_LENGTHS)
    if table and facilities:
        table.purpose = "the lengths"
    return facilities


def _read(table: Table, mentioned: Collection[str], ruler: Ruler) -> Facilities:
    sheet = table.sheet
    if table.key is None:
        facilities = read_facilities(table, mentioned)
        facilities.measure(ruler)
        return facilities
    r = next(r for r in table.rows if sheet.role(r, table.key) == "length")
    labels = {c: sheet.names([table.header], c) for c in table.heads if c != table.key}
    sheet.used.add([table.header], [table.key])
    return lengths_across(table, r, labels, ruler)


def refuse_lost_lengths(book: Book, table: Table, flows: Flows) -> None:
    """Before every length is taken as 1, look for numbers by the names that are called lengths."""
    names = {loose(label) for own in flows.labels for label in own}
    rivals = book.rival_sheets(table)
    for sheet in (sheet for sheet in book.searched if sheet not in rivals):
        for r, c in sheet.unused():
            text = sheet.text(r, c)
            if not speaks_of_length(text) or sheet.role(r, c) == "ignore":
                continue
            if area := _numbers_by_names(sheet, r, c, names, len(flows.labels)):
                mend = column_option("length", text)
                if sheet.role(r, c) == "length":
                    mend = f"--lengths {typed(sheet, area)}, in the order of the flows,"
                ignore = column_option("ignore", text)
                cause = f"{quoted(text)} may hold the lengths; give {mend} if so, or else {ignore}"
                raise sheet.error(r, c, cause)


def _numbers_by_names(sheet: Sheet, r: int, c: int, names: set[str], n: int) -> Area | None:
    """Up to ``n`` numbers below or beside a cell, if a name stands in line with the first."""
    down = [(q, c) for q in range(r + 1, r + 2 * n + 1)]
    across = [(r, k) for k in range(c + 1, c + 2 * n + 1)]
    for line in down, across:
        filled = (cell for cell in line if sheet.text(*cell))
        cells = list(takewhile(lambda cell: not sheet.is_word(*cell), filled))[:n]
        for q, k in cells[: len(cells) > 1]:
            near = [(q, k + step) if line is down else (q + step, k) for step in _NEAR]
            if any(loose(sheet.text(*cell)) in names for cell in near):
                return Area.of(*cells)
    return None


class LengthsFile:
    """The tables of a file that was named for its lengths."""

    def __init__(self, sheets: list[Sheet]) -> None:
        for sheet in sheets:
            sheet.is_extra = True
        self.book = Book(sheets, Place())

    def read(self, mentioned: Collection[str], ruler: Ruler) -> Facilities:
        with in_other_file(self.book.sheets[0].path):
            facilities = lengths_in(self.book, None, mentioned, ruler)
        assert facilities
        return facilities

    def replace_in(self, fields: Fields, names: list[str]) -> Fields:
        """The fields of a file that is no spreadsheet, with these lengths."""
        flows = Flows(
            [[name] for name in names], fields["flows"], is_numbered="names" not in fields
        )
        ruler = Ruler(as_unit(fields.get("unit")))
        listed = self.read(set(map(loose, names)), ruler)
        fields = fields | {"lengths": joined_lengths(flows, listed), "unit": ruler.unit}
        return fields | {"names": joined_names(flows, [listed])}
