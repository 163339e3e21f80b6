"""ADMM on the block semidefinite relaxation, a round at a time.

A round is up to twenty cheap iterations, then new cuts, a new scale and an exact decomposition.
"""

import math
from typing import NamedTuple

import numpy as np

from rowlayout.bounds.sdp.cone import advance, begin_round, decompose, measure
from rowlayout.bounds.sdp.dual import Dual, read_dual
from rowlayout.bounds.sdp.rows import NO_ROWS, add_rows, project_rows
from rowlayout.bounds.sdp.scaling import first_scale, growth_for_a_branch, scale_growth
from rowlayout.bounds.sdp.separation import Effort, renew_cuts
from rowlayout.bounds.sdp.state import SMALL, Cliques, Reals, new_blocks, new_pool
from rowlayout.bounds.sdp.ties import Ties, all_cuts, project_ties, ties_for
from rowlayout.bounds.sdp.triples import project_triples
from rowlayout.bounds.sdp.workers import Workers
from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.single_row import SingleRow

_MOST_ITERATIONS = 20
# The error of the linearised projection, as a share of the round's move, that rounds aim at.
_ERROR_SHARE = 0.4
# Searches for a clique in each round, for each block and facility.
_MOST_TRIES, _MOST_TRIES_ONCE_WARM, _MOST_TRIES_IF_SMALL = 8, 20, 3
_RAMP = 4
# With only triangles in use, this share of the searches is made. All are, once a fifth are larger.
_LEAST_PAYOFF = 0.15
# Where many layouts tie, a cut that has just lost its multiplier is soon needed again.
_IDLE_SHARE_IF_SMALL = 0.9
# The rounds that a snapshot with cuts is taken to have behind it.
_WARM_ROUNDS = 40
# Most small instances close within so many.
_USUAL_ROUNDS = 16
# Not quite all of it, so that some flow is left to set the scale.
_COMMON = 1 - 1e-6


class Snapshot(NamedTuple):
    """All that the iteration needs to go on from where it was. See `Blocks` and `Pool`.

    The cuts of all blocks are listed one after another.
    """

    scale: Reals
    mixed: Reals
    cliques: Cliques
    counts: Ints
    multipliers: Reals
    tied: Ints = np.zeros((0, 4), np.int64)
    tie_multipliers: Floats = np.zeros((0, 0))
    row_multipliers: Floats = np.zeros(0)


