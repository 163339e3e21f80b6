"""How many trips each product makes, from its routing or from a list of products."""

import re
from typing import NamedTuple

import numpy as np

from rowlayout.instances.formats.sheets.headings import key
from rowlayout.instances.formats.sheets.measures import unit_in
from rowlayout.instances.formats.sheets.values import numbers
from rowlayout.instances.formats.tables.cells import without_currency
from rowlayout.instances.formats.tables.records import (
    check_total,
    is_property,
    is_vague_cost,
    records,
)
from rowlayout.instances.formats.tables.table import Table, column_option
from rowlayout.problems.arrays import Floats
from rowlayout.problems.names import Names, quoted, suggestion

_WHAT = {"volume": "volumes", "batch": "batch sizes", "cost": "costs"}
_COUNTS_TRIPS = re.compile(r"\b(trips|moves|loads|pallets|frequency|fahrten|transporte)\b")


class Trips(NamedTuple):
    """For the step in each row, the trips that leave it, and their cost per distance if any."""

    counts: dict[int, float]
    costs: dict[int, float] | None
    cost_unit: str | None


class _Column(NamedTuple):
    table: Table
    c: int
    values: Floats

    @property
    def heading(self) -> str:
        return self.table.heading(self.c)


def trips_by_row(
    table: Table, routes: list[list[int]], total: int | None, products: list[Table]
) -> Trips:
    """``routes`` has the rows of each route's steps."""
    routes = [list(dict.fromkeys(rows)) for rows in routes]
    rows = [r for route in routes for r in route]
    found = _along_routes(table, routes, total)
    for other in products if "products" in table.uses.values() else ():
        for role, column in _from_products(other, table, routes).items():
            found[role] = _one_of(role, found.get(role, column), column)
    _confirm(table, found)
    trips = found["volume"].values if "volume" in found else np.ones(len(rows))
    trips = trips / found["batch"].values if "batch" in found else trips
    counts = dict(zip(rows, trips.tolist(), strict=True))
    if not (cost := found.get("cost")):
        return Trips(counts, None, None)
    return Trips(counts, dict(zip(rows, cost.values.tolist(), strict=True)), unit_in(cost.heading))


def _one_of(role: str, own: _Column, listed: _Column) -> _Column:
    """The quantity in a routing may be that for one product, and the list may have the demand."""
    if np.array_equal(own.values, listed.values):
        return own
    raise own.table.error(
        own.c,
        f"both {quoted(own.heading)} and {quoted(listed.heading)} of {listed.table} could hold "
        f"the {_WHAT[role]}; drop one, as in {column_option('ignore', own.heading)}",
    )


def _confirm(table: Table, found: dict[str, _Column]) -> None:
    """Point out, or ask about, the headings that have other common meanings."""
    volume, batch = found.get("volume"), found.get("batch")
    if not volume or (is_property(volume.heading) and not volume.table.is_given(volume.c)):
        home = volume.table if volume else table
        for c in (c for c in home.unknown() if home.sheet.is_number(home.rows[0], c)):
            home.ask(c, "volume", "the volume")
        if volume:
            home.assume(volume.c, "volume", "the volume")
        else:
            table.warn(table.columns[0], "no column holds the volumes, so each product has 1")
    if batch and volume and _COUNTS_TRIPS.search(key(volume.heading)):
        batch.table.ask(batch.c, "batch", f"what {quoted(volume.heading)} is to be divided by")
    elif batch and key(batch.heading) in ("batch", "lot"):
        batch.table.assume(batch.c, "batch", "the size of a batch")


def _read(table: Table, rows: list[int], total: int | None) -> dict[str, _Column]:
    sheet, amounts = table.sheet, table.having("volume", "flow")
    counts = [c for c in amounts if not is_property(table.heading(c))]
    among = {
        "volume": table.column("volume", _WHAT["volume"], counts or amounts),
        "batch": table.column("batch", _WHAT["batch"]),
        # What a product costs is not what it costs to carry it.
        "cost": table.column("cost", _WHAT["cost"], _costs_per_distance(table)),
    }
    if not (columns := {role: c for role, c in among.items() if c is not None}):
        return {}
    instead = without_currency(sheet, rows, [columns["cost"]] if "cost" in columns else [])
    # What is merged down along with its product holds for each step.
    parts = [c for c, what in table.uses.items() if what == "products"]
    cells = [
        (r, c) for r in rows for k in parts if (r, k) in sheet.merged for c in columns.values()
    ]
    instead |= {cell: sheet.cell(*sheet.merged[cell]) for cell in cells if cell in sheet.merged}
    values = numbers(sheet, rows, list(columns.values()), instead=instead).T
    found = {role: _Column(table, c, values[k]) for k, (role, c) in enumerate(columns.items())}
    if volume := found.get("volume"):
        check_total(table, total, volume.c, np.nan_to_num(volume.values))
    for k in np.flatnonzero(found["batch"].values == 0) if "batch" in found else ():
        raise sheet.error(rows[k], columns["batch"], "a batch size must be above 0")
    return found


def _costs_per_distance(table: Table) -> list[int]:
    found = table.having("cost")
    return [c for c in found if table.is_given(c) or not is_vague_cost(table.heading(c))]


def _along_routes(table: Table, routes: list[list[int]], total: int | None) -> dict[str, _Column]:
    """An empty cell takes the value of the step before, or else the first of its route."""
    sheet, rows = table.sheet, [r for route in routes for r in route]
    found = _read(table, rows, total)
    for role, (_, c, values) in found.items():
        parts = np.split(values, np.cumsum([len(route) for route in routes])[:-1])
        varying = []
        for route, part in zip(routes, parts, strict=True):
            given = np.flatnonzero(~np.isnan(part))
            if not len(given):
                raise sheet.error(route[0], c, f"the {_WHAT[role][:-1]} is missing")
            part[:] = part[given[(np.searchsorted(given, range(len(part)), "right") - 1).clip(0)]]
            varying += [route[0]] * bool(np.ptp(part))
        for r in varying[:1]:
            cause = "change along the route; each move takes that of the step that it leaves"
            sheet.warn(r, c, f"the {_WHAT[role]} {cause}")
    return found


def _from_products(products: Table, table: Table, routes: list[list[int]]) -> dict[str, _Column]:
    sheet, names = products.sheet, Names()
    products.purpose = "the products"
    c = products.column("part", "products", products.having("part")[:1]) or 0
    rows, total = records(products, [c], None)
    for r, name in zip(rows, sheet.names(rows, c), strict=True):
        names.add(name, sheet.place(r, c))
    (part,) = (other for other, what in table.uses.items() if what == "products")
    order, firsts = [], dict[int, int]()
    for route in routes:
        name = table.sheet.names([min(route)], part)[0]
        if (i := names.find(name)) is None:
            cause = f"{quoted(name)} is not in {products}{suggestion(name, names)}"
            raise table.sheet.error(min(route), part, cause)
        if firsts.setdefault(i, min(route)) != min(route):
            cause = "has another route above, and each of them gets all of its volume"
            table.sheet.warn(min(route), part, f"{quoted(name)} {cause}")
        order += [i] * len(route)
    for i in sorted(set(range(len(rows))).difference(order))[:1]:
        sheet.warn(rows[i], c, f"{quoted([*names][i])} has no routing")
    found = {}
    for role, (_, column, values) in _read(products, rows, total).items():
        for i in (i for i in order if np.isnan(values[i])):
            raise sheet.error(rows[i], column, f"the {_WHAT[role][:-1]} is missing")
        found[role] = _Column(products, column, values[order])
    return found
