"""Accounting for every cell: what was read from where, and what was left out."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from rowlayout.instances.formats.sheets.areas import Area, CellSet, runs
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.tables.flows import some
from rowlayout.instances.formats.tables.table import Table, column_option
from rowlayout.problems.names import quoted

_MOST_NAMED = 6
_FACTOR = re.compile(r"[(\[].*(000|thousand|million|tsd)", re.IGNORECASE)


@dataclass
class Account:
    """The places of a file, each with a few words on what it holds."""

    found: list[tuple[str, str]] = field(default_factory=list)
    used: list[tuple[str, str]] = field(default_factory=list)
    left_out: list[tuple[str, str]] = field(default_factory=list)

    def settle(self, sheet: Sheet, tables: list[Table]) -> None:
        """Record what became of a sheet, and warn of whatever was not used and is no note."""
        if not sheet.used:
            self.left_out.append((sheet.place_of(sheet.area), "the whole sheet"))
            return sheet.warn(None, None, "it is not used")
        self._warn_of_doubts(sheet)
        for table in tables:
            if table.purpose:
                self._settle_used(table)
            else:
                self._leave_out(sheet, table.area, table.name)
                sheet.warn(None, None, f"{table.name} in {table.area} is not used")
            for r, c in table.captions:
                sheet.used.add([r], [c])
        self._settle_rest(sheet)

    def _settle_used(self, table: Table) -> None:
        sheet = table.sheet
        self.used.append((table.place, f"{table.purpose}, from a {table.kind}"))
        for r, c in reversed(table.captions):
            if (r, c) not in sheet.used:
                title = f"its title, {quoted(sheet.text(r, c))}"
                self.used.append((f"  {Area.of((r, c))}", title))
        table.warn_of_split_numbers()
        rows = table.area.rows
        for c, what in sorted(table.uses.items()):
            name = f" ({quoted(table.heading(c))})" if c in table.heads else ""
            self.used.append((f"  {Area(rows, range(c, c + 1))}", what + name))
            if what in ("flows", "volumes") and _FACTOR.search(table.heading(c)):
                table.warn(c, f"the factor in {quoted(table.heading(c))} is not applied")
        if body := [
            c for c, r in table.heads.items() if (r, c) in sheet.used and c not in table.uses
        ]:
            self.used.append((f"  {Area.around(rows, body)}", "a column for each facility"))
        if table.key is not None:
            for r in (r for r in table.rows if sheet.role(r, table.key) == "ignore"):
                name = quoted(sheet.text(r, table.key))
                self._leave_out(sheet, Area(range(r, r + 1), table.columns), f"the row {name}")

        unused = [c for c, r in sorted(table.heads.items()) if (r, c) not in sheet.used]
        for c in unused:
            name = quoted(table.heading(c))
            self._leave_out(sheet, Area(rows, range(c, c + 1)), f"the column {name}")
        if unused := [c for c in unused if table.roles[c] not in ("note", "ignore")]:
            names = [table.heading(c) for c in unused]
            what = f"columns {some(names, 50)} are" if names[1:] else f"column {some(names)} is"
            option = column_option("ROLE", names[0])
            table.warn(unused[0], f"the {what} not used; {option} gives one a role, or ignores it")

    def _leave_out(self, sheet: Sheet, area: Area, what: str) -> None:
        self.left_out.append((sheet.place_of(area), what))
        sheet.used.add(*area)

    def _settle_rest(self, sheet: Sheet) -> None:
        rest = []
        for area in blocks(sheet, sheet.used):
            r = area.rows[0]
            c = next(c for c in sheet.filled(r, area.columns) if (r, c) not in sheet.used)
            sample = quoted(sheet.text(r, c)) + ", ..." * (":" in str(area))
            self.left_out.append((sheet.place_of(area), sample))
            rest.append((area, f"{area} ({sample})"))
        texts = [text for _, text in rest[:_MOST_NAMED]]
        if others := [area for area, _ in rest[_MOST_NAMED:]]:
            texts.append(f"and more within {Area.enclosing(others)}")
        if texts:
            sheet.warn(None, None, f"these cells are not used: {'; '.join(texts)}")

    def _warn_of_doubts(self, sheet: Sheet) -> None:
        if sheet.is_hidden:
            sheet.warn(None, None, "it is hidden, but is read")
        met: dict[str, list[str]] = {}
        for area, what in sheet.doubts:
            cells = [(r, c) for r in area.rows for c in sheet.filled(r, area.columns)]
            if cells := [cell for cell in cells if cell in sheet.used]:
                met.setdefault(what, []).append(str(Area.of(*cells)))
        for what, places in met.items():
            more = " and more" * (len(places) > _MOST_NAMED)
            sheet.warn(None, None, f"{what} are read: {', '.join(places[:_MOST_NAMED])}{more}")


def blocks(sheet: Sheet, without: CellSet) -> Iterator[Area]:
    """Rectangles around the groups of touching cells that have content, from the top."""
    done: list[Area] = []
    growing: list[Area] = []
    for r in sheet.area.rows:
        if not (cells := sheet.rest(r, without)) and not growing:
            continue
        for run in runs(cells):
            area = Area(range(r, r + 1), range(run[0], run[-1] + 1))
            for other in [other for other in growing if _touch(other.columns, area.columns)]:
                growing.remove(other)
                area = Area.enclosing([area, other])
            growing.append(area)
        done += [area for area in growing if r not in area.rows]
        growing = [area for area in growing if r in area.rows]
    yield from sorted(done + growing, key=lambda area: (area.rows.start, area.columns.start))


def _touch(a: range, b: range) -> bool:
    return a.start <= b.stop and b.start <= a.stop
