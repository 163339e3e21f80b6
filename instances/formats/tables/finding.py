"""Finding the tables on a sheet: each starts at a header, and grows down while the rows fit."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile

from rowlayout.instances.formats.sheets.areas import Area, Cell, CellSet
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.tables.cells import is_void
from rowlayout.instances.formats.tables.fitting import Fit, fit_for
from rowlayout.instances.formats.tables.glance import Glance
from rowlayout.instances.formats.tables.headers import headed_tables, step_columns
from rowlayout.instances.formats.tables.pieces import pieces
from rowlayout.instances.formats.tables.table import Table
from rowlayout.problems.units import unit_named

_DEEPEST_HEADER = 50
"""No header is looked for below so many rows of something unknown, until a row is empty."""
_MOST_CAPTIONS = 3
_UNIT = re.compile(r"\W+|[(\[].*|.*\D/\D.*|per .*|kg|t|h|s|min|pcs|eur|usd", re.IGNORECASE)
_RUNNING_ON = ("route", "operation", "step")


def find_tables(sheet: Sheet, chosen: Sequence[Area] = ()) -> list[Table]:
    """The tables of a sheet, from the top. Those in ``chosen`` end only where it does."""
    taken, tables = CellSet(), []
    for window in (*chosen, sheet.area):
        glance = Glance(sheet, window, taken)
        found = list(_search(glance, is_chosen=window is not sheet.area))
        for table in found:
            beside = table.columns.stop
            is_spare = all(glance.is_free(r, beside) for r in table.rows)
            columns = [*table.columns, *[beside] * is_spare]
            table.headless = [c for c in columns if c not in table.heads and c != table.key]
        tables += found
    for table in tables:
        table.captions = captions(table, taken)
    return tables


def _search(glance: Glance, is_chosen: bool) -> Iterator[Table]:
    sheet, depth = glance.sheet, 0
    for r in sheet.rows_in(glance.window):
        depth = depth + 1 if sheet.rest(r, glance.taken) else 0
        for piece in pieces(glance, r) if 0 < depth <= _DEEPEST_HEADER else ():
            for table in headed_tables(glance, r, piece) if glance.is_free(r, piece[0]) else ():
                table.is_chosen, fit = is_chosen, fit_for(table)
                _widen(table, glance)
                _grow(table, fit, glance)
                if fit.is_confirmed():
                    glance.taken.add(*table.area)
                    depth = 0
                    yield table
                    break


def _widen(table: Table, glance: Glance) -> None:
    """Take in the columns without a heading that belong to it: an index, a banner, or steps."""
    sheet, r = table.sheet, table.header
    left, right = table.columns.start, table.columns.stop

    while table.kind == "chart" and table.columns.start - left < 3:
        if not (
            glance.is_free(r, left - 1) and any(sheet.text(r + k, left - 1) for k in (1, 2, 3))
        ):
            break
        left -= 1
        if sheet.text(r, left):
            table.heads[left], table.roles[left] = r, sheet.role(r, left)
    if table.kind == "table of routings" and table.roles[right - 1] in _RUNNING_ON:
        below = sheet.area.rows[r + 1 :]
        rows = list(
            takewhile(lambda q: sheet.text(q, right - 1) or sheet.text(q + 1, right - 1), below)
        )
        while not sheet.text(r, right) and glance.is_free(r, right):
            if not (rows := [q for q in rows if sheet.text(q, right - 1) and sheet.text(q, right)]):
                break
            right += 1
    table.columns = range(left, right)


def _grow(table: Table, fit: Fit, glance: Glance) -> None:
    """After an empty row or a remark, rows are held back until one comes that fits."""
    sheet, columns = table.sheet, table.columns
    held: list[int] = []
    is_apart = False
    for r in sheet.area.rows[table.header + 1 : glance.window.rows.stop]:
        if (r, columns[0]) in glance.taken or (r, columns[-1]) in glance.taken:
            break
        fits = fit.takes(r)
        if fits and not is_apart and (table.rows or fit.is_whole(r)):
            table.rows.append(r)
            continue
        if not (cells := sheet.filled(r, columns)):
            is_apart = bool(table.rows)
            continue
        if _is_more_header(r, table):
            continue
        # Looking for a chart is slow, so deep in a table only a gap or a heading starts another.
        is_deep = len(table.rows) > _DEEPEST_HEADER and not is_apart
        may_start = not is_deep or any(sheet.role(r, c) for c in cells[:3])
        if may_start and not (fits and fit.is_sure) and _starts_table(r, table, fit, glance, fits):
            break
        if is_apart and not table.is_chosen and fit.ends_at(r, cells[0]):
            break
        if fits or not (table.is_lone(r) or (is_apart and not table.is_chosen)):
            table.rows += [*held, r] if table.rows else [r]
            held, is_apart = [], False
        else:
            held.append(r)
            is_apart = bool(table.rows)
    table.rows += [r for r in held if fit.takes_last(r)]


def _is_more_header(r: int, table: Table) -> bool:
    """Whether a row has the units under the header, or that header again as on a printed page."""
    sheet, columns = table.sheet, table.columns
    if table.is_chosen and all(sheet.text(r, c) == table.heading(c) for c in columns):
        sheet.used.add([r], columns)
        return True
    names = columns[0] if table.key is None else table.key
    texts = [sheet.text(r, c) for c in sheet.filled(r, columns)]
    is_first = r == table.header + 1 and not sheet.text(r, names)
    return is_first and all(unit_named(text) or _UNIT.fullmatch(text) for text in texts)


def _starts_table(r: int, table: Table, fit: Fit, glance: Glance, fits: bool) -> bool:
    """Whether a row under ``table`` is the header of another. One of data can look like that."""
    sheet, columns = table.sheet, table.columns
    near = [p for p in pieces(glance, r) if p[-1] >= columns.start and p[0] <= columns.stop + 1]
    for k, piece in enumerate(near):
        numbers = {c for c in piece if sheet.is_number(r, c)}
        for other in headed_tables(glance, r, piece) if not k or len(numbers) < len(piece) else ():
            if other.columns.start >= columns.stop:
                continue
            if other.kind in ("row of lengths", "table of construction costs"):
                return True
            if other.key is None:
                if not numbers or step_columns(other):
                    return True
                continue
            matches = glance.matches(r, piece, other.key)
            is_corner = other.key not in piece[1:] or other.roles[other.key] in ("name", "id")
            if numbers:
                zeros = sum(is_void(sheet.text(q, c)) for c, q in matches.items())
                is_corner &= 2 * len(numbers & matches.keys()) > len(numbers)
                is_corner &= 2 * zeros > len(matches)
            if is_corner and len(matches) > fits and fit.yields_to_chart(len(matches)):
                return True
    return False


def captions(table: Table, taken: CellSet) -> list[Cell]:
    return list(islice(_lone_cells_above(table, taken), _MOST_CAPTIONS))


def _lone_cells_above(table: Table, taken: CellSet) -> Iterator[Cell]:
    """One that stands directly under another table is a remark on that."""
    sheet, (rows, columns) = table.sheet, table.area
    for r in reversed(range(max(0, rows[0] - 10), rows[0])):
        cells = sheet.filled(r, range(columns.start - 1, columns.stop))
        if len(cells) > 1 or any((r, c) in taken for c in columns):
            return
        for c in cells:
            if (r, c) in taken or (r < rows[0] - 1 and (r - 1, c) in taken):
                return
            yield r, c
