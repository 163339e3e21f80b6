"""CSV files, whichever separator they use."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from rowlayout.files.atomic import PathLike
from rowlayout.files.cells import unguard
from rowlayout.instances.formats.numbers import meanings
from rowlayout.instances.formats.sheets.census import Census
from rowlayout.instances.formats.sheets.sheet import MAX_ROWS, Dialect, Sheet
from rowlayout.instances.formats.text.benchmark import first_numbers, numbered_lines, words
from rowlayout.problems.errors import InputError

# The comma comes last, so that it loses a tie: it also stands in names and numbers.
_SEPARATORS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_END = "\0"
_TOP_LINES = 50


def is_csv(text: str, path: PathLike) -> bool:
    """Whether ``text`` is a table, as against benchmark text, whatever the file is called."""
    has_suffix = Path(path).suffix.lower() in (".csv", ".tsv")
    headers = {}
    for number, content in islice(numbered_lines(text), _TOP_LINES):
        corner, *others = (cell.strip() for cell in re.split(f"[{_SEPARATORS}]", content[:1000]))
        is_wide = sum(map(bool, others)) > 1 or (corner.casefold() == "from" and any(others))
        if is_wide and not (meanings(corner) or corner.startswith("#")):
            headers[number] = others
    line, numbers = first_numbers(text)
    if len(numbers) != 1:
        # A bare matrix starts with 0, which is no number of facilities.
        return has_suffix or bool(headers) or (bool(numbers) and float(numbers[0]) == 0)
    # A number on its own starts benchmark text, unless it is the name of a numbered facility
    # without flows, a year above a table, or a total below one.
    is_name = numbers[0] in headers.get(line - 1, ())
    rest = (words(content, 100) for _, content in islice(numbered_lines(text), line, None))
    is_title = not all(map(meanings, next(filter(None, rest), ["nothing"])[:100]))
    return is_name or (is_title and bool(headers))


def parse_csv(text: str, path: PathLike, dialect: Dialect) -> Sheet:
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"the file has more than the limit of {MAX_ROWS:,} lines")
    if (declared := _DECLARED.match(text)) and declared[1] == '"':
        raise InputError("line 1: a quotation mark cannot be the separator; write sep=; or sep=,")
    separator = declared[1] if declared else _separator(text[:200_000], dialect)
    sheet = Sheet(str(path), dialect, comma_separated=separator == ",")
    guarded, census = "'" in text, Census(sheet, is_sure=True)
    for line, cells in islice(_records(text, separator), bool(declared), None):
        sheet.append(line, [unguard(cell) for cell in cells] if guarded else cells)
        if not dialect.has_range:
            census.count_last_row()
    return sheet


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    # An open quote swallows the rest of the file in silence, and with it this last line.
    lines = chain((line for _, line in numbered_lines(text) if line), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    with suppress(csv.Error):
        for cells in reader:
            if cells == [_END]:
                return
            if cells and cells[-1].endswith(_END):
                break
            yield line, cells
            line = reader.line_num + 1
    raise InputError(f"line {line}: a quotation mark is not closed, or a cell is far too long")


def _separator(top: str, dialect: Dialect) -> str:
    lines = [line.strip() for line in top.splitlines()]
    if all(meanings(word) for line in lines[:_TOP_LINES] for word in line.split(" ") if word):
        # Nothing but numbers: either one to a line, or with spaces between them.
        if not all(map(meanings, filter(None, lines))) and not re.search(r"[,;] |\d,\d+,", top):
            return " "
        if dialect.decimal == ",":
            return ";"
    return max(_SEPARATORS, key=lambda separator: _sense(top, separator, dialect))


def _sense(top: str, separator: str, dialect: Dialect) -> tuple[bool, int]:
    """Whether this separator gives a header, and how many numbers or headings it gives."""
    has_header, count = False, 0
    with suppress(InputError):
        for _, cells in islice(_records(top, separator), 200):
            if len(cells) > 1:
                roles = [dialect.headings.role(cell) for cell in cells[:40]]
                has_header |= "route" in roles or "operation" in roles
                count += 1 + sum(map(bool, roles))
                count += sum(bool(meanings(cell.strip())) for cell in cells[:40])
    return has_header, count
