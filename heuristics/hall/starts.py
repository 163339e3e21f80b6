"""Rough layouts for the annealing to start from."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from rowlayout.heuristics.hall.columns import annealed_columns
from rowlayout.heuristics.hall.drafts import FREE, Draft
from rowlayout.heuristics.multi_row.beam import new_model, rebuild
from rowlayout.heuristics.multi_row.sketches import Sketcher
from rowlayout.heuristics.single_row.search import search as search_single_row
from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.hall import Hall
from rowlayout.problems.layout import Layout
from rowlayout.problems.multi_row import MultiRow
from rowlayout.problems.single_row import SingleRow
from rowlayout.runs.run import Run
from rowlayout.runs.spacing.plan import Plan


class Rough(NamedTuple):
    """Rows and centres, which may break any constraint."""

    row: Ints
    x: Floats


def best_line(run: Run[Hall], patience: int | None) -> Layout | None:
    """The same facilities, searched as a single row."""
    side = run.side_run(SingleRow(run.problem.padded_lengths, run.problem.flows))
    search_single_row(side, patience or 50)
    return side.layout


class Starter:
    """Makes rough layouts from the hall's ``packed`` rows. The slow ways yield their work."""

    def __init__(
        self, packed: MultiRow, plan: Plan, line: Layout | None, rng: np.random.Generator
    ) -> None:
        self._packed, self._plan, self._rng = packed, plan, rng
        self._sketcher = Sketcher(self._packed, line, rng)
        self._model = new_model(self._packed)
        self._fixed = plan.low >= plan.high
        self._stayers = plan.today.possible

    def plain(self) -> Rough:
        """Today's places where they count, and the other facilities in any order."""
        return self._homely(self._dealt(self._rng.random(self._packed.n)), 1.0)

    def fresh(self) -> Generator[int, None, Rough]:
        rng, today, n = self._rng, self._plan.today, self._packed.n
        if today.max_moves <= n / 2 or (self._stayers.any() and rng.random() < 0.5):
            return self.plain()
        sketch = yield from self._sketcher.fresh()
        sketch = sketch if rng.random() < 0.5 else self._sketcher.mirrored(sketch)
        return self._homely(self._dealt(sketch), 0.0)

    def varied(self, x: Floats, other: Floats) -> Generator[int, None, Floats]:
        """A sketch near these centres, or between them and another layout's."""
        sketcher, way = self._sketcher, self._rng.random()
        x = x - (x - self._packed.lengths / 2).min()
        if way < 0.25:
            return sketcher.mirrored(x)
        if way < 0.55:
            return (yield from sketcher.reheated(x))
        return sketcher.scattered(x) if way < 0.75 else sketcher.spliced(x, other)

    def crossed(self, one: Rough, other: Rough) -> Rough:
        """One layout up to a point, and the other beyond. The rest fill the vacant places."""
        cut = self._rng.choice(one.x) + self._rng.normal() * self._packed.lengths.mean()
        way = self._rng.choice([-1, 1])
        first, second = way * (one.x - cut) < 0, way * (other.x - cut) >= 0
        row, x = np.where(first, one.row, other.row), np.where(first, one.x, other.x)
        missing, vacant = np.flatnonzero(~first & ~second), np.flatnonzero(first & second)
        if len(missing) and len(vacant):
            lengths = self._packed.lengths
            missing, vacant = (k[np.argsort(-lengths[k])] for k in (missing, vacant))
            taken = np.resize(vacant, len(missing))
            row[missing], x[missing] = other.row[taken], other.x[taken]
        return Rough(row, x)

    def rebuilt(self, sketch: Floats, width: int) -> Generator[int, None, Rough]:
        """Packed rows near a sketch, which need not begin together."""
        lengths, rows, rng = self._packed.lengths, self._model.rows, self._rng
        # The first few facilities of one row line up with those of another.
        drawn = rng.choice(lengths, (4, max(2, width // 4), rows))
        drawn[2:] *= rng.random(drawn[2:].shape) < 0.4
        indents = abs((drawn[0] - drawn[1]) / 2 + drawn[2] - drawn[3])
        own = np.sort(sketch - lengths / 2)[:rows]
        indents[:, 0], indents[0], indents[1] = 0.0, 0.0, own - own[0]
        starts = yield from rebuild(self._model, sketch, width, rng, np.unique(indents, axis=0))
        return self.in_rows(starts + lengths / 2)

    def in_rows(self, x: Floats) -> Rough:
        """Rows for centres at which no more facilities overlap than there are rows."""
        lengths = self._packed.lengths
        starts, row = x - lengths / 2, np.zeros(len(x), dtype=np.int64)
        ends = [-np.inf] * self._model.rows
        for i in np.argsort(starts).tolist():
            row[i] = r = ends.index(min(ends))
            ends[r] = starts[i] + lengths[i]
        return Rough(row, x)

    def in_columns(self, sketch: Floats, temperatures: Floats) -> Generator[int, None, Rough]:
        """Whole columns, for equal lengths, annealed from the order of a sketch."""
        flows, rows, length = self._plan.flows, self._model.rows, self._packed.lengths[0]
        work = annealed_columns(flows, rows, sketch, temperatures / length, self._rng)
        column, row = yield from work
        return Rough(row, (column + 0.5) * length)

    def _dealt(self, sketch: Floats) -> Rough:
        layout = self._packed.arrange(*self._packed.deal(np.argsort(sketch)))
        spare = max(0.0, self._plan.high.max() - layout.extent) * self._fixed.any()
        shift = min(spare, self._plan.low.max()) * self._rng.random()
        return Rough(layout.row_indices, layout.x + shift)

    def _homely(self, rough: Rough, share: float) -> Rough:
        """With that share of today's facilities at home, or as many more as must stay."""
        today, stayers = self._plan.today, np.flatnonzero(self._stayers)
        count = max(round(share * len(stayers)), np.count_nonzero(today.row >= 0) - today.max_moves)
        home = self._rng.permutation(stayers)[:count]
        rough.row[home], rough.x[home] = today.row[home], today.x[home]
        return rough

    def load(self, rough: Rough, draft: Draft) -> None:
        plan, (order, row, pin, x, _, _) = self._plan, draft
        x[:] = np.where(self._fixed, plan.low, rough.x)
        allowed = plan.allowed[np.arange(len(x)), rough.row]
        row[:] = np.where(allowed, rough.row, plan.allowed.argmax(axis=1))
        home = self._stayers & (row == plan.today.row) & (abs(x - plan.today.x) <= plan.tolerance)
        x[home] = plan.today.x[home]
        pin[:] = np.where(home | self._fixed, x, FREE)
        order[:] = np.argsort(x, kind="stable")
