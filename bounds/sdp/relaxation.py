"""ADMM on the block semidefinite relaxation, a round at a time.

A round is up to twenty cheap iterations, then new cuts, a new scale and an exact decomposition.
"""

import math
from typing import NamedTuple

import numpy as np

from rowlayout.bounds.sdp.cone import advance, begin_round, decompose, measure
from rowlayout.bounds.sdp.dual import Dual, read_dual
from rowlayout.bounds.sdp.scaling import first_scale, mean_penalty, scale_growth
from rowlayout.bounds.sdp.separation import renew_cuts
from rowlayout.bounds.sdp.state import Cliques, Reals, new_blocks, new_pool
from rowlayout.bounds.sdp.triples import project_triples
from rowlayout.bounds.sdp.workers import Workers
from rowlayout.problems.arrays import Ints
from rowlayout.problems.single_row import SingleRow

_MOST_ITERATIONS = 20
# The error of the linearised projection, as a share of the round's move, that rounds aim at.
_ERROR_SHARE = 0.4
# A cut that is added only once it is badly violated jolts the dual point, so this is small.
_VIOLATION = 2e-4
# Searches for a clique in each round, for each block and facility.
_MOST_TRIES = 32
# The rounds that a snapshot with cuts is taken to have behind it.
_WARM_ROUNDS = 40


class Snapshot(NamedTuple):
    """All that the iteration needs to go on from where it was. See `Blocks` and `Pool`."""

    scale: Reals
    mixed: Reals
    cliques: Cliques
    counts: Ints
    multipliers: Reals


class Relaxation:
    """The iteration for one problem with some flow and at least three facilities.

    Attributes
    ----------
    barred
        The restrictions of the current branch, as `project_triples` takes them.
    """

    def __init__(self, problem: SingleRow, workers: Workers, rng: np.random.Generator) -> None:
        self._n, self._workers, self._rng = problem.n, workers, rng
        # Costs in a unit near their mean keep single precision in range.
        self._lengths = problem.lengths / problem.lengths.mean()
        flows = problem.flows * problem.lengths.mean()
        self._unit_exponent = math.frexp(flows.mean())[1] // 2
        self._flows = np.ldexp(flows, -2 * self._unit_exponent)
        self._first_penalty = mean_penalty(first_scale(self._lengths, self._flows))
        self.barred: Ints = np.zeros((0, 4), np.int64)
        self._blocks, self._pool = new_blocks(self._n, np.float32), new_pool(self._n, np.float32)
        self._rounds, self._iterations = 0, 1.0

    @property
    def precise(self) -> bool:
        """Whether the iteration runs in double precision."""
        return bool(self._blocks.scale.dtype == np.float64)

    def snapshot_of(self, order: Ints) -> Snapshot:
        """A state whose primal point is a layout, with no cuts and a dual point of zero."""
        scale = first_scale(self._lengths, self._flows).astype(np.float32)
        position = np.argsort(order)
        sides = np.sign(position - position[:, None]).astype(np.float32) / scale
        mixed = sides[:, :, None] * sides[:, None, :]
        cliques, multipliers = self._pool.cliques[:, :0], self._pool.multipliers[:, :0]
        return Snapshot(scale, mixed, cliques, np.zeros(self._n, np.int64), multipliers)

    def snapshot(self) -> Snapshot:
        """The present state, valid until the iteration goes on. A stopped round leaves one too."""
        blocks, pool, width = self._blocks, self._pool, self._pool.counts.max()
        cliques, multipliers = pool.cliques[:, :width], pool.multipliers[:, :width]
        return Snapshot(blocks.scale, blocks.mixed, cliques, pool.counts, multipliers)

    def restore(self, snapshot: Snapshot, dtype: type | None = None) -> None:
        """Go on from a snapshot, in its own precision or in that of ``dtype``."""
        dtype = dtype or snapshot.scale.dtype.type
        if dtype != self._blocks.scale.dtype:
            self._blocks, self._pool = new_blocks(self._n, dtype), new_pool(self._n, dtype)
        blocks, pool, width = self._blocks, self._pool, snapshot.cliques.shape[1]
        blocks.scale[:], blocks.mixed[:], blocks.primal[:] = snapshot.scale, snapshot.mixed, 0
        pool.cliques[:, :width], pool.counts[:] = snapshot.cliques, snapshot.counts
        pool.multipliers[:, :width] = snapshot.multipliers
        self._iterations = 1.0
        if width:
            self._rounds = max(self._rounds, _WARM_ROUNDS)
        self._begin_round(np.ones_like(blocks.scale))

    def run_round(self, gap: float = 0.0) -> Dual:
        """One more round, and the dual point that it ends at. ``gap`` is relative, if known."""
        blocks, pool, workers, n = self._blocks, self._pool, self._workers, self._n
        for left in reversed(range(round(self._iterations))):
            workers.over_triples(
                project_triples, blocks.linear, blocks.pushes, blocks.scale, self.barred
            )
            workers.over_blocks(advance, blocks, pool, left == 0)
        moves = np.zeros((2, n, n))
        workers.over_blocks(measure, blocks, moves)

        # Triangles do the early work, and close most small instances before cliques would pay.
        self._rounds += 1
        tries = int(n * min(_MOST_TRIES, (self._rounds / 8) ** 2))
        seeds = self._rng.integers(1, 2**31 - 1, n)
        workers.over_blocks(renew_cuts, blocks, pool, _VIOLATION, tries, seeds)
        error = self._begin_round(scale_growth(blocks.scale, moves, self._first_penalty, gap))

        share = math.sqrt((error + 1e-60) / (moves.sum() + 1e-60))
        factor = min(max(math.sqrt(_ERROR_SHARE / share), 0.5), 2)
        self._iterations = min(max(self._iterations * factor, 1), _MOST_ITERATIONS)
        return read_dual(blocks, pool, self._unit_exponent, workers)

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
        return float(errors.sum())
