"""What kind of table a header would start."""

import re
from collections.abc import Iterator
from itertools import takewhile

from rowlayout.instances.formats.sheets.areas import Area
from rowlayout.instances.formats.sheets.headings import MEASURES, STANDING, heading, key
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.tables.glance import Glance
from rowlayout.instances.formats.tables.settings import setting_in
from rowlayout.instances.formats.tables.table import Kind, Table
from rowlayout.problems.units import unit_named

COST_CORNER = "right end"


def headed_tables(glance: Glance, r: int, piece: list[int]) -> Iterator[Table]:
    """The tables that this could be the header of, still without rows. A chart comes first."""
    sheet, heads = glance.sheet, _heads(glance, r, piece)
    may_be_chart = key(sheet.cell(r, piece[0])) != COST_CORNER
    may_be_chart &= [key(sheet.cell(r, c)) for c in piece[:2]] != ["rule", "facility"]
    if may_be_chart and (c := glance.chart_key(r, piece)) is not None:
        yield Table(sheet, "chart", r, Area.around([r], [c, *heads]).columns, dict(heads), c)
    corner = piece[0] - (sheet.role(r, piece[0]) not in ("name", "id"))
    if glance.is_free(r, corner) and _has_row_of_lengths(sheet, r, corner, piece[-1]):
        yield Table(sheet, "row of lengths", r, range(corner, piece[-1] + 1), dict(heads), corner)
    table = Table(sheet, "matrix", r, range(min(heads), max(heads) + 1), heads)
    if len(heads) > 1 and (kind := _kind_by_headings(table)):
        table.kind = kind
        yield table


def _heads(glance: Glance, r: int, piece: list[int]) -> dict[int, int]:
    """In a header of two rows, some headings stand in the upper one."""
    sheet, heads = glance.sheet, dict.fromkeys(piece, r)
    upper = sheet.filled(r - 1, range(piece[0] - 3, piece[-1] + 2))
    if len(upper) < 2 or not all(sheet.is_word(r - 1, c) for c in upper):
        return heads
    for c, step in (piece[0] - 1, -1), (piece[-1] + 1, 1):
        while glance.is_free(r - 1, c) and not sheet.text(r, c) and sheet.role(r - 1, c):
            if setting_in(sheet.text(r - 1, c)) and unit_named(sheet.text(r - 1, c + 1)):
                break
            heads[c] = r - 1
            c += step
    return heads


def _has_row_of_lengths(sheet: Sheet, r: int, corner: int, last: int) -> bool:
    """Whether a list of facilities lies on its side, with the names along the header."""
    filled = (q for q in range(r + 1, r + 6) if sheet.filled(q, range(corner, last + 1)))
    rows = takewhile(lambda q: sheet.role(q, corner) in MEASURES, filled)
    return last > corner + 1 and any(sheet.role(q, corner) == "length" for q in rows)


def _kind_by_headings(table: Table) -> Kind | None:
    sheet, roles = table.sheet, set(table.roles.values())
    texts = [table.heading(c) for c in table.roles]
    amounts = roles & {"flow", "volume"}
    if key(texts[0]) == COST_CORNER:
        return "table of construction costs"
    if roles - {None, "note"} == {"step", "rating"} and len(ends := table.having("step")) == 2:
        table.roles |= zip(ends, ("from", "to"), strict=True)
        return "list of flows"
    if {"from", "to"} <= roles:
        return "list of flows"
    if "rule" in roles and roles & {"name", "flow"}:
        return "list of constraints"
    if len(step_columns(table)) > 1 and roles - {"step", None}:
        return "table of routings"
    is_sized = bool(roles & {"length", "width"})
    # A list of facilities may name their products, and a list of products may have their names.
    describes_facilities = is_sized and "name" in roles
    has_facility = any(key(table.heading(c)) != "name" for c in table.having("name"))
    if "part" in roles and has_facility and ("operation" in roles or not is_sized):
        return "table of routings"
    if roles & {"route", "operation"} and (amounts or "part" in roles) and not describes_facilities:
        return "table of routings"
    if "part" in roles and (amounts or "batch" in roles) and not describes_facilities:
        return "list of products"
    has_label = any(
        role in ("name", "id") or (role is None and not sheet.is_number(table.header, c))
        for c, role in table.roles.items()
    )
    is_placed = roles & {"name", "id"} and roles & set(STANDING)
    is_listed = (
        (is_sized and has_label) or is_placed or ("name" in roles and roles & {"id", "measure"})
    )
    return "list of facilities" if is_listed else None


def step_columns(table: Table) -> list[int]:
    """The columns that hold the first step of a routing, the second and so on, in that order."""
    sheet, r = table.sheet, table.header
    first = next((q for q in range(r + 1, r + 4) if sheet.filled(q, table.columns)), r + 1)
    found = [c for c, role in table.roles.items() if role == "step" and c not in table.uses]
    is_plain = all(re.match(r"step|op|\d", key(table.heading(c))) for c in found)
    if not found and table.having("part"):
        found = [c for c in table.roles if table.heading(c).isdecimal()]
        is_plain = bool(found) and sheet.role(r - 1, found[0]) in ("route", "operation")
    # Numbers under "Machine 1" and "Machine 2" are times or ranks, and name no facilities.
    if not (is_plain or any(sheet.is_word(first, c) for c in found)):
        return []
    ranks = {c: int(match[0]) for c in found if (match := re.search(r"\d{1,9}", table.heading(c)))}
    if len(set(ranks.values())) < len(ranks):
        # Of "Op 1" and "Machine 1", the second has the facility.
        words = {c: table.heading(c).strip("0123456789") for c in found}
        found = [c for c in found if heading(words[c]) == "name"] or found
    return sorted(found, key=ranks.__getitem__) if ranks.keys() >= set(found) else found
