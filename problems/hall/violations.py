"""What a layout of a hall breaks, in words."""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import TYPE_CHECKING

import numpy as np

from rowlayout.problems.hall.constraints import Constraint
from rowlayout.problems.layout import Layout

if TYPE_CHECKING:
    from rowlayout.problems.hall.problem import Hall


def violations(hall: "Hall", layout: Layout) -> Iterator[str]:
    check = _Check(hall, layout)
    yield from check.walls()
    yield from check.neighbours()
    for constraint in hall.constraints:
        for finding in check.against(constraint):
            yield f"{constraint.sentence(hall.names)}, but {finding}"
    if hall.max_moves is not None and (count := len(hall.moves(layout))) > hall.max_moves:
        yield f"at most {hall.max_moves} of today's facilities may move, but {count} moved"


class _Check:
    def __init__(self, hall: "Hall", layout: Layout) -> None:
        self.hall, self.names, self.indices = hall, hall.names, layout.indices
        self.starts, self.ends = layout.x - hall.lengths / 2, layout.x + hall.lengths / 2
        self.row = layout.row_indices + 1
        # A layout of the user's may stand farther out than a best one needs to.
        self.tolerance = hall.tolerance + 1e-14 * layout.extent

    def walls(self) -> Iterator[str]:
        names, starts, ends, floor = self.names, self.starts, self.ends, self.hall.floor_length
        for i in np.flatnonzero(starts < -self.tolerance):
            yield f"{names[i]!r} starts at {starts[i]:.12g}, but the floor starts at 0"
        for i in np.flatnonzero(ends > (floor or np.inf) + self.tolerance):
            yield f"{names[i]!r} ends at {ends[i]:.12g}, but the floor ends at {floor:.12g}"

    def neighbours(self) -> Iterator[str]:
        names, starts, ends = self.names, self.starts.tolist(), self.ends.tolist()
        for a, b in chain.from_iterable(map(pairwise, self.indices)):
            gap, needed = starts[b] - ends[a], self.hall.clearance_between(a, b)
            if gap < -self.tolerance:
                yield (
                    f"{names[b]!r} starts at {starts[b]:.12g}, "
                    f"before {names[a]!r} ends at {ends[a]:.12g}"
                )
            elif gap < needed - self.tolerance:
                yield (
                    f"{names[a]!r} and {names[b]!r} need a clearance of {needed:.12g}, "
                    f"but have {self._gap(a, b):.10g}"
                )

    def against(self, constraint: Constraint) -> Iterator[str]:
        kind, facilities, values, row = constraint
        starts, ends, tolerance = self.starts, self.ends, self.tolerance
        if kind == "blocked":
            inside = (ends > values[0] + tolerance) & (starts < values[1] - tolerance)
            for i in np.flatnonzero(inside & ((self.row == row) | (row == 0))):
                yield f"{self.names[i]!r} stands from {starts[i]:.12g} to {ends[i]:.12g}"
            return
        a, b = facilities[0], facilities[-1]
        if row not in (0, self.row[a]):
            yield f"it is in row {self.row[a]}"
        if kind == "fixed" and abs(starts[a] - values[0]) > tolerance:
            yield f"it starts at {starts[a]:.12g}"
        if kind == "before" and ends[a] > starts[b] + tolerance:
            yield f"the one ends at {ends[a]:.12g} and the other starts at {starts[b]:.12g}"
        if kind in ("min_gap", "max_gap"):
            gap = self._gap(a, b)
            if (values[0] - gap if kind == "min_gap" else gap - values[0]) > tolerance:
                yield f"is {gap:.10g}"

    def _gap(self, a: int, b: int) -> float:
        gap = max(self.starts[b] - self.ends[a], self.starts[a] - self.ends[b])
        return float(gap) if gap > self.tolerance else 0.0
