"""A from-to chart, or a closeness chart: names down a column and along the header."""

from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from rowlayout.instances.formats.sheets.areas import Cell
from rowlayout.instances.formats.sheets.measures import Ruler, unit_in
from rowlayout.instances.formats.tables.axes import Axes
from rowlayout.instances.formats.tables.cells import without_currency
from rowlayout.instances.formats.tables.chart_checks import (
    check_short_lines,
    check_sources_and_sinks,
    check_totals,
    refuse_other_names,
    refuse_unnamed_totals,
)
from rowlayout.instances.formats.tables.directions import direction_of
from rowlayout.instances.formats.tables.facilities import Facilities, lengths_across
from rowlayout.instances.formats.tables.flows import Flows, rated, warn_of_own_flow
from rowlayout.instances.formats.tables.table import Table
from rowlayout.instances.formats.tables.triangles import other_triangle
from rowlayout.problems.arrays import Floats
from rowlayout.problems.names import Names


def read_chart(
    table: Table,
    known: Names | None,
    ruler: Ruler,
    weights: Mapping[str, float],
    *,
    may_have_totals: bool,
) -> Flows:
    axes = Axes(table, known, may_have_totals=may_have_totals)
    check_short_lines(axes)
    refuse_other_names(axes)
    check_sources_and_sinks(axes, None)
    unread = other_triangle(table.sheet, axes.rows, axes.columns)
    if axes.is_rated:
        flows = _closeness(axes, weights, unread)
    else:
        matrix = np.nan_to_num(axes.values(unread), copy=False)
        direction = direction_of(table)
        flows = Flows(axes.labels, matrix.T if direction.is_turned else matrix, direction=direction)
        check_totals(axes, matrix)
        check_sources_and_sinks(axes, matrix)
        if may_have_totals and not table.is_given(axes.columns.get(len(matrix) - 1, -1)):
            refuse_unnamed_totals(axes, matrix)
        for i in np.flatnonzero(matrix.diagonal()).tolist()[:1]:
            warn_of_own_flow(table.sheet, axes.rows[i], axes.columns[i], matrix[i, i])
    flows.own = _own_lengths(axes, ruler)
    return flows


def _closeness(axes: Axes, weights: Mapping[str, float], unread: Container[Cell]) -> Flows:
    sheet = axes.sheet
    cells = {(i, j): (r, c) for i, r in axes.rows.items() for j, c in axes.columns.items()}
    cells = {pair: cell for pair, cell in cells.items() if cell not in unread}
    sheet.used.add(axes.rows.values(), axes.columns.values())
    check_sources_and_sinks(axes, np.zeros((len(axes.labels),) * 2))
    return rated(sheet, axes.labels, cells.items(), weights)


def _own_lengths(axes: Axes, ruler: Ruler) -> Facilities:
    """The lengths in a column of the chart, or else in a row."""
    own = axes.own
    own.measure(ruler, beside=list(axes.columns.values()))
    for r in axes.length_rows[: own.lengths is None]:
        labels = {c: axes.labels[i] for i, c in axes.columns.items()}
        own = lengths_across(own.table, r, labels, ruler)
    return own


def read_factors(table: Table, names: Names, ruler: Ruler | None = None) -> Floats | None:
    """A second chart, in the order of ``names``, with NaN where it says nothing.

    With a ``ruler``, it holds lengths.
    """
    axes = Axes(table, names, may_have_totals=False)
    check_short_lines(axes)
    sheet, rows, columns = table.sheet, axes.rows.values(), axes.columns.values()
    instead: dict[Cell, Any] = {**without_currency(sheet, rows, columns)}
    if ruler:
        title = next(filter(unit_in, table.titles), "")
        cells = [(r, c) for r in rows for c in sheet.filled(r, columns) if not sheet.is_word(r, c)]
        cells = [cell for cell in cells if title or not sheet.is_number(*cell)]
        instead = {
            cell: ruler.lengths(sheet, cell[:1], cell[1:], title)[0].item() for cell in cells
        }
    given = axes.values(instead)
    check_totals(axes, np.nan_to_num(given))
    if np.isnan(given).all():
        return None
    cells = [axes.label_cell(i) for i in range(len(given))]
    order = table.sheet.facilities(cells, names)
    factors = np.full((len(names), len(names)), np.nan)
    factors[np.ix_(order, order)] = given.T if direction_of(table).is_turned else given
    if not (np.triu(factors > 0, 1).any() and np.tril(factors > 0, -1).any()):
        # Zeros that fill the unused triangle are no factors.
        factors[(factors == 0) & (factors.T > 0)] = np.nan
    return np.where(np.isnan(factors), factors.T, factors)
