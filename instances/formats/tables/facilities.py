"""A list of facilities: what each is called, and how long it is."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from rowlayout.instances.formats.sheets.areas import Cell
from rowlayout.instances.formats.sheets.headings import key, speaks_of_length
from rowlayout.instances.formats.sheets.measures import Ruler, unit_in
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.sheets.values import numbers
from rowlayout.instances.formats.tables.table import Table
from rowlayout.problems.arrays import Floats, check_count
from rowlayout.problems.names import Names, loose, quoted
from rowlayout.problems.units import unit_named

_OF_SIZES = re.compile(
    r"dimension|\bunits?:|size|length|measure|abmessung|lange|^[(\[]?(in )?\w+[)\]]$"
)
_SUMMARY = re.compile(
    r"sub ?total|average|mean|clearance|(total|hall|building|floor|aisle|available) (length|width)"
)


@dataclass
class Facilities:
    """A row of ``table`` for each facility.

    Attributes
    ----------
    labels
        Each one's name, and then its other labels, such as a number.
    names
        Finds a facility by any of those.
    lengths
        Filled in by `measure`, if the table has them.
    is_numbered
        Whether the table gave no names, so that only the order can join it to another.
    """

    table: Table
    rows: list[int]
    labels: list[list[str]]
    names: Names
    lengths: Floats | None = None
    is_numbered: bool = False

    def measure(self, ruler: Ruler, beside: Sequence[int] = ()) -> None:
        """Read the lengths. A width stands in only if there is nothing else."""
        table = self.table
        found = table.having("length")
        if not found and (widths := table.having("width")):
            found = [c for c in table.unknown() if speaks_of_length(table.heading(c))] + widths
        c = table.column("length", "lengths", found)
        if c is None:
            return
        if table.roles[c] == "width":
            table.assume(c, "length", "the length along the row")
        lengths = distances(table, self.rows, ruler, c, beside)
        self.lengths = checked_lengths(table.sheet, [(r, c) for r in self.rows], lengths)


def distances(
    table: Table, rows: list[int], ruler: Ruler, c: int, beside: Sequence[int] = ()
) -> Floats:
    """A column of lengths or places, with NaN where a cell is empty."""
    heading, units = _heading_with_unit(table, c), _units(table, rows, c)
    return ruler.lengths(table.sheet, rows, [c], heading, units=units, beside=beside)


def _heading_with_unit(table: Table, c: int) -> str:
    """A unit may also stand under the heading, in a title on sizes, or end that of a list."""
    sheet, r = table.sheet, table.header
    if unit_named(under := sheet.text(r + 1, c).strip("([])")):
        sheet.used.add([r + 1], [c])
        return f"({under})"
    texts = [*(sheet.text(*cell) for cell in [(r - 1, c), *table.captions]), sheet.title or ""]
    brackets = () if table.kind == "chart" else (")", "]")
    titles = [text for text in texts if _OF_SIZES.search(loose(text)) or text.endswith(brackets)]
    return next(filter(unit_in, [table.heading(c), *titles]), table.heading(c))


def _units(table: Table, rows: list[int], measured: int) -> dict[int, str | None]:
    """Each row's unit. Directly after the numbers, the column needs no known heading."""
    sheet = table.sheet
    after = [c for c in (*table.unknown(), *table.headless) if c == measured + 1]
    for c in [c for c, role in table.roles.items() if role == "unit"] + after:
        units = {r: unit_named(text) for r in rows if (text := sheet.text(r, c))}
        if units and all(units.values()):
            table.use(c, "units")
            table.roles[c] = "unit"
            sheet.used.add(rows, [c])
            return units
        if any(units.values()) and c not in after:
            r = next(r for r, unit in units.items() if not unit)
            raise sheet.error(r, c, f"{quoted(sheet.text(r, c))} is no unit of length")
    return {}


def lengths_across(table: Table, r: int, labels: dict[int, list[str]], ruler: Ruler) -> Facilities:
    """The lengths in a row, of the facilities that ``labels`` gives for each column."""
    sheet, names = table.sheet, Names()
    for c, (name, *_) in labels.items():
        names.add(name, sheet.place(table.header, c))
    (title,) = sheet.names([r], table.key or 0)
    lengths = ruler.lengths(sheet, [r], list(labels), title)
    lengths = checked_lengths(sheet, [(r, c) for c in labels], lengths)
    return Facilities(table, [r] * len(labels), list(labels.values()), names, lengths)


def checked_lengths(sheet: Sheet, cells: Sequence[Cell], lengths: Floats) -> Floats:
    for i in np.flatnonzero(~(lengths > 0)).tolist():
        cause = "the length is missing" if np.isnan(lengths[i]) else "a length must be above 0"
        raise sheet.error(*cells[i], cause)
    return lengths


def has_lengths(table: Table) -> bool:
    return bool(table.having("length", "width"))


