"""Which row and which column of a chart is each facility's."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from rowlayout.instances.formats.sheets.areas import Cell
from rowlayout.instances.formats.sheets.headings import STANDING, heading, key
from rowlayout.instances.formats.sheets.values import numbers
from rowlayout.instances.formats.tables.cells import (
    is_cross,
    is_rating,
    is_void,
    number_and_name,
    spellings,
)
from rowlayout.instances.formats.tables.facilities import Facilities, is_sum, listed_in
from rowlayout.instances.formats.tables.table import Table
from rowlayout.problems.arrays import Floats, check_count
from rowlayout.problems.names import Names, loose

# Other headings, such as Start, Source or Parts, are as likely to name a facility.
_ROW_ROLES = {"length", "width", "measure", "note", "ignore"}
_COLUMN_ROLES = _ROW_ROLES | {"name", "id", "unit", "flow", *STANDING} - {"end"}


class Axes:
    """The rows and columns of a chart, sorted into facilities, totals and the rest.

    Attributes
    ----------
    rows, columns
        By facility. A source has no column, and a sink has no row.
    total_rows, total_columns
        Those that are headed as totals, or hold numbers under no heading.
    own
        The facilities with a row, and the columns that describe them.
    """

    def __init__(self, table: Table, known: Names | None, *, may_have_totals: bool) -> None:
        assert table.key is not None
        self.table, self.sheet, self.key = table, table.sheet, table.key
        self.known = known or Names()
        self.across = {c: table.heading(c) for c in table.roles if c != self.key}
        self.may_have_totals = may_have_totals
        self.total_rows: list[int] = []
        self.total_columns: list[int] = []
        self.length_rows: list[int] = []

        rows = self._facility_rows()
        self.rows = dict(enumerate(rows))
        down = listed_in(replace(table, heads={}), rows, self.key)
        self.labels, self.names = down.labels, down.names
        self._split_numbered_labels()
        self.columns = self._facility_columns()
        check_count(len(self.labels))
        self.own = self._own_columns(rows)
        self.sheet.used.add([table.header], [self.key, *self.columns.values()])

    @cached_property
    def _no_totals(self) -> set[str]:
        """A row named like totals is a facility if it has a length and a column of its own."""
        table, sheet, found = self.table, self.sheet, set()
        columns = {loose(label): c for c, label in self.across.items() if heading(label) == "total"}
        for c, r in product(table.having("length", "width")[:1], table.rows):
            if (label := loose(sheet.text(r, self.key))) in columns and sheet.is_number(r, c):
                is_total = key(label) in ("total", "sum") and is_sum(sheet, table.rows, c, r)
                if is_void(sheet.text(r, columns[label])) and not is_total:
                    found.add(label)
        return found

    @cached_property
    def is_rated(self) -> bool:
        """Whether it holds the letters of closeness, as the first telling cell shows."""
        down = {s for r in self.table.rows for s in spellings(self.sheet.text(r, self.key))}
        columns = [c for c, label in self.across.items() if loose(label) in down]
        for r in self.table.rows:
            own = spellings(self.sheet.text(r, self.key))
            for c in self.sheet.filled(r, columns):
                text = self.sheet.text(r, c)
                if text.strip("0-") and not is_cross(text) and loose(self.across[c]) not in own:
                    return is_rating(text)
        return False

    def _has_value(self, r: int, c: int) -> bool:
        text = self.sheet.text(r, c)
        return bool(text) and (not self.sheet.is_word(r, c) or (is_rating(text) and self.is_rated))

    def _role(self, label: str, is_matched: bool) -> str | None:
        """A label's role, unless it names a facility and the user has given it none."""
        if given := self.sheet.dialect.headings.given(label):
            return given
        role = heading(label)
        if role == "total" and self.may_have_totals and loose(label) not in self._no_totals:
            # Totals have an Inflow one way and an Outflow the other.
            is_facility = key(label) in ("inflow", "outflow") or self.known.find(label) is not None
            return None if is_matched and is_facility else role
        letters = (other for other in self.across.values() if len(other) == 1 and other.isalpha())
        is_lettered = len(label) == 1 and label.isalpha() and len(list(letters)) > 2
        is_facility = is_matched or is_lettered or self.known.find(label) is not None
        return None if is_facility else role

    def _facility_rows(self) -> list[int]:
        sheet, across = self.sheet, set(map(loose, self.across.values()))
        rows: list[int] = []
        for r in self.table.rows:
            label = sheet.text(r, self.key)
            is_matched = not across.isdisjoint(spellings(label))
            role = self._role(label, is_matched)
            if role == "total":
                self.total_rows.append(r)
            elif role in ("length", "width"):
                self.length_rows.append(r)
            elif role == "ignore":
                continue
            elif is_matched or (
                role not in _ROW_ROLES and any(self._has_value(r, c) for c in self.across)
            ):
                (rows if label else self.total_rows).append(r)
        for r in self.total_rows:
            if rows and r < rows[-1] and not sheet.text(r, self.key):
                raise sheet.error(r, self.key, "the name is missing")
        if not rows:
            raise self.table.error(None, "no facility stands below this header")
        return rows

    def _split_numbered_labels(self) -> None:
        """The row "3 Paint" may have the column "3", or the column "Paint"."""
        across = set(map(loose, self.across.values()))
        if across.isdisjoint(loose(labels[0]) for labels in self.labels):
            for i, labels in enumerate(self.labels):
                labels[:0] = number_and_name(labels[0])
                for label in labels:
                    self.names.alias(label, i)

    def _facility_columns(self) -> dict[int, int]:
        sheet, header = self.sheet, self.table.header
        columns: dict[int, int] = {}
        sinks = []
        first = min(
            (c for c, s in self.across.items() if self.names.find(s) is not None), default=0
        )
        # From the right, so that a facility named "length" leaves the lengths their column.
        for c, label in reversed(self.across.items()):
            i = self.names.find(label)
            role = self._role(label, i is not None and i not in columns)
            if role == "total":
                self.total_columns.append(c)
            elif role in _COLUMN_ROLES or (role not in (None, "to") and c < first):
                continue
            elif i in columns:
                raise sheet.repeated((header, columns[i]), (header, c))
            elif i is not None:
                columns[i] = c
            elif self._holds_values(c, is_inside=bool(columns) and c > first):
                sinks.append(c)
        for c in reversed(sinks):
            self.labels.append(sheet.names([self.table.heads[c]], c))
            columns[self.names.add(self.across[c], sheet.place(header, c))] = c
        return dict(sorted(columns.items()))

    def _holds_values(self, c: int, is_inside: bool) -> bool:
        """Whether a column is more than remarks. An empty one must stand among the facilities."""
        rows = self.rows.values()
        if any(self._has_value(r, c) for r in rows):
            return True
        is_empty = not any(key(self.sheet.cell(r, c)) not in ("", "x") for r in rows)
        is_known = self.known.find(self.across[c]) is not None
        return is_empty and (is_inside or is_known or c - 1 in self.across)

    def _own_columns(self, rows: list[int]) -> Facilities:
        """Read the other names, now that it is known which columns are not of facilities."""
        table = self.table
        taken = {*self.columns.values(), *self.total_columns}
        described = replace(table, heads={c: r for c, r in table.heads.items() if c not in taken})
        # Beside a column of numbers or letters, the names need no heading.
        is_numbered = all(re.fullmatch(r"\d+|[A-Z]", self.labels[i][0]) for i in self.rows)
        is_worded = all(self.sheet.is_word(r, self.key + 1) for r in rows)
        if is_numbered and is_worded and self.key + 1 in table.headless:
            described.roles[self.key + 1] = "name"
        for c in described.having("name", "id") if is_numbered else ():
            others = [self.sheet.text(r, c) for r in rows]
            texts = [self.labels[i][0] for i in self.rows]
            if others != texts and sorted(others) == sorted(texts) and not table.is_given(self.key):
                raise table.rivals("name", "numbers that the header has", c, self.key)
        own = listed_in(described, rows, self.key)
        for i, more in enumerate(own.labels):
            own.labels[i] = self.labels[i] = self.labels[i] + more[1:]
            own.names.alias(self.labels[i][0], i)
        for c in table.headless:
            if c not in table.uses and not table.is_index(c, rows):
                self.total_columns += [c] * any(self.sheet.is_number(r, c) for r in rows)
        return own

    def values(self, instead: Mapping[Cell, Any] | None = None) -> Floats:
        """The cells as a square matrix, with NaN where there is none or it is empty."""
        sheet, n = self.sheet, len(self.labels)
        diagonal = [(r, self.columns[i]) for i, r in self.rows.items() if i in self.columns]
        crossed = {cell: "" for cell in diagonal if is_cross(sheet.text(*cell))}
        block = numbers(
            sheet,
            list(self.rows.values()),
            list(self.columns.values()),
            instead=crossed | dict(instead or {}),
            beside=self.own.table.having("length", "width"),
        )
        if block.shape == (n, n):
            return block
        matrix = np.full((n, n), np.nan)
        matrix[np.ix_(list(self.rows), list(self.columns))] = block
        return matrix

    def label_cell(self, i: int) -> Cell:
        """Where a facility's name stands."""
        return (self.rows[i], self.key) if i in self.rows else (self.table.header, self.columns[i])
