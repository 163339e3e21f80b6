"""The search for a hall: annealing, again and again, from a pool of layouts and from fresh ones."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rowlayout.heuristics.hall import annealing
from rowlayout.heuristics.hall.annealing import BEST, FEASIBLE, Climate
from rowlayout.heuristics.hall.junctions import Junctions
from rowlayout.heuristics.hall.moves import DRAWS
from rowlayout.heuristics.hall.starts import Rough, Starter, best_line
from rowlayout.heuristics.pool import Pool
from rowlayout.heuristics.walks import WORK_PER_CALL, Record, Walk, Work, even_steps, run_walks
from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.hall import Hall
from rowlayout.problems.multi_row import MultiRow
from rowlayout.runs.run import Run
from rowlayout.runs.spacing.choices import settled, tidy_layout
from rowlayout.runs.spacing.plan import Plan, new_plan

_POOL_SIZE = 12
_FIRST_MEMBERS = 3
_NICHE = 0.3  # layouts whose centres differ by fewer mean lengths, on average, share one place
# Beyond this size the overall order matters most, and the single-row search finds it soonest.
_SMALL = 100
_NARROW, _WIDEST = 24, 4096
# Temperatures, as shares of what a typical move costs.
_HOT, _WARM, _COLD, _POLISH, _FROZEN = 3.0, 0.3, 0.07, 0.04, 0.03
_FIRST_SWEEPS, _SHORT_SWEEPS = 20, 4
_STALE = 50  # annealings in a row that leave a pool's best as it is
_FRESH = 0.3  # the share of starts that do not come from the pool
_CROSSED = 0.6  # the share of the others that join two members
_ANYWAY = 0.1  # the share of beams' results too poor for the pool that are polished all the same
_FEASIBLE = 0.005  # the share of steps that the penalty aims to keep feasible


def search(run: Run[Hall], patience: int | None = None) -> None:
    """Search until the run is done, or ``patience`` iterations in a row bring nothing better."""
    if run.layout and run.done:
        return
    hall, plan, start = run.problem, new_plan(run.problem), run.layout or run.start
    line = None
    if hall.n > _SMALL and plan.today.max_moves > hall.n / 2:
        line = best_line(run.share("search", 0.2, repeatable=True), patience)
    if run.layout and run.done:
        return
    packed = MultiRow(hall.padded_lengths, hall.flows, rows=hall.rows)

    def walk(rng: np.random.Generator) -> Walk:
        searcher = _Searcher(hall, plan, Starter(packed, plan, line, rng), rng)
        rough = None if start is None else Rough(start.row_indices, start.x)
        return even_steps(searcher.work(rough), 2 * WORK_PER_CALL, searcher.record.report)

    run_walks(run, walk, patience)
    if (best := run.layout) and annealing.suits_exact_places(plan):
        run.offer(settled(hall, best.row_indices, best.x) or best)


@dataclass
class _Member:
    cost: float
    row: Ints
    x: Floats
    width: int = _NARROW  # of the widest beam that it has been through


class _Searcher:
    """One thread's search."""

    def __init__(self, hall: Hall, plan: Plan, starter: Starter, rng: np.random.Generator) -> None:
        self._hall, self._plan, self._starter, self._rng = hall, plan, starter, rng
        self._annealer, self.record = annealing.new_annealer(plan), Record()
        self._pool, self._rounds = Pool(_POOL_SIZE, self._alike), 0
        self._junctions = Junctions(hall.padded_lengths, plan.flows, hall.rows)
        length = hall.padded_lengths.mean()
        # About what it costs to exchange two facilities that stand near each other.
        self._heat = length * np.linalg.norm(hall.flows) / math.sqrt(hall.n)
        self._heat = self._heat + plan.today.cost.mean() or 1.0
        # No unit of length is worth more than all the flow across it.
        self._usual_penalty = self._penalty = hall.flows.sum() / 4 + self._heat / length

    def work(self, start: Rough | None) -> Work:
        yield from self._anneal(start or self._starter.plain(), _WARM, 4 * self._hall.n)
        shares = self._shares()
        spent = dict.fromkeys(shares, 0.0)
        while True:
            way = min(spent, key=spent.__getitem__)
            for work in way():
                spent[way] += work / shares[way]
                yield work

    def _shares(self) -> dict[Callable[[], Work], float]:
        """The ways to a new layout that suit this hall, and each one's share of the work."""
        hall = self._hall
        # The beam and the columns know nothing of constraints, or of the aisle.
        if hall.rows == 1 or hall.constraints or hall.aisle or (self._plan.today.row >= 0).any():
            free = hall.n <= _SMALL and self._plan.today.max_moves > hall.n / 2
            return {self._evolve if free else self._reanneal: 1.0}
        if np.ptp(hall.padded_lengths) == 0 and hall.clearances is None:
            return {self._recolumn: 0.85, self._reanneal: 0.15}
        return {self._reanneal: 0.1, self._rebuild: 0.45, self._widen: 0.25, self._join: 0.2}

    def _recolumn(self) -> Work:
        rng, n, self._rounds = self._rng, self._hall.n, self._rounds + 1
        if len(self._pool.members) < _FIRST_MEMBERS or rng.random() < 0.5:
            sketch = (yield from self._starter.fresh()).x
        else:
            sketch = yield from self._starter.varied(self._pick().x, self._pick().x)
        heat = _WARM * (_HOT / _WARM) ** rng.random()
        sweeps = int(_FIRST_SWEEPS * math.sqrt(n * self._rounds))
        temperatures = self._heat * np.geomspace(heat, _FROZEN, sweeps)
        rough = yield from self._starter.in_columns(sketch, temperatures)
        yield from self._anneal(rough, _FROZEN, n)

    def _evolve(self) -> Work:
        """Short annealings, and a new pool once this one is stale.

        Constraints part the layouts into a few deep valleys, and a pool soon sinks into one. In a
        large hall, or with few moves, long annealings do better.
        """
        idle = 0
        while idle < _STALE:
            best = self._pool.cost
            yield from self._reanneal(_SHORT_SWEEPS)
            idle = idle + 1 if best == self._pool.cost < math.inf else 0
        self._pool, self._rounds = Pool(_POOL_SIZE, self._alike), 0

    def _reanneal(self, sweeps: int = _FIRST_SWEEPS) -> Work:
        """Anneal a fresh layout, a member or a cross of two, for longer each time."""
        rng, n, self._rounds = self._rng, self._hall.n, self._rounds + 1
        steps = int(sweeps * n * math.sqrt(min(n, 40) * self._rounds))
        # In a long hall, far moves cost much more than near ones.
        heat = _WARM * (_HOT / _WARM) ** rng.random() * max(1.0, n / 50) ** 2
        if self._rounds <= _FIRST_MEMBERS or not self._pool.members or rng.random() < _FRESH:
            rough = yield from self._starter.fresh()
        else:
            member, other = self._pick(), self._pick()
            rough = Rough(member.row, member.x)
            if other is not member and rng.random() < _CROSSED:
                rough = self._starter.crossed(rough, Rough(other.row, other.x))
        yield from self._anneal(rough, heat, steps)

    def _rebuild(self) -> Work:
        if len(self._pool.members) < _FIRST_MEMBERS or self._rng.random() < _FRESH:
            sketch = (yield from self._starter.fresh()).x
        else:
            sketch = yield from self._starter.varied(self._pick().x, self._pick().x)
        yield from self._climb(sketch, _NARROW, math.inf)

    def _widen(self) -> Work:
        if not (ranked := list(enumerate(self._pool.members, 1))):
            return (yield from self._rebuild())
        _, member = min(ranked, key=lambda entry: entry[1].width * entry[0] ** 1.5)
        member.width *= 2
        widest = min(_WIDEST, _WIDEST * 256 // self._hall.n)
        x = member.x if self._rng.random() < 0.5 else -member.x
        sketch = x - (x - self._hall.padded_lengths / 2).min()
        yield from self._climb(sketch, min(member.width, widest), member.cost)

    def _climb(self, sketch: Floats, width: int, cost: float) -> Work:
        """Rebuild from the sketch, and then from each result for as long as that gains.

        Polishing costs as much as a narrow beam and gains little, so only the best result gets it.
        """
        best, least = None, math.inf
        while True:
            rough = yield from self._starter.rebuilt(sketch, width)
            self._junctions.add(*rough)
            found = (self._plan.flows * abs(rough.x - rough.x[:, None])).sum() / 2
            if best is None or found < least:
                best, least = rough, found
            if found >= cost * (1 - 1e-12):
                break
            cost, sketch = found, rough.x
        members = self._pool.members
        if len(members) < _POOL_SIZE or least < members[-1].cost or self._rng.random() < _ANYWAY:
            yield from self._polish(best, width)

    def _join(self) -> Work:
        """Polish the best mixture at length, for the small shifts that no beam makes."""
        if not self._pool.members:
            return (yield from self._rebuild())
        for member in self._pool.members:
            self._junctions.add(member.row, member.x)
            yield 50_000 + 5 * self._hall.n**2
        rough = self._starter.in_rows((yield from self._junctions.best())[1])
        for heat in _POLISH / 4, _POLISH, 3 * _POLISH:
            yield from self._polish(rough, _NARROW, heat, 20)

    def _polish(self, rough: Rough, width: int, heat: float = _POLISH, sweeps: int = 2) -> Work:
        annealer = self._annealer
        yield from self._anneal(rough, heat, sweeps * self._hall.n, width)
        if annealer.tally[BEST] < np.inf:
            self._junctions.add(annealer.best_row, annealer.best_x)

    def _anneal(self, rough: Rough, heat: float, steps: int, width: int = _NARROW) -> Work:
        plan, annealer, n = self._plan, self._annealer, self._hall.n
        self._starter.load(rough, annealer.current)
        work = annealing.begin(plan, annealer)
        temperature, cooling = heat * self._heat, (min(_COLD, heat / 3) / heat) ** (1 / steps)
        per_call = 1 + min(max(steps // 16, 200), steps, WORK_PER_CALL // (20 * n + 100))
        for _ in range(0, steps, per_call):
            self._keep()
            yield work
            climate = Climate(temperature, cooling, self._penalty)
            work = annealing.anneal(plan, annealer, climate, self._rng.random((per_call, DRAWS)))
            work, temperature = work + 10_000, temperature * cooling**per_call
            factor = 1.3 if annealer.tally[FEASIBLE] < per_call * _FEASIBLE else 0.85
            usual = self._usual_penalty
            self._penalty = min(max(self._penalty * factor, usual / 100), usual * 100)
        work += annealing.finish(plan, annealer)
        self._keep()
        if (cost := annealer.tally[BEST]) < np.inf:
            member = _Member(cost, annealer.best_row.copy(), annealer.best_x.copy(), width)
            self._pool.admit(member, 1e-12 * abs(cost))
        yield work

    def _keep(self) -> None:
        annealer = self._annealer
        if (cost := annealer.tally[BEST]) < self.record.cost:
            layout = tidy_layout(self._hall, annealer.best_row, annealer.best_x)
            # A draft takes it on trust that each fixed facility has a row in which it may stand.
            if self.record.layout or not self._hall.violations(layout):
                self.record.keep(cost, layout)

    def _pick(self) -> _Member:
        return self._pool.pick(self._rng)

    def _alike(self, members: list[_Member], new: _Member) -> list[bool]:
        niche = _NICHE * self._hall.total_length
        return [abs(member.x - new.x).sum() <= niche for member in members]
