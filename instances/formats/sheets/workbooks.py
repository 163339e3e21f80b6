"""Reading the sheets of an xlsx, ods or xls workbook.

calamine reads the values of the first two, and is fast. It shows an error and a formula that was
never calculated as an empty cell or 0, and says nothing of hidden rows, so `Marks` add those.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rowlayout.files.atomic import PathLike
from rowlayout.instances.formats.sheets.areas import Area
from rowlayout.instances.formats.sheets.marks import Marks, as_cell
from rowlayout.instances.formats.sheets.ods import ods_marks
from rowlayout.instances.formats.sheets.sheet import Dialect, Sheet
from rowlayout.instances.formats.sheets.xls import xls_sheets
from rowlayout.instances.formats.sheets.xlsx import xlsx_marks
from rowlayout.instances.formats.source import ZIP
from rowlayout.problems.errors import InputError

MAX_UNPACKED_BYTES = 256 * 2**20
_TOP_BYTES = 2**21


def parse_workbook(data: bytes, path: PathLike, dialect: Dialect) -> list[Sheet]:
    """The sheets that are not empty."""
    with _may_be_damaged():
        top = _top_rows(data) if data.startswith(ZIP) else None
    if top:
        # calamine parses a sheet whole, so too many names are first looked for at the top.
        _sheets(top, path, dialect)
    sheets = _sheets(data, path, dialect)
    if not (sheets := [sheet for sheet in sheets if any(sheet.rows)]):
        raise InputError("the file is empty")
    return sheets


@contextmanager
def _may_be_damaged() -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # A damaged file fails somewhere in zipfile, zlib, a parser or calamine, whose panics
        # are no `Exception`.
        raise InputError(f"this is a damaged workbook, or none: {error}") from None


def _sheets(data: bytes, path: PathLike, dialect: Dialect) -> list[Sheet]:
    with _may_be_damaged():
        contents = list(_zipped_sheets(data) if data.startswith(ZIP) else xls_sheets(data))
    titles = [marks.title for marks, _ in contents]
    return [marks.sheet(rows, str(path), dialect, titles) for marks, rows in contents]


def _top_rows(data: bytes) -> bytes | None:
    """A copy of an xlsx workbook with its long sheets cut short, if it has any."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked_size(archive)
        tops = {}
        for part in archive.infolist():
            if part.filename.startswith("xl/worksheets/") and part.file_size > 4 * _TOP_BYTES:
                with archive.open(part) as file:
                    if rows := file.read(_TOP_BYTES).rpartition(b"</row>")[0]:
                        tops[part.filename] = rows + b"</row></sheetData></worksheet>"
        if not tops:
            return None
        with zipfile.ZipFile(short := io.BytesIO(), "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, tops.get(name) or archive.read(name))
    return short.getvalue()


def _zipped_sheets(data: bytes) -> Iterator[tuple[Marks, Iterator[list[Any]]]]:
    from python_calamine import SheetVisibleEnum, load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.namelist()
        if books := [name for name in parts if re.fullmatch(r"xl/workbook\d*\.xml", name)]:
            found = xlsx_marks(archive, books[0])
        elif "content.xml" in parts:
            found = ods_marks(archive)
        else:
            raise InputError("this is not an xlsx or ods workbook; save it as .xlsx or CSV")
    Marks.check_sizes(found)
    with load_workbook(io.BytesIO(data)) as book:
        visibility = {about.name: about.visible for about in book.sheets_metadata}
        for marks in found:
            sheet = book.get_sheet_by_name(marks.title)
            marks.is_hidden = visibility[marks.title] != SheetVisibleEnum.Visible
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
                marks.merges.append(Area.around([top, bottom], [left, right]))
            rows = sheet.to_python(skip_empty_area=False)
            yield (
                marks,
                ([v if type(v) in (float, str) else as_cell(v) for v in row] for row in rows),
            )


def check_unpacked_size(archive: zipfile.ZipFile) -> None:
    # zipfile unpacks no more than an entry declares, so the declared sizes can be trusted.
    if (size := sum(entry.file_size for entry in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to {size >> 20} MB, and the limit is "
            f"{MAX_UNPACKED_BYTES >> 20} MB; use CSV or JSON"
        )
