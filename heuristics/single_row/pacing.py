"""Turning a long computation into the steps of a walk.

The computation is a generator that yields the work it has just done. A unit of work is the time to
price one insertion, about 2 ns. It is counted and never timed, so that runs repeat.
"""

from collections.abc import Callable, Iterator

from rowlayout.heuristics.loop import Walk
from rowlayout.problems.layout import Layout

Work = Iterator[int]

WORK_PER_CALL = 1_000_000
"""About as much as one call of a kernel should do."""


def in_steps(work: Work, n: int, news: Callable[[], Layout | None]) -> Walk:
    """Steps of equal work, so that no thread waits long for another. Each yields ``news()``."""
    # The run prices every layout that it is offered, which must not take longer than the step.
    size, spent = max(min(100 * n * n, 12_000_000), 400_000, n * n), 0
    for amount in work:
        spent += amount
        if spent >= size:
            spent = min(spent - size, size)
            yield news()
    yield news()
