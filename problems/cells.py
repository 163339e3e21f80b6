"""Keeping a user's text as text in the cells of a spreadsheet, and getting it back."""

import re
from typing import Any

# Spreadsheets run a cell that starts with one of = + - @, even after white space.
_NEEDS_GUARD = re.compile(r"'*\s*[=+\-@]")


def guard(text: str) -> str:
    """``text`` for a CSV cell: an apostrophe in front keeps it from being run as a formula."""
    return f"'{text}" if _NEEDS_GUARD.match(text) else text


def unguard(cell: str) -> str:
    """The text that `guard` was given."""
    return cell[1:] if cell.startswith("'") and _NEEDS_GUARD.match(cell) else cell


def append_row(sheet: Any, values: Any) -> None:
    """Add a row to an openpyxl sheet, with every string stored as text and never as a formula."""
    from openpyxl.cell import WriteOnlyCell

    def text_cell(text: str) -> Any:
        cell = WriteOnlyCell(sheet, text)
        cell.data_type = "s"
        return cell

    sheet.append([text_cell(value) if isinstance(value, str) else value for value in values])
