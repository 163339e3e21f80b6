"""Tables without a header. They are looked for only where nothing else can be meant."""

from collections.abc import Iterator, Sequence
from itertools import takewhile

import numpy as np

from rowlayout.instances.formats.sheets.areas import Area, CellSet
from rowlayout.instances.formats.sheets.sheet import MAX_COLUMNS, Sheet
from rowlayout.instances.formats.sheets.values import numbers
from rowlayout.instances.formats.tables.cells import is_cross, is_void
from rowlayout.instances.formats.tables.finding import captions
from rowlayout.instances.formats.tables.flows import Flows
from rowlayout.instances.formats.tables.leftovers import blocks
from rowlayout.instances.formats.tables.table import Kind, Table
from rowlayout.instances.formats.tables.triangles import other_triangle
from rowlayout.problems.arrays import check_count


def bare_tables(sheet: Sheet, taken: CellSet, chosen: Area | None) -> Iterator[Table]:
    """The square matrices, and lists of two names and a flow, among the cells that are left."""
    if chosen:
        areas = [chosen]
    else:
        # The cells of a sparse matrix need not touch, but then it must be alone on its sheet.
        areas = list(blocks(sheet, taken))
        areas += [Area.enclosing(areas)] if len(areas) > 1 and not taken else []
    found = [_matrix(sheet, area, bool(chosen)) or _list(sheet, area) for area in areas]
    for table in filter(None, found[-1:] if found and found[-1] and not taken else found):
        table.captions = captions(table, taken)
        yield table


def _table(sheet: Sheet, kind: Kind, rows: Sequence[int], columns: range) -> Table:
    return Table(sheet, kind, rows[0] - 1, columns, {}, rows=list(rows))


def _matrix(sheet: Sheet, area: Area, is_chosen: bool) -> Table | None:
    """Numbers with an empty diagonal, which may have names on the left or on top."""
    rows, columns = list(area.rows[:MAX_COLUMNS]), area.columns
    if len(rows) > len(columns):
        rows = [r for r in rows if sheet.filled(r, columns)]

    def is_text(r: int, c: int) -> bool:
        return sheet.is_word(r, c) and not is_cross(sheet.text(r, c))

    def has_text(r: int) -> bool:
        cells = sheet.filled(r, columns[:3])
        is_title = len(cells) == 1 < len(columns) and is_text(r, cells[0])
        return is_title or any(is_text(r, c) for c in cells if c != columns[0])

    rows = rows[len(list(takewhile(has_text, rows))) :]
    rows = rows[: len(list(takewhile(lambda r: not has_text(r), rows)))]
    if len(rows) < 2:
        return None
    key = columns[0] if all(is_text(r, columns[0]) for r in rows[1:]) else None
    columns = columns[key is not None :]
    counted = [str(k) for k in range(1, len(columns) + 1)]
    is_counted = [sheet.text(rows[0], c) for c in columns] == counted
    rows = rows[is_counted:]
    if len(rows) != len(columns) or len(rows) < 2:
        return None
    if not (
        is_chosen or all(is_void(sheet.text(*cell)) for cell in zip(rows, columns, strict=True))
    ):
        return None
    table = _table(sheet, "matrix", rows, range(area.columns.start, columns.stop))
    table.key, table.is_chosen = key, is_chosen
    if table.header in area.rows and len(sheet.filled(table.header, columns)) == len(columns):
        table.heads = dict.fromkeys(sheet.filled(table.header, table.columns), table.header)
    return table


def _list(sheet: Sheet, area: Area) -> Table | None:
    """Two columns that have names in common, and one of numbers."""
    rows, columns = sheet.rows_in(area), area.columns
    if len(columns) != 3 or not rows:
        return None
    shape = [True, True, False]
    if any([sheet.is_word(r, c) for c in columns] != shape for r in rows):
        return None
    origins, destinations = ({sheet.text(r, c) for r in rows} for c in columns[:2])
    if origins.isdisjoint(destinations):
        return None
    table = _table(sheet, "list of flows", rows, columns)
    table.roles = dict(zip(columns, ("from", "to", "flow"), strict=True))
    return table


def read_matrix(table: Table) -> Flows:
    """Facilities are named by the words on the left or on top, or else numbered."""
    sheet, rows, n = table.sheet, table.rows, len(table.rows)
    check_count(n)
    columns = table.columns[-n:]
    counted = [str(k) for k in range(1, n + 1)]
    across = [table.heading(c) for c in columns] if table.heads else counted
    down = counted if table.key is None else sheet.names(rows, table.key)
    inner = Area.around(rows[1:], columns[1:])
    if counted not in (across, down):
        raise table.error(
            columns[0],
            "the names along the header are not those down the side; to read the numbers alone, "
            f"give --range {Area.around(rows, columns)}",
        )
    edges = [(rows[0], c) for c in columns[1:]], [(r, columns[0]) for r in rows[1:]]
    counting = [[sheet.text(*cell).lstrip("0") for cell in edge] == counted[:-1] for edge in edges]
    is_headed = n > 3 and any(counting) and not sheet.text(rows[0], columns[0])
    if n > 2 and (all(counting) or is_headed) and not table.is_chosen:
        raise table.error(
            None,
            "the first row and column may number the facilities, or be flows; "
            f"say which with --range {inner} or --range {table.area}",
        )
    sheet.used.add(table.heads.values(), table.heads)
    diagonal = {cell: "" for cell in zip(rows, columns, strict=True) if is_cross(sheet.text(*cell))}
    unread = other_triangle(sheet, dict(enumerate(rows)), dict(enumerate(columns)))
    matrix = np.nan_to_num(numbers(sheet, rows, columns, instead=diagonal | unread))
    names = across if down == counted else down
    matrix = matrix.T if sheet.dialect.origins == "columns" else matrix
    return Flows([[name] for name in names], matrix, is_numbered=names == counted)
