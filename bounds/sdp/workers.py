"""Running a kernel over all blocks, on several threads."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# Loads the BLAS that the kernels call, so that its threads can be limited.
import scipy.linalg.cython_blas  # noqa: F401

from rowlayout.runs.blas import blas_threads
from rowlayout.runs.run import Run
from rowlayout.runs.threads import Team


class Stopped(Exception):
    """The run is done, with some blocks left as they were."""


class Workers:
    """Threads that take ranges of blocks as they fall free. No result depends on their number."""

    def __init__(self, n: int, team: Team, threads: int, stop: Callable[[], bool]) -> None:
        self._n, self._team, self._threads, self._stop = n, team, threads, stop
        # Blocks differ tenfold in their cuts. Ever smaller ranges let all threads end together.
        least, most, ends = 1 + 20_000 // n**2, 1 + 30_000_000 // n**3, [0]
        while left := n - ends[-1]:
            share = -(-left // threads)
            size = min(share if threads == 1 or share < 2 * least else -(-2 * share // 3), most)
            batch = range(ends[-1], n, size)[:threads]
            ends += (min(start + size, n) for start in batch)
        self._blocks = list(itertools.pairwise(ends))
        # Facility i is the least of (n - i)^2 / 2 triples. Few are not worth waking a thread for.
        shares = [t / threads for t in range(threads + 1)]
        ends = [round(n - n * (1 - share) ** (1 / 3)) for share in shares] if n > 40 else [0, n]
        self._triples = list(itertools.pairwise(ends))

    def unstoppable(self) -> "Workers":
        return Workers(self._n, self._team, self._threads, lambda: False)

    def over_blocks(self, kernel: Callable[..., None], *arguments: object) -> None:
        """Call ``kernel(*arguments, first, last)`` on ranges that cover the blocks."""
        spans = iter(self._blocks)

        def work(_: int) -> bool:
            for span in spans:
                if self._stop():
                    return False
                kernel(*arguments, *span)
            return True

        if not all(self._team.map(work, range(self._threads))):
            raise Stopped

    def over_triples(self, kernel: Callable[..., None], *arguments: object) -> None:
        """The same, on ranges of a triple's least member."""
        self._team.map(lambda span: kernel(*arguments, *span), self._triples)


@contextmanager
def workers_for(run: Run[Any], n: int) -> Iterator[Workers]:
    """Workers for n blocks. Meanwhile BLAS keeps to one thread, as the blocks are small."""
    threads = max(1, min(run.threads, n // 10))
    with blas_threads(1), Team(threads) as team:
        yield Workers(n, team, threads, lambda: run.done)
