"""The order that numbers such as 20, "Op 20" and 1.10 give the operations of a routing."""

import re
from itertools import pairwise

import numpy as np

from rowlayout.instances.formats.sheets.values import numbers
from rowlayout.instances.formats.tables.table import Table, column_option

Ranks = dict[int, tuple[float, ...]]

_OUTLINE = re.compile(r"[0-9]{1,9}([.,/-][0-9]{1,2})*")


def are_ranks(texts: list[str]) -> bool:
    """Whether cells are numbered as "Op 10" and "Op 20" are, unlike "Cut 40" and "Drill M8"."""
    return len({re.sub(r"\d.*", "", text) for text in texts if text[-1:].isdigit()}) == 1


def operation_ranks(table: Table, c: int, routes: list[list[int]], rows: list[int]) -> Ranks:
    """What sorts each row. As a decimal 1.10 comes before 1.9, and in an outline after it."""
    sheet = table.sheet
    texts = {r: _number(sheet.text(r, c)) for r in rows}
    outline: Ranks = {}
    if not sheet.dialect.decimal and all(map(_OUTLINE.fullmatch, texts.values())):
        outline = {r: tuple(map(float, re.split(r"\D", text))) for r, text in texts.items()}
        # No decimals are written with two marks, or as both 1.9 and 1.10.
        shapes = {re.sub(r"\d+", "", text, count=1) for text in texts.values()}
        has_ten = any(re.fullmatch(r".[1-9]0", shape) for shape in shapes)
        is_mixed = has_ten and any(len(shape) == 2 for shape in shapes)
        if is_mixed or any(re.search(r"[/-]|\D\d+\D", shape) for shape in shapes):
            sheet.used.add(rows, [c])
            return outline

    digits = {(r, c): texts[r] for r in rows if isinstance(sheet.cell(r, c), str)}
    values = numbers(sheet, rows, [c], instead=digits)[:, 0]
    for k in np.flatnonzero(np.isnan(values)):
        raise sheet.error(rows[k], c, "the number of the operation is missing")
    ranks: Ranks = {r: (value,) for r, value in zip(rows, values.tolist(), strict=True)}
    for route in ([r for r in route if r in outline] for route in routes):
        # A workbook saves 1.10 as 1.1.
        ends = [(outline[a], outline[b]) for a, b in pairwise(route)]
        is_cut = any((a[1:], b) == ((9,), (a[0], 1)) for a, b in ends)
        if is_cut or sorted(route, key=ranks.__getitem__) != sorted(route, key=outline.__getitem__):
            raise sheet.error(
                route[0],
                c,
                "the order of these operations is not clear, since 1.9 may come before 1.10 or "
                f"after it; give {column_option('ignore', table.heading(c))} to go by the rows, "
                "or --decimal point or --decimal comma if the numbers are decimals",
            )
    return ranks


def _number(text: str) -> str:
    return re.sub(r"^\D+(?=\d)", "", text)
