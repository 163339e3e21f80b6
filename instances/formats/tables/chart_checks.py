"""Checks that a chart is what it seems: its totals, its short lines, its sources and sinks."""

import re
from contextlib import suppress

import numpy as np

from rowlayout.instances.formats.sheets.areas import Area
from rowlayout.instances.formats.sheets.headings import key
from rowlayout.instances.formats.sheets.values import numbers
from rowlayout.instances.formats.tables.axes import Axes
from rowlayout.instances.formats.tables.flows import some, warn_of_look_alikes
from rowlayout.instances.formats.tables.table import column_option
from rowlayout.problems.arrays import Floats
from rowlayout.problems.errors import InputError
from rowlayout.problems.names import look_alikes, loose, quoted, suggestion

_DOCK = re.compile(
    r"receiving|shipping|dispatch|despatch|raw materials?|finished goods|goods (in|out)|inbound"
    r"|outbound|wareneingang|warenausgang|versand|^(in|out|input|output|source|sink|entry|exit)$"
)


def ends_like_totals(flows: Floats) -> bool:
    """Whether the last row and column are the sums of the others, by more than chance."""
    rest = flows[:-1, :-1]
    telling = rest.any() and (flows[-1, -1] > 0 or np.count_nonzero(rest) > 2)
    return (
        bool(telling)
        and _agree(flows[-1, :-1], rest.sum(0))
        and _agree(flows[:-1, -1], rest.sum(1))
    )


def _agree(totals: Floats, sums: Floats) -> bool:
    # A spreadsheet saves a CSV file with the digits that it shows.
    return np.allclose(np.nan_to_num(totals), sums, rtol=1e-3, atol=0)


def refuse_unnamed_totals(axes: Axes, flows: Floats) -> None:
    if len(axes.rows) == len(axes.columns) == len(flows) and ends_like_totals(flows):
        name = axes.labels[-1][0]
        raise axes.sheet.error(
            *axes.label_cell(len(flows) - 1),
            f"{quoted(name)} holds the sums of the other rows and columns; give "
            f"{column_option('total', name)} if it is not a facility, or else "
            f"{column_option('to', name)}",
        )


def check_totals(axes: Axes, flows: Floats) -> None:
    """Totals that don't add up point to a typing error, and unnamed ones to a misread."""
    sheet, header, table = axes.sheet, axes.table.header, axes.table
    rows, columns = list(axes.rows.values()), list(axes.columns.values())
    into, out_of = flows.sum(axis=0), flows.sum(axis=1)
    margins = [((r, axes.key), [r], columns, into, axes.columns) for r in axes.total_rows]
    margins += [
        ((table.heads.get(c, header), c), rows, [c], out_of, axes.rows) for c in axes.total_columns
    ]
    for head, its_rows, its_columns, sums, facilities in margins:
        label, order = sheet.text(*head), list(facilities)
        # Totals need not be calculated, since they are not used.
        with suppress(*[InputError] * bool(label)):
            totals = numbers(sheet, its_rows, its_columns).ravel()
            if _agree(totals, sums[order]) or _agree(totals, (into + out_of)[order]):
                continue
            if label:
                cause = "is left out as totals, but does not match the sums of the flows"
                sheet.warn(*head, f"{quoted(label)} {cause}")
            elif head[1] == axes.key:
                raise sheet.error(*head, "the name is missing")
            else:
                raise sheet.headless(next(r for r in rows if sheet.is_number(r, head[1])), head[1])
    sheet.used.add(axes.total_rows, [*table.columns, *axes.total_columns])
    sheet.used.add(table.area.rows, axes.total_columns)
    table.uses |= dict.fromkeys(axes.total_columns, "totals")


def refuse_other_names(axes: Axes) -> None:
    """Past an empty column, the names in another order start a table of their own."""
    sheet, table, rows = axes.sheet, axes.table, axes.rows
    described = {*axes.columns.values(), *table.uses}
    for c in table.columns[1:]:
        if c in described or c - 1 not in table.headless or c - 1 in described:
            continue
        texts = {i: sheet.text(r, c) for i, r in rows.items() if sheet.is_word(r, c)}
        found = {i: axes.names.find(text) for i, text in texts.items()}
        if 2 * sum(j not in (None, i) for i, j in found.items()) > len(found):
            area = Area(table.area.rows, range(c, table.columns.stop))
            cause = "this column has the names too, so another table may start here"
            raise table.error(c, f"{cause}; say where the flows are, as in --range {area}")


