"""The default single-row search: repeated annealing on insertions."""

import math

import numpy as np

from rowlayout.heuristics.loop import Walk, run_walks
from rowlayout.heuristics.single_row.insertion import anneal, descend, new_noise, new_row, place
from rowlayout.problems.run import Run
from rowlayout.problems.single_row import SingleRow


def search(run: Run[SingleRow], patience: int | None = None) -> None:
    """Search until the run is done, or ``patience`` iterations in a row bring nothing better."""
    problem, n = run.problem, run.problem.n
    scale = float(problem.lengths.mean() * problem.flows.std() * n**1.5)
    schedule = np.array_split(scale * np.geomspace(0.15, 0.002, 30), min(30, 1 + n * n // 30_000))

    def walk(rng: np.random.Generator) -> Walk:
        row, noise, best = new_row(problem), new_noise(rng, n), math.inf
        while True:
            for _ in range(max(1, 300 // n)):
                cost = place(row, rng.permutation(n))
                for part in schedule:
                    cost += anneal(row, part, np.full(len(part), n), noise, rng.integers(1 << 31))
                    if len(schedule) > 1:
                        yield problem.arrange(row.order) if best == math.inf else None
                cost += descend(row, n, 20)[0]
                if cost < best:
                    best, layout = cost, problem.arrange(row.order)
            yield layout

    run_walks(run, walk, patience)
