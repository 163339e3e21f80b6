"""Raising the bound of one leaf, until it is closed or is better split."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from rowlayout.bounds.certificate import Blob
from rowlayout.bounds.sdp.dual import Dual, evaluate, trimmed
from rowlayout.bounds.sdp.relaxation import Relaxation, Snapshot
from rowlayout.bounds.sdp.rounding import cost_of
from rowlayout.bounds.sdp.state import Reals
from rowlayout.bounds.sdp.workers import Stopped, Workers
from rowlayout.exact.sdp.branching import (
    ROUNDS_PER_ESTIMATE,
    choose_entry,
    has_stalled,
    should_split,
)
from rowlayout.exact.sdp.tree import Node, cutoff_of
from rowlayout.exact.sdp.view import Restriction, View
from rowlayout.runs.run import Run

# Without branching to fall back on, a leaf goes on until it has all but stopped rising.
_FINAL_SHARE, _FINAL_ROUNDS = 0.01, 90
# Gaps, as a share of the greatest cost, that rounding may account for in each precision.
_SINGLE_NOISE, _DOUBLE_NOISE = 3e-6, 1e-13
# Every entry of a layout is 1 or -1. A point so far from that has diverged.
_WILDEST_ENTRY = 4
_PATIENCE = 12
# After so many branches without a better bound, the inherited state is taken to be spoilt.
_MOST_BARREN = 8
_SETTLED_ENTRY = 0.98


class LeafSolver:
    """One relaxation, for leaf after leaf. ``keep`` says that the leaves will be stored."""

    def __init__(self, run: Run[Any], view: View, workers: Workers, keep: bool) -> None:
        self.run, self.view, self.workers, self.keep = run, view, workers, keep
        self.relaxation = Relaxation(view.row, workers)

    def work_on(
        self, node: Node, branch: bool, after_round: Callable[[Node], None] = lambda _: None
    ) -> list[Node]:
        """The leaves that take the place of this one: itself, or its two children.

        The outcome depends on the leaf, the seed and the best layout, and not on where it runs.
        """
        run, relaxation = self.run, self.relaxation
        never = [triple for step in node.branches for triple in step.never()]
        if not isinstance(restriction := self.view.restrict(never), Restriction):
            for layout in restriction:
                run.offer(layout)
            node.bound, node.state = math.inf, None
            return [node]
        relaxation.barred, relaxation.rows = restriction
        path = [number for step in node.branches for number in step]
        rng = np.random.default_rng([run.budget.seed, len(node.history), *path])
        begun = stalled = False
        with suppress(Stopped):
            self._begin(node)
            begun = True
            while node.bound < cutoff_of(run) and not stalled:
                stalled = self._run_round(node, rng, branch)
                after_round(node)
        self._trim(node)
        if node.bound >= cutoff_of(run):
            node.state = None
        elif stalled and branch and (entry := self._entry_to_branch_on(node)):
            self.keep_state(node)
            return node.children(*entry)
        elif begun and self.keep:
            self.keep_state(node)
        node.stuck = stalled and node.bound < cutoff_of(run)
        node.packed_dual()
        return [node]

    def keep_state(self, node: Node) -> None:
        node.state = Blob.pack(self.relaxation.snapshot()._asdict())

    def _begin(self, node: Node) -> None:
        if node.state is None or node.barren > _MOST_BARREN:
            node.barren = 0
            return self._begin_afresh()
        self.relaxation.restore(Snapshot(**node.state.unpack()))
        if node.branches and not node.history:
            self.relaxation.prepare_for_a_branch()
        return None

    def _begin_afresh(self, dtype: type | None = None) -> None:
        layout, n = self.run.layout, self.view.row.n
        order = self.view.order_of(layout) if layout else np.arange(n)
        self.relaxation.restore(self.relaxation.snapshot_of(order), dtype)

    def _run_round(self, node: Node, rng: np.random.Generator, branch: bool) -> bool:
        """Says whether the leaf has stalled."""
        run, relaxation, bounds = self.run, self.relaxation, node.history
        target = min(run.cost, cutoff_of(run) + (run.step or 0))
        try:
            dual = relaxation.run_round(rng, self._gap(node, target), bool(node.branches))
            bound = self._bound_of(dual, self.workers)
        except np.linalg.LinAlgError:
            bound = math.nan
        if bound > node.bound:
            node.bound, node.dual, node.barren = bound, dual, 0
        bounds.append(bound if bound > -math.inf else node.bound)
        if len(bounds) % ROUNDS_PER_ESTIMATE and math.isfinite(bound):
            return False

        entries = relaxation.entries()
        if not math.isfinite(bound) or self._has_diverged(node, entries, target):
            self._begin_afresh(np.float64)
            return len(bounds) > _FINAL_ROUNDS
        for layout in self.view.layouts_near(entries, rng):
            run.offer(layout)
        if not relaxation.precise and self._needs_precision(bounds, target):
            relaxation.restore(relaxation.snapshot(), np.float64)
            bounds.clear()
        if branch:
            rest = relaxation.rows.surplus(entries)[:1].sum()
            node.estimates.append(cost_of(entries, self.view.row) - rest)
            return should_split(node, target, self.view.row.n)
        return has_stalled(bounds, target, _FINAL_SHARE, _FINAL_ROUNDS)

    def _gap(self, node: Node, target: float) -> float:
        """Relative to a cost that leaves out the constant of the objective."""
        cost = max(0, target - self.view.least) + self.view.row.least_cost
        return max(0, target - node.bound) / cost

    def _has_diverged(self, node: Node, entries: Reals, target: float) -> bool:
        """Whether many rounds in a row were of no use, and the primal or the dual point is wild."""
        latest = max(node.history[-_PATIENCE:])
        if len(node.history) < _PATIENCE or latest >= node.bound:
            return False
        trivial = self.view.least
        wild_dual = node.bound > trivial and trivial - latest > target - trivial
        return bool(wild_dual or abs(entries).max() > _WILDEST_ENTRY)

    def _bound_of(self, dual: Dual, workers: Workers) -> float:
        return evaluate(self.view.row, dual, self.relaxation.barred, workers, self.relaxation.rows)

    def _needs_precision(self, bounds: list[float], target: float) -> bool:
        """Whether the gap is tiny, and ten rounds have not halved it."""
        noise = _SINGLE_NOISE * self.view.row.greatest_cost
        return len(bounds) > 10 and (target - max(bounds[:-10])) / 2 < target - max(bounds) < noise

    def _trim(self, node: Node) -> None:
        """Drop the digits of a new dual point that change neither the proof nor the bound."""
        run, needed, workers = self.run, cutoff_of(self.run), self.workers.unstoppable()
        if not (self.keep and isinstance(node.dual, Dual) and run.remaining):
            return
        if node.bound < needed:
            if not run.step:
                return
            needed -= math.ceil((needed - node.bound) / run.step) * run.step
        node.dual = trimmed(node.dual, lambda dual: self._bound_of(dual, workers) >= needed)
        node.bound = self._bound_of(node.dual, workers)

    def _entry_to_branch_on(self, node: Node) -> tuple[int, int, int] | None:
        view, entries = self.view, self.relaxation.entries()
        if (
            view.wall is None
            and self.run.cost - node.bound < _DOUBLE_NOISE * view.row.greatest_cost
        ):
            return None
        entry = choose_entry(entries, view, self.relaxation.barred)
        return entry if entry and (view.complete or abs(entries[entry]) < _SETTLED_ENTRY) else None
