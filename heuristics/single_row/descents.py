"""What the two published searches share: one row that descends, and the best it has been."""

import math

from rowlayout.heuristics.single_row.insertion import new_row, place
from rowlayout.problems.arrays import Ints
from rowlayout.problems.layout import Layout
from rowlayout.problems.single_row import SingleRow


class Descents:
    """A row for one descent after another."""

    def __init__(self, problem: SingleRow) -> None:
        self.problem, self.row = problem, new_row(problem)
        self.best_order, self.best_cost = self.row.order.copy(), math.inf
        self._reported_cost = math.inf

    def begin(self, order: Ints) -> None:
        place(self.row, order)

    def record(self) -> None:
        """Remember the row's order if it is the best so far."""
        row = self.row
        cost = float((row.balance * (row.length.cumsum() - row.length / 2)).sum())
        if cost < self.best_cost - row.tolerance:
            self.best_order, self.best_cost = row.order.copy(), cost

    def news(self) -> Layout | None:
        """The best layout, if it has changed. A descent that is under way counts."""
        self.record()
        if self.best_cost == self._reported_cost:
            return None
        self._reported_cost = self.best_cost
        return self.problem.arrange(self.best_order)
