"""A grid of cells from a CSV file or a workbook, which remembers the cells that were used."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from rowlayout.instances.formats.numbers import meanings
from rowlayout.instances.formats.sheets.areas import Area, Cell, CellSet, column_letters
from rowlayout.instances.formats.sheets.headings import Headings, heading
from rowlayout.instances.formats.source import at, warn
from rowlayout.problems.arrays import MAX_FACILITIES, check_count
from rowlayout.problems.errors import InputError
from rowlayout.problems.names import Names, quoted, tidy

MAX_ROWS = 2**20
MAX_COLUMNS = MAX_FACILITIES + 100
DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2015\u2212"


class Unusable(NamedTuple):
    """A cell of a workbook that is neither text nor a number. It is an error only if it is read."""

    reason: str


@dataclass(frozen=True)
class Dialect:
    """What the user has said of a file's cells."""

    decimal: str | None = None
    headings: Headings = field(default_factory=Headings)
    origins: str | None = None
    triangle: str | None = None
    sheet: str | None = None
    has_range: bool = False


@lru_cache(maxsize=2**14)
def as_text(cell: Any) -> str:
    if isinstance(cell, Unusable):
        return "?"
    return tidy(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


@dataclass(eq=False)
class Sheet:
    """Rows of cells. A cell is text, a number or `Unusable`; an empty one is "".

    Attributes
    ----------
    title
        The sheet's name in a workbook, and None in a CSV file.
    is_extra
        Whether it is from another file than the flows, such as one of lengths.
    lines
        The number that the user sees for each row.
    merged
        For each cell that is merged into another, that other.
    doubts
        What must be said of an area, such as a hidden row, if a cell of it is used.
    """

    path: str
    dialect: Dialect
    title: str | None = None
    comma_separated: bool = False
    is_hidden: bool = False
    is_extra: bool = False
    rows: list[list[Any]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    merged: dict[Cell, Cell] = field(default_factory=dict)
    doubts: list[tuple[Area, str]] = field(default_factory=list)
    used: CellSet = field(default_factory=CellSet)

    def append(self, line: int, cells: list[Any]) -> None:
        self.rows.append(cells if any(map(as_text, cells)) else [])
        self.lines.append(line)
        if len(self.rows[-1]) > MAX_FACILITIES:
            self._check_last_width()
            del cells[MAX_COLUMNS:]

    def _check_last_width(self) -> None:
        """Refuse a chart of too many facilities at its header, before the rest is read."""
        cells = self.rows[-1]
        if len(self.rows) == 1 or len(self.rows[-2]) <= MAX_FACILITIES:
            with at(self.place(-1)):
                check_count(sum(cell != "" and not heading(cell) for cell in cells[1:]))
        if any(cell != "" for cell in cells[MAX_COLUMNS:]):
            raise self.error(-1, None, f"it goes past the limit of {MAX_COLUMNS} columns")

    @cached_property
    def area(self) -> Area:
        return Area(range(len(self.rows)), range(max(map(len, self.rows), default=0)))

    @cached_property
    def rows_with_commas(self) -> set[int]:
        """In a CSV file."""
        return {r for r, row in enumerate(self.rows) if "," in "".join(row)}

    def rows_in(self, area: Area) -> range:
        return self.area.rows[area.rows.start : area.rows.stop]

    # Looking at cells

    def cell(self, r: int, c: int) -> Any:
        row = self.rows[r] if 0 <= r < len(self.rows) else ()
        return row[c] if 0 <= c < len(row) else ""

    def text(self, r: int, c: int) -> str:
        """A cell as tidy text. The number 7.0 reads "7"."""
        try:
            return as_text(self.rows[r][c]) if r >= 0 <= c else ""
        except IndexError:
            return ""

    def role(self, r: int, c: int) -> str | None:
        """What a cell means if it is a heading."""
        return self.given_role(r, c) or heading(self.text(r, c))

    def given_role(self, r: int, c: int) -> str | None:
        """What the user has said of a heading, by its words or by its cell."""
        return self._roles_at.get((r, c)) or self.dialect.headings.given(self.text(r, c))

    @cached_property
    def _roles_at(self) -> dict[Cell, str]:
        return self.dialect.headings.at_cells(self.title)

    def is_number(self, r: int, c: int) -> bool:
        return bool(meanings(self.text(r, c)))

    def is_word(self, r: int, c: int) -> bool:
        """Whether a cell is not even meant as a number, as "2 m" or a failed formula are."""
        text = self.text(r, c).lstrip(DASHES + "+.,$\u20ac\u00a3 ")
        return bool(text) and not text[0].isdigit() and not isinstance(self.cell(r, c), Unusable)

    def filled(self, r: int, columns: Iterable[int] | None = None) -> list[int]:
        """Those of the columns in which a row has something."""
        row = self.rows[r] if 0 <= r < len(self.rows) else []
        columns = range(len(row)) if columns is None else columns
        return [c for c in columns if 0 <= c < len(row) and as_text(row[c])]

    def rest(self, r: int, without: CellSet) -> list[int]:
        """The columns in which a row has something that is not among ``without``."""
        row = self.rows[r]
        return (
            [c for c in columns if as_text(row[c])]
            if (columns := without.others(r, len(row)))
            else []
        )

    # Using cells

    def unused(self) -> Iterator[Cell]:
        return ((r, c) for r in self.area.rows for c in self.rest(r, self.used))

    def names(self, rows: Sequence[int], c: int) -> list[str]:
        """The names down a column. A merged cell names all its rows."""
        self.used.add(rows, [c])
        names = [self.text(r, c) for r in rows]
        return [
            self._name(*self.merged.get((r, c), (r, c))) if name in ("", "?") else name
            for r, name in zip(rows, names, strict=True)
        ]

    def _name(self, r: int, c: int) -> str:
        if isinstance(cell := self.cell(r, c), Unusable):
            raise self.error(r, c, f"a name is needed, not {cell.reason}")
        if not (name := as_text(cell)):
            raise self.error(r, c, "the name is missing")
        return name

    def facilities(self, cells: Iterable[Cell], names: Names) -> list[int]:
        """The facilities that some cells name, each of them once."""
        found: dict[int, Cell] = {}
        for r, c in cells:
            (name,) = self.names([r], c)
            with at(self.place(r, c)):
                first = found.setdefault(names.index(name), (r, c))
            if first != (r, c):
                raise self.repeated((r, c), first)
        return list(found)

    # Messages

    def place(self, r: int | None = None, c: int | None = None) -> str:
        """Where a row or a cell is, as the user's editor would say."""
        if self.title is None:
            parts = [] if r is None else [f"line {self.lines[r]}"]
            return ", ".join(parts if c is None else [*parts, f"column {c + 1}"])
        if r is None:
            return f"sheet {self.title!r}"
        spot = "row " if c is None else f"cell {column_letters(c)}"
        return f"sheet {self.title!r}, {spot}{self.lines[r]}"

    def place_of(self, area: Area) -> str:
        parts = [self.path * self.is_extra, self.title and f"sheet {self.title!r}", str(area)]
        return ", ".join(filter(None, parts))

    def error(self, r: int | None, c: int | None, cause: str) -> InputError:
        return InputError(": ".join(filter(None, [self.place(r, c), cause])))

    def warn(self, r: int | None, c: int | None, cause: str) -> None:
        warn(": ".join(filter(None, [self.path, self.place(r, c), cause])))

    def repeated(self, cell: Cell, first: Cell) -> InputError:
        text = quoted(self.text(*cell))
        return self.error(*cell, f"{text} is repeated; see also {self.place(*first)}")

    def headless(self, r: int, c: int) -> InputError:
        hint = "; is there a separator too many, or a comma in a number?" * (self.title is None)
        mend = hint or "; give it one, or leave it out with --range"
        return self.error(r, c, f"{quoted(self.text(r, c))} is in a column with no heading{mend}")
