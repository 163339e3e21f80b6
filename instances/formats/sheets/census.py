"""Counting the facilities of a list while it is parsed, to refuse too many early."""

import re

from rowlayout.instances.formats.sheets.headings import key
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.source import at
from rowlayout.problems.arrays import MAX_FACILITIES, check_count
from rowlayout.problems.names import loose

_DEEPEST_HEADER = 50


class Census:
    """Unless it ``is_sure`` that the sheet is read, only flows under their headings count."""

    def __init__(self, sheet: Sheet, *, is_sure: bool) -> None:
        self.sheet, self.is_sure = sheet, is_sure
        self.columns: list[int] = []
        self.top, self.has_routes = 0, False
        self.spellings: set[object] = set()
        self.names: set[str] = set()

    def count_last_row(self) -> None:
        r, row = len(self.sheet.rows) - 1, self.sheet.rows[-1]
        if not row:
            self.columns, self.top, self.names = [], r, set()
        elif not self.columns:
            self.columns = self._columns_of_names(r) if r - self.top < _DEEPEST_HEADER else []
        else:
            for c in self.columns:
                if c < len(row) and row[c] not in self.spellings:
                    self.spellings.add(row[c])
                    self._count(r, c)

    def _count(self, r: int, c: int) -> None:
        """Only arrows part the names of a route for certain."""
        text = self.sheet.text(r, c)
        names = re.split(r"[-=]*>", text) if ">" in text else [text] * (not self.has_routes)
        self.names.update(map(loose, names))
        # The margin is for a total, or the heading of a table that follows.
        if len(self.names) > MAX_FACILITIES + 10:
            with at(f"by {self.sheet.place(r)}"):
                check_count(len(self.names))

    def _columns_of_names(self, r: int) -> list[int]:
        """Those under a header, or the first two of a file that starts with a flow."""
        sheet = self.sheet
        roles = {c: sheet.role(r, c) for c in sheet.filled(r, range(50))}
        found = set(roles.values())
        if not r and [sheet.is_word(r, c) for c in roles] == [True, True, False]:
            return [*roles][:2] if self.is_sure and not any(found) else []
        wanted = {"from", "to"} if {"from", "to"} <= found else set()
        self.has_routes = {"part", "route"} <= found and "name" not in found
        if "part" in found:
            wanted |= {"route"} if self.has_routes else {"name", "step"}
        elif "length" in found and self.is_sure:
            wanted |= {"name"}
        # "Name" may be that of a product.
        named = [c for c, role in roles.items() if role in wanted]
        return [c for c in named if "part" not in found or key(sheet.cell(r, c)) != "name"]
