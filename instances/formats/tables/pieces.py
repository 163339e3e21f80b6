"""Splitting a row where one table's header would end and another begin.

Cells that touch are joined first, then those that `spacers` finds to be one whole header, then
those that only go on from their left. Last, a list of lengths that touches the flows is cut off.
"""

from rowlayout.instances.formats.sheets.areas import runs
from rowlayout.instances.formats.tables.cells import is_label, is_void
from rowlayout.instances.formats.tables.glance import Glance
from rowlayout.instances.formats.tables.spacers import across_spacers
from rowlayout.problems.names import loose

_KEYS = {"name", "id", "from", "part", "rule"}
_FOLLOWS: dict[str | None, set[str]] = {
    "to": {"from"},
    "from": {"to"},
    "name": {"part"},
    "step": {"part", "step"},
    "route": {"part"},
}


def pieces(glance: Glance, r: int) -> list[list[int]]:
    """The filled columns of a row that are free, in groups."""
    found: list[list[int]] = []
    free = (c for c in glance.sheet.rest(r, glance.taken) if c in glance.window.columns)
    for run in across_spacers(glance, r, runs(free)):
        if found and _continues(glance, r, found[-1], run):
            found[-1] += run
        else:
            found.append(run)
    return [part for piece in found for part in _without_touching_list(glance, r, piece)]


def _continues(glance: Glance, r: int, left: list[int], run: list[int]) -> bool:
    """Whether ``run`` is more of the header ``left``, after columns without a heading."""
    sheet = glance.sheet
    if not all(glance.is_free(r, c) for c in range(left[-1] + 1, run[0])):
        return False
    starts_with_number = sheet.is_number(r, left[0]) and not sheet.text(r + 1, left[0] - 1)
    if starts_with_number or any(sheet.is_number(r, c) for c in run):
        return False
    # A chart with names of its own.
    if any(glance.matches(r, run, c) for c in (run[0] - 1, run[0], run[-1], run[-1] + 1)):
        return False

    had, roles = {sheet.role(r, c) for c in left[:50]}, [sheet.role(r, c) for c in run[:50]]
    # A route may run on under no heading.
    if sheet.role(r, left[-1]) == "route" and sheet.text(r + 1, left[-1] + 1):
        return _KEYS.isdisjoint(roles)
    is_awaited = had & _FOLLOWS.get(roles[0], set()) and (roles[0] == "step" or roles[0] not in had)
    if is_awaited and not (roles[0] == "name" and len(left) > 1):
        return _KEYS.isdisjoint(roles[1:]) and not {"from", "to"} <= set(roles)
    return (len(left) == 1 or _KEYS.isdisjoint(roles)) and _has_only_values(glance, r, left, run)


def _has_only_values(glance: Glance, r: int, left: list[int], run: list[int]) -> bool:
    """Columns of numbers with no names of their own belong to the names close on their left."""
    sheet, between = glance.sheet, range(left[-1] + 1, run[0])
    if len(between) > 2 or sheet.filled(r - 1, run[1:]):
        return False
    is_key = len(between) == 1 and glance.matches(r, left, between[0])
    columns = run if is_key else [*between, *run]
    rows = range(r + 1, max(glance.rows_below(r, left)[:2], default=r) + 1)
    below = [(q, c) for q in rows for c in sheet.filled(q, columns)]
    return bool(below) and not any(is_label(sheet, *cell) for cell in below)


def _without_touching_list(glance: Glance, r: int, piece: list[int]) -> list[list[int]]:
    """Names and lengths at either end of the flows are a table of their own, gap or no gap."""
    sheet = glance.sheet
    for pair, rest in (piece[-2:], piece[:-2]), (piece[:2], piece[2:]):
        lengths = [c for c in pair if sheet.role(r, c) in ("length", "width")]
        if len(lengths) != 1 or len(rest) < 2:
            continue
        (names,) = set(pair).difference(lengths)
        is_list = {"from", "to"} <= {sheet.role(r, c) for c in rest[:50]}
        if is_list and sheet.role(r, names) == "name" and not glance.matches(r, piece, names):
            return sorted([pair, rest])
        # A chart's own names may stand there too, so only another order tells them apart.
        firsts = [(r + 1, names), (r + 1, rest[0])]
        if all(sheet.is_word(*cell) and not is_void(sheet.text(*cell)) for cell in firsts):
            below = glance.labels_below(r, names, len(piece))
            rows = glance.matches(r, rest, rest[0])
            others = [below.get(loose(sheet.text(r, c))) for c in rows]
            if None not in others and others != list(rows.values()):
                return sorted([pair, rest])
    return [piece]
