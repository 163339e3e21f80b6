"""A result as an Excel workbook: the layout, a summary, and the costliest flows."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font

from rowlayout.problems.cells import append_row
from rowlayout.problems.result import Result, facts
from rowlayout.reports.tables import Place, costliest_flows, places

_MOST_FLOWS = 100
_WIDEST_COLUMN = 80


def write_workbook(result: Result, path: Path) -> None:
    assert result.layout
    book = Workbook()
    book.remove(book.active)
    _add_sheet(book, "Layout", Place._fields, places(result.layout))

    # A spreadsheet can compute with these, unlike with the same numbers in a sentence.
    numbers = {"Cost": result.cost, "Lower bound": result.lower_bound}
    lines = [(label, text, numbers.get(label)) for label, text in facts(result)]
    _add_sheet(book, "Summary", ("fact", "text", "number"), lines)

    header = ["from", "to", "flow", "distance", "cost"]
    if result.start:
        header += ["distance at start", "cost at start"]
    flows = costliest_flows(result.problem, result.layout, result.start, _MOST_FLOWS)
    _add_sheet(book, "Costliest flows", header, [flow[: len(header)] for flow in flows])
    book.save(path)


def _add_sheet(
    book: Workbook, title: str, header: Sequence[str], rows: Sequence[Sequence[Any]]
) -> None:
    sheet = book.create_sheet(title)
    for row in (header, *rows):
        append_row(sheet, row)
    sheet.freeze_panes = "A2"
    for head, *cells in sheet.columns:
        head.font = Font(name="Calibri", size=11, bold=True)
        if any(isinstance(cell.value, int | float) for cell in cells):
            head.alignment = Alignment(horizontal="right")
        width = max(len(str(cell.value)) for cell in (head, *cells))
        sheet.column_dimensions[head.column_letter].width = min(width + 3, _WIDEST_COLUMN)
