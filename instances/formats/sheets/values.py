"""Reading a block of cells as numbers."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rowlayout.instances.formats.numbers import as_numbers, meanings
from rowlayout.instances.formats.sheets.areas import Area, Cell
from rowlayout.instances.formats.sheets.sheet import DASHES, Sheet, Unusable, as_text
from rowlayout.problems.arrays import Floats
from rowlayout.problems.names import quoted
from rowlayout.problems.numbers import MAX_VALUE, plain

_WHOLE, _POINTED = re.compile(r"[0-9]*"), re.compile(r"[0-9.]*")
_SUFFIX = re.compile(r"[^\d]*$")


def numbers(
    sheet: Sheet,
    rows: Sequence[int],
    columns: Sequence[int],
    *,
    instead: Mapping[Cell, Any] | None = None,
    beside: Sequence[int] = (),
    signed: bool = False,
) -> Floats:
    """A block of numbers from 0 to `MAX_VALUE`, with NaN where a cell is empty or dashed.

    Parameters
    ----------
    instead
        What to read in place of some cells, such as the number without its unit.
    beside
        More columns that may show which decimal mark is meant.
    """
    block = _Block(sheet, rows, columns, beside)
    changes: dict[int, dict[int, Any]] = {}
    for (r, c), cell in (instead or {}).items():
        changes.setdefault(r, {})[c] = cell
    values = None if changes or len(columns) > 3 else block.narrow()
    if values is None:
        values = np.empty((len(rows), len(columns)))
        for i, r in enumerate(rows):
            values[i] = block.row(i, changes.get(r, {}))
    for i, j, choices in block.ambiguous:
        values[i, j] = block.decide(i, j, choices)
    if (wrong := (values < (-MAX_VALUE if signed else 0)) | (values > MAX_VALUE)).any():
        i, j = divmod(int(wrong.argmax()), len(columns))
        fault = "negative" if values[i, j] < 0 else f"above the limit of {MAX_VALUE:g}"
        raise sheet.error(rows[i], columns[j], f"{values[i, j]:.12g} is {fault}")
    if sheet.merged:
        _warn_of_merged(sheet, rows, columns, values)
    sheet.used.add(rows, columns)
    return values


def _warn_of_merged(
    sheet: Sheet, rows: Sequence[int], columns: Sequence[int], values: Floats
) -> None:
    """A number that is merged over several cells may be meant for each, or for all together."""
    for i, j in np.argwhere(np.isnan(values)).tolist():
        first = sheet.merged.get((rows[i], columns[j]))
        if first and any(meanings(sheet.text(*first)).values()):
            cause = f"it is merged with {Area.of(first)}, whose number counts there only"
            return sheet.warn(rows[i], columns[j], cause)


def number(sheet: Sheet, r: int, c: int) -> float | None:
    """One cell's number, as an integer if it is whole, or None if the cell is empty."""
    value = float(numbers(sheet, [r], [c])[0, 0])
    return None if math.isnan(value) else plain(value)


class _Block:
    """Reads numbers together, so that those with a plain decimal mark can settle the others."""

    def __init__(
        self, sheet: Sheet, rows: Sequence[int], columns: Sequence[int], beside: Sequence[int]
    ) -> None:
        self.sheet, self.rows, self.columns, self.beside = sheet, rows, columns, beside
        self.width = max(columns, default=0) + 1
        is_span = list(columns) == list(range(self.width - len(columns), self.width))
        self.span = slice(self.width - len(columns), self.width) if is_span else None
        self.marks: set[str] = set()
        self.ambiguous: list[tuple[int, int, dict[str, float]]] = []
        self.decimal = sheet.dialect.decimal or self._usual_decimal()
        self.plain = _POINTED if self.decimal == "." else _WHOLE

    def _usual_decimal(self) -> str | None:
        """Where commas separate the cells and stand in no number, a point is a decimal point."""
        if not self.sheet.comma_separated:
            return None
        suspects = sorted(self.sheet.rows_with_commas.intersection(self.rows))
        texts = self._texts(suspects, [*self.columns, *self.beside])
        return None if any("," in text for text in texts) else "."

    def _texts(self, rows: Sequence[int], columns: Sequence[int]) -> Iterator[str]:
        cells = (self.sheet.cell(r, c) for r in rows for c in columns)
        return (as_text(cell) for cell in cells if isinstance(cell, str))

    def narrow(self) -> Floats | None:
        """A long list at once, if its numbers are plain."""
        values = self._plain([self.sheet.cell(r, c) for r in self.rows for c in self.columns])
        return None if values is None else values.reshape(len(self.rows), len(self.columns))

    def row(self, i: int, changes: Mapping[int, Any]) -> Floats:
        row = self.sheet.rows[self.rows[i]]
        if changes or len(row) < self.width:
            row = row + [""] * (self.width - len(row))
            for c, cell in changes.items():
                row[c] = cell
        cells = row[self.span] if self.span else [row[c] for c in self.columns]
        if (values := self._plain(cells)) is not None:
            return values
        values = np.full(len(cells), np.nan)
        filled = {
            j: v if type(v) is float else self._number(i, j, v)
            for j, v in enumerate(cells)
            if v != ""
        }
        values[list(filled)] = list(filled.values())
        return values

    def _plain(self, cells: list[Any]) -> Floats | None:
        """Most cells hold nothing but digits, and are read ten times as fast this way."""
        with suppress(TypeError, ValueError):
            if self.plain.fullmatch("".join(cells)):
                return as_numbers(cells)
        return None

    def _number(self, i: int, j: int, cell: Any) -> float:
        if isinstance(cell, Unusable):
            raise self._error(i, j, f"a number is needed, not {cell.reason}")
        text = as_text(cell)
        if not text.strip(DASHES):
            return math.nan
        choices = meanings(text)
        if not choices:
            raise self._error(i, j, f"{quoted(text)} is not a number")
        if mark := self.decimal:
            if mark not in choices:
                raise self._error(i, j, f"{quoted(text)} is not a number with the decimal {mark!r}")
            return choices[mark]
        if len(choices) == 1:
            self.marks.update(choices)
        elif choices["."] != choices[","]:
            self.ambiguous.append((i, j, choices))
        return next(iter(choices.values()))

    def decide(self, i: int, j: int, choices: dict[str, float]) -> float:
        for text in self._texts(self.rows, self.beside):
            if len(found := meanings(_SUFFIX.sub("", text))) == 1:
                self.marks.update(found)
        self.beside = ()
        if len(self.marks) == 1:
            return choices[next(iter(self.marks))]
        text = self.sheet.text(self.rows[i], self.columns[j])
        raise self._error(
            i,
            j,
            f"{text!r} is ambiguous: {choices['.']:.12g} with a decimal point, "
            f"{choices[',']:.12g} with a decimal comma; say which with --decimal point or "
            "--decimal comma",
        )

    def _error(self, i: int, j: int, cause: str) -> Exception:
        return self.sheet.error(self.rows[i], self.columns[j], cause)
