"""Whether the flows of a chart go from the row to the column, as usual, or the other way."""

import re
from typing import NamedTuple

from rowlayout.instances.formats.sheets.areas import Cell
from rowlayout.instances.formats.sheets.headings import heading
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.tables.table import Table
from rowlayout.problems.names import loose, quoted

_WORD = re.compile(r"[^\W_]+")
_HINTS = {"from": r"send(s|ers?|ing)|(origin|source)s", "to": r"receive(s|rs?)|destinations"}
_ARROW_DOWN = re.compile(r"(\w+) ?\u2193|\u2193 ?(\w+)")


class Direction(NamedTuple):
    """``doubt`` is a cell that may mean the opposite."""

    is_turned: bool = False
    doubt: Cell | None = None

    def confirm(self, sheet: Sheet, is_one_way: bool) -> None:
        """Raise the doubt. Only round a loop does the direction change the cost."""
        assert self.doubt
        cause = f"{quoted(sheet.text(*self.doubt))} leaves it open where the flows come from"
        if is_one_way and not self.is_turned:
            raise sheet.error(*self.doubt, f"{cause}; give --origins rows or --origins columns")
        if is_one_way or not self.is_turned:
            taken, other = ("columns", "rows") if self.is_turned else ("rows", "columns")
            mend = f"the {taken} are taken, unless you give --origins {other}"
            sheet.warn(*self.doubt, f"{cause}; {mend}")


def direction_of(table: Table) -> Direction:
    """What the user says, or else a banner, or else the corner."""
    assert table.key is not None
    sheet, r, (left, *_, right) = table.sheet, table.header, table.columns
    top = [(r - 1, c) for c in range(table.key + 1, right + 1)]
    side = [
        (q, c)
        for q in range(r + 1, table.rows[-1] + 1)
        for c in range(left - 1, table.key + (q not in table.rows))
    ]
    above_corner = [(r - 1, c) for c in range(left, table.key + 1)]
    across, down, _ = (_banners(table, cells) for cells in (top, side, above_corner))
    corner = table.heading(table.key)
    if sheet.dialect.origins:
        return Direction(sheet.dialect.origins == "columns")
    if across or down:
        return Direction(across[-1] == "from" if across else down[0] == "to")
    if arrow := _ARROW_DOWN.search(corner):
        return Direction(heading(arrow[1] or arrow[2]) == "to")
    ends, corner_cell = _ends(corner), (table.heads.get(table.key, r), table.key)
    if ends[:1] == ["to"]:
        # Many write "To/From" for the usual direction, so only a backslash is clear.
        is_turned = "from" in ends
        return Direction(is_turned, None if is_turned and "\\" in corner else corner_cell)
    foot = table.rows[-1]
    lines = {q: sheet.filled(q, table.columns) for q in (r - 1, r - 2, r - 3, foot + 1, foot + 2)}
    near = [(q, cells[0]) for q, cells in lines.items() if len(cells) == 1]
    doubts = (cell for cell in near if cell not in sheet.used and _may_turn(table, cell))
    return Direction(False, None if ends else next(doubts, None))


def _banners(table: Table, cells: list[Cell]) -> list[str | None]:
    sheet = table.sheet
    texts = {cell: text for cell in cells if len(text := sheet.text(*cell)) > 1}
    roles = {cell: heading(text) for cell, text in texts.items() if heading(text) in ("from", "to")}
    for r, c in roles:
        sheet.used.add([r], [c])
    return list(roles.values())


def _ends(text: str) -> list[str]:
    """Each word that means from or to, as one of these two."""
    words = [word for word in _WORD.findall(loose(text)) if word not in ("a", "de")]
    return [
        end
        for word in words
        for end, hint in _HINTS.items()
        if heading(word) == end or re.fullmatch(hint, word)
    ]


def _may_turn(table: Table, cell: Cell) -> bool:
    """Whether a text near a chart may say that the columns are the origins."""
    text, is_over_values = loose(table.sheet.text(*cell)), cell[1] > (table.key or 0)
    if not (ends := _ends(text)):
        return False
    if axis := re.search(r"\b(row|column|zeile|spalte)", text):
        return (axis[1] in ("row", "zeile")) != (ends[0] == "from")
    if len(set(ends)) > 1:
        return ends[0] == "to" and bool(_ends(text.split()[0]))
    return is_over_values and _ends(text.split()[0]) == ["from"]
