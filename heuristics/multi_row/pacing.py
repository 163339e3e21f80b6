"""Turns a search that counts its work into a walk with steps of even length."""

from collections.abc import Iterator

import numpy as np

from rowlayout.heuristics.loop import Walk
from rowlayout.heuristics.multi_row.moves import WORK_PER_CALL
from rowlayout.problems.layout import Layout
from rowlayout.problems.multi_row import MultiRow

Steps = Iterator[int | Layout]
"""Amounts of work as they are done, and good layouts as they are found."""

_PYTHON_WORK = 10**5


def paced(steps: Steps, problem: MultiRow) -> Walk:
    """Threads wait for each other after every step, so all steps get the same work.

    The first step always has a layout.
    """
    quota = min(4 * WORK_PER_CALL, 25_000 * max(problem.n, 10) ** 2)
    found = [problem.arrange(*problem.deal(np.arange(problem.n)))]
    work = 0
    for step in steps:
        if isinstance(step, Layout):
            found.append(step)
            continue
        work += step + _PYTHON_WORK
        if work >= quota:
            yield found[0] if len(found) == 1 else min(found, key=problem.cost, default=None)
            work, found = min(work - quota, quota // 2), []
