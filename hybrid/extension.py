"""The routes for a model that its user has extended."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

from rowlayout.bounds.circular.extended import ExtendedRelaxation
from rowlayout.exact.circular.tree import Tree
from rowlayout.exact.extension import labels
from rowlayout.exact.extension.walled import WalledView
from rowlayout.exact.sdp.search import branch_and_bound, needs_memory
from rowlayout.heuristics.extension.search import Annealer
from rowlayout.hybrid.following import followed
from rowlayout.hybrid.table import methods_for
from rowlayout.models.extension.highs import OnHighs
from rowlayout.models.extension.judge import Judge
from rowlayout.problems.errors import InputError
from rowlayout.problems.layout import Layout
from rowlayout.runs.run import Run

# Up to this size a packed row has no use for the layout and the bound of the free problem.
_SMALL = 20
# Up to this size labels are surer than the tree, above all where there are equations.
_SMALL_LOOP = 16
_MOST_NAMED = 3


def solve_extended(run: Run[Any], judge: Judge, method: str) -> None:
    obstacles = _listed(judge.translation.obstacles)
    if method == "native" and not judge.ordered:
        raise InputError(
            "method native takes one packed row without construction costs, or a loop. "
            "Use auto or highs."
        )
    if method == "native" and obstacles:
        raise InputError(f"method native cannot take this model: {obstacles}. Use auto or highs.")
    if method == "auto" and judge.ordered and obstacles:
        run.note(f"The model goes to HiGHS, since not all of it translates: {obstacles}.")
    if not judge.translation.intact:
        run.note("Only layouts that the problem itself accepts count, whatever the model allows.")
    routes = _Routes(run, judge)
    routes.take_start()
    if method == "highs" or obstacles or not judge.ordered:
        routes.with_highs(first=method == "highs")
    else:
        routes.native(run)
        if method == "auto" and not run.done:
            routes.highs.solve(run)


def _listed(items: list[str]) -> str:
    more = f", and {len(items) - _MOST_NAMED} more" if len(items) > _MOST_NAMED else ""
    return "; ".join(items[:_MOST_NAMED]) + more


class _Routes:
    def __init__(self, run: Run[Any], judge: Judge) -> None:
        self.run, self.judge, self.highs = run, judge, OnHighs(judge)
        self.problem, self.extension = run.problem, judge.extension
        self.start = self.problem.arrange(range(self.problem.n))

    @cached_property
    def annealer(self) -> Annealer:
        """Making it compiles its kernels, which a model with nothing added does not need."""
        return Annealer(self.extension, len(self.judge.model.rows) if self.problem.rows > 1 else 1)

    def take_start(self) -> None:
        run, judge = self.run, self.judge
        run.stage("trivial").prove(run.goal.least_cost)
        if (given := run.start or judge.held_layout()) is None:
            return
        self.start = judge.turned(given)
        complaints = judge.offer(run.stage("start"), self.start)
        if complaints and any(variable.value is None for variable in judge.translation.variables):
            self.highs.complete(run.share("start", 1 / 10), self.start)
            complaints = self.extension.violations(self.start) or complaints
        if complaints and run.layout is None:
            run.note(f"The start does not fit the model: it breaks {_listed(complaints)}.")

    def native(self, run: Run[Any]) -> None:
        """Solve what translates, as the goal of ``run``."""
        if not self.extension.rows and self.extension.objective is None:
            return self._free_problem(run, run)
        self.search(run)
        return self.prove(run)

    def search(self, run: Run[Any]) -> None:
        n = self.problem.n
        self.annealer.search(run.share("search", 1 / 10), self.start, patience=2 + n // 4)
        if self.extension.objective is None and (n > _SMALL or not self.judge.ordered):
            self._free_problem(run.share("auto", 1 / 20 if self.judge.ordered else 1 / 3), run)
        if not run.done:
            self.annealer.search(run.share("search", 1 / 10), self.start, patience=5 + n * n // 10)
        if run.layout is None and not (run.done or (self.judge.ordered and labels.suits(run))):
            self.annealer.search(run.share("search", 1 / 4), self.start, patience=2 * n * n)

    def _free_problem(self, stage: Run[Any], run: Run[Any]) -> None:
        """Its bound holds under any constraints, and its layout is a good start."""

        def take(layout: Layout) -> None:
            self.start = layout
            if not run.goal.violations(layout):
                run.offer(layout)

        if not stage.done or run.layout is None:
            side = followed(stage, self.problem, lambda bound: bound, take)
            methods_for(self.problem.kind, "solve")["auto"](side)
            if side.refuted and not side.word_of:
                run.refute(side.result().message or "")

    def prove(self, run: Run[Any]) -> None:
        if run.done:
            return
        problem = self.problem
        if problem.directed and problem.n > _SMALL_LOOP:
            relaxation = ExtendedRelaxation(problem, self.extension, run.layout)
            Tree(relaxation).grow(run.stage("branch-and-bound"))
        elif reason := needs_memory(problem):
            run.give_up(f"The native route {reason}.")
        else:
            view = WalledView(self.extension, self.annealer.mended, start=run.layout)
            if labels.suits(run):
                labels.by_subsets(run.share("subsets", 1 / 2), view)
            if not run.done and problem.n > 1:
                branch_and_bound(run.stage("sdp"), view)

    def with_highs(self, first: bool) -> None:
        """HiGHS, from a search's layout. What translates is bounded before it, or else after."""
        run = self.run
        self._on_the_part(run.share("search", 1 / 4), self.search)
        translation = self.judge.translation
        bounded = self.judge.ordered and translation.intact and translation.rest != -math.inf
        if bounded and not first:
            self._on_the_part(run.share("native", 1 / 3), self.prove)
        later = bounded and first and run.remaining < math.inf
        self.highs.solve(run.share(run.name, 3 / 4) if later else run)
        if later:
            self._on_the_part(run, self.prove)

    def _on_the_part(self, stage: Run[Any], step: Callable[[Run[Any]], None]) -> None:
        """A step on what translates. Its bounds hold, but its layouts must pass the model."""
        run, judge = self.run, self.judge
        valid = judge.translation.intact and (judge.ordered or self.extension.objective is None)
        rest = (judge.translation.rest or 0.0) if valid else -math.inf

        def take(layout: Layout) -> None:
            if run.layout is None:
                judge.offer(stage, judge.turned(layout))

        if run.done and run.layout:
            return
        side = followed(stage, self.problem, lambda bound: bound + rest, take)
        side.goal = self.extension
        if run.layout and not self.extension.violations(run.layout):
            side.offer(run.layout)
        known: Layout | None = side.layout
        step(side)
        if side.refuted and judge.translation.intact:
            run.refute(side.result().message or "")
        elif side.layout and side.layout is not known:
            self.start = side.layout
            complaints = judge.offer(stage, judge.turned(side.layout))
            if not run.done and (
                complaints or judge.translation.obstacles or self.problem.has_gaps
            ):
                self.highs.complete(run.share("start", 1 / 10), side.layout)
