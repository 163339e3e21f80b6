"""Charts with the flows on one side of the diagonal, and distances or costs on the other."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from rowlayout.instances.formats.sheets.areas import Cell, CellSet
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.tables.table import Table
from rowlayout.problems.arrays import Floats
from rowlayout.problems.names import loose, quoted

_UP, _DOWN = "above|over|upper|top|oben|ober\\w*", "below|under|lower|bottom|unten|unter\\w*"
_HALF = re.compile(
    rf"\b({_UP}|{_DOWN}|dessus|dessous|encima|debajo)\W+(\w+ ){{0,2}}(diag|half)|triang|dreieck"
)
_OTHER = re.compile(r"\b(dist\w*|entfernung\w*|met(re|er)s|feet|costs?|kosten|travel times?)\b")
_BOTH = re.compile(rf"(?=.*\b({_UP})\b)(?=.*\b({_DOWN})\b)")
_FLOW = re.compile(r"\b(flows?|trips|moves|loads|fluss)\b")
_MEND = "give --flows upper or --flows lower if so, or else --flows from-to"


def other_triangle(
    sheet: Sheet, rows: Mapping[int, int], columns: Mapping[int, int]
) -> dict[Cell, str]:
    """The cells that the user has said are no flows, each as an empty one."""
    if not (triangle := sheet.dialect.triangle):
        return {}
    sign = 1 if triangle == "upper" else -1
    # A sink has no row, so its column tells whether it comes before the others.
    first = min((c for j, c in columns.items() if j in rows), default=0)
    ranks = {c: -1 if j not in rows and c < first else j for j, c in columns.items()}
    return {(r, c): "" for i, r in rows.items() for c, j in ranks.items() if sign * (i - j) >= 0}


def check_triangles(table: Table, flows: Floats, taken: Mapping[Sheet, CellSet]) -> None:
    """Look for a text that says so, in the titles and in the cells that no table has taken."""
    if np.array_equal(flows, flows.T):
        return
    if not (np.triu(flows, 1).any() and np.tril(flows, -1).any()):
        return
    doubts = []
    for text in (*table.titles, *_remarks(taken)):
        if _OTHER.search(words := loose(text[:1000])):
            cause = f"{quoted(text)} may mean that only one side of the diagonal has flows; {_MEND}"
            if _HALF.search(words):
                raise table.error(None, cause)
            if _BOTH.match(words) or (text in table.titles and _FLOW.search(words)):
                doubts.append(cause)
    for cause in doubts[:1]:
        table.sheet.warn(table.rows[0], None, f"the whole chart is read, but {cause}")


def _remarks(taken: Mapping[Sheet, CellSet]) -> Iterator[str]:
    for sheet, cells in taken.items():
        for r in sheet.area.rows:
            yield " ".join(sheet.text(r, c) for c in sheet.rest(r, cells)[:20])
