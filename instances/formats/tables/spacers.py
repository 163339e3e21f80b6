"""Empty columns inside a table. What they part belongs together if it has names only once."""

from collections.abc import Iterator
from itertools import chain, pairwise

from rowlayout.instances.formats.tables.cells import is_label
from rowlayout.instances.formats.tables.glance import Glance

Runs = list[list[int]]

_MOST_RUNS = 12
_SAME: dict[str | None, str] = {"volume": "flow", "width": "length"}
# For each kind of list, the columns that it needs, and those that it may have.
_LISTS = (
    ({"from", "to"}, {"flow", "cost", "rating", "note"}),
    ({"name", "length"}, {"id", "unit", "note"}),
)
_TELLING = {"name", "from", "part", "rule", "length", "route", "step", "operation"}
_BESIDE_CHART = ("length", "width", "total")


def across_spacers(glance: Glance, r: int, runs: Runs) -> Iterator[list[int]]:
    """The runs of filled cells in a row, with as many joined as make one header."""
    k = 0
    while k < len(runs):
        # A row of a sparse matrix has hundreds of runs, and is only tried as a whole.
        stops = range(len(runs), k + 1, -1) if len(runs) <= _MOST_RUNS else [len(runs)] * (not k)
        groups = (runs[k:stop] for stop in stops)
        joined = (g for g in groups if _is_one_list(glance, r, g) or _is_one_chart(glance, r, g))
        group = next(joined, runs[k : k + 1])
        yield [*chain(*group)]
        k += len(group)


def _unheaded(glance: Glance, r: int, group: Runs) -> list[int]:
    """The columns between the runs that are not empty."""
    gaps = (c for left, right in pairwise(group) for c in range(left[-1] + 1, right[0]))
    return [c for c in gaps if not glance.is_spacer(r, c)]


def _is_one_list(glance: Glance, r: int, group: Runs) -> bool:
    sheet = glance.sheet
    if sum(map(len, group)) > 50:
        return False
    roles = [[_SAME.get(role := sheet.role(r, c), role) for c in run] for run in group]
    for needed, optional in _LISTS:
        known = [set(own) & (needed | optional) for own in roles]
        every = [*chain(*known)]
        if needed <= set(every) and len(set(every)) == len(every) and known[0] and known[-1]:
            is_other = any(role in _TELLING - needed for role in chain(*roles))
            return not is_other and not _unheaded(glance, r, group)
    return False


def _is_one_chart(glance: Glance, r: int, group: Runs) -> bool:
    """One column has the labels of the header, and no run starts with something else."""
    sheet, header = glance.sheet, [*chain(*group)]
    if len({sheet.text(r, c) for c in header}) < len(header):
        return False
    unheaded = _unheaded(glance, r, group)
    keys = glance.with_labels(r, header, [header[0] - 1, *header, *unheaded, header[-1] + 1])
    keys = keys or glance.with_labels(r, header, glance.past_spacers(r, header))
    if not keys:
        return False
    key = keys[0]
    own = {key, *glance.matches(r, header, key)}
    if not own.issuperset(keys + unheaded) or not glance.is_clear_key(r, header, key):
        return False

    def belongs(run: list[int]) -> bool:
        if key in run or run[0] in own or [sheet.role(r, c) for c in run] == ["note"]:
            return True
        is_inside = min(own) < run[0] < max(own) or sheet.role(r, run[0]) in _BESIDE_CHART
        has_numbers = any(sheet.is_number(r, c) for c in run if c not in own)
        return is_inside and not has_numbers and not is_label(sheet, r + 1, run[0])

    return all(map(belongs, group))
