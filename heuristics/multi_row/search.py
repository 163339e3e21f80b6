"""The default multi-row search: a pool of layouts, each rebuilt by beam search from a sketch.

Narrow beams try many sketches, to find the right overall order. Ever wider beams go to the best
members of the pool, to find the right fit between the rows.
"""

import math
from dataclasses import dataclass

import numpy as np

from rowlayout.heuristics.multi_row import moves
from rowlayout.heuristics.multi_row.beam import Model, new_model, rebuild
from rowlayout.heuristics.multi_row.sketches import Sketcher
from rowlayout.heuristics.pool import Pool
from rowlayout.heuristics.single_row.search import search as search_single_row
from rowlayout.heuristics.walks import Record, Walk, Work, run_walks
from rowlayout.problems.arrays import Floats
from rowlayout.problems.layout import Layout
from rowlayout.problems.multi_row import MultiRow
from rowlayout.problems.single_row import SingleRow
from rowlayout.runs.run import Run

_POOL_SIZE = 16
_FIRST_MEMBERS = 4
_NICHE = 0.3  # layouts whose centres differ by fewer mean lengths, on average, share one place
_NARROW, _WIDEST = 24, 4096
# Beyond this size the overall order matters most, and a descent's O(n^3) sweeps do not pay.
_SMALL = 100
_WORK_BEFORE_RESTART = 10**6  # for each pair of facilities


def search(run: Run[MultiRow], patience: int | None = None) -> None:
    """Search until the run is done, or ``patience`` iterations in a row bring nothing better."""
    problem, start = run.problem, run.layout
    line = None
    if problem.n > _SMALL:
        line = _best_line(run.share("search", 0.6, repeatable=True), patience)
        if line is not None and run.done:
            return
    model = new_model(problem)

    def walk(rng: np.random.Generator) -> Walk:
        search = _Rebuilder(problem, model, line, rng)
        return moves.paced(problem, search.work(start), search.record)

    run_walks(run, walk, patience)


def _best_line(run: Run[MultiRow], patience: int | None) -> Layout | None:
    """Search the same facilities as a single row, and offer the result dealt into rows."""
    problem = run.problem
    side = run.side_run(SingleRow(problem.lengths, problem.flows))
    search_single_row(side, patience)
    if side.layout is not None:
        run.offer(problem.arrange(*problem.deal(side.layout.permutation)))
    return side.layout


@dataclass
class _Member:
    cost: float
    layout: Layout
    width: int  # of the widest beam that it has been through


class _Rebuilder:
    """One thread's search."""

    def __init__(
        self, problem: MultiRow, model: Model, line: Layout | None, rng: np.random.Generator
    ) -> None:
        self._problem, self._model, self._rng = problem, model, rng
        self._rows, self._sketcher = moves.new_rows(problem), Sketcher(problem, line, rng)
        self._mean_length = problem.total_length / problem.n
        self._wide_share = 0.4 if problem.n <= _SMALL else 0.8
        self._pool, self.record = Pool(_POOL_SIZE, self._alike), Record()
        self._work = self._work_at_gain = 0

    def work(self, start: Layout | None) -> Work:
        if start is not None:
            moves.load(self._rows, start.indices)
            yield from self._settle(reach=np.inf)
            self._admit(_NARROW)
        while True:
            yield from self._until_stale()
            self._pool.members.clear()

    def _until_stale(self) -> Work:
        """Go on until most of the work, and a fair amount, has come after the last gain."""
        self._work = self._work_at_gain = wide_work = rounds = 0
        while self._work < 2 * self._work_at_gain + _WORK_BEFORE_RESTART * self._problem.n**2:
            rounds += 1
            wide = rounds > _FIRST_MEMBERS and wide_work < self._wide_share * self._work
            for work in self._widen() if wide else self._explore(rounds <= _FIRST_MEMBERS):
                self._work, wide_work = self._work + work, wide_work + wide * work
                yield work

    def _explore(self, afresh: bool) -> Work:
        sketcher, way = self._sketcher, self._rng.random()
        if afresh or way < 0.3:
            sketch = yield from sketcher.fresh()
        elif way < 0.45:
            sketch = sketcher.mirrored(self._pick().x)
        elif way < 0.65:
            sketch = yield from sketcher.reheated(self._pick().x)
        elif way < 0.75:
            sketch = sketcher.scattered(self._pick().x)
        elif way < 0.85 or self._problem.n > _SMALL:
            sketch = sketcher.spliced(self._pick().x, self._pick().x)
        else:
            # The beam always fills the shortest row. Plain moves reach the other layouts too.
            moves.load(self._rows, self._pick().indices)
            moves.shake(self._rows, int(self._rng.integers(2, 4 + self._problem.n // 6)), self._rng)
            yield from self._settle(reach=4)
            self._admit(_NARROW)
            sketch = self._rows.x.copy()
        yield from self._climb(sketch, _NARROW, math.inf)

    def _widen(self) -> Work:
        ranked = enumerate(self._pool.members, 1)
        _, member = min(ranked, key=lambda entry: entry[1].width * entry[0] ** 1.5)
        member.width *= 2
        widest = min(_WIDEST, _WIDEST * 256 // self._problem.n)
        yield from self._climb(member.layout.x, min(member.width, widest), member.cost)

    def _climb(self, sketch: Floats, width: int, cost: float) -> Work:
        """Rebuild from the sketch, and then from each result for as long as that gains."""
        rows = self._rows
        while True:
            starts = yield from rebuild(self._model, sketch, width, self._rng)
            moves.load(rows, self._problem.deal(np.argsort(starts, kind="stable")))
            yield from self._settle(reach=1.5)
            if (found := moves.cost_of(rows)) >= cost - rows.tolerance:
                return
            cost, sketch = found, rows.x.copy()
            self._admit(width)

    def _settle(self, reach: float) -> Work:
        if self._problem.n <= _SMALL:
            yield from moves.descend(self._rows, reach * self._mean_length)

    def _pick(self) -> Layout:
        return self._pool.pick(self._rng).layout

    def _alike(self, members: list[_Member], new: _Member) -> list[bool]:
        niche = _NICHE * self._problem.total_length
        return [abs(member.layout.x - new.layout.x).sum() <= niche for member in members]

    def _admit(self, width: int) -> None:
        """Take in the current rows, unless a similar member is as good."""
        rows, least = self._rows, self._pool.cost
        new = _Member(moves.cost_of(rows), self._problem.arrange(*moves.indices_of(rows)), width)
        if self._pool.admit(new, rows.tolerance) and new.cost < least:
            self.record.keep(new.cost, new.layout)
            self._work_at_gain = self._work
