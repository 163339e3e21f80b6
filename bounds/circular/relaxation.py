"""The 3-cycle relaxation of a one-way loop."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rowlayout.bounds.certificate import Leaf
from rowlayout.bounds.circular.certificate import certify, dual_point
from rowlayout.bounds.circular.sweeps import Pairs, Rows, price, renew_rows, sweep
from rowlayout.problems.arrays import Floats, Ints
from rowlayout.problems.circular import Circular
from rowlayout.problems.layout import Layout
from rowlayout.runs.run import Run

_STEP = 3.0  # the mean of |costs|, which is the length of a proximal step
_ROWS_PER_PAIR = 8
_SWEEPS = 15
_ROUNDS_PER_STRETCH = 5
_FIRST_REVIEW = 8  # before this many stretches the bound may stand still and then rise again
# These keep a round to a few tenths of a second at any size.
_MAX_ROWS = 4_000_000
_ROW_VISITS = 10_000_000
_TRIPLES_SCANNED = 100_000_000


class Snapshot(NamedTuple):
    """A point to resume from, in little memory."""

    signs: NDArray[np.float32]
    rows: NDArray[np.unsignedinteger]
    multipliers: NDArray[np.float32]

    @property
    def size(self) -> int:
        """In bytes."""
        return sum(array.nbytes for array in self)


class Relaxation:
    """The relaxation and a solver's state, which `improve` advances.

    Turning a loop changes nothing, so one facility is put first: the ``anchor``, by default the one
    that matters most. The items to order are the others, numbered as they follow it in ``start``.

    Attributes
    ----------
    facilities
        The facility that each item stands for.
    first, second
        The items of each pair.
    weights
        How much each item matters.
    mean, unit
        An order costs ``mean + unit * pairs.costs @ signs``.
    """

    def __init__(
        self, problem: Circular, start: Layout | None = None, anchor: int | None = None
    ) -> None:
        swaps = problem.swap_costs
        weights = abs(swaps).sum(axis=1)
        self.anchor = int(weights.argmax()) if anchor is None else anchor
        order = list(start.permutation if start else range(problem.n))
        self.facilities = np.roll(order, -order.index(self.anchor))[1:]
        self.weights = weights[self.facilities]
        self.n = n = problem.n - 1
        self.first, self.second = np.triu_indices(n, 1)

        costs = swaps[self.facilities[self.first], self.facilities[self.second]] / -2
        size, mass = len(costs), float(abs(costs).sum())
        self.mean, self.unit = problem.greatest_cost / 2, mass / size / _STEP if mass else 1.0
        costs /= self.unit
        signs = np.full(size, float(start is not None))
        self.pairs = Pairs(costs, signs, signs.copy(), -costs, costs.copy(), np.zeros(size, "i1"))
        room = min(_ROWS_PER_PAIR * size, _MAX_ROWS)
        self.rows = Rows(
            pairs=np.zeros((room, 3), np.uint32),
            multipliers=np.zeros(room),
            used=np.zeros(1, np.int64),
            present=np.zeros(size, np.uint64),
            square=np.zeros((n, n), np.int64),
            random=np.zeros(1, np.uint64),
        )
        self._stride, self._rounds = 1 + n * size // _TRIPLES_SCANNED, 0
        # Signs of a third, each pointing the cheaper way, break no row.
        self._thirds = self.mean - float(weights.sum()) / 12

    def improve(self) -> float:
        """Work for one round. Returns a bound on the layouts that respect ``pairs.fixed``."""
        pairs, rows = self.pairs, self.rows
        renew_rows(pairs.signs, rows, self._rounds % self._stride, self._stride)
        visits = 1 + int(rows.used[0]) + len(pairs.costs)
        self._sweep(min(_SWEEPS, _ROW_VISITS // visits))
        self._rounds += 1
        return self.bound()

    def _sweep(self, times: int) -> None:
        sweep(self.pairs, self.rows, times)

    def bound(self) -> float:
        """The bound that the present multipliers give, less its rounding errors."""
        least, paid = price(self.pairs, self.rows)
        # A reduced cost adds up fewer than n multipliers, and each multiplier is in three.
        error = 2.0**-53 * self.n * (3 * paid + _STEP * len(self.pairs.costs))
        return self.mean + self.unit * (least - error)

    def ceiling(self) -> float:
        """A value that the relaxation's optimum is not above."""
        if self._stride > 1:
            return self._thirds
        signs = self.pairs.signs
        excess = max(renew_rows(signs, self.rows, 0, 1), abs(signs).max(initial=0))
        return min(self._thirds, self.cost(signs / excess))

    def cost(self, signs: NDArray[np.number]) -> float:
        """The objective at these signs."""
        return self.mean + self.unit * float((self.pairs.costs * signs).sum())

    def penalties(self) -> Floats:
        """By pair: what the last bound gains if the sign is that of its reduced cost."""
        return 2 * self.unit * abs(self.pairs.reduced)

    def ranks(self, signs: NDArray[np.number]) -> Ints:
        """Round signs to a position for each item, by how many others they put before it."""
        behind = np.bincount(self.second, signs, self.n) - np.bincount(self.first, signs, self.n)
        return behind.argsort(kind="stable").argsort()

    def order(self, ranks: Ints) -> Ints:
        """The facilities round the loop, for these positions of the items."""
        return np.append(self.anchor, self.facilities[ranks.argsort()])

    def save(self) -> Snapshot:
        used = np.flatnonzero(self.rows.multipliers[: self.rows.used[0]])
        return Snapshot(
            self.pairs.signs.astype(np.float32),
            self.rows.pairs[used].astype(np.min_scalar_type(len(self.first))),
            self.rows.multipliers[used].astype(np.float32),
        )

    def restore(self, snapshot: Snapshot) -> None:
        self.rows.used[0] = count = len(snapshot.rows)
        self.rows.pairs[:count], self.rows.multipliers[:count] = snapshot.rows, snapshot.multipliers
        self.pairs.signs[:] = self.pairs.centre[:] = snapshot.signs
        price(self.pairs, self.rows)


def lp_bound(run: Run[Circular]) -> None:
    """The optimum of the relaxation, or as much of it as there is time for."""
    try:
        converge(run, Relaxation(run.problem, run.layout), accuracy=1e-6)
    finally:
        certify(run)


def converge(run: Run[Circular], relaxation: Relaxation, accuracy: float) -> None:
    """Raise the bound, and offer the relaxation's solutions rounded to layouts.

    This ends when the relaxation could close at most the share ``accuracy`` of the gap that is
    left, or when the later half of all rounds has closed less than that.
    """
    run.prove(run.problem.least_cost)
    best = halfway = -math.inf
    for stretch in itertools.count(1):
        run.offer(run.problem.arrange(relaxation.order(relaxation.ranks(relaxation.pairs.signs))))
        slack = accuracy * (run.cost - run.lower_bound)
        if run.done or relaxation.ceiling() <= run.lower_bound + slack:
            return
        if stretch >= _FIRST_REVIEW and stretch.bit_count() == 1:
            if best <= halfway + slack:
                return
            halfway = best
        for _ in range(_ROUNDS_PER_STRETCH):
            if not run.done and (bound := relaxation.improve()) > best:
                best = bound
                _report(run, relaxation, bound)


def _report(run: Run[Circular], relaxation: Relaxation, bound: float) -> None:
    if run.certify:
        bound, dual = dual_point(run, relaxation, bound, loss=1e-7)
        if bound <= run.lower_bound:
            return
        certify(run, [Leaf((), dual)])
    run.prove(bound)