class Relaxation:
    """The iteration for one problem with some flow and at least three facilities.

    Attributes
    ----------
    barred, rows
        The restrictions of the current branch. Set them before `restore`.
    """

    def __init__(self, problem: SingleRow, workers: Workers) -> None:
        self._n, self._workers = problem.n, workers
        # Costs in a unit near their mean keep single precision in range.
        self._lengths = problem.lengths / problem.lengths.mean()
        # Flows in proportion to both lengths cost the same in every layout, and hide the rest.
        products, apart = np.outer(self._lengths, self._lengths), ~np.eye(self._n, dtype=bool)
        common = (problem.flows / products)[apart].min()
        flows = np.maximum(problem.flows - _COMMON * common * products, 0) * problem.lengths.mean()
        self._unit_exponent = math.frexp(flows.mean())[1] // 2
        self._flows = np.ldexp(flows, -2 * self._unit_exponent)
        self._price_unit = 2 * 4.0**self._unit_exponent
        self._first_scale = first_scale(self._lengths, self._flows)
        self.barred: Ints = np.zeros((0, 4), np.int64)
        self.rows, self._row_multipliers = NO_ROWS, np.zeros(0)
        self._blocks, self._pool = new_blocks(self._n, np.float32), new_pool(self._n, np.float32)
        self._rounds, self._iterations = 0, 1.0

    @property
    def precise(self) -> bool:
        """Whether the iteration runs in double precision."""
        return bool(self._blocks.scale.dtype == np.float64)

    @property
    def row_prices(self) -> Floats:
        """The multipliers of ``rows``, in the units of the cost."""
        return self._row_multipliers * self._price_unit

    def snapshot_of(self, order: Ints) -> Snapshot:
        """A state whose primal point is a layout, with no cuts and a dual point of zero."""
        scale = self._first_scale.astype(np.float32)
        position = np.argsort(order)
        sides = np.sign(position - position[:, None]).astype(np.float32) / scale
        mixed = sides[:, :, None] * sides[:, None, :]
        cliques, multipliers = self._pool.cliques[0, :0], np.zeros(0, np.float32)
        return Snapshot(scale, mixed, cliques, np.zeros(self._n, np.int64), multipliers)

    def snapshot(self) -> Snapshot:
        """The present state, valid until the iteration goes on. A stopped round leaves one too."""
        blocks, pool, used = self._blocks, self._pool, self._in_use()
        cuts = pool.cliques[used], pool.counts.copy(), pool.multipliers[used]
        return Snapshot(blocks.scale, blocks.mixed, *cuts, *self._ties, self._row_multipliers)

    def restore(self, snapshot: Snapshot, dtype: type | None = None) -> None:
        """Go on from a snapshot, in its own precision or in that of ``dtype``."""
        dtype = dtype or snapshot.scale.dtype.type
        if dtype != self._blocks.scale.dtype:
            self._blocks, self._pool = new_blocks(self._n, dtype), new_pool(self._n, dtype)
        blocks, pool = self._blocks, self._pool
        blocks.scale[:], blocks.mixed[:], blocks.primal[:] = snapshot.scale, snapshot.mixed, 0
        pool.counts[:] = snapshot.counts
        used = self._in_use()
        pool.cliques[used], pool.multipliers[used] = snapshot.cliques, snapshot.multipliers
        self._ties = ties_for(self.barred, self._n, Ties(snapshot.tied, snapshot.tie_multipliers))
        self._row_multipliers = np.zeros(len(self.rows.limits))
        self._row_multipliers[: len(snapshot.row_multipliers)] = snapshot.row_multipliers
        self._row_multipliers[np.diff(self.rows.starts) == 0] = 0
        self._row_multipliers[:1] = 1 / self._price_unit
        self._rounds, self._iterations = (_WARM_ROUNDS, 8.0) if used.any() else (0, 1.0)
        self._begin_round(np.ones_like(blocks.scale))

    def prepare_for_a_branch(self) -> None:
        """Make the state of a parent fit to start its child from."""
        self._begin_round(growth_for_a_branch(self._blocks.scale, self._first_scale))

    def _in_use(self) -> np.ndarray:
        return np.arange(self._pool.cliques.shape[1]) < self._pool.counts[:, None]

    def run_round(self, rng: np.random.Generator, gap: float = 0.0, child: bool = False) -> Dual:
        """One more round, and the dual point that it ends at. ``gap`` is relative, if known."""
        blocks, pool, workers, n = self._blocks, self._pool, self._workers, self._n
        sweeps = 2 if self._is_knotty else 1
        for left in reversed(range(round(self._iterations))):
            workers.over_triples(project_triples, blocks, self.barred)
            project_ties(blocks, self._ties, False)
            if len(self.rows.limits):
                project_rows(blocks.linear.reshape(-1), self._scaled_rows)
            workers.over_blocks(advance, blocks, pool, sweeps, left == 0)
        moves = np.zeros((2, n, n))
        workers.over_blocks(measure, blocks, moves)

        self._rounds += 1
        workers.over_blocks(renew_cuts, blocks, pool, self._effort(rng))
        error = self._begin_round(scale_growth(blocks.scale, moves, self._first_scale, gap, child))

        share = math.sqrt((error + 1e-60) / (moves.sum() + 1e-60))
        factor = min(max(math.sqrt(_ERROR_SHARE / share), 0.5), 2)
        self._iterations = min(max(self._iterations * factor, 1), _MOST_ITERATIONS)
        dual = read_dual(blocks, all_cuts(pool, self._ties), self._unit_exponent, workers)
        return dual._replace(row_prices=self.row_prices)

    @property
    def _is_knotty(self) -> bool:
        """Whether the instance is small, and yet was not closed in the usual few rounds."""
        return self._n < SMALL and self._rounds > _USUAL_ROUNDS

    def _effort(self, rng: np.random.Generator) -> Effort:
        n = self._n
        most, idle = _MOST_TRIES_ONCE_WARM if self._rounds > _WARM_ROUNDS else _MOST_TRIES, 0.0
        if self._is_knotty:
            most, idle = _MOST_TRIES_IF_SMALL, _IDLE_SHARE_IF_SMALL
        # Triangles do the early work, and on many instances nearly all of it.
        sizes = self._pool.cliques[::8, :, 0][self._in_use()[::8]]
        payoff = min(_LEAST_PAYOFF + 4 * np.count_nonzero(sizes > 3) / (len(sizes) + 1), 1)
        tries = int(n * payoff * min(most, (self._rounds / _RAMP) ** 2))
        return Effort(tries, idle, rng.integers(1, 2**31 - 1, n))

    def entries(self) -> Reals:
        """The primal point X, with zeros in row and column k of block k. It is nearly feasible."""
        scale = self._blocks.scale * ~np.eye(self._n, dtype=bool)
        entries = self._blocks.primal * scale[:, :, None]
        entries *= scale[:, None, :]
        return entries

    def _begin_round(self, growth: Reals) -> float:
        errors = np.zeros(self._n)
        self._workers.over_blocks(decompose, self._blocks, growth, errors)
        self._workers.over_blocks(begin_round, self._blocks, self._pool, self._lengths, self._flows)
        self._blocks.pushes.fill(0)
        project_ties(self._blocks, self._ties, True)
        if len(self.rows.limits):
            linear, scale = self._blocks.linear.reshape(-1), self._blocks.scale
            self._scaled_rows = add_rows(linear, scale, self.rows, self._row_multipliers)
        return float(errors.sum())
