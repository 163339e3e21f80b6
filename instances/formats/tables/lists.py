"""A list of flows, with the columns from and to."""

from collections.abc import Mapping

import numpy as np

from rowlayout.instances.formats.numbers import meanings
from rowlayout.instances.formats.sheets.measures import unit_in
from rowlayout.instances.formats.sheets.values import numbers
from rowlayout.instances.formats.tables.cells import is_cross, is_rating, without_currency
from rowlayout.instances.formats.tables.facilities import Facilities
from rowlayout.instances.formats.tables.flows import Flows, Roster, rated, warn_of_own_flow
from rowlayout.instances.formats.tables.records import (
    check_total,
    cost_column,
    is_property,
    records,
)
from rowlayout.instances.formats.tables.table import Table, column_option
from rowlayout.problems.arrays import Floats
from rowlayout.problems.names import quoted

Pairs = list[tuple[int, int]]


def read_list(table: Table, listed: Facilities | None, weights: Mapping[str, float]) -> Flows:
    sheet = table.sheet
    origin, destination = table.column("from", "origins"), table.column("to", "destinations")
    assert origin is not None and destination is not None
    amount = _amount_column(table)
    cost = None if amount is None else cost_column(table)
    rows, total = records(table, [origin, destination], amount, listed.names if listed else None)

    roster = Roster(sheet, listed)
    ends = zip(rows, sheet.names(rows, origin), sheet.names(rows, destination), strict=True)
    pairs = [(roster.index(a, r, origin), roster.index(b, r, destination)) for r, a, b in ends]
    if amount is None:
        cause = "no column holds the flows, so each is 1; --column flow=HEADING names one"
        table.warn(origin, cause)
        return Flows(roster.labels(), _added(table, roster, rows, pairs, np.ones(len(rows))))
    top = [sheet.text(r, amount) for r in rows[:50]]
    if any(is_rating(text) and not is_cross(text) for text in top) and not any(map(meanings, top)):
        sheet.used.add(rows, [amount])
        cells = [(pair, (r, amount)) for pair, r in zip(pairs, rows, strict=True)]
        return rated(sheet, roster.labels(), cells, weights)

    priced = [] if cost is None else [cost]
    values = numbers(sheet, rows, [amount, *priced], instead=without_currency(sheet, rows, priced))
    blank = [rows[k] for k in np.flatnonzero(np.isnan(values[:, 0]))]
    for r in [r for r in blank if not sheet.text(r, amount)][:1]:
        sheet.warn(r, amount, f"the flow is missing, and taken as 0 ({len(blank)} in all)")
    amounts = np.nan_to_num(values[:, 0])
    check_total(table, total, amount, amounts)
    amounts /= _batch_sizes(table, rows)
    flows = Flows(roster.labels(), _added(table, roster, rows, pairs, amounts))
    if cost is not None:
        for k in np.flatnonzero(np.isnan(values[:, 1]) & (amounts > 0)):
            raise sheet.error(rows[k], cost, "the cost is missing")
        flows.priced = roster.matrix(pairs, amounts * np.nan_to_num(values[:, 1]))
        flows.cost_unit = unit_in(table.heading(cost))
    return flows


def _amount_column(table: Table) -> int | None:
    found = table.having("flow", "volume")
    usual = [c for c in found if table.roles[c] == "flow"]
    if all(is_property(table.heading(c)) for c in usual):
        usual = found
    named = [c for c in usual if table.heading(c).lower().startswith("flow")]
    if found := named or usual or found or table.having("rating"):
        c = table.column("flow", "flows", found)
        if c is not None and is_property(table.heading(c)) and unit_in(table.heading(c)):
            table.assume(c, "flow", "the flow, although it has a unit of length")
        return c
    sheet = table.sheet
    found = [
        c
        for c, role in table.roles.items()
        if role not in ("from", "to", "id", "ignore")
        and any(sheet.is_number(r, c) or is_rating(sheet.text(r, c)) for r in table.rows[:50])
    ]
    if len(found) > 1 or any(table.roles[c] in ("measure", "length") for c in found):
        option = column_option("flow", table.heading(found[0]))
        raise table.error(None, f"no column is headed 'flow'; say which it is, as in {option}")
    for c in found:
        table.assume(c, "flow", "the flow")
    return table.column("flow", "flows", found)


def _batch_sizes(table: Table, rows: list[int]) -> Floats | float:
    """Only the user can say that a list counts pieces, and not trips."""
    given = [c for c in table.having("batch") if table.is_given(c)]
    if (c := table.column("batch", "batch sizes", given)) is None:
        return 1
    sizes = numbers(table.sheet, rows, [c])[:, 0]
    for k in np.flatnonzero(~(sizes > 0)):
        raise table.sheet.error(rows[k], c, "a batch size must be above 0")
    return sizes


def _added(table: Table, roster: Roster, rows: list[int], pairs: Pairs, amounts: Floats) -> Floats:
    """The matrix of flows. One that is repeated, or goes nowhere, is pointed out."""
    sheet, first_rows = table.sheet, dict[tuple[int, int], int]()
    flowing = [(rows[k], pairs[k]) for k in np.flatnonzero(amounts).tolist()]
    repeats = [(r, pair) for r, pair in flowing if first_rows.setdefault(pair, r) != r]
    for r, pair in repeats[:1]:
        a, b = (quoted([*roster.names][i]) for i in pair)
        cause = f"is also on {sheet.place(first_rows[pair])}; repeated flows are added"
        sheet.warn(r, None, f"{a} to {b} {cause} ({len(repeats)} in all)")
    for r in [r for r, (i, j) in flowing if i == j][:1]:
        warn_of_own_flow(sheet, r, None, amounts[rows.index(r)])
    return roster.matrix(pairs, amounts)
