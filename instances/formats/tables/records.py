"""What lists of flows, routings and products share: records, totals and costs."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from rowlayout.instances.formats.sheets.areas import Area
from rowlayout.instances.formats.sheets.headings import key
from rowlayout.instances.formats.sheets.measures import unit_in
from rowlayout.instances.formats.sheets.values import number
from rowlayout.instances.formats.tables.table import Table
from rowlayout.problems.arrays import Floats
from rowlayout.problems.errors import InputError
from rowlayout.problems.names import Names, quoted

_TOTAL = re.compile(r"(sub ?)?total\b.*|.*\b(sub ?)?total|summe|gesamt", re.IGNORECASE)
_PROPERTY = re.compile(r"weight|value|volume.*[(\[](m|ft|l)[3\u00b3]?[)\]]", re.IGNORECASE)


def records(
    table: Table, labels: Sequence[int], amount: int | None, known: Names | None = None
) -> tuple[list[int], int | None]:
    """The rows to read, and the row of the total if the list ends with one."""
    sheet, rows, total = table.sheet, list(table.rows), None
    last = sheet.filled(rows[-1], labels)
    is_total = len(last) == 1 and sheet.role(rows[-1], last[0]) == "total"
    if len(rows) > 1 and (is_total or not last) and (rows[-1], labels[0]) not in sheet.merged:
        total = rows.pop()
    remarks = [r for r in rows if not sheet.text(r, labels[-1]) and table.is_lone(r)]
    for r in remarks[: not table.is_chosen]:
        above = Area(range(table.area.rows.start, r), table.columns)
        raise sheet.error(
            r,
            None,
            f"{quoted(sheet.text(r, sheet.filled(r, table.columns)[0]))} stands alone, so a name "
            f"is missing or another table starts; give --range {above} to stop here, or "
            f"--range {table.area} to pass over it",
        )
    rows = sorted(set(rows).difference(remarks))
    if amount is not None:
        rows = _without_subtotals(table, rows, labels, amount, known or Names())
    table.refuse_headless_numbers()
    if amount is not None and sheet.title is None:
        for r in (r for r in rows if len(sheet.rows[r]) <= amount):
            raise sheet.error(r, None, f"the line ends before column {amount + 1}")
    return rows, total


def _without_subtotals(
    table: Table, rows: list[int], labels: Sequence[int], c: int, known: Names
) -> list[int]:
    """A row is one if it says so, and has the sum of the rows since the last one, or of all."""
    sheet = table.sheet
    words = set(filter(_TOTAL.fullmatch, {sheet.text(r, k) for k in labels for r in rows}))
    if not (words := {word for word in words if known.find(word) is None}):
        return rows
    kept, part, whole = [], 0.0, 0.0
    for r in rows:
        value = sheet.is_number(r, c) and number(sheet, r, c)
        says_so = any(sheet.text(r, k) in words for k in labels)
        if says_so and value and np.isclose(value, [part, whole], rtol=1e-9).any():
            sheet.warn(r, None, "it is left out, as the total of rows above")
            sheet.used.add([r], table.columns)
            part = 0
        else:
            kept.append(r)
            part, whole = part + (value or 0), whole + (value or 0)
    return kept


def is_property(heading: str) -> bool:
    """Whether a heading may describe one piece, and not say how much moves."""
    return bool(_PROPERTY.match(heading))


def is_vague_cost(heading: str) -> bool:
    """Whether a heading does not say that the cost is for each unit of distance."""
    return not (unit_in(heading) or "distance" in heading.lower())


def cost_column(table: Table) -> int | None:
    """A plain cost beside a distance may well be their product."""
    c = table.column("cost", "costs per distance")
    if c is not None and is_vague_cost(text := table.heading(c)):
        headings = [key(table.heading(other)) for other in table.having("measure")]
        is_unclear = "distance" in " ".join(headings) or re.search(r"\d|total", text.lower())
        (table.ask if is_unclear else table.assume)(c, "cost", "a cost per distance")
    return c


def check_total(table: Table, r: int | None, c: int, amounts: Floats) -> None:
    """A total that does not add up points to a typing error, and an unnamed one to a lost name."""
    if r is None:
        return
    sheet, total = table.sheet, None
    with suppress(InputError):
        total = number(sheet, r, c)
    if total is not None and not np.isclose(total, amounts.sum(), rtol=1e-3):
        if not any(sheet.role(r, other) == "total" for other in table.columns):
            raise sheet.error(r, table.columns[0], "the name is missing")
        sheet.warn(r, c, f"the total is left out, but the rows add up to {amounts.sum():.12g}")
    sheet.used.add([r], table.columns)
