"""The columns of a list of facilities that say where each stands today, or must stand."""

import numpy as np

from rowlayout.instances.formats.sheets.headings import key
from rowlayout.instances.formats.sheets.measures import Ruler
from rowlayout.instances.formats.sheets.sheet import Sheet, Unusable
from rowlayout.instances.formats.sheets.values import numbers
from rowlayout.instances.formats.source import Fields
from rowlayout.instances.formats.tables.cells import without_currency
from rowlayout.instances.formats.tables.facilities import Facilities, distances
from rowlayout.instances.formats.tables.joining import find
from rowlayout.instances.formats.tables.table import Table
from rowlayout.problems.arrays import Floats
from rowlayout.problems.kinds import kind_for
from rowlayout.problems.names import quoted
from rowlayout.problems.numbers import plain

_SHARE_OF_LENGTH = {"start": 0, "centre": 0.5, "end": 1}
_YES, _NO = ("yes", "y", "x", "true", "ja", "oui", "si"), ("", "no", "n", "false", "nein", "non")


def asks_for_hall(table: Table) -> bool:
    """Today's places alone do not, since they may only be meant as a start."""
    is_priced = table.having("move_cost") and table.having(*_SHARE_OF_LENGTH)
    return bool(is_priced or table.having("fixed", "in_row"))


def read_standing(facilities: Facilities, known: Fields, ruler: Ruler) -> Fields:
    """``today``, ``move_costs``, ``fixed`` and ``in_row``, as far as there are columns for them."""
    names = list(known["names"])
    found = [find(labels, known["names"]) for labels in facilities.labels]
    order = {r: i for r, i in zip(facilities.rows, found, strict=True) if i is not None}
    for r in (r for r in facilities.rows if r not in order):
        raise facilities.table.sheet.error(r, None, "this is no facility of the flows")
    name_of = {r: names[i] for r, i in order.items()}

    count = known.get("rows", 2 if "rows" in kind_for(known.get("problem"), {}).keywords else 1)
    today = _today(facilities, {r: known["lengths"][i] for r, i in order.items()}, count, ruler)
    in_row = _rows(facilities, "in_row", "fixed rows", count)
    costs = _counts(facilities, "move_cost", "costs of moving")
    fields: Fields = {
        "today": {name_of[r]: place for r, place in today.items()},
        "move_costs": {name_of[r]: cost for r, cost in costs.items()},
        "fixed": [[name_of[r], *place] for r, place in _fixed(facilities, today, ruler).items()],
        "in_row": [[name_of[r], k] for r, k in in_row.items()],
    }
    return {name: value for name, value in fields.items() if value}


def _given(rows: list[int], values: Floats) -> dict[int, float]:
    return {r: plain(v) for r, v in zip(rows, values.tolist(), strict=True) if not np.isnan(v)}


def _counts(facilities: Facilities, role: str, what: str) -> dict[int, float]:
    """The numbers in a column, by row of the sheet."""
    sheet, rows = facilities.table.sheet, facilities.rows
    if (c := facilities.table.column(role, what)) is None:
        return {}
    return _given(rows, numbers(sheet, rows, [c], instead=without_currency(sheet, rows, [c]))[:, 0])


def _rows(facilities: Facilities, role: str, what: str, count: int) -> dict[int, float]:
    columns, found = facilities.table.having(role), _counts(facilities, role, what)
    for r in (r for r, row in found.items() if not 1 <= row <= count):
        cause = f"there is no row {found[r]}; rows count from 1, and --rows gives more than {count}"
        raise facilities.table.sheet.error(r, columns[0], cause)
    return found


def _today(
    facilities: Facilities, lengths: dict[int, float], count: int, ruler: Ruler
) -> dict[int, list[float]]:
    """Each row and start. A facility with neither is new."""
    table = facilities.table
    role = next((role for role in _SHARE_OF_LENGTH if table.having(role)), "start")
    if (c := table.column(role, f"today's {role}s")) is None:
        return {}
    places = _given(facilities.rows, distances(table, facilities.rows, ruler, c))
    has_rows, rows = bool(table.having("row")), _rows(facilities, "row", "today's rows", count)
    if places and count > 1 and not has_rows:
        table.warn(c, "all are taken to stand in row 1; --column row=HEADING names the rows")
    for r in sorted(places.keys() ^ rows.keys()) if has_rows else ():
        raise table.sheet.error(r, None, f"today's place needs both a row and a {role}")
    share = _SHARE_OF_LENGTH[role]
    return {r: [rows.get(r, 1), x - share * float(lengths[r])] for r, x in places.items()}


def _fixed(
    facilities: Facilities, today: dict[int, list[float]], ruler: Ruler
) -> dict[int, list[float]]:
    """A number is the start. A yes means today's place, and so does 1 among nothing but 0 and 1."""
    table, sheet = facilities.table, facilities.table.sheet
    if (c := table.column("fixed", "fixed places")) is None:
        return {}
    words = {r: _word(sheet, r, c) for r in facilities.rows}
    if key(table.heading(c)) == "fixed" and set(words.values()) <= {"", "0", "1"}:
        words = {r: "yes" if word == "1" else "no" for r, word in words.items()}
    measured = [r for r, word in words.items() if word not in (*_YES, *_NO)]
    starts = _given(measured, ruler.lengths(sheet, measured, [c], table.heading(c)))
    sheet.used.add(facilities.rows, [c])
    staying = [r for r, word in words.items() if word in _YES]
    for r in (r for r in staying if r not in today):
        cause = f"{quoted(sheet.text(r, c))} means that it stays where it is today"
        mend = "write its start instead, or give --column start=HEADING"
        raise sheet.error(r, c, f"{cause}, which is not given; {mend}")
    return {r: [start] for r, start in starts.items()} | {r: today[r][::-1] for r in staying}


def _word(sheet: Sheet, r: int, c: int) -> str:
    cell = sheet.cell(r, c)
    return (cell.reason if isinstance(cell, Unusable) else sheet.text(r, c).strip("-")).casefold()