def label_columns(table: Table) -> list[int]:
    """The columns that may name the facilities, the likeliest first."""
    named = table.having("name") + table.having("id")
    others = [c for c, role in table.roles.items() if role is None][:1] + table.having("note")

    def rank(c: int) -> tuple[bool, bool, bool, int]:
        is_name = table.roles[c] == "name" or key(table.heading(c)) == "id"
        return not table.is_given(c), key(table.heading(c)) != "name", not is_name, c

    return sorted(named, key=rank) + others


def mentioned_columns(table: Table, mentioned: Collection[str]) -> dict[int, list[str]]:
    """The columns with labels that the flows mention, likeliest first, with "" for the others."""
    texts = {c: [loose(table.sheet.text(r, c)) for r in table.rows] for c in label_columns(table)}
    found = {c: [text * (text in mentioned) for text in own] for c, own in texts.items()}
    return {c: labels for c, labels in found.items() if any(labels)}


def _key_column(table: Table, mentioned: Collection[str]) -> int:
    """The column by which the flows name the facilities. Two of numbers may both seem to be it."""
    found, likeliest = mentioned_columns(table, mentioned), label_columns(table)[0]
    if not found or table.is_given(likeliest):
        return likeliest
    c, *others = found
    for other in others:
        if set(found[other]) >= set(found[c]) - {""} and found[other] != found[c]:
            raise table.rivals("name", "numbers by which the flows go", other, c)
    return c


def read_facilities(table: Table, mentioned: Collection[str] = ()) -> Facilities:
    sheet, rows = table.sheet, list(table.rows)
    c = _key_column(table, mentioned)
    if table.is_chosen:
        rows = [r for r in rows if not table.is_lone(r)]
    if len(rows) > 1 and _is_total(table, rows, c):
        sheet.used.add([rows.pop()], table.columns)
    summaries = _summaries(table, [r for r in rows if loose(sheet.text(r, c)) not in mentioned], c)
    rows = [r for r in rows if r not in summaries and sheet.role(r, c) != "ignore"] or rows
    table.refuse_headless_numbers()
    for r in (r for r in table.rows if sheet.role(r, c) == "ignore"):
        sheet.used.add([r], table.columns)
    return listed_in(table, rows, c)


def _summaries(table: Table, unmentioned: list[int], c: int) -> set[int]:
    """Subtotals, and at the foot the hall's own measures and a mean that is one."""
    sheet, sized = table.sheet, table.having("length") or table.having("width")
    labels = {r: key(sheet.text(r, c)) for r in unmentioned}
    found = {r for r, label in labels.items() if _SUMMARY.fullmatch(label)}
    rest = [r for r in table.rows if r not in found and sheet.role(r, c) != "total"]

    def is_summary(r: int) -> bool:
        is_mean = labels[r] in ("average", "mean") and sized and rest
        if is_mean and all(sheet.is_number(q, sized[0]) for q in (r, *rest)):
            mean, *values = numbers(sheet, [r, *rest], sized[:1])[:, 0]
            return bool(np.isclose(mean, np.mean(values), rtol=0.05))
        return r > max(rest, default=0) or "total" in labels[r]

    return set(filter(is_summary, found))


def listed_in(table: Table, rows: list[int], c: int) -> Facilities:
    """The facilities that column ``c`` names, with their labels in any other column of names."""
    sheet, names = table.sheet, Names()
    check_count(len(rows))
    table.use(c, "names")
    labels = [[name] for name in sheet.names(rows, c)]
    for r, (name,) in zip(rows, labels, strict=True):
        if table.kind != "chart" and (i := names.find(name)) is not None and labels[i] != [name]:
            sheet.warn(
                r, c, f"{quoted(name)} and {quoted(labels[i][0])} are taken as two facilities"
            )
        names.add(name, sheet.place(r, c))
    for other in (other for other, role in table.roles.items() if role in ("name", "id")):
        if other != c:
            table.use(other, "other names")
            sheet.used.add(rows, [other])
            for i, r in enumerate(rows):
                if label := sheet.text(r, other):
                    labels[i].append(label)
                    names.alias(label, i)
    return Facilities(table, rows, labels, names)


def _is_total(table: Table, rows: list[int], c: int) -> bool:
    """Whether the last row is a total, and not just a facility of that name or of none."""
    sheet, sized = table.sheet, table.having("length") or table.having("width")
    says_so = any(sheet.role(rows[-1], other) == "total" for other in label_columns(table))
    is_named = bool(sheet.text(rows[-1], c))
    if not (sized and sheet.is_number(rows[-1], sized[0])) or (says_so and not is_named):
        return says_so
    return (says_so or not is_named) and is_sum(sheet, rows, sized[0], rows[-1])


def is_sum(sheet: Sheet, rows: list[int], c: int, r: int) -> bool:
    """Whether the number in row ``r`` is the sum of the others in its column."""
    rows = [other for other in rows if sheet.is_number(other, c)]
    values = numbers(sheet, rows, [c])[:, 0]
    return bool(np.isclose(2 * values[rows.index(r)], values.sum(), rtol=5e-4))
