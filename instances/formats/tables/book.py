"""The tables of a file, and which of them holds what."""

import re
from collections.abc import Callable, Collection
from shlex import quote

from rowlayout.instances.formats.options import Place
from rowlayout.instances.formats.sheets.areas import Area, CellSet
from rowlayout.instances.formats.sheets.headings import heading, key
from rowlayout.instances.formats.sheets.marks import NOT_CALCULATED
from rowlayout.instances.formats.sheets.sheet import Sheet
from rowlayout.instances.formats.tables.bare import bare_tables
from rowlayout.instances.formats.tables.cells import is_rating
from rowlayout.instances.formats.tables.facilities import has_lengths, mentioned_columns
from rowlayout.instances.formats.tables.finding import find_tables
from rowlayout.instances.formats.tables.leftovers import Account, blocks
from rowlayout.instances.formats.tables.table import Kind, Table
from rowlayout.problems.errors import InputError
from rowlayout.problems.names import loose, quoted, suggestion

_FLOW_KINDS: tuple[Kind, ...] = ("chart", "list of flows", "table of routings")
_FILLER = re.compile(r"\b(from to|matrix|chart|table|factors?)\b")
_DISTANCE = re.compile(
    r"\b(dist|distances?|travel times?|(met(re|er)s|feet|minutes|seconds) between"
    r"|entfernung\w*|distanz\w*|distancias?)\b"
)
_PRODUCT = re.compile(r"(\bx|\u00d7|\*|\btimes) ?dist|\btotal cost")
_MOVEMENT = re.compile(r"\b(flows?|trips|moves|loads|minimi[sz]e)\b")


def subject(table: Table) -> str | None:
    """What the nearest title that says so makes of a table: flow, cost, distance and so on."""
    for title in table.titles:
        words = " ".join(_FILLER.sub("", key(title)).split())
        if (role := table.sheet.dialect.headings.given(title)) in ("flow", "cost", "ignore"):
            return role
        if side := re.fullmatch(r"(safety|clearance)s?( in)?( \w\w?)?", words):
            return side[1]
        if _PRODUCT.search(loose(title)):
            return "distance"
        if "cost" in (heading(words), heading(title)):
            return "cost"
        if _DISTANCE.search(words) and not _MOVEMENT.search(words):
            return "distance"
        if heading(words) in ("flow", "volume"):
            return "flow"
    return None


def best(tables: list[Table], *merits: Callable[[Table], object]) -> list[Table]:
    """Each merit in turn rules out the tables without it, unless that would leave none."""
    for merit in merits:
        tables = list(filter(merit, tables)) or tables
    return tables


