"""What the problems share: facilities, flows, layouts by name, and cost."""

import math
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np

from rowlayout.problems.arrays import Floats, Ints, Order, as_facilities
from rowlayout.problems.errors import InputError
from rowlayout.problems.flows import pair_flows
from rowlayout.problems.grid import Grid
from rowlayout.problems.layout import Layout, Move, Spot
from rowlayout.problems.numbers import MAX_VALUE, is_number
from rowlayout.problems.units import as_unit

LayoutLike = Layout | Iterable[Any]


class Stated(NamedTuple):
    """A constraint in the one form that reports draw and check, whatever the problem."""

    kind: str  # a key of ``constraint_fields``
    facilities: tuple[int, ...]
    values: tuple[float, ...]
    row: int  # from 1, or 0 if it names none
    sentence: str  # a violation of it begins with this


def _checksum(value: object) -> object:
    if isinstance(value, np.ndarray):
        return zlib.crc32(np.ascontiguousarray(value).data)
    return dict(value) if isinstance(value, dict) else value


class Problem:
    """Facilities with lengths, and the flows between them.

    Parameters
    ----------
    lengths
        One positive number for each facility: a list, an array, a mapping from names or a
        pandas series. With a graph, None takes each node's ``length``, or 1.
    flows
        An n x n matrix of numbers that are not negative, as lists, an array, a scipy sparse
        matrix or a pandas frame; or a networkx graph whose edges have a ``flow`` or ``weight``.
        Labels are matched by name, in any order. The diagonal is ignored.
    names
        Distinct names, kept without stray spaces. By default the labels of ``lengths`` or
        ``flows``, or else "1" to "n".
    clearance
        Added to every length.
    reading
        "pairs" if ``flows`` gives each pair once, "from-to" to add both directions. By default
        a symmetric or triangular matrix is read as pairs, and any other as a from-to chart.
    unit
        What lengths are measured in, such as "m" or "ft". It labels the outputs.

    Attributes
    ----------
    lengths, flows
        What the cost uses: lengths with the clearance, and flows as they were read.
    given_lengths, given_flows
        What was passed in.
    """

    # Shared code asks a problem these, and never tests its class.
    kind: ClassVar[str]
    keywords: ClassVar[tuple[str, ...]] = ()  # its own, which are also the keys of a file
    constraint_fields: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # by keyword: an entry's parts
    extends: ClassVar[tuple[str, ...]] = ()  # the kinds that become this one with its keywords
    directed: ClassVar[bool] = False  # whether flows travel one way, round a loop
    rows: int = 1
    has_gaps = False  # whether a layout says more than the order in each row
    continuous = False  # whether places are any numbers, so that only the optimum is on the grid
    floor_length: float | None = None
    aisle = 0.0
    today: Mapping[int, Spot] = {}  # where facilities stand now, by index
    tolerance: float  # places that differ by no more are the same
    safety: Floats | None = None
    construction_costs: Floats | None = None

    def __init__(
        self,
        lengths: Any,
        flows: Any,
        names: Iterable[Any] | None = None,
        *,
        clearance: float = 0.0,
        reading: str | None = None,
        unit: str | None = None,
    ) -> None:
        if not is_number(clearance):
            raise InputError(f"the clearance must be a number, 0 or more, not {clearance!r}")
        self.given_lengths, self.given_flows, self.lookup = as_facilities(lengths, flows, names)
        self.names = tuple(self.lookup)
        self.clearance, self.unit = float(clearance), as_unit(unit)
        self.lengths: Floats = self.given_lengths + self.clearance
        self.flows, self.reading = self._read_flows(reading)
        self.n = len(self.names)
        self.total_length = math.fsum(self.lengths)
        # Sums of fractional lengths are rounded, and must still meet a limit that they equal.
        self.tolerance = 1e-12 * self.total_length
        self._checksums: dict[str, object] = {}
        self._seal("lengths", "flows", "clearance")

    def _seal(self, *attributes: str) -> None:
        self._checksums |= {name: _checksum(getattr(self, name)) for name in attributes}

    def require_unchanged(self) -> None:
        """Refuse data that were edited, since proofs rest on values derived from them.

        Arrays are not made read-only, because numba would compile every kernel again for that.
        """
        for name, checksum in self._checksums.items():
            if _checksum(getattr(self, name)) != checksum:
                raise InputError(f"problem.{name} was changed: make a new problem instead")

    def _read_flows(self, reading: str | None) -> tuple[Floats, str]:
        return pair_flows(self.given_flows, self.names, reading)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n} facilities)"

    def side_data(self) -> dict[str, Any]:
        """Its own keywords that are in use, other than ``rows``, as values that JSON can hold."""
        return {}

    @staticmethod
    def random_side_data(
        lengths: Ints, max_flow: int, rng: "np.random.Generator", rows: int
    ) -> dict[str, Any]:
        """Such keywords for a random instance, which must leave it feasible."""
        return {}

    @classmethod
    def suits(cls, fields: Mapping[str, Any]) -> bool:
        """Whether it can take the values of its keywords, which a later kind may if it cannot."""
        return True

    def clearance_between(self, a: int, b: int) -> float:
        """The least gap between these two as neighbours, beyond what their lengths include."""
        return 0.0

    def blocked_stretches(self, row: int = 1) -> list[tuple[float, float]]:
        """The start and end of each part of a row on which nothing may stand, from the left."""
        return []

    def stated_constraints(self) -> list[Stated]:
        """The entries of its ``constraint_fields``."""
        return []

    @cached_property
    def present_layout(self) -> Layout | None:
        """Today's layout, if the problem gives each facility's place in it."""
        return None

    def moves(self, layout: LayoutLike, start: LayoutLike | None = None) -> list[Move]:
        """The facilities that leave today's places, or else those that they have in ``start``."""
        origins = self.today or ({} if start is None else self.as_listed(start).spots)
        spots = self.as_listed(layout).spots if origins else {}
        return [
            Move(self.names[i], old, spots[i])
            for i, old in origins.items()
            if spots[i].row != old.row or abs(spots[i].start - old.start) > self.tolerance
        ]

    def tidied(self, x: Floats) -> Floats:
        """These centres, with 0.3 for 0.30000000000000004, and as few digits far from the wall."""
        tidy = x.round(10 if x.max() < 1e4 else 13 - int(math.log10(x.max())))
        return np.where(abs(tidy - x) <= self.tolerance / 100, tidy, x)

    def index(self, name: Any) -> int:
        """The index of the facility with this name, in any letter case if only one fits."""
        return self.lookup.index(name)

    def layout(self, rows: LayoutLike, centres: Mapping[str, float] | None = None) -> Layout:
        """The layout given by a list of names, a list of such rows, or another layout.

        ``centres`` places the facilities where the problem allows gaps; elsewhere the order
        decides.
        """
        if isinstance(rows, Layout):
            if rows.lengths is self.lengths:
                return rows
            return (self.measured if rows.measured else self.layout)(rows.rows, rows.centres)
        return self._place(self._rows_of_indices(rows), centres)

    def as_listed(self, rows: LayoutLike) -> Layout:
        """As `layout`, but a loop stays turned as it was given."""
        return self.layout(rows)

    def measured(self, rows: Iterable[Any], centres: Mapping[str, float]) -> Layout:
        """The layout with these centres, even if the problem's own layouts have no gaps."""
        layout = self.layout(rows := list(rows), centres)
        if self.has_gaps:
            return layout
        indices = self._rows_of_indices(rows)
        x = self._centres(centres)
        if np.allclose(x, Problem.arrange(self, *indices).x, rtol=1e-9, atol=0):
            return layout
        return replace(Problem.arrange(self, *indices), x=x, measured=True)

    def packed(self, layout: Layout) -> Layout:
        """A layout without the gaps that only a measured one can have."""
        return self.arrange(*layout.indices) if layout.measured else layout

    def _centres(self, centres: Mapping[str, float]) -> Floats:
        if not isinstance(centres, Mapping):
            raise InputError(f"centres must map names to numbers, not {centres!r:.60}")
        given = {self.index(name): centre for name, centre in centres.items()}
        for i, name in enumerate(self.names):
            if not is_number(centre := given.get(i), -MAX_VALUE):
                raise InputError(f"the centre of {name!r} must be a number, not {centre!r}")
        return np.array([given[i] for i in range(self.n)], dtype=float)

    def _place(self, rows: list[list[int]], centres: Mapping[str, float] | None) -> Layout:
        return self.arrange(*rows)

    def _rows_of_indices(self, given: Iterable[Any]) -> list[list[int]]:
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"a layout is a list of names or a list of rows, not {given!r}")
        items = list(given)
        nested = all(isinstance(item, Iterable) and not isinstance(item, str) for item in items)
        named_rows = items if nested else [items]
        if len(named_rows) > self.rows:
            raise InputError(f"the layout has {len(named_rows)} rows, the problem {self.rows}")

        rows: list[list[int]] = []
        places: dict[int, str] = {}
        for number, named_row in enumerate(named_rows, 1):
            rows.append([])
            for position, name in enumerate(named_row, 1):
                place = f"position {position}" + (f" of row {number}" if self.rows > 1 else "")
                try:
                    i = self.index(name)
                except InputError as error:
                    raise InputError(f"{place}: {error}") from None
                if places.setdefault(i, place) != place:
                    raise InputError(f"{place}: {self.names[i]!r} is already at {places[i]}")
                rows[-1].append(i)
        if missing := [repr(name) for i, name in enumerate(self.names) if i not in places]:
            more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
            raise InputError(f"the layout leaves out {', '.join(missing[:5])}{more}")
        return rows

    def arrange(self, *rows: Order) -> Layout:
        """The layout with these rows of indices, each packed from 0."""
        indices = tuple(tuple(np.asarray(row, dtype=np.int64).tolist()) for row in rows)
        x = np.zeros(self.n)
        for row in map(list, indices):
            x[row] = np.cumsum(self.lengths[row]) - self.lengths[row] / 2
        return Layout(indices + ((),) * (self.rows - len(rows)), x, self.lengths, self.names)

    def place(self, row: Order, x: Floats) -> Layout:
        """The layout with each facility in this row, counted from 0, and at this centre.

        Where the problem has no gaps, the centres only give the order.
        """
        order = np.argsort(x, kind="stable")
        rows = np.split(
            order[np.argsort(np.asarray(row)[order], kind="stable")], np.bincount(row).cumsum()[:-1]
        )
        layout = Problem.arrange(self, *rows)
        return replace(layout, x=np.array(x, dtype=float)) if self.has_gaps else layout

    def pair_costs(self, layout: LayoutLike) -> Floats:
        """Flow times distance, as a matrix in which each flow appears once."""
        x = self.layout(layout).x
        costs = x - x[:, None]
        np.maximum(costs, 0, out=costs)
        costs *= self.flows
        return costs

    def cost_parts(self, layout: LayoutLike) -> dict[str, float]:
        """What the cost is the sum of, by name."""
        return {"transport": float(self.pair_costs(layout).sum())}

    def cost(self, layout: LayoutLike) -> float:
        """The cost of a layout. A list of names stands for that order, packed from 0."""
        return sum(self.cost_parts(self.layout(layout)).values())

    def violations(self, layout: LayoutLike) -> list[str]:
        """Each rule that the layout breaks, as a sentence. Empty if it is feasible."""
        layout = self.layout(layout)
        if len(layout.indices) != self.rows or sorted(layout.permutation) != list(range(self.n)):
            return ["every facility must stand in exactly one place"]
        return self._broken_rules(layout)

    def _broken_rules(self, layout: Layout) -> list[str]:
        if layout.measured:
            return list(self._overlaps(layout, 1e-9 * self.total_length))
        packed = np.array_equal(layout.x, self.arrange(*layout.indices).x)
        return [] if packed else ["each row must be packed from 0, without gaps"]

    def _overlaps(self, layout: Layout, tolerance: float = 0.0) -> Iterator[str]:
        starts, ends = layout.x - self.lengths / 2, layout.x + self.lengths / 2
        for a, b in chain.from_iterable(map(pairwise, layout.indices)):
            if starts[b] < ends[a] - tolerance:
                yield (
                    f"{self.names[b]!r} starts at {starts[b]:.12g}, "
                    f"before {self.names[a]!r} ends at {ends[a]:.12g}"
                )

    @cached_property
    def least_cost(self) -> float:
        """A cost that no layout is below, free of cancellation: all pairs side by side."""
        return float(self.flows.sum(axis=1) @ self.lengths) / 2

    @cached_property
    def greatest_cost(self) -> float:
        """A cost that no layout is above. It sets the scale of rounding errors."""
        return float(self.flows.sum()) / 2 * self.total_length

    @cached_property
    def grid(self) -> Grid | None:
        """The values that a cost can take, if the data are decimal numbers."""
        return None
