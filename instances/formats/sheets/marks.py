"""What a sheet of a workbook holds besides its values."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import product, zip_longest
from typing import Any

from rowlayout.instances.formats.sheets.areas import Area, Cell, column_letters, runs
from rowlayout.instances.formats.sheets.census import Census
from rowlayout.instances.formats.sheets.headings import heading
from rowlayout.instances.formats.sheets.sheet import MAX_ROWS, Dialect, Sheet, Unusable
from rowlayout.problems.errors import InputError
from rowlayout.problems.names import loose

MAX_CELLS = 30_000_000

NOT_CALCULATED = Unusable("a formula with no saved value; open the workbook in Excel and save it")


def error_cell(text: str) -> Unusable:
    return Unusable(f"the error {text}")


def as_cell(value: Any) -> Any:
    """A value of any type as text, a float or `Unusable`."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return Unusable(str(value).upper())
    if isinstance(value, int | float):
        return float(value)
    return Unusable(f"the date or time {value}; change the cell's format")


@dataclass
class Marks:
    """One sheet's hidden parts, merged cells, and cells whose value would mislead.

    Attributes
    ----------
    height, width
        How far its values reach.
    zeros
        Formulas that are saved as 0 in a workbook that asks to be calculated.
    styled
        Cells whose style says something that their values do not, and what such cells are called.
    """

    title: str
    height: int = 0
    width: int = 0
    is_hidden: bool = False
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merges: list[Area] = field(default_factory=list)
    unusable: dict[Cell, Unusable] = field(default_factory=dict)
    zeros: list[Cell] = field(default_factory=list)
    styled: list[tuple[Area, str]] = field(default_factory=list)

    def reach(self, r: int, c: int) -> None:
        self.height, self.width = max(self.height, r + 1), max(self.width, c + 1)

    @staticmethod
    def check_sizes(sheets: list["Marks"]) -> None:
        """Refuse before the values are read, since each sheet becomes one full rectangle."""
        count = 0
        for marks in sheets:
            count += marks.height * marks.width
            if marks.height > MAX_ROWS or count > MAX_CELLS:
                raise InputError(
                    f"sheet {marks.title!r} reaches row {marks.height:,} and column "
                    f"{column_letters(marks.width - 1)}, past the limit of {MAX_ROWS:,} rows, or "
                    f"of {MAX_CELLS:,} cells in all; is there a stray cell far from the rest?"
                )

    def sheet(
        self, rows: Iterable[list[Any]], path: str, dialect: Dialect, titles: list[str]
    ) -> Sheet:
        """``titles`` are those of all sheets, which tell whether this one may hold the flows."""
        sheet = Sheet(path, dialect, self.title, is_hidden=self.is_hidden)
        usual = loose(dialect.sheet or "flows")
        is_sure = len(titles) == 1 or loose(self.title) == usual
        is_aside = self.is_hidden or heading(self.title) == "note" or usual in map(loose, titles)
        is_counted, census = is_sure or not is_aside, Census(sheet, is_sure=is_sure)
        faults: defaultdict[int, list[int]] = defaultdict(list)
        for r, c in self.unusable:
            faults[r].append(c)
        for _, given in zip_longest(range(max(faults, default=-1) + 1), rows):
            r, cells = len(sheet.rows), given or []
            for c in faults.get(r, ()):
                cells += [""] * (c + 1 - len(cells))
                cells[c] = self.unusable[r, c]
            while cells and cells[-1] == "":
                cells.pop()
            sheet.append(r + 1, cells)
            if is_counted and not dialect.has_range:
                census.count_last_row()
        every_row, every_column = sheet.area
        for area in self.merges:
            if sheet.text(*(first := (area.rows[0], area.columns[0]))):
                columns = every_column[area.columns.start : area.columns.stop]
                _, *covered = product(sheet.rows_in(area), columns)
                sheet.merged |= dict.fromkeys(covered, first)
        sheet.doubts = [
            *((Area(r, every_column), "hidden rows") for r in _joined(self.hidden_rows, every_row)),
            *(
                (Area(every_row, c), "hidden columns")
                for c in _joined(self.hidden_columns, every_column)
            ),
            *((Area.of(cell), "formulas that may not be calculated") for cell in self.zeros),
            *self.styled,
        ]
        return sheet


def _joined(spans: list[range], within: range) -> list[range]:
    numbers = sorted({k for span in spans for k in within[span.start : span.stop]})
    return [range(run[0], run[-1] + 1) for run in runs(numbers)]