def check_short_lines(axes: Axes) -> None:
    """A line of a CSV file with too few cells was cut short, or its numbers have shifted."""
    sheet, rows, width = axes.sheet, axes.rows, max(axes.columns.values(), default=0) + 1
    sizes = {i: len(sheet.rows[r]) for i, r in rows.items()}
    short = [i for i, size in sizes.items() if size < width]
    if sheet.title is not None or not short:
        return
    past_diagonal = {i: size - axes.columns.get(i, 0) for i, size in sizes.items()}
    if len(sizes) > 1 and set(past_diagonal.values()) in ({0}, {1}):
        return
    i = short[0]
    cause = f"the line has {sizes[i]} cells, and the header {width}"
    # Some programs leave out the empty cells at the end of each line.
    trimmed = all(sheet.rows[r][-1] for r in rows.values()) and any(
        "" in sheet.rows[r][min(axes.columns.values()) :] for r in rows.values()
    )
    if not trimmed:
        raise sheet.error(rows[i], None, f"{cause}; is a cell missing?")
    if len(short) > 1 or past_diagonal[i]:
        sheet.warn(rows[i], None, f"{cause}; the rest are taken as empty")


def check_sources_and_sinks(axes: Axes, flows: Floats | None) -> None:
    """A label with only a row or a column may be a slip, or no facility at all.

    Without ``flows`` only what the labels show is checked, so that a column of other things is
    refused before its cells are.
    """
    sources = {axes.labels[i][0]: i for i in axes.rows if i not in axes.columns}
    sinks = {axes.labels[i][0]: i for i in axes.columns if i not in axes.rows}
    assumed = []
    for lonely, others in (sinks, sources), (sources, sinks):
        has, lacks, role = ("column", "row", "to") if lonely is sinks else ("row", "column", "from")
        for name, i in lonely.items():
            is_said = axes.sheet.dialect.headings.given(name) or axes.known.find(name) is not None
            if is_said:
                continue
            assumed.append(name)
            if flows is None:
                is_doubtful = _has_doubtful_label(axes, i, others)
            else:
                is_doubtful = _has_doubtful_flows(axes, i, flows, is_alone=not others)
            if is_doubtful:
                mends = [f"{column_option(role, name)} if it is a facility"]
                mends += [f"{column_option('length', name)} if it has the lengths"] * (not others)
                raise axes.sheet.error(
                    *axes.label_cell(i),
                    f"{quoted(name)} has a {has} but no {lacks}"
                    f"{suggestion(name, others, f'name of a {lacks}')}; give {', '.join(mends)}, "
                    f"or else {column_option('ignore', name)}",
                )
    if assumed and flows is not None:
        cause = f"{some(assumed)}: a name with only a row or only a column is taken as a facility"
        axes.sheet.warn(axes.table.header, None, cause)
        warn_of_look_alikes(axes.sheet, [labels[0] for labels in axes.labels])


def _has_doubtful_label(axes: Axes, i: int, others: dict[str, int]) -> bool:
    name, table = axes.labels[i][0], axes.own.table
    is_sink = i not in axes.rows
    if len(axes.known) or (is_sink and table.having("length", "width")):
        return True
    for other in others:
        shorter, longer = sorted((key(name), key(other)), key=len)
        if look_alikes([name, other]) or (len(shorter) > 2 and longer.startswith(shorter)):
            return True
    if _DOCK.search(loose(name)) or not is_sink:
        return False
    # A sink that stands first may describe the rows, and one opposite a source may be that.
    rank = sorted(axes.columns.values()).index(axes.columns[i])
    is_square = len(axes.rows) == len(axes.columns)
    return (rank == 0 and not others) or (is_square and rank in others.values())


def _has_doubtful_flows(axes: Axes, i: int, flows: Floats, is_alone: bool) -> bool:
    """Lengths and the like have a number in every cell, and totals are sums."""
    lines, across = (flows, list(axes.columns)) if i in axes.rows else (flows.T, list(axes.rows))
    own, rest = lines[i, across], np.delete(lines[:, across], i, axis=0)
    is_sum = np.count_nonzero(own) > 1 and _agree(own, rest.sum(axis=0))
    is_full = is_alone and own.all() and not _DOCK.search(loose(axes.labels[i][0]))
    return is_sum or bool(is_full)
