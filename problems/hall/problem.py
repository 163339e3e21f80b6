"""The planner's problem. With two rows and nothing else it is the double-row layout problem."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from rowlayout.problems.arrays import Floats, Order
from rowlayout.problems.base import LayoutLike, Problem, Stated
from rowlayout.problems.entries import as_amount, as_pair_table
from rowlayout.problems.errors import InputError
from rowlayout.problems.grid import Grid, common_unit
from rowlayout.problems.hall.constraints import (
    FIELDS,
    Constraint,
    as_constraints,
    as_keywords,
    as_move_costs,
    as_today,
)
from rowlayout.problems.hall.generating import random_side_data
from rowlayout.problems.hall.violations import violations
from rowlayout.problems.layout import Layout
from rowlayout.problems.numbers import is_number, plain, require_whole

MAX_ROWS = 100
_MOST_LENGTHS_IN_A_HALL = 1e9


class Hall(Problem):
    """Facilities that stand anywhere in one or more rows along an aisle.

    A pair costs its flow times the distance between its centres along the aisle, plus ``aisle`` for
    each row between them. Each facility that leaves today's place adds its cost of moving. Rows
    count from 1, and any length may be fractional. Constraints that contradict each other are
    accepted here, and solving says which they are.

    Parameters
    ----------
    rows
        The number of rows. A row may stay empty.
    aisle
        The distance from one row to the next.
    floor_length
        Every row runs from 0 to here, or by default without end.
    clearance
        The least gap between neighbours in a row. None is needed at a wall or a blocked stretch.
    clearances
        A symmetric or triangular n x n matrix of such gaps. The larger of the two applies.
    fixed
        Entries (name, start) or (name, start, row): its left edge is there.
    in_row
        Entries (name, row).
    blocked
        Entries (from, to) or (from, to, row): nothing stands there, in all rows if none is given.
    min_gap, max_gap
        Entries (name, name, gap), between facing edges along the aisle, whatever the rows.
    before
        Entries (a, b): a ends where b starts, or earlier.
    today
        A mapping from names to (row, start). A facility that is missing is new, and moves free.
    move_costs
        A number or a mapping from names: paid for each that is not exactly where it stands today.
    max_moves
        The most facilities of ``today`` that may move. See `Problem` for the other parameters.

    Attributes
    ----------
    lengths
        The facilities' own lengths, without the clearance.
    constraints
        Sorted, and without repeats.
    today
        Today's places, by index.
    horizon
        If there is a layout, a best one ends by here. ``open_horizon`` is the same without a floor.
    """

    kind = "hall"
    keywords = (
        *("rows", "aisle", "floor_length", "clearances"),
        *FIELDS,
        *("today", "move_costs", "max_moves"),
    )
    constraint_fields = FIELDS
    extends = ("single-row", "multi-row", "generalized")
    has_gaps = continuous = True
    random_side_data = staticmethod(random_side_data)

    def __init__(
        self,
        lengths: Any,
        flows: Any,
        names: Iterable[Any] | None = None,
        *,
        rows: int = 2,
        reading: str | None = None,
        unit: str | None = None,
        aisle: float = 0.0,
        floor_length: float | None = None,
        clearance: float = 0.0,
        clearances: Any = None,
        fixed: Any = None,
        in_row: Any = None,
        blocked: Any = None,
        min_gap: Any = None,
        max_gap: Any = None,
        before: Any = None,
        today: Any = None,
        move_costs: Any = None,
        max_moves: int | None = None,
    ) -> None:
        require_whole("the number of rows", rows, least=1, most=MAX_ROWS)
        super().__init__(lengths, flows, names, clearance=clearance, reading=reading, unit=unit)
        self.lengths = self.given_lengths.copy()
        self.total_length = math.fsum(self.lengths)
        self.rows, self.aisle = int(rows), as_amount("the aisle", aisle)
        if floor_length is not None and not (is_number(floor_length) and floor_length > 0):
            raise InputError(f"floor_length must be a number above 0, not {floor_length!r}")
        self.floor_length = None if floor_length is None else float(floor_length)
        self.clearances: Floats | None = None
        if clearances is not None:
            self.clearances = as_pair_table(self, clearances, "clearances", "clearance")
        self.constraints = as_constraints(
            self,
            fixed=fixed,
            in_row=in_row,
            blocked=blocked,
            min_gap=min_gap,
            max_gap=max_gap,
            before=before,
        )
        self.today, self.move_costs = as_today(self, today), as_move_costs(self, move_costs)
        if max_moves is not None:
            require_whole("max_moves", max_moves, least=0)
        self.max_moves = None if max_moves is None else int(max_moves)
        if not self.today and (max_moves is not None or self.move_costs.any()):
            raise InputError("max_moves and move_costs need today's places, and there are none")
        self.open_horizon = self._open_horizon()
        self.horizon = min(self.open_horizon, self.floor_length or math.inf)
        self.tolerance = self._tolerance()
        self._seal("lengths", "rows", "aisle", "floor_length", "clearances", "constraints")
        self._seal("today", "move_costs", "max_moves")

    def _open_horizon(self) -> float:
        """Past all given places, floor that no facility or gap needs can be closed up."""
        room = np.full(self.n, self.clearance)
        if self.clearances is not None:
            room = np.maximum(room, self.clearances.max(axis=1))
        places = [0.0, *(start + self.lengths[i] for i, (_, start) in self.today.items())]
        for kind, facilities, values, _ in self.constraints:
            if kind == "min_gap":
                room[list(facilities)] = room[list(facilities)].clip(values[0])
            elif kind in ("fixed", "blocked"):
                places.append(values[-1] + self.lengths[list(facilities)].sum())
        return float(max(places) + self.total_length + room.sum())

    def _tolerance(self) -> float:
        """A far place adds only the rounding errors of a sum of n lengths out there.

        Those must not blur the last digit of the data, or a machine would fit where it does not.
        """
        far = 1e-15 * (self.n + 16) * self.horizon
        tolerance = min(1e-12 * self.horizon, 1e-12 * self.total_length + far)
        blurred = tolerance > 1e-9 * self.total_length and 4 * tolerance > (self.length_unit or 0)
        if blurred or self.horizon > _MOST_LENGTHS_IN_A_HALL * self.lengths.min():
            raise InputError(
                f"the hall reaches to {self.horizon:.3g}, which is too far to place its facilities "
                "exactly; give a shorter floor_length"
            )
        return tolerance

    def __repr__(self) -> str:
        return f"Hall({self.n} facilities, {self.rows} row{'s' * (self.rows > 1)})"

    def side_data(self) -> dict[str, Any]:
        data: dict[str, Any] = {"aisle": plain(self.aisle)} if self.aisle else {}
        data |= as_keywords(self.limits, self.names)
        if self.clearances is not None:
            data["clearances"] = [list(map(plain, row)) for row in self.clearances.tolist()]
        if self.today:
            data["today"] = {self.names[i]: [r, plain(x)] for i, (r, x) in self.today.items()}
        if np.ptp(self.move_costs):
            costs = zip(self.names, self.move_costs.tolist(), strict=True)
            data["move_costs"] = {name: plain(cost) for name, cost in costs if cost}
        elif self.move_costs[0]:
            data["move_costs"] = plain(float(self.move_costs[0]))
        return data

    def changed(self, **keywords: Any) -> "Hall":
        """The same hall with other values for some keywords. None takes one away."""
        own: dict[str, Any] = {"rows": self.rows, "reading": self.reading, "unit": self.unit}
        own |= {"clearance": self.clearance} | self.side_data()
        return Hall(self.lengths, self.given_flows, self.lookup, **own | keywords)

    @property
    def limits(self) -> list[Constraint]:
        """The constraints, with the floor and the limit on moves as two more."""
        scalars = {"floor_length": self.floor_length, "max_moves": self.max_moves}
        more = [Constraint(key, (), (float(v),)) for key, v in scalars.items() if v is not None]
        return [*more, *self.constraints]

    def stated_constraints(self) -> list[Stated]:
        return [Stated(*each, each.sentence(self.names)) for each in self.constraints]

    def clearance_between(self, a: int, b: int) -> float:
        """The gap that two facilities need if they are neighbours in a row."""
        own = 0.0 if self.clearances is None else float(self.clearances[a, b])
        return max(self.clearance, own)

    @cached_property
    def padded_lengths(self) -> Floats:
        """Lengths with a share of the clearance, half on each side, that overlap in no row."""
        if self.clearances is None or self.n == 1:
            return self.lengths + self.clearance
        needed = np.maximum(self.clearances, self.clearance)
        np.fill_diagonal(needed, np.inf)
        shares = needed.min(axis=1)
        for i in range(self.n):
            shares[i] = (2 * needed[i] - shares).min()
        return self.lengths + shares

    def blocked_stretches(self, row: int = 1) -> list[tuple[float, float]]:
        stretches: list[tuple[float, float]] = []
        for kind, _, values, own_row in self.constraints:
            if kind == "blocked" and own_row in (0, row):
                start, end = values
                if stretches and start <= stretches[-1][1]:
                    start, end = stretches[-1][0], max(end, stretches.pop()[1])
                stretches.append((start, end))
        return stretches

    def arrange(self, *rows: Order) -> Layout:
        """The layout with these rows of indices, each packed from 0 with its clearances."""
        layout = super().arrange(*rows)
        for row in layout.indices:
            layout.x[list(row[1:])] += np.cumsum(
                [self.clearance_between(*p) for p in pairwise(row)]
            )
        return layout

    def _place(self, rows: list[list[int]], centres: Mapping[str, float] | None) -> Layout:
        layout = self.arrange(*rows)
        return layout if centres is None else self.place(layout.row_indices, self._centres(centres))

    @cached_property
    def present_layout(self) -> Layout | None:
        if len(self.today) < self.n:
            return None
        rows, starts = np.array(list(self.today.values())).T
        return self.place(rows.astype(np.int64) - 1, starts + self.lengths / 2)

    def pair_costs(self, layout: LayoutLike) -> Floats:
        costs = super().pair_costs(layout := self.layout(layout))
        if self.aisle:
            row, across = layout.row_indices.astype(np.int16), self.aisle * self.flows
            across *= (row - row[:, None]).clip(0)
            costs += across
        return costs

    def cost_parts(self, layout: LayoutLike) -> dict[str, float]:
        parts = super().cost_parts(layout)
        if self.move_costs.any():
            moved = (self.index(move.name) for move in self.moves(layout))
            parts["moves"] = math.fsum(self.move_costs[i] for i in moved)
        return parts

    def _broken_rules(self, layout: Layout) -> list[str]:
        return list(violations(self, layout))

    def least_distances(self) -> Floats:
        """By pair: it stands side by side, or face to face across the aisle."""
        side_by_side = (self.padded_lengths + self.padded_lengths[:, None]) / 2
        return side_by_side.clip(max=self.aisle) if self.rows > 1 else side_by_side

    @cached_property
    def least_cost(self) -> float:
        return float((self.flows * self.least_distances()).sum()) / 2

    @cached_property
    def greatest_cost(self) -> float:
        """Of transport. Costs of moving are only added, so one that is not paid blurs nothing."""
        return float(self.flows.sum()) / 2 * (self.horizon + self.aisle * (self.rows - 1))

    @cached_property
    def length_unit(self) -> float | None:
        """A decimal number that divides all lengths and places, if there is one.

        Some best layout has all its centres at multiples of half of it.
        """
        given = [self.clearance, self.floor_length or 0.0]
        given += [value for constraint in self.constraints for value in constraint.values]
        given += [start for _, start in self.today.values()]
        tables = [] if self.clearances is None else [self.clearances]
        return common_unit(self.lengths, np.array(given), *tables)

    @cached_property
    def grid(self) -> Grid | None:
        length, flow = self.length_unit, common_unit(self.flows)
        if not (length and flow):
            return None
        parts = np.array([length * flow / 2, self.aisle * flow * (self.rows > 1)])
        step = (
            common_unit(parts, self.move_costs) if parts[1] or self.move_costs.any() else parts[0]
        )
        return Grid(0.0, float(step)) if step else None