class Book:
    """The sheets of a workbook, or the one of a CSV file, with the tables on them."""

    def __init__(self, sheets: list[Sheet], flows: Place, lengths: Place | None = None) -> None:
        self.sheets, self.area = sheets, flows.area
        self.sheet = self._sheet_of(flows, self.titled("flows"), "--range needs --sheet")
        self.lengths_area = lengths.area if lengths else None
        usual = self.sheet or self.titled("lengths")
        self.lengths_sheet = lengths and self._sheet_of(
            lengths, usual, "give --lengths SHEET!RANGE"
        )
        chosen = [(self.sheet, self.area), (self.lengths_sheet, self.lengths_area)]
        self.searched = [
            sheet
            for sheet in sheets
            if heading(sheet.title or "") != "note" or sheet in (self.sheet, self.lengths_sheet)
        ] or sheets
        self.tables = [
            table
            for sheet in self.searched
            for table in find_tables(sheet, [area for own, area in chosen if area and own is sheet])
        ]

    def _sheet_of(self, place: Place, usual: Sheet | None, mend: str) -> Sheet | None:
        if place.sheet is not None:
            return self._sheet_named(place.sheet)
        if place.area and not usual and len(self.sheets) > 1:
            raise InputError(f"{mend}; the sheets are {self._titles()}")
        return (usual or self.sheets[0]) if place.area else None

    def _titles(self) -> str:
        return ", ".join(quoted(sheet.title) for sheet in self.sheets)

    def _sheet_named(self, title: str) -> Sheet:
        if self.sheets[0].title is None:
            raise InputError(f"there is no sheet {quoted(title)}: a CSV file has none")
        for spelling in (str, loose):
            for sheet in self.sheets:
                if spelling(sheet.title) == spelling(title):
                    return sheet
        hint = suggestion(title, [str(sheet.title) for sheet in self.sheets], "")
        hint = hint or f"; they are {self._titles()}"
        raise InputError(f"no sheet with content is named {quoted(title)}{hint}")

    def titled(self, word: str) -> Sheet | None:
        """The sheet with this title, in the singular or the plural, if there are several sheets."""
        titles = {key(s.title).removesuffix("s"): s for s in reversed(self.sheets)}
        return titles.get(word.removesuffix("s")) if len(self.sheets) > 1 else None

    def of_kind(self, *kinds: Kind) -> list[Table]:
        return [table for table in self.tables if table.kind in kinds and not table.purpose]

    def taken(self, sheet: Sheet) -> CellSet:
        cells = CellSet()
        for table in (table for table in self.tables if table.sheet is sheet):
            cells.add(*table.area)
        return cells

    def flows(self) -> Table:
        """The one table that holds the flows."""
        home = self.sheet or self.titled("flows")
        sheets = [home] if home else self.searched
        found = [t for t in self.of_kind(*_FLOW_KINDS) if t.sheet in sheets]
        found = [t for t in found if not self.area or t.starts_in(self.area)]
        if not any(map(self._may_be_flows, found)):
            bare = [t for sheet in sheets for t in bare_tables(sheet, self.taken(sheet), self.area)]
            self.tables += bare
            found += bare
        found = best(
            [
                t
                for t in found
                if subject(t) not in ("safety", "clearance", "ignore") or len(self.tables) == 1
            ],
            self._may_be_flows,
            _has_values,
            lambda table: not table.sheet.is_hidden,
            lambda table: table.has_given_title,
        )
        if not found:
            raise _no_flows(sheets)
        if len(found) > 1:
            raise _rivals(found)
        (table,) = found
        if not (table.is_chosen or (self._may_be_flows(table) and _has_values(table))):
            self._refuse_unknown_cells(table)
        if not (table.is_chosen or self._may_be_flows(table)):
            cause = f"{table.name} is taken as the flows, since nothing else can be"
            table.sheet.warn(table.header, None, cause)
        table.purpose = "the flows"
        return table

    def _refuse_unknown_cells(self, table: Table) -> None:
        """Distances or a blank chart may serve, unless the flows could be in unknown cells."""
        for sheet in self.searched:
            for area in blocks(sheet, self.taken(sheet)):
                if min(map(len, area)) > 1:
                    raise InputError(
                        f"{table} does not seem to hold flows, and {sheet.place_of(area)} is not "
                        f"understood; give --range {typed(table.sheet, table.area)} to read the "
                        "first, or name the columns of the second, as in --column from=HEADING"
                    )

    @staticmethod
    def _may_be_flows(table: Table) -> bool:
        if table.kind == "list of flows":
            headings = " ".join(key(table.heading(c)) for c in table.heads)
            has_flows = table.having("flow", "volume", "rating")
            return subject(table) != "distance" and bool(
                has_flows or not _DISTANCE.search(headings)
            )
        return table.kind == "table of routings" or subject(table) in (None, "flow")

    def beside(self, flows: Table, found: list[Table], all_of_them: bool = False) -> list[Table]:
        """Those of some tables that go with the flows, and not with other flows elsewhere."""
        rivals = self.rival_sheets(flows)
        own = [table for table in found if table.sheet is flows.sheet and not all_of_them]
        return own or [table for table in found if table.sheet not in rivals]

    def rival_sheets(self, flows: Table) -> list[Sheet]:
        others = [t.sheet for t in self.of_kind(*_FLOW_KINDS) if self._may_be_flows(t)]
        return [sheet for sheet in others if sheet is not flows.sheet]

    def chart_of(self, what: str, flows: Table) -> Table | None:
        """The one other chart whose title says that it holds ``what``."""
        found = self.beside(flows, [t for t in self.of_kind("chart") if subject(t) == what])
        if len(found := best(found, lambda table: table.has_given_title)) > 1:
            raise InputError(
                f"both {found[0]} and {found[1]} could hold the {what}; name the title of the "
                "wrong one with --column ignore=TITLE"
            )
        return found[0] if found else None

    def lengths(self, mentioned: Collection[str], flows: Table | None) -> Table | None:
        """The one list of facilities that has their lengths."""
        found = [table for table in self.of_kind("list of facilities") if has_lengths(table)]
        fitting = [table for table in found if mentioned_columns(table, mentioned)]
        found += (across := self.of_kind("row of lengths"))
        fitting += [t for t in across if any(loose(t.heading(c)) in mentioned for c in t.heads)]
        if self.lengths_sheet:
            area = self.lengths_area or self.lengths_sheet.area
            fitting = found = [
                t for t in found if t.sheet is self.lengths_sheet and t.starts_in(area)
            ]
        elif not fitting and flows:
            # Other names are a mistake that must show, unless they are the hall's own measures.
            found = [] if has_lengths(flows) else [t for t in found if len(t.rows) > 1]
        found = best(
            fitting or found,
            lambda table: any(map(table.is_given, table.having("length"))),
            lambda table: table.sheet is self.titled("lengths"),
            lambda table: flows and table in self.beside(flows, fitting),
            lambda table: table.having("length"),
        )
        if len(found) > 1:
            raise InputError(
                f"both {found[0]} and {found[1]} could hold the lengths; say which, as in "
                f"--lengths {typed(found[0].sheet, found[0].area)}"
            )
        return found[0] if found else None

    def settle(self, account: Account) -> None:
        for sheet in self.sheets:
            if sheet not in self.searched:
                account.left_out.append((sheet.place_of(sheet.area), "notes"))
            else:
                account.settle(sheet, [table for table in self.tables if table.sheet is sheet])


