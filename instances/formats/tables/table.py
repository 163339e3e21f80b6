"""A table on a sheet: its header, its rows, and what its columns were used for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from shlex import quote
from typing import Literal

from rowlayout.instances.formats.sheets.areas import Area, Cell
from rowlayout.instances.formats.sheets.headings import heading
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.problems.errors import InputError
from rowlayout.problems.names import quoted

Kind = Literal[
    "chart",
    "matrix",
    "list of flows",
    "table of routings",
    "list of products",
    "list of facilities",
    "row of lengths",
    "list of constraints",
    "table of construction costs",
]
_DIGITS = re.compile(r"[0-9]+( ?(mm|cm|m|ft|in))?")


def column_option(role: str, text: str) -> str:
    """The option that gives a heading its role, as it is typed in a shell."""
    option = f"{role}={text[:60]}"
    return f"--column {option if text.isalnum() else quote(option)}"


def either(role: str, text: str) -> str:
    """The end of a message on a heading that may or may not have this role."""
    return f"give {column_option(role, text)} if so, or else {column_option('ignore', text)}"


@dataclass(eq=False)
class Table:
    """Rows under a header.

    Attributes
    ----------
    heads
        For each column that has a heading, the row in which that stands.
    key
        The column with the names of a chart's rows.
    headless
        The columns without a heading, in the table and directly to its right.
    captions
        The lone cells above it, nearest first.
    is_chosen
        Whether the user gave its range, so that every row there belongs to it.
    purpose, uses
        What was read from it, and from each of its columns.
    """

    sheet: Sheet
    kind: Kind
    header: int
    columns: range
    heads: dict[int, int]
    key: int | None = None
    rows: list[int] = field(default_factory=list)
    headless: list[int] = field(default_factory=list)
    captions: list[Cell] = field(default_factory=list)
    is_chosen: bool = False
    purpose: str | None = None
    uses: dict[int, str] = field(default_factory=dict)

    @property
    def area(self) -> Area:
        return Area.around([*self.heads.values(), *self.rows[:1], *self.rows[-1:]], self.columns)

    @property
    def place(self) -> str:
        return self.sheet.place_of(self.area)

    @property
    def titles(self) -> list[str]:
        """What it is called, from its corner outwards."""
        corner = [] if self.key is None else [(self.heads.get(self.key, self.header), self.key)]
        texts = [self.sheet.text(*cell) for cell in (*corner, *self.captions)]
        return [text for text in (*texts, self.sheet.title) if text]

    @property
    def has_given_title(self) -> bool:
        """Whether the user said what the table with this title holds."""
        return any(map(self.sheet.dialect.headings.given, self.titles))

    @property
    def name(self) -> str:
        plain = [title for title in self.titles if heading(title) not in ("name", "id")]
        own = [quoted(title) for title in plain if title != self.sheet.title]
        return " ".join(["the", self.kind, *own[:1]])

    def __str__(self) -> str:
        return f"{self.name} in {self.place}"

    def starts_in(self, area: Area) -> bool:
        return area.holds(self.header, self.columns[0])

    def heading(self, c: int) -> str:
        return self.sheet.text(self.heads[c], c) if c in self.heads else ""

    @cached_property
    def roles(self) -> dict[int, str | None]:
        return {c: self.sheet.role(r, c) for c, r in sorted(self.heads.items())}

    def is_given(self, c: int) -> bool:
        """Whether the user named the role of this column."""
        return c in self.heads and self.sheet.given_role(self.heads[c], c) is not None

    def having(self, *roles: str) -> list[int]:
        """The columns with one of these roles. One that the user named displaces the others."""
        found = [c for c, role in self.roles.items() if role in roles and c not in self.uses]
        return [c for c in found if self.is_given(c)] or found

    def column(self, role: str, what: str, among: Sequence[int] | None = None) -> int | None:
        """Take the one column that has this role, or the one of ``among``, if there is any."""
        found = self.having(role) if among is None else among
        if len(found) > 1:
            raise self.rivals(role, what, *found[:2])
        for c in found:
            self.use(c, what)
        return found[0] if found else None

    def rivals(self, role: str, what: str, c: int, other: int) -> InputError:
        """The error for two columns of which only one can have a role."""
        first, second = self.heading(c), self.heading(other)
        cell = Area.of((self.heads.get(c, self.header), c))
        address = f"@{self.sheet.title}!{cell}" if self.sheet.title else f"@{cell}"
        return self.error(
            other,
            f"both {quoted(first)} and {quoted(second)} could hold the {what}; "
            f"say which, as in {column_option(role, address if first == second else first)}",
        )

    def use(self, c: int, what: str) -> None:
        self.uses[c] = what
        if c in self.heads:
            self.sheet.used.add([self.heads[c]], [c])

    def error(self, c: int | None, cause: str) -> InputError:
        """An error at a heading, or at the whole header."""
        r = self.header if self.heads else self.rows[0]
        return self.sheet.error(r if c is None else self.heads.get(c, r), c, cause)

    def warn(self, c: int, cause: str) -> None:
        self.sheet.warn(self.heads.get(c, self.rows[0]), c, cause)

    def assume(self, c: int, role: str, meaning: str) -> None:
        """Say how a vague heading is taken, unless the user has said so."""
        if not self.is_given(c):
            text = self.heading(c)
            self.warn(c, f"{quoted(text)} is taken as {meaning}; {either(role, text)}")

    def ask(self, c: int, role: str, meaning: str) -> None:
        """Refuse a heading that is too vague to take, unless the user has said what it is."""
        if not self.is_given(c):
            text = self.heading(c)
            raise self.error(c, f"{quoted(text)} may or may not be {meaning}; {either(role, text)}")

    def unknown(self) -> list[int]:
        """The columns whose headings say nothing."""
        return [c for c, role in self.roles.items() if not role and c not in self.uses]

    def is_lone(self, r: int) -> bool:
        """Whether a row has one cell only, with text that is no further step of a routing."""
        cells = self.sheet.filled(r, self.columns)
        if len(cells) != 1 or len(self.columns) == 1:
            return False
        return self.sheet.is_word(r, cells[0]) and cells[0] not in self._columns_of_lone_steps

    @cached_property
    def _columns_of_lone_steps(self) -> list[int]:
        """Routings with a row for each operation may name the product in its first row only."""
        sheet, top = self.sheet, range(self.header + 2, self.header + 5)
        steps = [c for c, role in self.roles.items() if role in ("name", "operation")]
        is_routed = self.kind == "table of routings"
        return [
            c for c in steps if is_routed and [c] in (sheet.filled(r, self.columns) for r in top)
        ]

    def refuse_headless_numbers(self) -> None:
        """Such a number may be the second half of 1,5."""
        for c in self.headless:
            if c not in self.uses and not self.is_index(c, self.rows):
                for r in self.rows:
                    if self.sheet.is_number(r, c) and (
                        c not in self.columns or self.sheet.title is None
                    ):
                        raise self.sheet.headless(r, c)

    def warn_of_split_numbers(self) -> None:
        """Where commas part the cells, 4,5 pushes a number into the notes, or past the header."""
        sheet, width = self.sheet, len(self.sheet.rows[self.header])
        if not (sheet.comma_separated and self.heads):
            return
        split = [r for r in self.rows if 0 < len(sheet.rows[r]) - width < 3]
        if 2 * len(split) > len(self.rows) or any(sheet.rows[self.header][self.columns.stop :]):
            split = []
        for c, role in self.roles.items():
            if role in ("note", None) and (self.heads[c], c) not in sheet.used:
                numbered = [r for r in self.rows if _DIGITS.fullmatch(sheet.text(r, c))]
                is_worded = sum(sheet.is_word(r, c) for r in self.rows) >= len(numbered)
                split += numbered * (role == "note" or is_worded)
        for r, c in product(sorted(split), self.columns):
            left, right = sheet.text(r, c), sheet.cell(r, c + 1)
            if left.isdecimal() and _DIGITS.fullmatch(right) and (r, c) in sheet.used:
                cause = "a number may be split at its comma, which would shift the cells after it"
                return sheet.warn(r, None, f'{cause}; write 4.5 or "4,5", and not 4,5')

    def is_index(self, c: int, rows: Sequence[int]) -> bool:
        """Whether a column left of the headings only counts the rows, as pandas writes one."""
        first = self.sheet.text(rows[0], c) if rows else ""
        counts = c < min(self.heads, default=0) and first in ("0", "1")
        if counts := counts and all(
            self.sheet.text(r, c) == str(k) for k, r in enumerate(rows, int(first))
        ):
            self.sheet.used.add(rows, [c])
        return counts
