"""A side run whose bounds and layouts reach the main run as they are found."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from rowlayout.problems.base import Problem
from rowlayout.problems.layout import Layout
from rowlayout.runs.result import Progress
from rowlayout.runs.run import Run

Q = TypeVar("Q", bound=Problem)


def followed(
    run: Run[Any],
    problem: Q,
    carry: Callable[[float], float],
    take: Callable[[Layout], object],
) -> Run[Q]:
    """A side run on a relaxation. ``carry`` turns its bounds into the run's, or minus infinity.

    Each of its layouts goes to ``take``. A bound on the run's own problem is named after the step
    that proved it, and any other after ``run``.
    """
    taken: Layout | None = None

    def follow(state: Progress) -> None:
        nonlocal taken
        if state.lower_bound is not None and (bound := carry(state.lower_bound)) > -math.inf:
            (run.stage(state.stage) if problem is run.problem else run).prove(bound)
        if side.layout is not None and side.layout is not taken:
            take(taken := side.layout)

    side = run.side_run(problem, follow)
    return side