def _no_flows(sheets: list[Sheet]) -> InputError:
    for sheet in sheets:
        for r, row in enumerate(sheet.rows):
            if NOT_CALCULATED in row:
                cause = f"no flows were found, and this is {NOT_CALCULATED.reason}"
                return sheet.error(r, row.index(NOT_CALCULATED), cause)
    cause = (
        "found neither a from-to chart, which has the same names down a column and along its "
        "header, nor a list with the headings from and to, nor routings; say where they are with "
        "--sheet and --range, or what the headings mean, as in --column from=HEADING"
    )
    if sum(bool(row) for sheet in sheets for row in sheet.rows) == 1:
        cause = "nothing stands below the first row"
    return sheets[0].error(None, None, cause) if len(sheets) == 1 else InputError(cause)


def _has_values(table: Table) -> bool:
    """A chart may be a blank form, or hold words."""
    sheet = table.sheet
    cells = ((r, c) for r in table.rows for c in sheet.filled(r, table.columns) if c != table.key)
    is_value = (not sheet.is_word(*cell) or is_rating(sheet.text(*cell)) for cell in cells)
    return table.kind != "chart" or any(is_value)


def typed(sheet: Sheet, area: Area) -> str:
    """A range as an option names it."""
    return str(area) if sheet.title is None else quote(f"{sheet.title}!{area}")


def _rivals(found: list[Table]) -> InputError:
    first, second = found[:2]
    options = [f"--sheet {quote(first.sheet.title)}"] if first.sheet.title else []
    if any(table.sheet is first.sheet for table in found[1:]):
        options.append(f"--range {first.area}")
    return InputError(
        f"both {first} and {second} could hold the flows; say which, as in {' '.join(options)}"
    )
